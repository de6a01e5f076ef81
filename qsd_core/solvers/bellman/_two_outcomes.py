"""The exact cost of repeating a measurement that has two outcomes.

One outcome moves the log-odds up by ℓ₊, and the other moves them down by |ℓ₋|. After n uses, a run
that saw the first outcome i times stands at L + nℓ₋ + i(ℓ₊ − ℓ₋). So the runs sit on evenly spaced
*sites*, and only the sites between the thresholds matter. We follow the probability of each site
from one use to the next, as in Pascal's triangle, and take out what crosses a threshold.

Some runs go on for a long time. Wald's identity bounds what they can still cost from both sides,
and we stop as soon as those two bounds are close enough.
"""

from functools import partial

import numpy as np
from scipy.special import expit

from ... import _progress
from ..._arrays import Floats, Ints
from ..._logodds import Limits, edges, finite_shifts
from ...measurements import Measurement
from ...strategy import Policy, Strategy
from ...theory._entropy import rates
from ._wald import bound_at_hardest_prior

LONG_RUN = 2000  # uses. In longer runs we settle for a quarter of rtol.
_ACCURACY = 1e-7  # in shorter ones. It costs little, since their number falls exponentially.
_STRIDE = 8, 128  # the fewest and the most uses between two looks at the bounds
_BATCH = 128  # priors at a time


def mean_uses(p0: Floats, p1: Floats, L: Floats, eps: Limits, rtol: float, race: bool) -> Floats:
    """Return the mean number of uses, to within rtol, for each column of p0[outcome] and p1.

    Each column is a measurement, and starts from its own undecided log-odds L. In a `race` only
    the lowest result is wanted. A column is then dropped once it cannot win, with a lower bound.
    """
    lower, upper = edges(eps)
    order = np.argsort(finite_shifts(p0, p1), axis=0)
    p = np.stack([np.take_along_axis(x, order, axis=0) for x in (p0, p1)], axis=1)
    shift = finite_shifts(p[:, 0], p[:, 1])  # [down or up, column]
    E = np.array(rates(p0 + 1e-300, p1 + 1e-300))  # finite, as those shifts are
    columns: Ints = np.arange(len(L))
    spacing = shift[1] - shift[0]
    sites = int((upper - lower) / spacing.min()) + 3
    stride = int(np.clip(sites // 4, *_STRIDE))

    # chance[i, h, column] is the probability of the state h together with site i. Between strides,
    # site 0 is the highest one that is not above the lower threshold.
    chance: Floats = np.zeros((sites + stride, 2, len(L)))
    chance[-np.floor((lower - L) / spacing).astype(int), :, columns] = expit([L, -L]).T
    result, spent, best, n = np.empty(len(L)), np.zeros(len(L)), np.inf, 0
    while len(columns):
        _progress.report("solving")
        uses, spacing = n + np.arange(stride + 1), shift[1] - shift[0]
        all_down = L + uses[:, None] * shift[0]  # where a run stands that never went up
        below = np.floor((lower - all_down) / spacing).astype(int)
        above = np.ceil((upper - all_down) / spacing).astype(int)
        stopped = _advance(chance, p, np.stack([below[1:], above[1:]], axis=1) - below[0])
        spent, n = spent + uses[1:] @ stopped, n + stride
        site = np.arange(len(chance))[:, None]
        renumbered = np.minimum(site + below[-1] - below[0], len(chance) - 1)
        chance = np.take_along_axis(chance, renumbered[:, None], axis=0)

        # The rest is least if every run ends on a threshold, and most if it is a whole shift past.
        left = chance.sum(axis=0)
        height = np.einsum("ihc,ic->hc", chance, all_down[-1] + spacing * (below[-1] + site))
        ends = np.array([[lower], [upper]])
        so_far = spent + n * left.sum(axis=0)
        least = so_far + np.maximum(_remaining_uses(left, height, ends, E), left.sum(axis=0))
        most = so_far + _remaining_uses(left, height, ends + shift, E)
        result[columns] = np.minimum((least + most) / 2, least * (1 + rtol))
        best = min(best, most.min()) if race else np.inf
        going = (most - least > 2 * rtol * least) & (least < best)
        if not going.all():
            columns, L, shift, spent = columns[going], L[going], shift[:, going], spent[going]
            chance, p, E = (x.compress(going, axis=-1) for x in (chance, p, E))
    return np.maximum(result, 1)  # whatever the rounding


def _advance(chance: Floats, p: Floats, exits: Ints) -> Floats:
    """Update `chance` in place for some uses. Return the probability of stopping at each use.

    exits[use, side, column] are the first sites past the two thresholds after that use.
    """
    stays, climbs = (np.broadcast_to(row, chance.shape).copy() for row in p)
    width = chance[0].size
    exits = width * exits[:, :, None] + np.arange(width).reshape(
        2, -1
    )  # positions in flat `chance`
    stopped = np.empty(exits.shape)
    for use, cells in enumerate(exits):
        climbing = chance * climbs
        chance *= stays
        chance[1:] += climbing[:-1]
        stopped[use] = chance.take(cells)
        chance.put(cells, 0)
    return stopped.sum(axis=(1, 2))


def _remaining_uses(left: Floats, height: Floats, ends: Floats, E: Floats) -> Floats:
    """Return the uses still to come, if every run ends at one of the two log-odds `ends`.

    left[h] is the probability of the state h together with an undecided run, and height[h] is the
    sum of probability × log-odds over those runs. By Wald's identity, the function
    f(L) = L (q/E₀ − (1 − q)/E₁) rises by 1 with each use, on average. The mean of the posterior q
    does not change, and that fixes how many runs reach each end.
    """
    q = expit(ends)
    f = ends * (q / E[0] - expit(-ends) / E[1])
    at_upper = (left[0] - left.sum(axis=0) * q[0]) / (q[1] - q[0])
    f_at_end = left.sum(axis=0) * f[0] + at_upper * (f[1] - f[0])
    return f_at_end - (height[0] / E[0] - height[1] / E[1])


def two_outcome_strategy(name: str, m: Measurement, eps: Limits, rtol: float) -> Strategy:
    """Return the strategy that repeats `m`. Its N is a staircase, and no step of it is blurred."""
    uses = 1 + bound_at_hardest_prior(eps, *map(float, rates(m.p0, m.p1)))
    accuracy = rtol / 4 if uses > LONG_RUN else min(rtol / 100, _ACCURACY)
    uncertainty = (
        min(100 * accuracy, rtol) * m.copies * uses
    )  # generous, as `uses` is a lower bound
    N = partial(_mean_copies, m, eps, accuracy)
    return Strategy(name, eps, N, uncertainty, partial(Policy.fixed, m))


def _mean_copies(m: Measurement, eps: Limits, accuracy: float, L: Floats) -> Floats:
    uses = []
    for part in np.array_split(L, len(L) // _BATCH + 1):
        p0, p1 = (np.repeat(p[:, None], len(part), axis=1) for p in (m.p0, m.p1))
        uses.append(mean_uses(p0, p1, part, eps, accuracy, race=False))
    return m.copies * np.concatenate(uses)
