"""Monte Carlo runs of a strategy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _checks, _progress
from .._arrays import Floats, Ints, Mask
from ..strategy import Strategy
from ._dynamics import AnyDevice, Dynamics

_MOST_RUNS = 10**8  # their results take 900 MB
_MOST_MEASUREMENTS = 1e11  # in all runs together, which take about half an hour
_BATCH = 2**15  # runs advanced together: few enough to stay in the processor's cache
_BINS = 2**17  # of the log-odds: so many that the setting changes within only a few of them


@dataclass(frozen=True)
class Trials:
    """What `simulate` returns: the result of every run.

    Attributes
    ----------
    copies : ndarray
        The copies that each run used.
    wrong : ndarray of bool
        Whether each run named the wrong state.

    Examples
    --------
    >>> from qsd_core import goal, pure_pair
    >>> trials = simulate(goal(pure_pair(1.0), 0), 0.5, runs=100)
    >>> len(trials.copies), trials.error_rate
    (100, 0.0)
    """

    copies: Floats
    wrong: Mask

    @property
    def mean_copies(self) -> float:
        """The mean number of copies."""
        return float(self.copies.mean())

    @property
    def standard_error(self) -> float:
        """The statistical error of `mean_copies`: the runs' standard deviation over √runs."""
        runs, mean = len(self.copies), self.mean_copies
        parts = np.array_split(self.copies, runs // _BATCH + 1)  # all at once doubles the memory
        squares = sum(((part - mean) ** 2).sum() for part in parts)
        return float(np.sqrt(squares / runs / max(runs - 1, 1)))

    @property
    def error_rate(self) -> float:
        """The share of wrong verdicts."""
        return float(self.wrong.mean())

    def __repr__(self) -> str:
        return (
            f"<Trials: {len(self.copies):,} runs, mean_copies={self.mean_copies:.6g} "
            f"+/- {self.standard_error:.2g}, error_rate={self.error_rate:.4g}>"
        )


def simulate(
    strategy: Strategy,
    q: float,
    runs: int = 10**6,
    seed: int | None = 0,
    device: AnyDevice | None = None,
) -> Trials:
    """Play a strategy many times, with random outcomes.

    In each run the source sends ρ₀ with probability q, and otherwise ρ₁. The strategy measures
    until it has a verdict. It always updates the posterior with the probabilities that it assumes.
    With a `device` the outcomes have other probabilities, and the runs show the true cost and
    errors.

    Parameters
    ----------
    strategy : Strategy
        From any of the solvers.
    q : float
        The prior probability of ρ₀.
    runs : int, default 1,000,000
        From 1 to 10⁸, and so few that all runs together are expected to make at most 10¹¹
        measurements. `evaluate` gives what infinitely many would.
    seed : int or None, default 0
        The same seed gives the same runs. None gives new ones each time.
    device : MeasurementSet, StatePair or Device, optional
        Where the outcomes really come from: a calibration with the same labels as the strategy's,
        the states that are really sent, or an `experiment.Device`. By default they have the
        probabilities that the strategy assumes.

    Returns
    -------
    Trials
        It has each run's `copies` and `wrong`, and `mean_copies`, `standard_error` and
        `error_rate`.

    Raises
    ------
    ValueError
        If an argument is out of range, if the device cannot make the strategy's measurements, or
        if runs on it never end.

    Examples
    --------
    >>> from qsd_core import goal, pure_pair
    >>> strategy = goal(pure_pair(np.pi / 6), 0.01)
    >>> trials = simulate(strategy, 0.5, runs=10_000)
    >>> abs(trials.mean_copies - strategy.copies(0.5)) < 4 * trials.standard_error
    True
    """
    q, runs = _checks.prior(q), _checks.whole("runs", runs, 1, _MOST_RUNS)
    rng = np.random.default_rng(None if seed is None else _checks.whole("seed", seed, 0))
    dynamics = Dynamics(strategy, q, device)
    uses = strategy.copies(q) / dynamics.policy.copies.max()
    if runs * uses > _MOST_MEASUREMENTS:
        raise ValueError(
            f"{runs:,} runs would make about {runs * uses:.2g} measurements, and the limit is "
            f"{_MOST_MEASUREMENTS:g}; ask for fewer runs, or use evaluate, which needs none"
        )
    sampler = _Sampler(dynamics)
    copies = np.zeros(runs, int if (dynamics.policy.copies % 1 == 0).all() else float)
    wrong = np.zeros(runs, bool)
    for start in range(0, runs, _BATCH):
        part = slice(start, min(start + _BATCH, runs))
        truth = rng.random(part.stop - start) >= q  # true where the source sends ρ₁
        report = partial(_progress.report, "simulating", start, runs)
        copies[part], final = sampler.play(truth, rng, report)
        wrong[part] = dynamics.verdict(final) != truth
    return Trials(copies, wrong)


class _Sampler:
    """Plays many runs at once. Its tables are flat, because `take` is quickest on those."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._policy = dynamics, dynamics.policy
        # An outcome is drawn by bisecting the cumulative probabilities. For that, each setting is
        # padded with outcomes that never occur, until their number is a power of two.
        outcomes = dynamics.p.shape[2]
        self._halvings = (outcomes - 1).bit_length()
        padding = [(0, 0), (0, 2**self._halvings - outcomes)]
        cumulative = np.pad(dynamics.p.reshape(-1, outcomes), padding).cumsum(axis=1)
        self._cumulative = (cumulative / cumulative[:, -1:]).ravel()  # [state, setting, outcome]
        self._shifts = np.tile(np.pad(dynamics.shifts, padding).ravel(), 2)
        # The setting is looked up in even bins of L. A bin in which it changes is marked −1.
        self._reach = np.abs(self._policy.cuts).max(initial=0) + 1
        cuts = np.bincount(self._bin(self._policy.cuts), minlength=_BINS + 1)
        self._guide = np.where(cuts, -1, self._policy.settings[cuts.cumsum()]).astype(np.int32)

    def play(
        self, truth: Mask, rng: np.random.Generator, report: Callable[[], None]
    ) -> tuple[Floats, Floats]:
        """Return the copies used and the final log-odds of one run for each true state."""
        L = np.full(len(truth), self._dynamics.start)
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
            outcome, draw = (setting + offset) << self._halvings, rng.random(len(L))
            for bit in reversed(range(self._halvings)):
                outcome += 2**bit * (draw >= self._cumulative[2**bit - 1 :].take(outcome))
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
