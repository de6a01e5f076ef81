"""The numbers in a table, written with a decimal point or with a decimal comma.

One file follows one convention. Where "6.170" could be either, the reading with whole counts is
preferred, and the other is returned too. Where nothing speaks for one of them, the file is refused.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ._names import PROBABILITIES, Cell
from ._table import Numbers, Table
from ._tally import LARGEST_COUNT, ROUNDING

Floats = NDArray[np.float64]

_PATTERNS = {
    mark: re.compile(
        rf"([+-]?(?:[1-9]\d{{0,2}}(?:[{group} '’]\d\d)*(?:[{group} '’]\d{{3}})+|\d*))"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)? ?(%?)"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = str.maketrans("", "", ".,' ’")
_GLANCE = 1000  # rows, which nearly always rule one mark out
FLAG = "say which is the decimal mark with --decimal . or --decimal , (in Python, decimal=)"


def readings(table: Table, decimal: str | None) -> dict[str, Numbers]:
    """Read the columns of numbers with each decimal mark that may be meant, the likelier first."""
    names = [name for name in table.columns if name not in ("setting", "outcome")]
    columns = [table.columns[name] for name in names]
    # One percentage among counts is a mistake, but a column of nothing else holds probabilities.
    percent = [
        name in PROBABILITIES or all(cell == 0 or str(cell).endswith("%") for cell in cells)
        for name, cells in zip(names, columns, strict=True)
    ]
    read = {
        mark: np.array([parsed(c, mark, p) for c, p in zip(columns, percent, strict=True)]).T
        for mark in decimal or possible_marks(columns)
    }
    faults = {mark: ~np.array([*map(_valid, names, read[mark].T)]).T for mark in read}
    marks = [mark for mark in read if not faults[mark].any()]
    if not marks:
        mark = min(read, key=lambda mark: faults[mark].sum())
        row, column = np.argwhere(faults[mark])[0]
        cell, value = columns[column][row], read[mark][row, column]
        problem = f"{_problem(names[column], value, cell)}; got {cell!r:.60}"
        if value < 0 and table.origin.unnamed:
            problem += f"; if each entry is a single shot, {table.origin.if_shots}"
        raise table.origin.error(row, names[column], problem)
    if len(marks) == 2:
        point, comma = read.values()
        data = [names.index(name) for name in table.values]
        whole = [mark for mark in marks if not (read[mark][:, data] % 1).any()]
        if table.delimiter == "," or (point == comma).all():  # here a dot is a decimal point
            marks = marks if (point > comma).any() else ["."]
        elif len(whole) == 1:
            marks.sort(key=lambda mark: mark not in whole)
        else:
            row, column = np.argwhere(point != comma)[0]
            problem = ambiguity(columns[column][row], point[row, column], comma[row, column])
            raise table.origin.error(row, names[column], problem)
    return {
        mark: dict(zip(names, np.maximum(read[mark], 0).T.tolist(), strict=True)) for mark in marks
    }


def ambiguity(cell: Cell, with_point: float, with_comma: float) -> str:
    """Say that a cell reads in two ways."""
    return f"{cell!r} is ambiguous: it could be {with_point:g} or {with_comma:g}; {FLAG}"


def possible_marks(columns: Sequence[Sequence[Cell]]) -> str:
    """Return the decimal marks that the first rows leave open."""
    top = [cell for cells in columns for cell in cells[:_GLANCE]]
    return "".join(mark for mark in ".," if not np.isnan(parsed(top, mark, True)).any()) or ".,"


def parsed(cells: Sequence[Cell], mark: str, percent: bool = False) -> Floats:
    """Return the cells' values with this decimal mark, and NaN for those that have none."""
    with suppress(TypeError, ValueError):  # most columns are plain, and `float` alone reads them
        text = " ".join(cells)  # type: ignore[arg-type]
        plain = text.replace(mark, ".").split(" ")
        if len(plain) == len(cells) and re.fullmatch(rf"[0-9eE+\- {mark}]*", text):
            return np.array(list(map(float, plain)))
    values = {cell: _number(cell, mark, percent) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


def _number(cell: Cell, mark: str, percent: bool) -> float:
    if isinstance(cell, float) or cell.isdecimal():
        return float(cell)
    parts = _PATTERNS[mark].fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if not parts or not (parts[1].strip("+-") or parts[2]) or (parts[4] and not percent):
        return np.nan
    value = float(f"{parts[1].translate(_GROUPING)}.{parts[2] or 0}{parts[3] or ''}")
    return value / 100 if parts[4] else value


def _valid(name: str, x: Floats) -> NDArray[np.bool_]:
    if name == "copies":
        return (x > 0) & (x <= LARGEST_COUNT)
    return (x >= -ROUNDING) & (x <= (1 + ROUNDING if name in PROBABILITIES else LARGEST_COUNT))


def _problem(name: str, value: float, cell: Cell) -> str:
    if np.isnan(value):
        if str(cell).endswith("%"):
            return "the cell must be a number like the others; delete percentages beside counts"
        if all(np.isnan(_number(cell, mark, False)) for mark in ".,"):
            return "the cell must be a number"
        return "the number does not fit the file's decimal mark, so it is ambiguous"
    if name == "copies":
        return "copies must be positive and at most 1e15"
    if value < 0:
        return "counts and probabilities cannot be negative, even if a background was subtracted"
    if name in PROBABILITIES:
        return "a probability must be at most 1"
    return "a count must be at most 1e15"
