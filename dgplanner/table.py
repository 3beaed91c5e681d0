"""A table of results. The window, the exports, the report and the command line all show these."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | float | int | bool | None


@dataclass(frozen=True)
class Column:
    key: str  # the header in exports, with the unit in it: "loss_kw"
    title: str  # the header on screen and on paper: "Loss (kW)"
    digits: int | None = None  # decimals shown; exports are not rounded

    def show(self, cell: Cell) -> str:
        if cell is None or (isinstance(cell, float) and math.isnan(cell)):
            return ""
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, str):
            return cell
        return f"{cell:g}" if self.digits is None else f"{cell:z,.{self.digits}f}"


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    rows: Sequence[tuple[Cell, ...]]
    note: str = ""  # what a reader must know to trust it, or why it is empty

    def records(self) -> list[dict[str, Cell]]:
        """The rows as dictionaries, by column key."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, row, strict=True)) for row in self.rows]
