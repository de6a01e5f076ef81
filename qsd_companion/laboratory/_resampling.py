"""How far a strategy from finite counts can be trusted: a parametric bootstrap.

A strategy prefers the settings whose counts happened to look best, so it promises too much. To
find out by how much, we pretend that the observed probabilities are the truth. Each round draws a
calibration of the same size from them, solves for its strategy, and evaluates that strategy on the
pretended truth. The real strategy is likely to fall as far short of its promise as these do.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsd_core import Measurement, MeasurementSet, Strategy, _checks, _progress, goa
from qsd_core._arrays import Floats
from qsd_core._logodds import Limits, both
from qsd_core.experiment._evaluation import cost_and_errors
from qsd_core.measurements import counted

_RTOL = 0.05  # each strategy is compared with its own promise, so it need not be the very best
_TOLERATED = 2  # times ε: an error rate that may be higher is not supported
_FINENESS = 0.1  # of `evaluate`'s grid; the grid's error cancels in that comparison too


@dataclass(frozen=True)
class Intervals:
    """What `resample` returns: where the true cost and the true error rate probably lie.

    Attributes
    ----------
    mean_copies, error_rate : tuple of float
        The lower and the upper end of a 90 % interval for each.
    supported : bool
        False if the calibration is too small for ε: the error rate may be over twice the limit.
    """

    mean_copies: tuple[float, float]
    error_rate: tuple[float, float]
    supported: bool

    def __repr__(self) -> str:
        (fewest, most), (lowest, highest) = self.mean_copies, self.error_rate
        return (
            f"<Intervals (90 %): mean_copies {fewest:.4g} to {most:.4g}, "
            f"error_rate {lowest:.2g} to {highest:.2g}, supported={self.supported}>"
        )


def resample(
    measurements: MeasurementSet,
    eps: float | Sequence[float],
    q: float = 0.5,
    resamples: int = 40,
    seed: int = 0,
) -> Intervals:
    """Estimate what `goa(measurements, eps)` will achieve on the device that gave the counts.

    Finite counts give the probabilities only roughly. We draw new counts of the same size from them
    many times, solve Eq. 1 for each draw, and see how each strategy fares on the original
    probabilities.

    Parameters
    ----------
    measurements : MeasurementSet
        From `read_counts` or `MeasurementSet.from_counts`, so that it has its counts.
    eps : float or (float, float)
        The error limit ε, or one limit for each verdict, as in `goa`.
    q : float, default 0.5
        The prior probability of ρ₀.
    resamples : int, default 40
        The number of draws, from 2 to 100,000. Each solves the problem once.
    seed : int, default 0
        The same seed gives the same draws.

    Returns
    -------
    Intervals
        90 % intervals for the true `mean_copies` and `error_rate`, and whether ε is `supported`.

    Raises
    ------
    ValueError
        If no measurement has counts, or if `goa` refuses the problem.

    Examples
    --------
    >>> counts = MeasurementSet.from_counts({"readout": ([9700, 300], [800, 9200])})
    >>> found = resample(counts, 1e-3, resamples=5)
    >>> found.supported, round(found.mean_copies[0])
    (True, 3)
    """
    q, resamples = _checks.prior(q), _checks.whole("resamples", resamples, 2, 10**5)
    seed = _checks.whole("seed", seed, 0)
    return intervals(goa(measurements, eps), measurements, q, resamples, seed)


def intervals(
    strategy: Strategy, counts: MeasurementSet, q: float, resamples: int, seed: int
) -> Intervals:
    """Do what `resample` does, for the strategy that was already found from these counts."""
    if all(m.counts is None for m in counts):
        raise ValueError("resampling needs counts; these measurements have exact probabilities")
    rng, eps, promised = np.random.default_rng(seed), strategy.eps, strategy.copies(q)
    if promised == 0:
        error = q if strategy.start(q).verdict else 1 - q
        return Intervals((0.0, 0.0), (error, error), True)
    prior, rounds = np.array([q, 1 - q]), []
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
                prior * cost_and_errors(drawn, q, device, _FINENESS) for device in (counts, None)
            )
            cost = promised * true.sum() / own.sum()
        rounds.append((cost, wrong.sum(), overrun(wrong, eps)))
    costs, errors, overruns = map(tuple, np.quantile(rounds, [0.05, 0.95], axis=0).T.tolist())
    return Intervals(costs, errors, overruns[1] <= _TOLERATED)


def overrun(wrong: Floats, eps: Limits) -> float:
    """Return the errors as a multiple of their limits. A strategy that keeps both gives at most 1.

    wrong[h] is the probability that the state is ρₕ and the verdict is the other one.
    """
    return float((wrong / np.maximum(both(eps)[::-1], 1e-300)).sum())


def _redrawn(m: Measurement, rng: np.random.Generator) -> Measurement:
    """Return the measurement as another calibration of the same size might have found it."""
    if m.counts is None:
        return m
    totals = m.counts.sum(axis=1).round().clip(1).astype(int)  # counts may be fractional
    counts = rng.multinomial(totals, [m.p0, m.p1])
    return counted(m.copies, 1.0 * counts, m.label, m.outcomes, m._pseudocount)
