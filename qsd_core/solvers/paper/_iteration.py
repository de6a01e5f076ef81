"""The paper's iteration N₁, N₂, … for GOAL (Eqs. 2 and 3), one sweep at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ... import _checks
from ..._arrays import Floats
from ..._logodds import log_odds, undecided
from ...states import StatePair
from ..bellman._grid import even_grid, subdivide
from ..bellman._loop import Solution, improve_policy, initial_solution, solve_bellman
from ..bellman._problem import check_problem
from ..bellman._search import Curve, Lookahead
from ..choices._povm import PovmSearch


def iterates(
    pair: StatePair, eps: float, q: ArrayLike, count: int = 50, rtol: float = 1e-3
) -> Floats:
    """N₁(q) … N_count(q), one to a row, falling towards GOAL's N.

    N₁ is realizable: it is the cost of repeating the projective measurement whose outcome
    distributions overlap least. The sweeps run on the very grid that `goal` settles on at this
    rtol, so that both have the same jumps, and no row lies below its N by more than its own error.
    """
    count, L = _checks.whole("count", count, 1, 10_000), log_odds(_checks.priors(q), eps)
    plane, T, rtol = check_problem(pair, eps, rtol)
    search = PovmSearch(plane, T, rtol)
    optimum = solve_bellman(search, T, rtol)
    nodes = optimum.N.nodes
    known, _ = initial_solution(search, T, nodes)
    N, choices, rows, next_search = known.N, known.choices, [known.N.inside(L)], 1
    for sweep in range(1, count):
        # The best measurements change slowly, so they are searched anew only as often as pays.
        ahead = Lookahead(N, nodes)
        values = np.minimum(choices.value(ahead), optimum.choices.value(ahead))
        if sweep == next_search:
            choices, found = improve_policy(search, Solution(N, choices), nodes)
            gain = max((1 - found / values).max(), rtol / (2 * sweep))
            values, next_search = np.minimum(values, found), sweep + max(int(rtol / gain), 1)
        N = Curve(T, nodes, np.minimum(values, N.values))
        rows.append(N.inside(L))
    return np.array(rows) * undecided(L, eps)


def bellman_operator(
    pair: StatePair, eps: float, N: Callable[[Floats], Floats], q: ArrayLike
) -> Floats:
    """The right-hand side of Eq. 3 at the priors q, for any function N of an array of priors.

    N solves Eq. 3 where this equals N(q). N is tabulated at 8,193 points or more.
    """
    L = log_odds(_checks.priors(q), eps)
    plane, T, rtol = check_problem(pair, eps, 1e-6)
    search, nodes = PovmSearch(plane, T, rtol), _even_grid(T, 128)
    inside = np.clip(expit(nodes), np.nextafter(eps, 1), np.nextafter(1 - eps, 0))
    known = Solution(Curve(T, nodes, N(inside)), search.first()[np.zeros(len(nodes), int)])
    _, values = improve_policy(search, known, np.clip(L, nodes[0], nodes[-1]).ravel())
    return values.reshape(L.shape) * undecided(L, eps)


def _even_grid(T: float, pieces: int) -> Floats:
    coarse = even_grid(T, np.inf)
    return subdivide(coarse, np.full(len(coarse) - 1, pieces))[0]
