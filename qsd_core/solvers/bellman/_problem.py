"""The way into the loop and out of it: from a user's arguments, and to a Strategy."""

from functools import partial

from ... import _checks
from ..._logodds import Limits, threshold, thresholds
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ...theory._bounds import lower_bound
from ._grid import CERTAIN
from ._loop import solve_bellman
from ._policy import tabulate
from ._search import Search


def check_problem(pair: StatePair, eps: float, rtol: float) -> tuple[Plane, float, float]:
    """Check the arguments of a solver that takes one ε. Return the plane, T and rtol."""
    eps, rtol = _checks.error_rate(eps), _checks.tolerance(rtol)
    _checks.affordable(lower_bound(pair, eps, 0.5))
    return Plane(pair, purify=eps == 0), min(threshold(eps), CERTAIN), rtol


def half_width_and_centre(eps: Limits) -> tuple[float, float]:
    """Return T and the centre, such that the thresholds lie at the log-odds centre ± T."""
    lower, upper = thresholds(eps)
    return ((upper - lower) / 2, (upper + lower) / 2) if eps else (CERTAIN, 0.0)


def optimal_strategy(name: str, search: Search, eps: Limits, rtol: float) -> Strategy:
    """Solve Eq. 1 over the search's measurements. Their table is made when it is first needed."""
    T, centre = half_width_and_centre(eps)
    solution = solve_bellman(search, T, rtol, centre)
    policy = partial(tabulate, search, solution, rtol)
    return Strategy(name, eps, solution.N.inside, solution.uncertainty, policy)
