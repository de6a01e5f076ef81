"""Two qubit states as real 2×2 matrices, and outcome probabilities as functions of an angle.

Any two Bloch vectors lie in one plane, so in some basis both states are real. In that basis, the
real part of a POVM is again a POVM, and gives the same probabilities. So real POVMs lose nothing,
and one angle θ describes each element of rank one. Two kets of any dimension span a qubit, and so
are covered too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from math import cos, pi, sin

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Matrix
from .._inputs import require_room
from .._logodds import finite_shifts
from ..states import StatePair, checked_pair, is_pure

_ROUNDING = 3e-15  # the error of an angle after a few additions
_PURE = 1e-15  # times the dimension: an eigenvalue below this is rounding
_OUTSIDE_PLANE = 1e-9  # the weight that the states may have outside the plane, as in `is_pure`


@dataclass(frozen=True)
class Fringes:
    """The probability of an outcome as its angle θ is turned, under the states h = 0 and 1.

    As in Malus's law, it is p_h(θ) = floor_h + gain_h sin²(θ − dark_h). At the *dark angle* of a
    state, the outcome is least likely. This form keeps its relative accuracy where p is tiny, and
    such outcomes decide runs at small ε.
    """

    floor: Floats
    gain: Floats
    dark: Floats

    def __call__(self, theta: ArrayLike) -> tuple[Floats, Floats]:
        squared = np.sin(np.subtract.outer(self.dark, theta)) ** 2
        return self.of_sine(0, squared[0]), self.of_sine(1, squared[1])

    def of_sine(self, h: int, squared: Floats) -> Floats:
        """Return p_h, given sin²(θ − dark_h). At the dark angle of a pure state it is exactly 0."""
        if self.floor[h] == 0:
            return self.gain[h] * squared * (squared > _ROUNDING**2)
        return self.floor[h] + self.gain[h] * squared

    def aim(self, shift: Floats) -> Floats:
        """Return the two angles at which ln(p₀/p₁) = shift, joined along the first axis.

        If no angle reaches that shift, some other angle is returned.
        """
        dim = (shift > 0).astype(int)  # the state under which the outcome is the less likely
        bright = 1 - dim
        ratio = np.exp(-np.abs(shift))
        apart = self.dark[dim] - self.dark[bright]
        floor, gain = ratio * self.floor[bright], ratio * self.gain[bright]
        # p_dim = ratio × p_bright reads a t² + 2 b t + c = 0, in t = tan(θ − dark_dim).
        a = floor + gain * np.cos(apart) ** 2 - self.floor[dim] - self.gain[dim]
        b = gain * np.sin(apart) * np.cos(apart)
        c = floor + gain * np.sin(apart) ** 2 - self.floor[dim]
        root = -b - np.copysign(np.sqrt(np.maximum(b * b - a * c, 0)), b)
        rise, run = np.array([[root, c], [a, root]])
        offset = np.arctan2(rise * np.copysign(1, run), np.abs(run))  # arctan(rise/run), safely
        # Err towards the dark angle, so that rounding θ never leaves the shift short.
        offset -= np.clip(offset, -1.3 * _ROUNDING, 1.3 * _ROUNDING)
        return np.concatenate(self.dark[dim] + offset)

    def extremes(self) -> Floats:
        """Return the two angles at which ln(p₀/p₁) is largest and smallest."""
        # With p_h = mean_h + Re(u_h e^(−2iθ)), the condition p₀′p₁ = p₀p₁′ fixes one sine of 2θ.
        mean = self.floor + self.gain / 2
        u = -self.gain / 2 * np.exp(2j * self.dark)
        w = mean[1] * u[0] - mean[0] * u[1]
        if abs(w) < 1e-300:
            return self.dark
        turn = np.arcsin(np.clip((u[1].conjugate() * u[0]).imag / abs(w), -1, 1))
        return (np.angle(w) + np.array([turn, pi - turn])) / 2

    @cached_property
    def reach(self) -> Floats:
        """The smallest and the largest shift."""
        return np.sort(finite_shifts(*self(self.extremes())))

    def landmarks(self, count: int, limit: float) -> Floats:
        """Return the two extremes, and `count` pairs of angles whose shifts are evenly spaced.

        The shifts stay within ±limit. A search needs these angles for nearly pure states, whose
        shift changes too fast near the dark angles for an even grid in θ.
        """
        low, high = np.clip(self.reach, -limit, limit)
        return np.concatenate([self.extremes(), self.aim(np.linspace(low, high, count + 2)[1:-1])])


class Plane:
    """A pair of states in a basis where both are real. Real qubit states keep their own basis.

    `det` holds the two determinants. With `purify`, each state is replaced by its leading
    eigenvector, so that an outcome can rule it out exactly.
    """

    def __init__(self, pair: StatePair, purify: bool = False) -> None:
        basis = _real_basis(checked_pair(pair))
        rho = np.array([(basis.conj().T @ r @ basis).real for r in pair._compact])
        self.basis = basis if pair._span is None else pair._span
        """Two orthonormal columns: the vectors |0⟩ and |1⟩ of the plane, in the user's basis."""
        self.labels = pair._labels
        floor = np.linalg.eigvalsh(rho)[:, 0]
        floor[(floor < _PURE * len(basis)) | purify] = 0
        gain = 1 - 2 * floor
        bright = np.arctan2(2 * rho[:, 0, 1], rho[:, 0, 0] - rho[:, 1, 1]) / 2
        self.det = floor * (1 - floor)
        self.one = Fringes(floor, gain, bright + pi / 2)
        """The probability ⟨θ|ρ|θ⟩ of an outcome on one copy."""
        self.triplet = Fringes(self.det, gain**2 / 2, 2 * bright)
        """The probability ⟨ψ₂|ρ⊗ρ|ψ₂⟩ of Eq. 5's second outcome, as a function of 2θ."""
        eigenvectors = kets(bright[:, None] + [0, pi / 2])
        self.root = eigenvectors * np.sqrt([1 - floor, floor]).T[:, :, None]
        """Matrices R with ρ = RᵀR, so that a probability |Rv|² cannot round below zero."""

    def local(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return p₀ and p₁ for the one-copy basis {φ₁, φ₂} of Eq. 5, outcomes first."""
        p0, p1 = (
            self.one.of_sine(h, fringe) for h, fringe in enumerate(self._squared_sines(theta))
        )
        return p0, p1

    def collective(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return p₀ and p₁ for the two-copy basis {ψ₁ … ψ₄} of Eq. 5, outcomes first."""
        p = np.empty((2, 4, *np.shape(theta)))
        for h, fringe in enumerate(self._squared_sines(theta)):
            p[h, ::3] = self.one.of_sine(h, fringe) ** 2
            p[h, 1] = self.triplet.of_sine(h, 4 * fringe[0] * fringe[1])
            p[h, 2] = self.det[h]
        return p[0], p[1]

    def _squared_sines(self, theta: Floats) -> Iterator[Floats]:
        """Yield sin² and cos² of θ − dark_h for each h. One tangent is quicker than four sines."""
        t = np.tan(theta)
        cos_squared = 1 / (1 + t * t)
        for dark in self.one.dark:
            over_cosine = np.array([t * cos(dark) - sin(dark), t * sin(dark) + cos(dark)])
            yield over_cosine**2 * cos_squared

    def lift(self, operators: Matrix) -> Matrix:
        """Return a POVM on copies of the plane as matrices in the user's basis.

        In a larger space, the last element also takes the part that neither state occupies.
        """
        copies = round(np.log2(operators.shape[-1]))
        require_room("the POVM's matrices", len(operators) * len(self.basis) ** (2 * copies))
        basis = tensor_power(self.basis, copies)
        lifted = basis @ operators @ basis.conj().T
        if len(self.basis) > 2:
            lifted[-1] += np.eye(len(basis)) - basis @ basis.conj().T
        return lifted

    def lift_kets(self, rows: Matrix) -> Matrix:
        """Return vectors on copies of the plane in the user's basis."""
        copies = round(np.log2(rows.shape[-1]))
        require_room("the measurement's kets", len(rows) * len(self.basis) ** copies)
        return rows @ tensor_power(self.basis, copies).T


def tensor_power(matrix: Matrix, copies: int) -> Matrix:
    """Return matrix ⊗ … ⊗ matrix, with one factor for each copy."""
    return reduce(np.kron, [matrix] * copies)


def kets(theta: ArrayLike) -> Floats:
    """Return |θ⟩ = cos θ |0⟩ + sin θ |1⟩, along a new last axis."""
    return np.stack([np.cos(theta), np.sin(theta)], axis=-1)


def local_basis(theta: float) -> Floats:
    """Return the paper's one-copy basis as rows: φ₁ = |θ₊⟩ and φ₂ = |θ₋⟩."""
    return kets([theta, theta - pi / 2])


def collective_basis(theta: float) -> Floats:
    """Return the paper's two-copy basis as rows: ψ₁ … ψ₄."""
    both, plus_minus, minus_plus, neither = np.kron(local_basis(theta), local_basis(theta))
    even, odd = (plus_minus + minus_plus) / np.sqrt(2), (plus_minus - minus_plus) / np.sqrt(2)
    return np.array([both, even, odd, neither])


def projectors(rows: Matrix) -> Matrix:
    """Return |v⟩⟨v| for each row v."""
    return rows[:, :, None] * rows[:, None, :].conj()


def _real_basis(pair: StatePair) -> Matrix:
    """Return two orthonormal columns that span the pair's compact matrices and make them real."""
    rho0, rho1 = pair._compact
    span: Matrix = np.eye(2)
    if len(rho0) > 2:
        weights, vectors = np.linalg.eigh(rho0 + rho1)
        if weights[-3] > _OUTSIDE_PLANE:
            mixed = "rho1" if is_pure(rho0) else "rho0"
            raise ValueError(
                f"this needs two qubit states or two pure states; {mixed} is mixed and has "
                f"dimension {len(rho0)}. Use goa with MeasurementSet.from_povms"
            )
        span = vectors[:, -2:]
    elif np.isrealobj(rho0) and np.isrealobj(rho1):
        return span
    # In its own eigenbasis ρ₀ is real. A phase on the second vector then makes ρ₁ real too.
    basis = span @ np.linalg.eigh(span.conj().T @ rho0 @ span)[1][:, ::-1]
    coherence = basis[:, 0].conj() @ rho1 @ basis[:, 1]
    return basis * np.array([1, np.exp(-1j * np.angle(coherence))])
