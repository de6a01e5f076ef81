"""How a run moves: the strategy sets the measurement and the shift, and the device the chances."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from .._arrays import Floats, Ints, Mask
from .._inputs import plain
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
        if m.label not in device._by_label:
            raise ValueError(f"the device has no setting labelled {m.label!r}")
        return _matched(m, device[m.label])
    if isinstance(device, StatePair):
        if m.operators is None or len(m.operators[0]) != len(device.rho0) ** m.copies:
            raise ValueError(f"{m.label!r} has no operators that fit the device's states")
        if m._basis and device._basis and m._basis != device._basis:
            if {*m._basis} != {*device._basis}:
                raise ValueError(f"the device's states must have the labels {m._basis!r:.80}")
            order = [device._basis.index(label) for label in m._basis]
            device = StatePair(device.rho0[order][:, order], device.rho1[order][:, order])
        return np.array(born(device, m.operators, int(m.copies)))
    if not hasattr(device, "probabilities"):
        raise ValueError(
            f"device must be a MeasurementSet, StatePair or Device; got {type(device)}"
        )
    return np.array(device.probabilities(m))


def _matched(m: Measurement, true: Measurement) -> Floats:
    """The device's probabilities for the outcomes of `m`, and then for those that are new."""
    ours, theirs, p = m.outcomes, true.outcomes, np.array([true.p0, true.p1])
    if ours == theirs:
        return p
    numbered = tuple(map(str, range(len(ours))))  # these are positions, and have no spelling
    if all(x != numbered and len({*map(plain, x)}) == len(x) for x in (ours, theirs)):
        ours, theirs = tuple(map(plain, ours)), tuple(map(plain, theirs))
    # Counts may lack an outcome that never occurred, or have one that is new.
    overlap = true.counts is not None and bool({*ours} & {*theirs})
    if len(ours) != len(theirs) and not overlap:
        raise ValueError(f"{m.label!r} has {len(ours)} outcomes, but {len(theirs)} on the device")
    if len(ours) == len(theirs) and {*ours} != {*theirs}:
        if not overlap or m.counts is None:  # other names for the same outcomes
            return p
        found = f"{m.label!r} has the outcomes {ours!r:.80}, but {theirs!r:.80} on the device"
        warnings.warn(f"{found}; they are matched by name", stacklevel=2)
    by_name = dict(zip(theirs, p.T, strict=True))
    return np.array([by_name.get(name, [0, 0]) for name in dict.fromkeys(ours + theirs)]).T
