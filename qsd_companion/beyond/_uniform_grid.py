"""Eq. 1 on a grid uniform in q, with every posterior rounded to the nearest node.

The paper uses a uniform grid, but does not say what it does with a posterior between two nodes.
Rounding is one guess. It is not an accurate method, and this module shows how far it can move N.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from qsd_core import MeasurementSet, _checks, _progress, goa
from qsd_core._arrays import Floats, Ints
from qsd_core.measurements import stacked

_SHORTLIST = 12  # the settings kept for each node between two searches of all of them
_BLOCK = 48  # nodes searched together: few enough to stay in the cache
_SETTLED = 1e-3  # the iteration ends when a full search gains less than this share


def goa_on_uniform_grid(measurements: MeasurementSet, eps: float, q: float, nodes: int) -> float:
    """Solve Eq. 1 as if the prior could take only the values 0, 1/nodes, 2/nodes, … 1.

    The equation is N(q) = min over settings of n + Σₖ Pₖ N(qₖ), with N = 0 once min(q, 1 − q) ≤ ε.
    Here each posterior qₖ is rounded to the nearest of those values. The error that this causes can
    have either sign, and is large unless 1/nodes is well below ε. For an accurate N, use `goa`.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from.
    eps : float
        The error limit ε.
    q : float
        The prior probability of ρ₀. It is rounded too.
    nodes : int
        The number of steps between q = 0 and q = 1, from 100 to 1,000,000.

    Returns
    -------
    float
        N(q) on that grid, in copies.

    Raises
    ------
    ValueError
        If an argument is out of range, or if the grid is so coarse that runs never end.

    Examples
    --------
    >>> from qsd_core import Measurement
    >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.2, 0.8])])
    >>> round(goa_on_uniform_grid(readout, 1e-3, 0.5, nodes=10_000), 1)
    6.2
    """
    q, nodes = _checks.prior(q), _checks.whole("nodes", nodes, 100, 10**6)
    grid = np.arange(nodes + 1) / nodes
    N = goa(measurements, _checks.error_rate(eps), rtol=1e-2).copies(grid)  # a first guess
    going = np.flatnonzero(N)
    useful = [m for m in measurements if not np.allclose(m.p0, m.p1, rtol=0, atol=1e-12)]
    copies = np.array([m.copies for m in useful], float)
    p0, p1 = stacked([m.p0 for m in useful]).T, stacked([m.p1 for m in useful]).T
    for _ in range(50):
        before = N[round(q * nodes)]
        shortlist = _shortlist(copies, p0, p1, N, going)
        P, landing = _outcomes(p0[:, shortlist], p1[:, shortlist], grid[going], nodes)
        for _ in range(4):  # policy iteration among the shortlisted settings
            best = (copies[shortlist] + (P * N[landing]).sum(axis=0)).argmin(axis=0)
            pick = ..., best, np.arange(len(going))
            N = _cost_of_policy(copies[shortlist][pick], P[pick], landing[pick], going, N)
        if abs(N[round(q * nodes)] - before) <= _SETTLED * before:
            return float(N[round(q * nodes)])
    raise ValueError(f"the iteration does not settle on {nodes} nodes; use more")


def _outcomes(p0: Floats, p1: Floats, q: Floats, nodes: int) -> tuple[Floats, Ints]:
    """Return the probability of each outcome, and the node nearest to its posterior."""
    joint = q * p0
    P = joint + (1 - q) * p1
    joint /= P + 1e-30
    joint *= nodes
    joint += 0.5
    return P, joint.astype(np.intp)


def _shortlist(copies: Floats, p0: Floats, p1: Floats, N: Floats, going: Ints) -> Ints:
    """Return the settings that look best, with a column for each undecided node."""
    nodes, keep = len(N) - 1, min(_SHORTLIST, len(copies))
    setting, outcome = np.nonzero((p0 + p1).T)  # one flat list of the outcomes that can occur
    p0, p1 = p0[outcome, setting], p1[outcome, setting]
    starts = np.flatnonzero(np.diff(setting, prepend=-1))
    lists = []
    for block in np.array_split(going, len(going) // _BLOCK + 1):
        _progress.report("solving")
        P, landing = _outcomes(p0, p1, block[:, None] / nodes, nodes)
        P *= N.take(landing)
        values = np.add.reduceat(P, starts, axis=1) + copies
        lists.append(np.argpartition(values, keep - 1, axis=1)[:, :keep].copy())
    return np.concatenate(lists).T


def _cost_of_policy(copies: Floats, P: Floats, landing: Ints, going: Ints, guess: Floats) -> Floats:
    """Solve N = copies + Σₖ Pₖ N[landingₖ] at the undecided nodes."""
    size, cost = len(guess), np.zeros(len(guess))
    cost[going] = copies
    step = sparse.csr_array((P.ravel(), (np.tile(going, len(P)), landing.ravel())), (size, size))
    N, failed = bicgstab(sparse.eye_array(size) - step, cost, guess, rtol=1e-6, maxiter=2000)
    if failed:
        raise ValueError(f"on {size - 1} nodes, rounding keeps some runs from ever ending")
    return N
