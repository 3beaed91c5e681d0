"""Sorting and copying a table, and the two tables that only the window has."""

import csv
import io
import re
from collections.abc import Sequence

from dgplanner.files.formulas import guarded
from dgplanner.files.project import SavedRun
from dgplanner.optimisers import OPTIMISERS
from dgplanner.planning.objectives import OBJECTIVES
from dgplanner.siting import INDICES
from dgplanner.study.papers import Paper
from dgplanner.study.tables import LOSS, PLAN, feasible_column, plan_text
from dgplanner.table import Cell, Column, Table

_DIGITS = re.compile(r"[0-9]+")


def sorted_rows(table: Table, column: int, descending: bool) -> list[int]:
    """Row numbers in order: numbers by value, bus 2 before bus 10, and empty cells last."""
    cells = [row[column] for row in table.rows]
    numbers, texts, empty = [], [], []
    for row, cell in enumerate(cells):
        if cell is None or cell == "" or cell != cell:
            empty.append(row)
        elif isinstance(cell, str):
            texts.append(row)
        else:
            numbers.append(row)
    numbers.sort(key=lambda row: float(cells[row] or 0), reverse=descending)
    texts.sort(key=lambda row: _natural(str(cells[row])), reverse=descending)
    return numbers + texts + empty


def _natural(text: str) -> str:
    if text.isdecimal():
        return text.zfill(20)
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), text.casefold())


def on_two_lines(title: str) -> str:
    """A column's heading, broken before its unit or else at its last space."""
    words, bracket, unit = title.rpartition(" (")
    return f"{words}\n({unit}" if bracket else "\n".join(title.rsplit(" ", 1))


def clipboard_text(table: Table, rows: Sequence[int], decimal_mark: str = ".") -> str:
    """Rows under their headings, as a spreadsheet pastes them."""

    def cell(row: int, column: int) -> str:
        text = table.text(row, column)
        if isinstance(table.rows[row][column], str):
            return guarded(text)
        return text.replace(",", "").replace(".", decimal_mark)

    text, columns = io.StringIO(), table.shown_columns
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(table.columns[column].title for column in columns)
    writer.writerows([cell(row, column) for column in columns] for row in rows)
    return text.getvalue()


def runs_table(runs: Sequence[SavedRun]) -> Table:
    def cells(run: SavedRun) -> tuple[Cell, ...]:
        study, found = run.study, run.findings
        index = INDICES.get(study.index)
        brief = next((row for row in found.alternatives if row.units == found.units), None)
        return (
            run.name,
            OPTIMISERS[study.optimiser].title,
            index.title if index else "",
            OBJECTIVES[study.objective].title,
            *((brief.loss_kw, brief.feasible) if brief else (None, None)),
            *(found.load_flows, found.seconds, plan_text(found.units), found.verdict),
        )

    columns = (
        Column("name", "Name"),
        Column("optimiser", "Optimiser"),
        Column("index", "Index", hidden=all(run.study.index not in INDICES for run in runs)),
        Column("objective", "Objective", hidden=all(run.study.objective == "loss" for run in runs)),
        *(LOSS, feasible_column(*(run.study for run in runs))),
        *(Column("load_flows", "Load flows", 0), Column("seconds", "Time (s)", 2)),
        *(PLAN, Column("verdict", "Verdict", hidden=True)),
    )
    note = "Pick a run to see it again. Right-click to rename it, delete it or use its settings."
    return Table("Runs", columns, [cells(run) for run in runs], note)


def printed_table(paper: Paper) -> Table:
    """A paper's side of its table, to show until a run fills in the other."""
    return Table(
        "Paper",
        (Column("figure", "Figure"), Column("printed", "Printed"), Column("computed", "Computed")),
        [(figure.label, figure.printed, "press Run") for figure in paper.figures],
        f"{paper.citation} {paper.summary}",
        row_digits=[figure.digits for figure in paper.figures],
    )
