"""The ratio η = lim N/ln(1/ε) of Eq. 4, which depends only on relative entropies."""

from collections.abc import Callable
from math import inf, pi

import numpy as np

from .. import _checks
from .._arrays import Floats
from ..qubits._plane import Plane
from ..states import StatePair, checked_pair
from ..theory._entropy import best_rates, rates, relative_entropies
from .fixed._bases import Bases, simple_bases

_SCAN_STEP, _ZOOMS = pi / 400, 3  # each zoom is ten times finer
_FAMILY_ANGLES, _FAMILY_STARTS, _RANDOM_STARTS = 24, 2, 4  # for the search over two-copy bases


def eta(pair: StatePair, strategy: str | float, q: float = 0.5) -> float:
    """Return η of Eq. 4: how many more copies it takes to divide a small error limit by e.

    As ε goes to 0, N(q) grows like η ln(1/ε), with

        η = q/E₀ + (1 − q)/E₁,    E₀ = Σₖ p₀ₖ ln(p₀ₖ/p₁ₖ)/n,    E₁ = Σₖ p₁ₖ ln(p₁ₖ/p₀ₖ)/n.

    Here p₀ₖ and p₁ₖ are the outcome probabilities of a measurement on n copies. An adaptive
    strategy soon knows which state is likely, so it can make E₀ and E₁ largest separately. A fixed
    strategy has one measurement for both.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension. With `math.inf`, any two states.
    strategy : str, int or math.inf
        "GOFL", "GOFC", "GOAL" or "GOAC". A number n from 1 to 6 means adaptive use of any POVM on
        at most n copies. `math.inf` means any number of copies, so that E₀ and E₁ are the quantum
        relative entropies.
    q : float, default 0.5
        The prior probability of ρ₀.

    Returns
    -------
    float
        η, in copies. It is 0 where N stays finite at ε = 0, as for GOAL on two pure states.

    Raises
    ------
    ValueError
        If the strategy is none of these, if q is not in [0, 1], or if the states do not suit.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> round(eta(mixture_pair(0.05), "GOAC"), 3)
    5.947
    """
    pair, q = checked_pair(pair), _checks.prior(q)

    def ratio(E0: Floats, E1: Floats) -> Floats:
        return q / np.maximum(E0, 1e-300) + (1 - q) / np.maximum(E1, 1e-300)

    if strategy == inf:
        return float(ratio(*np.array(relative_entropies(pair))))
    if not isinstance(strategy, str):
        most = _checks.whole("the number of copies", strategy, 1, 6)
        return float(ratio(*best_rates(pair, most)))
    plane = Plane(pair)
    if strategy == "GOFL":
        return _minimum_over_theta(plane, lambda theta: ratio(*rates(*plane.local(theta))))
    if strategy == "GOFC":
        return _eta_of_gofc(plane, ratio)
    if strategy not in ("GOAL", "GOAC"):
        raise ValueError(f"strategy must be GOFL, GOFC, GOAL, GOAC or a number; got {strategy!r}")

    def rate(theta: Floats) -> Floats:  # on one copy, no POVM has a higher rate than some basis
        local = np.array(rates(*plane.local(theta)))
        if strategy == "GOAL":
            return local
        return np.maximum(local, np.array(rates(*plane.collective(theta))) / 2)

    E0 = -_minimum_over_theta(plane, lambda theta: -rate(theta)[0])
    E1 = -_minimum_over_theta(plane, lambda theta: -rate(theta)[1])
    return float(ratio(np.array(E0), np.array(E1)))


def _minimum_over_theta(plane: Plane, cost: Callable[[Floats], Floats]) -> float:
    """Return the least cost, by a scan of θ and ever finer scans around the best angle."""
    step = _SCAN_STEP
    theta = np.concatenate([np.arange(0, pi / 2, step), plane.one.dark, plane.one.extremes()])
    for _ in range(_ZOOMS):
        theta = theta[cost(theta).argmin()] + step * np.arange(-10, 11) / 10
        step /= 10
    return float(cost(theta).min())


def _eta_of_gofc(plane: Plane, ratio: Callable[[Floats, Floats], Floats]) -> float:
    """Return the least η that several local searches find among all two-copy bases."""
    if plane.det.max() == 0:  # one basis can rule out either of two pure states
        return 0.0
    bases = Bases(plane)
    rng = np.random.default_rng(0)
    theta = np.linspace(0, pi / 2, _FAMILY_ANGLES, endpoint=False)
    family = simple_bases(np.append(theta, plane.one.dark))
    leaders = family[np.argsort(ratio(*rates(*bases.probabilities(family))))[:_FAMILY_STARTS]]
    starts = [*leaders, *np.linalg.qr(rng.normal(size=(_RANDOM_STARTS, 4, 4)))[0]]
    found = np.array([*leaders, *(bases.minimize(U, ratio) for U in starts)])
    return 2 * float(ratio(*rates(*bases.probabilities(found))).min())
