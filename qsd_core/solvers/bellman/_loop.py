"""The one solver loop: Eq. 1 by policy iteration, on a grid of log-odds L that refines itself.

    N(L) = 0 beyond the thresholds, and otherwise min over measurements of n + Σₖ Pₖ N(L + ℓₖ).

Policy iteration alternates two steps. `improved` finds the best measurements, given N. `priced`
finds N, given the measurements, which takes only a linear solve. Each round of `solve` does both
on the grid, and again with every cell halved. What the halving changes estimates the error.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._logodds import slack
from ._chain import Chain
from ._errors import Errors, stated_error
from ._grid import Jumps, starting_grid, subdivided
from ._search import NEIGHBOURS, Choices, Curve, Lookahead, Search, best_in_batches

_MOST_NODES = 60_000  # a few hundred megabytes
_MOST_ROUNDS = 40
_PLAIN_ROUNDS = 3  # most problems need no more, and the others have narrow valleys (see `_spread`)
_MOST_WINNERS = 200  # with more, the whole policy is still moving, and a round does as well
_JUMPS_LISTED = (20, 300, 2000)  # in the first rounds; a long list is slow, and seldom needed


@dataclass(frozen=True)
class Solution:
    """N, the best measurement at each of its nodes, and its estimated error in copies."""

    N: Curve
    choices: Choices
    uncertainty: float = np.inf


def solve(search: Search, T: float, rtol: float, centre: float = 0.0) -> Solution:
    """Solve Eq. 1 for the thresholds centre ± T, to within rtol·N at every prior."""
    nodes = starting_grid(search, T, centre, rtol)
    known, _ = repeated(search, T, nodes)
    for done in range(_MOST_ROUNDS):
        coarse, chain = priced(T, nodes, *improved(search, known, nodes))
        halved, _ = subdivided(nodes, np.full(len(nodes) - 1, 2))
        choices, values = improved(search, coarse, halved)
        if done >= _PLAIN_ROUNDS:
            choices, values = _spread(search, coarse.N, halved, choices, values, rtol / 4)
        fine, _ = priced(T, halved, choices, values)

        if done < len(_JUMPS_LISTED):
            jumps = Jumps(T, centre, search.rigid_shifts(choices), _JUMPS_LISTED[done])
        steps = jumps.hidden(nodes, choices[1::2])
        errors = Errors(chain, coarse.N, values[::2], fine.N, steps, rtol)
        if (errors.total <= rtol * errors.N).all() or len(nodes) > _MOST_NODES:
            break
        pieces = errors.pieces(kinks=done > 0)
        finer = jumps.added(subdivided(nodes, pieces)[0], nodes, np.flatnonzero(pieces > 1))
        if len(finer) > len(nodes):
            known, nodes = _outside_jumps(fine), finer
        else:  # the grid is fine enough, and only the policy is unsettled
            known, _ = priced(T, nodes, choices[::2], values[::2])
    return Solution(fine.N, choices, stated_error(errors.total, errors.N, rtol))


def improved(search: Search, known: Solution, nodes: Floats) -> tuple[Choices, Floats]:
    """The right-hand side of Eq. 1 at `nodes`: the best measurements, and their values."""
    above = np.searchsorted(known.N.nodes, nodes)
    hints = [known.choices.setting[:, i] for i in (above, np.maximum(above - 1, 0))]
    found, held = best_in_batches(search, known.N, [nodes], hints), known.choices[above]
    # A search of a jagged landscape may not find its last answer again, and would then cycle.
    ahead = Lookahead(known.N, nodes)
    new, old = found.value(ahead), held.value(ahead)
    return held.replaced(new <= old, found[new <= old]), np.minimum(new, old)


def priced(
    T: float, nodes: Floats, choices: Choices, guess: Floats | None = None
) -> tuple[Solution, Chain]:
    """What it costs to follow `choices` until a threshold, and the Markov chain that says so."""
    chain = Chain(nodes, choices)
    return Solution(Curve(T, nodes, chain.total(choices.copies, guess)), choices), chain


def repeated(search: Search, T: float, nodes: Floats) -> tuple[Solution, Chain]:
    """The cost of repeating one good measurement: a realizable N₁."""
    return priced(T, nodes, search.first()[np.zeros(len(nodes), int)])


def _spread(
    search: Search, N: Curve, nodes: Floats, choices: Choices, values: Floats, gain: float
) -> tuple[Choices, Floats]:
    """Offer measurements that gain this much over N to the nodes around them, and so on.

    One in a narrow valley is found only from a neighbour's, and would advance one node a round.
    """
    winners, values = np.flatnonzero(values < (1 - gain) * N.inside(nodes)), values.copy()
    for _ in range(_MOST_ROUNDS):
        if not 0 < len(winners) <= _MOST_WINNERS:
            break
        near, first = np.unique((winners + NEIGHBOURS).clip(0, len(nodes) - 1), return_index=True)
        hints = [choices.setting[:, i] for i in (winners[first % len(winners)], near)]
        found = best_in_batches(search, N, [nodes[near]], hints)
        new = found.value(Lookahead(N, nodes[near]))
        winners, better = near[new < (1 - gain) * values[near]], new < values[near]
        choices, values[near[better]] = choices.replaced(near[better], found[better]), new[better]
    return choices, values


def _outside_jumps(fine: Solution) -> Solution:
    """Without the middles of cells that hold a jump, where no measurement should aim."""
    N = fine.N
    keep = np.ones(len(N.nodes), bool)
    keep[1::2] = np.diff(N.nodes[::2]) > slack(N.T)
    return Solution(Curve(N.T, N.nodes[keep], N.values[keep]), fine.choices[keep])
