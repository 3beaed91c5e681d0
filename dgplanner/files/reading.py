"""Opening a feeder: a bundled name, a file, several files or a folder."""

import os
import warnings
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path

from dgplanner.bundled import bundled_folder
from dgplanner.errors import InputError
from dgplanner.files.corrections import check_options, corrected, has_table_options
from dgplanner.files.imported import Findings, Imported, ImportOptions, Preview
from dgplanner.files.matpower import is_matpower, read_matpower
from dgplanner.files.pandapower import read_pandapower
from dgplanner.files.sheets import Sheet, text_sheet, workbook_sheets
from dgplanner.files.tables.matlab import has_matrices, matrix_sheets
from dgplanner.files.tables.reader import read_tables
from dgplanner.files.text import MAX_FILE_BYTES, decode, read_bytes
from dgplanner.files.workbook import is_workbook
from dgplanner.network import MAX_BUSES, Feeder, checked_topology
from dgplanner.wording import listed

BUNDLED_FEEDERS = (
    "ieee12", "ieee12-heavy", "ieee33", "ieee33-alt", "ieee33-mixed",
    "india52", "ieee69", "ieee85", "zhang118", "brazil136",
)  # fmt: skip
# What a folder or a file dialog offers. A file that is named is judged by its content alone.
FEEDER_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".m", ".json")

# Formats that hold a whole feeder in one file: how to know the text, and how to read it.
_CASE_FORMATS: tuple[
    tuple[Callable[[str], bool], Callable[[str, str, float | None], Imported]], ...
] = (
    (lambda text: text.lstrip().startswith("{"), lambda text, name, _: read_pandapower(text, name)),
    (is_matpower, read_matpower),
)
_AS_WRITTEN = ImportOptions()
_MOST_FILES = 20
_MOST_LINES = 4 * MAX_BUSES  # room for branches, ties, loads and generators


def read_feeder(*sources: str | Path, base_kv: float | None = None) -> Feeder:
    """Read a sound radial feeder from a bundled name or from files, or raise `InputError`.

    `base_kv` is for files that do not state their base voltage. Whatever looks wrong in the
    files, or is left out, gives a `UserWarning`.
    """
    imported = import_feeder(sources, ImportOptions(base_kv=base_kv))
    for warning in imported.warnings:
        warnings.warn(warning, stacklevel=2)
    checked_topology(imported.feeder)
    return imported.feeder


def import_feeder(sources: Sequence[str | Path], options: ImportOptions = _AS_WRITTEN) -> Imported:
    """Read the files that make one feeder. A loop or an island is not refused here."""
    return _import(sources, options, Findings())


def preview_import(sources: Sequence[str | Path], options: ImportOptions = _AS_WRITTEN) -> Preview:
    """The same, but an import that fails still tells what it had understood."""
    findings = Findings()
    try:
        return Preview(findings, _import(sources, options, findings), None)
    except InputError as problem:
        return Preview(findings, None, problem)


def _import(sources: Sequence[str | Path], options: ImportOptions, findings: Findings) -> Imported:
    check_options(options)
    try:
        feeder = corrected(_read(sources, options, findings), options)
    finally:
        findings.assumptions = list(dict.fromkeys(findings.assumptions))
        findings.warnings = list(dict.fromkeys(findings.warnings))
    if options.base_kv and options.base_kv != feeder.base_kv:
        findings.warnings.append(
            f"The file states {feeder.base_kv:g} kV, which is used; "
            f"{options.base_kv:g} kV is for files that state none."
        )
    findings.base_kv = feeder.base_kv
    findings.bus_names = tuple(bus.name for bus in feeder.buses)
    findings.source_buses = tuple(source.bus for source in feeder.sources)
    return Imported(feeder, tuple(findings.assumptions), tuple(findings.warnings))


def _read(sources: Sequence[str | Path], options: ImportOptions, findings: Findings) -> Feeder:
    paths = list(dict.fromkeys(path for source in sources for path in _files(source)))
    if not paths:
        raise InputError("Give a feeder: a file, or the name of a bundled one.")
    sheets: list[Sheet] = []
    size = 0
    for path in paths:
        data = read_bytes(path)
        size += len(data)
        if size > MAX_FILE_BYTES:
            raise InputError(f"Together the files pass the limit of {MAX_FILE_BYTES >> 20} MB.")
        if is_workbook(data):
            sheets += workbook_sheets(data, path.name)
            continue
        text, code_page = decode(data, path.name, options.encoding)
        if code_page:
            findings.assumptions.append(f"The encoding of {path.name} is {code_page}.")
        if read := next((read for knows, read in _CASE_FORMATS if knows(text)), None):
            if len(paths) > 1:
                raise InputError(f"{path.name} is a whole feeder in itself. Open it alone.")
            case = read(text, path.stem, options.base_kv)
            findings.assumptions += case.assumptions
            findings.warnings += case.warnings
            if has_table_options(options):
                findings.warnings.append(
                    f"{path.name} fixes its columns and units; corrections to them are unused."
                )
            return case.feeder
        if (lines := text.count("\n") - text.count("\n\n")) > _MOST_LINES:
            raise InputError(f"{path.name} has {lines:,} rows; the limit is {MAX_BUSES:,} buses.")
        if has_matrices(text):
            sheets += matrix_sheets(text, path.name, findings.warnings)
        else:
            sheets.append(text_sheet(text, path.name))
    name = paths[0].stem if len(paths) == 1 else paths[0].absolute().parent.name or paths[0].stem
    return read_tables(sheets, name, options, findings)


def _files(source: str | Path) -> list[Path]:
    """A bundled name means the bundled feeder wherever it is typed; ./ieee33 means the file."""
    if isinstance(source, str) and source.lower() in BUNDLED_FEEDERS:
        return [bundled_folder("feeders") / f"{source.lower()}.csv"]
    path = Path(source)
    if not source or not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on odd names)
        close = get_close_matches(path.stem.lower(), BUNDLED_FEEDERS, n=1, cutoff=0.8)
        hint = f" Did you mean {close[0]}?" if close else ""
        if not path.suffix and len(path.parts) < 2:
            hint += f" The bundled feeders are {listed(BUNDLED_FEEDERS)}."
        raise InputError(f"There is no file {source}.{hint}")
    if not path.is_dir():
        return [path]
    try:
        files = sorted(
            file
            for file in path.iterdir()
            # Names that start so are hidden files, and Excel's lock files.
            if file.suffix.lower() in FEEDER_SUFFIXES
            and not file.name.lower().startswith((".", "~$", "readme", "license"))
            and file.is_file()
        )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(
            f"The folder {path} holds {len(files)} tables. Name the files that make the feeder."
        )
    return files
