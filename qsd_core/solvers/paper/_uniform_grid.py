"""Eq. 1 on a grid uniform in q, with every posterior rounded to the nearest node.

This is not an accurate method. It shows how far such rounding can move N.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from ... import _checks, _progress
from ..._arrays import Floats, Ints
from ...measurements import MeasurementSet
from ..bellman._problem import optimal_strategy
from ..bellman._search import Choices
from ..choices._finite import FiniteSearch

_SHORTLIST = 12  # settings for each node; policy iteration among them is cheap
_BLOCK = 48  # nodes searched together: few enough to stay in the cache
_SETTLED = 1e-3  # the iteration ends when a full search gains less than this share


def goa_on_uniform_grid(measurements: MeasurementSet, eps: float, q: float, nodes: int) -> float:
    """N(q) when the prior takes only the values 0, 1/nodes, … 1. Its error can have either sign."""
    q, nodes = _checks.prior(q), _checks.whole("nodes", nodes, 100, 10**6)
    grid = np.arange(nodes + 1) / nodes
    search = FiniteSearch(measurements)
    N = optimal_strategy("GOA", search, _checks.error_rate(eps), rtol=1e-2).copies(grid)
    going, choices = np.flatnonzero(N), search.all
    for _ in range(50):
        before = N[round(q * nodes)]
        shortlist = choices[_shortlist(choices, N, going)]
        P, landing = _outcomes(shortlist.p0, shortlist.p1, grid[going], nodes)
        for _ in range(4):
            best = (shortlist.copies + (P * N[landing]).sum(axis=0)).argmin(axis=0)
            pick = ..., best, np.arange(len(going))
            N = _evaluated(shortlist.copies[pick], P[pick], landing[pick], going, N)
        if abs(N[round(q * nodes)] - before) <= _SETTLED * before:
            return float(N[round(q * nodes)])
    raise ValueError(f"the iteration does not settle on {nodes} nodes; use more")


def _outcomes(p0: Floats, p1: Floats, q: Floats, nodes: int) -> tuple[Floats, Ints]:
    """The probability of each outcome, and the node nearest to its posterior."""
    joint = q * p0
    P = joint + (1 - q) * p1
    joint /= P + 1e-30
    joint *= nodes
    joint += 0.5
    return P, joint.astype(np.intp)


def _shortlist(choices: Choices, N: Floats, going: Ints) -> Ints:
    """For each undecided node, along the last axis, the settings that look best."""
    nodes, keep = len(N) - 1, min(_SHORTLIST, len(choices.copies))
    outcome, setting = np.nonzero((choices.p0 + choices.p1).T)[::-1]
    p0, p1 = choices.p0[outcome, setting], choices.p1[outcome, setting]
    starts = np.flatnonzero(np.diff(setting, prepend=-1))
    lists = []
    for block in np.array_split(going, len(going) // _BLOCK + 1):
        _progress.report("solving")
        P, landing = _outcomes(p0, p1, block[:, None] / nodes, nodes)
        P *= N.take(landing)
        values = np.add.reduceat(P, starts, axis=1) + choices.copies
        lists.append(np.argpartition(values, keep - 1, axis=1)[:, :keep].copy())
    return np.concatenate(lists).T


def _evaluated(copies: Floats, P: Floats, landing: Ints, going: Ints, guess: Floats) -> Floats:
    size, cost = len(guess), np.zeros(len(guess))
    cost[going] = copies
    step = sparse.csr_array((P.ravel(), (np.tile(going, len(P)), landing.ravel())), (size, size))
    N, failed = bicgstab(sparse.eye_array(size) - step, cost, guess, rtol=1e-6, maxiter=2000)
    if failed:
        raise ValueError(f"on {size - 1} nodes, rounding keeps some runs from ever ending")
    return N
