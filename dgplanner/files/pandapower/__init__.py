"""Networks that pandapower saved with `to_json`, read as plain data."""

from dgplanner.files.pandapower.reader import read_pandapower

__all__ = ["read_pandapower"]
