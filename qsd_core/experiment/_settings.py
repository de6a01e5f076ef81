"""The experiment's settings and their names: "local 45", "collective 16.25", "collective 3 s=0.1".

The number is θ in degrees. A name without `s=` belongs to the mixture that is being studied.
"""

import re
from collections import defaultdict
from math import radians

import numpy as np

from .. import _checks
from .._arrays import Floats
from .._logodds import finite_shifts
from ..measurements import Measurement, MeasurementSet
from ..qubits._plane import Plane
from ..solvers.choices._families import family_measurement
from ..states import StatePair
from ..theory._entropy import rates
from ._optics import DETECTORS

OUTCOMES = {1: ("D1", "D2"), 2: tuple(DETECTORS)}  # of a setting on one copy, and on two
_STEP = 0.25  # degrees between settings, as in Fig. 2(b)
_NUMBER = r"[+-]?\d*\.?\d+(?:e[+-]?\d+)?"
_NAME = rf"(?P<kind>local|collective)[\s_]*(?P<theta>{_NUMBER})\s*°?(\s+s\s*=\s*(?P<s>{_NUMBER}))?"


def family_angles(local: bool) -> dict[int, dict[str, float]]:
    """Each setting's θ, by copies and name: −5° to 20° on two copies, and 0° to 90° on one."""
    two = {f"collective {d:g}": radians(d) for d in np.arange(-5, 20 + _STEP, _STEP)}
    one = {f"local {d:g}": radians(d) for d in np.arange(0, 90, _STEP)}
    return {2: two, 1: one} if local else {2: two}


def family_setting(measurement: Measurement) -> tuple[int, float] | None:
    """The copies and θ that a measurement's name stands for, if it is such a name."""
    name = _parsed(measurement)
    if name is None:
        return None
    copies = 1 if name["kind"] == "local" else 2
    if (measurement.copies, len(measurement.p0)) != (copies, 2 * copies):
        raise ValueError(
            f"{measurement.label!r} must have copies = {copies} and {2 * copies} outcomes; "
            f"got {measurement.copies} and {len(measurement.p0)}"
        )
    return copies, measurement.angles[0] if measurement.angles else radians(float(name["theta"]))


def theta_family(pair: StatePair, local: bool = True) -> MeasurementSet:
    """The ideal measurements of Eq. 5 in steps of 0.25°, with or without the one-copy ones."""
    plane, measurements = Plane(pair), []
    for copies, angles in family_angles(local).items():
        for label, theta in angles.items():
            m = family_measurement(plane, copies, theta)
            m.label, m.outcomes = label, OUTCOMES[copies]
            measurements.append(m)
    return MeasurementSet(measurements)


def by_mixture(measurements: MeasurementSet, s: float) -> dict[float, MeasurementSet]:
    """The settings of each mixture, by its s. Those that name no s are taken to be at this one."""
    groups = defaultdict(list)
    for m in measurements:
        name = _parsed(m)
        own = float(name["s"]) if name and name["s"] else s
        groups[_checks.number(f"s of {m.label!r}", own, 0, 1)].append(m)
    return {own: MeasurementSet(groups[own]) for own in sorted(groups)}


def collective_sweep(measurements: MeasurementSet) -> tuple[Floats, Floats, Floats]:
    """θ, P[θ, i, k] and its standard deviation, for the collective settings (Fig. 2(b)).

    The outcomes k are in the alphabetical order of their names.
    """
    rows = []
    for m in measurements:
        if (setting := family_setting(m)) and setting[0] == 2:
            P = np.array([m.p0, m.p1])[:, np.argsort(m.outcomes)]
            rows.append((setting[1], P, np.sqrt(P * (1 - P) / _clicks(m)[:, None])))
    if not rows:
        raise ValueError(
            f"no setting is named like 'collective 16.25'; the first is {measurements[0].label!r}"
        )
    theta, P, deviation = map(np.array, zip(*sorted(rows, key=lambda row: row[0]), strict=True))
    return theta, P, deviation


def measured_eta(measurements: MeasurementSet, q: float = 0.5) -> tuple[float, float]:
    """η of Eq. 4 over a finite set, and its standard deviation from the finite counts."""
    q = _checks.prior(q)
    E = np.array([np.array(rates(m.p0, m.p1)) / m.copies for m in measurements])
    eta, slopes = 0.0, defaultdict[Measurement, Floats | float](float)  # −∂η/∂p[hypothesis, k]
    for h, weight in enumerate((q, 1 - q)):
        best, rate = measurements[int(E[:, h].argmax())], E[:, h].max()
        eta += weight / rate
        if best.counts is not None and 1e-100 < rate < np.inf:  # else η is infinite, or exact
            gain = (1 - 2 * h) * finite_shifts(best.p0, best.p1)  # ln(own p / other p)
            by_own, by_other = gain / best.copies, -np.exp(gain) / best.copies  # ∂E/∂p
            slopes[best] += weight / rate**2 * np.roll([by_own, by_other], h, axis=0)
    variance = sum(_counting_variance(m, slope) for m, slope in slopes.items())
    return float(eta), float(np.sqrt(variance))


def _counting_variance(m: Measurement, slope: Floats | float) -> float:
    """The variance of Σ slope·p from the multinomial noise of the setting's counts."""
    p = np.array([m.p0, m.p1])
    per_click = (p * slope**2).sum(axis=1) - (p * slope).sum(axis=1) ** 2
    return float((per_click / _clicks(m)).sum())


def _parsed(m: Measurement) -> re.Match[str] | None:
    return re.fullmatch(_NAME, m.label.lower().replace("−", "-").replace(",", "."))


def _clicks(m: Measurement) -> Floats:
    return np.full(2, np.inf) if m.counts is None else np.maximum(m.counts.sum(axis=1), 1)
