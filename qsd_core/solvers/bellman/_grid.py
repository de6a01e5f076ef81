"""Where the nodes go: a first grid, the places where N can jump, and refinement.

N jumps if a measurement has a *rigid* shift, one that no nearby measurement can make a little
longer. From one prior, a few such shifts just reach a threshold. From a prior slightly further
away they fall short, and the run needs a whole further measurement. Every shift of a finite set is
rigid. In a continuous family only the largest and the smallest are.
"""

import numpy as np

from ..._arrays import Floats, Ints, Mask
from ..._logodds import finite_shifts, slack
from ._search import WIDEST, Choices, Search, typical_shift

CERTAIN = 300.0
"""Stands for T = ∞ at ε = 0: only an outcome that rules a state out gets this far."""

_EVEN_CELLS = 64, 4000  # the fewest and the most
_DRAFT = 0.05  # from this rtol up, the first grid has half as many cells
_MOST_PIECES = 100  # into which a cell of the first grid is cut, where shifts are very small
_FIRST_JUMPS = 20  # that the first grid has nodes for
_MOST_REACHED = 100_000  # priors; the listing of jumps ends if one more shift would reach more


def even_grid(T: float, step: float, centre: float = 0.0) -> Floats:
    """Return even nodes from just inside one threshold to the other, about half a `step` apart."""
    edge = T - slack(T) - np.spacing(T + abs(centre))
    if T == CERTAIN:
        return np.concatenate([[-edge], np.linspace(-WIDEST, WIDEST, 121), [edge]])
    cells = 2 * int(np.clip(4 * T / step, *_EVEN_CELLS) / 2)
    return centre + np.linspace(-edge, edge, cells + 1)


def starting_grid(search: Search, T: float, centre: float, rtol: float) -> Floats:
    """Return nodes that crowd where N bends: at the thresholds, around L = 0, and at jumps."""
    even, first = even_grid(T, np.inf, centre), search.first()
    if T == CERTAIN:
        return even
    even = even[::2] if rtol >= _DRAFT else even
    step = typical_shift(first.p0, first.p1)[0]

    # Towards each threshold, every further node halves the remaining distance.
    cell = even[1] - even[0]
    closest = min(step, cell) * min(2 * rtol, 0.25)
    halvings = cell / 2.0 ** np.arange(1, np.log2(cell / closest))
    nodes = np.sort(np.concatenate([even, even[0] + halvings, even[-1] - halvings]))

    # Further in, the curvature of N is proportional to q(1 − q) = 1/(2 cosh(L/2))². The error of
    # interpolation is curvature × width², so cells may widen like cosh(L/2).
    from_bend = (nodes[1:] + nodes[:-1]) / 2 - np.clip(0, nodes[0], nodes[-1])
    widest = step * np.cosh(from_bend / 2) * min(0.1 + 4 * np.sqrt(rtol), 1)
    nodes, _ = subdivide(nodes, np.ceil(np.diff(nodes) / widest).clip(1, _MOST_PIECES).astype(int))
    jumps = Jumps(T, centre, search.rigid_shifts(first), _FIRST_JUMPS)
    return jumps.add_to(nodes, nodes, np.arange(len(nodes)))


def subdivide(nodes: Floats, pieces: Ints) -> tuple[Floats, Ints]:
    """Cut each cell into equal pieces. Return the new nodes, and the old cell of each new one."""
    cell = np.repeat(np.arange(len(pieces)), pieces)
    position = np.arange(len(cell)) - (np.cumsum(pieces) - pieces)[cell]
    lower = nodes[cell] + np.diff(nodes)[cell] * position / pieces[cell]
    return np.append(lower, nodes[-1]), cell


class Jumps:
    """The priors at which N may jump, because a few rigid shifts just reach a threshold from them.

    They are found by stepping back from the thresholds, one shift at a time, until there are about
    `most`. `complete` says that there are no others, as when the shifts are multiples of one step.
    A node just on either side of such a prior lets the grid represent the jump exactly.
    """

    def __init__(self, T: float, centre: float, shifts: Floats, most: int) -> None:
        self._slack = slack(T)
        self._rigid, edge = self._keys(np.append(shifts, 0)), T - self._slack
        shifts = shifts[(np.abs(shifts) > self._slack) & (np.abs(shifts) < 2 * T)]
        shifts = np.array(list(self._by_key(shifts).values()))
        front = np.array([-edge, edge])
        found: dict[float, float] = {}
        while 0 < len(front) * len(shifts) < _MOST_REACHED and len(found) < most:
            reached = (front[:, None] - shifts).ravel()
            inside = self._by_key(reached[np.abs(reached) < edge - self._slack])
            new = {key: place for key, place in inside.items() if key not in found}
            front, found = np.array(list(new.values())), found | new
        self.complete = len(front) == 0
        self._places = centre + np.array(list(found.values()))

    def cells_hiding_one(self, nodes: Floats, used: Choices) -> Mask:
        """Mark the cells that use only rigid shifts, and contain a jump that has no nodes yet."""
        rigid = np.isin(self._keys(finite_shifts(used.p0, used.p1)), self._rigid).all(axis=0)
        counts = np.diff(np.searchsorted(np.sort(self._places), nodes))
        return rigid & (counts > 0) & (np.diff(nodes) > self._slack)

    def add_to(self, grid: Floats, old: Floats, marked: Ints) -> Floats:
        """Return `grid` with a node on either side of some jumps.

        If the list is complete, every jump gets them. Otherwise each `marked` cell of the `old`
        grid gets them for one jump: the one that the fewest shifts separate from a threshold.
        """
        places = self._places
        if not self.complete:
            cell = np.searchsorted(old, places) - 1
            wanted = np.isin(cell, marked) & (np.diff(old)[cell] > self._slack)
            places = places[wanted][np.unique(cell[wanted], return_index=True)[1]]
        places = np.sort(places)
        # Drop the nodes that lie almost on a jump, or they would displace the jump's own two.
        beyond, short = (np.searchsorted(places, grid + way * self._slack) for way in (0.55, -0.55))
        sides = [places - 0.4 * self._slack, places + 0.4 * self._slack]
        grid = np.sort(np.concatenate([grid[beyond == short], *sides]))
        return grid[np.diff(grid, append=np.inf) > 0.1 * self._slack]

    def _keys(self, places: Floats) -> Floats:
        """Return numbers that are equal for places that differ only by rounding."""
        return np.round(places / (0.1 * self._slack))

    def _by_key(self, places: Floats) -> dict[float, float]:
        return dict(zip(self._keys(places).tolist(), places.tolist(), strict=True))
