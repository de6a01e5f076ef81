"""How far a strategy from finite counts can be trusted: a parametric bootstrap.

The observed probabilities play the truth. Each round draws a calibration of the same size from
them, solves for its strategy, and evaluates that strategy on the truth. What it loses against its
own promise shows what the real strategy, which also picked its lucky settings, is likely to lose.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _checks, _progress
from .._logodds import both, log_odds
from ..measurements import Measurement, MeasurementSet, counted
from ..solvers._adaptive import goa
from ..strategy import Strategy
from ._dynamics import Dynamics
from ._gridded import Gridded

_RTOL = 0.05  # each strategy is compared with its own promise, so it need not be the very best
_FINENESS = 0.1  # of `evaluate`'s grid; the grid's error cancels in that comparison too


@dataclass(frozen=True)
class Intervals:
    """90 % intervals for the true `mean_copies` and the true `error_rate`.

    `supported` is false if the calibration is too small: the error rate may be over twice ε (of two
    limits, the larger).
    """

    mean_copies: tuple[float, float]
    error_rate: tuple[float, float]
    supported: bool


def resample(
    measurements: MeasurementSet,
    eps: float | Sequence[float],
    q: float = 0.5,
    resamples: int = 40,
    seed: int = 0,
) -> Intervals:
    """What `goa(measurements, eps)` is likely to achieve on the device that gave the counts."""
    q, resamples = _checks.prior(q), _checks.whole("resamples", resamples, 2, 10**5)
    rng = np.random.default_rng(_checks.whole("seed", seed, 0))
    strategy = goa(measurements, eps)
    if all(m.counts is None for m in measurements):
        raise ValueError("resampling needs counts; these measurements have exact probabilities")
    promised, rounds = strategy.copies(q), []
    if promised == 0:
        error = q if strategy.start(q).verdict else 1 - q
        return Intervals((0.0, 0.0), (error, error), True)
    for done in range(resamples):
        _progress.report("resampling", done, resamples)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they would be about the draw, not the counts
                drawn = goa(MeasurementSet(_redrawn(m, rng) for m in measurements), eps, _RTOL)
        except ValueError:  # these counts do not tell the states apart, so only a guess is left
            rounds.append((1.0, min(q, 1 - q)))
            continue
        true, error = performance(drawn, q, measurements)
        rounds.append((true / performance(drawn, q, None)[0], error))
    ratio, errors = np.quantile(rounds, [0.05, 0.95], axis=0).T.tolist()
    mean = promised * ratio[0], promised * ratio[1]
    return Intervals(mean, (errors[0], errors[1]), errors[1] <= 2 * max(both(strategy.eps)))


def performance(strategy: Strategy, q: float, device: MeasurementSet | None) -> tuple[float, float]:
    """The mean copies and the error rate on a device: rougher than `evaluate`, and far quicker."""
    L = float(log_odds(q, strategy.eps))
    copies, error = np.dot(Gridded(Dynamics(strategy, device), L, _FINENESS).totals(L), [q, 1 - q])
    return float(copies), float(error)


def _redrawn(m: Measurement, rng: np.random.Generator) -> Measurement:
    if m.counts is None:
        return m
    totals = m.counts.sum(axis=1).round().clip(1).astype(int)  # counts may be fractional
    counts = rng.multinomial(totals, [m.p0, m.p1])
    return counted(m.copies, 1.0 * counts, m.label, m.outcomes, m._pseudocount)
