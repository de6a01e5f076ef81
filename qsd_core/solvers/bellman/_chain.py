"""The cost of a policy, from the Markov chain that it defines on the grid.

Once each node has its measurement, Eq. 1 has no minimum left, and is linear: N = n + P N. Row i of
the matrix P holds the chances that a run at node i goes on to each other node. So N solves the
sparse system (I − P) N = n.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, bicgstab, splu
from scipy.special import expit

from ... import _progress
from ..._arrays import Floats
from ..._logodds import finite_shifts
from ._search import Choices

_PRECISE, _ROUGH = 1e-10, 1e-3  # residuals of an iterative solve: for N, and for its error
_MANY_NODES, _WIDE_BAND = 3000, 100  # past both, iteration is quicker than elimination
_FEW_OUTCOMES = 4  # with more, the factors fill in on a grid of any size
_RESTARTS = 5


class Chain:
    """The matrix I − P, and sums over the runs that it describes.

    An outcome that lands between two nodes is shared between them, which interpolates N linearly.
    """

    def __init__(self, nodes: Floats, choices: Choices) -> None:
        n = len(nodes)
        landing = nodes + finite_shifts(choices.p0, choices.p1)
        P = expit(nodes) * choices.p0 + expit(-nodes) * choices.p1
        self._P = np.where((nodes[0] <= landing) & (landing <= nodes[-1]), P, 0.0)
        self._cell = np.clip(np.searchsorted(nodes, landing) - 1, 0, n - 2)
        share = (landing - nodes[self._cell]) / np.diff(nodes)[self._cell]
        # Row i of I − P has a 1, and two entries for each outcome.
        entries = np.vstack([np.ones(n), -self._P * (1 - share), -self._P * share])
        columns = np.vstack([np.arange(n), self._cell, self._cell + 1])
        starts = np.arange(n + 1) * len(entries)
        self._matrix = sparse.csr_array((entries.T.ravel(), columns.T.ravel(), starts), (n, n))
        self._matrix.eliminate_zeros()
        self._matrix.sum_duplicates()
        # Shifts that span many nodes make the LU factors dense, and elimination slow. But they also
        # end runs soon, so that an iterative solver needs few steps.
        band = (np.abs(self._cell - np.arange(n)) * (self._P > 0)).max(axis=0).mean()
        self._iterate = (n > _MANY_NODES or len(landing) > _FEW_OUTCOMES) and band > _WIDE_BAND

    def total(self, cost: Floats, guess: Floats | None = None, rough: bool = False) -> Floats:
        """Return, for a run from each node, the mean sum of `cost` over the nodes it visits."""
        return self._solve(cost, guess, _ROUGH if rough else _PRECISE, transposed=False)

    def landings(self, starts: Floats) -> Floats:
        """Return how often runs land in each cell, if `starts` of them begin at each node."""
        visits = np.abs(self._solve(starts, None, _ROUGH, transposed=True))
        return 1.0 * np.bincount(self._cell.ravel(), (self._P * visits).ravel(), len(starts) - 1)

    def next_step(self, by_cell: Floats) -> Floats:
        """Return, for one step from each node, the mean of `by_cell` in the cell where it lands."""
        return (self._P * by_cell[self._cell]).sum(axis=0)

    @cached_property
    def _factors(self) -> SuperLU:
        # I − P is diagonally dominant, so it needs no pivoting.
        return splu(self._matrix.T, diag_pivot_thresh=0, relax=1, panel_size=1)

    def _solve(self, b: Floats, guess: Floats | None, rtol: float, transposed: bool) -> Floats:
        scale = np.abs(b).max()
        if self._iterate and scale > 0:
            matrix = self._matrix.T if transposed else self._matrix
            x, target = (b if guess is None else guess) / scale, b / scale
            # BiCGSTAB can break down. One plain step N ← n + P N then gets it going again.
            for _ in range(_RESTARTS):
                x, _ = bicgstab(matrix, target, x, rtol=rtol, maxiter=1000, callback=_report)
                miss = np.linalg.norm(target - matrix @ x) / np.linalg.norm(target)
                if miss <= 100 * rtol:
                    return x * scale
                x = x if miss < 1 else target
                x = x + target - matrix @ x
            self._iterate = False
        return self._factors.solve(b, "N" if transposed else "T")


def _report(_: Floats) -> None:
    _progress.report("solving")
