"""The columns of a table that has no header, where the numbers leave one usual order."""

from statistics import median

from dgplanner.files.numbers import RawCell, read_number
from dgplanner.files.sheets import Row

# Medians, in ohms and kW. They only tell impedances from loads; outside them the user is asked.
_LARGEST_USUAL_IMPEDANCE = 20.0
_SMALLEST_USUAL_LOAD = 5.0
_USUAL_Q_OVER_P = (0.05, 2.0)

Column = list[RawCell]


def usual_headings(rows: list[Row], count: int) -> list[str] | None:
    """Headings for `count` columns, or None if another order would fit the numbers as well."""
    columns: list[Column] = [
        [row.cells[place] for row in rows if len(row.cells) >= count] for place in range(count)
    ]
    if count < 3:
        return None
    starts = [start for start in (0, 1) if _are_ends(columns[start], columns[start + 1])]
    if count in (4, 6) and starts == [0]:
        return _branch_headings(columns)
    if count in (5, 7) and 1 in starts and _are_distinct_labels(columns[0]):
        headings = _branch_headings(columns[1:])
        return ["label", *headings] if headings else None
    if starts == [0] or not _are_distinct_labels(columns[0]):
        return None
    if count == 3 and not _are_power_factors(columns[2], columns[1]):
        return ["bus", "p", "q"]
    if count == 4 and columns[0] == columns[1]:
        return ["label", "bus", "p", "q"]
    if count == 4 and not _sizes(columns[3]):
        return ["bus", "p", "q", "label"]
    return None


def _branch_headings(columns: list[Column]) -> list[str] | None:
    impedance = median(_sizes(columns[2] + columns[3]) or [0.0])
    if impedance > _LARGEST_USUAL_IMPEDANCE:
        return None
    if len(columns) == 4:
        return ["from", "to", "r", "x"]
    p, q = _sizes(columns[4]), _sizes(columns[5])
    low, high = _USUAL_Q_OVER_P
    if p and median(p) >= max(_SMALLEST_USUAL_LOAD, 3 * impedance) and low < sum(q) / sum(p) < high:
        return ["from", "to", "r", "x", "p", "q"]
    return None


def _number(cell: RawCell) -> float | None:
    return read_number(cell.replace(",", ".") if isinstance(cell, str) else cell)


def _sizes(column: Column) -> list[float]:
    return [abs(value) for value in map(_number, column) if value]


def _labels(column: Column) -> Column | None:
    """The column as bus labels: names or whole numbers."""
    values = [_number(cell) for cell in column]
    if not column or any(value is not None and (value < 0 or value % 1) for value in values):
        return None
    return [cell if value is None else value for cell, value in zip(column, values, strict=True)]


def _are_distinct_labels(column: Column) -> bool:
    labels = _labels(column)
    return labels is not None and len(set(labels)) >= 0.8 * len(labels)


def _are_ends(one: Column, other: Column) -> bool:
    """A radial feeder has about as many buses as branches, and no branch from a bus to itself."""
    first, second = _labels(one), _labels(other)
    if first is None or second is None:
        return False
    branches, buses = len(first), len({*first, *second})
    loops = sum(a == b for a, b in zip(first, second, strict=True))
    return loops <= (branches > 5) and 0.7 * branches <= buses <= branches + 1 + branches // 10


def _are_power_factors(column: Column, powers: Column) -> bool:
    sizes = _sizes(column)
    return bool(sizes) and min(sizes) >= 0.5 and max(sizes) <= 1 < max(_sizes(powers), default=0)
