"""A simulated laboratory: the set-up with imperfections. The model and its defaults are ours."""

from dataclasses import KW_ONLY, dataclass
from itertools import product
from math import pi, radians

import numpy as np

from .. import _checks
from .._arrays import Floats, Matrix
from .._inputs import by_label
from ..measurements import Measurement, MeasurementSet, counted
from ._optics import CENTRE, DETECTORS, PREPARATION, SOURCE, STEPS, plate_angles, through
from ._settings import OUTCOMES, family_angles, family_setting

_PLATES, _COUNTS = 0, 1  # the seed's two random streams


@dataclass(frozen=True)
class Device:
    """The set-up of Fig. 2(a), sending the states of `mixture_pair(s, x)`.

    - `visibility`: the contrast of each of the two interferences between paths.
    - `plate_error`: the standard deviation, in radians, of each plate's fixed misalignment.
    - `efficiencies`: the chance that D1 … D4 register a photon.
    - `background`: false clicks of each detector, per photon sent.
    - `photons`: how many are sent for each setting and hypothesis in a calibration.
    - `seed`: fixes the misalignments and the counts.

    Only clicks count as copies, so unequal efficiencies post-select (docs/device.md).
    """

    s: float = 0.05
    x: float = pi / 12
    _: KW_ONLY
    visibility: float = 0.998
    plate_error: float = radians(0.1)
    efficiencies: tuple[float, ...] = (0.6, 0.6, 0.6, 0.6)
    background: float = 1e-5
    photons: int = 10**6
    seed: int = 0

    def __post_init__(self) -> None:
        for name in "s", "visibility", "plate_error", "background":
            _checks.number(name, getattr(self, name), 0, 1)
        _checks.number("x", self.x)
        given = by_label("efficiencies", self.efficiencies, OUTCOMES[2])
        if np.shape(given) != (4,):
            raise ValueError(f"efficiencies must be four numbers; got {self.efficiencies!r}")
        efficiencies = tuple(_checks.number("efficiencies", e, 1e-6, 1) for e in given)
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
        rng = np.random.default_rng([self.seed, _COUNTS, round(1e9 * self.s)])
        measurements = []
        for copies, angles in family_angles(local).items():
            theta, outcomes = np.array([*angles.values()]), OUTCOMES[copies]
            for label, counts in zip(angles, self._counts(copies, theta, rng), strict=True):
                measurements.append(counted(copies, counts, label, outcomes, pseudocount=0.5))
        return MeasurementSet(measurements)

    def _counts(self, copies: int, theta: Floats, rng: np.random.Generator) -> Floats:
        """Clicks [θ, hypothesis, detector]. Each photon is a random product state (§5.1)."""
        sent = rng.multinomial(self.photons, self._mixing(copies), (len(theta), 2))
        clicks = self._clicks(copies, theta)[:, None]
        lost = 1 - clicks.sum(axis=-1, keepdims=True)
        fates = rng.multinomial(sent, np.concatenate([clicks, lost], axis=-1).clip(0, 1))
        registered = fates[..., :-1].sum(axis=2, dtype=float)
        return registered + rng.poisson(self.background * self.photons, registered.shape)

    def _mixing(self, copies: int) -> Floats:
        """The probability [hypothesis, product state] of sending each product of φ₀ and φ₁."""
        one = np.array([[1 - self.s, self.s], [self.s, 1 - self.s]])
        return one if copies == 1 else np.array([np.kron(row, row) for row in one])

    def _clicks(self, copies: int, theta: Floats) -> Floats:
        """The chance [θ, product state, detector] that a photon is registered."""
        kets = np.array(list(product([0, self.x], repeat=copies))).T
        meant = plate_angles(tuple(kets), theta[:, None])
        errors = np.random.default_rng([self.seed, _PLATES]).normal(0, self.plate_error, len(meant))
        angles = {plate: meant[plate] + error for plate, error in zip(meant, errors, strict=True)}

        # Lost contrast is a random sign between the paths −1 and +1, where they are about to meet.
        # That happens twice, and each time adds an axis [sign kept, sign flipped] to the state.
        signs: Matrix = np.ones((2, 1, 1, *SOURCE.shape))
        signs[1, ..., CENTRE + 1, :] = -1
        chances = np.array([1 + self.visibility, 1 - self.visibility]) / 2
        prepared = through(PREPARATION, SOURCE, angles)
        halfway = through(STEPS[0] + STEPS[1], prepared * signs, angles)
        state = through(STEPS[2] + STEPS[3], halfway * signs[:, None], angles)
        in_path = (state**2).sum(axis=-1)  # [second sign, first sign, θ, product state, path]
        arriving = np.tensordot(np.outer(chances, chances), in_path)
        watched = [CENTRE + DETECTORS[name] for name in OUTCOMES[copies]]
        return arriving[..., watched] * self.efficiencies[: len(watched)]
