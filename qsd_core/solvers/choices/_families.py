"""The two families of projective measurements in Eq. 5, each searched over its one angle."""

from collections.abc import Sequence
from math import degrees, pi, radians

import numpy as np

from ..._arrays import Floats
from ..._logodds import finite_shifts
from ...measurements import Measurement, with_kets
from ...qubits._plane import Plane, collective_basis, local_basis
from ..bellman._search import WIDEST, Choices, Lookahead, overlap

ZOOM = np.array([-3, -2, -1, 1, 2, 3]) / 4  # the angles tried around the best, in steps
_SCANNED = 32  # the scan has this many angles evenly spaced in θ, times `sharpness`
_LANDMARKS = 8  # and this many evenly spaced in shift; half as many for the outcome ψ₂
_TURN = radians(0.5)  # the misalignment that a strategy's table is to survive
_LIKELY = 0.85  # the typical chance p of the outcome that is to end a run


def zoom_steps(step: float, rtol: float) -> Floats:
    """Return ever smaller steps in θ, each a quarter of the last, down to about rtol."""
    return step / 4.0 ** np.arange(round(np.log(step / rtol) / np.log(4)))


def sharpness(plane: Plane) -> int:
    """Return how many times finer than usual the scan of θ must be, from 1 to 4.

    For states far apart, runs are short and N has large jumps. Only a narrow range of angles then
    does well, and a coarse scan would step over it.
    """
    return 1 + int(3.5 * _trace_distance(plane))


def drift_of_turn(plane: Plane) -> float:
    """Return how much a turn by half a degree can change the shift of a likely outcome.

    For the trace distance D, p₀ − p₁ = D sin 2(θ − θ₀), where θ₀ is the angle that tells nothing.
    So a turn by δ changes a small shift ℓ ≈ (p₀ − p₁)/p by up to 2Dδ/p.
    """
    return 2 * _trace_distance(plane) * _TURN / _LIKELY


def _trace_distance(plane: Plane) -> float:
    rho0, rho1 = plane.root.swapaxes(1, 2) @ plane.root
    return float(np.linalg.norm(rho0 - rho1) / np.sqrt(2))


class FamilySearch:
    """The `Search` over Eq. 5's bases on one or two `copies`, with θ in `span`. A setting is θ.

    It tries a scan of θ, the angles that did well nearby, and those at which an outcome lands
    exactly on a threshold. Then it tries ever closer angles around the best. Turning θ by 90° only
    renumbers the outcomes, so a span of 90° has every measurement.
    """

    def __init__(
        self,
        plane: Plane,
        copies: int,
        T: float,
        rtol: float,
        span: tuple[float, float] | None = None,
    ) -> None:
        self._plane, self._copies = plane, copies
        self.drift = drift_of_turn(plane)
        self._probabilities = plane.local if copies == 1 else plane.collective
        self._low, self._high = span or ((0.0, pi / 2) if copies == 1 else (-pi / 4, pi / 4))
        count = _SCANNED * sharpness(plane) + 1
        even = np.linspace(self._low, min(self._high, self._low + pi / 2), count)
        marks = [plane.one.landmarks(_LANDMARKS, min(2 * T / copies, WIDEST))]
        if copies == 2:
            marks.append(plane.triplet.landmarks(_LANDMARKS // 2, min(2 * T, WIDEST)) / 2)
        self._scan = np.unique(np.concatenate([even, self._fold(np.concatenate(marks))]))
        self._scanned = self._probabilities(self._scan[:, None])
        self._steps = zoom_steps(max(even[1] - even[0], rtol), rtol)

    def first(self) -> Choices:
        return self._choices(self._scan[overlap(*self._scanned).argmin(axis=0)])

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        one, triplet = self._plane.one, self._plane.triplet
        aimed = [one.aim(ahead.gaps(self._copies * one.reach) / self._copies)]
        if self._copies == 2:
            aimed.append(triplet.aim(ahead.gaps(triplet.reach)) / 2)
        own = self._fold(np.concatenate([*hints, np.mean(hints, axis=0), *aimed]))
        scan = np.broadcast_to(self._scan[:, None], (len(self._scan), ahead.size))
        values = np.concatenate([self._value(ahead, own), ahead(*self._scanned).sum(axis=0)])
        theta, value = _lowest(np.concatenate([own, scan]), values)
        for step in self._steps:
            near = self._fold(theta + step * ZOOM[:, None])
            theta, value = _lowest(
                np.vstack([theta, near]), np.vstack([value, self._value(ahead, near)])
            )
        return self._choices(theta)

    def rigid_shifts(self, used: Choices) -> Floats:
        shifts = finite_shifts(*self._scanned)[..., 0]
        least, most = shifts.min(axis=1), shifts.max(axis=1)
        if self._high - self._low >= pi / 2:  # past the span, the first and last outcome swap
            least[[0, -1]], most[[0, -1]] = least[[0, -1]].min(), most[[0, -1]].max()
        return np.concatenate([least, most])

    def measurement(self, choice: Choices) -> Measurement:
        return family_measurement(self._plane, self._copies, float(choice.setting[0]))

    def _fold(self, theta: Floats) -> Floats:
        """Move θ into the span by turns of 90°. An angle that stays outside becomes its end."""
        turns = np.floor((theta - self._low) / (pi / 2))
        return np.minimum(theta - turns * (pi / 2), self._high)

    def _value(self, ahead: Lookahead, theta: Floats) -> Floats:
        return ahead(*self._probabilities(theta)).sum(axis=0)

    def _choices(self, theta: Floats) -> Choices:
        copies = np.full(len(theta), float(self._copies))
        return Choices(copies, *self._probabilities(theta), theta[None])


def family_measurement(plane: Plane, copies: int, theta: float) -> Measurement:
    """Return the one-copy basis {φ₁, φ₂} or the two-copy basis {ψ₁ … ψ₄} at θ."""
    if copies == 1:
        kind, probabilities, basis = "local", plane.local, local_basis(theta)
        angles = [theta % pi, (theta + pi / 2) % pi]
    else:
        kind, probabilities, basis = "collective", plane.collective, collective_basis(theta)
        angles = [theta]
    label = f"{kind} {degrees(theta):.15g}"
    measurement = Measurement(copies, *probabilities(np.array(theta)), label)
    return with_kets(measurement, plane, basis, angles)


def _lowest(theta: Floats, values: Floats) -> tuple[Floats, Floats]:
    best = values.argmin(axis=0), np.arange(values.shape[1])
    return theta[best], values[best]
