"""What a strategy does, computed and not sampled.

We follow every sequence of outcomes exactly, and merge those that arrive at the same log-odds with
the same copies spent. With two outcomes, or shifts that are multiples of one step, so many merge
that nothing else is needed. Otherwise the sequences grow too many or too long. The less likely ones
then go on as a Markov chain on a grid, which is in `_gridded`.
"""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from .. import _checks, _progress
from .._arrays import Floats
from ..strategy import Strategy
from ._dynamics import AnyDevice, Dynamics, Groups, within
from ._gridded import GridChain

_SAME_L = 1e-11  # runs this close are merged: above rounding, and below the slack at a threshold
_MOST_BRANCHES = 16_000  # are followed exactly in one step; past that, only the likely ones are
_MOST_WORK = 1e7  # branches in all, which take about a second
_OVERHEAD = 700  # a step takes as long as this many branches, even if it has none
_LONG_RUN = 1000  # measurements. Longer runs go on a coarse grid that is matched to the fine one.
_FEW_LEFT = 0.02  # for this last share of the runs, a rough grid will do
_ROUGH, _COARSE = 0.25, 0.12  # the fineness of those two grids


class Evaluation:
    """What `evaluate` returns: the distribution of the copies that a run uses, and its error rate.

    Attributes
    ----------
    copies : ndarray
        The numbers of copies that a run may use, in rising order.
    probabilities : ndarray
        The probability of each of those numbers.
    mean_copies : float
        Their mean.
    error_rate : float
        The probability of a wrong verdict.
    """

    def __init__(self, copies: Floats, chance: Floats, wrong: Floats, q: float) -> None:
        self._by_state = copies, chance, wrong
        probabilities = q * chance[0] + (1 - q) * chance[1]
        self.copies = copies[probabilities > 0]
        self.probabilities = probabilities[probabilities > 0]
        self.mean_copies = float(self.copies @ self.probabilities)
        self.error_rate = float(q * wrong[0] + (1 - q) * wrong[1])

    def quantile(self, share: float) -> float:
        """Return the fewest copies within which this share of the runs end.

        Parameters
        ----------
        share : float
            From 0 to 1. The median has 0.5.

        Returns
        -------
        float
            One of the entries of `copies`.

        Raises
        ------
        ValueError
            If `share` is not in [0, 1].

        Examples
        --------
        >>> from qsd_core import goal, pure_pair
        >>> report = evaluate(goal(pure_pair(np.pi / 6), 0.01), 0.5)
        >>> report.quantile(0.5), report.quantile(0.95)
        (4, 17)
        """
        share = _checks.number("the quantile's share", share, 0, 1)
        enough = np.searchsorted(self.probabilities.cumsum()[:-1], share - 1e-12)
        return self.copies[enough].item()

    def given(self, state: int) -> Evaluation:
        """Return the same report for only those runs in which the source sends one state.

        Parameters
        ----------
        state : int
            0 for ρ₀, or 1 for ρ₁.

        Returns
        -------
        Evaluation
            Its `error_rate` is the probability of naming the other state.

        Raises
        ------
        ValueError
            If `state` is not 0 or 1.

        Examples
        --------
        >>> from qsd_core import goal, pure_pair
        >>> report = evaluate(goal(pure_pair(np.pi / 6), 0.01), 0.5)
        >>> round(report.given(1).error_rate, 3)
        0.01
        """
        return Evaluation(*self._by_state, q=1 - _checks.whole("the state", state, 0, 1))

    def __repr__(self) -> str:
        return f"<Evaluation mean_copies={self.mean_copies:.6g}, error_rate={self.error_rate:.4g}>"


def evaluate(
    strategy: Strategy, q: float, device: AnyDevice | None = None, cap: float | None = None
) -> Evaluation:
    """Compute the distribution of the copies that a strategy uses, and how often it errs.

    The source sends ρ₀ with probability q, and otherwise ρ₁. This is what `simulate` would find
    with infinitely many runs. The mean is good to about 0.1 %. Past 4,096 copies, the distribution
    comes in steps of 0.5 % of the copies.

    Parameters
    ----------
    strategy : Strategy
        From any of the solvers.
    q : float
        The prior probability of ρ₀.
    device : MeasurementSet, StatePair or Device, optional
        Where the outcomes really come from, as in `simulate`. By default they have the
        probabilities that the strategy assumes.
    cap : float, optional
        The most copies that a run may use; by default there is no limit. A run never starts a
        measurement that would take it past the cap. It names the likelier state, and ρ₀ at a tie.

    Returns
    -------
    Evaluation
        It has `mean_copies`, `error_rate`, `copies`, `probabilities`, `quantile` and `given`.

    Raises
    ------
    ValueError
        If an argument is out of range, if the device cannot make the strategy's measurements, or
        if runs on it never end.

    Examples
    --------
    >>> from qsd_core import goal, mixture_pair
    >>> report = evaluate(goal(mixture_pair(0.05), 1e-4), 0.5, cap=100)
    >>> round(report.mean_copies), report.quantile(0.95), round(report.given(1).error_rate, 2)
    (62, 100, 0.02)
    """
    q = _checks.prior(q)
    dynamics = Dynamics(strategy, q, device)
    limit = np.inf if cap is None or np.array_equal(cap, np.inf) else _checks.number("cap", cap, 0)
    ended = _follow_to_the_end(dynamics, limit)
    copies, index = np.unique(dynamics.rounded(ended.spent).clip(0, limit), return_inverse=True)
    if (dynamics.policy.copies % 1 == 0).all() and (copies % 1 == 0).all():
        copies = copies.astype(int)
    chance = ended.chance / ended.chance.sum(axis=1, keepdims=True)
    says_1 = dynamics.verdict(ended.L)
    wrong = np.array([chance[0, says_1].sum(), chance[1, ~says_1].sum()])
    return Evaluation(copies, np.array([np.bincount(index, row) for row in chance]), wrong, q)


def cost_and_errors(
    strategy: Strategy, q: float, device: AnyDevice | None, fineness: float = 1
) -> Floats:
    """Return two rows: the mean copies under each state, and the error rate under each.

    This is much quicker than `evaluate`, since it leaves out the distribution. A `fineness` below 1
    makes it quicker still, by using only that share of the grid's nodes.
    """
    dynamics = Dynamics(strategy, q, device)
    return GridChain(dynamics, fineness).totals(_at_start(dynamics))


def _at_start(dynamics: Dynamics) -> Groups:
    return Groups(np.array([dynamics.start]), np.zeros(1), np.ones((2, 1)))


def _follow_to_the_end(dynamics: Dynamics, cap: float) -> Groups:
    """Return all runs as they are when they stop."""
    # We drop the last runs once they are too unlikely to move the mean. With a cap they may err
    # often, and so must be unlikely even beside an ε of 1e-12.
    negligible = 1e-10 if cap == np.inf else 1e-18
    steps_to_cap = cap / dynamics.policy.copies.min()
    long = min(dynamics.steps, steps_to_cap) > _LONG_RUN
    policy, outcomes = dynamics.policy, dynamics.p.shape[2]
    ended: list[Groups] = []

    def unfinished(runs: Groups) -> Groups:
        """Set the runs that stop aside, and return the others."""
        cost = policy.copies[policy.setting(runs.L)]
        going = dynamics.undecided(runs.L) & within(cap, runs.spent, cost)
        ended.append(runs[~going])
        return runs[going]

    # First exactly. That cannot finish long runs, unless a cap ends them. So they get only a small
    # budget, which is enough for those that end early.
    budget = _MOST_WORK / 30 if long and steps_to_cap * _OVERHEAD > _MOST_WORK else _MOST_WORK
    runs, unlikely, work = unfinished(_at_start(dynamics)), [], 0
    while runs.chance.sum() > negligible and work < budget:
        _progress.report("evaluating")
        work += _OVERHEAD + outcomes * len(runs.L)
        runs = unfinished(_measure_once(dynamics, runs))
        if outcomes * len(runs.L) > _MOST_BRANCHES:
            likely = runs.chance.sum(axis=0) > 4 * outcomes / _MOST_BRANCHES
            unlikely.append(runs[~likely])
            runs = runs[likely]

    # Then on a grid.
    runs, grid = Groups.joined([runs, *unlikely]), cache(partial(GridChain, dynamics))
    if long and runs.chance.sum() > negligible:
        grid(_COARSE).match(GridChain(dynamics, 1), runs)
    while (left := runs.chance.sum()) > negligible:
        fineness = _ROUGH if left < _FEW_LEFT and cap == np.inf else 1
        runs = unfinished(grid(_COARSE if long else fineness).advance(runs, cap))
        stalled = runs.chance.sum() > left * (1 - 1e-6) and cap == np.inf
        if stalled and runs.spent.min() > dynamics.patience * policy.copies.max():
            raise dynamics.endless()
    return Groups.joined(ended)


def _measure_once(dynamics: Dynamics, runs: Groups) -> Groups:
    """Return the runs one measurement later, merged by their log-odds and copies spent."""
    setting = dynamics.policy.setting(runs.L)
    L = (runs.L + dynamics.shifts[setting].T).ravel()
    spent = np.tile(runs.spent + dynamics.policy.copies[setting], dynamics.p.shape[2])
    chance = (runs.chance[:, None] * dynamics.p.swapaxes(1, 2)[..., setting]).reshape(2, -1)
    keys = np.array([L.clip(-1e300, 1e300), dynamics.rounded(spent)])
    order = np.lexsort(keys)
    order = order[chance.sum(axis=0)[order] > 0]
    apart, later = np.diff(keys.take(order, axis=1), prepend=-np.inf)
    first = np.flatnonzero((apart > _SAME_L) | (later > 0))
    merged = np.add.reduceat(chance.take(order, axis=1), first, axis=1)
    return Groups(L[order[first]], spent[order[first]], merged)
