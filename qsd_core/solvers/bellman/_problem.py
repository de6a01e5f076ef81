"""The way into the loop and out of it: from a user's arguments, and to a Strategy."""

from functools import partial

from ... import _checks
from ..._logodds import Limits, thresholds
from ...qubits._plane import Plane
from ...states import StatePair, checked_pair, require_pure_at_zero
from ...strategy import Strategy
from ...theory._entropy import relative_entropies, root_fidelity
from ._grid import CERTAIN
from ._loop import solve_bellman
from ._policy import tabulate
from ._search import Search
from ._wald import bound_at_hardest_prior


def check_problem(pair: StatePair, eps: float, rtol: float) -> tuple[Plane, float, float]:
    """Check the arguments of a solver that takes one ε. Return the plane, T and rtol."""
    plane, _, T, rtol = check_adaptive_problem(pair, _checks.error_rate(eps), rtol)
    return plane, T, rtol


def check_adaptive_problem(
    pair: StatePair, eps: object, rtol: float
) -> tuple[Plane, Limits, float, float]:
    """Check an adaptive solver's arguments. Return the plane, ε, the threshold T and rtol."""
    limits, rtol, pair = _checks.error_limits(eps), _checks.tolerance(rtol), checked_pair(pair)
    F = root_fidelity(pair)
    if limits == 0:
        require_pure_at_zero(pair, 0)
        _checks.affordable(1 / max(1 - F, 1e-15))  # N(½) of Eq. S14
    else:
        _checks.affordable(bound_at_hardest_prior(limits, *relative_entropies(pair), F))
    return Plane(pair, purify=limits == 0), limits, half_width_and_centre(limits)[0], rtol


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
