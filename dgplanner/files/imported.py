"""What an import gives, and the corrections that a user can make to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from dgplanner.network import Feeder

DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class ImportOptions:
    """The user's corrections. Whatever is left at its default is taken from the files."""

    base_kv: float | None = None  # for files that do not state one
    force_kv: bool = False  # use `base_kv` even for a table that states another
    base_mva: float | None = None
    source_buses: tuple[str, ...] = ()
    open_branches: tuple[tuple[str, str], ...] = ()  # each by its two buses, in either order
    close_branches: tuple[tuple[str, str], ...] = ()
    # A heading for each column of a table, in place of the file's: ("from", "to", "r_ohm", ...).
    # The key is the table's name, or its place among the tables as text, from "1".
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    impedance_unit: str | None = None  # for every R and X column: "ohm", "ohm_per_km", "pu", ...
    load_unit: str | None = None  # for every load column: "w", "kw", "mw" or "pu"
    sheets: tuple[str, ...] = ()  # the only sheets, matrices or tables to read, by name
    decimal_mark: DecimalMark | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Imported:
    """A feeder as read. It may still hold a loop or an island."""

    feeder: Feeder
    assumptions: tuple[str, ...] = ()  # what the files left unsaid, and how it was taken
    warnings: tuple[str, ...] = ()  # what looks wrong, or was left out
