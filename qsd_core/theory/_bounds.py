"""Lower bounds on the mean number of copies. docs/bounds.md has the arguments."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from .. import _checks
from .._arrays import Floats
from .._logodds import edge, log_odds
from ..states import StatePair, checked_pair, require_pure_at_zero
from ._entropy import best_rates, relative_entropies, root_fidelity

_LEAST_RATE = 1e-15  # a rate, or 1 − F, any smaller is rounding, and must not divide by zero


@overload
def lower_bound(  # type: ignore[overload-overlap]
    pair: StatePair, eps: float, q: float, *, max_copies: int | None = None
) -> float: ...
@overload
def lower_bound(
    pair: StatePair, eps: float, q: ArrayLike, *, max_copies: int | None = None
) -> Floats: ...
def lower_bound(
    pair: StatePair, eps: float, q: ArrayLike, *, max_copies: int | None = None
) -> float | Floats:
    """The larger of the fidelity bound and Wald's bound on N(q).

    By default it holds for every strategy that measures fresh copies and stops by Eq. 1's rule:
    fixed or adaptive, with any POVM, collective on any number of copies, in any dimension.

    With `max_copies=n` (1 to 6) it is tighter, and holds only for measurements on at most n
    copies at a time: 1 for GOAL and GOFL, 2 for GOAC and GOFC. The states must then be qubits,
    or both pure.

    >>> from qsd_core import pure_pair
    >>> round(lower_bound(pure_pair(np.pi / 6), 0.01, 0.5), 6)
    5.978764
    """
    bound = np.maximum(fidelity_bound(pair, eps, q), wald_bound(pair, eps, q, max_copies))
    return bound if bound.ndim else float(bound)


def fidelity_bound(pair: StatePair, eps: float, q: ArrayLike) -> Floats:
    """1 + (F·f(q) − f(ε))/(1 − F) and at least 1, with f(q) = 2√(q(1 − q)); for any POVMs."""
    eps, q = _checked(pair, eps, q)
    F = root_fidelity(pair)
    excess = 2 * F * np.sqrt(q * (1 - q)) - 2 * np.sqrt(eps * (1 - eps))
    return _undecided(eps, q) * (1 + np.maximum(excess, 0) / max(1 - F, _LEAST_RATE))


def wald_bound(pair: StatePair, eps: float, q: ArrayLike, max_copies: int | None = None) -> Floats:
    """Wald's bound, with the best rates E₀ and E₁ on at most `max_copies` copies (None: any)."""
    eps, q = _checked(pair, eps, q)
    if max_copies is None:
        E = np.array(relative_entropies(pair))
    else:
        E = best_rates(pair, _checks.whole("max_copies", max_copies, 1, 6))
    if eps == 0:  # the evidence needed and the rates are both infinite, and the bound says nothing
        return np.zeros_like(q)
    return wald_copies(eps, q, *np.maximum(E, _LEAST_RATE))


def wald_copies(eps: float, q: ArrayLike, E0: ArrayLike, E1: ArrayLike) -> Floats:
    """The copies needed at the rates E₀ and E₁ per copy, if no run overshoots a threshold."""
    q = np.clip(q, eps, 1 - eps)
    says0, says1 = (q - eps) / (1 - 2 * eps), (1 - eps - q) / (1 - 2 * eps)  # so the mean stays q
    given0 = np.array([says0 * (1 - eps), says1 * eps]) / q  # the two verdicts' chances under ρ₀
    given1 = np.array([says0 * eps, says1 * (1 - eps)]) / (1 - q)
    evidence0 = np.maximum(rel_entr(given0, given1).sum(axis=0), 0)
    evidence1 = np.maximum(rel_entr(given1, given0).sum(axis=0), 0)
    return _undecided(eps, q) * (q * evidence0 / E0 + (1 - q) * evidence1 / E1)


def _checked(pair: StatePair, eps: float, q: ArrayLike) -> tuple[float, Floats]:
    eps = _checks.error_rate(eps)
    require_pure_at_zero(checked_pair(pair), eps)
    return eps, _checks.priors(q)


def _undecided(eps: float, q: Floats) -> Floats:
    return 1.0 * (np.abs(log_odds(q, eps)) < edge(eps))
