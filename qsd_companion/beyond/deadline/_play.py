"""What following some rules really costs, by carrying all possible runs forward together.

Runs that have the same steps left and the same posterior form a *group*. A group is known by its
probability under each state, and the ratio of the two gives its posterior exactly. Each measurement
splits a group by outcome. Once there are too many groups, those whose log-odds agree to a fraction
of the nodes' spacing are merged. That is the only approximation.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from qsd_core._arrays import Floats, Ints
from qsd_core._progress import report

from ._rules import STOP, Rules
from ._settings import Settings

_MOST_EXACT_GROUPS = 2000
_SAME = 1e-10  # log-odds this close differ only by rounding
_MANY_OUTCOMES = 16
_NEGLIGIBLE = 1e-10  # the share of the mean and of the error that the last few runs may change


@dataclass(frozen=True)
class Result:
    """The mean of the steps that a run uses, and the chance of a wrong verdict."""

    mean: float
    error: float


class Player:
    """Plays rules from the prior q.

    The posterior follows the probabilities of `settings`. So do the outcomes, unless `device`
    gives them other probabilities [h, k]. Groups are the columns of an array, whose first two
    rows are the probabilities that the player believes, and whose last two are the true ones.
    """

    def __init__(
        self, settings: Settings, q: float, spacing: float, device: Floats | None = None
    ) -> None:
        self._cost, owner, p = settings.cost, settings.owner, settings.p
        if device is not None:  # an outcome that was thought impossible tells nothing
            p = np.vstack([np.where(p.any(axis=0), p, 1e-30), device])
        self._start = np.tile([q, 1 - q], len(p) // 2)[:, None]

        # Many outcomes make many groups, but also smooth ones, which need less resolution.
        many = np.bincount(owner)[owner] > _MANY_OUTCOMES
        self._width = spacing / (2 if many.any() else 4)
        alike = np.where(many, np.floor(_log_odds(p) / spacing), np.arange(len(owner)))
        kinds, kind = np.unique([owner, alike], axis=1, return_inverse=True)
        self._p = _summed(p, kind.ravel())
        self._outcomes = np.bincount(kinds[0].astype(int))  # how many each setting has
        self._first = np.cumsum(self._outcomes) - self._outcomes

    def play(self, rules: Rules, task: str) -> Result:
        """Follow the rules from their last one. `task` names the work in reports of progress."""
        mean = error = 0.0
        deadline = len(rules) - 1
        waiting = defaultdict(list, {deadline: [self._start]})  # groups, by their steps left
        while waiting:
            left = max(waiting)
            report(task, deadline - left, deadline)
            groups = self._merged(np.hstack(waiting.pop(left)))
            L = _log_odds(groups)
            choice = rules[left].choice(L)
            chance, wrong = groups[-2] + groups[-1], np.where(L >= 0, groups[-1], groups[-2])
            if chance.sum() * left < _NEGLIGIBLE * mean and wrong.sum() < _NEGLIGIBLE * error:
                continue
            stops = choice == STOP
            error += wrong[stops].sum()
            cost = np.where(stops, 0, self._cost[choice])
            mean += chance @ cost
            for n in np.flatnonzero(np.bincount(cost)[1:]) + 1:
                these = np.flatnonzero(cost == n)
                waiting[left - int(n)].append(self._split(groups, these, choice[these]))
        return Result(float(mean), float(error))

    def _split(self, groups: Floats, parents: Ints, setting: Ints) -> Floats:
        """A new group for each outcome of each parent's setting."""
        counts = self._outcomes[setting]
        ends = np.cumsum(counts)
        outcome = np.arange(ends[-1]) + np.repeat(self._first[setting] - (ends - counts), counts)
        return groups.take(np.repeat(parents, counts), axis=1) * self._p.take(outcome, axis=1)

    def _merged(self, groups: Floats) -> Floats:
        """Merge groups of like log-odds. No merged group lies on both sides of a rule's cut."""
        L = _log_odds(groups)
        if len(L) <= _MOST_EXACT_GROUPS:
            return _summed(groups, np.unique(np.round(L / _SAME), return_inverse=True)[1])
        bins = np.floor(L / self._width).astype(np.intp)
        bins -= bins.min()
        if bins.max() > 20 * len(bins):  # mostly empty, as when an outcome rules a state out
            return _summed(groups, np.unique(bins, return_inverse=True)[1])
        merged = _summed(groups, bins)
        return merged.compress(merged.any(axis=0), axis=1)


def _log_odds(p: Floats) -> Floats:
    """ln(p[0]/p[1]), which is ±1000 where a state is ruled out, and 0 where both are."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        L = np.log(p[0] / p[1])
    L[np.isnan(L)] = 0
    return L.clip(-1000, 1000, out=L)


def _summed(columns: Floats, index: Ints) -> Floats:
    """Add up the columns that have the same index."""
    return np.array([np.bincount(index, row) for row in columns])
