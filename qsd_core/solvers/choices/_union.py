"""The best of several searches, each for its own number of copies."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._arrays import Floats, Ints
from ...measurements import Measurement
from ..bellman._search import Choices, Lookahead, Search

_TIE = 0.01  # of rtol, in copies: a smaller gain does not justify measuring more copies at once


class Union:
    """The `Search` that takes the best of several, which are listed from the fewest copies up.

    A setting is the position of the winning search, followed by the best setting of every search.
    The losers' settings are kept because they are good starting points for the next round.
    """

    def __init__(self, searches: Sequence[Search], rtol: float) -> None:
        self._searches, self._tie = searches, _TIE * rtol
        self.drift = searches[0].drift
        self._firsts = [search.first() for search in searches]
        stops = np.cumsum([1] + [len(first.setting) for first in self._firsts])
        self._rows = [slice(a, b) for a, b in pairwise(stops)]

    def first(self) -> Choices:
        return self._pick(self._firsts, np.zeros(1, int))

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        parts = [
            search.best(ahead, [hint[rows] for hint in hints])
            for search, rows in zip(self._searches, self._rows, strict=True)
        ]
        values = [part.value(ahead) + self._tie * i for i, part in enumerate(parts)]
        return self._pick(parts, np.argmin(values, axis=0))

    def rigid_shifts(self, used: Choices) -> Floats:
        return np.concatenate([search.rigid_shifts(used) for search in self._searches])

    def measurement(self, choice: Choices) -> Measurement:
        i = int(choice.setting[0])
        outcomes, rows = slice(len(self._firsts[i].p0)), self._rows[i]
        own = Choices(choice.copies, choice.p0[outcomes], choice.p1[outcomes], choice.setting[rows])
        return self._searches[i].measurement(own)

    @staticmethod
    def _pick(parts: Sequence[Choices], winner: Ints) -> Choices:
        """Take each prior's measurement from its winner, padded with outcomes that never occur."""
        copies = np.zeros(len(winner))
        p0, p1 = np.zeros((2, max(len(part.p0) for part in parts), len(winner)))
        for i, part in enumerate(parts):
            won = winner == i
            copies += won * part.copies
            p0[: len(part.p0)] += won * part.p0
            p1[: len(part.p1)] += won * part.p1
        return Choices(copies, p0, p1, np.vstack([winner, *(part.setting for part in parts)]))
