"""Where the nodes go: a first grid, the places where N can jump, and refinement."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats, Ints
from ..._logodds import slack

CERTAIN = 300.0
"""Stands for T = ∞ at ε = 0: only an outcome that rules a state out gets this far."""

_MOST_JUMPS = 2000


def first_grid(T: float, step: float, centre: float = 0.0) -> Floats:
    """Nodes from just inside one threshold to the other, closer than a typical shift `step`."""
    edge = T - slack(T) - np.spacing(T + abs(centre))
    if T == CERTAIN:
        return np.concatenate([[-edge], np.linspace(-30, 30, 121), [edge]])
    return centre + np.linspace(-edge, edge, 2 * int(np.clip(2 * T / step, 32, 2000)) + 1)


def subdivided(nodes: Floats, pieces: Ints) -> tuple[Floats, Ints]:
    """The grid with each cell cut into equal pieces, and the old cell of each new one."""
    cell = np.repeat(np.arange(len(pieces)), pieces)
    position = np.arange(len(cell)) - (np.cumsum(pieces) - pieces)[cell]
    lower = nodes[cell] + np.diff(nodes)[cell] * position / pieces[cell]
    return np.append(lower, nodes[-1]), cell


class Jumps:
    """The priors from which a few rigid shifts just reach a threshold, fewest shifts first.

    A node on either side of such a prior holds a jump in N exactly. `complete` says that the
    list has them all, as it does when the shifts are multiples of one step.
    """

    def __init__(self, T: float, centre: float, shifts: Floats) -> None:
        self._slack = slack(T)
        edge = T - self._slack
        shifts = self._distinct(shifts[(np.abs(shifts) > self._slack) & (np.abs(shifts) < 2 * T)])
        front, seen = np.array([-edge, edge]), set()
        found: list[float] = []
        while 0 < len(front) * len(shifts) < 50 * _MOST_JUMPS and len(found) < _MOST_JUMPS:
            reached = (front[:, None] - shifts).ravel()
            reached = self._distinct(reached[np.abs(reached) < edge - self._slack])
            keys = self._keys(reached)
            front = reached[[key not in seen for key in keys]]
            seen.update(keys)
            found.extend(front)
        self.complete = len(front) == 0
        self._places = centre + np.array(found)

    def added(self, grid: Floats, old: Floats, marked: Ints) -> Floats:
        """`grid` with every jump if all are known, or the first in each marked cell of `old`."""
        places = self._places
        if not self.complete:
            cell = np.searchsorted(old, places) - 1
            wanted = np.isin(cell, marked) & (np.diff(old)[cell] > self._slack)
            places = places[wanted][np.unique(cell[wanted], return_index=True)[1]]
        places = np.sort(places)
        # A node that nearly coincides with one of a jump's two would take its place.
        beyond, short = (np.searchsorted(places, grid + way * self._slack) for way in (0.55, -0.55))
        sides = [places - 0.4 * self._slack, places + 0.4 * self._slack]
        grid = np.sort(np.concatenate([grid[beyond == short], *sides]))
        return grid[np.diff(grid, append=np.inf) > 0.1 * self._slack]

    def _keys(self, places: Floats) -> list[float]:
        return np.round(places / (0.1 * self._slack)).tolist()

    def _distinct(self, places: Floats) -> Floats:
        return places[np.unique(self._keys(places), return_index=True)[1]]
