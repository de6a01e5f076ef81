"""Quick lower bounds on N between any two thresholds, to size a problem up before solving it.

Each bound has the same form. One copy can change the mean of some function f by only so much, and
a whole run must change it by a known amount. The ratio of the two bounds the number of copies.

That amount is known because the mean of the posterior q never changes. If runs end exactly on the
thresholds, this fixes the share that ends on each, and so the mean of f at the end. Runs that
overshoot change f by still more.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from ..._arrays import Floats
from ..._logodds import Limits, thresholds

_PRIORS = 33  # enough to find the top of a smooth arch


def wald_bound(L: Floats, eps: Limits, E0: Floats | float, E1: Floats | float) -> Floats:
    """Return Wald's bound, if L gains E₀ a copy under ρ₀, and loses E₁ a copy under ρ₁."""
    gained = _mean_change(lambda L: expit(L) * L, L, eps)
    lost = _mean_change(lambda L: -expit(-L) * L, L, eps)
    return np.maximum(gained, 0) / E0 + np.maximum(lost, 0) / E1


def bound_at_hardest_prior(eps: Limits, E0: float, E1: float, F: float = 0.0) -> float:
    """Return a lower bound on the largest N over all priors.

    It is Wald's bound, or one from the states' root fidelity F, whichever is higher. The second
    holds because one copy lowers the mean of 2√(q(1 − q)) by at most 1 − F.
    """
    L = np.linspace(*thresholds(eps), _PRIORS)
    by_fidelity = _mean_change(lambda L: -1 / np.cosh(L / 2), L, eps) / max(1 - F, 1e-15)
    return float(np.maximum(wald_bound(L, eps, max(E0, 1e-15), max(E1, 1e-15)), by_fidelity).max())


def _mean_change(f: Callable[[Floats], Floats], L: Floats, eps: Limits) -> Floats:
    """Return by how much a run from L changes the mean of f, if it ends exactly on a threshold."""
    ends = np.array(thresholds(eps))
    (q_lower, q_upper), (f_lower, f_upper) = expit(ends), f(ends)
    ends_above = (expit(L) - q_lower) / (q_upper - q_lower)
    return f_lower + ends_above * (f_upper - f_lower) - f(L)
