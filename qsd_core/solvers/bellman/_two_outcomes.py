"""The exact cost of repeating a measurement with two outcomes.

After n copies the log-odds depend only on how often each outcome came up, so the undecided runs
sit on a short ladder whose rungs are ℓ₊ − ℓ₋ apart. N = Σₙ P(undecided after n copies).
"""

from functools import partial

import numpy as np
from scipy.special import expit

from ... import _progress
from ..._arrays import Floats, Mask
from ..._logodds import Limits, edges, finite_shifts
from ...measurements import Measurement
from ...strategy import Policy, Strategy
from ...theory._entropy import rates
from ._wald import bound_at_hardest_prior, wald_bound

_CHECK_EVERY = 8  # copies; the check costs more than a step
_BATCH = 512  # priors at a time
_ACCURACY = 1e-7  # costs little more than rtol would, since the tail falls exponentially


def mean_uses(p0: Floats, p1: Floats, L: Floats, eps: Limits, rtol: float, race: bool) -> Floats:
    """The mean number of uses from the undecided log-odds L, for each column of p0 and p1.

    Wald's formula stands in for the runs still undecided, and the sum is cut when that is good
    to rtol. In a `race`, columns that cannot be the lowest are cut early.
    """
    lower, upper = edges(eps)
    shift = np.clip(finite_shifts(p0, p1), lower - upper - 1, upper - lower + 1)
    order = np.argsort(shift, axis=0)
    down, up = np.take_along_axis(shift, order, axis=0)
    p = np.stack([np.take_along_axis(x, order, axis=0) for x in (p0, p1)], axis=1)
    E = np.array(rates(p0, p1))
    rung, columns = up - down, np.arange(len(L))

    # mass[i, h, column] is the chance of hypothesis h and of rung i above the lower threshold.
    below = np.floor((lower - L) / rung) + 1
    mass: Floats = np.zeros((int((upper - lower) / rung.min()) + 3, 2, len(L)))
    mass[-below.astype(int), :, columns] = expit([L, -L]).T
    spent: Floats = np.zeros(len(L))
    result, lowest, n = np.empty(len(L)), np.inf, 0
    while len(columns):
        _progress.report("solving")
        for _ in range(_CHECK_EVERY):
            spent += mass.sum(axis=(0, 1))
            n += 1
            base = L + n * down
            first = np.floor((lower - base) / rung) + 1
            slid, below = first > below, first
            mass = _stepped(mass, p, slid)
            top = np.ceil((upper - base) / rung - below).astype(int)
            mass[top, :, np.arange(len(columns))] = 0
        left = mass.sum(axis=1)
        heights = base + rung * (below + np.arange(len(mass))[:, None])
        estimate = spent + (left * np.maximum(wald_bound(heights, eps, *E), 1)).sum(axis=0)
        result[columns] = estimate
        doubt = left.sum(axis=0) * (1 + rung / E.min(axis=0))  # what overshooting can add
        going = doubt > rtol * estimate
        if race:
            lowest = min(lowest, (estimate + doubt).min())
            going &= estimate < lowest
        if not going.all():
            columns = columns[going]
            L, down, rung, below, spent, mass, p, E = (
                x[..., going] for x in (L, down, rung, below, spent, mass, p, E)
            )
    return result


def _stepped(mass: Floats, p: Floats, slid: Mask) -> Floats:
    """The mass after one more outcome. Where the ladder slid, its lowest rung has stopped."""
    new = mass * np.where(slid, p[1], p[0])
    new[1:] += mass[:-1] * (p[1] * ~slid)
    new[:-1] += mass[1:] * (p[0] * slid)
    return new


def two_outcome_strategy(name: str, m: Measurement, eps: Limits, rtol: float) -> Strategy:
    """The strategy that repeats `m`. Its N is a staircase, and is exact at every step of it."""
    accuracy = min(rtol / 100, _ACCURACY)
    N = partial(_mean_copies, m, eps, accuracy)
    scale = m.copies * (1 + bound_at_hardest_prior(eps, *map(float, rates(m.p0, m.p1))))
    return Strategy(name, eps, N, 100 * accuracy * scale, partial(Policy.fixed, m))


def _mean_copies(m: Measurement, eps: Limits, accuracy: float, L: Floats) -> Floats:
    uses = []
    for part in np.array_split(L, len(L) // _BATCH + 1):
        p0, p1 = (np.repeat(p[:, None], len(part), axis=1) for p in (m.p0, m.p1))
        uses.append(mean_uses(p0, p1, part, eps, accuracy, race=False))
    return m.copies * np.concatenate(uses)
