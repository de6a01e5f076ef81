"""A certificate, and its check, which shares no code with the search.

W is straight between the nodes, and its piece j is the line aⱼ q + bⱼ (1 − q). At each node q, and
for each allowed number of copies n, the three conditions of docs/bounds.md are:

1. W(q) ≤ λ min(q, 1 − q): a guess costs at least W.
2. aⱼ q ρ₀^⊗n + bⱼ (1 − q) ρ₁^⊗n − Y has no negative eigenvalue, for any j: no measurement on
   n copies leaves the mean of W below tr Y.
3. W(q) ≤ n + tr Y: so a measurement costs at least W too.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from qsd_core._arrays import Floats, Matrix

_ROUNDING = 1e-14  # a generous bound on the relative rounding error of a few operations


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """What `certify` returns: a lower bound on the mean copies, and the evidence for it.

    Attributes
    ----------
    bound : float
        W(q) − λε, in copies, at the q and ε that were asked for. The same formula bounds the mean
        copies at every other prior and error rate.
    penalty : float
        λ, the price of a wrong verdict, in copies.
    nodes : ndarray
        The priors, from 0 to 1, between which W is straight.
    W : ndarray
        At each node, a lower bound on the mean of (copies used) + λ (wrong verdicts).
    Y : dict of int to ndarray
        For each number n of copies that may be measured together, a Hermitian matrix of 2ⁿ rows at
        each node. No measurement on n copies leaves the mean of W below its trace.
    """

    bound: float
    penalty: float
    nodes: Floats
    W: Floats
    Y: dict[int, Matrix]

    def __repr__(self) -> str:
        size = "one copy" if max(self.Y) == 1 else f"up to {max(self.Y)} copies"
        return f"<Certificate for {size} at a time: N >= {np.floor(1e3 * self.bound) / 1e3:.12g}>"


def holds(proof: Certificate, rho0: Matrix, rho1: Matrix, eps: float, q: float) -> bool:
    """Whether the conditions and the bound hold, by more than rounding could account for."""
    nodes, W, penalty = proof.nodes, proof.W, proof.penalty
    if not (nodes[0] == 0 and nodes[-1] == 1 and (np.diff(nodes) > 0).all() and penalty >= 0):
        return False
    bound = np.interp(q, nodes, W) - penalty * eps * (1 + _ROUNDING) - _ROUNDING * W.max()
    guess = penalty * np.minimum(nodes, 1 - nodes) * (1 - _ROUNDING)
    if not (proof.bound <= bound and (W <= guess).all()):  # condition 1
        return False
    return all(_measuring_holds(proof, rho0, rho1, n) for n in range(1, max(proof.Y) + 1))


def _measuring_holds(proof: Certificate, rho0: Matrix, rho1: Matrix, n: int) -> bool:
    """Whether conditions 2 and 3 hold at every node, for measurements on n copies."""
    nodes, W = proof.nodes, proof.W
    slope = np.diff(W) / np.diff(nodes)
    a, b = W[:-1] + slope * (1 - nodes[:-1]), W[:-1] - slope * nodes[:-1]
    states = np.reshape([reduce(np.kron, [rho] * n) for rho in (rho0, rho1)], (2, -1))
    for q, value, Y in zip(nodes, W, proof.Y[n], strict=True):
        size = np.abs(Y).sum() + np.abs(W).max()  # of the numbers whose rounding matters
        is_hermitian = (Y == Y.conj().T).all()
        if not (is_hermitian and value <= n + Y.trace().real - _ROUNDING * size):  # condition 3
            return False
        weights = np.stack([a * q, b * (1 - q)], axis=1)  # of the two states, for each piece j
        differences = (weights @ states).reshape(-1, *Y.shape) - Y
        rounding = 2**n * 1e-15 * (np.abs(weights).sum(axis=1) + size)
        try:  # condition 2: only a positive definite matrix has a Cholesky factor
            np.linalg.cholesky(differences - rounding[:, None, None] * np.eye(2**n))
        except np.linalg.LinAlgError:
            return False
    return True
