"""The search over all one-copy POVMs (Eq. 3 and supplement §2).

An element w|θ⟩⟨θ| contributes w·g(θ), and completeness is three linear constraints on the
weights. So the best POVM is a vertex of a linear programme, and has at most three elements.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import pi

import numpy as np

from ..._arrays import Floats, Ints
from ...measurements import Measurement
from ...qubits._plane import Plane, kets
from ..bellman._search import Choices, Lookahead, overlap
from ._families import ZOOM, family_measurement, with_kets, zoom_steps
from ._simplex import simplex

_IDENTITY = np.array([2.0, 0.0, 0.0])
_PROJECTIVE = np.array([0, pi / 2, pi / 4])[:, None]  # the third has no weight; it fills the basis
_SCAN_STEP = pi / 48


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
    """A setting is three angles, followed by their weights."""

    def __init__(self, plane: Plane, T: float, rtol: float) -> None:
        self._plane = plane
        self._tolerance = rtol / 100
        marks = plane.one.landmarks(6, min(2 * T, 30)) % (pi / 2)
        half = np.concatenate([np.arange(0, pi / 2, _SCAN_STEP), marks])
        self._scan = np.concatenate([half, half + pi / 2])[:, None]
        self._scanned = plane.one(self._scan)
        self._steps = zoom_steps(_SCAN_STEP, rtol)

    def first(self) -> Choices:
        theta = self._scan[overlap(*self._plane.local(self._scan)).argmin(axis=0), 0]
        return self._choices(theta + _PROJECTIVE, np.array([[1.0], [1.0], [0.0]]))

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        aimed = self._plane.one.aim(ahead.gaps(self._plane.one.reach))
        aimed = np.concatenate([aimed, aimed + pi / 2])
        g_aimed = ahead(*self._plane.one(aimed))
        theta = np.concatenate([hint[:3] for hint in hints])
        scan = np.broadcast_to(self._scan, (len(self._scan), ahead.size))
        candidates = [theta, aimed, scan]
        costs = [ahead(*self._plane.one(theta)), g_aimed, ahead(*self._scanned)]
        theta, g = self._solve(candidates, costs)
        for step in self._steps:
            near = np.concatenate(theta + step * ZOOM[:, None, None])
            theta, g = self._solve(
                [theta, aimed, near], [g, g_aimed, ahead(*self._plane.one(near))]
            )
        return self._simplest(ahead, theta, g, aimed, g_aimed)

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

    def _solve(self, candidates: list[Floats], costs: list[Floats]) -> tuple[Floats, Floats]:
        theta, g = np.concatenate(candidates), np.concatenate(costs)
        best = best_triple(theta, g, self._tolerance), np.arange(g.shape[1])
        return theta[best], g[best]

    def _simplest(
        self, ahead: Lookahead, theta: Floats, g: Floats, aimed: Floats, g_aimed: Floats
    ) -> Choices:
        """The triple, unless a basis along one of its directions, or an aimed one, is as good."""
        weights = triple_weights(theta)
        projective = g + ahead(*self._plane.one(theta + pi / 2))
        projective = np.vstack([projective, np.add(*np.split(g_aimed, 2))])
        axis = np.vstack([theta, aimed])[projective.argmin(axis=0), np.arange(ahead.size)] % (
            pi / 2
        )
        gain = projective.min(axis=0) - (weights * g).sum(axis=0)
        # Over a range of priors, a smaller gain comes from the grid and not from the physics.
        worthwhile = self._tolerance * (2 if len(ahead.ends) == 1 else 20)
        three = (gain > worthwhile) & (weights.min(axis=0) > 0)
        theta = np.where(three, np.sort(theta % pi, axis=0), axis + _PROJECTIVE)
        return self._choices(theta, np.where(three, triple_weights(theta), [[1], [1], [0]]))

    def _choices(self, theta: Floats, weights: Floats) -> Choices:
        p0, p1 = self._plane.one(theta)
        setting = np.concatenate([theta, weights])
        return Choices(np.ones(theta.shape[1]), weights * p0, weights * p1, setting)
