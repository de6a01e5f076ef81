"""Backward induction, with a price λ on a wrong verdict.

V_r(q) is the least mean of (copies used) + λ (wrong verdicts), from the posterior q with r steps
left. With none left we must guess. Otherwise we may instead use any setting whose cost n fits:

    V_0(q) = λ min(q, 1 − q),
    V_r(q) = min(V_0(q),  n + Σₖ Pₖ V_{r−n}(qₖ) for each setting).

**The result is a lower bound.** V is kept at nodes, and read between them along straight lines in
q. The true V is concave, so those lines lie below it, and by induction so does all that we compute.

**Every node has the same weights.** The nodes are evenly spaced in L = ln(q/(1 − q)), and we keep
U = V/√(q(1 − q)). Bayes' rule then turns Σₖ Pₖ V(qₖ) into Σₖ √(p₀ₖ p₁ₖ) U(L + ℓₖ), where
ℓₖ = ln(p₀ₖ/p₁ₖ). Neither those weights nor the shifts depend on q, so a step is one matrix product.
"""

from collections import deque
from math import ceil, cosh, exp, floor, sinh, sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from qsd_core._arrays import Floats, Ints, Mask

from ._rules import ALWAYS_STOP, STOP, Rule
from ._settings import Settings

MOST_STEPS = 100_000  # that are solved one by one
MOST_WORK = 3e10  # multiplications in one pass over the steps; a pass then takes about a minute
_SMALL_WORK = 2e7  # up to here a finer grid than is needed costs no noticeable time
_LARGE_WORK = 1e9  # from here on we give up some accuracy
_BLOCK = 100_000  # array entries that are handled at once, so that they stay in the cache
_TIE = 1e-12  # a measurement that gains less than this share of V gains only rounding noise


def node_spacing(settings: Settings, reach: float, steps: float, rtol: float) -> float:
    """The spacing in L of nodes out to ±reach, for a pass over that many steps.

    Interpolating adds about spacing²/6 to the variance of each shift, and so flatters a setting by
    that share of its own variance. We keep the share near rtol/4.
    """
    needed = min(settings.typical_shift, 0.5) * min(1.25 * sqrt(rtol), 0.3)
    nodes = 2 * reach / needed
    weights = np.minimum(2 * np.bincount(settings.owner), 2 * nodes).sum()
    work = max(steps, 1) * nodes * (weights + 2 * len(settings.cost))
    finer = np.clip(_SMALL_WORK * (1e-3 / max(rtol, 1e-3)) ** 2 / work, 1, 20)
    coarser = np.clip(work / _LARGE_WORK, 1, 3)
    if steps > MOST_STEPS:
        raise ValueError(
            f"the states are too hard to tell apart: runs of about {steps * settings.unit:.2g} "
            f"copies would have to be planned, and the limit is {MOST_STEPS * settings.unit:,}"
        )
    if work / coarser > MOST_WORK:
        raise ValueError(
            f"the problem is too large: runs of about {steps * settings.unit:.2g} copies, with "
            f"{len(settings.owner):,} outcomes in {len(settings.cost):,} settings, take "
            f"{work / coarser:.1g} multiplications a pass, and the limit is {MOST_WORK:.0g}. "
            "Use fewer settings (laboratory.few_settings chooses them) or wider bins"
        )
    return float(needed * coarser / finer)


class Induction:
    """V for 0, 1, 2, … steps left. Each call of `advance` adds a step, and its rule to `rules`.

    Runs are taken to stop where |L| > reach. With `penalty` = λ, in steps, that is exact if reach
    is at least ln λ: there a guess costs less than any measurement. With `penalty` = None, copies
    are free and V is the chance of a wrong verdict, which is then off by less than exp(−reach).
    """

    def __init__(
        self, settings: Settings, reach: float, spacing: float, penalty: float | None
    ) -> None:
        self.spacing, self._penalty = spacing, 1.0 if penalty is None else penalty
        self._half = ceil(reach / spacing) + 1  # the nodes on each side of L = 0
        self._L = spacing * np.arange(-self._half, self._half + 1)
        self._to_U = 2 * np.cosh(self._L / 2)  # 1/√(q(1 − q))
        self._step_price = 0 * self._to_U if penalty is None else self._to_U

        # Settings of one cost look back to the same earlier solution, so they are taken together.
        weights, offsets = _weights(settings, spacing, farthest=2 * self._half)
        self._margin = int(np.abs(offsets).max())
        self._groups = []
        for cost in np.unique(settings.cost).tolist():
            members = np.flatnonzero(settings.cost == cost)
            used = np.unique(weights[members].indices)
            self._groups.append((cost, members, weights[members][:, used], offsets[used]))

        # Outcomes may land beyond the nodes, so each solution has margins in which runs stop.
        outermost = self._half + self._margin
        self._inner = slice(self._margin, self._margin + len(self._L))
        self._guess = self._penalty * np.exp(-spacing / 2 * abs(np.r_[-outermost : outermost + 1]))
        self._recent = deque([self._guess], maxlen=int(settings.cost.max()) + 1)
        self.rules = [ALWAYS_STOP]

    def advance(self) -> None:
        """Solve for one more step left."""
        steps_left = len(self.rules)
        measuring = np.full(len(self._L), np.inf)  # U, if the best setting is used
        self._best_setting = np.full(len(self._L), STOP)
        for cost, members, weights, offsets in self._groups:
            if cost <= steps_left:
                after, member = self._least_mean(self._recent[-cost], weights, offsets)
                total = cost * self._step_price + after
                np.copyto(self._best_setting, members[member], where=total < measuring)
                np.minimum(measuring, total, out=measuring)
        guess = self._guess[self._inner]
        self._worth_measuring = measuring < guess * (1 - _TIE)
        U = self._guess.copy()
        U[self._inner] = np.minimum(guess, measuring)
        self._recent.append(U)
        self.rules.append(self._rule(self._worth_measuring))

    def opening_rule(self, L: float) -> Rule:
        """The latest rule, widened if need be so that a run which starts at L does measure."""
        towards_L = self._L * (1 if L >= 0 else -1)
        on_the_way = (towards_L >= 0) & (towards_L <= abs(L) + self.spacing)
        return self._rule(self._worth_measuring | on_the_way)

    def _rule(self, measures: Mask) -> Rule:
        choices = np.where(measures, self._best_setting, STOP)
        choices[[0, -1]] = STOP
        return Rule.from_nodes(self._L, choices)

    def _least_mean(
        self, U: Floats, weights: sparse.csr_array, offsets: Ints
    ) -> tuple[Floats, Ints]:
        """At each node, the least mean of U after one of these settings, and which one gives it."""
        count = len(self._L)
        shifted = sliding_window_view(U, count)  # row j is U moved by j − margin nodes
        least, member = np.empty(count), np.empty(count, np.intp)
        width = max(_BLOCK // max(weights.shape), 32)
        for start in range(0, count, width):
            block = slice(start, start + width)
            means = weights @ shifted[offsets + self._margin, block]
            least[block] = means.min(axis=0)
            member[block] = (means == least[block]).argmax(axis=0)
        return least, member

    def value(self, L: float) -> float:
        """The latest V at log-odds L."""
        below = floor(L / self.spacing)
        if not -self._half <= below < self._half:
            return self._penalty * exp(-abs(L)) / (1 + exp(-abs(L)))
        U_below, U_above = self._recent[-1][self._inner][below + self._half :][:2]
        past = L - below * self.spacing
        U = U_below * sinh((self.spacing - past) / 2) + U_above * sinh(past / 2)
        return float(U / sinh(self.spacing / 2) / (2 * cosh(L / 2)))

    def recent_gain(self) -> float:
        """The most by which V has fallen, at any node, within the cost of the dearest setting."""
        if len(self._recent) != self._recent.maxlen:
            return np.inf
        return float(np.max((self._recent[0] - self._recent[-1])[self._inner] / self._to_U))


def _weights(settings: Settings, spacing: float, farthest: int) -> tuple[sparse.csr_array, Ints]:
    """weights[setting, j], such that the mean of U is Σⱼ weights[setting, j] U[node + offsets[j]].

    Each outcome is shared between the two nodes beside it. The sinh factors are what a straight
    line in q becomes for U. An outcome that rules a state out leaves V = 0, and gets no weight.
    """
    p0, p1 = settings.p
    tiny = np.finfo(float).tiny
    shift = np.log(p0 + tiny) - np.log(p1 + tiny)
    # A shift across all the nodes ends every run, and then only the less likely state's
    # probability matters. Shortening such a shift, with that probability kept, changes nothing.
    shift = np.clip(shift, -farthest * spacing, farthest * spacing) * (np.minimum(p0, p1) > 0)
    weight = np.minimum(p0, p1) * np.exp(np.abs(shift) / 2)  # √(p₀ p₁)
    below = np.floor(shift / spacing).astype(int)
    past = np.clip(shift - below * spacing, 0, spacing)
    shares = np.sinh(np.array([spacing - past, past]) / 2) / sinh(spacing / 2)
    offsets, column = np.unique(np.concatenate([below, below + 1]), return_inverse=True)
    entries = (weight * shares).ravel(), (np.tile(settings.owner, 2), column)
    return sparse.csr_array(entries, shape=(len(settings.cost), len(offsets))), offsets
