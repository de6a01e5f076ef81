"""W as the Bayes risk: the least mean of (copies used) + λ (wrong verdicts). It solves

    W(q) = min(λ min(q, 1 − q),  n + the least mean of W after a measurement on n copies).

We use policy iteration. A *policy* says at each node whether to stop, or what to measure.
`evaluate_policy` finds what it costs, and `improve_policy` chooses better moves in the light of
that. Around those two, one loop moves λ and another halves the spacing of the nodes.
"""

from math import sqrt

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from qsd_core._arrays import Floats, Ints
from qsd_core.qubits._plane import Plane

from ._blocks import Block, pieces

_RTOL = 1e-3  # the share of the bound that interpolation may lose
_FEWEST_NODES = 250  # on fewer, a kink in W can make a halving seem to gain nothing
_MOST_NODES = 1000  # before a last halving; the check takes a time that grows as their square
_FIRST_SPACING = 0.5  # of the nodes, in log-odds
_FARTHEST = 34  # the log-odds beyond which doubles cannot tell q from 1

# For each spin block: the copies that it belongs to, and rows that span it.
_HALF = 1 / sqrt(2)
_SPIN_BLOCKS = [
    (1, np.eye(2)),
    (2, np.array([[1, 0, 0, 0], [0, _HALF, _HALF, 0], [0, 0, 0, 1]])),  # the triplet
    (2, np.array([[0, _HALF, -_HALF, 0]])),  # the singlet
]


class Risk:
    """A policy on `nodes`, with its mean copies `N` and its `error` at each: W = N + λ error.

    `copies` says how many copies each node measures, with 0 for stopping. The measurements
    themselves are kept by the `blocks`. λ is `penalty`.
    """

    def __init__(self, plane: Plane, eps: float, q: float, max_copies: int) -> None:
        self.eps, self.q, self.max_copies, self.penalty = eps, q, max_copies, 1 / eps
        self.blocks = [Block(plane, n, rows) for n, rows in _SPIN_BLOCKS if n <= max_copies]
        offset = logit(q) % _FIRST_SPACING  # so that q is a node
        L = offset + np.arange(-_FARTHEST, _FARTHEST, _FIRST_SPACING)
        L = L[np.abs(L) < 12 - np.log(eps)]  # well past any threshold
        nodes = np.r_[0, expit(L), 1]
        self.change_nodes(nodes, np.zeros(len(nodes), int))
        self.evaluate_policy(1 * (np.minimum(nodes, 1 - nodes) > eps))  # Eq. 1's rule, to start

    def solve(self) -> None:
        """Find λ and W on ever finer nodes. On the last ones, keep λ and find W with more care."""
        gain, bound = np.inf, self.tune_penalty()
        while self.halve_spacing() < _MOST_NODES:
            # A halving removes three quarters of the loss. So the one before left a third of its
            # gain, and this one leaves a twelfth.
            if gain < 12 * _RTOL * bound and np.count_nonzero(self.copies) > _FEWEST_NODES:
                break
            gain = self.tune_penalty() - bound
            bound += gain
        self.improve_policy(_RTOL / 10, patience=6)

    def change_nodes(self, nodes: Floats, source: Ints) -> None:
        """Go over to new nodes. Node i takes the measurements of the old node source[i]."""
        self.nodes = nodes
        for block in self.blocks:
            block.directions, block.Y = block.directions[source], block.Y[source]

    def evaluate_policy(self, copies: Ints) -> None:
        """Solve for N and the error when each node measures that many copies, or stops.

        Each obeys (its value here) − (its mean after the measurement) = (what this step adds),
        which is one sparse linear system with two right-hand sides.
        """
        nodes, self.copies, every = self.nodes, copies, np.arange(len(copies))
        diagonal = np.full(len(nodes), 1 + 1e-13)  # a little over 1, so that it is never singular
        entries = [np.array([diagonal, every, every])]  # values, rows and columns
        for block in self.blocks:
            measuring = np.flatnonzero(copies == block.n)
            directions = block.directions[measuring]
            joint0, joint1, j = block.outcomes(nodes[measuring], directions, nodes)
            weights = np.linalg.solve(block.completeness(directions), block.identity)
            # An outcome lands between the nodes j and j + 1, which share its chance so that the
            # mean posterior is kept.
            to_lower = joint1 * nodes[j + 1] - joint0 * (1 - nodes[j + 1])
            to_upper = joint0 * (1 - nodes[j]) - joint1 * nodes[j]
            chances = weights / np.diff(nodes)[j] * [to_lower, to_upper]
            moves = np.broadcast_arrays(-chances, measuring[:, None], [j, j + 1])
            entries.append(np.reshape(moves, (3, -1)))
        values, *positions = np.hstack(entries)
        system = sparse.csc_array((values, np.array(positions, np.int32)))
        wrong_guess = (copies == 0) * np.minimum(nodes, 1 - nodes)
        added = np.stack([copies, wrong_guess], axis=1)
        self.N, self.error = sparse.linalg.spsolve(system, added).T

    def improve_policy(self, tolerance: float, patience: int = 1) -> None:
        """Take the cheapest move at each node, and repeat until none gains `tolerance` copies."""
        for _ in range(200):
            self.W = self.N + self.penalty * self.error
            lines = pieces(self.nodes, self.W)
            costs = np.outer(range(self.max_copies + 1), np.ones_like(self.W))  # [copies, node]
            costs[0] = self.penalty * np.minimum(self.nodes, 1 - self.nodes)
            for block in self.blocks:
                costs[block.n] += block.least_mean(self.nodes, lines, tolerance, patience)
            if np.abs(self.W - costs.min(axis=0)).max() < tolerance:
                break
            self.evaluate_policy(costs.argmin(axis=0))

    def tune_penalty(self) -> float:
        """Move λ to where the bound N + λ (error − ε) peaks, and return that bound.

        The bound is concave in λ, and each policy gives a tangent with the slope error − ε. Once
        we have a rising tangent and a falling one, the next λ is where they cross.
        """
        tangents = {}  # by whether they rise
        for attempt in range(1, 30):
            self.improve_policy(10 * _RTOL)
            N, error = (np.interp(self.q, self.nodes, f) for f in (self.N, self.error))
            excess = error - self.eps
            tangents[excess > 0], bound = (N, excess), N + self.penalty * excess
            if len(tangents) == 2:
                (N0, excess0), (N1, excess1) = tangents.values()
                next_penalty = (N1 - N0) / (excess0 - excess1)
            else:  # the error falls roughly as 1/λ; each failed attempt takes a bolder step
                next_penalty = self.penalty * np.clip((error / self.eps) ** attempt, 0.1, 10)
            near_the_peak = len(tangents) == 2 or abs(excess) < self.eps / 30
            possible_gain = (next_penalty - self.penalty) * excess
            if near_the_peak and possible_gain < _RTOL / 5 * bound:
                break
            self.penalty = next_penalty
        return bound

    def halve_spacing(self) -> int:
        """Add a node in each interval where the policy measures, or near q. Count the nodes."""
        L = logit(self.nodes)
        matters = (self.copies > 0) | np.isclose(L, logit(self.q), 0, 1e-3)
        # Interval i is halved if any of the two nodes on each side of it matters.
        i = 1 + np.flatnonzero(np.convolve(matters, np.ones(4), "valid"))
        finer = np.union1d(self.nodes, expit((L[i] + L[i + 1]) / 2))
        source = np.searchsorted(self.nodes, finer)
        self.change_nodes(finer, source)
        self.evaluate_policy(self.copies[source])
        return len(finer)
