"""How a run moves when a strategy meets a device.

The strategy chooses each measurement, and says how far each outcome shifts the log-odds. The device
decides how likely the outcomes really are. `simulate` and `evaluate` both start from this.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .._arrays import Floats, Ints, Mask, Matrix
from .._inputs import plain
from .._logodds import log_odds, shifts
from ..measurements import Measurement, MeasurementSet, born, stacked
from ..qubits._plane import Plane
from ..states import StatePair
from ..strategy import Strategy

TIE = -1e-10  # a run that is cut short names ρ₀ if L ≥ 0, and rounding must not decide that
_FAR = 40.0  # at ε = 0 there is no threshold, but nothing changes beyond this L
_LEAST_OUTSIDE = 1e-13  # a smaller weight outside a measurement's plane is rounding
_PATIENCE = 200  # a run that is this many times longer than promised is taken to be endless


class Apparatus(Protocol):
    """Anything that can say what really happens when a measurement is asked for."""

    def probabilities(self, measurement: Measurement) -> tuple[Floats, Floats]:
        """Return the true outcome probabilities under ρ₀ and under ρ₁."""


AnyDevice = MeasurementSet | StatePair | Apparatus


class Dynamics:
    """The runs of a strategy on a device, from the prior q.

    `start` is their first log-odds. `shifts`[setting, outcome] is what the strategy adds to the
    log-odds, and `p`[state, setting, outcome] is the true probability of that outcome.
    """

    def __init__(self, strategy: Strategy, q: float, device: AnyDevice | None) -> None:
        if not isinstance(strategy, Strategy):
            raise ValueError(f"strategy must be a Strategy; got {type(strategy).__name__}")
        self.start = float(log_odds(q, strategy.eps))
        self.policy = policy = strategy._policy.starting_at(self.start)
        self.lower, self.upper = strategy._edges
        self.p = np.stack([policy.p0, policy.p1])
        if device is not None:
            on_device = _true_probabilities(device)
            true = [np.array(on_device(policy.measurement(i))) for i in range(len(policy.copies))]
            self.p = np.stack([stacked([p[h] for p in true]) for h in (0, 1)])
        outcomes = self.p.shape[2]  # the device may have more, and those shift nothing
        self.shifts = np.pad(shifts(policy.p0, policy.p1), [(0, 0), (0, outcomes)])[:, :outcomes]
        self.span = np.clip(strategy._edges, -_FAR, _FAR)  # the range of L that runs visit
        # A typical run from the middle takes at most about this many measurements.
        self.steps = strategy.copies(expit(self.span.mean())) / policy.copies.min()
        self.patience = int(_PATIENCE * (50 + self.steps))

    def rounded(self, spent: Floats) -> Floats:
        """Return sums of costs without their rounding errors, so that 0.1 + 0.2 is 0.3."""
        return spent.round(7 - int(np.log10(self.policy.copies.min())))

    def endless(self) -> ValueError:
        """Return the error to raise when runs outlast the patience."""
        return ValueError(
            f"runs have no verdict after {self.patience} measurements: "
            "the strategy does not stop on this device"
        )

    def undecided(self, L: Floats) -> Mask:
        """Say whether a run at L goes on."""
        return (self.lower < L) & (self.upper > L)

    def verdict(self, L: Floats) -> Mask:
        """Say whether a run that ends at L names ρ₁. One that is cut short names the likelier."""
        return np.where(self.undecided(L), L < TIE, self.lower >= L)


@dataclass(frozen=True)
class Groups:
    """Runs, gathered in groups that share their log-odds `L` and the copies that they have `spent`.

    `chance`[state, group] is the probability of the group, given the state.
    """

    L: Floats
    spent: Floats
    chance: Floats

    def __getitem__(self, which: Mask | Ints) -> Groups:
        return Groups(self.L[which], self.spent[which], self.chance[:, which])

    @staticmethod
    def joined(parts: list[Groups]) -> Groups:
        """Return all the groups of several lists as one list."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Groups(*(np.concatenate(arrays, axis=-1) for arrays in fields))


def within(cap: float, spent: Floats | float, cost: Floats) -> Mask:
    """Say whether a measurement still fits under the cap. Rounding in the sum never bars it."""
    return spent + cost * (1 - 1e-7) <= cap


def _true_probabilities(device: AnyDevice) -> Callable[[Measurement], ArrayLike]:
    """Return the function that gives a measurement's true p[state, outcome] on the device."""
    if isinstance(device, MeasurementSet):
        return partial(_from_calibration, device)
    if isinstance(device, StatePair):
        return partial(_from_states, device, cache(partial(_states_in_plane, device)))
    if not hasattr(device, "probabilities"):
        kind = type(device).__name__
        raise ValueError(f"device must be a MeasurementSet, StatePair or Device; got {kind}")
    return device.probabilities


def _from_states(
    sent: StatePair, in_plane: Callable[[Plane], list[Matrix]], m: Measurement
) -> Floats:
    """Apply Born's rule to the states that are really sent.

    A solver's measurement is written in the plane of the states that it assumed. Whatever lies
    outside that plane gives its last outcome.
    """
    if m._elements is None:
        raise ValueError(f"{m.label!r} has no operators that fit the device's states")
    if m._plane is None:
        order = _order(sent, round(len(m._elements[0]) ** (1 / m.copies)), m._labels)
        states = [rho[order][:, order] for rho in (sent.rho0, sent.rho1)]
    else:
        states = in_plane(m._plane)
    p = born(states, m._elements, int(m.copies))
    outside = 1 - p.sum(axis=1)
    p[:, -1] += outside * (outside > _LEAST_OUTSIDE)
    return p


def _states_in_plane(sent: StatePair, plane: Plane) -> list[Matrix]:
    """Return the part of each state that lies in the plane, as a 2×2 matrix in its basis."""
    order = _order(sent, len(plane.basis), plane.labels)
    span = np.eye(sent.dimension) if sent._span is None else sent._span
    change = np.array([[np.vdot(u, v) for v in span[order].T] for u in plane.basis.T])
    return [change @ rho @ change.conj().T for rho in sent._compact]


def _order(sent: StatePair, dimension: int, labels: Sequence[Any]) -> slice | list[int]:
    """Check that the states fit a measurement. Return the index that gives them its order."""
    if sent.dimension != dimension:
        raise ValueError(f"the strategy has no operators that fit dimension {sent.dimension}")
    position = {label: i for i, label in enumerate(sent._labels)}
    if labels and position and {*labels} != {*position}:
        raise ValueError(f"the device's states must have the labels {labels!r:.80}")
    return [position[label] for label in labels] if labels and position else slice(None)


def _from_calibration(device: MeasurementSet, m: Measurement) -> Floats:
    """Return the device's probabilities for the outcomes of `m`, and then for any new ones."""
    if m.label not in device._by_label:
        raise ValueError(f"the device has no setting labelled {m.label!r}")
    true = device[m.label]
    ours, theirs, p = m.outcomes, true.outcomes, np.array([true.p0, true.p1])
    if ours == theirs:
        return p
    # Ignore differences in spelling, unless the names are mere positions or would then coincide.
    numbered = tuple(map(str, range(len(ours))))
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
