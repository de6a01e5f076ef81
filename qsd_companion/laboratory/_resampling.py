"""How far a strategy from finite counts can be trusted: a parametric bootstrap.

The observed probabilities play the truth. Each round draws a calibration of the same size from
them, solves for its strategy, and evaluates that strategy on the truth. What it loses against its
own promise shows what the real strategy, which also picked its lucky settings, is likely to lose.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsd_core import _checks, _progress, goa
from qsd_core._arrays import Floats
from qsd_core._logodds import Limits, both, log_odds
from qsd_core.experiment._dynamics import Dynamics
from qsd_core.experiment._gridded import Gridded
from qsd_core.measurements import Measurement, MeasurementSet, counted
from qsd_core.strategy import Strategy

_RTOL = 0.05  # each strategy is compared with its own promise, so it need not be the very best
_TOLERATED = 2  # times ε: an error rate that may be higher is not supported
_FINENESS = 0.1  # of `evaluate`'s grid; the grid's error cancels in that comparison too


@dataclass(frozen=True)
class Intervals:
    """90 % intervals for the true `mean_copies` and the true `error_rate`.

    `supported` is false if the calibration is too small: the error rate may be over twice ε.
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
    seed = _checks.whole("seed", seed, 0)
    return intervals(goa(measurements, eps), measurements, q, resamples, seed)


def intervals(
    strategy: Strategy, counts: MeasurementSet, q: float, resamples: int, seed: int
) -> Intervals:
    """`resample`, for the strategy that was already found from these counts."""
    if all(m.counts is None for m in counts):
        raise ValueError("resampling needs counts; these measurements have exact probabilities")
    rng, eps, promised = np.random.default_rng(seed), strategy.eps, strategy.copies(q)
    if promised == 0:
        error = q if strategy.start(q).verdict else 1 - q
        return Intervals((0.0, 0.0), (error, error), True)
    L, prior, rounds = float(log_odds(q, eps)), np.array([q, 1 - q]), []
    for done in range(resamples):
        _progress.report("resampling", done, resamples)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they would be about the draw, not the counts
                drawn = goa(MeasurementSet(_redrawn(m, rng) for m in counts), eps, _RTOL)
        except ValueError:  # these counts do not tell the states apart, so only a guess is left
            cost, wrong = promised, prior * [q < 0.5, q >= 0.5]
        else:
            (true, wrong), (own, _) = (
                prior * Gridded(Dynamics(drawn, device), L, _FINENESS).totals(L)
                for device in (counts, None)
            )
            cost = promised * true.sum() / own.sum()
        rounds.append((cost, wrong.sum(), overrun(wrong, eps)))
    costs, errors, overruns = map(tuple, np.quantile(rounds, [0.05, 0.95], axis=0).T.tolist())
    return Intervals(costs, errors, overruns[1] <= _TOLERATED)


def overrun(wrong: Floats, eps: Limits) -> float:
    """The chances of ρ₀ and of ρ₁ with a wrong verdict, over their limits: at most 1 if kept."""
    return float((wrong / np.maximum(both(eps)[::-1], 1e-300)).sum())


def _redrawn(m: Measurement, rng: np.random.Generator) -> Measurement:
    if m.counts is None:
        return m
    totals = m.counts.sum(axis=1).round().clip(1).astype(int)  # counts may be fractional
    counts = rng.multinomial(totals, [m.p0, m.p1])
    return counted(m.copies, 1.0 * counts, m.label, m.outcomes, m._pseudocount)
