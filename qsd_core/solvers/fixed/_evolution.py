"""GOFC's search of the two-copy bases.

The cheapest measurements overshoot the thresholds least, which happens when their shifts are
whole multiples of one step that divides the distance to a threshold. Such measurements are too
isolated for a smooth optimizer, but their cost is one small Toeplitz solve. So a seeded
evolutionary search moves among them: it turns a good basis a little, rounds its shifts to a
lattice, steers the basis onto those shifts, and keeps the best.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import pi

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.special import expit

from ..._arrays import Floats, Matrix
from ..._logodds import edge, finite_shifts, threshold
from ...theory._bounds import wald_copies
from ...theory._entropy import rates
from ._bases import TURNS, Bases, seeds, turned

_PARENTS = 24
_CHILDREN = 240


@dataclass
class _Population:
    U: Matrix
    step: Floats
    N: Floats

    def fittest(self, other: _Population, count: int) -> _Population:
        """The best of both, with at most a few from each lattice so that none takes over."""
        U, step, N = (
            np.concatenate(x) for x in zip(vars(self).values(), vars(other).values(), strict=True)
        )
        order = np.argsort(N)
        order = order[np.isfinite(N[order])]
        rank = np.tril(step[order] == step[order, None], -1).sum(axis=1)
        keep = order[rank < 2][:count]
        return _Population(U[keep], step[keep], N[keep])


class Evolution:
    """One population of bases, all real or not. `starts` are good bases off any lattice."""

    def __init__(self, bases: Bases, eps: float, L: float, seed: int, real: bool) -> None:
        self._bases, self._eps, self._L = bases, eps, L
        self._T = threshold(eps)
        self._rng = np.random.default_rng(seed)
        self._free = np.arange(TURNS) < (6 if real else TURNS)
        self.starts = self._starts()

    def best(self, rtol: float) -> tuple[float, Matrix]:
        """The fewest measurements found from L, infinite if none, and the basis."""
        rng, generations = self._rng, int(np.clip(10 * np.log10(0.1 / rtol) ** 1.6, 6, 60))
        starts = self.starts
        U = turned(
            starts[rng.integers(len(starts), size=3 * _CHILDREN)], self._turns(3 * _CHILDREN, 1)
        )
        alive = _Population(U[:0], np.empty(0), np.empty(0))
        alive = alive.fittest(self._placed(U, self._steps(U, 40), np.inf), _PARENTS)
        if not len(alive.N):
            return np.inf, starts[0]
        for progress in np.linspace(0, 1, generations):
            parent = (len(alive.N) * rng.random(_CHILDREN) ** (1 + 2 * progress)).astype(int)
            U, step = alive.U[parent], alive.step[parent]
            kind = rng.integers(3, size=_CHILDREN)
            U = np.where(
                (kind == 0)[:, None, None], self._climbed(U), turned(U, self._turns(_CHILDREN, 0.5))
            )
            step = np.where(kind == 2, self._steps(U, 40 * 20**progress), step)
            alive = alive.fittest(self._placed(U, step, alive.N[-1]), _PARENTS)
        return alive.N[0], alive.U[0]

    def _wald(self, E0: Floats, E1: Floats) -> Floats:
        return wald_copies(self._eps, expit(self._L), E0, E1)

    def _starts(self) -> Matrix:
        """Bases with the best rates, and good members of the θ and product families."""
        U = seeds(np.linspace(0, pi / 2, 30, endpoint=False))
        U = np.concatenate([U, turned(U, self._normal(len(U)))])

        def smooth(E0: Floats, E1: Floats) -> Floats:  # shifts past a threshold are wasted
            return self._wald(*(1 / (1 / E + 0.5 / self._T) for E in (E0, E1)))

        U = U[np.argsort(smooth(*rates(*self._bases.probabilities(U))))]
        nudged = turned(U[[0, 1, 10, 30]], 0.05 * self._normal(4))
        best = [self._bases.optimized(start, smooth) for start in nudged]
        return np.concatenate([best, U[:60], np.repeat(best, 14, axis=0)])

    def _normal(self, count: int) -> Floats:
        return self._rng.normal(size=(count, TURNS)) * self._free

    def _turns(self, count: int, largest: float) -> Floats:
        """Random turns of all sizes, half of them real."""
        x = self._normal(count) / np.sqrt(TURNS)
        x[::2, 6:] = 0
        return x * largest * 10 ** self._rng.uniform(-2.5, 0, (count, 1))

    def _steps(self, U: Matrix, finest: float) -> Floats:
        """Random lattice steps that divide the way to a threshold, and suit the bases' shifts."""
        p = self._bases.probabilities(U)
        shift = np.abs(finite_shifts(*p))
        typical = np.sqrt((p.mean(axis=0) * np.minimum(shift, self._T) ** 2).sum(axis=0)) + 1e-9
        upper = self._rng.random(len(U)) < np.clip(expit(self._L), 0.2, 0.8)
        way = self._T - np.where(upper, self._L, -self._L)
        smallest = np.maximum(np.minimum(2 * self._T / finest, typical / 3), self._T / 1000)
        largest = np.maximum(2 * typical, smallest)
        step = smallest * (largest / smallest) ** self._rng.random(len(U))
        # A threshold closer than the finest step is reached by any step towards it.
        return np.where(way < smallest, step, way / np.maximum(np.round(way / step), 1))

    def _targets(self, U: Matrix) -> tuple[Floats, Floats]:
        """Probabilities, and shifts: NaN for outcomes that never occur or end every run."""
        p = self._bases.probabilities(U)
        shift = finite_shifts(*p)
        return p, np.where(
            (np.abs(shift) >= 2 * self._T) | (p.max(axis=0) < 1e-13), np.nan, shift
        ).T

    def _climbed(self, U: Matrix) -> Matrix:
        """A step that raises the rates, or the chance of one outcome, at fixed shifts."""
        p, shift = self._targets(U)
        E = np.minimum(rates(*p), 2 * self._T)
        gain = np.clip(finite_shifts(*p), -2 * self._T, 2 * self._T)
        weights = expit([[self._L], [-self._L]]) / E**2
        worth = np.stack([gain * weights[0], -gain * weights[1]]).swapaxes(1, 2)
        worth[:, ::2] *= self._rng.lognormal(size=worth[:, ::2].shape)
        return self._bases.climbed(U, shift, worth, 10 ** self._rng.uniform(-2.5, -0.5, len(U)))

    def _placed(self, U: Matrix, step: Floats, ceiling: float) -> _Population:
        """The bases steered onto their lattices, with their exact costs if below the ceiling."""
        target = np.round(self._targets(U)[1] / step[:, None]) * step[:, None]
        U = self._bases.steered(U, target, 9)
        p, shift = self._targets(U)
        arrived = (np.isnan(shift) | (np.abs(shift - target) < 1e-12)).all(axis=1)
        moves = np.round(np.clip(finite_shifts(*p), -3 * self._T, 3 * self._T) / step).astype(int)
        N = np.full(len(U), np.inf)
        bound = self._wald(*rates(*p))
        for i in np.flatnonzero(arrived & (bound < min(ceiling, 1e5))):
            N[i] = self._uses(p[..., i], moves[:, i], step[i])
        return _Population(U, step, N)

    def _uses(self, p: Floats, moves: Floats, step: float) -> float:
        """The mean number of measurements, for a walk on the lattice L + step·ℤ."""
        stop = edge(self._eps)
        below, above = (int(np.ceil((stop + side * self._L) / step)) - 1 for side in (1, -1))
        size = below + above + 1
        # For N/√(q(1 − q)), both hypotheses obey one Toeplitz system, with weights √(p₀p₁).
        weights = np.sqrt(p[0] * p[1]) * (np.abs(moves) < size)
        bands = -np.bincount(np.clip(moves, 1 - size, size - 1) + size - 1, weights, 2 * size - 1)
        bands[size - 1] += 1
        if bands[size - 1] < 1e-9:
            return np.inf
        size_of = np.cosh((self._L + step * np.arange(-below, above + 1)) / 2)
        system = bands[size - 1 :: -1], bands[size - 1 :]
        return float(solve_toeplitz(system, size_of, check_finite=False)[below] / size_of[below])
