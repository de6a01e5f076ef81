"""A set of measurements as flat arrays, with its costs counted in whole steps."""

from math import gcd, log, sqrt

import numpy as np

from qsd_core import MeasurementSet
from qsd_core._arrays import Floats

MOST_STEPS_FOR_ONE_USE = 1000  # the induction remembers that many earlier solutions


class Settings:
    """The outcomes of all the settings in one list, since settings may differ in their number.

    Copies are counted in *steps* of `unit` copies, the greatest common divisor of the costs.
    Setting i costs `cost[i]` steps. Outcome k belongs to the setting `owner[k]`, and has the
    probability `p[h, k]` under the state h.
    """

    def __init__(self, measurements: MeasurementSet) -> None:
        if not isinstance(measurements, MeasurementSet):
            raise ValueError(
                "measurements must be a MeasurementSet, from MeasurementSet.from_povms or "
                f"read_counts; got {type(measurements).__name__}"
            )
        for m in measurements:
            if not isinstance(m.copies, int):
                raise ValueError(
                    "with a deadline or a fixed number of copies, each setting must cost a whole "
                    f"number; {m.label!r} costs {m.copies!r}. Count in a smaller unit"
                )
        self.measurements = measurements
        copies = [int(m.copies) for m in measurements]
        self.unit = gcd(*copies)
        if max(copies) > MOST_STEPS_FOR_ONE_USE * self.unit:
            raise ValueError(
                f"a setting may cost at most {MOST_STEPS_FOR_ONE_USE:,} times the greatest common "
                f"divisor of the costs, which is {self.unit}; got {max(copies)}. Round the costs"
            )
        self.cost = np.array([n // self.unit for n in copies])
        self.owner = np.repeat(np.arange(len(copies)), [len(m.p0) for m in measurements])
        self.p = probabilities(measurements)

        # 1 − Σ √(p₀ p₁), in a form that does not cancel for nearly equal distributions.
        self.distance = np.bincount(self.owner, np.diff(np.sqrt(self.p), axis=0)[0] ** 2) / 2

    @property
    def informative(self) -> bool:
        """Whether any setting tells the states apart at all."""
        return bool(self.distance.max() > 1e-28)

    @property
    def rate(self) -> float:
        """How fast the best setting is sure to lower the error, in e-folds for each step.

        Each use multiplies the mean of √(q(1 − q)) by Σ √(p₀ p₁). The chance of a wrong verdict
        lies between that mean and its square.
        """
        return float(np.max(-np.log1p(-np.minimum(self.distance, 1 - 1e-16)) / self.cost))

    @property
    def typical_shift(self) -> float:
        """How far a good setting moves the log-odds, for the cost of the cheapest one.

        For a weak measurement this is the standard deviation of the shift ln(p₀/p₁).
        """
        return sqrt(8 * np.max(self.distance / self.cost) * self.cost.min())

    def enough_steps(self, eps: float, q: float) -> float:
        """A number of steps within which repeating one setting brings the error down to ε."""
        return log(sqrt(q * (1 - q)) / eps) / self.rate + int(self.cost.max())


def probabilities(measurements: MeasurementSet) -> Floats:
    """p[h, k], for the outcomes k of one setting after another."""
    return np.hstack([[m.p0, m.p1] for m in measurements])
