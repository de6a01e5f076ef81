"""The search over all one-copy POVMs (Eq. 3 and supplement §2).

An element w|θ⟩⟨θ| contributes w·g(θ), and completeness is three linear constraints on the
weights. So the best POVM is a vertex of a linear programme, and has at most three elements.
"""

from collections.abc import Sequence
from math import pi

import numpy as np

from ..._arrays import Floats, Ints
from ...measurements import Measurement, with_kets
from ...qubits._plane import Plane, kets
from ..bellman._search import WIDEST, Choices, Lookahead, overlap
from ._families import ZOOM, drift_of_turn, family_measurement, sharpness, zoom_steps
from ._simplex import simplex

_IDENTITY = np.array([2.0, 0.0, 0.0])
_PROJECTIVE = np.array([0, pi / 2, pi / 4])[:, None]  # the third has no weight; it fills the basis
_SCAN_STEP = pi / 48  # over `sharpness`
_LANDMARKS = 6
_TOLERANCE = 0.01  # of rtol, in copies: the simplex ignores a smaller gain
# A third element must gain this many tolerances at one prior, or over a range of priors, where a
# smaller gain comes from the grid and not from the physics.
_WORTH_A_THIRD = {1: 2, 2: 20}


def best_triple(theta: Floats, g: Floats, tolerance: float) -> Ints:
    """For each prior, the three candidates that form the best POVM.

    Candidates run along the first axis, and the first three must already form a POVM.
    """
    A = np.empty((g.shape[1], 3, len(g)))
    A[:, 0], A[:, 1], A[:, 2] = 1, np.cos(2 * theta.T), np.sin(2 * theta.T)
    return simplex(A, np.ascontiguousarray(g.T), _IDENTITY, tolerance).T


def triple_weights(theta: Floats) -> Floats:
    """The weights with which three directions sum to the identity (supplement §2)."""
    sines = np.sin(2 * (np.roll(theta, 1, axis=0) - np.roll(theta, -1, axis=0)))
    return 2 * sines / sines.sum(axis=0)


class PovmSearch:
    """A setting is three angles, followed by their weights.

    The candidates are the neighbours' angles, a scan, and the angles that land exactly on a
    threshold. Then it zooms in on the best three.
    """

    def __init__(self, plane: Plane, T: float, rtol: float) -> None:
        self._plane, self._tolerance = plane, _TOLERANCE * rtol
        self.drift = drift_of_turn(plane)
        step = _SCAN_STEP / sharpness(plane)
        marks = plane.one.landmarks(_LANDMARKS, min(2 * T, WIDEST)) % (pi / 2)
        half = np.concatenate([np.arange(0, pi / 2, step), marks])
        self._scan = np.concatenate([half, half + pi / 2])[:, None]
        self._scanned = plane.one(self._scan)
        self._steps = zoom_steps(step, rtol)

    def first(self) -> Choices:
        theta = self._scan[overlap(*self._plane.local(self._scan)).argmin(axis=0), 0]
        return self._choices(theta + _PROJECTIVE, np.array([[1.0], [1.0], [0.0]]))

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        def with_cost(theta: Floats) -> Floats:
            return np.array([theta, ahead(*self._plane.one(theta))])

        angles = self._plane.one.aim(ahead.gaps(self._plane.one.reach))
        aimed = with_cost(np.concatenate([angles, angles + pi / 2]))
        hinted = with_cost(np.concatenate([hint[:3] for hint in hints]))
        scanned = np.array(np.broadcast_arrays(self._scan, ahead(*self._scanned)))
        best = self._solve(hinted, aimed, scanned)
        for step in self._steps:
            near = np.concatenate(best[0] + step * ZOOM[:, None, None])
            best = self._solve(best, aimed, with_cost(near))
        return self._simplest(ahead, best, aimed)

    def rigid_shifts(self, used: Choices) -> Floats:
        return self._plane.one.reach

    def measurement(self, choice: Choices) -> Measurement:
        theta, weights = choice.setting[:3], choice.setting[3:]
        if weights[2] == 0:
            return family_measurement(self._plane, 1, theta[0])
        label = "POVM " + " ".join(f"{angle:.15g}" for angle in np.degrees(theta))
        rows = kets(theta) * np.sqrt(weights)[:, None]
        measurement = Measurement(1, choice.p0, choice.p1, label)
        return with_kets(measurement, self._plane, rows, theta)

    def _solve(self, *candidates: Floats) -> Floats:
        """The best triple. Like each group of candidates, it is θ and g(θ) in one array."""
        theta, g = both = np.concatenate(candidates, axis=1)
        return both[:, best_triple(theta, g, self._tolerance), np.arange(g.shape[1])]

    def _simplest(self, ahead: Lookahead, triple: Floats, aimed: Floats) -> Choices:
        """The triple, unless a basis along one of its directions, or an aimed one, is as good."""
        (theta, g), weights = triple, triple_weights(triple[0])
        bases = np.vstack(
            [g + ahead(*self._plane.one(theta + pi / 2)), np.add(*np.split(aimed[1], 2))]
        )
        axis = np.vstack([theta, aimed[0]])[bases.argmin(axis=0), np.arange(ahead.size)]
        gain = bases.min(axis=0) - (weights * g).sum(axis=0)
        worthwhile = self._tolerance * _WORTH_A_THIRD[len(ahead.ends)]
        three = (gain > worthwhile) & (weights.min(axis=0) > 0)
        theta = np.where(three, np.sort(theta % pi, axis=0), axis % (pi / 2) + _PROJECTIVE)
        return self._choices(theta, np.where(three, triple_weights(theta), [[1], [1], [0]]))

    def _choices(self, theta: Floats, weights: Floats) -> Choices:
        p0, p1 = self._plane.one(theta)
        setting = np.concatenate([theta, weights])
        return Choices(np.ones(theta.shape[1]), weights * p0, weights * p1, setting)
