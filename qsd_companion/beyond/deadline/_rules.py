"""What to do at each posterior, for one number of copies left."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qsd_core._arrays import Floats, Ints

STOP = -1


@dataclass(frozen=True, eq=False)
class Rule:
    """`cuts` divides the log-odds into ranges, and range i has the choice `choices[i]`.

    A range includes its lower end. A choice is the index of a setting, or STOP. A run that stops
    names the likelier state.
    """

    cuts: Floats
    choices: Ints

    @staticmethod
    def from_nodes(L: Floats, choices: Ints) -> Rule:
        """The rule that takes the choice of the nearest node."""
        last = np.flatnonzero(choices[1:] != choices[:-1])  # the last node of each range
        return Rule((L[last] + L[last + 1]) / 2, np.append(choices[last], choices[-1]))

    def choice(self, L: ArrayLike) -> Ints:
        """The choice at log-odds L."""
        return self.choices[np.searchsorted(self.cuts, L, side="right")]


ALWAYS_STOP = Rule(np.empty(0), np.array([STOP]))

Rules = list[Rule]
"""The rule for 0, 1, 2, … steps left. A run starts at the last one."""
