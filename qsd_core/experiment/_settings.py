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
    """Return each setting's θ, by copies and name: −5° to 20° on two, and 0° to 90° on one."""
    two = {f"collective {d:g}": radians(d) for d in np.arange(-5, 20 + _STEP, _STEP)}
    one = {f"local {d:g}": radians(d) for d in np.arange(0, 90, _STEP)}
    return {2: two, 1: one} if local else {2: two}


def family_setting(measurement: Measurement) -> tuple[int, float] | None:
    """Return the copies and θ that a measurement's name stands for; None for any other name."""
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
    """Return the ideal measurements of Eq. 5, at the angles that the experiment can set.

    These are the two-copy basis {ψ₁ … ψ₄} from −5° to 20°, and the one-copy basis {φ₁, φ₂} from 0°
    to 89.75°, both in steps of 0.25°.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    local : bool, default True
        Whether to include the one-copy settings.

    Returns
    -------
    MeasurementSet
        Its labels are like "collective 16.25" and "local 45", with θ in degrees. Its outcomes are
        named after the detectors.

    Raises
    ------
    ValueError
        If the states are neither qubits nor both pure.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> theta_family(mixture_pair(0.05))["collective 16.25"].outcomes
    ('D1', 'D2', 'D3', 'D4')
    """
    plane, measurements = Plane(pair), []
    for copies, angles in family_angles(local).items():
        for label, theta in angles.items():
            m = family_measurement(plane, copies, theta)
            m.label, m.outcomes = label, OUTCOMES[copies]
            measurements.append(m)
    return MeasurementSet(measurements)


def by_mixture(measurements: MeasurementSet, s: float) -> dict[float, MeasurementSet]:
    """Split a calibration that covers several mixtures s, as that of Fig. 2(c) does.

    Parameters
    ----------
    measurements : MeasurementSet
        A label like "collective 3 s=0.1" says to which mixture its setting belongs.
    s : float
        The mixture of the settings whose labels name none.

    Returns
    -------
    dict
        A MeasurementSet for each s, in rising order.

    Raises
    ------
    ValueError
        If an s is not in [0, 1].

    Examples
    --------
    >>> labels = "local 3", "local 3 s=0.1"
    >>> both = MeasurementSet(Measurement(1, [0.9, 0.1], [0.2, 0.8], label) for label in labels)
    >>> list(by_mixture(both, 0.05))
    [0.05, 0.1]
    """
    groups = defaultdict(list)
    for m in measurements:
        name = _parsed(m)
        own = float(name["s"]) if name and name["s"] else s
        groups[_checks.number(f"s of {m.label!r}", own, 0, 1)].append(m)
    return {own: MeasurementSet(groups[own]) for own in sorted(groups)}


def collective_sweep(measurements: MeasurementSet) -> tuple[Floats, Floats, Floats]:
    """Return the outcome probabilities of the two-copy settings against θ, as in Fig. 2(b).

    Parameters
    ----------
    measurements : MeasurementSet
        Only its settings with a label like "collective 16.25" are used.

    Returns
    -------
    theta : ndarray
        The angles, in radians and in rising order.
    P : ndarray
        The probabilities [θ, state, outcome]. The outcomes are in the alphabetical order of their
        names.
    deviation : ndarray
        The standard deviation of each, from the finite counts. It is 0 for exact probabilities.

    Raises
    ------
    ValueError
        If no setting has such a label, or one that has is not on two copies with four outcomes.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> theta, P, deviation = collective_sweep(theta_family(mixture_pair(0.05)))
    >>> P.shape
    (101, 2, 4)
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
    """Return η = q/E₀ + (1 − q)/E₁ of Eq. 4 for a finite set, as in the points of Fig. 2(c).

    E₀ is the largest Σₖ p₀ₖ ln(p₀ₖ/p₁ₖ) per copy among the settings. E₁ is the same with the two
    states exchanged, and may come from another setting.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from.
    q : float, default 0.5
        The prior probability of ρ₀.

    Returns
    -------
    eta : float
        In copies.
    deviation : float
        Its standard deviation from the finite counts of those two settings, to first order. It is 0
        for exact probabilities.

    Raises
    ------
    ValueError
        If q is not in [0, 1].

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> eta, deviation = measured_eta(theta_family(mixture_pair(0.05)))
    >>> round(eta, 3), deviation
    (5.947, 0.0)
    """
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
    """Return the variance of Σ slope × p that the multinomial noise of the counts causes."""
    p = np.array([m.p0, m.p1])
    per_click = (p * slope**2).sum(axis=1) - (p * slope).sum(axis=1) ** 2
    return float((per_click / _clicks(m)).sum())


def _parsed(m: Measurement) -> re.Match[str] | None:
    return re.fullmatch(_NAME, m.label.lower().replace("−", "-").replace(",", "."))


def _clicks(m: Measurement) -> Floats:
    return np.full(2, np.inf) if m.counts is None else np.maximum(m.counts.sum(axis=1), 1)
