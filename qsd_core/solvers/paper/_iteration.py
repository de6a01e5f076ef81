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
    """Return the paper's iterates N₁(q), N₂(q), …, which fall towards GOAL's N (Fig. 1(a)).

    Each comes from the one before by Eq. 2, with the minimum over all one-copy POVMs:

        Nᵢ₊₁(q) = min [1 + Σₖ Pₖ Nᵢ(qₖ)],    and 0 once min(q, 1 − q) ≤ ε.

    N₁ is our choice. It is the cost of repeating the projective measurement whose two outcome
    distributions overlap least, so every iterate is the cost of a real strategy. The iterates use
    the same grid as `goal` does at this rtol. They therefore jump where its N jumps, and none lies
    below it by more than its own error.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    q : float or array_like
        The prior probability of ρ₀, or many of them.
    count : int, default 50
        The number of iterates, from 1 to 10,000.
    rtol : float, default 0.001
        The relative accuracy of the N that they approach.

    Returns
    -------
    ndarray
        One row for each iterate, in copies, each in the shape of q.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> from qsd_core import depolarized_pair
    >>> N = iterates(depolarized_pair(0.01, 0.001), 0.01, 0.5, count=30, rtol=0.01)
    >>> bool(N[0] > N[1] > N[-1]), round(float(N[-1]))
    (True, 7)
    """
    count, L = _checks.whole("count", count, 1, 10_000), log_odds(_checks.priors(q), eps)
    plane, T, rtol = check_problem(pair, eps, rtol)
    search = PovmSearch(plane, T, rtol)
    optimum = solve_bellman(search, T, rtol)
    nodes = optimum.N.nodes
    known, _ = initial_solution(search, T, nodes)
    N, choices, rows, next_search = known.N, known.choices, [known.N.inside(L)], 1
    for sweep in range(1, count):
        # The best measurements change slowly, so most sweeps reuse them. The less a new search
        # gains, the longer we wait for the next.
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
    """Return the right-hand side of Eq. 3 for a guess N, to check whether it is a solution.

    That is the minimum of 1 + Σₖ Pₖ N(qₖ) over all one-copy POVMs, and 0 once min(q, 1 − q) ≤ ε.
    The guess solves Eq. 3 if the result is N(q) again.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    N : callable
        Gives the mean copies for an array of priors. It is tabulated at 8,193 priors or more.
    q : float or array_like
        The prior probability of ρ₀, or many of them.

    Returns
    -------
    ndarray
        The right-hand side, in copies, in the shape of q.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> from functools import partial
    >>> from qsd_core import pure_pair, theory
    >>> N = partial(theory.pure_copies, np.pi / 6, 0.05)
    >>> print(bellman_operator(pure_pair(np.pi / 6), 0.05, N, 0.5).round(3), N(0.5).round(3))
    4.211 4.211
    """
    L = log_odds(_checks.priors(q), eps)
    plane, T, rtol = check_problem(pair, eps, 1e-6)
    search, coarse = PovmSearch(plane, T, rtol), even_grid(T, np.inf)
    nodes = subdivide(coarse, np.full(len(coarse) - 1, 128))[0]
    inside = np.clip(expit(nodes), np.nextafter(eps, 1), np.nextafter(1 - eps, 0))
    known = Solution(Curve(T, nodes, N(inside)), search.first()[np.zeros(len(nodes), int)])
    _, values = improve_policy(search, known, np.clip(L, nodes[0], nodes[-1]).ravel())
    return values.reshape(L.shape) * undecided(L, eps)
