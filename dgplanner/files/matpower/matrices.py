"""MATLAB's operations on matrices, with bounded sizes. Subscripts count from 1."""

from collections.abc import Callable, Sequence

import numpy as np

from dgplanner.arrays import Floats, Ints

MOST_CELLS = 5_000_000  # in one matrix: room for 100,000 buses with their results

# A subscript is a matrix of positions, or None for a bare colon.
Subscripts = Sequence[Floats | None]

_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_CELL_BY_CELL: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
FUNCTIONS = frozenset({*_CELL_BY_CELL, "ones", "size", "zeros"})


class MatrixError(Exception):
    """An operation that MATLAB would refuse, or that is not supported. The caller adds the line."""


def scalar(number: float) -> Floats:
    return np.array([[number]], dtype=float)


def check_size(rows: float, columns: float) -> None:
    if not max(rows, columns, rows * columns) <= MOST_CELLS:
        raise MatrixError(f"a matrix may hold at most {MOST_CELLS:,} numbers")


def combine(left: Floats, operator: str, right: Floats) -> Floats:
    needs_algebra = {
        "*": left.size != 1 and right.size != 1,
        "/": right.size != 1,
        "^": left.size != 1 or right.size != 1,
    }
    if needs_algebra.get(operator):
        raise MatrixError(f"{operator} between matrices is not supported, only .{operator}")
    try:
        check_size(*np.broadcast_shapes(left.shape, right.shape))
    except ValueError:
        raise MatrixError(f"the two sides of {operator} differ in size") from None
    return _OPERATORS[operator[-1]](left, right)


def call(function: str, arguments: Sequence[Floats]) -> Floats:
    match function, arguments:
        case _, [matrix] if function in _CELL_BY_CELL:
            return _CELL_BY_CELL[function](matrix)
        case "size", [matrix, axis] if _single(axis) in (1, 2):
            return scalar(matrix.shape[int(_single(axis)) - 1])
        case (("ones" | "zeros"), [rows, columns]):
            shape = [max(_single(rows), 0), max(_single(columns), 0)]
            check_size(*shape)
            return np.full([int(length) for length in shape], float(function == "ones"))
    raise MatrixError(f"{function} is not supported with these arguments")


def span(limits: Sequence[Floats]) -> Floats:
    """first:last or first:step:last."""
    first, *between, last = map(_single, limits)
    step = between[0] if between else 1.0
    count = max(np.floor((last - first) / step + 1e-10) + 1, 0) if step else 0
    check_size(1, count)
    return first + step * np.arange(count, dtype=float)[None, :]


def side_by_side(parts: Sequence[Floats]) -> Floats:
    filled = [part for part in parts if part.size] or [np.empty((0, 0))]
    if len({len(part) for part in filled}) > 1:
        raise MatrixError("the parts of this row differ in height")
    check_size(1, sum(part.size for part in filled))
    return np.hstack(filled)


def part_of(matrix: Floats, subscripts: Subscripts) -> Floats:
    rows, columns = _positions(matrix, subscripts)
    _check_inside(matrix, rows, columns)
    part = matrix[np.ix_(rows, columns)]
    return part.reshape(-1, 1) if len(subscripts) == 1 and subscripts[0] is None else part


def with_part(matrix: Floats, subscripts: Subscripts, part: Floats) -> Floats:
    """A copy with some cells replaced. It grows to hold them; an empty part deletes them."""
    rows, columns = _positions(matrix, subscripts)
    if part.shape == (0, 0) and len(subscripts) == 2 and any(s is None for s in subscripts):
        _check_inside(matrix, rows, columns)
        if subscripts[1] is None:
            return np.delete(matrix, rows, axis=0)
        return np.delete(matrix, columns, axis=1)
    shape = (len(rows), len(columns))
    if part.size != 1:
        if [n for n in part.shape if n != 1] != [n for n in shape if n != 1]:
            raise MatrixError("the two sides of = differ in size")
        part = part.reshape(shape)
    height, width = matrix.shape
    grown = (int(rows.max(initial=height - 1)) + 1, int(columns.max(initial=width - 1)) + 1)
    check_size(*grown)
    result = np.zeros(grown)
    result[:height, :width] = matrix
    result[np.ix_(rows, columns)] = part
    return result


def _single(matrix: Floats) -> float:
    if matrix.size != 1 or not np.isfinite(matrix).all():
        raise MatrixError("one finite number is needed here")
    return float(matrix.item())


def _positions(matrix: Floats, subscripts: Subscripts) -> tuple[Ints, Ints]:
    if len(subscripts) == 1 and 1 in matrix.shape:
        subscripts = [None, *subscripts] if len(matrix) == 1 else [*subscripts, None]
    if len(subscripts) != 2:
        raise MatrixError("a table needs two subscripts, its rows and its columns")
    positions = []
    for subscript, length in zip(subscripts, matrix.shape, strict=True):
        wanted = np.arange(1, length + 1) if subscript is None else subscript.ravel(order="F")
        if not ((wanted >= 1) & (wanted <= MOST_CELLS) & (wanted % 1 == 0)).all():
            raise MatrixError("a subscript must be a whole number from 1 up")
        positions.append(wanted.astype(np.int64) - 1)
    rows, columns = positions
    check_size(len(rows), len(columns))
    return rows, columns


def _check_inside(matrix: Floats, rows: Ints, columns: Ints) -> None:
    height, width = matrix.shape
    if (rows >= height).any() or (columns >= width).any():
        raise MatrixError(f"a subscript is outside the matrix, which is {height} by {width}")
