"""Counts files: one row for each setting and outcome. docs/your-experiment.md has the format."""

from __future__ import annotations

import unicodedata

import numpy as np

from .. import _checks
from .._arrays import Floats
from ..measurements import Measurement, MeasurementSet, counted
from ._numbers import read_numbers
from ._tables import Cell, Table, read_table
from ._text import read_bytes
from ._writing import PathLike, csv_text, unescaped, write_keeping

_SUM_NOISE = 2e-3  # four probabilities, each rounded to three decimals
_SPACES = str.maketrans("\xa0\u2009\u202f\u3000", "    ", "\u200b\ufeff")


def read_counts(
    path: PathLike, pseudocount: float = 0.5, *, encoding: str | None = None
) -> MeasurementSet:
    """The measurements in a CSV, TSV or .xlsx file of calibration counts or of probabilities.

    `pseudocount` is added to every count, because a count of zero does not prove an outcome
    impossible. Probabilities are taken as exact. `encoding` is needed only for a code page other
    than Windows-1252.
    """
    pseudocount = _checks.number("pseudocount", pseudocount, 0)
    try:
        table = read_table(read_bytes(path), encoding)
        numbers = read_numbers(table)
        values = np.array([numbers[name] for name in table.values])
        copies = numbers.get("copies", np.ones(len(table.lines)))
        return MeasurementSet(
            _measurement(table, label, rows, copies, values, pseudocount)
            for label, rows in _settings(table).items()
        )
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def write_counts(measurements: MeasurementSet, path: PathLike) -> None:
    """Write a CSV file for `read_counts`: counts if every setting has them, else probabilities."""
    counts = all(m.counts is not None for m in measurements)
    values = ["count_0", "count_1"] if counts else ["p_0", "p_1"]
    rows: list[list[object]] = [["setting", "copies", "outcome", *values]]
    for m in measurements:
        data = np.array(m.counts, int) if counts else np.array([m.p0, m.p1])
        rows += [[m.label, m.copies, *row] for row in zip(m.outcomes, *data.tolist(), strict=True)]
    write_keeping(path, csv_text(rows))


def _label(cell: Cell) -> str:
    """The cell as text, in one form for all the ways to write the same letters and spaces."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unescaped(unicodedata.normalize("NFC", cell).translate(_SPACES))


def _settings(table: Table) -> dict[str, dict[str, int]]:
    """The row of each outcome of each setting."""
    settings: dict[str, dict[str, int]] = {}
    for row, cells in enumerate(
        zip(table.columns["setting"], table.columns["outcome"], strict=True)
    ):
        setting, outcome = map(_label, cells)
        first = settings.setdefault(setting, {}).setdefault(outcome, row)
        if first != row:
            problem = (
                f"outcome {outcome!r} of {setting!r} is repeated from line {table.lines[first]}"
            )
            raise table.error(row, "outcome", problem)
    return settings


def _measurement(
    table: Table,
    label: str,
    outcomes: dict[str, int],
    copies: Floats,
    values: Floats,
    pseudocount: float,
) -> Measurement:
    rows = list(outcomes.values())
    first, data = rows[0], values[:, rows]
    if len(rows) < 2:
        raise table.error(first, "setting", f"{label!r} has one outcome, and needs two or more")
    for row in rows:
        if copies[row] != copies[first]:
            problem = (
                f"{label!r} has two costs: {copies[row]:g} copies here, "
                f"and {copies[first]:g} in line {table.lines[first]}"
            )
            raise table.error(row, "copies", problem)
    exact = table.values[0] == "p_0"
    for name, total in zip(table.values, data.sum(axis=1), strict=True):
        if exact and abs(total - 1) > _SUM_NOISE + 1e-12:
            problem = f"the probabilities of {label!r} must sum to 1; got {total:.6g}"
            raise table.error(first, name, problem)
        if total == 0:
            raise table.error(first, name, f"every count of {label!r} is zero in this column")
    if exact:
        p0, p1 = data / data.sum(axis=1, keepdims=True)
        return Measurement(copies[first], p0, p1, label, list(outcomes))
    return counted(copies[first], data, label, list(outcomes), pseudocount)
