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
    """Return ε₀ and ε₁, which are equal if there is one limit."""
    return eps if isinstance(eps, tuple) else (eps, eps)


def threshold(eps: float) -> float:
    """Return T = ln((1 − ε)/ε), which is infinite at ε = 0."""
    return math.log1p((1 - 2 * eps) / eps) if eps else math.inf


def thresholds(eps: Limits) -> tuple[float, float]:
    """Return the L at which q = ε₁, and the larger one at which 1 − q = ε₀."""
    eps0, eps1 = both(eps)
    return -threshold(eps1), threshold(eps0)


def slack(T: float) -> float:
    """Return how far short of T a run may be and still stop.

    The best measurements land exactly on a threshold, and rounding must not make them miss it.
    """
    return min(1e-9, 1e-6 * T)


def edges(eps: Limits) -> tuple[float, float]:
    """Return the two thresholds, each moved inwards by the slack.

    A run stops with verdict 1 once L is at or below the first, and with 0 at or above the second.
    """
    lower, upper = thresholds(eps)
    short = slack((upper - lower) / 2)
    return lower + short, upper - short


def edge(eps: float) -> float:
    """Return the |L| from which a run stops, for one limit."""
    return edges(eps)[1]


def undecided(L: Floats, eps: Limits) -> Mask:
    """Say whether a run at L goes on."""
    lower, upper = edges(eps)
    return (lower < L) & (upper > L)


def log_odds(q: ArrayLike, eps: Limits) -> Floats:
    """Return L of a prior. A q of 1 − ε counts as on the threshold, however it was rounded."""
    q, eps0 = np.asarray(q, dtype=float), both(eps)[0]
    L = logit(q)
    return np.where(q >= 1 - eps0, np.maximum(L, threshold(eps0)), L)


def shifts(p0: Floats, p1: Floats) -> Floats:
    """Return ℓ of each outcome: infinite if it rules a state out, and 0 if it never occurs."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(p0 == p1, 0.0, np.log(p0 / p1))


def finite_shifts(p0: Floats, p1: Floats) -> Floats:
    """Return ℓ for the solvers' inner loops, where ruling a state out is a shift of about ±690."""
    return np.log((p0 + 1e-300) / (p1 + 1e-300))
