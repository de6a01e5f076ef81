"""The search over all one-copy POVMs (Eq. 3 and supplement §2).

An element w|θ⟩⟨θ| adds w·g(θ) to the sum in Eq. 3, where g(θ) = P_θ N(q_θ). The elements must sum
to the identity, which for real 2×2 matrices is three linear conditions on the weights:

    Σ w = 2,    Σ w cos 2θ = 0,    Σ w sin 2θ = 0.

Minimizing Σ w·g(θ) is therefore a linear programme. It has a solution in which no more weights are
positive than there are conditions, so the best POVM has at most three elements.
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

_IDENTITY = np.array([2.0, 0.0, 0.0])  # the right-hand sides of the three conditions
# A projective measurement as three angles. The simplex method needs a third, which has no weight.
_PROJECTIVE = np.array([0, pi / 2, pi / 4])[:, None]
_SCAN_STEP = pi / 48  # divided by `sharpness`
_LANDMARKS = 6  # further angles of the scan, evenly spaced in shift
_TOLERANCE = 0.01  # of rtol, in copies: the simplex ignores a smaller gain
# A POVM gets a third element only if that gains this many tolerances: 2 at a single prior, and 20
# for a range with two ends. A smaller gain comes from the grid, and not from the physics.
_WORTH_A_THIRD = {1: 2, 2: 20}


def best_triple(theta: Floats, g: Floats, tolerance: float) -> Ints:
    """Return, for each prior, the three candidates that form the best POVM.

    Candidates run along the first axis, and the first three must already form a POVM.
    """
    A = np.empty((g.shape[1], 3, len(g)))
    A[:, 0], A[:, 1], A[:, 2] = 1, np.cos(2 * theta.T), np.sin(2 * theta.T)
    return simplex(A, np.ascontiguousarray(g.T), _IDENTITY, tolerance).T


def triple_weights(theta: Floats) -> Floats:
    """Return the weights with which three directions sum to the identity (supplement §2)."""
    sines = np.sin(2 * (np.roll(theta, 1, axis=0) - np.roll(theta, -1, axis=0)))
    return 2 * sines / sines.sum(axis=0)


class PovmSearch:
    """The `Search` over one-copy POVMs. A setting is three angles, followed by their weights.

    The candidates are the neighbours' angles, a scan, and the angles that land exactly on a
    threshold. The programme picks three, and is solved again with ever closer angles around them.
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
        best = self._best_three(hinted, aimed, scanned)
        for step in self._steps:
            near = np.concatenate(best[0] + step * ZOOM[:, None, None])
            best = self._best_three(best, aimed, with_cost(near))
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

    def _best_three(self, *candidates: Floats) -> Floats:
        """Return the best three candidates. Like each group that is given, they are [θ, g(θ)]."""
        theta, g = both = np.concatenate(candidates, axis=1)
        return both[:, best_triple(theta, g, self._tolerance), np.arange(g.shape[1])]

    def _simplest(self, ahead: Lookahead, triple: Floats, aimed: Floats) -> Choices:
        """Return the POVM of three elements, unless a projective measurement is about as good.

        The bases tried contain one of its three directions, or an angle aimed at a threshold.
        """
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
