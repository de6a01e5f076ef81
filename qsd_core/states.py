"""The two hypotheses ρ₀ and ρ₁, and the paper's three pairs of them."""

from collections.abc import Sequence
from functools import cached_property
from math import cos, pi, sin
from typing import Any

import numpy as np
from scipy.linalg import qr

from ._arrays import Floats, Matrix
from ._checks import number
from ._inputs import as_array, basis_of, require_room

_MOST_ROWS = 2048  # of a matrix that is passed in. Checking it takes a time of order rows³.
_LARGE = 256  # from here on, that time shows

# A state that was typed to two or three decimals can be this far off. We correct that silently.
_LENGTH_NOISE = 1e-2
_TRACE_NOISE = 2e-3
_NEGATIVE_NOISE = 5e-4
_HERMITIAN_NOISE = 1e-6
_SINGLE_NOISE = 5e-7  # four rounding steps of single precision
_ZERO = 1e-15  # times the dimension: an eigenvalue below this is rounding

_HOW_TO_REPAIR = (
    ". If it comes from tomography, you can repair it:\n"
    "    w, v = np.linalg.eigh(rho); w = w.clip(0); rho = (v * w) @ v.conj().T / w.sum()\n"
    "A repaired state is falsely pure: one outcome then seems to rule it out, so a strategy "
    "promises too few copies and errs too often. It is safer to replace the 0 in clip(0) by the "
    "statistical error of your tomography."
)


class StatePair:
    """The two states ρ₀ and ρ₁ that are to be told apart.

    Small errors, such as those from typing three decimals, are corrected. A ket is normalized, and
    a matrix gets trace 1 and loses any negative eigenvalue down to −0.0005.

    Two kets span a plane, and every solver works in that plane. Their density matrices are built
    only if you ask for `rho0` or `rho1`.

    Parameters
    ----------
    rho0, rho1 : array_like
        Each is a ket of dimension 2 to 2²⁴, as a row or a column, or a density matrix of dimension
        2 to 2,048. Lists, arrays, and pandas, QuTiP and Qiskit objects are accepted. The entries of
        pandas objects are matched by their labels.

    Attributes
    ----------
    dimension : int
        The dimension of one copy: 2 for a qubit.

    Raises
    ------
    ValueError
        If either is not a state or is too large, if the dimensions differ, or if the two states
        are the same.

    Examples
    --------
    >>> pair = StatePair([1, 0], [0.707, 0.707])
    >>> pair
    <StatePair of dimension 2: purities 1 and 1, overlap 0.5>
    >>> pair.rho1.round(6).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """

    def __init__(self, rho0: Any, rho1: Any) -> None:
        self._labels = basis_of(rho0) or basis_of(rho1)  # of the basis vectors, from pandas
        states = [checked_state("rho0", rho0), checked_state("rho1", rho1, self._labels)]
        self.dimension = len(states[0])
        if len(states[1]) != self.dimension:
            sizes = f"{self.dimension} and {len(states[1])}"
            raise ValueError(f"the states must have the same dimension; got sizes {sizes}")
        # `_compact` holds the two density matrices. For kets beyond a qubit they are 2×2, written
        # in the basis whose two vectors are the columns of `_span`.
        self._span: Matrix | None = None
        if self.dimension > 2 and states[0].ndim == states[1].ndim == 1:
            self._span, states = _plane_of_kets(states)
        self._compact = [_as_matrix(state) for state in states]
        if np.abs(self._compact[0] - self._compact[1]).max() < 1e-12:
            raise ValueError("the two states are identical, so no measurement tells them apart")

    @cached_property
    def rho0(self) -> Matrix:
        """The density matrix ρ₀, read-only. Past dimension 4,096 it raises ValueError."""
        return self._full_matrix(0)

    @cached_property
    def rho1(self) -> Matrix:
        """The density matrix ρ₁, read-only. Past dimension 4,096 it raises ValueError."""
        return self._full_matrix(1)

    def _full_matrix(self, h: int) -> Matrix:
        rho = self._compact[h]
        if self._span is not None:
            require_room(f"the matrix rho{h}, which no solver needs,", self.dimension**2)
            rho = self._span @ rho @ self._span.conj().T
        rho.flags.writeable = False
        return rho

    @cached_property
    def _spectra(self) -> list[tuple[Floats, Matrix]]:
        """The eigenvalues and eigenvectors of each compact matrix, with zeros made exact."""
        spectra = map(np.linalg.eigh, self._compact)
        return [(np.where(w < _ZERO * len(w), 0.0, w), vectors) for w, vectors in spectra]

    def __repr__(self) -> str:
        a, b = self._compact
        return (
            f"<StatePair of dimension {self.dimension}: purities {np.vdot(a, a).real:.6g} and "
            f"{np.vdot(b, b).real:.6g}, overlap {np.vdot(a, b).real:.6g}>"
        )


def pure_pair(x: float) -> StatePair:
    """Return the pure states cos(x/2)|0⟩ ± sin(x/2)|1⟩ of Eq. S8 and Fig. S2.

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians. Their inner product is cos x.

    Returns
    -------
    StatePair
        ρ₀ has the plus sign, and ρ₁ the minus sign.

    Raises
    ------
    ValueError
        If x is not a finite number, or makes the two states the same.

    Examples
    --------
    >>> pure_pair(np.pi / 6)
    <StatePair of dimension 2: purities 1 and 1, overlap 0.75>
    """
    return depolarized_pair(0, 0, x)


def depolarized_pair(d0: float, d1: float, x: float = pi / 6) -> StatePair:
    """Return the states of Fig. 1: two kets, each mixed with white noise.

    With |θ⟩ = cos θ |0⟩ + sin θ |1⟩, they are

        ρ₀ = (1 − d₀) |x/2⟩⟨x/2| + d₀ I/2,    ρ₁ = (1 − d₁) |−x/2⟩⟨−x/2| + d₁ I/2.

    Parameters
    ----------
    d0, d1 : float
        The share of white noise in each state, from 0 to 1. Fig. 1 has 0.01 and 0.001.
    x : float, default π/6
        The angle between the two kets, in radians.

    Returns
    -------
    StatePair
        Two real qubit states.

    Raises
    ------
    ValueError
        If a number is out of range, or the two states are the same.

    Examples
    --------
    >>> np.linalg.eigvalsh(depolarized_pair(0.01, 0.001).rho0).round(6).tolist()
    [0.005, 0.995]
    """
    x = number("x", x)
    return _with_white_noise(projector(x / 2), projector(-x / 2), d0, d1)


def mixture_pair(s: float, x: float = pi / 12, *, d0: float = 0, d1: float = 0) -> StatePair:
    """Return the states of Figs. 2 and 3: two kets, each mixed with a little of the other.

    With |φ₀⟩ = |0⟩ and |φ₁⟩ = cos x |0⟩ + sin x |1⟩, they are

        ρ₀ = (1 − s) |φ₀⟩⟨φ₀| + s |φ₁⟩⟨φ₁|,    ρ₁ = s |φ₀⟩⟨φ₀| + (1 − s) |φ₁⟩⟨φ₁|.

    Parameters
    ----------
    s : float
        The probability that the source sends the other ket, from 0 to 1. Fig. 3 has 0.05.
    x : float, default π/12
        The angle between the two kets, in radians.
    d0, d1 : float, default 0
        A share of white noise to add to each state, as in `depolarized_pair`.

    Returns
    -------
    StatePair
        Two real qubit states.

    Raises
    ------
    ValueError
        If a number is out of range, or the two states are the same, as they are at s = ½.

    Examples
    --------
    >>> mixture_pair(0.05).rho0.round(4).tolist()
    [[0.9967, 0.0125], [0.0125, 0.0033]]
    """
    s = number("s", s, 0, 1)
    phi0, phi1 = projector(0), projector(number("x", x))
    return _with_white_noise((1 - s) * phi0 + s * phi1, (1 - s) * phi1 + s * phi0, d0, d1)


def _with_white_noise(rho0: Floats, rho1: Floats, d0: float, d1: float) -> StatePair:
    d0, d1, noise = number("d0", d0, 0, 1), number("d1", d1, 0, 1), np.eye(2) / 2
    return StatePair((1 - d0) * rho0 + d0 * noise, (1 - d1) * rho1 + d1 * noise)


def projector(theta: float) -> Floats:
    """Return |θ⟩⟨θ| for |θ⟩ = cos θ |0⟩ + sin θ |1⟩."""
    ket = np.array([cos(theta), sin(theta)])
    return np.outer(ket, ket)


def checked_pair(pair: object) -> StatePair:
    """Return `pair` if it is a StatePair, and raise ValueError if not."""
    if not isinstance(pair, StatePair):
        raise ValueError(f"pair must be a StatePair(rho0, rho1); got {type(pair).__name__}")
    return pair


def is_pure(rho: Matrix) -> bool:
    """Say whether tr ρ² is 1, up to rounding."""
    return bool(1 - np.vdot(rho, rho).real < 1e-9)


def require_pure_at_zero(pair: StatePair, eps: float) -> None:
    """Refuse ε = 0 unless both states are pure."""
    for h, rho in enumerate(pair._compact):
        if eps == 0 and not is_pure(rho):
            raise ValueError(f"eps = 0 needs two pure states; rho{h} is mixed")


def positive_part(name: str, matrix: Matrix, advice: str = "") -> Matrix:
    """Check that a matrix is Hermitian and positive, and return it without its rounding noise.

    `advice` ends the message if it is not.
    """
    if len(matrix) > _MOST_ROWS:
        raise ValueError(
            f"{name} has {len(matrix):,} rows, and the limit for a matrix is {_MOST_ROWS:,}. "
            "Pure states can be larger if they are given as kets"
        )
    skew = np.abs(matrix - matrix.conj().T).max()
    if skew > _HERMITIAN_NOISE:
        raise ValueError(f"{name} must be Hermitian; it misses its adjoint by {skew:.3g}{advice}")
    # A matrix that was computed in single precision has eigenvalues of about 1e-7 in place of 0,
    # unless it is diagonal. A pure state would then pass for a mixed one. We know such a matrix by
    # its entries, which single precision holds exactly.
    single = np.triu(matrix, 1).any() and (matrix == matrix.astype(np.complex64)).all()
    matrix = (matrix + matrix.conj().T) / 2
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_NEGATIVE_NOISE:
        fault = f"it has the negative eigenvalue {values[0]:.3g}"
        raise ValueError(f"{name} must be positive semidefinite; {fault}{advice}")
    noise = np.where(values < _SINGLE_NOISE * single, values, 0)
    return matrix - (vectors * noise) @ vectors.conj().T


def checked_state(name: str, state: Any, basis: Sequence[Any] = ()) -> Matrix:
    """Return a ket as a vector, whose length is near 1, and a matrix as a density matrix.

    A large matrix that is exactly pure comes back as its ket.
    """
    array = as_array(name, state, basis)
    if array.size >= 2 and array.ndim <= 2 and array.size in array.shape:
        length = np.linalg.norm(array)
        if abs(length - 1) > _LENGTH_NOISE:
            raise ValueError(f"the ket {name} must have unit length (norm 1); got {length:.6g}")
        return array.ravel()
    if array.ndim != 2 or not array.shape[0] == array.shape[1] >= 2:
        got = f"got shape {array.shape}"
        raise ValueError(f"{name} must be a ket or a square matrix of dimension 2 or more; {got}")
    # A pure state's columns are all multiples of its ket. That spares a large one its eigenvalues.
    column = array[:, np.abs(np.diag(array)).argmax()]
    ket = column / (np.linalg.norm(column) or 1)
    if len(ket) > _LARGE and ket.any() and np.abs(array - np.outer(ket, ket.conj())).max() < 1e-14:
        return ket
    rho = positive_part(name, array, _HOW_TO_REPAIR)
    trace = np.trace(rho).real
    if abs(trace - 1) > _TRACE_NOISE:
        raise ValueError(f"{name} must have trace 1; got {trace:.6g}. Divide it by its trace")
    return rho / trace


def _as_matrix(state: Matrix) -> Matrix:
    """Return |ψ⟩⟨ψ|/⟨ψ|ψ⟩ for a ket, and a matrix as it is."""
    if state.ndim == 2:
        return state
    rho = np.outer(state, state.conj())
    return rho / np.trace(rho).real


def _plane_of_kets(kets: list[Matrix]) -> tuple[Matrix, list[Matrix]]:
    """Return two orthonormal columns that span two kets, and the kets in that basis.

    A QR decomposition finds them. It works in place, because a ket can fill much of the memory.
    Phases on the columns then make the kets (1, 0) and (cos x, sin x), up to their lengths.
    """
    span, R = qr(np.array(kets).T, overwrite_a=True, mode="economic", check_finite=False)
    span *= np.real_if_close(np.exp(1j * np.angle(R[:, 1])))
    return span, list(np.abs(R).T)
