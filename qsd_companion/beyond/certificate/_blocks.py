"""The best POVM at each node, and its matrix Y, on one spin block of n copies.

Two copies split into the triplet and the singlet. W is concave, so finding out which of these
blocks we have never hurts, and each block can have a POVM of its own.

A POVM with the elements wₖ |vₖ⟩⟨vₖ| leaves the mean Σ wₖ g(vₖ) of W, where g(v) is the chance of a
click along v times W at its posterior. For given directions v, the best weights solve a linear
programme, whose dual solution is Y. Wherever g(v) < ⟨v|Y|v⟩, the direction v would improve the
POVM. So we add such directions and solve again, until none is found.
"""

from functools import reduce

import numpy as np
from scipy.special import logit

from qsd_core._arrays import Floats, Ints
from qsd_core._progress import report
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.choices._simplex import simplex

_SAMPLES = 8  # the pieces of W that a sweep tries, spread over all that one measurement can reach
_MOST_SWEEPS = 40
_TINY = 1e-300  # keeps the log-odds finite where an outcome rules a state out


def pieces(nodes: Floats, W: Floats) -> Floats:
    """A row (a, b) for each straight piece of W, which is the line a q + b (1 − q)."""
    slope = np.diff(W) / np.diff(nodes)
    return np.stack([W[:-1] + slope * (1 - nodes[:-1]), W[:-1] - slope * nodes[:-1]], axis=1)


class Block:
    """The block of n copies that `rows` span, with its POVM's `directions` and `Y` at each node.

    Wherever it appears, `lines` holds some or all of the `pieces` of W.
    """

    def __init__(self, plane: Plane, n: int, rows: Floats) -> None:
        self.n, self.rows = n, rows
        self._reach = n * plane.one.reach  # the least and the greatest shift of the log-odds
        # Each state is RᵀR in this block, so that a probability |Rv|² cannot round below zero.
        self._roots = np.array([reduce(np.kron, [R] * n) @ rows.T for R in plane.root])
        self._rho = self._roots.swapaxes(1, 2) @ self._roots
        # The elements must add up to the identity: one equation for each entry (i, j) with i ≤ j.
        self._i, self._j = np.triu_indices(len(rows))
        self.identity = 1.0 * (self._i == self._j)
        self._rng = np.random.default_rng(0)

        # The simplex method needs as many directions as equations. We start from Helstrom's basis,
        # and fill up with the directions between its vectors, which get the weight zero.
        helstrom = np.linalg.eigh(self._rho[0] - self._rho[1])[1].T
        start = helstrom[self._i] + helstrom[self._j]
        self.directions = start[None] / np.linalg.norm(start, axis=1, keepdims=True)
        self.Y = np.zeros_like(self._rho[:1])

    def outcomes(self, q: Floats, v: Floats, nodes: Floats) -> tuple[Floats, Floats, Ints]:
        """q p₀ and (1 − q) p₁ of each direction v[node, k], and the piece of W where it lands."""
        p0, p1 = (np.square(v @ R.T) @ np.ones(len(R)) for R in self._roots)
        joint0, joint1 = q[:, None] * p0, (1 - q[:, None]) * p1
        log_odds = np.log((joint0 + _TINY) / (joint1 + _TINY))
        return joint0, joint1, np.searchsorted(logit(nodes[1:-1]), log_odds)

    def completeness(self, v: Floats) -> Floats:
        """A[node, equation, k], such that weights w make a POVM if A w = `identity`."""
        return np.ascontiguousarray((v[..., self._i] * v[..., self._j]).swapaxes(1, 2))

    def lowest_eigenpair(self, q: Floats, lines: Floats, Y: Floats) -> tuple[Floats, Floats]:
        """The least eigenvalue of a q ρ₀ + b (1 − q) ρ₁ − Y, and its eigenvector."""
        M = np.tensordot(lines * np.stack([q, 1 - q], axis=-1), self._rho, 1) - Y
        if len(self.rows) != 2:
            values, vectors = np.linalg.eigh(M)
            return values[..., 0], vectors[..., 0]
        # For 2 × 2 matrices, the closed form is many times faster than LAPACK.
        z = (M[..., 1, 1] - M[..., 0, 0]) / 2 - 1j * M[..., 0, 1]
        angle = np.angle(z) / 2
        vector = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        return (M[..., 0, 0] + M[..., 1, 1]) / 2 - np.abs(z), vector

    def least_mean(self, nodes: Floats, lines: Floats, tolerance: float, patience: int) -> Floats:
        """Improve the POVM at each node, and return this block's part of the mean of W, tr Y.

        A node is done once `patience` sweeps in a row have found no direction that beats its Y.
        """
        sweeps_in_vain = np.zeros(len(nodes))
        for sweep in range(_MOST_SWEEPS):
            report("proving a bound")
            active = np.flatnonzero(sweeps_in_vain < patience)
            if not len(active):
                break
            q, v, Y = nodes[active], self.directions[active], self.Y[active]
            tried = lines[self._pieces_to_try(q, v, nodes)]
            v = np.concatenate([v, self.lowest_eigenpair(q[:, None], tried, Y[:, None])[1]], axis=1)
            joint0, joint1, piece = self.outcomes(q, v, nodes)
            g = lines[piece, 0] * joint0 + lines[piece, 1] * joint1
            promised = ((v @ Y) * v).sum(axis=-1)  # ⟨v|Y|v⟩
            # In the first sweep Y still belongs to an earlier W, so passing it proves nothing.
            beaten = (promised - g > tolerance).any(axis=1) | (sweep == 0)
            sweeps_in_vain[active] = np.where(beaten, 0, sweeps_in_vain[active] + 1)

            A = self.completeness(v)
            best = np.arange(len(active))[:, None], simplex(A, g, self.identity, tolerance / 4)
            # Y is the matrix with ⟨v|Y|v⟩ = g(v) along each of the best directions. The equations
            # count an entry off the diagonal once, and ⟨v|Y|v⟩ counts it twice.
            dual = np.linalg.solve(A.swapaxes(1, 2)[best], g[best][..., None])[..., 0]
            Y[:, self._j, self._i] = Y[:, self._i, self._j] = dual * (1 + self.identity) / 2
            self.directions[active], self.Y[active] = v[best], Y
        return np.trace(self.Y, axis1=1, axis2=2)

    def _pieces_to_try(self, q: Floats, v: Floats, nodes: Floats) -> Ints:
        """The pieces of W on which to test Y: those in use, some near them, and an even sample.

        Trying all of them in every sweep would be too slow. The distance of the near ones and the
        offset of the sample are random, so that each sweep tries others.
        """
        ends = np.searchsorted(logit(nodes[1:-1]), logit(q) + self._reach[:, None])
        lowest, highest = ends[..., None]
        in_use, gap = self.outcomes(q, v, nodes)[2], (highest - lowest) / _SAMPLES
        near = np.floor((1 + gap) ** self._rng.random() ** 2)
        sample = lowest + gap * (np.arange(-1, _SAMPLES + 1) + self._rng.random())
        tried = np.hstack([in_use, in_use - near, in_use + near, sample])
        return tried.clip(lowest, highest).astype(int)
