"""The elements at one bus: sources, loads, generators and shunts."""

import math
from collections.abc import Iterator

from dgplanner.files.pandapower.document import Row
from dgplanner.files.pandapower.draft import Demand, Draft
from dgplanner.network import Branch, Generator, Source

_UNLIMITED_MVAR = 1e6


def add_injections(draft: Draft) -> None:
    for table, add in ADDERS.items():
        for row in draft.in_service(table):
            if (bus := draft.bus(row)) not in draft.out_of_service:
                add(draft, row, bus)
    if mixed := list(_buses_with_mixed_shares(draft)):
        draft.warnings.add(
            "Each load keeps its own constant-impedance and constant-current shares. pandapower "
            "averages them over all the power at a bus, so its results differ at these buses",
            *mixed,
        )


def _buses_with_mixed_shares(draft: Draft) -> Iterator[str]:
    generating = {unit.bus for unit in draft.generators}
    for bus, demands in draft.demands.items():
        shares = {
            (round(abs(d.impedance_part / d.load), 9), round(abs(d.current_part / d.load), 9))
            for d in demands
            if d.load
        }
        if shares - {(0, 0)} and (len(shares) > 1 or bus in generating):
            yield bus


def _scaled_kva(row: Row) -> complex:
    return 1000 * row.pair("p_mw", "q_mvar") * row.number("scaling", 1)


def _reactive_limits_kvar(draft: Draft, row: Row) -> tuple[float | None, float | None]:
    if row.flag("reactive_capability_curve"):
        draft.warnings.add("Reactive capability curves are not applied", row.label)
    low, high = (
        None if mvar is None or abs(mvar) >= _UNLIMITED_MVAR else 1000 * mvar
        for mvar in (row.optional("min_q_mvar"), row.optional("max_q_mvar"))
    )
    return low, high


def _grid(draft: Draft, row: Row, bus: str) -> None:
    draft.sources.append(Source(bus, row.positive("vm_pu"), row.number("va_degree", 0)))


def _load(draft: Draft, row: Row, bus: str) -> None:
    kva = _scaled_kva(row)

    def part(kind: str) -> complex:
        both = row.number(f"const_{kind}_percent", 0)  # one column, before version 3.1
        p_percent, q_percent = (row.number(f"const_{kind}_{side}_percent", both) for side in "pq")
        return complex(kva.real * p_percent, kva.imag * q_percent) / 100

    varies = draft.document.options.flag("voltage_depend_loads", True)
    draft.demands[bus].append(Demand(kva, part("z"), part("i")) if varies else Demand(kva))


def _motor(draft: Draft, row: Row, bus: str) -> None:
    used = row.number("loading_percent", 100) * row.number("scaling", 1)
    p_kw = 1000 * row.number("pn_mech_mw") * used / row.positive("efficiency_percent", 100)
    if (power_factor := row.positive("cos_phi")) > 1:
        raise row.refusal(f"cos_phi is {power_factor:g}; it cannot be above 1")
    draft.demands[bus].append(Demand(complex(p_kw, abs(p_kw) * math.tan(math.acos(power_factor)))))


def _phases_kva(draft: Draft, row: Row) -> complex:
    draft.warnings.add("Unbalanced elements are spread evenly over the phases", row.label)
    total = sum(row.pair(f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")
    return 1000 * total * row.number("scaling", 1)


def _asymmetric_load(draft: Draft, row: Row, bus: str) -> None:
    draft.demands[bus].append(Demand(_phases_kva(draft, row)))


def _asymmetric_generator(draft: Draft, row: Row, bus: str) -> None:
    kva = _phases_kva(draft, row)
    draft.generators.append(Generator(bus, kva.real, kva.imag))


def _static_generator(draft: Draft, row: Row, bus: str) -> None:
    kva, scaling = 1000 * row.pair("p_mw", "q_mvar"), row.number("scaling", 1)
    q_kvar = kva.imag
    if draft.document.options.flag("enforce_q_lims"):
        low, high = _reactive_limits_kvar(draft, row)
        q_kvar = q_kvar if low is None else max(q_kvar, low)
        q_kvar = q_kvar if high is None else min(q_kvar, high)
    draft.generators.append(Generator(bus, kva.real * scaling, q_kvar * scaling))


def _storage(draft: Draft, row: Row, bus: str) -> None:
    kva = 0 - _scaled_kva(row)  # pandapower counts charging as positive
    draft.generators.append(Generator(bus, kva.real, kva.imag))
    draft.assumptions.add("Storage keeps the power that it is set to, in every hour", row.label)


def _generator(draft: Draft, row: Row, bus: str) -> None:
    v_pu = row.positive("vm_pu")
    if row.flag("slack"):
        if all(source.bus != bus for source in draft.sources):
            draft.sources.append(Source(bus, v_pu))
        return
    low, high = _reactive_limits_kvar(draft, row)
    if (low, high) != (None, None) and not draft.document.options.flag("enforce_q_lims"):
        low = high = None
        draft.warnings.add(
            "As in pandapower, reactive limits apply only if the network is saved after "
            "set_user_pf_options(net, enforce_q_lims=True). These hold their voltage without limit",
            row.label,
        )
    p_kw = 1000 * row.number("p_mw") * row.number("scaling", 1)
    draft.generators.append(Generator(bus, p_kw, v_pu=v_pu, min_kvar=low, max_kvar=high))


def _shunt(draft: Draft, row: Row, bus: str) -> None:
    step = row.number("step", 1)
    if row.flag("step_dependency_table"):
        at_step = draft.document.characteristic("shunt_characteristic_table", row, step)
        mva = at_step.pair("p_mw", "q_mvar", 0)
    else:
        mva = row.pair("p_mw", "q_mvar") * step
    kv = draft.kv[bus]
    draft.demands[bus].append(Demand(shunt=1000 * mva * (kv / row.positive("vn_kv", kv)) ** 2))


def _ward(draft: Draft, row: Row, bus: str) -> None:
    load, shunt = row.pair("ps_mw", "qs_mvar"), row.pair("pz_mw", "qz_mvar")
    draft.demands[bus].append(Demand(1000 * load, shunt=1000 * shunt))


def _extended_ward(draft: Draft, row: Row, bus: str) -> None:
    _ward(draft, row, bus)
    inner = draft.add_bus(row.label, draft.kv[bus])
    draft.branches.append(Branch(bus, inner, row.number("r_ohm"), row.number("x_ohm")))
    draft.generators.append(Generator(inner, v_pu=row.positive("vm_pu")))
    draft.assumptions.add(
        "An extended ward's inner voltage is a bus, and its impedance a branch whose loss counts",
        row.label,
    )


ADDERS = {
    "ext_grid": _grid,
    "gen": _generator,
    "sgen": _static_generator,
    "asymmetric_sgen": _asymmetric_generator,
    "storage": _storage,
    "load": _load,
    "asymmetric_load": _asymmetric_load,
    "motor": _motor,
    "shunt": _shunt,
    "ward": _ward,
    "xward": _extended_ward,
}
