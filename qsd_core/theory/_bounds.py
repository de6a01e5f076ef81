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

_LEAST_RATE = 1e-15  # a smaller rate, or a smaller 1 − F, is rounding. We divide by both.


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
    """Return a number of copies that no one-way strategy can beat on average.

    It is the larger of `theory.fidelity_bound` and `theory.wald_bound`. *One-way* means that no
    copy is measured twice. The strategy may be fixed or adaptive and use any POVMs, as long as it
    stops only once min(q, 1 − q) ≤ ε.

    Parameters
    ----------
    pair : StatePair
        The two states, of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    q : float or array_like
        The prior probability of ρ₀, or many of them.
    max_copies : int, optional
        From 1 to 6. The bound is then tighter, and holds only for measurements on at most so many
        copies at a time: 1 for GOAL and GOFL, and 2 for GOAC and GOFC. The states must then be
        qubits, or both pure. By default any number of copies may be measured together.

    Returns
    -------
    float or ndarray
        The bound on N(q), in copies, in the shape of q.

    Raises
    ------
    ValueError
        If an argument is out of range, or if ε = 0 and a state is mixed.

    Examples
    --------
    >>> from qsd_core import pure_pair
    >>> round(lower_bound(pure_pair(np.pi / 6), 0.01, 0.5), 6)
    5.978764
    """
    bound = np.maximum(fidelity_bound(pair, eps, q), wald_bound(pair, eps, q, max_copies))
    return bound if bound.ndim else float(bound)


def fidelity_bound(pair: StatePair, eps: float, q: ArrayLike) -> Floats:
    """Return the lower bound on N(q) that follows from the fidelity F = tr |√ρ₀ √ρ₁|.

    Let f(q) = 2√(q(1 − q)). A run must bring f down to f(ε), and measuring one copy can lower its
    mean at most by the factor F. So for every one-way strategy, with any POVMs,

        N(q) ≥ 1 + max(F f(q) − f(ε), 0)/(1 − F).

    The bound is best for pure states, and is exact for them at q = ½.

    Parameters
    ----------
    pair : StatePair
        The two states, of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    q : float or array_like
        The prior probability of ρ₀, or many of them.

    Returns
    -------
    ndarray
        The bound, in copies, in the shape of q. It is 0 where no measurement is needed.

    Raises
    ------
    ValueError
        If an argument is out of range, or if ε = 0 and a state is mixed.

    Examples
    --------
    >>> from qsd_core import pure_pair
    >>> print(fidelity_bound(pure_pair(np.pi / 6), 0, 0.5).round(4))
    7.4641
    """
    eps, q = _checked(pair, eps, q)
    F = root_fidelity(pair)
    excess = 2 * F * np.sqrt(q * (1 - q)) - 2 * np.sqrt(eps * (1 - eps))
    return _undecided(eps, q) * (1 + np.maximum(excess, 0) / max(1 - F, _LEAST_RATE))


def wald_bound(pair: StatePair, eps: float, q: ArrayLike, max_copies: int | None = None) -> Floats:
    """Return Wald's lower bound on N(q): the evidence needed, over the best evidence per copy.

    A run must move the log-odds L = ln(q/(1 − q)) to a threshold. On average, one copy raises L by
    at most E₀ under ρ₀, and lowers it by at most E₁ under ρ₁. So for every one-way strategy

        N(q) ≥ q D₀/E₀ + (1 − q) D₁/E₁,

    where D₀ and D₁ are the mean rise and fall of L if every run ends exactly on a threshold. The
    bound is best for mixed states and small ε.

    Parameters
    ----------
    pair : StatePair
        The two states, of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    q : float or array_like
        The prior probability of ρ₀, or many of them.
    max_copies : int, optional
        From 1 to 6. The bound is then tighter, and holds only for measurements on at most so many
        copies at a time: 1 for GOAL and GOFL, and 2 for GOAC and GOFC. The states must then be
        qubits, or both pure. By default any number of copies may be measured together.

    Returns
    -------
    ndarray
        The bound, in copies, in the shape of q. For two pure states it is 0.

    Raises
    ------
    ValueError
        If an argument is out of range, or if ε = 0 and a state is mixed.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> print(wald_bound(mixture_pair(0.05), 1e-4, 0.5, max_copies=1).round(1))
    62.1
    """
    eps, q = _checked(pair, eps, q)
    if max_copies is None:
        E = np.array(relative_entropies(pair))
    else:
        E = best_rates(pair, _checks.whole("max_copies", max_copies, 1, 6))
    if eps == 0:  # the evidence needed and the rates are both infinite, and the bound says nothing
        return np.zeros_like(q)
    return wald_copies(eps, q, *np.maximum(E, _LEAST_RATE))


def wald_copies(eps: float, q: ArrayLike, E0: ArrayLike, E1: ArrayLike) -> Floats:
    """Return the copies needed at the rates E₀ and E₁, if no run overshoots a threshold."""
    q = np.clip(q, eps, 1 - eps)
    # The posterior ends at 1 − ε or at ε, and its mean is still q. So the verdicts have chances:
    says0, says1 = (q - eps) / (1 - 2 * eps), (1 - eps - q) / (1 - 2 * eps)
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
