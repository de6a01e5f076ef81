"""The one solver loop: Eq. 1 by policy iteration, on a grid of log-odds L that refines itself.

    N(L) = 0 beyond the thresholds, and otherwise min over measurements of n + Σₖ Pₖ N(L + ℓₖ).

A policy is one measurement for each node of the grid. Policy iteration alternates two steps.
`improve_policy` finds the best measurements, given N. `evaluate_policy` finds N, given the
measurements, which takes only a linear solve. Each round of `solve_bellman` does both on the grid,
and again with every cell halved. What the halving changes estimates the error.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Ints, Mask
from ..._logodds import slack
from ._chain import Chain
from ._errors import Errors, stated_error
from ._grid import Jumps, starting_grid, subdivide
from ._search import NEIGHBOURS, Choices, Curve, Lookahead, Search, best_in_batches

_MOST_NODES = 60_000  # a few hundred megabytes
_MOST_BRANCHES = 1_200_000  # nodes × outcomes; under a gigabyte
_MOST_ROUNDS = 40
_PLAIN_ROUNDS = 3  # most problems need no more; later ones work only where trouble remains
_NEGLIGIBLE = 0.25  # of rtol: a change of N that does not call for a new search
# If more nodes than this have just improved, the whole policy is still changing. Offering their
# measurements to their neighbours then gains no more than the next round will.
_MOST_WINNERS = 200
_JUMPS_LISTED = (20, 300, 2000)  # in rounds 1, 2 and 3; a long list is slow and seldom needed


@dataclass(frozen=True)
class Solution:
    """N, the best measurement at each of its nodes, and its estimated error in copies."""

    N: Curve
    choices: Choices
    uncertainty: float = np.inf

    def among(self, nodes: Mask) -> Solution:
        """Return the solution at some of its nodes."""
        N = Curve(self.N.T, self.N.nodes[nodes], self.N.values[nodes])
        return Solution(N, self.choices[nodes])


def solve_bellman(search: Search, T: float, rtol: float, centre: float = 0.0) -> Solution:
    """Solve Eq. 1 for the thresholds centre ± T, to within rtol·N at every prior."""
    nodes = starting_grid(search, T, centre, rtol)
    known, settled = initial_solution(search, T, nodes)[0], None
    for done in range(_MOST_ROUNDS):
        # One step of policy iteration on the grid, and another on the grid with its cells halved.
        choices, values = improve_policy(search, known, nodes, settled, rtol)
        coarse, chain = evaluate_policy(T, nodes, choices, values)
        halved, _ = subdivide(nodes, np.full(len(nodes) - 1, 2))
        choices, values = improve_policy(search, coarse, halved, settled, rtol)
        if done >= _PLAIN_ROUNDS:
            ahead = Lookahead(coarse.N, halved)
            choices, values = _offer_to_neighbours(search, ahead, choices, values, gain=rtol)
        fine, _ = evaluate_policy(T, halved, choices, values)

        # Estimate the error from the difference between the two, and stop if it is small.
        if done < len(_JUMPS_LISTED):
            jumps = Jumps(T, centre, search.rigid_shifts(choices), _JUMPS_LISTED[done])
        staircases = jumps.cells_hiding_one(nodes, choices[1::2])
        errors = Errors(chain, coarse.N, values[::2], fine.N, staircases, rtol)
        if (errors.total <= rtol * errors.N).all() or len(nodes) > _MOST_NODES:
            break

        # Otherwise add nodes where the error arises. Nodes whose error is already small count
        # as settled, and later rounds do not search them again without a reason.
        if done + 1 >= _PLAIN_ROUNDS:
            calm = np.interp(halved, nodes, errors.total / errors.N) < 2 * _NEGLIGIBLE * rtol
            settled = fine.among(calm)
        pieces = errors.pieces(kinks=done > 0)
        finer = jumps.add_to(subdivide(nodes, pieces)[0], nodes, np.flatnonzero(pieces > 1))
        if len(finer) * len(choices.p0) > _MOST_BRANCHES:
            break
        if len(finer) > len(nodes):
            known, nodes = _without_nodes_in_jumps(fine), finer
        else:  # the grid is fine enough, and only the policy is unsettled
            known, _ = evaluate_policy(T, nodes, choices[::2], values[::2])
    return Solution(
        fine.N, choices, stated_error(errors.total, Curve(T, coarse.N.nodes, errors.N), rtol)
    )


def improve_policy(
    search: Search, known: Solution, nodes: Floats, settled: Solution | None = None, rtol: float = 0
) -> tuple[Choices, Floats]:
    """Return the measurements that minimize Eq. 1 at `nodes`, given the known N, and the minima.

    Each node starts with the measurement of the known node above it. A node that is `settled`
    keeps its own, and is searched again only if a change in N has moved that measurement's value.
    """
    above, ahead = np.searchsorted(known.N.nodes, nodes), Lookahead(known.N, nodes)
    held, at = known.choices[above], np.arange(len(nodes))
    if settled:
        _, here, there = np.intersect1d(nodes, settled.N.nodes, return_indices=True)
        held = held.replaced(here, settled.choices[there])
        moved = held.value(ahead)[here] / settled.N.values[there] - 1
        at = np.delete(at, here[np.abs(moved) < _NEGLIGIBLE * rtol])
    hints = [known.choices.setting[:, i] for i in (above[at], np.maximum(above[at] - 1, 0))]
    return _search_at(search, ahead, held, at, hints)


def evaluate_policy(
    T: float, nodes: Floats, choices: Choices, guess: Floats | None = None
) -> tuple[Solution, Chain]:
    """Return the cost of following `choices` until a threshold, and the Markov chain behind it."""
    chain = Chain(nodes, choices)
    return Solution(Curve(T, nodes, chain.total(choices.copies, guess)), choices), chain


def initial_solution(search: Search, T: float, nodes: Floats) -> tuple[Solution, Chain]:
    """Return the cost of repeating one good measurement. This is the N₁ that Eq. 2 starts from."""
    return evaluate_policy(T, nodes, search.first()[np.zeros(len(nodes), int)])


def _search_at(
    search: Search, ahead: Lookahead, held: Choices, at: Ints, hints: list[Floats]
) -> tuple[Choices, Floats]:
    """Search at the nodes `at`, and return the measurements and the values of all nodes.

    The value of a measurement is a jagged function of its angles, so a search can miss the one that
    it found last time. A node therefore keeps the one that it `held`, unless the new one is better.
    """
    values, priors = held.value(ahead), ahead.ends[0][at]
    if not len(at):
        return held, values
    found = best_in_batches(search, ahead.N, [priors], hints)
    new = found.value(Lookahead(ahead.N, priors))
    better = new <= values[at]
    values[at[better]] = new[better]
    return held.replaced(at[better], found[better]), values


def _offer_to_neighbours(
    search: Search, ahead: Lookahead, choices: Choices, values: Floats, gain: float
) -> tuple[Choices, Floats]:
    """Let each measurement that lowered N by the share `gain` be tried at the nodes around it.

    Some good measurements lie in so narrow a range of angles that a search finds them only when it
    starts from a neighbour's. Without this step they would spread by just one node in each round.
    """
    before = ahead.N.inside(ahead.ends[0])
    for _ in range(_MOST_ROUNDS):
        winners = np.flatnonzero(values < (1 - gain) * before)
        if not 0 < len(winners) <= _MOST_WINNERS:
            break
        near, first = np.unique((winners + NEIGHBOURS).clip(0, ahead.size - 1), return_index=True)
        hints = [choices.setting[:, i] for i in (winners[first % len(winners)], near)]
        before, (choices, values) = values, _search_at(search, ahead, choices, near, hints)
    return choices, values


def _without_nodes_in_jumps(fine: Solution) -> Solution:
    """Drop the nodes that halving put inside a jump of N.

    Such a node belongs to neither side of the jump, and a search would be drawn to aim at it.
    """
    keep = np.ones(len(fine.N.nodes), bool)
    keep[1::2] = np.diff(fine.N.nodes[::2]) > slack(fine.N.T)
    return fine.among(keep)
