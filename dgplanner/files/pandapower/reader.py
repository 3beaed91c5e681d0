"""A pandapower network as a feeder, with the meaning that `runpp` gives it."""

import re
from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from dgplanner.errors import InputError
from dgplanner.files.imported import Imported
from dgplanner.files.pandapower.branches import BRANCH_TABLES, add_branches
from dgplanner.files.pandapower.document import Document
from dgplanner.files.pandapower.draft import Draft
from dgplanner.files.pandapower.injections import ADDERS, add_injections
from dgplanner.network import Branch, Feeder, find_faults
from dgplanner.wording import listed

_MODELLED = frozenset({"bus", *BRANCH_TABLES, *ADDERS})
_NOT_RUN = ("controller", "protection", "output_writer")  # nor does `runpp` run them unasked
_OPTIONS_NOT_APPLIED = ("distributed_slack", "enforce_p_lims", "tdpf")
_JSON = re.compile(r'\s*(?:\[\s*)?\{|.{0,500}"_class":\s*"pandapowerNet"', re.DOTALL)


def is_pandapower(text: str) -> bool:
    """Any JSON, and a network with something typed above it: these are told what is wrong."""
    return bool(_JSON.match(text))


def read_pandapower(text: str, name: str) -> Imported:
    """Read the JSON that pandapower 2 or 3 writes."""
    draft = Draft(Document(text))
    _name_what_is_not_modelled(draft)
    add_branches(draft)
    add_injections(draft)
    if not draft.sources:
        raise InputError("The network has no source: no ext_grid or slack gen is in service.")

    supplied = _reached([s.bus for s in draft.sources], (b for b in draft.branches if b.closed))
    if dead := [bus for bus in draft.kv if bus not in supplied]:
        lost_kw = sum(demand.load.real for bus in dead for demand in draft.demands[bus])
        draft.warnings.add(
            "Buses that are out of service or cut off from every source are left out, "
            f"as in pandapower, with their generators and {lost_kw:,.1f} kW of load",
            *dead,
        )
    feeder = draft.feeder(name, {bus: bus for bus in supplied})
    if any(map(_is_closed_switch, feeder.branches)) and find_faults(feeder):
        feeder = _with_busbars_fused(draft, feeder) or feeder
    return Imported(feeder, draft.assumptions.sentences(), draft.warnings.sentences())


def _name_what_is_not_modelled(draft: Draft) -> None:
    document = draft.document
    refused = []
    for table in document.table_names():
        if table in _MODELLED or not document.has_column(table, "in_service"):
            continue
        for row in draft.in_service(table):
            if table in _NOT_RUN:
                draft.warnings.add("These are not run, so settings stay as saved", row.label)
            else:
                refused.append(row.label)
    if refused:
        raise InputError(
            f"These elements cannot be modelled: {listed(refused)}. Take them out of service, "
            "or replace them with loads and generators."
        )
    for option in _OPTIONS_NOT_APPLIED:
        if document.options.cells.get(option):
            draft.warnings.add("These of the network's user_pf_options are not applied", option)


def _is_closed_switch(branch: Branch) -> bool:
    ideal = not (branch.r_ohm or branch.x_ohm or branch.g_us or branch.b_us or branch.transformer)
    return ideal and branch.closed


def _reached(starts: Iterable[str], branches: Iterable[Branch]) -> dict[str, str]:
    """For each bus that the branches join to a start, the first such start."""
    neighbours = defaultdict(list)
    for branch in branches:
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    origin: dict[str, str] = {}
    for start in starts:
        waiting = [start]
        while waiting:
            if (bus := waiting.pop()) not in origin:
                origin[bus] = start
                waiting += neighbours[bus]
    return origin


def _with_busbars_fused(draft: Draft, feeder: Feeder) -> Feeder | None:
    """The feeder with closed switches shrunk to a point, if that is what makes it radial.

    Two transformers onto coupled busbars are a loop as drawn, but in parallel electrically.
    """
    names = [bus.name for bus in feeder.buses]
    place = _reached(names, filter(_is_closed_switch, feeder.branches))
    fused = draft.feeder(feeder.name, place)
    kept = (
        branch
        for branch in fused.branches
        if branch.from_bus != branch.to_bus or (branch.closed and not _is_closed_switch(branch))
    )
    fused = replace(fused, branches=tuple(kept))
    if any(draft.kv[bus] != draft.kv[place[bus]] for bus in names) or find_faults(fused):
        return None
    draft.assumptions.add(
        "Buses joined by closed switches are one bus, as in pandapower",
        *(f"{bus} is part of {place[bus]}" for bus in names if place[bus] != bus),
    )
    return fused
