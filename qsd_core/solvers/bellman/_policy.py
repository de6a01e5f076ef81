"""From the best measurement at each node to a table that serves every prior.

A node's measurement can be poor just beside it, where an outcome falls short of the threshold
that it reached exactly. So each cell gets a measurement chosen for both of its ends, and cells
where that costs too much are split.
"""

from functools import partial

import numpy as np

from ..._arrays import Floats
from ...measurements import Measurement
from ...strategy import Policy
from ._errors import jump_width
from ._grid import subdivide
from ._loop import Solution
from ._search import WIDEST, Choices, Curve, Lookahead, Search, best_in_batches

_MOST_NEW_CELLS = 100_000
_REGRET = 0.25  # of rtol: what the table may lose against the nodes' own measurements
_LEAST_CHANGE = 0.03  # of one step's cost, across the narrowest cell; so idling never looks best


def tabulate(search: Search, solution: Solution, rtol: float) -> Policy:
    """A policy whose mean cost exceeds `solution.N` by a fraction of rtol."""
    N, setting = solution.N, solution.choices.setting
    lower, upper = N.nodes[:-1], N.nodes[1:]
    hints = [setting[:, :-1], setting[:, 1:]]
    choices = best_in_batches(search, N, [lower, upper], hints)

    fraction = min(_REGRET * rtol, _LEAST_CHANGE * choices.copies.min() / N.values.max())
    narrowest = fraction * min(N.T, WIDEST)
    pieces = np.minimum(_regret(N, choices) / (_REGRET * rtol), (upper - lower) / narrowest)
    pieces[upper - lower < jump_width(N.T, rtol)] = 0
    pieces *= min(1, _MOST_NEW_CELLS / max(pieces.sum(), 1))
    counts = np.maximum(np.ceil(pieces), 1).astype(int)
    cuts, cell = subdivide(N.nodes, counts)
    choices, split = choices[cell], counts[cell] > 1
    if split.any():
        ends = [cuts[:-1][split], cuts[1:][split]]
        finer = best_in_batches(search, N, ends, [hint[:, cell[split]] for hint in hints])
        choices = choices.replaced(split, finer)
    return _merged(search, cuts, choices)


def _regret(N: Curve, choices: Choices) -> Floats:
    """What each cell's measurement loses, as a share of the copies that the step accounts for.

    A step accounts for its own copies and, with the probability that it ends the run, for N.
    """
    lower, upper = N.nodes[:-1], N.nodes[1:]
    best = (N.values[:-1] + N.values[1:]) / 2
    loss = choices.value(Lookahead(N, lower, upper)) - best
    everywhere_one = Curve(N.T, N.nodes[[0, -1]], np.ones(2))
    stops = 1 - Lookahead(everywhere_one, lower, upper)(choices.p0, choices.p1).sum(axis=0)
    return np.maximum(loss, 0) / (choices.copies + stops * best)


def _merged(search: Search, cuts: Floats, choices: Choices) -> Policy:
    """The table, with one row for each distinct measurement and one range for each run of it."""
    rows = np.vstack([choices.copies, choices.p0, choices.p1]).T
    _, first, settings = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    distinct, settings = choices[first], settings.ravel()  # NumPy 2.0.0 returns a column
    changes = np.flatnonzero(np.diff(settings)) + 1
    return Policy(
        cuts[changes],
        settings[np.append(0, changes)],
        distinct.copies,
        distinct.p0.T,
        distinct.p1.T,
        partial(_describe, search, distinct),
    )


def _describe(search: Search, choices: Choices, setting: int) -> Measurement:
    return search.measurement(choices[setting])
