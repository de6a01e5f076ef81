"""The numbers in a table, written with a decimal point or with a decimal comma.

One file follows one convention. Where "6.170" could be either, only 6170 is a whole count. Where
both readings make sense and differ, the file is refused.
"""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from .._arrays import Floats, Mask
from ._tables import Cell, Table

_PATTERNS = {
    mark: re.compile(
        rf"([+-]?(?:[1-9]\d{{0,2}}(?:[{group} '’]\d\d)*(?:[{group} '’]\d{{3}})+|\d*))"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)? ?(%?)"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = str.maketrans("", "", ".,' ’")


def read_numbers(table: Table) -> dict[str, Floats]:
    """The columns of counts or probabilities, and of copies if there is one."""
    names = [name for name in table.columns if name not in ("setting", "outcome")]
    point, comma = (
        np.array([[_number(cell, mark, name) for cell in table.columns[name]] for name in names]).T
        for mark in ".,"
    )
    plain = table.delimiter == "," and not np.isnan(point).any()
    faults = [_faults(reading, names) for reading in ([point] if plain else [point, comma])]
    best = int(np.argmin([fault.sum() for fault in faults]))
    reading = (point, comma)[best]
    if faults[best].any():
        row, column = np.argwhere(faults[best])[0]
        name = names[column]
        problem = _problem(name, reading[row, column], (comma, point)[best][row, column])
        raise table.error(row, name, f"{problem}; got {table.columns[name][row]!r:.60}")
    if not plain and not faults[1 - best].any() and (point != comma).any():
        row, column = np.argwhere(point != comma)[0]
        raise table.error(
            row,
            names[column],
            f"{table.columns[names[column]][row]!r} is ambiguous: it could be "
            f"{point[row, column]:g} or {comma[row, column]:g}; remove the separators",
        )
    return dict(zip(names, reading.T, strict=True))


def _number(cell: Cell, mark: str, name: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(cell, float) or cell.isdecimal():
        return float(cell)
    parts = _PATTERNS[mark].fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if not parts or not (parts[1].strip("+-") or parts[2]) or (parts[4] and name[0] != "p"):
        return np.nan
    value = float(f"{parts[1].translate(_GROUPING)}.{parts[2] or 0}{parts[3] or ''}")
    return value / 100 if parts[4] else value


def _faults(reading: Floats, names: list[str]) -> Mask:
    return ~np.array([_valid(name, x) for name, x in zip(names, reading.T, strict=True)]).T


def _valid(name: str, x: Floats) -> Mask:
    if name == "copies":
        return (x > 0) & (x <= 1e15)
    if name.startswith("p"):
        return (x >= 0) & (x <= 1)
    return (x >= 0) & (x <= 1e15) & (x == np.round(x))


def _problem(name: str, value: float, other_reading: float) -> str:
    if np.isnan(value):
        if np.isnan(other_reading):
            return "the cell must be a number"
        return "the file mixes decimal points and decimal commas, so the number is ambiguous"
    if name == "copies":
        return "copies must be positive and at most 1e15"
    if value < 0:
        return "counts and probabilities cannot be negative"
    if name.startswith("p"):
        return "a probability must be at most 1"
    return "a count must be a whole number up to 1e15 (for rates, give probabilities p_0 and p_1)"
