"""Bare MATLAB matrices, `linedata = [ ... ];`, as sheets. The script around them is not run."""

import re

from dgplanner.errors import InputError
from dgplanner.files.numbers import RawCell
from dgplanner.files.sheets import MAX_ROWS, SPACES, Row, Sheet, check_size
from dgplanner.files.tables.columns import rows_named

_OPENING = re.compile(r"[ \t]*(?:([A-Za-z][\w.]{0,62})[ \t]*=[ \t]*(?:\.\.\.[ \t]*)?)?\[")
_ANY_OPENING = re.compile(r"^[ \t]*[A-Za-z][\w.]{0,62}[ \t]*=[ \t]*\[|\A\s*\[\s*\d", re.MULTILINE)
_SETTING = re.compile(r"[A-Za-z]\w*\s*=\s*[\d.eE+-]+")
_HARMLESS = re.compile(r"(?:clc|clear|close|format|function|end|return|global|tic|toc)\b.*")
_TARGET = re.compile(r"([A-Za-z][\w.]*)\s*(?:\(.*\))?\s*[-+*/]?=(?!=)")
_FEWEST_CELLS = 4  # a smaller matrix is no table, and the script may do as it likes with it


def has_matrices(text: str) -> bool:
    return bool(_ANY_OPENING.search(text))


def matrix_sheets(text: str, name: str, warnings: list[str]) -> list[Sheet]:
    """A sheet for each matrix, headed by the comments above it, and one of settings."""
    check_size(text, name)
    if text.count(";") > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows.")
    sheets: list[Sheet] = []
    tables: set[str] = set()
    settings: list[Row] = []
    rows: list[Row] = []
    matrix: str | None = None
    cells: list[RawCell] = []  # of the row so far, which "..." may carry over several lines
    not_run: list[str] = []
    in_block_comment = False
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() in ("%{", "%}") or in_block_comment:
            in_block_comment = line.strip() != "%}"
            continue
        code, _, comment = line.partition("%")
        if comment.strip("% ") and not code.strip():
            rows.append(_comment(number, comment))
        if matrix is None and (opening := _OPENING.match(code)) and "] =" not in code:
            matrix, code = opening[1] or "matrix", code[opening.end() :]
            if comment.strip() and not code.strip(". \t"):
                rows.append(_comment(number, comment))
        if matrix is not None:
            body, closing, code = code.partition("]")
            body, continues, _ = body.partition("...")
            *ended, rest = (body if continues else f"{body};").replace(",", " ").split(";")
            for part in ended:
                if cells := [*cells, *part.split()]:
                    rows.append(Row(number, cells))
                cells = []
            cells += rest.split()
            if not closing:
                continue
            if sum(len(row.cells) for row in rows if not row.comment) >= _FEWEST_CELLS:
                tables.add(matrix)
            if matrix in tables and code.strip()[:1] not in ("", ";", ","):
                raise InputError(
                    f"{name}, row {number}: '{code.strip()[:40]}' changes the matrix {matrix}, "
                    "and scripts are not run. Write the final values in the matrix."
                )
            sheets.append(Sheet(matrix, f"{name}, matrix {matrix}", rows, SPACES))
            matrix, rows = None, []
        for statement in filter(None, map(str.strip, code.split(";"))):
            target = _TARGET.match(statement[:200])
            if target and target[1] in tables:
                raise InputError(
                    f"{name}, row {number}: '{statement[:60]}' changes the matrix {target[1]}, "
                    "and scripts are not run. Remove it, or write the final values in the matrix."
                )
            if _SETTING.fullmatch(statement):
                settings.append(_comment(number, statement))
            elif not _HARMLESS.fullmatch(statement):
                not_run.append(str(number))
    if matrix is not None:
        raise InputError(
            f"{name}: the matrix {matrix} is not closed with ]. Is the file cut short?"
        )
    if not_run:
        lines = rows_named(list(dict.fromkeys(not_run)))
        warnings.append(f"{name}: the code in {lines} is not run; only the matrices are read.")
    return [*sheets, Sheet(name, name, settings + rows, SPACES)]


def _comment(number: int, text: str) -> Row:
    return Row(
        number, ["%", *text.lstrip("% ").split("\t" if "\t" in text.strip() else None)], True
    )
