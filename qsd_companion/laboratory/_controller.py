"""A strategy as a CSV file that a controller can follow with additions and comparisons alone."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from qsd_core._arrays import Matrix
from qsd_core._logodds import shifts
from qsd_core.measurements import Measurement
from qsd_core.strategy import Strategy

from .._writing import PathLike, csv_text, write_keeping

_HEADER = "L_low L_high q_low q_high verdict setting copies outcome shift element".split()
_FAR = 1e3  # stands for the infinite thresholds of ε = 0, and a shift of ten times it ends any run


def write_table(strategy: Strategy, path: PathLike) -> None:
    """Write the strategy's look-up table. docs/your-experiment.md describes the columns.

    Start from L = ln(q/(1 − q)) and find the rows with L_low ≤ L < L_high. If they give a verdict,
    stop. Otherwise use their setting, add the shift of the outcome to L, and repeat.
    """
    if not isinstance(strategy, Strategy):
        raise ValueError(f"strategy must be a Strategy; got {type(strategy).__name__}")
    write_keeping(path, csv_text([_HEADER, *_rows(strategy)]))


def _rows(strategy: Strategy) -> Iterator[list[object]]:
    policy, (lower, stop) = strategy._policy, np.clip(strategy._edges, -_FAR, _FAR).tolist()
    start = float(np.nextafter(lower, np.inf))  # a range includes its lower end
    cuts = [start, *policy.cuts[(start < policy.cuts) & (policy.cuts < stop)].tolist(), stop]
    yield [*_range(-np.inf, start), 1, *[""] * 5]
    for low, high in zip(cuts, cuts[1:], strict=False):
        m = policy.measurement(int(policy.setting(low)))
        steps = np.clip(shifts(m.p0, m.p1), -10 * _FAR, 10 * _FAR).tolist()
        for outcome, shift, element in zip(m.outcomes, steps, elements(m), strict=True):
            yield [*_range(low, high), "", m.label, m.copies, outcome, shift, element]
    yield [*_range(stop, np.inf), 0, *[""] * 5]


def _range(low: float, high: float) -> list[float]:
    return [low, high, float(expit(low)), float(expit(high))]


def elements(m: Measurement) -> list[str]:
    """Each POVM element as the vector v of |v⟩⟨v|, or else as a matrix, in MATLAB's notation."""
    if m._kets is not None:
        return [f"[{_entries(ket)}]" for ket in m._kets()]
    if m.operators is None:
        return [""] * len(m.p0)
    return [f"[{'; '.join(map(_entries, M))}]" for M in m.operators]


def _entries(row: Matrix) -> str:
    """With every digit, since a rounded measurement may fall just short of a threshold."""
    return " ".join(repr(z if z.imag else z.real).strip("()") for z in row.tolist())
