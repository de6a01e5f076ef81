"""The search over a finite set of measurements."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ... import _checks
from ..._arrays import Floats, Ints
from ..._logodds import Limits, finite_shifts
from ...measurements import Measurement, MeasurementSet, stacked
from ...strategy import Strategy
from ..bellman._loop import solve_bellman
from ..bellman._problem import half_width_and_centre, optimal_strategy
from ..bellman._search import Choices, Lookahead, overlap

_MOST_ENTRIES = 4_000_000  # settings × the outcomes of the largest
_LEADERS = 6  # the best settings at one prior, which are then tried at the priors around it
_FEW = 4 * _LEADERS  # up to this many settings, trying all of them everywhere is as quick
# Of more settings, each is tried at every 24th prior, and 96 times between q = ½ and a threshold.
_STRIDE, _SAMPLES = 24, 96
_BLOCK = 2**17  # look-ups at a time, which fit the cache
_MOST_UNSCREENED = 5000
# Screening starts with the 20 strongest settings, and solves Eq. 1 on them to 5 %. It then adds
# the leaders at 60 priors, solves again, and adds the leaders at 500 priors.
_STRONGEST, _ROUGH, _SCREENS = 20, 0.05, (60, 500)


class FiniteSearch:
    """The `Search` over a list. A setting is a position among the informative measurements."""

    drift = 0.0

    def __init__(self, measurements: MeasurementSet) -> None:
        self.informative = [m for m in measurements if np.abs(m.p0 - m.p1).max() > 1e-12]
        if not self.informative:
            raise ValueError(
                "no measurement in the set is informative: "
                "each has identical outcome probabilities for the two states"
            )
        entries = len(self.informative) * max(len(m.p0) for m in self.informative)
        _checks.whole("the settings times the outcomes of the largest", entries, 1, _MOST_ENTRIES)
        self.all = Choices(
            np.array([m.copies for m in self.informative], float),
            stacked([m.p0 for m in self.informative]).T,
            stacked([m.p1 for m in self.informative]).T,
            np.arange(len(self.informative), dtype=float)[None],
        )

    def first(self) -> Choices:
        return self.all[[self._strength().argmax()]]

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        if len(self.informative) <= _FEW:
            every = np.arange(len(self.informative))[:, None]
            return self.all[self.all[every].value(ahead).argmin(axis=0)]
        # Try every setting at some of the priors, and their leaders at the priors in between.
        L = ahead.ends[0]
        sampled = np.diff(L // (ahead.N.T / _SAMPLES), prepend=np.inf) != 0
        sampled[::_STRIDE] = sampled[-1] = True
        leaders = self._leaders(Lookahead(ahead.N, *(end[sampled] for end in ahead.ends)))
        before = np.cumsum(sampled) - 1
        near = leaders[:, before], leaders[:, before + ~sampled]
        shortlist = np.concatenate([*near, *hints]).astype(int)
        best = self.all[shortlist].value(ahead).argmin(axis=0)
        return self.all[shortlist[best, np.arange(ahead.size)]]

    def screened(self, eps: Limits) -> FiniteSearch:
        """Return a search that keeps, of very many settings, those that do best at some prior."""
        if len(self.informative) <= _MOST_UNSCREENED:
            return self
        T, centre = half_width_and_centre(eps)
        kept = np.argsort(-self._strength())[:_STRONGEST]
        for count in _SCREENS:
            N = solve_bellman(self._among(kept), T, _ROUGH, centre).N
            # The best setting changes fastest near a threshold, and the solver's nodes crowd there.
            even = np.linspace(N.nodes[0], N.nodes[-1], count // 2)
            L = np.union1d(even, np.quantile(N.nodes, np.linspace(0, 1, count // 2)))
            kept = np.union1d(kept, self._leaders(Lookahead(N, L)))
        return self._among(kept)

    def strongest_first(self) -> list[Measurement]:
        """Return the informative measurements, in falling order of what they tell per copy."""
        return [self.informative[i] for i in np.argsort(-self._strength(), kind="stable")]

    def _among(self, settings: Ints) -> FiniteSearch:
        return FiniteSearch(MeasurementSet(self.informative[i] for i in settings))

    def _strength(self) -> Floats:
        """Return how much each setting tells per copy, as Bhattacharyya's distance −ln Σ√(p₀p₁)."""
        return -np.log(overlap(self.all.p0, self.all.p1) + 1e-300) / self.all.copies

    def _leaders(self, ahead: Lookahead) -> Ints:
        """Return the best few settings at each prior, trying a block of settings at a time."""
        values, settings = np.empty((0, ahead.size)), np.empty((0, ahead.size), int)
        step = max(_FEW, _BLOCK // (ahead.size * len(self.all.p0)))
        for start in range(0, len(self.informative), step):
            block = np.arange(start, min(start + step, len(self.informative)))[:, None]
            values = np.vstack([values, self.all[block].value(ahead)])
            settings = np.vstack([settings, block.repeat(ahead.size, axis=1)])
            keep = np.argpartition(values, _LEADERS, axis=0)[:_LEADERS], np.arange(ahead.size)
            values, settings = values[keep], settings[keep]
        return settings

    def rigid_shifts(self, used: Choices) -> Floats:
        distinct = self.all[np.unique(used.setting[0]).astype(int)]
        return finite_shifts(distinct.p0, distinct.p1).ravel()

    def measurement(self, choice: Choices) -> Measurement:
        return self.informative[int(choice.setting[0])]


def repeating_strategy(name: str, measurement: Measurement, eps: float, rtol: float) -> Strategy:
    """Return the strategy that repeats one measurement, with its cost from the loop."""
    return optimal_strategy(name, FiniteSearch(MeasurementSet([measurement])), eps, rtol)
