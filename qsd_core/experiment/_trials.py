"""Monte Carlo runs of a strategy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _checks
from .._arrays import Floats, Ints, Mask
from .._logodds import edge, log_odds, shifts
from ..measurements import Measurement, MeasurementSet, born
from ..states import StatePair
from ..strategy import Policy, Strategy

_BATCH = 2**15  # runs advanced together: few enough to stay in the cache
_BINS = 2**17


class Apparatus(Protocol):
    """Anything that can say what really happens when a measurement is asked for."""

    def probabilities(self, measurement: Measurement) -> tuple[Floats, Floats]:
        """The true outcome probabilities under ρ₀ and under ρ₁."""


@dataclass(frozen=True)
class Trials:
    """Simulated runs: the `copies` that each used, and whether its verdict was `wrong`."""

    copies: Floats
    wrong: Mask

    @property
    def mean_copies(self) -> float:
        """The mean number of copies."""
        return float(self.copies.mean())

    @property
    def standard_error(self) -> float:
        """The statistical error of `mean_copies`."""
        return float(self.copies.std() / np.sqrt(max(len(self.copies) - 1, 1)))

    @property
    def error_rate(self) -> float:
        """The share of wrong verdicts."""
        return float(self.wrong.mean())


def simulate(
    strategy: Strategy,
    q: float,
    runs: int = 10**6,
    seed: int | None = 0,
    device: MeasurementSet | StatePair | Apparatus | None = None,
) -> Trials:
    """Draw ρ₀ with probability q, else ρ₁, and follow the strategy to its verdict, `runs` times.

    The posterior is always updated with the probabilities that the strategy assumes. If `device`
    is given, the outcomes come from it instead, so the true cost and error rate show. It may be a
    MeasurementSet with the same labels, the StatePair really sent, or an `experiment.Device`.
    """
    if not isinstance(strategy, Strategy):
        raise ValueError(f"strategy must be a Strategy; got {type(strategy).__name__}")
    q, runs = _checks.prior(q), _checks.whole("runs", runs, 1, 1e9)
    rng = np.random.default_rng(None if seed is None else _checks.whole("seed", seed, 0))
    policy = strategy._policy
    walk = _Walk(policy, true_probabilities(policy, device), edge(strategy.eps))
    L = float(log_odds(q, strategy.eps))
    patience = int(10_000 + 200 * strategy.copies(0.5) / policy.copies.min())

    copies = np.zeros(runs, int if (policy.copies % 1 == 0).all() else float)
    wrong = np.zeros(runs, bool)
    for start in range(0, runs, _BATCH):
        part = slice(start, min(start + _BATCH, runs))
        truth = rng.random(part.stop - start) >= q
        copies[part], final = walk.finish(np.full(len(truth), L), truth, rng, patience)
        wrong[part] = (final < 0) != truth
    return Trials(copies, wrong)


def true_probabilities(
    policy: Policy, device: MeasurementSet | StatePair | Apparatus | None
) -> Floats:
    """p[h, setting, outcome] on the device."""
    if device is None:
        return np.stack([policy.p0, policy.p1])
    p = np.zeros((2, *policy.p0.shape))
    for i in range(len(policy.copies)):
        m = policy.measurement(i)
        p[:, i, : len(m.p0)] = _on_device(m, device)
    return p


def _on_device(m: Measurement, device: MeasurementSet | StatePair | Apparatus) -> Floats:
    if isinstance(device, MeasurementSet):
        try:
            true = device[m.label]
        except KeyError:
            raise ValueError(f"the device has no setting labelled {m.label!r}") from None
        if len(true.p0) != len(m.p0):
            raise ValueError(
                f"{m.label!r} has {len(m.p0)} outcomes, but {len(true.p0)} on the device"
            )
        same_names = sorted(true.outcomes) == sorted(m.outcomes)
        order = [true.outcomes.index(name) for name in m.outcomes] if same_names else slice(None)
        return np.array([true.p0[order], true.p1[order]])
    if isinstance(device, StatePair):
        if m.operators is None or len(m.operators[0]) != len(device.rho0) ** m.copies:
            raise ValueError(f"{m.label!r} has no operators that fit the device's states")
        return np.array(born(device, m.operators, int(m.copies)))
    if not hasattr(device, "probabilities"):
        raise ValueError(
            f"device must be a MeasurementSet, a StatePair or a Device; got {type(device).__name__}"
        )
    return np.array(device.probabilities(m))


class _Walk:
    """A policy as flat tables, for advancing many runs at once."""

    def __init__(self, policy: Policy, p: Floats, stop: float) -> None:
        self._policy, self._stop = policy, stop
        self._outcomes = p.shape[2]
        self._shifts = shifts(policy.p0, policy.p1).ravel()
        cumulative = p.cumsum(axis=2)
        self._bounds = (cumulative / cumulative[..., -1:]).reshape(-1, p.shape[2]).T[:-1].copy()
        # Even bins replace the binary search, except in the few bins that hold a cut (marked −1).
        self._reach = np.abs(policy.cuts).max(initial=0) + 1
        bins = np.bincount(self._bin(policy.cuts), minlength=_BINS + 1)
        self._guide = np.where(bins, -1, policy.settings[bins.cumsum()]).astype(np.int32)

    def finish(
        self, L: Floats, truth: Mask, rng: np.random.Generator, patience: int
    ) -> tuple[Floats, Floats]:
        """The copies used and the final log-odds of each run."""
        copies, final = np.zeros(len(L)), L.copy()
        index, spent = np.arange(len(L)), np.zeros(len(L))
        offset = truth * len(self._policy.copies)
        for _ in range(patience):
            undecided = np.abs(L) < self._stop
            if not undecided.all():
                done, going = np.flatnonzero(~undecided), np.flatnonzero(undecided)
                copies[index[done]], final[index[done]] = spent[done], L[done]
                index, offset = index.take(going), offset.take(going)
                spent, L = spent.take(going), L.take(going)
                if not len(L):
                    return copies, final
            setting = self._setting(L)
            row, draw = setting + offset, rng.random(len(L))
            outcome = setting * self._outcomes
            for bound in self._bounds:
                outcome += draw >= bound.take(row)
            L += self._shifts.take(outcome)
            spent += self._policy.copies.take(setting)
        raise ValueError(
            f"{len(L)} runs had no verdict after {patience} measurements: "
            "the strategy does not stop on this device"
        )

    def _bin(self, L: Floats) -> Ints:
        scaled = L * (_BINS / 2 / self._reach)
        scaled += _BINS / 2
        return scaled.astype(np.intp)

    def _setting(self, L: Floats) -> Ints:
        setting = self._guide.take(self._bin(L), mode="clip").astype(np.intp)
        unsure = np.flatnonzero(setting < 0)
        setting[unsure] = self._policy.setting(L[unsure])
        return setting
