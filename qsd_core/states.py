"""The two hypotheses ρ₀ and ρ₁, and the paper's three pairs of them."""

from collections.abc import Sequence
from math import cos, pi, sin
from typing import Any

import numpy as np

from ._arrays import Floats, Matrix
from ._checks import number
from ._inputs import as_array, basis_of

# What typing a state to two or three decimals can do to it.
_LENGTH_NOISE = 1e-2
_TRACE_NOISE = 2e-3
_NEGATIVE_NOISE = 5e-4
_HERMITIAN_NOISE = 1e-6
_SINGLE_NOISE = 5e-7  # four steps of single precision


class StatePair:
    """Two states to tell apart, each a ket or a density matrix.

    Lists, arrays, row or column kets, and pandas, QuTiP and Qiskit objects are accepted.
    Rounding noise is removed, so `rho0` and `rho1` are proper density matrices.

    >>> StatePair([1, 0], [0.707, 0.707]).rho1.round(6).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """

    def __init__(self, rho0: Any, rho1: Any) -> None:
        self._basis = basis_of(rho0) or basis_of(rho1)
        self.rho0 = density_matrix("rho0", rho0)
        self.rho1 = density_matrix("rho1", rho1, self._basis)
        if self.rho0.shape != self.rho1.shape:
            raise ValueError(
                "the states must have the same dimension; "
                f"got sizes {len(self.rho0)} and {len(self.rho1)}"
            )
        if np.abs(self.rho0 - self.rho1).max() < 1e-12:
            raise ValueError("the two states are identical, so no measurement tells them apart")

    def __repr__(self) -> str:
        return f"StatePair({self.rho0.round(6).tolist()}, {self.rho1.round(6).tolist()})"


def pure_pair(x: float) -> StatePair:
    """Kets at angles ±x/2 (Eq. S8, Fig. S2)."""
    return depolarized_pair(0, 0, x)


def depolarized_pair(d0: float, d1: float, x: float = pi / 6) -> StatePair:
    """Kets at ±x/2, with a share d₀ and d₁ of white noise (Fig. 1)."""
    x = number("x", x)
    return _depolarized(projector(x / 2), projector(-x / 2), d0, d1)


def mixture_pair(s: float, x: float = pi / 12, *, d0: float = 0, d1: float = 0) -> StatePair:
    """Kets at 0 and x, each replaced by the other with probability s (Figs. 2 and 3).

    `d0` and `d1` then add white noise, as in Fig. 1.
    """
    s = number("s", s, 0, 1)
    phi0, phi1 = projector(0), projector(number("x", x))
    return _depolarized((1 - s) * phi0 + s * phi1, (1 - s) * phi1 + s * phi0, d0, d1)


def _depolarized(rho0: Floats, rho1: Floats, d0: float, d1: float) -> StatePair:
    d0, d1, noise = number("d0", d0, 0, 1), number("d1", d1, 0, 1), np.eye(2) / 2
    return StatePair((1 - d0) * rho0 + d0 * noise, (1 - d1) * rho1 + d1 * noise)


def projector(theta: float) -> Floats:
    """|θ⟩⟨θ| for |θ⟩ = cos θ |0⟩ + sin θ |1⟩."""
    ket = np.array([cos(theta), sin(theta)])
    return np.outer(ket, ket)


def checked_pair(pair: object) -> StatePair:
    """Return `pair` if it is one."""
    if not isinstance(pair, StatePair):
        raise ValueError(f"pair must be a StatePair(rho0, rho1); got {type(pair).__name__}")
    return pair


def is_pure(rho: Matrix) -> bool:
    """Whether ρ is pure, up to rounding."""
    return bool(1 - np.vdot(rho, rho).real < 1e-9)


def require_pure_at_zero(pair: StatePair, eps: float) -> None:
    """Refuse ε = 0 unless both states are pure."""
    for name, rho in ("rho0", pair.rho0), ("rho1", pair.rho1):
        if eps == 0 and not is_pure(rho):
            raise ValueError(f"eps = 0 needs two pure states; {name} is mixed")


def positive_part(name: str, matrix: Matrix) -> Matrix:
    """A Hermitian, positive matrix with its rounding noise removed."""
    skew = np.abs(matrix - matrix.conj().T).max()
    if skew > _HERMITIAN_NOISE:
        raise ValueError(f"{name} must be Hermitian; it differs from its adjoint by {skew:.3g}")
    # Single precision shows in the entries, even after conversion. It blurs the small eigenvalues
    # of any matrix but a diagonal one, and a pure state would pass for a mixed one.
    blurred = np.triu(matrix, 1).any() and (matrix == matrix.astype(np.complex64)).all()
    matrix = (matrix + matrix.conj().T) / 2
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_NEGATIVE_NOISE:
        raise ValueError(
            f"{name} must be positive semidefinite; it has the negative eigenvalue {values[0]:.3g}"
        )
    noise = np.where(values < _SINGLE_NOISE * blurred, values, 0)
    return matrix - (vectors * noise) @ vectors.conj().T


def density_matrix(name: str, state: Any, basis: Sequence[Any] = ()) -> Matrix:
    """The read-only density matrix of a ket or of a matrix."""
    array = as_array(name, state, basis)
    if array.size >= 2 and array.ndim <= 2 and array.size in array.shape:
        length = np.linalg.norm(array)
        if abs(length - 1) > _LENGTH_NOISE:
            raise ValueError(f"the ket {name} must have unit length (norm 1); got {length:.6g}")
        rho = np.outer(array, array.conj())
    elif array.ndim == 2 and array.shape[0] == array.shape[1] >= 2:
        rho = positive_part(name, array)
        if abs(np.trace(rho) - 1) > _TRACE_NOISE:
            raise ValueError(f"{name} must have trace 1; got {np.trace(rho).real:.6g}")
    else:
        raise ValueError(
            f"{name} must be a ket or a square matrix of dimension 2 or more; "
            f"got shape {array.shape}"
        )
    rho = rho / np.trace(rho).real
    rho.flags.writeable = False
    return rho
