"""Monte Carlo runs of a strategy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _checks, _progress
from .._arrays import Floats, Ints, Mask
from .._logodds import log_odds
from ..strategy import Strategy
from ._dynamics import AnyDevice, Dynamics

_BATCH = 2**15  # runs advanced together: few enough to stay in the cache
_BINS = 2**17  # so many that few of them hold one of a policy's cuts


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
    device: AnyDevice | None = None,
) -> Trials:
    """Draw ρ₀ with probability q, else ρ₁, and follow the strategy to its verdict, `runs` times.

    The posterior is always updated with the probabilities that the strategy assumes. If `device`
    is given, the outcomes come from it instead, so the true cost and error rate show. It may be a
    MeasurementSet with the same labels, the StatePair really sent, or an `experiment.Device`.
    """
    q, runs = _checks.prior(q), _checks.whole("runs", runs, 1, 1e9)
    rng = np.random.default_rng(None if seed is None else _checks.whole("seed", seed, 0))
    dynamics = Dynamics(strategy, device)
    sampler, L = _Sampler(dynamics), float(log_odds(q, strategy.eps))

    copies = np.zeros(runs, int if (dynamics.policy.copies % 1 == 0).all() else float)
    wrong = np.zeros(runs, bool)
    for start in range(0, runs, _BATCH):
        part = slice(start, min(start + _BATCH, runs))
        truth = rng.random(part.stop - start) >= q
        report = partial(_progress.report, "simulating", start, runs)
        copies[part], final = sampler.finish(np.full(len(truth), L), truth, rng, report)
        wrong[part] = dynamics.verdict(final) != truth
    return Trials(copies, wrong)


class _Sampler:
    """Draws the outcomes of many runs at once, from flat tables."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._policy = dynamics, dynamics.policy
        self._outcomes, self._shifts = dynamics.p.shape[2], dynamics.shifts.ravel()
        cumulative = dynamics.p.cumsum(axis=2).reshape(-1, self._outcomes)
        self._bounds = (cumulative[:, :-1] / cumulative[:, -1:]).T.copy()  # [outcome, row]
        # Even bins replace the binary search, except in the few bins that hold a cut (marked −1).
        self._reach = np.abs(self._policy.cuts).max(initial=0) + 1
        cuts = np.bincount(self._bin(self._policy.cuts), minlength=_BINS + 1)
        self._guide = np.where(cuts, -1, self._policy.settings[cuts.cumsum()]).astype(np.int32)

    def finish(
        self, L: Floats, truth: Mask, rng: np.random.Generator, report: Callable[[], None]
    ) -> tuple[Floats, Floats]:
        """The copies used and the final log-odds of each run."""
        copies, final = np.zeros(len(L)), L.copy()
        index, spent = np.arange(len(L)), np.zeros(len(L))
        offset = truth * len(self._policy.copies)
        for _ in range(self._dynamics.patience):
            report()
            undecided = self._dynamics.undecided(L)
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
        raise self._dynamics.endless()

    def _bin(self, L: Floats) -> Ints:
        scaled = L * (_BINS / 2 / self._reach)
        scaled += _BINS / 2
        return scaled.astype(np.intp)

    def _setting(self, L: Floats) -> Ints:
        setting = self._guide.take(self._bin(L), mode="clip").astype(np.intp)
        unsure = np.flatnonzero(setting < 0)
        setting[unsure] = self._policy.setting(L[unsure])
        return setting
