"""Networks that pandapower saved with `to_json`, read as plain data."""

from dgplanner.files.imported import CaseFormat
from dgplanner.files.pandapower.reader import is_pandapower, read_pandapower

__all__ = ["FORMAT", "read_pandapower"]

FORMAT = CaseFormat((".json",), is_pandapower, lambda text, name, _: read_pandapower(text, name))
