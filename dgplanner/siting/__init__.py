"""The indices that rank buses as sites. A new one is a module with an `INDEX`, and a line here."""

from importlib import import_module

from dgplanner.siting.index import Index

_MODULES = (
    "loss_sensitivity",
    "loss_saving",
    "power_stability",
    "voltage_stability",
    "combined_sensitivity",
    "fuzzy",
)
INDICES: dict[str, Index] = {
    index.name: index for index in (import_module(f"{__name__}.{name}").INDEX for name in _MODULES)
}
