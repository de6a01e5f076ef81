"""Where the nodes go: a first grid, the places where N can jump, and refinement."""

import numpy as np

from ..._arrays import Floats, Ints, Mask
from ..._logodds import finite_shifts, slack
from ._search import WIDEST, Choices, Search, typical_shift

CERTAIN = 300.0
"""Stands for T = ∞ at ε = 0: only an outcome that rules a state out gets this far."""

_EVEN_CELLS = 64, 4000  # the fewest and the most
_DRAFT = 0.05  # from this rtol up, half the fewest will do
_MOST_PIECES = 100  # of one of those cells, for the weakest measurements
_FIRST_JUMPS = 20
_MOST_REACHED = 100_000  # candidates for jumps, at one number of shifts


def even_grid(T: float, step: float, centre: float = 0.0) -> Floats:
    """Even nodes from just inside one threshold to the other, at most half a `step` apart."""
    edge = T - slack(T) - np.spacing(T + abs(centre))
    if T == CERTAIN:
        return np.concatenate([[-edge], np.linspace(-WIDEST, WIDEST, 121), [edge]])
    cells = 2 * int(np.clip(4 * T / step, *_EVEN_CELLS) / 2)
    return centre + np.linspace(-edge, edge, cells + 1)


def starting_grid(search: Search, T: float, centre: float, rtol: float) -> Floats:
    """Nodes that crowd where N bends: at the thresholds, around L = 0, and at the first jumps."""
    even, first = even_grid(T, np.inf, centre), search.first()
    if T == CERTAIN:
        return even
    even = even[::2] if rtol >= _DRAFT else even
    step = typical_shift(first.p0, first.p1)[0]

    cell = even[1] - even[0]
    closest = min(step, cell) * min(2 * rtol, 0.25)
    halvings = cell / 2.0 ** np.arange(1, np.log2(cell / closest))
    nodes = np.sort(np.concatenate([even, even[0] + halvings, even[-1] - halvings]))

    # Between the thresholds N bends like q(1 − q), and the error grows like the square of a cell.
    from_bend = (nodes[1:] + nodes[:-1]) / 2 - np.clip(0, nodes[0], nodes[-1])
    widest = step * np.cosh(from_bend / 2) * min(0.1 + 4 * np.sqrt(rtol), 1)
    nodes, _ = subdivide(nodes, np.ceil(np.diff(nodes) / widest).clip(1, _MOST_PIECES).astype(int))
    jumps = Jumps(T, centre, search.rigid_shifts(first), _FIRST_JUMPS)
    return jumps.added(nodes, nodes, np.arange(len(nodes)))


def subdivide(nodes: Floats, pieces: Ints) -> tuple[Floats, Ints]:
    """The grid with each cell cut into equal pieces, and the old cell of each new one."""
    cell = np.repeat(np.arange(len(pieces)), pieces)
    position = np.arange(len(cell)) - (np.cumsum(pieces) - pieces)[cell]
    lower = nodes[cell] + np.diff(nodes)[cell] * position / pieces[cell]
    return np.append(lower, nodes[-1]), cell


class Jumps:
    """About `most` priors from which a few rigid shifts just reach a threshold, fewest first.

    A node on either side of such a prior holds a jump in N exactly. `complete` says that the
    list has them all, as it does when the shifts are multiples of one step.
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

    def hidden(self, nodes: Floats, used: Choices) -> Mask:
        """The cells that use only rigid shifts, and have a listed jump with no nodes on it yet."""
        rigid = np.isin(self._keys(finite_shifts(used.p0, used.p1)), self._rigid).all(axis=0)
        counts = np.diff(np.searchsorted(np.sort(self._places), nodes))
        return rigid & (counts > 0) & (np.diff(nodes) > self._slack)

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

    def _keys(self, places: Floats) -> Floats:
        """Equal for places that differ only by rounding."""
        return np.round(places / (0.1 * self._slack))

    def _by_key(self, places: Floats) -> dict[float, float]:
        return dict(zip(self._keys(places).tolist(), places.tolist(), strict=True))
