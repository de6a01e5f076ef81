"""GOFC's search of the two-copy bases.

A run wastes the evidence by which it overshoots a threshold. It wastes none if every shift is a
whole multiple of one *step*, and that step divides the way to the threshold. The log-odds then stay
on a *lattice* of evenly spaced sites, and the cost is one small linear solve.

Such bases are isolated points, which a smooth optimizer would miss. So an evolutionary search moves
among them. It turns a good basis a little, rounds the new shifts to a lattice, steers the basis
onto the rounded shifts, and keeps the cheapest. Its random numbers are seeded.
"""

from math import pi

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.special import expit

from ... import _progress
from ..._arrays import Floats, Ints, Matrix
from ..._logodds import edges, finite_shifts, threshold
from ...theory._bounds import wald_copies
from ...theory._entropy import rates
from ._bases import REAL_TURNS, TURNS, Bases, simple_bases, turned

_PARENTS, _CHILDREN = 24, 240
_SITES = 40, 800  # of the finest lattice, in the first generation and in the last
_MOST_SITES = 2000  # very weak measurements need a finer one
_ON_LATTICE = 1e-12  # hundreds of such misses add up to less than the slack at a threshold
_LONGEST = 1e5  # in runs of more measurements, the overshoot no longer matters

Population = tuple[Matrix, Floats, Floats]
"""Bases, the steps of their lattices, and their mean numbers of uses."""


class Evolution:
    """One population of bases, for runs that start at the log-odds L. If `real`, all are real.

    `off_lattice` is the basis that is best if no lattice is reached.
    """

    def __init__(self, bases: Bases, eps: float, L: float, seed: int, real: bool) -> None:
        self._bases, self._eps, self._L, self._T = bases, eps, L, threshold(eps)
        self._rng = np.random.default_rng(seed)
        self._free = np.arange(TURNS) < (REAL_TURNS if real else TURNS)
        # Half of the founders are good simple or random bases. The rest are copies of four local
        # minima of the smooth cost, which start from bases of various ranks.
        U = simple_bases(np.linspace(0, pi / 2, 30, endpoint=False))
        U = self._best_first(np.concatenate([U, turned(U, self._normal(len(U)))]))
        nudged = turned(U[[0, 1, 10, 30]], 0.05 * self._normal(4))
        minima = np.array([bases.minimize(start, self._smooth_cost) for start in nudged])
        self._founders = np.concatenate([minima, U[:60], np.repeat(minima, 14, axis=0)])
        self.off_lattice = self._best_first(minima)[0]

    def best(self, rtol: float) -> tuple[float, Matrix]:
        """Return the fewest uses found, and the basis. They are infinite if no lattice is found."""
        rng = self._rng
        generations = int(np.clip(10 * np.log10(0.1 / min(rtol, 0.1)) ** 1.6, 6, 60))  # 30 at 1e-3
        U = self._founders[rng.integers(len(self._founders), size=3 * _CHILDREN)]
        U = turned(U, self._random_turns(len(U), 1))
        U, step, N = _fittest(self._onto_lattices(U, self._random_steps(U, _SITES[0]), _LONGEST))
        if not len(N):
            return np.inf, self.off_lattice
        for progress in np.linspace(0, 1, generations):  # ever finer lattices, and fitter parents
            parent = (len(N) * rng.random(_CHILDREN) ** (1 + 2 * progress)).astype(int)
            # A third of the children climb uphill, and the others are turned at random. Half of
            # those others also move to a new lattice.
            climbs, _, moves = rng.integers(3, size=_CHILDREN) == np.arange(3)[:, None]
            climbed = self._climb(U[parent])
            mutated = turned(U[parent], self._random_turns(_CHILDREN, 0.5))
            children = np.where(climbs[:, None, None], climbed, mutated)
            sites = _SITES[0] * (_SITES[1] / _SITES[0]) ** progress
            steps = np.where(moves, self._random_steps(children, sites), step[parent])
            U, step, N = _fittest((U, step, N), self._onto_lattices(children, steps, N[-1]))
        return N[0], U[0]

    def _smooth_cost(self, E0: Floats, E1: Floats) -> Floats:
        """Return Wald's bound, with each rate held below 2T: no shift is of more use than that."""
        useful = (1 / (1 / E + 0.5 / self._T) for E in (E0, E1))
        return wald_copies(self._eps, expit(self._L), *useful)

    def _best_first(self, U: Matrix) -> Matrix:
        return U[np.argsort(self._smooth_cost(*rates(*self._bases.probabilities(U))))]

    def _normal(self, count: int) -> Floats:
        return self._rng.normal(size=(count, TURNS)) * self._free

    def _random_turns(self, count: int, largest: float) -> Floats:
        """Return turns of all sizes up to about `largest`. At least half of them are real."""
        x = self._normal(count) / np.sqrt(TURNS)
        x[::2, REAL_TURNS:] = 0
        return x * largest * 10 ** self._rng.uniform(-2.5, 0, (count, 1))

    def _random_steps(self, U: Matrix, sites: float) -> Floats:
        """Return lattice steps that divide the way to a threshold, and suit the bases' shifts."""
        p, width = self._bases.probabilities(U), 2 * self._T
        shift = np.minimum(np.abs(finite_shifts(*p)), self._T)
        typical = np.sqrt((p.mean(axis=0) * shift**2).sum(axis=0))
        upwards = self._rng.random(len(U)) < np.clip(expit(self._L), 0.2, 0.8)
        way = self._T - np.where(upwards, self._L, -self._L)
        smallest = np.maximum(np.minimum(width / sites, typical / 3), width / _MOST_SITES)
        largest = np.maximum(2 * typical, smallest)
        step = smallest * (largest / smallest) ** self._rng.random(len(U))
        # A threshold closer than the finest step is reached by any step towards it.
        return np.where(way < smallest, step, way / np.maximum(np.round(way / step), 1))

    def _outcomes(self, U: Matrix) -> tuple[Floats, Floats]:
        """Return p[state, outcome, basis], and the shifts[basis, outcome] that must fit a lattice.

        An outcome that never occurs, or that ends every run, need not fit. Its shift is NaN.
        """
        p = self._bases.probabilities(U)
        shift = finite_shifts(*p)
        free = (np.abs(shift) >= 2 * self._T) | (p.max(axis=0) < 1e-13)
        return p, np.where(free, np.nan, shift).T

    def _climb(self, U: Matrix) -> Matrix:
        """Turn the bases so that their rates rise while their shifts stay the same."""
        p, shift = self._outcomes(U)
        E = np.minimum(rates(*p), 2 * self._T)
        gain = np.clip(finite_shifts(*p), -2 * self._T, 2 * self._T)
        weights = expit([[self._L], [-self._L]]) / E**2  # how Wald's bound falls with each rate
        worth = np.stack([gain * weights[0], -gain * weights[1]]).swapaxes(1, 2)
        # Wald's bound is not the true cost, so every second basis weighs its outcomes at random.
        worth[:, ::2] *= self._rng.lognormal(size=worth[:, ::2].shape)
        return self._bases.climb(U, shift, worth, 10 ** self._rng.uniform(-2.5, -0.5, len(U)))

    def _onto_lattices(self, U: Matrix, step: Floats, ceiling: float) -> Population:
        """Steer the bases onto their lattices. Keep those that arrive and may beat the ceiling."""
        _progress.report("solving")
        target = np.round(self._outcomes(U)[1] / step[:, None]) * step[:, None]
        U = self._bases.steer(U, target)
        p, shift = self._outcomes(U)
        arrived = (np.isnan(shift) | (np.abs(shift - target) < _ON_LATTICE)).all(axis=1)
        keep = arrived & (wald_copies(self._eps, expit(self._L), *rates(*p)) < ceiling)
        U, step, p = U[keep], step[keep], p[..., keep]
        way = np.abs(np.subtract(edges(self._eps), self._L))[:, None]
        below, above = np.ceil(way / step).astype(int) - 1  # the undecided sites on each side of L
        moves = np.round(finite_shifts(*p) / step).clip(-1 - below - above, 1 + below + above)
        weights = np.sqrt(p[0] * p[1])
        uses = map(self._uses, weights.T, moves.T.astype(int), step, below, above)
        return U, step, np.array([*uses])

    def _uses(self, weights: Floats, moves: Ints, step: float, below: int, above: int) -> float:
        """Solve Eq. 1 for one measurement, whose outcome k moves L by moves[k] sites.

        For u = N cosh(L/2), it reads u(L) − Σₖ √(p₀ₖ p₁ₖ) u(L + ℓₖ) = cosh(L/2). The `weights`
        √(p₀ₖ p₁ₖ) do not depend on L, so each diagonal of the matrix is constant (Toeplitz).
        """
        size = below + 1 + above
        diagonals = -np.bincount(moves + size, weights, 2 * size + 1)
        diagonals[size] += 1
        if diagonals[size] < 1 / _LONGEST:  # it all but never moves
            return np.inf
        scale = np.cosh((self._L + step * np.arange(-below, above + 1)) / 2)
        column_and_row = diagonals[size:0:-1], diagonals[size:-1]
        return solve_toeplitz(column_and_row, scale, check_finite=False)[below] / scale[below]


def _fittest(*populations: Population) -> Population:
    """Return the next parents, with at most two from each lattice so that none takes over."""
    U, step, N = map(np.concatenate, zip(*populations, strict=True))
    order = np.argsort(N)[: np.isfinite(N).sum()]
    rank_on_lattice = np.tril(step[order] == step[order, None], -1).sum(axis=1)
    keep = order[rank_on_lattice < 2][:_PARENTS]
    return U[keep], step[keep], N[keep]
