"""From what the user named to a list of feeders, each with a name of its own."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from dgplanner.bundled import bundled_folder
from dgplanner.errors import InputError
from dgplanner.files.reading import BUNDLED_FEEDERS, FEEDER_SUFFIXES
from dgplanner.files.text import read_bytes

_NOT_PORTABLE = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]')
_LONGEST_NAME_BYTES = 100
_NOT_FEEDERS = (".", "~$", "readme", "license")  # hidden files and Excel's locks among them


@dataclass(frozen=True)
class Entry:
    name: str  # of its results; no two are alike, even on a disk that ignores case
    label: str  # as the user would write it
    path: Path
    problem: str = ""  # why there is no file to read

    @property
    def file_name(self) -> str:
        return _NOT_PORTABLE.sub("_", self.path.name)

    def read(self) -> bytes:
        if self.problem:
            raise InputError(self.problem)
        try:
            return read_bytes(self.path)
        except InputError as error:
            raise InputError(_printable(str(error))) from None


def find_feeders(sources: Sequence[str], is_output: Callable[[Path], bool]) -> list[Entry]:
    """In the order given, each file once. A source that gives no file is an entry that says so."""
    entries: dict[str, Entry] = {}
    taken: set[str] = set()
    for source in sources:
        for label, path, problem in _expanded(source, is_output):
            if (place := os.path.normcase(os.path.realpath(path))) not in entries:
                name = _free_name(path, taken)
                taken.add(name.casefold())
                entries[place] = Entry(name, _printable(label), path, _printable(problem))
    return list(entries.values())


def _expanded(source: str, is_output: Callable[[Path], bool]) -> Iterator[tuple[str, Path, str]]:
    path = Path(source)
    if source.lower() in BUNDLED_FEEDERS:
        yield source, bundled_folder("feeders") / f"{source.lower()}.csv", ""
        return
    if os.path.isdir(source):  # noqa: PTH112  (Path.is_dir raises on odd names)
        try:
            found = [file for file in path.iterdir() if file.suffix.lower() in FEEDER_SUFFIXES]
        except OSError as error:
            yield source, path, f"Cannot read {source}: {error.strerror or error}."
            return
        problem = f"The folder {source} holds no feeder files."
    elif not os.path.lexists(source) and re.search(r"[*?[]", source):
        # Windows shells hand wildcards on as they are.
        found = [Path(match) for match in glob.glob(source, recursive=True)]  # noqa: PTH207
        problem = f"No file matches {source}."
    else:
        if not is_output(path):
            yield source, path, ""
        return
    files = [
        file
        for file in sorted(found, key=_in_counting_order)
        if not (file.name.lower().startswith(_NOT_FEEDERS) or is_output(file))
        and os.path.isfile(file)  # noqa: PTH113
    ]
    yield from ((str(file), file, "") for file in files)
    if not files:
        yield source, path, problem


def _in_counting_order(path: Path) -> tuple[str, str]:
    """Feeder 2 comes before feeder 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path).casefold()), str(path)


def _free_name(path: Path, taken: set[str]) -> str:
    """A second file of one name is told apart by its folder, which no other file can shift."""
    stem = _portable(path.stem) or "feeder"
    placed = f"{stem}~{_portable(Path(os.path.realpath(path.parent)).name)}"
    names = chain((stem, placed), (f"{placed}~{number}" for number in count(2)))
    return next(name for name in names if name.casefold() not in taken)


def _portable(name: str) -> str:
    short = _NOT_PORTABLE.sub("_", name).encode()[:_LONGEST_NAME_BYTES]
    return short.decode(errors="ignore").strip(". ")


def _printable(text: str) -> str:
    """A path may hold bytes that are no letters."""
    return text.encode(errors="replace").decode()
