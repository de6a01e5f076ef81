"""From the best measurement at each node to a table that serves every prior.

A node's measurement can be poor just beside it, where an outcome falls short of the threshold
that it reached exactly. So each cell gets a measurement chosen for both of its ends, and cells
where that costs too much are split.

The table must also work on an apparatus that is slightly turned. There an outcome that was aimed
at a threshold can stop just short of it. The optimal measurement for so small a gap tells almost
nothing, and the turn can cancel the little that it tells, so the run stalls. The table therefore
keeps a safety margin next to the thresholds: see `_with_margin`.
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

_MOST_NEW_BRANCHES = 400_000  # cells that splitting adds, times outcomes
_REGRET = 0.25  # of rtol: what the table may lose against the nodes' own measurements
# Cells are never so narrow that N changes across one by less than this share of a step's cost.
# Otherwise a measurement that tells nothing could look best, within the error of N.
_LEAST_CHANGE = 0.03
_SHORTEST_AIM = 3.5  # drifts: no outcome is aimed at a threshold that is nearer than this
_MARGIN_PRICE = 2  # of rtol, in copies. A run that pays it has used at least two copies.


def tabulate(search: Search, solution: Solution, rtol: float) -> Policy:
    """Return a policy whose mean cost exceeds `solution.N` by a fraction of rtol."""
    N, setting = solution.N, solution.choices.setting
    lower, upper = N.nodes[:-1], N.nodes[1:]
    hints = [setting[:, :-1], setting[:, 1:]]
    choices = best_in_batches(search, N, [lower, upper], hints)

    # Cut each cell into so many pieces that their measurements lose little, and search again.
    fraction = min(_REGRET * rtol, _LEAST_CHANGE * choices.copies.min() / N.values.max())
    narrowest = fraction * min(N.T, WIDEST)
    pieces = np.minimum(_regret(N, choices) / (_REGRET * rtol), (upper - lower) / narrowest)
    pieces[upper - lower < jump_width(N.T, rtol)] = 0
    pieces *= min(1, _MOST_NEW_BRANCHES / max(len(choices.p0), 4) / max(pieces.sum(), 1))
    counts = np.maximum(np.ceil(pieces), 1).astype(int)
    cuts, cell = subdivide(N.nodes, counts)
    choices, split = choices[cell], counts[cell] > 1
    if split.any():
        ends = [cuts[:-1][split], cuts[1:][split]]
        finer = best_in_batches(search, N, ends, [hint[:, cell[split]] for hint in hints])
        choices = choices.replaced(split, finer)
    return _as_policy(search, cuts, _with_margin(search, N, cuts, choices, rtol), choices)


def _regret(N: Curve, choices: Choices) -> Floats:
    """Return what each cell's measurement loses, as a share of the copies that its step stands for.

    A step stands for its own copies and, with the probability that it ends the run, for N. If each
    step loses at most some share of that, a whole run loses about the same share of its cost.
    """
    ahead = Lookahead(N, N.nodes[:-1], N.nodes[1:])
    best = (N.values[:-1] + N.values[1:]) / 2
    loss = choices.value(ahead) - best
    return np.maximum(loss, 0) / (choices.copies + _chance_to_stop(ahead, choices) * best)


def _chance_to_stop(ahead: Lookahead, choices: Choices) -> Floats:
    """Return the probability that each measurement ends the run."""
    everywhere_one = Curve(ahead.N.T, ahead.N.nodes[[0, -1]], np.ones(2))
    return 1 - Lookahead(everywhere_one, *ahead.ends)(choices.p0, choices.p1).sum(axis=0)


def _with_margin(search: Search, N: Curve, cuts: Floats, exact: Choices, rtol: float) -> Choices:
    """Return the cells' measurements, changed where a small turn of the apparatus would spoil them.

    A turn changes the shift of a likely outcome by up to `search.drift`. So a measurement that is
    likely to be a run's last is chosen as if the threshold might be further away:

    - further by one drift, so that it arrives even so. This is done only where it is nearly free.
    - at least a few drifts away, so that the turn cannot cancel its shift. This is always done. It
      costs next to nothing, because runs on an ideal apparatus seldom come so close and go on.
    """
    lower, upper = cuts[:-1], cuts[1:]
    last = np.flatnonzero(_chance_to_stop(Lookahead(N, lower, upper), exact) > 0.5)
    if not search.drift or not len(last):
        return exact
    lower, upper, drift = lower[last], upper[last], min(search.drift, N.T / 50)
    lowest, highest = cuts[0] + _SHORTEST_AIM * drift, cuts[-1] - _SHORTEST_AIM * drift
    rising = lower > N.centre
    wide_lower = np.where(rising, np.minimum(lower - drift, highest), lower)
    wide_upper = np.where(rising, upper, np.maximum(upper + drift, lowest))
    safe = best_in_batches(search, N, [wide_lower, wide_upper], [exact.setting[:, last]])

    ahead = Lookahead(N, lower, upper)
    nearly_free = safe.value(ahead) - exact[last].value(ahead) < _MARGIN_PRICE * rtol
    taken = nearly_free | (lower < lowest) | (upper > highest)
    return exact.replaced(last[taken], safe[taken])


def _as_policy(search: Search, cuts: Floats, safe: Choices, exact: Choices) -> Policy:
    """Number the distinct measurements, and join neighbouring cells that use the same ones."""
    choices = Choices.joined([safe, exact]) if safe is not exact else exact
    rows = np.vstack([choices.copies, choices.p0, choices.p1]).T
    _, first, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    distinct, numbers = choices[first], np.resize(numbers, (2, len(cuts) - 1))
    changes = np.flatnonzero(np.diff(numbers).any(axis=0)) + 1
    settings, openings = numbers[:, np.append(0, changes)]
    describe = partial(_describe, search, distinct)
    p0, p1 = distinct.p0.T, distinct.p1.T
    return Policy(cuts[changes], settings, distinct.copies, p0, p1, describe, openings)


def _describe(search: Search, choices: Choices, setting: int) -> Measurement:
    return search.measurement(choices[setting])
