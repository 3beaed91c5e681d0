"""MATPOWER case files. They are MATLAB code, which is parsed here and never executed."""

from dgplanner.files.imported import CaseFormat
from dgplanner.files.matpower.reader import is_matpower, read_matpower
from dgplanner.files.matpower.writer import matpower_changes, matpower_text

__all__ = ["FORMAT", "is_matpower", "matpower_changes", "matpower_text", "read_matpower"]

FORMAT = CaseFormat((".m",), is_matpower, read_matpower)
