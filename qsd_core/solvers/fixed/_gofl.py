"""GOFL: the one-copy projective measurement that is cheapest to repeat.

The cost is jagged in θ. A run wastes the evidence by which it overshoots a threshold, so the cost
drops wherever whole numbers of the two outcomes just reach a threshold, or just cancel. We call
such an angle a *resonance*. The search tries an even scan and the resonances, and then zooms in on
the best angles. It skips every angle at which Wald's bound is already too high.
"""

from math import pi

import numpy as np
from scipy.special import expit

from ... import _checks, _progress
from ..._arrays import Floats, Ints, Mask
from ..._logodds import finite_shifts, log_odds, undecided
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ...theory._bounds import wald_copies
from ...theory._entropy import rates, root_fidelity
from ..bellman._problem import check_problem
from ..bellman._search import overlap
from ..bellman._two_outcomes import LONG_RUN, mean_uses, two_outcome_strategy
from ..choices._families import family_measurement
from ..choices._finite import repeating_strategy

ROUGH = 1e-2  # from this rtol up, the searches for GOFL and GOFC are cut short
_MISSED = 0.8  # times rtol: what a search of so jagged a cost may have missed
_WORK = 7e6  # angles × sites × uses that one round of the search should take
_ANGLES = 48  # a round has this many angles even if that takes ten times the work,
_FEWEST_ANGLES = 6  # and this many whatever it takes
_LEADERS = 8  # the angles to zoom in on
_USELESS = 1e-9  # a basis with a lower rate than this never reaches a threshold
_MOST_SETBACKS = 15  # a resonance that needs more of the rarer outcome is too weak to matter


def gofl(pair: StatePair, eps: float, q: float, rtol: float = 1e-3) -> Strategy:
    """Find GOFL, the globally optimal fixed local strategy, for the starting prior q.

    It measures every copy in the same basis, cos θ |0⟩ + sin θ |1⟩ and the ket orthogonal to that,
    until min(q, 1 − q) ≤ ε. With the outcomes' probabilities Pₖ and posteriors qₖ, its cost is

        N_θ(q) = 1 + Σₖ Pₖ N_θ(qₖ),    and 0 once min(q, 1 − q) ≤ ε.

    We search for the θ with the least N_θ(q). The search gives no proof that none is better.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5). It can be 0 only for orthogonal states.
    q : float
        The prior probability of ρ₀ for which θ is chosen. If it needs no measurement, ½ is used.
    rtol : float, default 0.001
        The relative accuracy of N, from 1e-6 to 0.5. From 0.01 up, the search is much shorter.

    Returns
    -------
    Strategy
        It repeats that measurement from any prior, but is the best only from q.

    Raises
    ------
    ValueError
        If an argument is out of range, or if any strategy would need over 200,000 copies.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> round(gofl(mixture_pair(0.05), 1e-4, 0.5).copies(0.5), 1)
    85.0
    """
    plane, T, rtol = check_problem(pair, eps, rtol)
    L = starting_point(q, eps)
    if eps > 0:
        theta, N = _best_angle(plane, eps, T, L, rtol)
        m = family_measurement(plane, 1, theta)
        return with_search_error(two_outcome_strategy("GOFL", m, eps, rtol), N, rtol)
    if root_fidelity(pair) > 1e-15:
        raise ValueError(
            "eps = 0 is out of reach for a fixed projective measurement on one copy, which can "
            "rule out only one of two non-orthogonal states; use goal"
        )
    return repeating_strategy("GOFL", family_measurement(plane, 1, plane.one.dark[0]), eps, rtol)


def starting_point(q: float, eps: float) -> float:
    """Return the log-odds to optimize for. A prior that needs no measurement stands for ½."""
    L = float(log_odds(_checks.prior(q), eps))
    return L if undecided(np.array(L), eps) else 0.0


def with_search_error(strategy: Strategy, N: float, rtol: float) -> Strategy:
    """Widen the uncertainty of a strategy that costs N by what its search may have missed."""
    strategy.uncertainty = max(strategy.uncertainty, _MISSED * rtol * N)
    return strategy


def _best_angle(plane: Plane, eps: float, T: float, L: float, rtol: float) -> tuple[float, float]:
    """Return the θ in [0, π/2) with the fewest copies from the log-odds L, and those copies."""
    scan = np.union1d(np.linspace(0, pi / 2, 2001), plane.one.landmarks(200, 2 * T + 1) % (pi / 2))
    E0, E1 = rates(*plane.local(scan))
    slower = np.minimum(np.minimum(E0, E1), 2 * T)
    bound = np.where(slower > _USELESS, wald_copies(eps, expit(L), E0, E1), np.inf)
    accuracy = rtol / 4 if bound.min() > LONG_RUN else rtol / 1000

    def cost(theta: Floats) -> Floats:
        return mean_uses(*plane.local(theta), np.full(len(theta), L), eps, accuracy, race=True)

    # Two good angles set a ceiling. Only those for which Wald's bound lies under it can win.
    trial = scan[[slower.argmax(), bound.argmin()]]
    ceiling = cost(trial).min() * (1 + accuracy)
    hopeful = np.convolve(bound < ceiling, [1, 1, 1], "same").astype(bool) & np.isfinite(bound)

    # Long runs get fewer angles. They lose little, since their overshoot is a small part of N.
    sites = 3 + 2 * T / np.ptp(finite_shifts(*plane.local(trial[:1])))
    work, most = (_WORK, 2400) if rtol < ROUGH else (_WORK / 30, 400)
    affordable = work / (ceiling * sites)
    count = int(np.clip(affordable, np.clip(10 * affordable, _FEWEST_ANGLES, _ANGLES), most))
    even = scan[hopeful][:: 3 * hopeful.sum() // count + 1]
    resonant = _resonances(plane, scan, hopeful, [0, T - L, -T - L], 2 * count // 3)
    theta = np.unique(np.concatenate([trial, even, resonant]))
    N = cost(theta)

    zooms = 0 if rtol >= ROUGH else 2 if rtol >= 1e-3 else 6
    for _ in range(min(zooms, count // _ANGLES)):
        leaders = np.argsort(N)[: min(_LEADERS, count // 24)]
        neighbours = theta[np.clip(leaders + [[-1], [1]], 0, len(theta) - 1)]
        between = np.linspace(theta[leaders][None], neighbours, 7)[1:-1].ravel()
        theta, first = np.unique(np.append(theta, between), return_index=True)
        N = np.append(N, cost(between))[first]

    # Of equally cheap angles, take the one whose outcomes differ most, and of those the smallest.
    tied = theta[N <= N.min() * (1 + rtol * 1e-3)]
    return float(tied[overlap(*plane.local(tied)).round(7).argmin()]), float(N.min())


def _resonances(plane: Plane, scan: Floats, hopeful: Mask, gaps: list[float], most: int) -> Floats:
    """Return angles at which i shifts of one outcome and j ≤ i of the other add up to a gap.

    A gap is the way to a threshold, or 0. Small i + j come first, since they matter most.
    """
    kinds = np.meshgrid(np.arange(_MOST_SETBACKS + 1), [0, 1], gaps)
    j, outcome, gap = (x.reshape(-1, 1) for x in kinds)

    def needed(theta: Floats, kind: Ints | slice) -> Floats:
        """The i that would fill the gap, as a real number."""
        shift = finite_shifts(*plane.local(theta))
        own, other = (np.where(outcome[kind] == k, shift[0], shift[1]) for k in (0, 1))
        return (gap[kind] - j[kind] * other) / np.where(own == 0, 1e-100, own)

    # Find the cells of the scan in which that number passes a whole i, and bisect them.
    cells = np.flatnonzero(hopeful[:-1] & hopeful[1:])
    at_low, at_high = (needed(scan[cells + side], slice(None)) for side in (0, 1))
    i = np.floor(np.maximum(at_low, at_high))
    kind, cell = np.nonzero((i > np.minimum(at_low, at_high)) & (i >= np.maximum(j, 1)))
    fewest = np.argsort((i + j)[kind, cell], kind="stable")[:most]
    kind, cell = kind[fewest], cell[fewest]
    i, falling = i[kind, cell, None], (at_low > at_high)[kind, cell, None]
    low, high = scan[cells[cell], None], scan[cells[cell] + 1, None]
    for _ in range(40):  # down to the last digits of θ
        _progress.report("solving")
        middle = (low + high) / 2
        beyond = (needed(middle, kind) > i) == falling
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return np.where(falling, high, low)[:, 0]  # the side on which i outcomes are enough
