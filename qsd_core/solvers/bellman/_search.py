"""The one question that a measurement set answers: given N, what is best at each prior?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import expit

from ... import _progress
from ..._arrays import Floats, Ints, Mask
from ..._logodds import finite_shifts, slack
from ...measurements import Measurement

WIDEST = 30.0
"""No ε > 0 puts a threshold further out, so this stands in for T as a scale at ε = 0."""

NEIGHBOURS = np.outer([-1, 1], [1, 2, 3, 4, 6, 8, 12, 16, 32]).reshape(-1, 1)
"""Offsets to the nodes whose measurements are worth trying at a node."""

_STEEP = 20  # where N is this many times steeper than on average, the searches treat it as a jump
_LEAST_DROP = 1e-4  # of N, for a jump to be worth aiming at
_MOST_JUMPS = 100  # that are aimed at, in each direction
_JUMPS_TRIED = 4  # from one prior, in each direction
_BATCH = 1024  # priors at a time: few enough to stay in the cache


@dataclass(frozen=True)
class Curve:
    """N as a function of log-odds: linear between the nodes, and 0 beyond them.

    The outermost nodes lie just inside the thresholds ±T, so the jump to 0 is never interpolated.
    """

    T: float
    nodes: Floats
    values: Floats

    def __call__(self, L: Floats) -> Floats:
        return np.interp(L, self.nodes, self.values, left=0.0, right=0.0)

    @property
    def centre(self) -> float:
        """The L halfway between the thresholds."""
        return float(self.nodes[0] + self.nodes[-1]) / 2

    def inside(self, L: Floats) -> Floats:
        """Return N at priors that are known to be undecided, even if beyond the outermost node."""
        return np.interp(L, self.nodes, self.values)

    @cached_property
    def past_jumps(self) -> tuple[Floats, Floats]:
        """The log-odds just past the places where N drops steeply, for the largest drops first.

        An outcome does well to land there. The first array has the drops that one meets when going
        up in L, and the second those when going down.
        """
        change = np.diff(self.values)
        typical_slope = self.values.max() / min(self.T, WIDEST)
        steep = np.abs(change) > _STEEP * typical_slope * np.diff(self.nodes)
        feet = []
        for sign in -1, 1:
            falling = np.concatenate([[False], steep & (sign * change > 0), [False]])
            top, foot = np.flatnonzero(falling[1:] != falling[:-1]).reshape(-1, 2).T[::-sign]
            drop = self.values[top] / self.values[foot] - 1
            largest = np.argsort(-drop)[: min((drop > _LEAST_DROP).sum(), _MOST_JUMPS)]
            feet.append(self.nodes[foot[largest]])
        return feet[0], feet[1]


class Lookahead:
    """The term P_k N(q_k) of Eq. 1 at many priors, which run along the last axis.

    Call it with the outcomes' probabilities p0 and p1. `ends` is usually one array of log-odds.
    Given two, it averages over them, so that the best measurement serves the range in between.
    """

    def __init__(self, N: Curve, *ends: Floats) -> None:
        self.N = N
        self.ends = ends
        self.size = len(ends[0])
        self._weights = [(expit(L) / len(ends), expit(-L) / len(ends)) for L in ends]

    def __call__(self, p0: Floats, p1: Floats) -> Floats:
        _progress.report("solving")  # every search comes through here, every few milliseconds
        shift = finite_shifts(p0, p1)
        first, *others = (
            (q0 * p0 + q1 * p1) * self.N(L + shift)
            for L, (q0, q1) in zip(self.ends, self._weights, strict=True)
        )
        return sum(others, first)

    def gaps(self, reach: Floats) -> Floats:
        """Return the shifts that are worth hitting exactly, in a row for each kind.

        They lead to each threshold, and to just past some jumps of N. Only jumps that a shift
        between reach[0] and reach[1] can get to count. Of those, the two largest and the two
        furthest are taken, in each direction.
        """
        rows, priors = [], np.arange(self.size)
        for side, sign, feet in zip((0, -1), (1, -1), self.N.past_jumps, strict=True):
            L = self.ends[side]
            rows.append(self.N.centre + sign * self.N.T - L)
            way = sign * (feet - L[:, None]) + slack(self.N.T) / 10
            near = (way > 0) & (way <= sign * reach[-1 - side])
            for turn in range(min(_JUMPS_TRIED, near.sum(axis=1).max())):
                pick = priors, (near * way if turn % 2 else near).argmax(axis=1)
                rows.append(sign * way[pick])
                near[pick] = False
        return np.array(rows)


@dataclass(frozen=True)
class Choices:
    """One measurement for each prior, along the last axis.

    `p0` and `p1` have a row for each outcome. Only the search that wrote `setting` can read it.
    """

    copies: Floats
    p0: Floats
    p1: Floats
    setting: Floats

    def value(self, ahead: Lookahead) -> Floats:
        """Return n + Σ P_k N(q_k), which Eq. 1 minimizes."""
        return self.copies + ahead(self.p0, self.p1).sum(axis=0)

    def __getitem__(self, index: Any) -> Choices:
        return Choices(*(array[..., index] for array in vars(self).values()))

    def replaced(self, index: Ints | Mask, others: Choices) -> Choices:
        """Return a copy with `others` in the places `index`."""
        arrays = [array.copy() for array in vars(self).values()]
        for array, new in zip(arrays, vars(others).values(), strict=True):
            array[..., index] = new
        return Choices(*arrays)

    @staticmethod
    def joined(parts: Sequence[Choices]) -> Choices:
        """Return the choices of several lists of priors, one after another."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Choices(*(np.concatenate(arrays, axis=-1) for arrays in fields))


class Search(Protocol):
    """A set of measurements, as the solver sees it."""

    drift: float
    """How much a slight turn of the apparatus can change the shift of a likely outcome.

    The table keeps a margin of this size at the thresholds. It is 0 where no angles are known.
    """

    def first(self) -> Choices:
        """Return one informative measurement. Repeating it is the strategy to start from."""

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        """Minimize Eq. 1 at each prior. `hints` are settings that were good nearby."""

    def rigid_shifts(self, used: Choices) -> Floats:
        """Return the shifts that cannot be made a little longer. They cause jumps of N."""

    def measurement(self, choice: Choices) -> Measurement:
        """Return the full description of a single choice."""


def best_in_batches(
    search: Search, N: Curve, ends: Sequence[Floats], hints: Sequence[Floats]
) -> Choices:
    """Call `search.best` for a batch of priors at a time, and join the answers."""
    found = []
    for start in range(0, len(ends[0]), _BATCH):
        part = slice(start, start + _BATCH)
        ahead = Lookahead(N, *(L[part] for L in ends))
        found.append(search.best(ahead, [hint[:, part] for hint in hints]))
    return Choices.joined(found)


def overlap(p0: Floats, p1: Floats) -> Floats:
    """Return Σ √(p₀ p₁) over the first axis: 1 for a useless measurement, 0 for a perfect one."""
    return np.sqrt(p0 * p1).sum(axis=0)


def typical_shift(p0: Floats, p1: Floats) -> Floats:
    """Return the size ℓ of a typical shift. For small shifts, the overlap is 1 − ℓ²/8."""
    return np.sqrt(8 * np.maximum(1 - overlap(p0, p1), 1e-300))
