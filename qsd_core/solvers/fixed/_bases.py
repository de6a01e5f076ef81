"""Projective measurements on two copies: batches of unitary 4×4 matrices, a basis vector a row."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from ..._arrays import Floats, Matrix
from ...qubits._plane import Plane, collective_basis, local_basis
from ...theory._entropy import rates

_J, _K = np.array(list(combinations(range(4), 2))).T
_SIGNS = np.eye(4)[:, _J] - np.eye(4)[:, _K]  # what turning vector j towards k adds to j, k loses
TURNS = 12  # a real and an imaginary turn for each two vectors


def turned(U: Matrix, x: Floats) -> Matrix:
    """The bases after the turns x (a Cayley transform, so they stay exactly unitary)."""
    A = np.zeros((len(x), 4, 4), complex)
    A[:, _J, _K] = (x[:, :6] + 1j * x[:, 6:]) / 2
    A -= A.conj().swapaxes(1, 2)
    return np.linalg.solve(np.eye(4) - A, U + A @ U)


def seeds(theta: Floats) -> Matrix:
    """The paper's θ family, and the products of two equal one-copy bases, at these angles."""
    product = [np.kron(local_basis(t), local_basis(t)) for t in theta]
    return np.array([collective_basis(t) for t in theta] + product, complex)


class Bases:
    """Outcome probabilities of bases for one pair of states, and ways to steer them."""

    def __init__(self, plane: Plane) -> None:
        self._root = np.array([np.kron(R, R).T for R in plane.root])

    def probabilities(self, U: Matrix) -> Floats:
        """p[h, outcome, basis]."""
        return (np.abs(self._amplitudes(U)) ** 2).sum(axis=-1).swapaxes(1, 2)

    def optimized(self, U: Matrix, cost: Callable[[Floats, Floats], Floats]) -> Matrix:
        """A local minimum, from the one basis U, of a smooth function of the rates E₀ and E₁."""
        steps = 1e-6 * np.vstack([np.zeros(TURNS), np.eye(TURNS), -np.eye(TURNS)])

        def loss(x: Floats) -> tuple[float, Floats]:
            values = np.log(cost(*rates(*self.probabilities(turned(U, x + steps)) + 1e-300)))
            return values[0], (values[1 : TURNS + 1] - values[TURNS + 1 :]) / 2e-6

        options = {"maxiter": 80, "gtol": 1e-5}
        best = minimize(loss, np.zeros(TURNS), jac=True, method="BFGS", options=options)
        return turned(U, best.x[None])[0]

    def steered(self, U: Matrix, shifts: Floats, rounds: int) -> Matrix:
        """Nearby bases whose outcomes have these shifts[basis, outcome], by Newton's method.

        NaN leaves an outcome free. Whether a basis got there is for the caller to check.
        """
        bound = ~np.isnan(shifts)
        for _ in range(rounds):
            p, slopes = self._slopes(U)
            miss = np.where(bound, shifts - np.log(p[0] / p[1]), 0)
            J = (slopes[0] / p[0, ..., None] - slopes[1] / p[1, ..., None]) * bound[..., None]
            U = turned(U, _shortest(J, miss, 0.3))
        return U

    def climbed(self, U: Matrix, shifts: Floats, worth: Floats, size: Floats) -> Matrix:
        """A turn of this size that raises Σ worth[h, basis, k]·p_hk and keeps the bound shifts."""
        p, slopes = self._slopes(U)
        J = (slopes[0] / p[0, ..., None] - slopes[1] / p[1, ..., None]) * ~np.isnan(shifts)[
            ..., None
        ]
        uphill = np.einsum("hbk,hbkx->bx", worth, slopes)
        uphill -= _shortest(J, np.einsum("bkx,bx->bk", J, uphill), np.inf)
        return turned(U, uphill * (size / (np.linalg.norm(uphill, axis=1) + 1e-300))[:, None])

    def _amplitudes(self, U: Matrix) -> Matrix:
        return (U.reshape(-1, 4) @ self._root).reshape(2, -1, 4, 4)

    def _slopes(self, U: Matrix) -> tuple[Floats, Floats]:
        """p[h, basis, outcome], and its derivative with respect to each turn."""
        a = self._amplitudes(U)
        coherence = 2 * (a[:, :, _J] * a[:, :, _K].conj()).sum(axis=-1)[:, :, None]
        slopes = np.concatenate([_SIGNS * coherence.real, _SIGNS * coherence.imag], axis=-1)
        return (np.abs(a) ** 2).sum(axis=-1) + 1e-100, slopes


def _shortest(J: Floats, miss: Floats, longest: float) -> Floats:
    """The shortest x with J x = miss, cut to the length `longest`."""
    scale = np.linalg.norm(J, axis=2) + 1e-6
    J = J / scale[..., None]
    normal = J @ J.swapaxes(1, 2) + 1e-12 * np.eye(4)
    x = (J.swapaxes(1, 2) @ np.linalg.solve(normal, (miss / scale)[..., None]))[..., 0]
    return x * np.minimum(1, longest / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-100))
