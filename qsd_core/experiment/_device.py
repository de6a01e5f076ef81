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
_NEVER = 1e-15  # a smaller chance of a click is rounding noise


@dataclass(frozen=True)
class Device:
    """A simulation of the set-up in Fig. 2(a), which sends the states of `mixture_pair(s, x)`.

    The imperfections and their defaults are our choices, and not the authors'. Only a photon that
    clicks counts as a copy. Unequal efficiencies therefore post-select, which can make a strategy
    seem better than any real measurement (docs/device.md).

    Parameters
    ----------
    s : float, default 0.05
        The probability that the source sends the other state's ket.
    x : float, default π/12
        The angle between the two kets, in radians.
    visibility : float, default 0.998
        The contrast of each of the two interferences between paths.
    plate_error : float, default 0.1° in radians
        The standard deviation of each plate's fixed misalignment, in radians.
    efficiencies : four floats, default 0.6 each
        The probabilities that D1 … D4 register a photon that arrives.
    background : float, default 1e-5
        The false clicks of each detector, per photon sent.
    photons : int, default 1,000,000
        How many are sent for each setting and each state in a calibration.
    seed : int, default 0
        It fixes the misalignments and the counts.

    Raises
    ------
    ValueError
        If a number is out of range.

    Examples
    --------
    >>> Device(s=0.1, visibility=0.99)
    Device(s=0.1, visibility=0.99)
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

    def __repr__(self) -> str:
        changed = (f"{k}={v}" for k, v in vars(self).items() if k == "s" or v != getattr(Device, k))
        return f"Device({', '.join(changed)})"

    def probabilities(self, measurement: Measurement) -> tuple[Floats, Floats]:
        """Return what really happens when the plates are set for a measurement of Eq. 5.

        Parameters
        ----------
        measurement : Measurement
            One whose label is like "local 45" or "collective 16.25", as those of `goac`, `gofl` and
            `theta_family` are.

        Returns
        -------
        p0, p1 : ndarray
            The share of the clicks that each detector gets, under ρ₀ and under ρ₁.

        Raises
        ------
        ValueError
            If the set-up cannot make that measurement.

        Examples
        --------
        >>> from qsd_core import experiment, mixture_pair
        >>> ideal = experiment.theta_family(mixture_pair(0.05))["local 45"]
        >>> p0, p1 = Device().probabilities(ideal)
        >>> bool(0 < abs(p0 - ideal.p0).max() < 0.02)
        True
        """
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
        """Simulate the counts of every setting in `theta_family`, and estimate the measurements.

        Parameters
        ----------
        local : bool, default True
            Whether to include the one-copy settings beside the two-copy ones.

        Returns
        -------
        MeasurementSet
            What `read_counts` would make of those counts.

        Examples
        --------
        >>> Device().calibrate(local=False)["collective 16.25"].counts.shape
        (2, 4)
        """
        rng = np.random.default_rng([self.seed, _COUNTS, round(1e9 * self.s)])
        measurements = []
        for copies, angles in family_angles(local).items():
            theta, outcomes = np.array([*angles.values()]), OUTCOMES[copies]
            for label, counts in zip(angles, self._counts(copies, theta, rng), strict=True):
                measurements.append(counted(copies, counts, label, outcomes, pseudocount=0.5))
        return MeasurementSet(measurements)

    def _counts(self, copies: int, theta: Floats, rng: np.random.Generator) -> Floats:
        """Draw clicks [θ, state, detector]. Each photon is sent in a random product ket (§5.1)."""
        sent = rng.multinomial(self.photons, self._mixing(copies), (len(theta), 2))
        clicks = self._clicks(copies, theta)[:, None]
        # A chance of exactly 0 takes no random number, and one of 1e-33 does. So rounding noise,
        # which differs between systems, would change every later count.
        clicks = np.where(clicks < _NEVER, 0, clicks)
        lost = 1 - clicks.sum(axis=-1, keepdims=True)
        fates = rng.multinomial(sent, np.concatenate([clicks, lost], axis=-1).clip(0, 1))
        registered = fates[..., :-1].sum(axis=2, dtype=float)
        return registered + rng.poisson(self.background * self.photons, registered.shape)

    def _mixing(self, copies: int) -> Floats:
        """Return the probability [state, product ket] of sending each product of φ₀ and φ₁."""
        one = np.array([[1 - self.s, self.s], [self.s, 1 - self.s]])
        return one if copies == 1 else np.array([np.kron(row, row) for row in one])

    def _clicks(self, copies: int, theta: Floats) -> Floats:
        """Return the probability [θ, product ket, detector] that a photon is registered."""
        kets = np.array(list(product([0, self.x], repeat=copies))).T
        meant = plate_angles(tuple(kets), theta[:, None])
        errors = np.random.default_rng([self.seed, _PLATES]).normal(0, self.plate_error, len(meant))
        angles = {plate: meant[plate] + error for plate, error in zip(meant, errors, strict=True)}

        # We model lost contrast as a random sign on path +1, just before it meets path −1. The
        # paths meet twice. Each time, the state gets a new axis: sign kept, or sign flipped.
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
