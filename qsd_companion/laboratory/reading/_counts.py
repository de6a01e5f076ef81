"""Counts files, from bytes to measurements. docs/your-experiment.md has their shapes."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from qsd_core import _checks, goa
from qsd_core._arrays import Floats
from qsd_core._inputs import label_of
from qsd_core._logodds import Limits
from qsd_core.measurements import Measurement, MeasurementSet

from ..._writing import PathLike, csv_text, write_keeping
from .._estimation import ONLY_SETTING, estimated
from .._tallies import warn_if_thin, without_totals
from ._cells import text_grid, workbook_grids
from ._dictionaries import json_counts
from ._numbers import FLAG, readings
from ._shapes import find_table
from ._tables import Table, tidy
from ._text import decoded, read_bytes

_SUM_NOISE = 2e-3  # four probabilities, each rounded to three decimals
_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{]).*[\]}]\s*', re.S)


def read_counts(
    path: PathLike,
    pseudocount: float = 0.5,
    *,
    encoding: str | None = None,
    hypotheses: Sequence[str | float] | None = None,
    decimal: str | None = None,
) -> MeasurementSet:
    """The measurements in a CSV, TSV, .xlsx or JSON file of calibration counts or probabilities.

    `pseudocount` is added to the counts of each outcome that was seen, because a count of zero does
    not prove it impossible. Probabilities are taken as exact. `hypotheses` names the two columns,
    rows or keys that hold ρ₀ and ρ₁. `decimal` is "." or ",", for a file that reads either way.
    `encoding` is needed only for a code page other than Windows-1252.
    """
    return read_counts_for(1e-3, 0.5, path, pseudocount, encoding, hypotheses, decimal)


def read_counts_for(
    eps: Limits,
    q: float,
    path: PathLike,
    pseudocount: float,
    encoding: str | None,
    hypotheses: Sequence[str | float] | None,
    decimal: str | None,
) -> MeasurementSet:
    """`read_counts`, with the ε and q at which a warning compares two readings of the file."""
    pseudocount, names = _checks.number("pseudocount", pseudocount, 0), _two_names(hypotheses)
    if decimal not in (None, "", ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
    try:
        found = _content(path, encoding, names)
        if not isinstance(found, Table):
            return MeasurementSet.from_counts(found, 1, pseudocount)
        (mark, numbers), *others = readings(found, decimal).items()
        result = _measurements(found, numbers, pseudocount)
    except RecursionError:
        raise ValueError(f"{path}: it is nested too deeply to hold counts") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for other, numbers in others:
        rival = _measurements(found, numbers, pseudocount)
        N, other_N = _mean(result, eps, q), _mean(rival, eps, q)
        warnings.warn(
            f"the numbers are ambiguous: with the decimal mark {mark!r}, which was used, the mean "
            f"copies at eps = {eps} are {N}, and with {other!r} they are {other_N}; {FLAG}",
            stacklevel=3,
        )
    warn_if_thin(result)
    return result


def write_counts(measurements: MeasurementSet, path: PathLike) -> None:
    """Write a CSV file for `read_counts`: counts if every setting has them, else probabilities."""
    counts = all(m.counts is not None for m in measurements)
    values = ["count_0", "count_1"] if counts else ["p_0", "p_1"]
    rows: list[list[object]] = [["setting", "copies", "outcome", *values]]
    for m in measurements:
        data = np.array(m.counts if counts else [m.p0, m.p1])
        data = data.astype(int) if counts and not (data % 1).any() else data
        rows += [[m.label, m.copies, *row] for row in zip(m.outcomes, *data.tolist(), strict=True)]
    write_keeping(path, csv_text(rows))


def _two_names(hypotheses: Sequence[str | float] | None) -> list[str]:
    if hypotheses is None or (isinstance(hypotheses, str) and not hypotheses):
        return []
    names = [label_of(name).strip() for name in np.array(hypotheses, object, ndmin=1)]
    if len(names) != 2 or names[0] == names[1] or "" in names:
        raise ValueError(f"hypotheses must be two different names; got {hypotheses!r}")
    return names


def _content(path: PathLike, encoding: str | None, names: list[str]) -> Table | dict[str, tuple]:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or password-protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return find_table(workbook_grids(data, bool(names)), names)
    text = decoded(data, encoding)
    if str(path).lower().endswith(".json") or _JSON.fullmatch(text):
        return json_counts(text, names)
    return find_table([text_grid(text, bool(names))], names)


def _mean(measurements: MeasurementSet, eps: Limits, q: float) -> str:
    try:
        return f"{goa(measurements, eps).copies(q):#.4g}"
    except ValueError:
        return "out of reach"


def _measurements(table: Table, numbers: dict[str, Floats], pseudocount: float) -> MeasurementSet:
    copies = numbers.get("copies", np.ones(len(table.lines)))
    columns = np.array([copies, *(numbers[name] for name in table.values)])
    return MeasurementSet(
        _measurement(table, label, rows, columns, pseudocount)
        for label, rows in _settings(table).items()
    )


def _settings(table: Table) -> dict[str, dict[str, int]]:
    """The row of each outcome of each setting."""
    settings: dict[str, dict[str, int]] = {}
    labels = table.columns.get("setting", [ONLY_SETTING] * len(table.lines))
    outcomes = table.columns.get("outcome", list(map(str, range(len(labels)))))
    for row, cells in enumerate(zip(labels, outcomes, strict=True)):
        setting, outcome = map(tidy, cells)
        first = settings.setdefault(setting, {}).setdefault(outcome, row)
        if first != row:
            problem = f"{outcome!r} of {setting!r} is repeated from line {table.lines[first]}"
            raise table.error(row, "outcome", problem)
    return settings


def _measurement(
    table: Table, label: str, outcomes: dict[str, int], columns: Floats, pseudocount: float
) -> Measurement:
    copies, values = columns[0], columns[1:]
    data, names = without_totals(label, values.take([*outcomes.values()], axis=1), list(outcomes))
    rows = [outcomes[name] for name in names]
    first, cost = rows[0], float(copies[rows[0]])
    if len(rows) < 2:
        raise table.error(first, "setting", f"{label!r} has one outcome, and needs two or more")
    for row in rows:
        if copies[row] != cost:
            costs = f"{copies[row]:g} copies here, and {cost:g} in line {table.lines[first]}"
            raise table.error(row, "copies", f"{label!r} has two costs: {costs}")
    exact = table.values[0] == "p_0"
    for name, total in zip(table.values, map(sum, data.tolist()), strict=True):
        if exact and abs(total - 1) > _SUM_NOISE + 1e-12:
            problem = f"the probabilities of {label!r} must sum to 1; got {total:.6g}"
            raise table.error(first, name, problem)
        if total == 0:
            raise table.error(first, name, f"every count of {label!r} is zero in this column")
    if exact:
        p0, p1 = data / data.sum(axis=1, keepdims=True)
        return Measurement(cost, p0, p1, label, names)
    return estimated(cost, data, names, label, pseudocount)
