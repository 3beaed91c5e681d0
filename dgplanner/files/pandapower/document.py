"""The tables in pandapower's JSON. The modules and classes that it names are never imported."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgplanner.errors import InputError
from dgplanner.files.text import printable
from dgplanner.network.validation import LARGEST_NUMBER

_DEEPEST = 64  # lists and objects within each other
_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)', re.DOTALL)
_SMALLEST_POSITIVE = 1e-9
_NOT_A_NETWORK = "This JSON file is not a network saved by to_json in pandapower 2 or 3."


@dataclass(frozen=True)
class Row:
    """One element, or a set of options. A missing column and an empty cell are the same."""

    label: str  # "line 4", as pandapower's users know it
    index: int
    cells: dict[str, Any]

    def refusal(self, reason: str) -> InputError:
        return InputError(f"In {self.label}, {reason}.")

    def optional(self, column: str) -> float | None:
        value = self.cells.get(column)
        if value is None:
            return None
        if not isinstance(value, int | float) or not abs(value) <= LARGEST_NUMBER:
            raise self.refusal(f"{column} is {value!r:.40}, which is not a usable number")
        return float(value)

    def number(self, column: str, default: float | None = None) -> float:
        value = self.optional(column)
        if value is not None:
            return value
        if default is None:
            raise self.refusal(f"{column} has no value")
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if value < _SMALLEST_POSITIVE:
            raise self.refusal(f"{column} is {value:g}; it must be above zero")
        return value

    def pair(self, real: str, imaginary: str, default: float | None = None) -> complex:
        return complex(self.number(real, default), self.number(imaginary, default))

    def flag(self, column: str, default: bool = False) -> bool:
        value = self.cells.get(column)
        if value not in (None, True, False):
            raise self.refusal(f"{column} is {value!r:.40}; it must be true or false")
        return default if value is None else bool(value)

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        if isinstance(value, float):
            return f"{value:.15g}"
        return printable(str(value)) if isinstance(value, str | int) else ""

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


class Document:
    """A saved network: its tables by name, its own fields and its load-flow options."""

    def __init__(self, text: str) -> None:
        net = _parsed(text, "The file")
        if isinstance(net, dict) and net.get("_class") == "pandapowerNet":
            net = net.get("_object")
            if isinstance(net, str):  # as the first 2.x releases wrote it
                net = _parsed(net, "The network")
        if not isinstance(net, dict) or not _is_table(net.get("bus")):
            raise InputError(_NOT_A_NETWORK)
        self._net: dict[str, Any] = net
        self._tables: dict[str, list[Row]] = {}
        self._steps: dict[str, dict[tuple[float, float], Row]] = {}
        self.fields = Row("the network", 0, {key: _plain(value) for key, value in net.items()})
        if self.fields.text("version").startswith(("0.", "1.")):
            raise InputError(
                "The network was saved by pandapower 1, whose units and signs differ. "
                "Open it in pandapower 2 or later and save it again."
            )
        options = net.get("user_pf_options")
        stated = options.items() if isinstance(options, dict) else ()
        self.options = Row("user_pf_options", 0, {key: _plain(value) for key, value in stated})

    def table_names(self) -> Iterator[str]:
        """The tables that are input, not results."""
        for name, value in self._net.items():
            if _is_table(value) and not name.startswith(("res_", "_")):
                yield name

    def rows(self, table: str) -> list[Row]:
        """A table's rows in the order of their index; none if there is no such table."""
        if table not in self._tables:
            self._tables[table] = self._read(table) if table in self._net else []
        return self._tables[table]

    def characteristic(self, table: str, element: Row, step: float) -> Row:
        """The row of a characteristic table that holds an element's values at a step."""
        if table not in self._steps:
            self._steps[table] = {
                (row.number("id_characteristic"), row.number("step")): row
                for row in self.rows(table)
            }
        if row := self._steps[table].get((element.number("id_characteristic_table"), step)):
            return row
        raise element.refusal(f"step {step:g} has no row in {table}")

    def has_column(self, table: str, column: str) -> bool:
        """A quick look, which leaves a table of any layout undecoded."""
        return f'"{column}"' in str(self._net[table].get("_object"))

    def _read(self, table: str) -> list[Row]:
        frame = self._net[table].get("_object") if _is_table(self._net[table]) else None
        if isinstance(frame, str):
            frame = _parsed(frame, f"The {table} table")
        match frame:
            case {"columns": list(columns), "index": list(index), "data": list(data)} if (
                all(isinstance(column, str | int) for column in columns)
                and all(isinstance(number, int) for number in index)
                and len(set(index)) == len(index) == len(data)
                and all(isinstance(cells, list) and len(cells) == len(columns) for cells in data)
            ):
                return [
                    Row(f"{table} {number}", number, dict(zip(columns, cells, strict=True)))
                    for number, cells in sorted(zip(index, data, strict=True))
                ]
        raise InputError(
            f"The {table} table is damaged: it needs a distinct whole number to index each row, "
            "and a value in each row for each column."
        )


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _plain(value: Any) -> Any:
    """A numpy scalar is saved inside an object that names its type."""
    if isinstance(value, dict) and value.get("_module") == "numpy":
        inner = value.get("_object")
        return {"true": True, "false": False}.get(inner, inner) if isinstance(inner, str) else inner
    return value


def _parsed(text: str, what: str) -> Any:
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), dtype=np.uint8)
    opening = np.isin(brackets, list(b"[{"))
    if (2 * opening.astype(np.int8) - 1).cumsum(dtype=np.int32).max(initial=0) > _DEEPEST:
        raise InputError(f"{what} is nested more than {_DEEPEST} levels deep.")
    try:
        return json.loads(text, parse_constant=lambda word: None if word == "NaN" else float(word))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{what} is not valid JSON at {place}: {error.msg}.") from None
    except ValueError:
        raise InputError(f"{what} holds a number too long to read.") from None
