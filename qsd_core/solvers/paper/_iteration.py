"""The paper's iteration N₁, N₂, … for GOAL (Eqs. 2 and 3), one sweep at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ... import _checks
from ..._arrays import Floats
from ..._logodds import edge, log_odds
from ...states import StatePair
from ..bellman._grid import first_grid, subdivided
from ..bellman._loop import Solution, improved, repeated, solve
from ..bellman._problem import prepared
from ..bellman._search import Curve
from ..choices._povm import PovmSearch


def iterates(
    pair: StatePair, eps: float, q: ArrayLike, count: int = 50, rtol: float = 1e-3
) -> Floats:
    """N₁(q) … N_count(q), one to a row, falling towards GOAL's N.

    N₁ is realizable: it is the cost of repeating the projective measurement whose outcome
    distributions overlap least. Once a sweep changes N by less than 2·rtol², the later rows
    repeat it. The grid is the one that `goal` settles on; from rtol = 0.01 up it is a coarse one.
    """
    count, q = _checks.whole("count", count, 1, 10_000), _checks.priors(q)
    plane, T, rtol = prepared(pair, eps, rtol)
    search = PovmSearch(plane, T, rtol)
    grid = _even_grid(T, 1) if rtol >= 1e-2 else solve(search, T, rtol).N.nodes[::2]
    known, _ = repeated(search, T, grid)
    nodes, curves = known.N.nodes, [known.N]
    while len(curves) < count:
        choices, values = improved(search, known, nodes)
        known = Solution(Curve(T, nodes, values), choices)
        settled = np.allclose(values, curves[-1].values, rtol=2 * rtol**2, atol=0)
        curves += [known.N] * (count - len(curves) if settled else 1)
    L = log_odds(q, eps)
    return np.array([N.inside(L) * (np.abs(L) < edge(eps)) for N in curves])


def bellman_operator(
    pair: StatePair, eps: float, N: Callable[[Floats], Floats], q: ArrayLike
) -> Floats:
    """The right-hand side of Eq. 3 at the priors q, for any function N of an array of priors.

    N solves Eq. 3 where this equals N(q). N is tabulated at 8,193 points or more.
    """
    L = log_odds(_checks.priors(q), eps)
    plane, T, rtol = prepared(pair, eps, 1e-6)
    search, nodes = PovmSearch(plane, T, rtol), _even_grid(T, 128)
    inside = np.clip(expit(nodes), np.nextafter(eps, 1), np.nextafter(1 - eps, 0))
    known = Solution(Curve(T, nodes, N(inside)), search.first()[np.zeros(len(nodes), int)])
    _, values = improved(search, known, np.clip(L, nodes[0], nodes[-1]).ravel())
    return values.reshape(L.shape) * (np.abs(L) < edge(eps))


def _even_grid(T: float, pieces: int) -> Floats:
    coarse = first_grid(T, np.inf)
    return subdivided(coarse, np.full(len(coarse) - 1, pieces))[0]
