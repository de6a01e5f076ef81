"""A simulated laboratory: the set-up with imperfections. The model and its defaults are ours."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from itertools import product
from math import pi, radians

import numpy as np

from .. import _checks
from .._arrays import Floats, Matrix
from ..measurements import Measurement, MeasurementSet, counted
from ._optics import CENTRE, DETECTORS, PREPARATION, STEPS, plate_angles, source, through
from ._settings import family_angles, family_label, family_setting


@dataclass(frozen=True)
class Device:
    """The set-up of Fig. 2(a), sending the states of `mixture_pair(s, x)`.

    - `visibility`: the contrast of each of the two interferences between paths.
    - `plate_error`: the standard deviation, in radians, of each plate's fixed misalignment.
    - `efficiencies`: the chance that D1 … D4 register a photon.
    - `background`: false clicks of each detector, per photon sent.
    - `photons`: how many are sent for each setting and hypothesis in a calibration.
    - `seed`: fixes the misalignments and the counts.

    Only clicks count as copies: a lost photon costs nothing.
    """

    s: float = 0.05
    x: float = pi / 12
    _: KW_ONLY
    visibility: float = 0.998
    plate_error: float = radians(0.1)
    efficiencies: tuple[float, ...] = (0.60, 0.61, 0.59, 0.60)
    background: float = 1e-5
    photons: int = 10**6
    seed: int = 0

    def __post_init__(self) -> None:
        for name in "s", "visibility", "plate_error", "background":
            _checks.number(name, getattr(self, name), 0, 1)
        _checks.number("x", self.x)
        if np.shape(self.efficiencies) != (4,):
            raise ValueError(f"efficiencies must be four numbers; got {self.efficiencies!r}")
        efficiencies = tuple(_checks.number("efficiencies", e, 1e-6, 1) for e in self.efficiencies)
        object.__setattr__(self, "efficiencies", efficiencies)
        object.__setattr__(self, "photons", _checks.whole("photons", self.photons, 1, 1e15))
        object.__setattr__(self, "seed", _checks.whole("seed", self.seed, 0))

    def probabilities(self, measurement: Measurement) -> tuple[Floats, Floats]:
        """What really happens when the plates are set for a local or collective measurement."""
        setting = family_setting(measurement)
        if setting is None:
            raise ValueError(
                "the set-up makes only the measurements named 'local θ' and 'collective θ'; "
                f"got {measurement.label!r}"
            )
        copies, theta = setting
        clicks = self._mixing(copies) @ self._clicks(copies, np.array([theta]))[0] + self.background
        p0, p1 = clicks / clicks.sum(axis=1, keepdims=True)
        return p0, p1

    def calibrate(self, local: bool = True) -> MeasurementSet:
        """Simulated counts for the settings of `theta_family`, as `read_counts` would give them."""
        rng = np.random.default_rng([self.seed, 1, round(1e9 * self.s)])
        measurements = []
        for copies, theta in family_angles(local).items():
            clicks = self._clicks(copies, theta)[:, None]
            fates = np.concatenate([clicks, 1 - clicks.sum(axis=-1, keepdims=True)], axis=-1)
            # Each photon is one of the product states, chosen at random (supplement §5.1).
            sent = rng.multinomial(self.photons, self._mixing(copies), (len(theta), 2))
            counts = rng.multinomial(sent, fates.clip(0, 1)).sum(axis=2)[..., :-1]
            counts += rng.poisson(self.background * self.photons, counts.shape)
            measurements += [
                counted(copies, 1.0 * n, family_label(copies, t), [*DETECTORS][: 2 * copies], 0.5)
                for t, n in zip(theta, counts, strict=True)
            ]
        return MeasurementSet(measurements)

    def _mixing(self, copies: int) -> Floats:
        """The probability [hypothesis, product state] of sending each product of φ₀ and φ₁."""
        one = np.array([[1 - self.s, self.s], [self.s, 1 - self.s]])
        return one if copies == 1 else np.array([np.kron(row, row) for row in one])

    def _clicks(self, copies: int, theta: Floats) -> Floats:
        """The chance [θ, product state, detector] that a photon is registered."""
        kets = np.array(list(product([0, self.x], repeat=copies))).T
        angles = plate_angles(tuple(kets), theta[:, None])
        offsets = np.random.default_rng([self.seed, 0]).normal(0, self.plate_error, len(angles))
        angles = {name: angles[name] + d for name, d in zip(angles, offsets, strict=True)}

        # Lost contrast is a random sign between the paths −1 and +1, where they are about to meet.
        signs: Matrix = np.ones((2, 1, 1, *source().shape))
        signs[1, ..., CENTRE + 1, :] = -1
        chances = np.array([1 + self.visibility, 1 - self.visibility]) / 2
        state: Matrix = through(PREPARATION, source(), angles) * signs
        state = through(STEPS[0] + STEPS[1], state, angles) * signs[:, None]
        state = through(STEPS[2] + STEPS[3], state, angles)
        arriving = np.einsum("a,b,abtkpc->tkp", chances, chances, state**2)
        watched = [CENTRE + path for path in DETECTORS.values()]
        return (arriving[..., watched] * self.efficiencies)[..., : 2 * copies]
