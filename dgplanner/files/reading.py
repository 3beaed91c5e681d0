"""Opening a feeder: a bundled name, a file, several files or a folder."""

import csv
from collections.abc import Sequence
from pathlib import Path

from dgplanner.bundled import bundled_folder
from dgplanner.errors import InputError
from dgplanner.files.imported import Imported, ImportOptions
from dgplanner.network import Branch, Bus, Feeder, Source, checked_topology

BUNDLED_FEEDERS = (
    "ieee12", "ieee12-heavy", "ieee33", "ieee33-alt", "ieee33-mixed",
    "india52", "ieee69", "ieee85", "zhang118", "brazil136",
)  # fmt: skip
_AS_WRITTEN = ImportOptions()


def import_feeder(sources: Sequence[str | Path], options: ImportOptions = _AS_WRITTEN) -> Imported:
    """Read the files that make one feeder. A loop or an island is not refused here."""
    path = Path(sources[0])
    if sources[0] in BUNDLED_FEEDERS:
        path = bundled_folder("feeders") / f"{sources[0]}.csv"
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
        pairs = (line[1:].partition("=") for line in lines if line.startswith("#"))
        stated = {key.strip(): value.strip() for key, _, value in pairs}
        rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
        buses = {rows[0]["from"]: Bus(rows[0]["from"])}
        branches = []
        for row in rows:
            closed = row.get("status") != "open"
            ohms = float(row["r_ohm"]), float(row["x_ohm"])
            branches.append(Branch(row["from"], row["to"], *ohms, closed))
            if closed and row["to"] not in buses:
                load = float(row["p_kw"]), float(row["q_kvar"])
                buses[row["to"]] = Bus(row["to"], *load, row.get("load_type", "constant"))  # type: ignore[arg-type]
        base_kv = float(stated.get("base_kv") or options.base_kv or 0)
    except (OSError, LookupError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    feeder = Feeder(
        path.stem, base_kv, tuple(buses.values()), tuple(branches),
        (Source(rows[0]["from"]),), credit=stated.get("source", ""),
    )  # fmt: skip
    return Imported(feeder)


def read_feeder(*sources: str | Path, base_kv: float | None = None) -> Feeder:
    """Read a sound radial feeder from a bundled name or from files, or raise `InputError`."""
    feeder = import_feeder(sources, ImportOptions(base_kv=base_kv)).feeder
    checked_topology(feeder)
    return feeder
