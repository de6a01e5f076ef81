"""W is the Bayes risk at the penalty λ, found by policy iteration on ever finer nodes."""

import numpy as np
from scipy import optimize, sparse
from scipy.special import expit, logit

from qsd_core import _checks
from qsd_core._arrays import Floats, Ints, Matrix
from qsd_core.qubits._plane import Plane
from qsd_core.qubits._spin import spin_embeddings
from qsd_core.states import StatePair, checked_pair
from qsd_core.theory._bounds import lower_bound

from ._blocks import Block
from ._check import Certificate, holds

_RTOL = 1e-3  # the share of the bound that interpolation may lose
_FEWEST_NODES = 250  # on fewer, a kink in W can make a halving seem to gain nothing
_MOST_NODES = 1000  # before a last halving; the check takes a time that grows as their square
_FARTHEST = 34  # the log-odds beyond which doubles cannot tell q from 1
_MARGIN = 1e-6  # copies given away at each step, so that rounding cannot fail the check


def certify(pair: StatePair, eps: float, q: float, max_copies: int = 1) -> Certificate:
    """A checked lower bound on the mean copies of every strategy with an average error of at most
    ε that measures at most `max_copies` (1 or 2) fresh qubits at a time. See docs/bounds.md."""
    most, q = _checks.whole("max_copies", max_copies, 1, 2), _checks.prior(q)
    if len(checked_pair(pair).rho0) != 2:
        raise ValueError(f"certify needs two qubit states; got dimension {len(pair.rho0)}")
    _checks.affordable(lower_bound(pair, eps, 0.5, max_copies=1))
    Y: dict[int, Matrix] = {n: np.array([-np.eye(2**n)] * 2) / 8 for n in range(1, most + 1)}
    proof = Certificate(0.0, 0.0, np.array([0.0, 1.0]), np.zeros(2), Y)  # N ≥ 0 always holds
    if min(q, 1 - q) > (aim := max(eps, _checks.SMALLEST_EPS)):
        risk = _Risk(pair, aim, q, most)
        risk.solve()
        proof = max(proof, risk.repaired(eps), key=lambda each: each.bound)
    if not holds(proof, pair.rho0, pair.rho1, eps, q):
        raise ArithmeticError(f"the certificate found for {pair} failed its check")
    return proof


class _Risk:
    """A policy on nodes, with its mean copies N and its error rate at each: W = N + λ error."""

    def __init__(self, pair: StatePair, eps: float, q: float, most: int) -> None:
        self.plane, self.eps, self.q, self.most, self.penalty = Plane(pair), eps, q, most, 1 / eps
        spins = [(1, np.eye(2)), *((2, rows[0]) for rows in spin_embeddings(2))]
        self.blocks = [Block(self.plane, n, rows) for n, rows in spins if n <= most]
        L = logit(q) % 0.5 + np.arange(-_FARTHEST, _FARTHEST, 0.5)  # so that q is a node
        nodes = np.r_[0, expit(L[np.abs(L) < 12 - np.log(eps)]), 1]  # past any threshold
        self.move(nodes, np.zeros(len(nodes), int))
        self.evaluate(1 * (np.minimum(nodes, 1 - nodes) > eps))

    def solve(self) -> None:
        """Find λ and W on each set of nodes in turn, and W alone, with care, on the last."""
        gain, bound = np.inf, self.best_penalty()
        while self.refine() < _MOST_NODES:
            if gain < 12 * _RTOL * bound and np.count_nonzero(self.copies) > _FEWEST_NODES:
                break  # halving quarters the loss, so a twelfth of the last gain is now left
            gain = self.best_penalty() - bound
            bound += gain
        self.settle(_RTOL / 10, patience=6)

    def move(self, nodes: Floats, source: Ints) -> None:
        """Change to new nodes, each with the measurements of the old node `source`."""
        self.nodes = nodes
        for block in self.blocks:
            block.v, block.Y = block.v[source], block.Y[source]

    def evaluate(self, copies: Ints) -> None:
        """Solve for N and the error rate when each node measures that many copies, or stops."""
        p, self.copies, every = self.nodes, copies, np.arange(len(copies))
        entries = [np.array([np.full(len(p), 1 + 1e-13), every, every])]  # never singular
        for block in self.blocks:
            on = np.flatnonzero(copies == block.n)
            x, y, j = block.outcomes(p[on], block.v[on], p)
            w = np.linalg.solve(block.columns(block.v[on]), block.identity) / np.diff(p)[j]
            shares = w * [y * p[j + 1] - x * (1 - p[j + 1]), x * (1 - p[j]) - y * p[j]]
            moves = np.broadcast_arrays(-shares, on[:, None], [j, j + 1])  # to the nodes each side
            entries.append(np.reshape(moves, (3, -1)))
        values, *where = np.hstack(entries)
        system = sparse.csc_array((values, np.array(where, np.int32)))
        ends = np.stack([copies, (copies == 0) * np.minimum(p, 1 - p)], axis=1)
        self.N, self.error = sparse.linalg.spsolve(system, ends).T

    def settle(self, tolerance: float, patience: int = 1) -> None:
        """Improve the policy until W = min(λ min(q, 1 − q), n + the least mean of W)."""
        for _ in range(200):
            self.W = self.N + self.penalty * self.error
            lines = _lines(self.nodes, self.W)
            options = np.outer(range(self.most + 1), np.ones_like(self.W))
            options[0] = self.penalty * np.minimum(self.nodes, 1 - self.nodes)
            for block in self.blocks:
                options[block.n] += block.improve(self.nodes, lines, tolerance, patience)
            if np.abs(self.W - options.min(axis=0)).max() < tolerance:
                break
            self.evaluate(options.argmin(axis=0))

    def best_penalty(self) -> float:
        """Move λ to where the bound N + λ (error − ε), which is concave in it, peaks."""
        tangents = {}
        for attempt in range(1, 30):
            self.settle(10 * _RTOL)
            N, error = (np.interp(self.q, self.nodes, f) for f in (self.N, self.error))
            excess = error - self.eps
            tangents[excess > 0], bound = (N, excess), N + self.penalty * excess
            if len(tangents) == 2:
                (N0, excess0), (N1, excess1) = tangents.values()
                better = (N1 - N0) / (excess0 - excess1)  # where they cross
            else:  # the error falls roughly as 1/λ
                better = self.penalty * np.clip((error / self.eps) ** attempt, 0.1, 10)
            trusted = len(tangents) == 2 or abs(excess) < self.eps / 30  # that guess, if it is near
            if trusted and (better - self.penalty) * excess < _RTOL / 5 * bound:
                break
            self.penalty = better
        return bound

    def refine(self) -> int:
        """Halve the intervals where the policy measures, and those beside q. Count the nodes."""
        p, L = self.nodes, logit(self.nodes)
        busy = (self.copies > 0) | np.isclose(L, logit(self.q), 0, 1e-3)
        i = 1 + np.flatnonzero(np.convolve(busy, np.ones(4), "valid"))
        finer = np.union1d(p, expit((L[i] + L[i + 1]) / 2))
        self.move(finer, source := np.searchsorted(p, finer))
        self.evaluate(self.copies[source])
        return len(finer)

    def repaired(self, eps: float) -> Certificate:
        """Make W concave, lower Y until condition 2 holds, and shrink both until 3 does."""
        p = self.nodes
        W = np.minimum(self.W, self.penalty * np.minimum(p, 1 - p))
        hull = optimize.isotonic_regression(-np.diff(W) / np.diff(p), weights=np.diff(p)).blocks
        p, W = p[hull], W[hull]
        self.move(p, hull)
        lines = _lines(p, W)
        Y = {n: np.zeros((len(p), 2**n, 2**n)) for n in range(1, self.most + 1)}
        for block in self.blocks:
            for i, y in enumerate(block.Y):
                rounding = 2**block.n * 2e-15 * (lines @ [p[i], 1 - p[i]] + np.abs(y).sum())
                room = (block.lowest(p[i], lines, y)[0] - rounding).min() - _MARGIN
                Y[block.n][i] += block.rows.T @ (y + room * np.eye(len(y))) @ block.rows
        scale = 1 / max((W - np.trace(Y[n], axis1=1, axis2=2)).max() / n + _MARGIN for n in Y)
        lifted = {n: scale / 2 * self.plane.lift(Y[n]) for n in Y}
        W, penalty = scale * W, scale * self.penalty * (1 + _MARGIN)
        bound = np.interp(self.q, p, W) - penalty * eps - 1e-12 * W.max()  # rounded down
        hermitian = {n: M + M.conj().swapaxes(1, 2) for n, M in lifted.items()}
        return Certificate(float(bound), float(penalty), p, W, hermitian)


def _lines(p: Floats, W: Floats) -> Floats:
    slope = np.diff(W) / np.diff(p)
    return np.stack([W[:-1] + slope * (1 - p[:-1]), W[:-1] - slope * p[:-1]], axis=1)
