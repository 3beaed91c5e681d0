"""The sizes beyond which a reader stops, before it spends memory or overflows a float."""

from dgplanner.errors import InputError
from dgplanner.network.validation import base_kv_faults, size_faults


def check_base_kv(base_kv: float) -> None:
    for fault in base_kv_faults(base_kv):
        raise InputError(fault.message)


def check_bus_count(count: int) -> None:
    for fault in size_faults(count):
        raise InputError(fault.message)
