"""The one solver loop: Eq. 1 by policy iteration, on a grid that refines itself.

    N(L) = 0 if |L| ≥ T, and otherwise min over measurements of n + Σ P_k N(L + ℓ_k).

Each round searches at the nodes and at the middle of every cell. The amount by which the middles
miss the interpolated N, summed over the steps of a run, estimates the error. The loop ends when
that is below rtol·N at every node; until then it splits the cells that contribute most.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Ints
from ..._logodds import slack
from ._chain import Chain
from ._grid import Jumps, first_grid, subdivided
from ._search import Choices, Curve, Lookahead, Search, best_in_batches, overlap

_MOST_NODES = 60_000
_MOST_ROUNDS = 40
_PLAIN_ROUNDS = 3  # most problems need no more


@dataclass(frozen=True)
class Solution:
    """N, the best measurement at each of its nodes, and its estimated error in copies."""

    N: Curve
    choices: Choices
    uncertainty: float = np.inf


def repeated(search: Search, T: float, nodes: Floats) -> tuple[Solution, Chain]:
    """The cost of repeating one good measurement: a realizable N₁."""
    return _evaluated(T, nodes, search.first()[np.zeros(len(nodes), int)], None)


def improved(search: Search, known: Solution, nodes: Floats) -> tuple[Choices, Floats]:
    """The right-hand side of Eq. 1 at `nodes`: the best measurements, and their values."""
    above = np.searchsorted(known.N.nodes, nodes)
    hints = [known.choices.setting[:, i] for i in (above, np.maximum(above - 1, 0))]
    found, held = best_in_batches(search, known.N, [nodes], hints), known.choices[above]
    # A search of a jagged landscape may not find its last answer again, and would then cycle.
    new, old = (choices.value(Lookahead(known.N, nodes)) for choices in (found, held))
    keep = np.arange(len(nodes)) + len(nodes) * (old < new)
    return Choices.joined([found, held])[keep], np.minimum(new, old)


def solve(search: Search, T: float, rtol: float, centre: float = 0.0) -> Solution:
    """Solve Eq. 1 for the thresholds centre ± T."""
    first = search.first()
    # A weak measurement with shifts of size ℓ has an overlap of 1 − ℓ²/8.
    step = np.sqrt(8 * max(1 - overlap(first.p0, first.p1)[0], 1e-300))
    known, chain = repeated(search, T, first_grid(T, step, centre))
    jumps = None
    for done in range(_MOST_ROUNDS):
        known, chain = _policy_iteration(search, known, known.N.nodes)
        nodes, N = known.N.nodes, known.N.values
        halved, _ = subdivided(nodes, np.full(len(nodes) - 1, 2))
        choices, values = improved(search, known, halved)
        if done >= _PLAIN_ROUNDS:
            choices, values = _spread(search, known.N, halved, choices, values, rtol / 4)
        probed = Solution(Curve(T, halved, values), choices)

        missed, doubt = _residuals(probed.N, jump_width(T, rtol))
        unsettled = chain.total(np.abs(N - values[::2]), rtol=1e-3)
        summed = chain.total(chain.next_step(missed), rtol=1e-3)
        error = unsettled + summed + np.maximum(np.append(doubt, 0), np.append(0, doubt))
        if (error <= rtol * N).all() or len(nodes) > _MOST_NODES:
            break
        jumps = jumps or Jumps(T, centre, search.rigid_shifts(choices))
        pieces = _pieces(chain, known.N, missed, doubt, summed, rtol)
        grid, _ = subdivided(nodes, pieces)
        grid = jumps.added(grid, nodes, np.flatnonzero(pieces > 1))
        if len(grid) == len(nodes):  # the grid is fine enough, and only the policy is unsettled
            known, chain = _evaluated(T, nodes, choices[::2], values[::2])
        else:
            known, chain = _policy_iteration(search, _outside_jumps(probed), grid)
    if (error > rtol * N).any():
        warnings.warn(
            f"rtol = {rtol:g} was not reached; the estimated relative error is "
            f"{(error / N).max():.2g}, and `uncertainty` reflects it",
            RuntimeWarning,
            stacklevel=4,
        )
    final, _ = _evaluated(T, halved, choices, values)
    floor = rtol / 20 * N.max()  # the searches stop short of the best angle by about this much
    return Solution(final.N, choices, max(error.max(), floor))


def jump_width(T: float, rtol: float) -> float:
    """A cell narrower than this holds a jump of N, and is not split further."""
    return min(T, 10) * rtol / 100


def _evaluated(
    T: float, nodes: Floats, choices: Choices, guess: Floats | None
) -> tuple[Solution, Chain]:
    chain = Chain(nodes, choices)
    return Solution(Curve(T, nodes, chain.total(choices.copies, guess)), choices), chain


def _policy_iteration(search: Search, known: Solution, nodes: Floats) -> tuple[Solution, Chain]:
    choices, values = improved(search, known, nodes)
    return _evaluated(known.N.T, nodes, choices, values)


def _spread(
    search: Search, N: Curve, nodes: Floats, choices: Choices, values: Floats, gain: float
) -> tuple[Choices, Floats]:
    """Offer measurements that gain this much over N to the nodes around them, and so on.

    One in a narrow valley is found only from a neighbour's, and would advance one node a round.
    """
    winners = np.flatnonzero(values < (1 - gain) * N.inside(nodes))
    offsets = np.outer([-1, 1], [1, 2, 3, 4, 6, 8, 12, 16, 32]).reshape(-1, 1)
    for _ in range(30):
        if not 0 < len(winners) <= 200:
            break
        near, first = np.unique((winners + offsets).clip(0, len(nodes) - 1), return_index=True)
        hints = [choices.setting[:, i] for i in (winners[first % len(winners)], near)]
        found = best_in_batches(search, N, [nodes[near]], hints)
        new = found.value(Lookahead(N, nodes[near]))
        winners, better = near[new < (1 - gain) * values[near]], new < values[near]
        order = np.arange(len(nodes))
        order[near[better]] = len(nodes) + np.flatnonzero(better)
        choices, values = Choices.joined([choices, found])[order], np.append(values, new)[order]
    return choices, values


def _outside_jumps(probed: Solution) -> Solution:
    """Without the middles of cells that hold a jump, where no measurement should aim."""
    N = probed.N
    keep = np.ones(len(N.nodes), bool)
    keep[1::2] = np.diff(N.nodes[::2]) > slack(N.T)
    return Solution(Curve(N.T, N.nodes[keep], N.values[keep]), probed.choices[keep])


def _residuals(probed: Curve, narrow: float) -> tuple[Floats, Floats]:
    """For each cell: how far its middle misses the line, and how far off N may be inside it.

    A step in the very middle of a cell leaves no residual there, but bends N at the cell's ends.
    """
    values, widths = probed.values, np.diff(probed.nodes)
    smooth = widths > narrow / 2
    missed = np.abs(values[1::2] - (values[:-1:2] + values[2::2]) / 2) * smooth[::2]
    turn = np.abs(np.diff(np.diff(values) / widths)) * smooth[1:] * smooth[:-1]
    bent = np.pad((turn * np.minimum(widths[1:], widths[:-1]))[1::2] / 4, 1)
    return missed, np.maximum(missed, np.maximum(bent[1:], bent[:-1]))


def _pieces(
    chain: Chain, N: Curve, missed: Floats, doubt: Floats, summed: Floats, rtol: float
) -> Ints:
    """Into how many pieces to cut each cell, given that k pieces divide its error by k²."""
    allowed = rtol * N.values
    pieces = np.sqrt(doubt / (0.25 * np.minimum(allowed[:-1], allowed[1:])))
    excess = summed / allowed
    if excess.max() > 0.5:
        # The fewest nodes for a given total error follow the cube root of each cell's share.
        share = chain.landings((excess > 0.5) * excess**2 / allowed) * missed
        target = share.sum() * min(0.3 / excess.max(), 0.5)
        pieces = np.maximum(pieces, np.cbrt(share) * np.sqrt(np.cbrt(share).sum() / target))
    return np.clip(np.ceil(pieces), 1, 6).astype(int)
