"""One column of a file as a profile: choosing it, and making its values multiples."""

import re
from itertools import pairwise
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import numpy as np

from dgplanner.arrays import Floats
from dgplanner.errors import InputError
from dgplanner.files.numbers import Percentage, cell_text, decimal_marks, is_number, read_number
from dgplanner.files.profiles.layout import Layout, without_percent_sign
from dgplanner.files.profiles.year import hours_by_time, hours_in_order
from dgplanner.files.sheets import Row, read_sheets
from dgplanner.files.text import printable
from dgplanner.planning.profiles import BUNDLED_PROFILES, Profile
from dgplanner.wording import counted, listed

_LARGEST_MULTIPLE = 3.0  # above it, values with no unit are more likely kW or per cent
_LARGEST_VALUE = 1e15
_PER_UNIT = re.compile(r"(?<![a-z])p\.?u(?![a-z])|per.unit|kwh?.?(?:/|per).?kw|mwh?.?(?:/|per).?mw")
_PER_CENT = re.compile(r"%|per.?cent|(?<![a-z])pct(?![a-z])")
_POWER = re.compile(r"(?<![a-z])(?:[kmg]wh?|wh|[km]va)(?![a-z])|(?<=[_ (\[])w(?=[)\]]|$)")
_BRACKETED_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_NO_VALUE = frozenset({"", "-", "nan", "na", "n/a", "#n/a", "null"})


class SeveralColumnsError(InputError):
    """The file holds more than one series, and none was chosen."""

    def __init__(self, found: str, advice: str) -> None:
        super().__init__(f"{found} {advice}")
        self.found = found


class _Column(NamedTuple):
    layout: Layout
    place: int

    @property
    def heading(self) -> str:
        return self.layout.headings[self.place]

    @property
    def name(self) -> str:
        return self.heading or str(self.place + 1)

    @property
    def full_name(self) -> str:
        return f"{self.layout.sheet.name}!{self.name}"


def read_profile(source: str | Path, column: str | None = None) -> tuple[Profile, tuple[str, ...]]:
    """A bundled profile by name, or one from FILE or FILE:COLUMN; and what was assumed."""
    if isinstance(source, str) and source in BUNDLED_PROFILES:
        return Profile(source), ()
    path, column = _file_and_column(str(source), column)
    sheets = read_sheets(path)
    longest = max((len(sheet.rows) for sheet in sheets), default=0)
    # A workbook's short sheets are notes.
    layouts = [Layout(sheet) for sheet in sheets if len(sheet.rows) > longest / 8]
    columns = [_Column(layout, at) for layout in layouts for at in layout.value_columns]
    chosen = _choose(path, columns, column)
    notes: list[str] = []
    try:
        hours = _hours(chosen, notes)
    except InputError as error:
        raise InputError(f"In {chosen.layout.sheet.place}, {error}") from None
    name = printable(path.name if column is None else f"{path.name}:{column}")
    return Profile(name, tuple(hours.tolist())), tuple(notes)


def _file_and_column(source: str, column: str | None) -> tuple[Path, str | None]:
    splits = [(source, column)]
    if column is None:  # a drive letter or a heading may hold a colon too
        splits += [(source[: at.start()], source[at.end() :]) for at in re.finditer(":", source)]
    for file, wanted in splits:
        try:
            if file and Path(file).exists():
                return Path(file), wanted or None
        except OSError:  # too long to be a name
            continue
    raise InputError(
        f"There is no profile file {source}. The bundled profiles are {listed(BUNDLED_PROFILES)}."
    )


def _choose(path: Path, columns: list[_Column], wanted: str | None) -> _Column:
    if not columns:
        raise InputError(f"{path.name} has no column of numbers.")
    several_sheets = columns[0].layout is not columns[-1].layout
    names = listed([each.full_name if several_sheets else each.name for each in columns], most=30)
    if wanted is None:
        if len(columns) > 1:
            found = f"{path.name} has {len(columns)} columns of values: {names}."
            raise SeveralColumnsError(found, f"Choose one, as in {path.name}:{columns[0].name}")
        return columns[0]
    spellings = [
        (each.name, each.full_name, _BRACKETED_UNIT.sub("", each.name), each.layout.sheet.name)
        for each in columns
    ]
    numbers = [str(each.place + 1) for each in columns]
    for labels in (*zip(*spellings, strict=True), numbers):
        matching = [at for at, label in enumerate(labels) if _folded(label) == _folded(wanted)]
        if len(matching) == 1:
            return columns[matching[0]]
        if matching:
            raise InputError(
                f"{path.name} has {len(matching)} columns that {wanted} could mean. "
                f"Choose one by its number or as SHEET!COLUMN. Its columns of values are {names}."
            )
    raise InputError(f"{path.name} has no column {wanted}. Its columns of values are {names}.")


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())


def _hours(column: _Column, notes: list[str]) -> Floats:
    layout = column.layout
    # Rows with no value are left for the calendar to name, since the hour that summer time
    # skips is often such a row.
    rows = [r for r in layout.rows if cell_text(r.at(column.place)).lower() not in _NO_VALUE]
    if not rows:
        raise InputError(f"column {column.name} has no values.")
    used = {row.number for row in rows}
    unused = (row.number for row in layout.rows if row.number not in used)
    empty = next((f"row {number} has no value, and " for number in unused), "")
    values = _values(column, rows)
    if (times := layout.times(rows)) is not None:
        try:
            hours = hours_by_time(values, times, np.array([row.number for row in rows]), notes)
        except InputError as error:
            raise InputError(f"{empty}{error}") from None
    else:
        in_order = hours_in_order(values, notes)
        gap = empty or _gap_without_dates(layout, rows, complete=in_order is not None)
        if in_order is None or gap:
            raise InputError(
                f"{gap}column {column.name} has {counted(len(rows), 'value')}, in rows "
                f"{rows[0].number} to {rows[-1].number}. A year has 8,760 hours, 17,520 half-hours "
                "or 35,040 quarter-hours, and a leap year 8,784, 17,568 or 35,136."
            )
        hours = in_order
    if below := [row.number for row in layout.sheet.rows if row.number > layout.rows[-1].number]:
        notes.append(f"From row {below[0]} on there are no readings, so those rows are left out.")
    return _as_multiples(column, hours, values, rows, notes)


def _values(column: _Column, rows: list[Row]) -> Floats:
    cells = [without_percent_sign(row.at(column.place)) for row in rows]
    marks = decimal_marks(cells)
    if len(marks) > 1:  # go by the most, so that the odd one out is what gets named
        marks = {mode(mark for cell in cells for mark in decimal_marks([cell]))}
    mark = marks.pop() if marks else None
    values = []
    for row, cell in zip(rows, cells, strict=True):
        value = read_number(cell, mark)
        if value is None or abs(value) > _LARGEST_VALUE:
            unclear = value is None and is_number(cell)
            raise InputError(
                f'row {row.number}, column {column.name} holds "{cell_text(cell)[:40]}", '
                + ("whose decimal mark is unclear." if unclear else "which is not a usable number.")
            )
        values.append(value)
    return np.array(values)


def _gap_without_dates(layout: Layout, rows: list[Row], complete: bool) -> str:
    """Where readings with no dates break off, as the start of a message; or nothing."""
    if layout.counter is not None:
        counts = [row.at(layout.counter) for row in rows]
        numbers = [read_number(cell) or read_number(cell, ",") or 0 for cell in counts]
        steps = np.diff(numbers)
        for at in np.flatnonzero(steps != np.median(steps))[:1] if steps.size else ():
            return (
                f"the count jumps from {numbers[at]:g} to {numbers[at + 1]:g} "
                f"at row {rows[at + 1].number}, and "
            )
    skips = [one.number + 1 for one, other in pairwise(rows) if other.number > one.number + 1]
    return f"row {skips[0]} has no value, and " if skips and not complete else ""


def _as_multiples(
    column: _Column, hours: Floats, values: Floats, rows: list[Row], notes: list[str]
) -> Floats:
    heading, peak = column.heading.lower(), float(hours.max())

    def place(at: int | np.intp) -> str:
        return f"row {rows[at].number}, column {column.name} holds {values[at]:g}"

    if peak < 1 / _LARGEST_VALUE:
        raise InputError(
            f"column {column.name} is never above zero. Load and generation are both positive."
        )
    if values.min() < -_LARGEST_MULTIPLE * peak:
        raise InputError(f"{place(values.argmin())}, which looks like a mark for missing data.")
    signed = [cell_text(row.at(column.place)).endswith("%") for row in rows]
    if any(signed):
        for at in np.flatnonzero(~np.array(signed) & (values != 0))[:1]:
            raise InputError(f"{place(at)} with no % sign, though other rows have one.")
    # A workbook holds a cell that shows 50 % as 0.5.
    shown_as_percent = any(isinstance(row.at(column.place), Percentage) for row in rows)
    if any(signed) or (_PER_CENT.search(heading) and not shown_as_percent):
        hours, meaning = hours / 100, "are per cent, so they are divided by 100"
    elif _POWER.search(heading) and not _PER_UNIT.search(heading):
        hours = hours / peak
        meaning = (
            f"are a power or an energy, so they are divided by their highest hour, {peak:g}, "
            "which then stands for the nominal load or the unit's size"
        )
    elif peak > _LARGEST_MULTIPLE and not _PER_UNIT.search(heading):
        raise InputError(
            f"{place(values.argmax())}, but a profile is in multiples of the nominal load or of "
            "the unit's size. Put the unit in the column's heading: (%) divides by 100, "
            "(kW) or (MW) divides by the highest hour, and (p.u.) keeps the values."
        )
    else:
        meaning = "are taken as multiples of the nominal load or of the unit's size"
    notes.append(
        f"The values in column {column.name} {meaning}. "
        f"The profile's mean is {hours.mean():.3g} and its peak {hours.max():.3g}."
    )
    if negative := int((hours < 0).sum()):
        notes.append(f"The profile is below zero for {counted(negative, 'hour')}.")
    return hours
