"""The coordinate of every calculation: L = ln(q / (1 − q)).

An outcome shifts L by ℓ = ln(p₀/p₁) whatever the prior (Bayes' rule), and a run stops once
|L| ≥ T = ln((1 − ε)/ε).
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from ._arrays import Floats


def threshold(eps: float) -> float:
    """T, which is infinite at ε = 0."""
    return math.log1p((1 - 2 * eps) / eps) if eps else math.inf


def slack(T: float) -> float:
    """How far short of T still counts as there: the best measurements land exactly on it."""
    return 1e-9 * min(1.0, T)


def edge(eps: float) -> float:
    """The |L| from which a run stops."""
    T = threshold(eps)
    return T - slack(T)


def log_odds(q: ArrayLike, eps: float) -> Floats:
    """L of a prior. The double nearest to 1 − ε counts as on the threshold, however it rounded."""
    q = np.asarray(q, dtype=float)
    L = logit(q)
    return np.where(q >= 1 - eps, np.maximum(L, threshold(eps)), L)


def shifts(p0: Floats, p1: Floats) -> Floats:
    """ℓ of each outcome: infinite if it rules a state out, and 0 if it never occurs."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(p0 == p1, 0.0, np.log(p0 / p1))


def finite_shifts(p0: Floats, p1: Floats) -> Floats:
    """ℓ for the solvers' inner loops, where ruling a state out is a shift of about ±690."""
    return np.log((p0 + 1e-300) / (p1 + 1e-300))
