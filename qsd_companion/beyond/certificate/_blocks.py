"""The best POVM at each node, and its dual Y, on one spin block of n copies.

W is concave, so telling the blocks apart never hurts. Within one, the POVM is a linear programme
over unit vectors v, and new vectors are the directions in which Y breaks condition 2.
"""

from functools import reduce

import numpy as np
from scipy.special import logit

from qsd_core._arrays import Floats, Ints
from qsd_core._logodds import finite_shifts
from qsd_core._progress import report
from qsd_core.qubits._plane import Plane, kets
from qsd_core.solvers.choices._simplex import simplex

_TEETH = 8  # of the comb of lines that a sweep tries, across all that one measurement can reach


class Block:
    """`v` and `Y` have an entry for each node. `lines` is a and b for each piece of W."""

    def __init__(self, plane: Plane, n: int, rows: Floats) -> None:
        self.n, self.rows, self.reach = n, rows, n * plane.one.reach
        self.root = np.array([reduce(np.kron, [R] * n) @ rows.T for R in plane.root])
        self.rho = self.root.swapaxes(1, 2) @ self.root
        self.i, self.j = np.triu_indices(len(rows))  # completeness constrains these entries
        self.identity, self.rng = 1.0 * (self.i == self.j), np.random.default_rng(0)
        helstrom = np.linalg.eigh(self.rho[0] - self.rho[1])[1].T
        v = helstrom[self.i] + helstrom[self.j]  # that basis, and unweighted vectors between
        self.v, self.Y = v[None] / np.linalg.norm(v, axis=1, keepdims=True), 0 * self.rho[:1]

    def outcomes(self, q: Floats, v: Floats, nodes: Floats) -> tuple[Floats, Floats, Ints]:
        """q p₀ and (1 − q) p₁ of v[node, element], and the piece of W on which each lands."""
        p0, p1 = (np.square(v @ R.T) @ np.ones(len(R)) for R in self.root)
        x, y = q[:, None] * p0, (1 - q[:, None]) * p1
        return x, y, np.searchsorted(logit(nodes[1:-1]), finite_shifts(x, y))

    def columns(self, v: Floats) -> Floats:
        return np.ascontiguousarray((v[..., self.i] * v[..., self.j]).swapaxes(1, 2))

    def lowest(self, q: Floats, lines: Floats, Y: Floats) -> tuple[Floats, Floats]:
        """The least eigenvalue of a q ρ₀ + b (1 − q) ρ₁ − Y, and its eigenvector."""
        M = np.tensordot(lines * np.stack([q, 1 - q], axis=-1), self.rho, 1) - Y
        if len(self.rows) == 2:  # many times faster than LAPACK
            z = (M[..., 1, 1] - M[..., 0, 0]) / 2 - 1j * M[..., 0, 1]
            return (M[..., 0, 0] + M[..., 1, 1]) / 2 - np.abs(z), kets(np.angle(z) / 2)
        values, vectors = np.linalg.eigh(M)
        return values[..., 0], vectors[..., 0]

    def suspects(self, q: Floats, v: Floats, nodes: Floats) -> Ints:
        """The lines on which to test Y: those in use, some near them, and a random comb."""
        low, high = np.searchsorted(logit(nodes[1:-1]), logit(q) + self.reach[:, None])[..., None]
        used, pitch = self.outcomes(q, v, nodes)[2], (high - low) / _TEETH
        step = np.floor((1 + pitch) ** self.rng.random() ** 2)
        comb = low + pitch * (np.arange(-1, _TEETH + 1) + self.rng.random())
        return np.hstack([used, used - step, used + step, comb]).clip(low, high).astype(int)

    def improve(self, nodes: Floats, lines: Floats, tolerance: float, patience: int) -> Floats:
        """The least mean of W after this block. A node is done after `patience` quiet sweeps."""
        quiet = np.zeros(len(nodes))
        for sweep in range(40):
            report("proving a bound")
            if not len(todo := np.flatnonzero(quiet < patience)):
                break
            q, v, Y = nodes[todo], self.v[todo], self.Y[todo]
            new = self.lowest(q[:, None], lines[self.suspects(q, v, nodes)], Y[:, None])[1]
            v = np.concatenate([v, new], axis=1)
            x, y, piece = self.outcomes(q, v, nodes)
            A, g = self.columns(v), lines[piece, 0] * x + lines[piece, 1] * y
            breached = (((v @ Y) * v).sum(axis=-1) - g > tolerance).any(axis=1) | (sweep == 0)
            quiet[todo] = np.where(breached, 0, quiet[todo] + 1)
            best = np.arange(len(todo))[:, None], simplex(A, g, self.identity, tolerance / 4)
            dual = np.linalg.solve(A.swapaxes(1, 2)[best], g[best][..., None])[..., 0]
            Y[:, self.j, self.i] = Y[:, self.i, self.j] = dual * (1 + self.identity) / 2
            self.v[todo], self.Y[todo] = v[best], Y
        return np.trace(self.Y, axis1=1, axis2=2)
