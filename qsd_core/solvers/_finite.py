"""The search over a finite set of measurements: try them all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import Floats, Ints
from .._logodds import finite_shifts
from ..measurements import Measurement, MeasurementSet, stacked
from ._search import Choices, Lookahead, overlap


class FiniteSearch:
    """A setting is the index of a measurement among the informative ones."""

    def __init__(self, measurements: MeasurementSet) -> None:
        self.informative = [m for m in measurements if np.abs(m.p0 - m.p1).max() > 1e-12]
        if not self.informative:
            raise ValueError(
                "no measurement in the set is informative: "
                "each has identical outcome probabilities for the two states"
            )
        self.all = Choices(
            np.array([m.copies for m in self.informative], float),
            stacked([m.p0 for m in self.informative]).T,
            stacked([m.p1 for m in self.informative]).T,
            np.arange(len(self.informative), dtype=float)[None],
        )

    def first(self) -> Choices:
        rate = -np.log(overlap(self.all.p0, self.all.p1) + 1e-300) / self.all.copies
        return self.all[[rate.argmax()]]

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        lowest = np.full(ahead.size, np.inf)
        winner: Ints = np.zeros(ahead.size, int)
        step = max(1, 2**16 // (ahead.size * len(self.all.p0)))
        for start in range(0, len(self.informative), step):
            block = self.all[start : start + step]
            values = block.copies[:, None] + ahead(block.p0[..., None], block.p1[..., None]).sum(0)
            least = values.min(axis=0)
            better = np.flatnonzero(least < lowest)
            winner[better] = start + values[:, better].argmin(axis=0)
            lowest[better] = least[better]
        return self.all[winner]

    def rigid_shifts(self, used: Choices) -> Floats:
        distinct = self.all[np.unique(used.setting[0]).astype(int)]
        return finite_shifts(distinct.p0, distinct.p1).ravel()

    def measurement(self, choice: Choices) -> Measurement:
        return self.informative[int(choice.setting[0])]
