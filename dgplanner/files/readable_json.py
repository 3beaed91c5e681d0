"""JSON with a line for each bus, branch or table row, so that it reads and compares well."""

import json
from collections.abc import Iterable
from typing import Any

from dgplanner.errors import InputError

# In characters, on one line.
_LONGEST_GROUP = 300  # an object of plain values, such as a group of settings
_LONGEST_ROW = 600  # an item of a list


def readable_json(value: Any, indent: str = "") -> str:
    inner = indent + "  "
    if isinstance(value, dict):
        is_group = indent and not _nests(value.values())
        if is_group and len(line := _one_line(value)) <= _LONGEST_GROUP:
            return line
        lines = [f"{_one_line(key)}: {readable_json(item, inner)}" for key, item in value.items()]
        opening, closing = "{", "}"
    elif isinstance(value, list | tuple) and _nests(value):
        lines = [_row(item, inner) for item in value]
        opening, closing = "[", "]"
    else:
        return _one_line(value)
    body = ",\n".join(inner + line for line in lines)
    return f"{opening}\n{body}\n{indent}{closing}"


def _nests(items: Iterable[Any]) -> bool:
    return any(isinstance(item, dict | list | tuple) for item in items)


def _row(item: Any, indent: str) -> str:
    line = _one_line(item)
    return line if len(line) <= _LONGEST_ROW else readable_json(item, indent)


def _one_line(value: Any) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except ValueError:
        raise InputError(
            f"A value is not a finite number, so it cannot be saved: {value!r:.200}"
        ) from None
