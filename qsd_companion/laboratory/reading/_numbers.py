"""The numbers in a table, written with a decimal point or with a decimal comma.

One file follows one convention. Where "6.170" could be either, the reading with whole counts is
preferred, and the other is returned too. Where nothing speaks for one of them, the file is refused.
"""

import re
import unicodedata

import numpy as np

from qsd_core._arrays import Floats, Mask

from .._tallies import LARGEST_COUNT, ROUNDING
from ._cells import Cell
from ._tables import Table

_PATTERNS = {
    mark: re.compile(
        rf"([+-]?(?:[1-9]\d{{0,2}}(?:[{group} '’]\d\d)*(?:[{group} '’]\d{{3}})+|\d*))"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)? ?(%?)"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = str.maketrans("", "", ".,' ’")
FLAG = "say which is the decimal mark with --decimal . or --decimal , (in Python, decimal=)"


def readings(table: Table, decimal: str | None) -> dict[str, dict[str, Floats]]:
    """The columns of numbers, for each decimal mark that may be meant. The likelier is first."""
    names = [name for name in table.columns if name not in ("setting", "outcome")]
    # One percentage among counts is a mistake, but a table of nothing else holds probabilities.
    shares = all(str(cell).endswith("%") for name in table.values for cell in table.columns[name])

    def parsed(name: str, mark: str) -> list[float]:
        return [_number(cell, mark, shares or name[0] == "p") for cell in table.columns[name]]

    read = {mark: np.array([parsed(name, mark) for name in names]).T for mark in decimal or ".,"}
    faults = {mark: ~np.array([*map(_valid, names, read[mark].T)]).T for mark in read}
    marks = [mark for mark in read if not faults[mark].any()]
    if not marks:
        mark = min(read, key=lambda mark: faults[mark].sum())
        row, column = np.argwhere(faults[mark])[0]
        cell = table.columns[names[column]][row]
        problem = _problem(names[column], read[mark][row, column], cell)
        raise table.error(row, names[column], f"{problem}; got {cell!r:.60}")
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
            problem = f"it could be {point[row, column]:g} or {comma[row, column]:g}; {FLAG}"
            cell = table.columns[names[column]][row]
            raise table.error(row, names[column], f"{cell!r} is ambiguous: {problem}")
    return {mark: dict(zip(names, np.maximum(read[mark], 0).T, strict=True)) for mark in marks}


def _number(cell: Cell, mark: str, percent: bool) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(cell, float) or cell.isdecimal():
        return float(cell)
    parts = _PATTERNS[mark].fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if not parts or not (parts[1].strip("+-") or parts[2]) or (parts[4] and not percent):
        return np.nan
    value = float(f"{parts[1].translate(_GROUPING)}.{parts[2] or 0}{parts[3] or ''}")
    return value / 100 if parts[4] else value


def _valid(name: str, x: Floats) -> Mask:
    if name == "copies":
        return (x > 0) & (x <= LARGEST_COUNT)
    return (x >= -ROUNDING) & (x <= (1 + ROUNDING if name.startswith("p") else LARGEST_COUNT))


def _problem(name: str, value: float, cell: Cell) -> str:
    if np.isnan(value):
        if all(np.isnan(_number(cell, mark, False)) for mark in ".,"):
            return "the cell must be a number"
        return "the number does not fit the file's decimal mark, so it is ambiguous"
    if name == "copies":
        return "copies must be positive and at most 1e15"
    if value < 0:
        return "counts and probabilities cannot be negative, even if a background was subtracted"
    return "a probability must be at most 1" if name[0] == "p" else "a count must be at most 1e15"
