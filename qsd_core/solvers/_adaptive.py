"""The adaptive strategies. They differ only in the search that they hand to the solver loop."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import _checks
from .._arrays import Floats
from .._logodds import threshold
from ..measurements import MeasurementSet
from ..states import StatePair, require_pure_at_zero
from ..strategy import Policy, Strategy
from ..theory._bounds import wald_copies
from ..theory._entropy import rates, root_fidelity
from ..theory._pure import zero_error_copies
from .bellman._grid import CERTAIN
from .bellman._ladder import two_outcome_strategy
from .bellman._loop import solve
from .bellman._policy import tabulate
from .bellman._problem import prepared, solved
from .bellman._search import Lookahead, Search, Union, overlap
from .choices._collective import CollectiveSearch
from .choices._families import FamilySearch
from .choices._finite import FiniteSearch
from .choices._povm import PovmSearch

_MOST_SETTINGS = 5000  # a larger set is screened first


def goal(pair: StatePair, eps: float, rtol: float = 1e-3) -> Strategy:
    """The globally optimal adaptive local strategy: Eq. 3, over all one-copy POVMs.

    Each measurement has at most three elements. At ε = 0, for two pure states, N is Eq. S14.

    >>> from qsd_core import mixture_pair
    >>> round(goal(mixture_pair(0.05), 1e-4).copies(0.5), 1)
    68.6
    """
    plane, T, rtol = prepared(pair, eps, rtol)
    search = PovmSearch(plane, T, rtol)
    if eps == 0:
        return _zero_error(search, root_fidelity(pair), rtol)
    return solved("GOAL", search, eps, rtol)


def goac(
    pair: StatePair, eps: float, rtol: float = 1e-3, theta_range: tuple[float, float] | None = None
) -> Strategy:
    """The globally optimal adaptive collective strategy of Eq. 5.

    It chooses among one-copy projective measurements and the two-copy θ family. `theta_range`
    limits that family's angle, in radians: the paper's is `np.radians([-5, 20])`. For real qubit
    states θ is counted from |0⟩, and for others from the leading eigenvector of ρ₀.
    """
    plane, T, rtol = prepared(pair, eps, rtol)
    families = [
        FamilySearch(plane, 1, T, rtol),
        FamilySearch(plane, 2, T, rtol, _span(theta_range)),
    ]
    return solved("GOAC", Union(families, rtol / 100), eps, rtol)


def goa_collective(
    pair: StatePair, eps: float, max_copies: int = 2, rtol: float = 1e-3
) -> Strategy:
    """Eq. 1 over all POVMs on at most `max_copies` copies, 1 to 3. This goes beyond the paper."""
    most = _checks.whole("max_copies", max_copies, 1, 3)
    if most == 1 or eps == 0:  # at ε = 0 more copies gain nothing (supplement §4)
        return goal(pair, eps, rtol)
    plane, T, rtol = prepared(pair, eps, rtol)
    several = [CollectiveSearch(plane, n, T, rtol) for n in range(2, most + 1)]
    search = Union([PovmSearch(plane, T, rtol), *several], rtol / 100)
    return solved(f"GOA on {most} copies", search, eps, rtol)


def goa(measurements: MeasurementSet, eps: float, rtol: float = 1e-3) -> Strategy:
    """The globally optimal adaptive strategy of Eq. 1, over a finite set of measurements.

    Over 5,000 settings are screened first. Within one step of a threshold, N may then be a few
    per cent above the optimum, though it is still what the strategy achieves.
    """
    if not isinstance(measurements, MeasurementSet):
        raise ValueError(
            "measurements must be a MeasurementSet, from MeasurementSet.from_povms or "
            f"read_counts; got {type(measurements).__name__}"
        )
    eps, rtol = _checks.error_rate(eps), _checks.tolerance(rtol)
    if measurements._pair is not None:
        require_pure_at_zero(measurements._pair, eps)
    search = FiniteSearch(measurements)
    E0, E1 = (np.max(E / search.all.copies) for E in rates(search.all.p0, search.all.p1))
    if eps == 0:
        if np.isfinite([E0, E1]).any():
            raise ValueError(
                "eps = 0 needs, for each state, an outcome that rules it out; this set has none "
                f"that rules out rho{int(np.isfinite(E0))}"
            )
    else:
        _checks.affordable(float(wald_copies(eps, 0.5, E0, E1)) / search.all.copies.min())
        if len(search.informative) == 1 and len(search.all.p0) == 2:
            return two_outcome_strategy("GOA", search.informative[0], eps, rtol)
    if len(search.informative) > _MOST_SETTINGS:
        search = _screened(search, min(threshold(eps), CERTAIN))
    return solved("GOA", search, eps, rtol)


def _screened(search: FiniteSearch, T: float) -> FiniteSearch:
    """Those of very many settings that lead at some of 500 priors, given a rough N."""
    strongest = np.argsort(
        np.log(overlap(search.all.p0, search.all.p1) + 1e-300) / search.all.copies
    )
    kept = set(strongest[:20].tolist())
    for count in 60, 500:
        rough = solve(
            FiniteSearch(MeasurementSet(search.informative[i] for i in sorted(kept))), T, 0.05
        )
        # The best setting changes fastest near a threshold, and the solver's nodes crowd there.
        even = np.linspace(-1, 1, count // 2) * rough.N.nodes[-1]
        L = np.union1d(even, np.quantile(rough.N.nodes, np.linspace(0, 1, count // 2)))
        kept.update(search.leaders(Lookahead(rough.N, L)).ravel().tolist())
    return FiniteSearch(MeasurementSet(search.informative[i] for i in sorted(kept)))


def _zero_error(search: Search, F: float, rtol: float) -> Strategy:
    N: Callable[[Floats], Floats] = partial(zero_error_copies, F)

    def policy() -> Policy:
        return tabulate(search, solve(search, CERTAIN, rtol), rtol)

    return Strategy("GOAL", 0.0, N, 1e-15 / (1 - F) ** 2, policy)


def _span(theta_range: tuple[float, float] | None) -> tuple[float, float] | None:
    if theta_range is None:
        return None
    if np.shape(theta_range) != (2,):
        raise ValueError(f"theta_range must be two angles (low, high); got {theta_range!r}")
    low, high = (_checks.number("theta_range, in radians,", t, -np.pi, np.pi) for t in theta_range)
    if low > high:
        raise ValueError(f"theta_range must run from low to high; got {theta_range!r}")
    return low, high
