"""From a file to sheets of cells, whatever its separator; a workbook gives one for each tab."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from dgplanner.errors import InputError
from dgplanner.files.numbers import RawCell, is_number
from dgplanner.files.text import decode, read_bytes
from dgplanner.files.workbook import is_workbook, workbook_tabs

MAX_ROWS = 1_048_576  # as in Excel
MAX_CELLS = 10_000_000
MAX_COLUMNS = 16_384

SPACES = " "  # as a separator: any run of blanks
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!)")
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR.pattern})(#+|%+|//|!)")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
# A quoted name, or a word with the unit in brackets that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]{0,20}[)\]])?)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_BLANKS = " \t\n\xa0\u2007\u2009\u202f\u200b\u3000"
_LINES_SAMPLED = 200
_LONGEST_LINE = 1_000_000


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts, from 1
    cells: list[RawCell]  # text is trimmed; an empty cell is ""
    comment: bool = False  # it starts with #, %, // or !, which is still in its first cell


@dataclass(frozen=True)
class Sheet:
    name: str  # of the tab, the matrix or the file
    place: str  # for messages: "feeder.xlsx, sheet Loads"
    rows: list[Row]  # without the empty ones
    separator: str = ""  # none in a workbook


def read_sheets(path: str | Path, encoding: str | None = None) -> list[Sheet]:
    """The cells of a text file or an XLSX workbook, told apart by content."""
    path = Path(path)
    data = read_bytes(path)
    if is_workbook(data):
        return workbook_sheets(data, path.name)
    return [text_sheet(decode(data, path.name, encoding)[0], path.name)]


def workbook_sheets(data: bytes, name: str) -> list[Sheet]:
    sheets = []
    cells_left = MAX_CELLS
    for title, lines in workbook_tabs(data, name):
        place = f"{name}, sheet {title}"
        rows = _rows(enumerate(lines, 1), place, cells_left)
        cells_left -= sum(len(row.cells) for row in rows)
        sheets.append(_split_again(Sheet(title, place, rows)))
    return sheets


def text_sheet(text: str, name: str) -> Sheet:
    """Split text, with plain line ends, at the separator that suits it best."""
    check_size(text, name)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text) or ";"
    if separator == SPACES:
        lines: Iterable[tuple[int, list[str]]] = _split_at_blanks(text)
    else:
        lines = _split_at(separator, text, name)
    return _split_again(Sheet(Path(name).stem, name, _rows(lines, name, MAX_CELLS), separator))


def _split_again(sheet: Sheet) -> Sheet:
    """A CSV file opened under the wrong regional settings lands whole in the first column."""
    if any(any(row.cells[1:]) or is_number(row.cells[0]) for row in sheet.rows):
        return sheet
    lines = {row.number: str(row.cells[0]).replace("\n", " ") for row in sheet.rows}
    text = "\n".join(lines.get(number + 1, "") for number in range(max(lines, default=0)))
    separator = _separator(text)
    if separator is None or separator == SPACES:
        return sheet
    check_size(text, sheet.place)
    rows = _rows(_split_at(separator, text, sheet.place), sheet.place, MAX_CELLS)
    return Sheet(sheet.name, sheet.place, rows, separator)


def check_size(text: str, name: str) -> None:
    """Refuse, before splitting it, text whose cells would not fit in memory."""
    if text.count("\n") > MAX_ROWS or max(map(text.count, ",;|\t")) > MAX_CELLS:
        raise _too_large(name)
    if max(map(len, text.split("\n"))) > _LONGEST_LINE:
        raise InputError(f"{name} has a line of more than {_LONGEST_LINE:,} characters.")


def _too_large(place: str) -> InputError:
    return InputError(
        f"{place} is too large: the limits are {MAX_ROWS:,} rows, "
        f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells."
    )


def without_comment_mark(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :].strip() if mark else text


def words(line: str) -> list[str]:
    """Split at blanks, but keep "a quoted name" and "R (ohm)" whole."""
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _rows(lines: Iterable[tuple[int, Iterable[RawCell]]], place: str, cells_left: int) -> list[Row]:
    rows = []
    for number, line in lines:
        cells = [cell.strip(_BLANKS) if isinstance(cell, str) else cell for cell in line]
        cells_left -= len(cells)
        if number > MAX_ROWS or cells_left < 0 or len(cells) > MAX_COLUMNS:
            raise _too_large(place)
        if cells.count("") < len(cells):
            first = cells[0]
            rows.append(Row(number, cells, isinstance(first, str) and bool(_COMMENT.match(first))))
    return rows


def _split_at(separator: str, text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows below it.
            if reader.line_num > number and any(_holds_rows(cell, separator) for cell in cells):
                raise InputError(f"{name}, row {number}: a quotation mark is not closed.")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number} cannot be split into cells: {error}.") from error


def _holds_rows(cell: str, separator: str) -> bool:
    return "\n" in cell and sum(map(is_number, cell.replace("\n", separator).split(separator))) > 1


def _split_at_blanks(text: str) -> Iterator[tuple[int, list[str]]]:
    lines = [line.strip().removesuffix(";") for line in text.split("\n")]
    # In aligned columns a single space is part of a name: "Mill Road   Dairy   1.2".
    aligned = [_WIDE_GAP.split(line) for line in _sample(text)]
    in_columns = _count_data(aligned) > len(aligned) / 2 and not any(
        _holds_numbers(cell) for cells in aligned for cell in cells
    )
    for number, line in enumerate(lines, 1):
        cells = _WIDE_GAP.split(line) if in_columns else []
        if len(cells) > 1 and not any(map(_holds_numbers, cells)):
            yield number, [cell.strip('"') for cell in cells]
        else:
            yield number, words(line)


def _sample(text: str) -> list[str]:
    lines = [line.strip(" ") for line in text[:200_000].split("\n") if line.strip()]
    plain = [line for line in lines if not _COMMENT.match(line)]
    return [line[:2000] for line in (plain if len(plain) > 1 else lines)[:_LINES_SAMPLED]]


def _separator(text: str) -> str | None:
    """The one that leaves the most rows of clean numbers; None for a single column."""
    lines = _sample(text)
    if _is_one_column_of_decimal_commas(lines):
        return None
    split = {
        separator: [
            words(line.removesuffix(";"))
            if separator == SPACES
            else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            for line in lines
        ]
        for separator in _SEPARATORS
    }
    scores: dict[str, float] = {each: _count_data(rows) for each, rows in split.items()}
    scores[SPACES] *= 0.6  # names hold blanks too, so they must win clearly
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return next((each for each in _SEPARATORS[:-1] if lines and each in lines[0]), None)
    if best == "\t" and _is_padded_with_tabs(split["\t"]):
        return SPACES
    return best


def _count_data(rows: list[list[str]]) -> int:
    return sum(
        len(cells) > 1 and any(map(is_number, cells)) and not any(map(_holds_numbers, cells))
        for cells in rows
    )


def _holds_numbers(cell: str) -> bool:
    """Whether the cell is several numbers, which a better separator would have parted."""
    parts = re.split(r"[\s;|]+|,(?=\s)|(?<=\s),", cell.strip())
    if len(parts) == 1:
        parts = cell.split(",")
    return len(parts) > 1 and not is_number(cell) and all(map(is_number, filter(None, parts)))


def _is_padded_with_tabs(rows: list[list[str]]) -> bool:
    """Typed by hand, with as many tabs as it took to line the columns up."""
    data = [cells for cells in rows if sum(map(is_number, cells)) > 1]
    filled = Counter(len(cells) - cells.count("") for cells in data)
    ends = {max(place for place, cell in enumerate(cells) if cell) for cells in data}
    return len(filled) == 1 and len(ends) > 1 and len({len(cells) for cells in data}) > 1


def _is_one_column_of_decimal_commas(lines: list[str]) -> bool:
    headed = bool(lines) and not any(each in lines[0] for each in _SEPARATORS[:-1])
    body = lines[headed:]
    if not body or not all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in body):
        return False
    # Two columns of whole numbers would start with a label, which does not repeat.
    return len({line.partition(",")[0] for line in body}) < len(body) and (
        headed or body[0][0] in "-01"
    )
