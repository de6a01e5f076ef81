"""Projective measurements on two copies: batches of unitary 4×4 matrices, a basis vector a row."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from ... import _progress
from ..._arrays import Floats, Matrix
from ...qubits._plane import Plane, collective_basis, local_basis
from ...theory._entropy import rates

_J, _K = np.array(list(combinations(range(4), 2))).T
_SIGNS = np.eye(4)[:, _J] - np.eye(4)[:, _K]  # what turning vector j towards k adds to j, k loses
REAL_TURNS, TURNS = 6, 12  # a real and an imaginary turn for each two vectors
_PROBE = 1e-6  # the step of a central difference
_NEWTON_STEPS, _LONGEST_STEP = 9, 0.3  # enough to cross to a near lattice, and then reach rounding


def turned(U: Matrix, x: Floats) -> Matrix:
    """The bases after the turns x (a Cayley transform, so they stay exactly unitary)."""
    A = np.zeros((len(x), 4, 4), complex)
    A[:, _J, _K] = (x[:, :REAL_TURNS] + 1j * x[:, REAL_TURNS:]) / 2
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
        steps = _PROBE * np.vstack([np.zeros(TURNS), np.eye(TURNS), -np.eye(TURNS)])

        def loss(x: Floats) -> tuple[float, Floats]:
            _progress.report("solving")
            values = np.log(cost(*rates(*self.probabilities(turned(U, x + steps)) + 1e-300)))
            return values[0], (values[1 : TURNS + 1] - values[TURNS + 1 :]) / (2 * _PROBE)

        options = {"maxiter": 80, "gtol": 1e-5}
        best = minimize(loss, np.zeros(TURNS), jac=True, method="BFGS", options=options)
        return turned(U, best.x[None])[0]

    def steered(self, U: Matrix, shifts: Floats) -> Matrix:
        """Nearby bases whose outcomes have these shifts[basis, outcome], by Newton's method.

        NaN leaves an outcome free. Whether a basis got there is for the caller to check.
        """
        for _ in range(_NEWTON_STEPS):
            _progress.report("solving")
            p, _, J = self._slopes(U, shifts)
            U = turned(U, _shortest(J, np.nan_to_num(shifts - np.log(p[0] / p[1])), _LONGEST_STEP))
        return U

    def climbed(self, U: Matrix, shifts: Floats, worth: Floats, size: Floats) -> Matrix:
        """A turn of this size that raises Σ worth[h, basis, k]·p_hk and keeps the bound shifts."""
        _, slopes, J = self._slopes(U, shifts)
        uphill = np.einsum("hbk,hbkx->bx", worth, slopes)
        uphill -= _shortest(J, np.einsum("bkx,bx->bk", J, uphill), np.inf)
        return turned(U, uphill * (size / (np.linalg.norm(uphill, axis=1) + 1e-300))[:, None])

    def _amplitudes(self, U: Matrix) -> Matrix:
        return (U.reshape(-1, 4) @ self._root).reshape(2, -1, 4, 4)

    def _slopes(self, U: Matrix, shifts: Floats) -> tuple[Floats, Floats, Floats]:
        """p[h, basis, outcome], and the derivatives by each turn of p and of the bound shifts."""
        a = self._amplitudes(U)
        p = (np.abs(a) ** 2).sum(axis=-1) + 1e-100
        coherence = 2 * (a[:, :, _J] * a[:, :, _K].conj()).sum(axis=-1)[:, :, None]
        slopes = np.concatenate([_SIGNS * coherence.real, _SIGNS * coherence.imag], axis=-1)
        relative = slopes / p[..., None]
        return p, slopes, (relative[0] - relative[1]) * ~np.isnan(shifts)[..., None]


def _shortest(J: Floats, miss: Floats, longest: float) -> Floats:
    """The shortest x with J x = miss, cut to the length `longest`. A row of zeros is ignored."""
    scale = np.linalg.norm(J, axis=2) + 1e-6
    J = J / scale[..., None]
    normal = J @ J.swapaxes(1, 2) + 1e-12 * np.eye(4)
    x = (J.swapaxes(1, 2) @ np.linalg.solve(normal, (miss / scale)[..., None]))[..., 0]
    return x * np.minimum(1, longest / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-100))
