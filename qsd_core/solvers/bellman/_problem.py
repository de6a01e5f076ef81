"""The way into the loop and out of it: from a user's arguments, and to a Strategy."""

from __future__ import annotations

from functools import partial

from ... import _checks
from ..._logodds import threshold
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ...theory._bounds import lower_bound
from ._grid import CERTAIN
from ._loop import solve
from ._policy import tabulate
from ._search import Search


def prepared(pair: StatePair, eps: float, rtol: float) -> tuple[Plane, float, float]:
    """Check a solver's arguments, and return the plane, the threshold T and rtol."""
    eps, rtol = _checks.error_rate(eps), _checks.tolerance(rtol)
    _checks.affordable(lower_bound(pair, eps, 0.5))
    return Plane(pair, purify=eps == 0), min(threshold(eps), CERTAIN), rtol


def solved(name: str, search: Search, eps: float, rtol: float) -> Strategy:
    """Solve Eq. 1. The policy is tabulated when it is first needed."""
    solution = solve(search, min(threshold(eps), CERTAIN), rtol)
    policy = partial(tabulate, search, solution, rtol)
    return Strategy(name, float(eps), solution.N.inside, solution.uncertainty, policy)
