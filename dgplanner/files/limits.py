"""The sizes beyond which a reader stops, before it spends memory or overflows a float."""

from dgplanner.errors import InputError
from dgplanner.network import MAX_BUSES
from dgplanner.network.validation import LARGEST_NUMBER, SMALLEST_BASE


def is_usable_base(value: float) -> bool:
    """Whether a base voltage, a base power or a ratio can be squared and divided by."""
    return SMALLEST_BASE <= value <= LARGEST_NUMBER


def check_base_kv(base_kv: float) -> None:
    if not is_usable_base(base_kv):
        raise InputError(f"The base voltage is {base_kv:g} kV. Give the feeder's real voltage.")


def check_bus_count(count: int) -> None:
    if count > MAX_BUSES:
        raise InputError(f"The feeder has {count:,} buses; the limit is {MAX_BUSES:,}.")
