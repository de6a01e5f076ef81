"""Runs as a Markov chain on a grid of log-odds, under each of the two states.

A run that lands between two nodes is shared between them. The shares are those that one more, very
weak measurement would give. That keeps Bayes' rule, and with it the error rate. It also adds a
little evidence for free, so the grid must be fine beside the shifts.

The copies spent are counted by a clock. At first one *tick* of it is one copy. Later the ticks grow
in proportion to the copies spent, so that long runs need few of them.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .. import _progress
from .._arrays import Floats, Ints
from ._dynamics import TIE, Dynamics, Groups, within

_NODES_PER_SHIFT = 25  # the sharing then changes the mean by 0.03 %
_NODES = 5000, 30_000  # the fewest (with up to four outcomes), and the most
_FINE_TICKS = 4096  # the clock counts single copies for this many ticks,
_RESOLUTION = 200  # and then a tick is 1/200 of the copies spent
_STAGE = 64  # ticks that are held in memory at a time
_LEAK = 1e-14  # the chance that a step loses a run, so that endless runs have a finite sum


class GridChain:
    """The chain. Its states are the nodes under ρ₀, and then the same nodes under ρ₁.

    Runs end at the first node, −∞, or at the last, +∞. A `fineness` of 1 gives the full number of
    nodes, and 0.1 a tenth of them.
    """

    def __init__(self, dynamics: Dynamics, fineness: float) -> None:
        self._dynamics, self._nodes = dynamics, _nodes(dynamics, fineness)
        setting = dynamics.policy.setting(self._nodes)
        self._going = np.tile(np.isfinite(self._nodes), 2)
        self._cost = self._duration = cost = np.tile(dynamics.policy.copies[setting], 2)
        to, share = self._shared(self._nodes[1:-1, None] + dynamics.shifts[setting[1:-1]])
        chance = share * dynamics.p[:, setting[1:-1]]
        source = np.broadcast_to(np.flatnonzero(self._going).reshape(2, -1, 1), to.shape)
        entries = chance[chance > 0], (to[chance > 0], source[chance > 0])
        self._moves = sparse.csr_array(entries, (len(cost), len(cost)))  # [to state, from state]
        # The finest tick divides every cost, or else is small beside the largest.
        self._unit = _common_unit(cost, cost.max() / 256) or cost.max() / 32

    def totals(self, runs: Groups) -> Floats:
        """Return the copies that the runs will still use, and their errors, under each state.

        This needs no clock: one linear solve gives the mean number of visits to every node.
        """
        to, share = self._shared(runs.L)
        start = np.bincount(to.ravel(), (share * runs.chance).ravel(), len(self._cost))
        visits = _geometric_series(self._moves * (1 - _LEAK)).solve(start)
        copies = (visits * self._going * self._cost).reshape(2, -1).sum(axis=1)
        return np.array([copies, visits[[0, -1]]])

    def match(self, finer: GridChain, runs: Groups) -> None:
        """Adjust this chain so that the runs have the same totals on it as on a finer one.

        A coarse grid adds evidence for free, so its runs end about 1 % too soon. We make each
        measurement last that much longer, and correct the chance of a wrong verdict likewise.
        """
        slower, more_errors = (finer.totals(runs) + 1e-300) / (self.totals(runs) + 1e-300)
        self._duration = self._cost * slower.clip(0.5, 2).repeat(len(self._nodes))
        weight = np.ones((len(self._cost), 1))
        weight[[0, -1], 0] = more_errors.clip(0.5, 2)
        self._moves = sparse.csr_array(self._moves * weight)

    def advance(self, runs: Groups, cap: float) -> Groups:
        """Return the runs some ticks later. A time between two ticks is shared between them."""
        unit, states = self._unit, np.arange(len(self._cost))
        start = unit * _whole_and_rest(runs.spent.min() / unit)[0].item()
        # Ticks grow with the copies spent, and shrink again just before the cap.
        coarse = min(start / _RESOLUTION, (cap - start) / _STAGE) * (start >= _FINE_TICKS * unit)
        tick = unit * max(1, coarse // unit)
        # A measurement takes `delay` ticks, or one more with the probability `late`.
        delay, late = _whole_and_rest(self._duration / tick)
        ticks = _STAGE + 4 * delay.max()

        # Both arrays are indexed [tick, state of the chain]. `waiting` holds the runs that are
        # between measurements. `finishing` holds those whose measurement ends at that tick, under
        # the state in which they began it.
        waiting, finishing = np.zeros((2, ticks + delay.max() + 2, len(states)))
        due = runs.spent < start + tick * ticks
        to, share = self._shared(runs.L[due])
        when, after = _whole_and_rest((runs.spent[due] - start) / tick)
        for step, part in enumerate([1 - after, after]):
            np.add.at(waiting, (when + step, to), share * runs.chance[:, due] * part)

        at_once = (1 - late) * (delay == 0)  # a measurement shorter than a tick may end within it
        within_tick = _geometric_series(self._moves * at_once) if at_once.any() else None
        for t in range(len(waiting)):
            _progress.report("evaluating")
            waiting[t] += self._moves @ finishing[t]
            if t < ticks:  # after that, no measurement begins, but those under way finish
                allowed = self._going & within(cap, start + t * tick, self._cost)
                begun = waiting[t] * allowed
                waiting[t] -= begun
                if within_tick:
                    begun = within_tick.solve(begun)
                    waiting[t] += begun * ~self._going
                ends = (t + delay) * len(states) + states
                finishing.ravel()[ends] += begun * (1 - late)
                finishing.ravel()[ends + len(states)] += begun * late
        chance = waiting.reshape(len(waiting), 2, -1).swapaxes(0, 1)
        when, node = np.nonzero(chance.any(axis=0))
        spent = np.minimum(start + tick * when, cap)
        return Groups.joined([runs[~due], Groups(self._nodes[node], spent, chance[:, when, node])])

    def _shared(self, L: Floats) -> tuple[Ints, Floats]:
        """Return the states [side, h, …] on the two sides of L, and the share that each gets."""
        nodes, inside = self._nodes, L.clip(self._nodes[1], self._nodes[-2])
        below = np.searchsorted(nodes[2:-2], inside) + 1
        past, width = inside - nodes[below], nodes[below + 1] - nodes[below]
        upper = np.array([np.expm1(s * past) / np.expm1(s * width) for s in (-1, 1)])
        end = np.where(self._dynamics.verdict(L), 0, len(nodes) - 1)
        node = np.where(self._dynamics.undecided(L), [below, below + 1], end)
        return np.stack([node, node + len(nodes)], axis=1), np.array([1 - upper, upper])


def _nodes(dynamics: Dynamics, fineness: float) -> Floats:
    """Return even nodes through the start, and one on each side of every change of setting."""
    L, (low, high) = dynamics.start, dynamics.span
    # How many typical shifts span the range, if runs diffuse and drift.
    shifts_across = np.sqrt((high - low + 4) * dynamics.steps)
    count = max(_NODES_PER_SHIFT * shifts_across, _NODES[0] * 4 / max(dynamics.p.shape[2], 4))
    step = _step_that_fits_the_shifts(dynamics, (high - low) / (fineness * min(count, _NODES[1])))
    even = L + step * np.arange(np.ceil((low - L) / step), (high - L) / step)
    cuts = dynamics.policy.cuts
    thinned = cuts[:: 4 * len(cuts) // len(even) + 1]  # where cuts are dense, each changes little
    cuts = np.append(thinned, [low, TIE, high])
    nodes = np.unique(np.concatenate([even, cuts - 1e-12, cuts + 1e-12]))
    return np.concatenate([[-np.inf], nodes[dynamics.undecided(nodes)], [np.inf]])


def _step_that_fits_the_shifts(dynamics: Dynamics, step: float) -> float:
    """Return a step near this one of which the likeliest shifts are nearly whole multiples.

    Runs then land on the nodes, or close to them, and little has to be shared.
    """
    sizes = np.abs(dynamics.shifts).ravel()
    chance = dynamics.p.sum(axis=0).ravel() * (step < sizes) * (sizes < np.ptp(dynamics.span))
    likely = np.argsort(-chance)[: min(np.count_nonzero(chance), 100)]
    if not len(likely):
        return step
    fewest = np.ceil(0.7 * sizes[likely[0]] / step)
    steps = sizes[likely[0]] / np.arange(fewest, 2 * fewest)
    miss = sizes[likely] % steps[:, None]
    blur = (miss * (steps[:, None] - miss)) @ chance[likely]  # the variance that sharing adds
    return float(steps[blur.argmin()])


def _common_unit(values: Floats, smallest: float) -> float | None:
    """Return the largest number, not below `smallest`, of which all values are whole multiples."""
    values = np.unique(values)[:100]
    units = values[0] / np.arange(1, values[0] / smallest + 1e-6)
    fits = units[~_whole_and_rest(values / units[:, None])[1].any(axis=1)]
    return float(fits[0]) if len(fits) else None


def _whole_and_rest(x: Floats) -> tuple[Ints, Floats]:
    """Split x into a whole number and a fraction. A rounding error makes no fraction."""
    whole = np.floor(x + 1e-6).astype(int)
    return whole, np.where(x - whole < 1e-6 * np.sign(whole), 0, x - whole)


def _geometric_series(moves: sparse.sparray) -> SuperLU:
    """Factorize 1 − moves, so that `solve(x)` gives (1 + moves + moves² + …) x.

    There is no pivoting, so tiny probabilities keep their relative accuracy.
    """
    matrix = sparse.csc_array(sparse.eye_array(moves.shape[0]) - moves)
    return splu(matrix, diag_pivot_thresh=0, relax=1, panel_size=1)
