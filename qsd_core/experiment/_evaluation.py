"""What a strategy does, computed and not sampled.

Every sequence of outcomes is followed exactly, and those that meet again are merged. That is all
it takes for two outcomes, or for shifts on a lattice. Where the sequences grow too many or too
long, the less likely ones go on as a Markov chain on a grid (`_gridded`).
"""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from .. import _checks, _progress
from .._arrays import Floats
from .._logodds import log_odds
from ..strategy import Strategy
from ._dynamics import AnyDevice, Dynamics, Groups, within
from ._gridded import Gridded

_SAME_L = 1e-11  # above rounding, and below the slack at a threshold
_MOST_BRANCHES = 16_000  # followed exactly in one step; beyond it only the likely ones are
_MOST_WORK = 1e7  # branches in all: about a second
_FEW_LEFT, _ROUGH = 0.02, 0.25  # for so small a share of the runs, this fineness of grid will do
_OVERHEAD = 700  # what one step costs, in branches


class Evaluation:
    """The `copies` that a run may use, in rising order, and their `probabilities`.

    `error_rate` is the probability of a wrong verdict.
    """

    def __init__(self, copies: Floats, chance: Floats, wrong: Floats, q: float) -> None:
        self._by_state = copies, chance, wrong
        probabilities = q * chance[0] + (1 - q) * chance[1]
        self.copies = copies[probabilities > 0]
        self.probabilities = probabilities[probabilities > 0]
        self.mean_copies = float(self.copies @ self.probabilities)
        self.error_rate = float(q * wrong[0] + (1 - q) * wrong[1])

    def quantile(self, share: float) -> float:
        """The fewest copies within which this share of the runs end."""
        share = _checks.number("the quantile's share", share, 0, 1)
        enough = np.searchsorted(self.probabilities.cumsum()[:-1], share - 1e-12)
        return self.copies[enough].item()

    def given(self, state: int) -> Evaluation:
        """The same for the runs in which the source sends this state, 0 or 1."""
        return Evaluation(*self._by_state, q=1 - _checks.whole("the state", state, 0, 1))

    def __repr__(self) -> str:
        return f"<Evaluation mean_copies={self.mean_copies:.6g}, error_rate={self.error_rate:.4g}>"


def evaluate(
    strategy: Strategy, q: float, device: AnyDevice | None = None, cap: float | None = None
) -> Evaluation:
    """The distribution of the copies used from the prior q, and the error rate under each state.

    `device` is as in `simulate`. A run never starts a measurement that would take it past `cap`
    copies. It then names the likelier state, and ρ₀ at a tie.

    >>> from qsd_core import goal, mixture_pair
    >>> report = evaluate(goal(mixture_pair(0.05), 1e-4), 0.5, cap=100)
    >>> round(report.mean_copies), report.quantile(0.95), round(report.given(1).error_rate, 2)
    (62, 100, 0.02)
    """
    q, dynamics = _checks.prior(q), Dynamics(strategy, device)
    limit = np.inf if cap is None or np.array_equal(cap, np.inf) else _checks.number("cap", cap, 0)
    ended = _followed(dynamics, float(log_odds(q, strategy.eps)), limit)
    copies, index = np.unique(dynamics.rounded(ended.spent).clip(0, limit), return_inverse=True)
    if (dynamics.policy.copies % 1 == 0).all() and (copies % 1 == 0).all():
        copies = copies.astype(int)
    chance = ended.chance / ended.chance.sum(axis=1, keepdims=True)
    says_1 = dynamics.verdict(ended.L)
    wrong = np.array([chance[0, says_1].sum(), chance[1, ~says_1].sum()])
    return Evaluation(copies, np.array([np.bincount(index, row) for row in chance]), wrong, q)


def _followed(dynamics: Dynamics, L: float, cap: float) -> Groups:
    """How the runs from L end."""
    # Runs this unlikely cannot move the mean. Cut short, they could still outweigh an ε of 1e-12.
    negligible = 1e-10 if cap == np.inf else 1e-18
    policy, outcomes = dynamics.policy, dynamics.p.shape[2]
    ended: list[Groups] = []

    def unfinished(runs: Groups) -> Groups:
        cost = policy.copies[policy.setting(runs.L)]
        going = dynamics.undecided(runs.L) & within(cap, runs.spent, cost)
        ended.append(runs[~going])
        return runs[going]

    runs, unlikely, work = unfinished(Groups(np.array([L]), np.zeros(1), np.ones((2, 1)))), [], 0
    while runs.chance.sum() > negligible and work < _MOST_WORK:
        _progress.report("evaluating")
        work += _OVERHEAD + outcomes * len(runs.L)
        runs = unfinished(_branched(dynamics, runs))
        if outcomes * len(runs.L) > _MOST_BRANCHES:
            likely = runs.chance.sum(axis=0) > 4 * outcomes / _MOST_BRANCHES
            unlikely.append(runs[~likely])
            runs = runs[likely]

    runs, grid = Groups.joined([runs, *unlikely]), cache(partial(Gridded, dynamics, L))
    while (left := runs.chance.sum()) > negligible:
        fineness = _ROUGH if left < _FEW_LEFT and cap == np.inf else 1
        runs = unfinished(grid(fineness).advanced(runs, cap))
        stalled = runs.chance.sum() > left * (1 - 1e-6) and cap == np.inf
        if stalled and runs.spent.min() > dynamics.patience * policy.copies.max():
            raise dynamics.endless()
    return Groups.joined(ended)


def _branched(dynamics: Dynamics, runs: Groups) -> Groups:
    """The runs one measurement later: a group for each pair of log-odds and copies spent."""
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
