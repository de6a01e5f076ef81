"""A strategy as a CSV file that a controller can follow with additions and comparisons alone."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.special import expit

from qsd_core import Measurement, Strategy
from qsd_core._arrays import Matrix
from qsd_core._logodds import shifts

from .._writing import PathLike, csv_text, write_keeping
from ..beyond.deadline._plan import Plan

_HEADER = "L_low L_high q_low q_high verdict setting copies outcome shift element".split()
_FAR = 1e3  # stands for the infinite thresholds of ε = 0, and a shift of ten times it ends any run
LONGEST_KET = 256  # the dimension up to which vectors are written in the user's basis


def write_table(strategy: Strategy | Plan, path: PathLike) -> None:
    """Write a strategy as a look-up table in CSV, for a controller that has no Python.

    The controller keeps the log-odds L = ln(q/(1 − q)), and finds the rows with L_low ≤ L < L_high.
    If they give a verdict, it stops. Otherwise it uses their setting, adds the outcome's shift
    ln(p₀/p₁) to L, and repeats. docs/solve.md describes the columns.

    Parameters
    ----------
    strategy : Strategy or Plan
        What a solver returned. A plan from `beyond.by_deadline` also depends on the copies left,
        and so has a format of its own, which docs/deadlines.md describes.
    path : str or Path
        Where to write. A different file that is already there is kept as name.backup1.csv.

    Returns
    -------
    None

    Raises
    ------
    ValueError
        If `strategy` is neither of these, or `path` is a folder.

    Examples
    --------
    >>> import csv, pathlib, tempfile, qsd_core as qsd
    >>> readout = qsd.MeasurementSet([qsd.Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z", "HV")])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_table(qsd.goa(readout, 0.01), path := pathlib.Path(folder, "table.csv"))
    ...     rows = list(csv.DictReader(path.read_text().splitlines()))
    >>> [(row["verdict"], row["outcome"], row["shift"][:6]) for row in rows]
    [('1', '', ''), ('', 'H', '2.1972'), ('', 'V', '-2.197'), ('0', '', '')]
    """
    if isinstance(strategy, Plan):
        from ._deadline_table import write_deadline_table  # which imports this module

        return write_deadline_table(strategy, path)
    if not isinstance(strategy, Strategy):
        raise ValueError(f"strategy must be a Strategy or a Plan; got {type(strategy).__name__}")
    write_keeping(path, csv_text([_HEADER, *_rows(strategy)]))


def table_ranges(strategy: Strategy) -> list[tuple[float, float, Measurement]]:
    """Return each range of L between the thresholds, and the measurement to make there."""
    policy, (lower, stop) = strategy._policy, np.clip(strategy._edges, -_FAR, _FAR).tolist()
    start = float(np.nextafter(lower, np.inf))  # a range includes its lower end
    cuts = [start, *policy.cuts[(start < policy.cuts) & (policy.cuts < stop)].tolist(), stop]
    return [
        (low, high, policy.measurement(int(policy.setting(low)))) for low, high in pairwise(cuts)
    ]


def _rows(strategy: Strategy) -> Iterator[list[object]]:
    ranges = table_ranges(strategy)
    yield [*_range(-np.inf, ranges[0][0]), 1, *[""] * 5]
    for low, high, m in ranges:
        steps = np.clip(shifts(m.p0, m.p1), -10 * _FAR, 10 * _FAR).tolist()
        for outcome, shift, element in zip(m.outcomes, steps, elements(m), strict=True):
            yield [*_range(low, high), "", m.label, m.copies, outcome, shift, element]
    yield [*_range(ranges[-1][1], np.inf), 0, *[""] * 5]


def _range(low: float, high: float) -> list[float]:
    return [low, high, float(expit(low)), float(expit(high))]


def elements(m: Measurement) -> list[str]:
    """Write each POVM element as the vector v of |v⟩⟨v|, or else as a matrix, as MATLAB would.

    Vectors of long kets would fill gigabytes, so they are written in the plane of the two states.
    """
    if m._rows is not None and m._plane is not None and len(m._plane.basis) > LONGEST_KET:
        return [f"[{_entries(ket)}]" for ket in m._rows]
    if m._kets is not None:
        return [f"[{_entries(ket)}]" for ket in m._kets()]
    if m.operators is None:
        return [""] * len(m.p0)
    return [f"[{'; '.join(map(_entries, M))}]" for M in m.operators]


def _entries(row: Matrix) -> str:
    """With every digit, since a rounded measurement may fall just short of a threshold."""
    return " ".join(repr(z if z.imag else z.real).strip("()") for z in row.tolist())
