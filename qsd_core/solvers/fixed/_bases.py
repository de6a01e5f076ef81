"""Projective measurements on two copies, and small changes to them.

A basis is a unitary 4×4 matrix with a basis vector in each row, and `U` is always a stack of
bases. A *turn* is a small change of basis. It has 12 components: for each of the six pairs of
basis vectors, one real and one imaginary rotation of the first towards the second.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from ... import _progress
from ..._arrays import Floats, Matrix
from ...qubits._plane import Plane, collective_basis, local_basis
from ...theory._entropy import rates

REAL_TURNS, TURNS = 6, 12  # the real components of a turn come first
_J, _K = np.array(list(combinations(range(4), 2))).T  # the six pairs of basis vectors
# [outcome, component]: turning vector j towards k gives outcome j the probability that k loses.
_SIGNS = np.tile(np.eye(4)[:, _J] - np.eye(4)[:, _K], 2)
_PROBE = 1e-6  # the step of a central difference
_NEWTON_STEPS, _LONGEST_STEP = 9, 0.3  # enough to reach nearby shifts to the last digit
_LAST_MISS = 1e-8  # Newton's method squares a miss, so one step from here leaves only rounding


def turned(U: Matrix, x: Floats) -> Matrix:
    """Return the bases after the turns x. This is a Cayley transform, so they stay unitary."""
    A = np.zeros((len(x), 4, 4), complex)
    A[:, _J, _K] = (x[:, :REAL_TURNS] + 1j * x[:, REAL_TURNS:]) / 2
    A -= A.conj().swapaxes(1, 2)
    return np.linalg.solve(np.eye(4) - A, U + A @ U)


def simple_bases(theta: Floats) -> Matrix:
    """Return Eq. 5's bases at these angles, and then the products of two equal one-copy bases."""
    product = [np.kron(local_basis(t), local_basis(t)) for t in theta]
    return np.array([collective_basis(t) for t in theta] + product, complex)


class Bases:
    """For one pair of states: the outcome probabilities of bases, and ways to improve bases."""

    def __init__(self, plane: Plane) -> None:
        self._root = np.array([np.kron(R, R).T for R in plane.root])

    def probabilities(self, U: Matrix) -> Floats:
        """Return p[state, outcome, basis]."""
        return (np.abs(self._amplitudes(U)) ** 2).sum(axis=-1).swapaxes(1, 2)

    def minimize(self, U: Matrix, cost: Callable[[Floats, Floats], Floats]) -> Matrix:
        """Go from the single basis U to a local minimum of a smooth function of E₀ and E₁."""
        steps = _PROBE * np.vstack([np.zeros(TURNS), np.eye(TURNS), -np.eye(TURNS)])

        def loss(x: Floats) -> tuple[float, Floats]:
            _progress.report("solving")
            values = np.log(cost(*rates(*self.probabilities(turned(U, x + steps)) + 1e-300)))
            return values[0], (values[1 : TURNS + 1] - values[TURNS + 1 :]) / (2 * _PROBE)

        options = {"maxiter": 80, "gtol": 1e-5}
        best = minimize(loss, np.zeros(TURNS), jac=True, method="BFGS", options=options)
        return turned(U, best.x[None])[0]

    def steer(self, U: Matrix, shifts: Floats) -> Matrix:
        """Return nearby bases whose outcomes have these shifts[basis, outcome], by Newton's method.

        A shift of NaN leaves that outcome free. The caller checks whether a basis got there.
        """
        U, moving = U.copy(), np.arange(len(U))
        for _ in range(_NEWTON_STEPS):
            _progress.report("solving")
            p, _, J = self._slopes(U[moving], shifts[moving])
            miss = np.nan_to_num(shifts[moving] - np.log(p[0] / p[1]))
            U[moving] = turned(U[moving], _shortest_turn(J, miss, _LONGEST_STEP))
            moving = moving[np.abs(miss).max(axis=1) > _LAST_MISS]
            if len(moving) <= len(U) // 50:  # the last few seldom arrive at all
                break
        return U

    def climb(self, U: Matrix, shifts: Floats, worth: Floats, size: Floats) -> Matrix:
        """Turn each basis by `size`, in the direction that raises Σ worth × p fastest.

        `worth` is indexed [state, basis, outcome]. The turn keeps the shifts that are not NaN.
        """
        _, coherence, J = self._slopes(U, shifts)
        uphill = (worth @ _SIGNS * coherence[:, :, 0]).sum(axis=0)
        uphill -= _shortest_turn(J, np.einsum("bkx,bx->bk", J, uphill), np.inf)
        return turned(U, uphill * (size / (np.linalg.norm(uphill, axis=1) + 1e-300))[:, None])

    def _amplitudes(self, U: Matrix) -> Matrix:
        """Return a[state, basis], for which a a† is ρ⊗ρ written in that basis."""
        return (U.reshape(-1, 4) @ self._root).reshape(2, -1, 4, 4)

    def _slopes(self, U: Matrix, shifts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return p[state, basis, outcome], and how a turn changes the probabilities and the shifts.

        Each component of a turn moves probability between two outcomes, at a rate that is twice
        their coherence. J[basis, outcome, component] is the derivative of each shift that is not
        NaN, and is zero for the others.
        """
        a = self._amplitudes(U)
        rho = a @ a.conj().swapaxes(2, 3)
        p = np.einsum("hbkk->hbk", rho).real + 1e-100
        off_diagonal = 2 * rho[:, :, None, _J, _K]
        coherence = np.concatenate([off_diagonal.real, off_diagonal.imag], axis=-1)
        relative = (~np.isnan(shifts) / p)[..., None] * coherence
        return p, coherence, _SIGNS * (relative[0] - relative[1])


def _shortest_turn(J: Floats, miss: Floats, longest: float) -> Floats:
    """Return the shortest x with J x = miss, cut to the length `longest`. Zero rows are ignored."""
    scale = np.sqrt(np.einsum("bkx,bkx->bk", J, J)) + 1e-6
    J = J / scale[..., None]
    normal = J @ J.swapaxes(1, 2) + 1e-12 * np.eye(4)
    x = (J.swapaxes(1, 2) @ np.linalg.solve(normal, (miss / scale)[..., None]))[..., 0]
    return x * np.minimum(1, longest / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-100))
