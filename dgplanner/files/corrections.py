"""The corrections that apply to a feeder of any format: its source, and its open branches."""

import math

from msgspec.structs import replace

from dgplanner.errors import InputError
from dgplanner.files.imported import ImportOptions
from dgplanner.network import Feeder, Source


def check_options(options: ImportOptions) -> None:
    values = {
        "base voltage in kV": options.base_kv,
        "base power in MVA": options.base_mva,
        "loads' power factor": options.load_power_factor,
    }
    for what, value in values.items():
        if value is not None and not (math.isfinite(value) and value > 0):
            raise InputError(f"The {what} is {value:g}; it must be a number above zero.")


def has_table_options(options: ImportOptions) -> bool:
    """Whether any option is set that means nothing to a MATPOWER or pandapower file."""
    return options != ImportOptions(
        base_kv=options.base_kv,
        source_buses=options.source_buses,
        open_branches=options.open_branches,
        close_branches=options.close_branches,
        encoding=options.encoding,
    )


def corrected(feeder: Feeder, options: ImportOptions) -> Feeder:
    if options.source_buses:
        names = feeder.bus_numbers()
        for bus in options.source_buses:
            if bus not in names:
                raise InputError(f"The source is at bus {bus}, which the feeder does not have.")
        own = {source.bus: source for source in feeder.sources}
        buses = dict.fromkeys(options.source_buses)
        feeder = replace(feeder, sources=tuple(own.get(bus, Source(bus)) for bus in buses))

    states = {frozenset(ends): True for ends in options.close_branches}
    states |= {frozenset(ends): False for ends in options.open_branches}
    if not states:
        return feeder
    pairs = [frozenset((branch.from_bus, branch.to_bus)) for branch in feeder.branches]
    for one, other in (*options.open_branches, *options.close_branches):
        if frozenset((one, other)) not in pairs:
            raise InputError(f"No branch joins buses {one} and {other}.")
    branches = tuple(
        replace(branch, closed=states[pair]) if pair in states else branch
        for branch, pair in zip(feeder.branches, pairs, strict=True)
    )
    return replace(feeder, branches=branches)
