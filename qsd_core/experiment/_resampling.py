"""How far a strategy from finite counts can be trusted: a parametric bootstrap.

The observed probabilities play the truth. Each round draws a calibration of the same size from
them, solves for its strategy, and evaluates that strategy on the truth. What it loses against its
own promise shows what the real strategy, which also picked its lucky settings, is likely to lose.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._arrays import Floats
from .._logodds import finite_shifts, log_odds, threshold
from ..measurements import Measurement, MeasurementSet, counted
from ..solvers._adaptive import goa
from ..solvers.bellman._chain import Chain
from ..solvers.bellman._grid import CERTAIN, first_grid
from ..solvers.bellman._search import Choices
from ..strategy import Strategy
from ._trials import true_probabilities


@dataclass(frozen=True)
class Intervals:
    """90 % intervals for the true `mean_copies` and the true `error_rate`.

    `supported` is false if the calibration is too small: the error rate may be over twice ε.
    """

    mean_copies: tuple[float, float]
    error_rate: tuple[float, float]
    supported: bool


def resample(
    measurements: MeasurementSet, eps: float, q: float = 0.5, resamples: int = 40, seed: int = 0
) -> Intervals:
    """What `goa(measurements, eps)` is likely to achieve on the device that gave the counts."""
    q, resamples = _checks.prior(q), _checks.whole("resamples", resamples, 2, 10**5)
    rng = np.random.default_rng(_checks.whole("seed", seed, 0))
    promised = goa(measurements, eps).copies(q)
    if all(m.counts is None for m in measurements):
        raise ValueError("resampling needs counts; these measurements have exact probabilities")
    if promised == 0:
        return Intervals((0.0, 0.0), (min(q, 1 - q),) * 2, True)
    rounds = []
    for _ in range(resamples):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # rtol hardly matters to a ratio
                strategy = goa(MeasurementSet(_redrawn(m, rng) for m in measurements), eps, 0.05)
        except ValueError:  # these counts do not tell the states apart, so only a guess is left
            rounds.append((1.0, min(q, 1 - q)))
            continue
        true, error = performance(strategy, q, measurements)
        rounds.append((true / performance(strategy, q, None)[0], error))
    ratio, error = np.quantile(rounds, [0.05, 0.95], axis=0).T.tolist()
    mean = promised * ratio[0], promised * ratio[1]
    return Intervals(mean, (error[0], error[1]), error[1] <= 2 * eps)


def performance(strategy: Strategy, q: float, device: MeasurementSet | None) -> tuple[float, float]:
    """The mean copies and the error rate on a device, from a Markov chain and not from runs.

    Runs could not resolve an error rate of 1e-9.
    """
    policy, T = strategy._policy, min(threshold(strategy.eps), CERTAIN)
    nodes = first_grid(T, T / 20 / np.sqrt(100 + strategy.copies(0.5) / policy.copies.min()))
    setting = policy.setting(nodes)
    choices = Choices(
        policy.copies[setting], policy.p0[setting].T, policy.p1[setting].T, 1.0 * setting
    )
    landing = nodes + finite_shifts(choices.p0, choices.p1)
    totals = []
    for p, wrong in zip(true_probabilities(policy, device), (-landing, landing), strict=True):
        P = p[setting].T
        chain = Chain(nodes, choices, P)
        costs: list[Floats] = [choices.copies, (P * (wrong > nodes[-1])).sum(axis=0)]
        start = log_odds(q, strategy.eps)
        totals.append([np.interp(start, nodes, chain.exact_total(cost)) for cost in costs])
    copies, error = np.array([q, 1 - q]) @ totals
    return float(copies), float(error)


def _redrawn(m: Measurement, rng: np.random.Generator) -> Measurement:
    if m.counts is None:
        return m
    counts = rng.multinomial(m.counts.sum(axis=1).astype(int), [m.p0, m.p1])
    return counted(m.copies, 1.0 * counts, m.label, m.outcomes, m._pseudocount)
