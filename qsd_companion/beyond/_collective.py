"""Eq. 1 over all POVMs on two or three copies, where the paper has one family on two."""

from collections.abc import Sequence

from qsd_core import StatePair, Strategy, _checks, goal
from qsd_core.solvers._adaptive import check_adaptive_problem
from qsd_core.solvers.bellman._problem import optimal_strategy
from qsd_core.solvers.choices._povm import PovmSearch
from qsd_core.solvers.choices._union import Union

from ._collective_search import CollectiveSearch


def goa_collective(
    pair: StatePair, eps: float | Sequence[float], max_copies: int = 2, rtol: float = 1e-3
) -> Strategy:
    """Eq. 1 over all POVMs on at most `max_copies` copies, 1 to 3. This goes beyond the paper."""
    most = _checks.whole("max_copies", max_copies, 1, 3)
    if most == 1 or _checks.error_limits(eps) == 0:  # at ε = 0 more copies gain nothing (§4)
        return goal(pair, eps, rtol)
    plane, eps, T, rtol = check_adaptive_problem(pair, eps, rtol)
    several = [CollectiveSearch(plane, n, rtol) for n in range(2, most + 1)]
    search = Union([PovmSearch(plane, T, rtol), *several], rtol)
    return optimal_strategy(f"GOA on {most} copies", search, eps, rtol)
