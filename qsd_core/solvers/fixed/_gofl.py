"""GOFL: the one projective measurement that is cheapest to repeat.

Its cost is jagged in θ, and drops wherever whole numbers of the two outcomes just reach a
threshold, or cancel. The search tries those resonances with a scan, and zooms in on the best.
"""

from __future__ import annotations

from math import pi

import numpy as np
from scipy.special import expit

from ... import _checks
from ..._arrays import Floats, Ints, Mask
from ..._logodds import edge, finite_shifts, log_odds
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ...theory._bounds import wald_copies
from ...theory._entropy import rates, root_fidelity
from ..bellman._ladder import mean_uses, two_outcome_strategy
from ..bellman._problem import prepared
from ..bellman._search import overlap
from ..choices._families import family_measurement
from ..choices._finite import goa_of

_WORK = 2e7  # rungs × steps × angles that one round may spend
_LEADERS = 8


def gofl(pair: StatePair, eps: float, q: float, rtol: float = 1e-3) -> Strategy:
    """The globally optimal fixed local projective measurement for the starting prior q.

    The strategy repeats that measurement from any prior, but is optimal only from q.

    >>> from qsd_core import mixture_pair
    >>> round(gofl(mixture_pair(0.05), 1e-4, 0.5).copies(0.5), 1)
    85.0
    """
    plane, T, rtol = prepared(pair, eps, rtol)
    L = starting_point(q, eps)
    if eps > 0:
        theta = best_angle(plane, eps, T, L, rtol)
        m = family_measurement(plane, 1, theta)
        return searched(two_outcome_strategy("GOFL", m, eps, rtol), L, rtol)
    if root_fidelity(pair) > 1e-15:
        raise ValueError(
            "eps = 0 is out of reach for a fixed projective measurement on one copy, which can "
            "rule out only one of two non-orthogonal states; use goal"
        )
    return goa_of("GOFL", family_measurement(plane, 1, plane.one.dark[0]), eps, rtol)


def starting_point(q: float, eps: float) -> float:
    """The log-odds to optimize for. A prior that needs no measurement gets the choice for ½."""
    L = float(log_odds(_checks.prior(q), eps))
    return L if abs(L) < edge(eps) else 0.0


def searched(strategy: Strategy, L: float, rtol: float) -> Strategy:
    """Widen the uncertainty by what a search of a jagged landscape may have missed."""
    strategy.uncertainty = max(strategy.uncertainty, 0.8 * rtol * strategy.copies(expit(L)))
    return strategy


def best_angle(plane: Plane, eps: float, T: float, L: float, rtol: float) -> float:
    """The θ in [0, π/2) with the fewest copies from the log-odds L."""

    def bound(theta: Floats) -> Floats:
        return wald_copies(eps, expit(L), *rates(*plane.local(theta)))

    def cost(theta: Floats) -> Floats:
        return mean_uses(*plane.local(theta), np.full(len(theta), L), eps, rtol / 10, race=True)

    even = np.linspace(0, pi / 2, 2001)
    scan = np.unique(np.concatenate([even, plane.one.landmarks(200, 2 * T + 1) % (pi / 2)]))
    E0, E1 = rates(*plane.local(scan))
    steady = np.minimum(np.minimum(E0, E1), 2 * T)
    trial = np.append(
        scan[steady.argmax()], scan[np.where(steady > 1e-9, bound(scan), np.inf).argmin()]
    )
    ceiling = cost(trial).min() * (1 + rtol / 10)
    # Only angles that Wald's bound does not rule out can win.
    alive = (bound(scan) < ceiling) & (steady > 1e-12)
    alive = np.convolve(alive, [1, 1, 1], "same").astype(bool) & (steady > 1e-12)
    rungs = 3 + 2 * T / np.ptp(finite_shifts(*plane.local(trial[:1])))
    rough = rtol >= 1e-2
    count = int(np.clip(_WORK / (3 * ceiling * rungs), 48, 120 if rough else 2400))

    cancelling = _resonances(plane, scan, alive, [0.0])[: count // 3]
    landing = _resonances(plane, scan, alive, [T - L, -T - L])[: count // 3]
    theta = np.concatenate([trial, _thinned(scan[alive], count // 3), cancelling, landing])
    theta = np.unique(theta[(bound(theta) <= ceiling) | np.isin(theta, trial)])
    N = cost(theta)
    for _ in range(0 if rough else min(2 if rtol >= 1e-3 else 6, count // 48)):
        leaders = np.argsort(N)[: min(_LEADERS, count // 24)]
        sides = theta[np.clip(leaders + [[-1], [1]], 0, len(theta) - 1)]
        near = theta[leaders] + (sides - theta[leaders]) * np.arange(1, 6)[:, None, None] / 6
        theta, first = np.unique(np.append(theta, near), return_index=True)
        N = np.append(N, cost(near.ravel()))[first]
    tied = theta[N <= N.min() * (1 + rtol * 1e-3)]  # then the most telling, then the smallest
    return float(tied[overlap(*plane.local(tied)).round(7).argmin()])


def _thinned(theta: Floats, most: int) -> Floats:
    return theta[:: len(theta) // most + 1]


def _resonances(plane: Plane, scan: Floats, alive: Mask, gaps: list[float]) -> Floats:
    """Angles at which i of one outcome and j of the other add up to a gap, small j first."""
    cells = np.flatnonzero(alive[:-1] & alive[1:])
    j, outcome, gap = (
        x.reshape(-1, 1) for x in np.meshgrid(np.arange(16), [0, 1], gaps, indexing="ij")
    )

    def needed(theta: Floats, row: Ints | slice) -> Floats:
        shift = finite_shifts(*plane.local(theta))
        own, other = (np.where(outcome[row] == k, shift[0], shift[1]) for k in (0, 1))
        return (gap[row] - j[row] * other) / np.where(own == 0, 1e-100, own)

    at_low, at_high = (needed(scan[cells + side], slice(None)) for side in (0, 1))
    i = np.floor(np.maximum(at_low, at_high))
    row, cell = np.nonzero((i > np.minimum(at_low, at_high)) & (i >= np.maximum(j, 1)) & (i < 1e6))
    i, falling = i[row, cell, None], (at_low > at_high)[row, cell, None]
    low, high = scan[cells[cell], None], scan[cells[cell] + 1, None]
    for _ in range(42):
        middle = (low + high) / 2
        right = (needed(middle, row) > i) == falling
        low, high = np.where(right, middle, low), np.where(right, high, middle)
    return np.where(falling, high, low)[:, 0]
