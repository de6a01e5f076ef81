"""The ratio η = lim N/ln(1/ε) of Eq. 4, which depends only on relative entropies."""

from collections.abc import Callable
from math import inf, pi

import numpy as np

from .. import _checks
from .._arrays import Floats
from ..qubits._plane import Plane
from ..states import StatePair, checked_pair
from ..theory._entropy import best_rates, rates, relative_entropies
from .fixed._bases import Bases, seeds

_SCAN_STEP, _ZOOMS = pi / 400, 3  # each zoom is ten times finer
_FAMILY_ANGLES, _FAMILY_STARTS, _RANDOM_STARTS = 24, 2, 4  # for the search over two-copy bases


def eta(pair: StatePair, strategy: str | float, q: float = 0.5) -> float:
    """η = q/E₀ + (1 − q)/E₁ of Eq. 4.

    `strategy` is "GOFL", "GOFC", "GOAL" or "GOAC"; or n from 1 to 6, for any POVM on at most n
    copies; or `math.inf`, for the quantum relative entropy. An adaptive strategy maximizes E₀ and
    E₁ separately, and a fixed one has a single measurement for both.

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
        return _least(plane, lambda theta: ratio(*rates(*plane.local(theta))))
    if strategy == "GOFC":
        return _fixed_collective(plane, ratio)
    if strategy not in ("GOAL", "GOAC"):
        raise ValueError(f"strategy must be GOFL, GOFC, GOAL, GOAC or a number; got {strategy!r}")

    def rate(theta: Floats) -> Floats:  # on one copy, no POVM has a higher rate than some basis
        local = np.array(rates(*plane.local(theta)))
        if strategy == "GOAL":
            return local
        return np.maximum(local, np.array(rates(*plane.collective(theta))) / 2)

    E0, E1 = -_least(plane, lambda t: -rate(t)[0]), -_least(plane, lambda t: -rate(t)[1])
    return float(ratio(np.array(E0), np.array(E1)))


def _least(plane: Plane, cost: Callable[[Floats], Floats]) -> float:
    """The minimum over θ, by a scan and ever finer ones around the best angle."""
    step = _SCAN_STEP
    theta = np.concatenate([np.arange(0, pi / 2, step), plane.one.dark, plane.one.extremes()])
    for _ in range(_ZOOMS):
        theta = theta[cost(theta).argmin()] + step * np.arange(-10, 11) / 10
        step /= 10
    return float(cost(theta).min())


def _fixed_collective(plane: Plane, ratio: Callable[[Floats, Floats], Floats]) -> float:
    """The best of several local searches over all two-copy bases."""
    if plane.det.max() == 0:  # one basis can rule out either of two pure states
        return 0.0
    bases = Bases(plane)
    rng = np.random.default_rng(0)
    family = seeds(
        np.append(np.linspace(0, pi / 2, _FAMILY_ANGLES, endpoint=False), plane.one.dark)
    )
    leaders = family[np.argsort(ratio(*rates(*bases.probabilities(family))))[:_FAMILY_STARTS]]
    starts = [*leaders, *np.linalg.qr(rng.normal(size=(_RANDOM_STARTS, 4, 4)))[0]]
    found = np.array([*leaders, *(bases.optimized(U, ratio) for U in starts)])
    return 2 * float(ratio(*rates(*bases.probabilities(found))).min())
