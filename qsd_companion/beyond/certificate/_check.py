"""A certificate, and its check, which shares no code with the search."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from qsd_core._arrays import Floats, Matrix


@dataclass(frozen=True, eq=False)
class Certificate:
    """`bound` is W(q) − λε, with λ = `penalty`. `W` and `Y[n]` have an entry for each node."""

    bound: float
    penalty: float
    nodes: Floats = field(repr=False)
    W: Floats = field(repr=False)
    Y: dict[int, Matrix] = field(repr=False)


def holds(proof: Certificate, rho0: Matrix, rho1: Matrix, eps: float, q: float) -> bool:
    """Whether conditions 1 to 3 of docs/bounds.md hold, by more than rounding could account for."""
    p, W, penalty = proof.nodes, proof.W, proof.penalty
    if not (p[0] == 0 and p[-1] == 1 and (np.diff(p) > 0).all() and penalty >= 0):
        return False
    slope = np.diff(W) / np.diff(p)
    a, b = W[:-1] + slope * (1 - p[:-1]), W[:-1] - slope * p[:-1]
    passed = [proof.bound <= np.interp(q, p, W) - penalty * eps * (1 + 1e-14) - 1e-14 * W.max()]
    passed.append((W <= penalty * np.minimum(p, 1 - p) * (1 - 1e-14)).all())  # 1
    for n in range(1, max(proof.Y) + 1):
        terms = np.reshape([reduce(np.kron, [rho] * n) for rho in (rho0, rho1)], (2, -1))
        for prior, value, Y in zip(p, W, proof.Y[n], strict=True):
            weights = np.stack([a * prior, b * (1 - prior)], axis=1)
            size = np.abs(Y).sum() + np.abs(W).max()
            rounding = 2**n * 1e-15 * (np.abs(weights).sum(axis=1) + size)
            gap = (weights @ terms).reshape(-1, *Y.shape) - Y
            try:  # 2: only a positive definite matrix has a Cholesky factor
                np.linalg.cholesky(gap - rounding[:, None, None] * np.eye(2**n))
            except np.linalg.LinAlgError:
                return False
            passed += [(Y == Y.conj().T).all(), value <= n + Y.trace().real - 1e-14 * size]  # 3
    return all(passed)
