"""The search over all POVMs on two or three copies: GOAL's linear programme, with more rows.

Only the diagonal spin blocks of an element affect its probabilities, so an element is a real
vector with a part in each block, and completeness is one constraint for each entry of a block:
6 + 1 for the triplet and singlet of two copies, 10 + 3 for three. Elements may join the blocks,
which lets a strategy add the singlet to an outcome that would overshoot a threshold.

The vectors fill a sphere, so the programme is solved over and over, each time with new
candidates ever closer to the best ones so far.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import pi

import numpy as np
from scipy.linalg import block_diag, eigh

from ..._arrays import Floats, Matrix
from ..._logodds import finite_shifts
from ...measurements import Measurement, with_operators
from ...qubits._plane import Plane, local_basis
from ...qubits._spin import spin_blocks, spin_embeddings
from ..bellman._search import Choices, Lookahead, overlap
from ._simplex import simplex


class CollectiveSearch:
    """A setting is m unit vectors, followed by their weights."""

    def __init__(self, plane: Plane, copies: int, T: float, rtol: float) -> None:
        self._plane, self._copies, self._tolerance = plane, copies, rtol / 30
        self._embeddings = spin_embeddings(copies)
        repeats = [np.sqrt(len(block)) for block in self._embeddings]
        self._root = np.array(
            [
                block_diag(
                    *(n * R for n, R in zip(repeats, spin_blocks(root, copies), strict=True))
                )
                for root in plane.root
            ]
        )
        self._rho = self._root.swapaxes(1, 2) @ self._root
        blocks = block_diag(*(np.ones((len(e[0]), len(e[0]))) for e in self._embeddings))
        self._i, self._j = np.nonzero(np.triu(blocks))
        self._identity = 1.0 * (self._i == self._j)
        self._rng = np.random.default_rng(0)
        self._steps = 0.4 * 0.6 ** np.arange(round(np.log(np.sqrt(rtol) / 4) / np.log(0.6)))

        turns = [local_basis(theta) for theta in np.linspace(0, pi / 2, 12, endpoint=False)]
        self._families = np.array([block_diag(*spin_blocks(turn, copies)) for turn in turns])
        total = self._rho.sum(axis=0) + 1e-14 * np.eye(len(blocks))
        self._extremes = _unit(eigh(self._rho[0], total)[1].T)
        self._scan = np.concatenate([*self._families, self._extremes])

    def first(self) -> Choices:
        basis = self._families[
            overlap(*self._probabilities(self._families.swapaxes(0, 1))).argmin()
        ]
        return self._choices(self._padded(basis)[:, None])

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        v, *others = (self._vectors(hint) for hint in hints)
        scan = np.broadcast_to(self._scan[:, None], (len(self._scan), *v.shape[1:]))
        v = self._solve(
            ahead, v, [*others, scan, *self._aimed(ahead, np.concatenate([v, *others]))]
        )
        for step in self._steps:
            turns = self._turns(step)
            near = (v[None] @ turns[:, None]).reshape(-1, *v.shape[1:])
            v = self._solve(ahead, v, [near, *self._aimed(ahead, v)])
        return self._choices(v)

    def rigid_shifts(self, used: Choices) -> Floats:
        return finite_shifts(*self._probabilities(self._extremes))

    def measurement(self, choice: Choices) -> Measurement:
        weights = choice.setting[-len(self._i) :]
        used = weights > 0
        v = self._vectors(choice.setting[:, None])[used, 0] * np.sqrt(weights[used, None])

        def operators() -> Matrix:
            ends = np.cumsum([len(block[0]) for block in self._embeddings])[:-1]
            parts = zip(np.split(v, ends, axis=1), self._embeddings, strict=True)
            kets = np.concatenate([part @ block for part, block in parts])
            return self._plane.lift(np.einsum("cki,ckj->kij", kets, kets))

        label = f"{self._copies}-copy POVM with {len(v)} elements"
        return with_operators(
            Measurement(self._copies, choice.p0[used], choice.p1[used], label), operators
        )

    def _probabilities(self, v: Floats) -> tuple[Floats, Floats]:
        flat = v.reshape(-1, v.shape[-1])
        p0, p1 = (
            np.einsum("ij,ij->i", a, a).reshape(v.shape[:-1])
            for a in flat @ self._root.swapaxes(1, 2)
        )
        return p0, p1

    def _columns(self, v: Floats) -> Floats:
        """The constraints' matrix (priors, m, candidates) for v[candidate, prior]."""
        v = np.ascontiguousarray(v.transpose(1, 2, 0))
        return v[:, self._i] * v[:, self._j]

    def _vectors(self, setting: Floats) -> Floats:
        m = len(self._i)
        return setting[:-m].reshape(m, -1, setting.shape[1]).swapaxes(1, 2)

    def _padded(self, basis: Floats) -> Floats:
        """An orthonormal basis, with the unweighted vectors that make it a simplex basis."""
        return _unit(basis[self._i] + basis[self._j])

    def _weights(self, v: Floats) -> Floats:
        return np.linalg.solve(self._columns(v), self._identity).T

    def _solve(self, ahead: Lookahead, v: Floats, new: list[Floats]) -> Floats:
        candidates = np.concatenate([v, *new])
        g = ahead(*self._probabilities(candidates))
        best = simplex(self._columns(candidates), g.T.copy(), self._identity, self._tolerance)
        found = candidates[best.T, np.arange(ahead.size)]
        return np.where((self._weights(found).min(axis=0) > -1e-8)[:, None], found, v)

    def _turns(self, step: float) -> Floats:
        """Small rotations and their inverses. Turning all elements alike keeps them a POVM."""
        size = len(self._root[0])
        A = self._rng.normal(size=(size, size, size)) * step / size
        A[1:] *= block_diag(*(np.ones((len(e[0]),) * 2) for e in self._embeddings))
        A -= A.swapaxes(1, 2)
        turns = np.linalg.solve(np.eye(size) - A, np.eye(size) + A)
        return np.concatenate([turns, turns.swapaxes(1, 2)])

    def _aimed(self, ahead: Lookahead, v: Floats) -> list[Floats]:
        """The vectors turned until they land exactly on the threshold that they head for."""
        upper, lower = ahead.gaps(np.zeros(2))
        gap = np.where(finite_shifts(*self._probabilities(v)) > 0, upper, lower)[..., None]

        def form(a: Floats) -> Floats:  # ⟨a|·|a⟩ is zero for a shift equal to the gap
            return np.exp(-gap / 2) * (a @ self._rho[0]) - np.exp(gap / 2) * (a @ self._rho[1])

        Fv = form(v)
        c = (v * Fv).sum(axis=-1)
        inner = np.zeros_like(v)
        inner[..., -1] = 1
        aimed = []
        for w in _unit(Fv - c[..., None] * v + 1e-300), inner:
            a, b = (w * form(w)).sum(axis=-1), (w * Fv).sum(axis=-1)
            root = -b - np.copysign(np.sqrt(np.maximum(b * b - a * c, 0)), b)
            t = np.clip(c / np.where(np.abs(root) > 1e-200, root, np.inf), -1e3, 1e3)
            aimed.append(_unit(v + t[..., None] * w))
        return aimed

    def _choices(self, v: Floats) -> Choices:
        weights = self._weights(v)
        weights[weights < 1e-11] = 0
        p0, p1 = (weights * p for p in self._probabilities(v))
        setting = np.vstack([np.concatenate(v.swapaxes(1, 2)), weights])
        return Choices(np.full(v.shape[1], float(self._copies)), p0, p1, setting)


def _unit(v: Floats) -> Floats:
    return v / np.sqrt(np.einsum("...i,...i->...", v, v) + 1e-300)[..., None]
