"""The few settings of a finite set that together need the fewest copies.

The cost of a selection is what `goa` finds on it. There are far too many selections to try them
all, so two ideas decide which are worth solving.

1. A strategy says how often its runs visit each posterior, and what each posterior still costs.
   That predicts how much one more setting would save, without solving anything. Settings are added
   one at a time, and then exchanged, by trying those with the best predictions.
2. More choice never costs more. So if a whole group of settings does no better than the best pair
   so far, neither does any pair within it. That rules out most pairs, by branch and bound.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.special import expit

from qsd_core import Measurement, MeasurementSet, Strategy, _checks, _progress, goa
from qsd_core._arrays import Floats
from qsd_core._logodds import edges, finite_shifts, log_odds
from qsd_core.theory._entropy import rates

from ._best_fixed import best_fixed

Selection = frozenset[int]
"""Some settings, by their positions in the list of candidates."""

_TASK = "choosing settings"
_RTOL = 0.02  # at the worst prior; at a typical one the cost is then good to 0.1 %
_TRIED = 4  # of the settings with the best predictions, for each place in the selection
_EXCHANGE_ROUNDS = 2
_MOST_PLACES = 64
_MOST_CANDIDATES = 500  # a larger set is first cut down to what its own strategy uses
# Pairs that could gain only a small share of the cost are ruled out. Among many candidates there
# are thousands of nearly equal pairs, so that share is larger.
_FEW_CANDIDATES, _GAIN_AMONG_FEW, _GAIN_AMONG_MANY = 64, 0.005, 0.025
_NODES = 400, 4000  # the fewest and the most, in the grid on which savings are predicted
_FAR = 30.0  # the grid's ends in log-odds at ε = 0, where there are no thresholds


def few_settings(
    measurements: MeasurementSet, eps: float | Sequence[float], q: float, count: int
) -> MeasurementSet:
    """Choose the `count` settings that together need the fewest copies from the prior q.

    The aim is the subset S of that size with the least ``goa(S, eps).copies(q)``. Two settings out
    of at most 64 come within 1 % of the best pair, since every other pair is tried or ruled out;
    out of at most 500, within 3 %. For a larger `count` the choice is greedy: settings are added
    one at a time, and then exchanged where that helps. It is then the best found, and a better one
    may exist.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from.
    eps : float or (float, float)
        The admissible error rate ε, or one for each verdict, as in `goa`.
    q : float
        The prior probability of ρ₀. A prior that needs no measurement gets the choice for the
        middle between the thresholds.
    count : int
        How many settings to keep: from 1 to 64, or at least as many as there are.

    Returns
    -------
    MeasurementSet
        The chosen settings, in their original order; all of them if there are no more than `count`.
        Pass it to `goa` for the strategy.

    Raises
    ------
    ValueError
        If an argument is out of range, or if no `count` settings can reach `eps`.

    Examples
    --------
    One setting is good at confirming ρ₀, another at confirming ρ₁, and a third is a compromise.
    The compromise is the best alone, and yet has no place in the best pair.

    >>> from qsd_core import Measurement, MeasurementSet
    >>> settings = MeasurementSet([
    ...     Measurement(1, [0.7, 0.3], [0.98, 0.02], "for 0"),
    ...     Measurement(1, [0.72, 0.28], [0.28, 0.72], "even"),
    ...     Measurement(1, [0.98, 0.02], [0.7, 0.3], "for 1"),
    ... ])
    >>> [m.label for m in few_settings(settings, 1e-4, 0.5, 1)]
    ['even']
    >>> [m.label for m in few_settings(settings, 1e-4, 0.5, 2)]
    ['for 0', 'for 1']
    """
    limits, q = _checks.error_limits(eps), _checks.prior(q)
    count = _checks.whole("count", count, 1)
    _progress.report(_TASK)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rtol = ")  # these solutions only rank the selections
        whole = goa(measurements, limits, _RTOL)  # this also refuses a problem with no answer
        if count >= len(measurements):
            return measurements
        if count > _MOST_PLACES:
            raise ValueError(
                f"count must be at most {_MOST_PLACES}, or else cover all "
                f"{len(measurements)} settings; got {count}"
            )
        if whole.copies(q) == 0:
            q = float(expit(np.mean(np.clip(edges(limits), -_FAR, _FAR))))
        if count == 1:
            chosen = [best_fixed(measurements, limits, q).measurement(q)]
        else:
            chosen = [*_Selector(measurements, whole, q, count).best()]
    result = MeasurementSet(m for m in measurements if m in chosen)
    result._pair = measurements._pair
    return result


class _Selector:
    """The search for `count` settings. `whole` is the strategy that may use all of them."""

    def __init__(self, measurements: MeasurementSet, whole: Strategy, q: float, count: int) -> None:
        self._eps, self._q, self._count = whole.eps, q, count
        self._grid = _Grid(whole, q)
        self._candidates = list(measurements)
        if len(measurements) > _MOST_CANDIDATES:
            self._candidates = _most_promising(measurements, whole, self._grid)
        self._everything = frozenset(range(len(self._candidates)))
        self._strategies: dict[Selection, Strategy | None] = {self._everything: whole}
        self._done, self._total = 0, count * (1 + _EXCHANGE_ROUNDS) + (count == 2)

    def best(self) -> list[Measurement]:
        """Add settings greedily, exchange them, and for a pair make sure of the result."""
        chosen: Selection = frozenset()
        for _ in range(self._count):
            chosen = self._with_one_more(chosen)
        for _ in range(_EXCHANGE_ROUNDS):
            for setting in sorted(chosen):
                chosen = min(chosen, self._with_one_more(chosen - {setting}), key=self._cost)
        if self._count == 2:
            chosen = self._best_pair_within(sorted(self._everything), chosen)
        if self._cost(chosen) == inf:
            raise ValueError(f"no {self._count} of these settings reach eps = {self._eps}")
        return [self._candidates[i] for i in chosen]

    def _cost(self, selection: Selection) -> float:
        strategy = self._strategy(selection)
        return strategy.copies(self._q) if strategy else inf

    def _strategy(self, selection: Selection) -> Strategy | None:
        """The solution of Eq. 1 on these settings, or None if they never reach a verdict."""
        if selection not in self._strategies:
            _progress.report(_TASK, self._done, self._total)
            settings = [self._candidates[i] for i in sorted(selection)]
            try:
                self._strategies[selection] = goa(MeasurementSet(settings), self._eps, _RTOL)
            except ValueError:
                self._strategies[selection] = None
        return self._strategies[selection]

    def _with_one_more(self, kept: Selection) -> Selection:
        """`kept` and the setting that helps it most, of those that are predicted to."""
        guide = kept if self._strategy(kept) else self._everything
        strategy = self._strategy(guide)
        assert strategy is not None
        N = strategy.copies(self._grid.priors)
        costs = np.array([self._grid.cost_of_starting_with(m, N) for m in self._candidates])
        usable = np.array(sorted(guide))
        policy = [self._candidates[i] for i in usable[costs[usable].argmin(axis=0)]]
        without = costs[sorted(kept)].min(axis=0, initial=inf)
        predicted = np.minimum(costs, without) @ self._grid.visits(policy)
        ranked = [i for i in np.argsort(predicted, kind="stable").tolist() if i not in kept]
        found = min((kept | {i} for i in ranked[:_TRIED]), key=self._cost)
        self._done += 1
        return found

    def _best_pair_within(self, group: list[int], best: Selection) -> Selection:
        """The best pair within the group, unless `best` is about as good."""
        if len(group) < 2 or self._ruled_out(group, best):
            return best
        first, second = self._halves(group)
        best = self._best_pair_across(first, second, best)
        return self._best_pair_within(second, self._best_pair_within(first, best))

    def _best_pair_across(self, one: list[int], other: list[int], best: Selection) -> Selection:
        """The best pair with a setting from each group, unless `best` is about as good."""
        if len(one) == len(other) == 1:
            return min(best, frozenset(one + other), key=self._cost)
        if not self._ruled_out(one + other, best):
            smaller, larger = sorted([one, other], key=len)
            for half in self._halves(larger):
                best = self._best_pair_across(smaller, half, best)
        return best

    def _ruled_out(self, group: Iterable[int], best: Selection) -> bool:
        gain = _GAIN_AMONG_FEW if len(self._candidates) <= _FEW_CANDIDATES else _GAIN_AMONG_MANY
        return self._cost(frozenset(group)) >= (1 - gain) * self._cost(best)

    def _halves(self, group: list[int]) -> tuple[list[int], list[int]]:
        """Split a group so that settings that are alike stay together, which tightens the bound."""
        E = _evidence_per_copy(self._candidates[i] for i in group)
        order = np.argsort(E[:, np.ptp(E, axis=0).argmax()], kind="stable")
        ordered = [group[i] for i in order]
        return ordered[: len(group) // 2], ordered[len(group) // 2 :]


class _Grid:
    """Even nodes in log-odds between the thresholds, and one more at the prior."""

    def __init__(self, whole: Strategy, q: float) -> None:
        lower, upper = np.clip(edges(whole.eps), -_FAR, _FAR)
        self._limits = edges(whole.eps)
        # A random walk of n steps covers about √n step lengths. Each is to span several nodes.
        first = whole.measurement(q)
        assert first is not None
        steps = whole.copies(expit((lower + upper) / 2)) / first.copies
        count = int(np.clip(20 * np.sqrt(steps), *_NODES))
        self._start = float(np.clip(log_odds(q, whole.eps), lower, upper))
        middles = lower + (upper - lower) * (np.arange(count) + 0.5) / count
        self._L = np.union1d(middles, [self._start])
        self.priors = expit(self._L)

    def cost_of_starting_with(self, m: Measurement, N: Floats) -> Floats:
        """n + Σ Pₖ N(qₖ) of Eq. 1, at each node."""
        chance, landing = self._outcomes(m, slice(None))
        return m.copies + (chance * np.interp(landing, self._L, N)).sum(axis=0)

    def visits(self, policy: list[Measurement]) -> Floats:
        """How often a run from the prior visits each node, if it makes these measurements there."""
        size = len(self._L)
        moves = sparse.csr_array((size, size))  # [to, from]
        for m in dict.fromkeys(policy):
            source = np.flatnonzero([used is m for used in policy])
            chance, landing = self._outcomes(m, source)
            # An outcome that lands between two nodes is shared between them.
            position = np.interp(landing, self._L, np.arange(size))
            below = np.minimum(position.astype(int), size - 2)
            for target, share in (below, below + 1 - position), (below + 1, position - below):
                places = target.ravel(), np.tile(source, len(target))
                moves += sparse.csr_array(((chance * share).ravel(), places), (size, size))
        # The tiny leak keeps the sum finite if the rough policy has a node that it never leaves.
        staying = (1 + 1e-9) * sparse.eye_array(size) - moves
        return spsolve(staying.tocsc(), 1.0 * (self._start == self._L))

    def _outcomes(self, m: Measurement, nodes: slice | np.ndarray) -> tuple[Floats, Floats]:
        """Each outcome's chance, or 0 if it ends the run, and where it lands: [outcome, node]."""
        q, (lower, upper) = self.priors[nodes], self._limits
        landing = self._L[nodes] + finite_shifts(m.p0, m.p1)[:, None]
        going = (max(lower, -10 * _FAR) < landing) & (landing < min(upper, 10 * _FAR))
        return (np.outer(m.p0, q) + np.outer(m.p1, 1 - q)) * going, landing


def _evidence_per_copy(settings: Iterable[Measurement]) -> Floats:
    """E₀ and E₁ of each setting: how fast it moves the log-odds under ρ₀, and under ρ₁."""
    return np.array([np.minimum(rates(m.p0, m.p1), _FAR) / m.copies for m in settings])


def _most_promising(
    measurements: MeasurementSet, whole: Strategy, grid: _Grid
) -> list[Measurement]:
    """The settings that the whole set's strategy uses, and the strongest of the others."""
    used = [whole.measurement(q) for q in grid.priors[:: len(grid.priors) // _NODES[0]]]
    weaker_rate = _evidence_per_copy(measurements).min(axis=1)
    strongest = [measurements[i] for i in np.argsort(-weaker_rate)[: 2 * _MOST_PLACES].tolist()]
    return [m for m in dict.fromkeys([*used, *strongest]) if m]
