"""The coordinate of every calculation: L = ln(q / (1 − q)).

An outcome shifts L by ℓ = ln(p₀/p₁) whatever the prior (Bayes' rule), and a run stops once
|L| ≥ T = ln((1 − ε)/ε). With unequal limits (ε₀, ε₁) it says ρ₀ once 1 − q ≤ ε₀, and ρ₁ once
q ≤ ε₁. The thresholds then lie at ±T from a centre other than 0.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from ._arrays import Floats, Mask

Limits = float | tuple[float, float]
"""One error limit ε for both verdicts, or (ε₀, ε₁)."""


def both(eps: Limits) -> tuple[float, float]:
    """ε₀ and ε₁."""
    return eps if isinstance(eps, tuple) else (eps, eps)


def threshold(eps: float) -> float:
    """T, which is infinite at ε = 0."""
    return math.log1p((1 - 2 * eps) / eps) if eps else math.inf


def thresholds(eps: Limits) -> tuple[float, float]:
    """The L at which q = ε₁, and the larger one at which 1 − q = ε₀."""
    eps0, eps1 = both(eps)
    return -threshold(eps1), threshold(eps0)


def slack(T: float) -> float:
    """How far short of T still counts as there: the best measurements land exactly on it."""
    return min(1e-9, 1e-6 * T)


def edges(eps: Limits) -> tuple[float, float]:
    """A run stops with verdict 1 once L ≤ the first of these, and with 0 once L ≥ the second."""
    lower, upper = thresholds(eps)
    short = slack((upper - lower) / 2)
    return lower + short, upper - short


def edge(eps: float) -> float:
    """The |L| from which a run stops, for one limit."""
    return edges(eps)[1]


def undecided(L: Floats, eps: Limits) -> Mask:
    """Whether a run goes on."""
    lower, upper = edges(eps)
    return (lower < L) & (upper > L)


def log_odds(q: ArrayLike, eps: Limits) -> Floats:
    """L of a prior. The double nearest to 1 − ε counts as on the threshold, however it rounded."""
    q, eps0 = np.asarray(q, dtype=float), both(eps)[0]
    L = logit(q)
    return np.where(q >= 1 - eps0, np.maximum(L, threshold(eps0)), L)


def shifts(p0: Floats, p1: Floats) -> Floats:
    """ℓ of each outcome: infinite if it rules a state out, and 0 if it never occurs."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(p0 == p1, 0.0, np.log(p0 / p1))


def finite_shifts(p0: Floats, p1: Floats) -> Floats:
    """ℓ for the solvers' inner loops, where ruling a state out is a shift of about ±690."""
    return np.log((p0 + 1e-300) / (p1 + 1e-300))
