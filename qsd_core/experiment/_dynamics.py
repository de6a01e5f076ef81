"""How a run moves: the strategy sets the measurement and the shift, and the device the chances."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from .._arrays import Floats, Ints, Mask
from .._logodds import shifts
from ..measurements import Measurement, MeasurementSet, born, stacked
from ..states import StatePair
from ..strategy import Strategy

TIE = -1e-10  # a run that is cut short names ρ₀ from this L up: 0, less any rounding
_FAR = 40.0  # at ε = 0 there is no threshold, but nothing changes beyond this L
_PATIENCE = 200  # a run this many times longer than promised may never end


class Apparatus(Protocol):
    """Anything that can say what really happens when a measurement is asked for."""

    def probabilities(self, measurement: Measurement) -> tuple[Floats, Floats]:
        """The true outcome probabilities under ρ₀ and under ρ₁."""


AnyDevice = MeasurementSet | StatePair | Apparatus


class Dynamics:
    """A strategy on a device: its `shifts`[setting, outcome], and the true `p`[h, setting, …]."""

    def __init__(self, strategy: Strategy, device: AnyDevice | None) -> None:
        if not isinstance(strategy, Strategy):
            raise ValueError(f"strategy must be a Strategy; got {type(strategy).__name__}")
        self.policy = policy = strategy._policy
        self.lower, self.upper = strategy._edges
        self.p = np.stack([policy.p0, policy.p1])
        if device is not None:
            settings = map(policy.measurement, range(len(policy.copies)))
            true = [_on_device(m, device) for m in settings]
            self.p = np.stack([stacked([p[h] for p in true]) for h in (0, 1)])
        outcomes = self.p.shape[2]  # those that the strategy does not know shift nothing
        self.shifts = np.pad(shifts(policy.p0, policy.p1), [(0, 0), (0, outcomes)])[:, :outcomes]
        self.span = np.clip(strategy._edges, -_FAR, _FAR)  # where runs are found
        # At most about this many measurements take a run from the middle to a threshold.
        self.steps = strategy.copies(expit(self.span.mean())) / policy.copies.min()
        self.patience = int(_PATIENCE * (50 + self.steps))

    def rounded(self, spent: Floats) -> Floats:
        """Sums of costs without their rounding errors, so that 0.1 + 0.2 is 0.3."""
        return spent.round(7 - int(np.log10(self.policy.copies.min())))

    def endless(self) -> ValueError:
        """The error for runs that outlast the patience."""
        return ValueError(
            f"runs have no verdict after {self.patience} measurements: "
            "the strategy does not stop on this device"
        )

    def undecided(self, L: Floats) -> Mask:
        """Whether a run goes on."""
        return (self.lower < L) & (self.upper > L)

    def verdict(self, L: Floats) -> Mask:
        """Whether a run that ends at L names ρ₁: by a threshold, or as the likelier state."""
        return np.where(self.undecided(L), L < TIE, self.lower >= L)


@dataclass(frozen=True)
class Groups:
    """Groups of runs: their log-odds `L`, the copies `spent`, and their `chance`[h, group]."""

    L: Floats
    spent: Floats
    chance: Floats

    def __getitem__(self, which: Mask | Ints) -> Groups:
        return Groups(self.L[which], self.spent[which], self.chance[:, which])

    @staticmethod
    def joined(parts: list[Groups]) -> Groups:
        """All the groups of several lists."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Groups(*(np.concatenate(arrays, axis=-1) for arrays in fields))


def within(cap: float, spent: Floats | float, cost: Floats) -> Mask:
    """Whether a measurement may still be started. Rounding in the sum never bars it."""
    return spent + cost * (1 - 1e-7) <= cap


def _on_device(m: Measurement, device: AnyDevice) -> Floats:
    if isinstance(device, MeasurementSet):
        try:
            true = device[m.label]
        except KeyError:
            raise ValueError(f"the device has no setting labelled {m.label!r}") from None
        named = set(m.outcomes) & set(true.outcomes)
        # Counts may lack an outcome that never occurred, or have one that is new.
        if len(true.p0) != len(m.p0) and (true.counts is None or not named):
            raise ValueError(
                f"{m.label!r} has {len(m.p0)} outcomes, but {len(true.p0)} on the device"
            )
        p = np.array([true.p0, true.p1])
        if not named or true.outcomes == m.outcomes:
            return p
        by_name = dict(zip(true.outcomes, p.T, strict=True))
        names = dict.fromkeys(m.outcomes + true.outcomes)
        return np.array([by_name.get(name, [0, 0]) for name in names]).T
    if isinstance(device, StatePair):
        if m.operators is None or len(m.operators[0]) != len(device.rho0) ** m.copies:
            raise ValueError(f"{m.label!r} has no operators that fit the device's states")
        return np.array(born(device, m.operators, int(m.copies)))
    if not hasattr(device, "probabilities"):
        raise ValueError(
            f"device must be a MeasurementSet, a StatePair or a Device; got {type(device).__name__}"
        )
    return np.array(device.probabilities(m))
