"""GOFC's search of the two-copy bases.

The cheapest measurements overshoot the thresholds least, which happens when their shifts are
whole multiples of one step that divides the distance to a threshold. Such measurements are too
isolated for a smooth optimizer, but their cost is one small Toeplitz solve. So a seeded
evolutionary search moves among them: it turns a good basis a little, rounds its shifts to a
lattice, steers the basis onto those shifts, and keeps the best.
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
from ._bases import REAL_TURNS, TURNS, Bases, seeds, turned

_PARENTS, _CHILDREN = 24, 240
_SITES = 40, 800  # of the finest lattice, in the first generation and in the last
_MOST_SITES = 2000  # for very weak measurements; the Toeplitz solve grows with its square
_ON_LATTICE = 1e-12  # hundreds of such misses add up to less than the slack at a threshold
_LONGEST = 1e5  # in runs of more measurements, the overshoot no longer matters

Population = tuple[Matrix, Floats, Floats]
"""Bases, the steps of their lattices, and their mean numbers of uses."""


class Evolution:
    """One population of bases, all real or not. `smoothest` is the best basis off any lattice."""

    def __init__(self, bases: Bases, eps: float, L: float, seed: int, real: bool) -> None:
        self._bases, self._eps, self._L, self._T = bases, eps, L, threshold(eps)
        self._rng = np.random.default_rng(seed)
        self._free = np.arange(TURNS) < (REAL_TURNS if real else TURNS)
        # The founders are the bases with the best rates, and good ones of two simple families.
        U = seeds(np.linspace(0, pi / 2, 30, endpoint=False))
        U = self._ranked(np.concatenate([U, turned(U, self._normal(len(U)))]))
        nudged = turned(U[[0, 1, 10, 30]], 0.05 * self._normal(4))
        best = np.array([bases.optimized(start, self._smooth_cost) for start in nudged])
        self._founders = np.concatenate([best, U[:60], np.repeat(best, 14, axis=0)])
        self.smoothest = self._ranked(best)[0]

    def best(self, rtol: float) -> tuple[float, Matrix]:
        """The fewest measurements found from L, infinite if none, and the basis."""
        rng, generations = (
            self._rng,
            int(np.clip(10 * np.log10(0.1 / min(rtol, 0.1)) ** 1.6, 6, 60)),
        )
        U = self._founders[rng.integers(len(self._founders), size=3 * _CHILDREN)]
        U = turned(U, self._turns(len(U), 1))
        U, step, N = _fittest(self._placed(U, self._steps(U, _SITES[0]), _LONGEST))
        if not len(N):
            return np.inf, self.smoothest
        for progress in np.linspace(0, 1, generations):  # ever finer lattices, and fitter parents
            parent = (len(N) * rng.random(_CHILDREN) ** (1 + 2 * progress)).astype(int)
            # A child climbs on its parent's lattice, or is turned on it, or is turned to a new one.
            climbs, _, moves = rng.integers(3, size=_CHILDREN) == np.arange(3)[:, None]
            climbed, mutated = (
                self._climbed(U[parent]),
                turned(U[parent], self._turns(_CHILDREN, 0.5)),
            )
            children = np.where(climbs[:, None, None], climbed, mutated)
            new_steps = self._steps(children, _SITES[0] * (_SITES[1] / _SITES[0]) ** progress)
            placed = self._placed(children, np.where(moves, new_steps, step[parent]), N[-1])
            U, step, N = _fittest((U, step, N), placed)
        return N[0], U[0]

    def _smooth_cost(self, E0: Floats, E1: Floats) -> Floats:
        """Wald's bound, at rates that allow for the waste of shifts past a threshold."""
        return wald_copies(
            self._eps, expit(self._L), *(1 / (1 / E + 0.5 / self._T) for E in (E0, E1))
        )

    def _ranked(self, U: Matrix) -> Matrix:
        return U[np.argsort(self._smooth_cost(*rates(*self._bases.probabilities(U))))]

    def _normal(self, count: int) -> Floats:
        return self._rng.normal(size=(count, TURNS)) * self._free

    def _turns(self, count: int, largest: float) -> Floats:
        """Random turns of all sizes, half of them real."""
        x = self._normal(count) / np.sqrt(TURNS)
        x[::2, REAL_TURNS:] = 0
        return x * largest * 10 ** self._rng.uniform(-2.5, 0, (count, 1))

    def _steps(self, U: Matrix, sites: float) -> Floats:
        """Random lattice steps that divide the way to a threshold, and suit the bases' shifts."""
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

    def _targets(self, U: Matrix) -> tuple[Floats, Floats]:
        """Probabilities, and shifts: NaN for outcomes that never occur or end every run."""
        p = self._bases.probabilities(U)
        shift = finite_shifts(*p)
        free = (np.abs(shift) >= 2 * self._T) | (p.max(axis=0) < 1e-13)
        return p, np.where(free, np.nan, shift).T

    def _climbed(self, U: Matrix) -> Matrix:
        """A step that raises the rates, or the chance of one outcome, at fixed shifts."""
        p, shift = self._targets(U)
        E = np.minimum(rates(*p), 2 * self._T)
        gain = np.clip(finite_shifts(*p), -2 * self._T, 2 * self._T)
        weights = expit([[self._L], [-self._L]]) / E**2  # how Wald's bound falls with each rate
        worth = np.stack([gain * weights[0], -gain * weights[1]]).swapaxes(1, 2)
        worth[:, ::2] *= self._rng.lognormal(size=worth[:, ::2].shape)
        return self._bases.climbed(U, shift, worth, 10 ** self._rng.uniform(-2.5, -0.5, len(U)))

    def _placed(self, U: Matrix, step: Floats, ceiling: float) -> Population:
        """The bases steered onto their lattices, if they get there and may beat the ceiling."""
        target = np.round(self._targets(U)[1] / step[:, None]) * step[:, None]
        U = self._bases.steered(U, target)
        p, shift = self._targets(U)
        arrived = (np.isnan(shift) | (np.abs(shift - target) < _ON_LATTICE)).all(axis=1)
        keep = arrived & (wald_copies(self._eps, expit(self._L), *rates(*p)) < ceiling)
        U, step, p = U[keep], step[keep], p[..., keep]
        moves = np.round(finite_shifts(*p) / step).astype(int).T
        below, above = (
            np.ceil(np.abs(np.subtract(edges(self._eps), self._L))[:, None] / step).astype(int) - 1
        )
        return (
            U,
            step,
            np.array([*map(self._uses, np.sqrt(p[0] * p[1]).T, moves, step, below, above)]),
        )

    def _uses(self, weights: Floats, moves: Ints, step: float, below: int, above: int) -> float:
        """The mean number of measurements, with so many sites below and above L on its lattice.

        For N/√(q(1 − q)), both hypotheses obey one Toeplitz system, with the weights √(p₀p₁).
        """
        _progress.report("solving")
        size = below + 1 + above
        bands = -np.bincount(
            np.minimum(np.maximum(moves, -size), size) + size, weights, 2 * size + 1
        )
        bands[size] += 1
        if bands[size] < 1 / _LONGEST:  # it all but never moves
            return np.inf
        scale = np.cosh((self._L + step * np.arange(-below, above + 1)) / 2)
        system = bands[size:0:-1], bands[size:-1]
        return float(solve_toeplitz(system, scale, check_finite=False)[below] / scale[below])


def _fittest(*populations: Population) -> Population:
    """The next parents, with at most two from each lattice so that none takes over."""
    U, step, N = map(np.concatenate, zip(*populations, strict=True))
    order = np.argsort(N)[: np.isfinite(N).sum()]
    rank_on_lattice = np.tril(step[order] == step[order, None], -1).sum(axis=1)
    keep = order[rank_on_lattice < 2][:_PARENTS]
    return U[keep], step[keep], N[keep]
