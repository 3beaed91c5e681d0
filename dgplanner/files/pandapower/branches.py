"""The elements between buses, and the switches that open them."""

import math
from collections import defaultdict

from msgspec.structs import replace

from dgplanner.files.pandapower.document import Row
from dgplanner.files.pandapower.draft import Demand, Draft
from dgplanner.files.pandapower.transformers import three_winding, two_winding
from dgplanner.network import Branch

BRANCH_TABLES = ("line", "trafo", "trafo3w", "impedance", "switch")
_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_NEGLIGIBLE_LOSS_KW = 0.005  # in the whole network
_UNRATED_KA = 1000.0  # converted cases fill the column with 99999
_COPPER_PER_KELVIN = 4.03e-3


def add_branches(draft: Draft) -> None:
    document, switching = draft.document, _Switching(draft)
    for row in document.rows("line"):
        switching.add(row, _line(draft, row))
    for row in document.rows("trafo"):
        switching.add(row, two_winding(draft, row))
    for row in draft.in_service("trafo3w"):
        for winding in three_winding(draft, row):
            switching.add(row, winding)
    for row in document.rows("impedance"):
        switching.add(row, _impedance(draft, row))
    for row in document.rows("switch"):
        if row.text("et") == "b":
            draft.branches.append(_bus_switch(draft, row))


class _Switching:
    """Puts each branch in as its switches leave it: closed, open, or live from one end."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._uncounted_kw = 0.0
        self._open_at: dict[str, set[str]] = defaultdict(set)  # buses, by the element's label
        tables = _SWITCHED_TABLES.values()
        known = {row.label for table in tables for row in draft.document.rows(table)}
        for row in draft.document.rows("switch"):
            if (kind := row.text("et")) == "b":
                continue
            if kind not in _SWITCHED_TABLES:
                raise row.refusal("et must be b, l, t or t3")
            if not row.flag("closed", True):
                element = f"{_SWITCHED_TABLES[kind]} {row.number('element'):.15g}"
                if element not in known:
                    raise row.refusal(f"the element is {element}, which does not exist")
                self._open_at[element].add(draft.bus(row))

    def add(self, row: Row, branch: Branch) -> None:
        draft, ends = self._draft, {branch.from_bus, branch.to_bus}
        switched, dead = self._open_at[row.label], ends & draft.out_of_service
        if strays := switched - {draft.bus(row, c) for c in row.cells if str(c).endswith("_bus")}:
            raise row.refusal(f"an open switch is at bus {min(strays)}, which is not at an end")
        cut = dead | (ends & switched)
        if row.in_service and not cut:
            draft.branches.append(branch)
        elif (
            row.in_service
            and len(ends - cut) == 1
            and (branch.g_us or branch.b_us)
            and (not dead or row.label.startswith("line"))
            and not draft.document.options.flag("neglect_open_switch_branches")
        ):
            self._add_live_from_one_end(row, branch, cut.pop())
        else:
            draft.branches.append(replace(branch, closed=False))

    def _add_live_from_one_end(self, row: Row, branch: Branch, cut: str) -> None:
        """It still draws its charging or magnetising current, and that has a loss."""
        draft = self._draft
        live = branch.from_bus if cut == branch.to_bus else branch.to_bus
        half_y = complex(branch.g_us, branch.b_us) / 2e6
        y = half_y + half_y / (1 + half_y * complex(branch.r_ohm, branch.x_ohm))
        kva = 1000 * draft.kv[branch.to_bus] ** 2 * y.conjugate()
        if not branch.transformer and self._uncounted_kw + abs(kva.real) < _NEGLIGIBLE_LOSS_KW:
            # A shunt's power is not counted as loss, but it adds no bus to the file's.
            self._uncounted_kw += abs(kva.real)
            draft.demands[live].append(Demand(shunt=kva))
            draft.branches.append(replace(branch, closed=False))
            draft.assumptions.add(
                "A line open at one end still supplies its charging kvar. That is a shunt at its "
                "live bus, drawn as an existing capacitor; take it off if you close the line",
                f"{row.label} ({-kva.imag:.3g} kvar at {live})",
            )
            return
        end = draft.add_bus(f"{row.label} open end", draft.kv[cut])
        moved = {"to_bus" if cut == branch.to_bus else "from_bus": end}
        draft.branches += [replace(branch, **moved), Branch(end, cut, 0.0, 0.0, closed=False)]
        draft.assumptions.add(
            "A branch open at one end keeps its no-load loss, and has a bus for that end", row.label
        )


def _line(draft: Draft, row: Row) -> Branch:
    from_bus, to_bus = draft.bus(row, "from_bus"), draft.bus(row, "to_bus")
    length_km, count = row.number("length_km"), row.positive("parallel", 1)
    z = row.pair("r_ohm_per_km", "x_ohm_per_km") * length_km / count
    if draft.document.options.flag("consider_line_temperature"):
        per_kelvin = row.number("alpha", 0 if "alpha" in row.cells else _COPPER_PER_KELVIN)
        z += z.real * per_kelvin * (row.number("temperature_degree_celsius") - 20)
    b_us = 2e-3 * math.pi * draft.document.fields.positive("f_hz") * row.number("c_nf_per_km", 0)
    y_us = complex(row.number("g_us_per_km", 0), b_us) * length_km * count
    # pandapower puts a line in per unit of its from bus, whatever the voltage at the other end.
    if (step := draft.kv[to_bus] / draft.kv[from_bus]) != 1:
        draft.warnings.add("These lines join buses of different rated voltages", row.label)
    z, y_us = z * step**2, y_us / step**2
    rating_a = _rating_a(row, "max_i_ka", row.number("df", 1) * count / step)
    return Branch(from_bus, to_bus, z.real, z.imag, True, rating_a, y_us.real, y_us.imag)


def _impedance(draft: Draft, row: Row) -> Branch:
    from_bus, to_bus = draft.bus(row, "from_bus"), draft.bus(row, "to_bus")
    z, y = row.pair("rft_pu", "xft_pu"), row.pair("gf_pu", "bf_pu", 0)
    if (z, y) != (row.pair("rtf_pu", "xtf_pu"), row.pair("gt_pu", "bt_pu", 0)):
        raise row.refusal("the two directions differ, which cannot be modelled")
    base_ohm = draft.kv[to_bus] ** 2 / row.positive("sn_mva")
    z, y_us = z * base_ohm, 2e6 * y / base_ohm
    steps = draft.kv[from_bus] != draft.kv[to_bus]
    return Branch(
        from_bus, to_bus, z.real, z.imag, g_us=y_us.real, b_us=y_us.imag, transformer=steps
    )


def _bus_switch(draft: Draft, row: Row) -> Branch:
    one, other = draft.bus(row), draft.bus(row, "element")
    r_over_x = draft.document.options.number("switch_rx_ratio", 2)
    z_ohm = max(row.number("z_ohm", 0), 0) * (draft.kv[other] / draft.kv[one]) ** 2
    x_ohm = z_ohm / math.hypot(1, r_over_x)
    closed = row.flag("closed", True) and not {one, other} & draft.out_of_service
    return Branch(one, other, r_over_x * x_ohm, x_ohm, closed, _rating_a(row, "in_ka", 1))


def _rating_a(row: Row, column: str, factor: float) -> float | None:
    rating_ka = row.number(column, 0) * factor
    return 1000 * rating_ka if 0 < rating_ka < _UNRATED_KA else None
