"""The search over all POVMs on two or three copies: GOAL's linear programme, with more rows.

Only the diagonal spin blocks of an element affect its probabilities, so an element is a real
vector with a part in each block, and completeness is one constraint for each entry of a block:
6 + 1 for the triplet and singlet of two copies, 10 + 3 for three. Elements may join the blocks,
which lets a strategy add the singlet to an outcome that would overshoot a threshold.

The vectors fill a sphere, so the programme is solved over and over, each time with new
candidates ever closer to the best ones so far.
"""

from collections.abc import Sequence
from math import pi

import numpy as np
from scipy.linalg import block_diag, eigh

from qsd_core import Measurement
from qsd_core._arrays import Floats
from qsd_core._logodds import finite_shifts
from qsd_core.measurements import with_elements
from qsd_core.qubits._plane import Plane, local_basis
from qsd_core.qubits._spin import spin_blocks, spin_embeddings
from qsd_core.solvers.bellman._search import NEIGHBOURS, Choices, Lookahead, overlap
from qsd_core.solvers.choices._simplex import simplex

_FIRST_STEP, _SHRINK = 0.4, 0.45  # of the moves, in radians; they end near √rtol / 10
_TOLERANCE = 0.03  # of rtol, in copies: the simplex ignores a smaller gain
_SCANNED = 12  # product bases
_NO_WEIGHT = 1e-11  # rounding, in the weight of an element
_INFEASIBLE = -1e-8  # a weight so negative that the simplex has lost its way


class CollectiveSearch:
    """The solver's `Search` over these POVMs. A setting is m unit vectors, and then their weights.

    Here m is the number of constraints, which is also the most elements that the best POVM needs.
    """

    drift = 0.0  # in a `Union`, the one-copy search states it

    def __init__(self, plane: Plane, copies: int, rtol: float) -> None:
        self._plane, self._copies, self._tolerance = plane, copies, _TOLERANCE * rtol
        self._embeddings = spin_embeddings(copies)
        repeats = block_diag(*(len(e) * np.eye(len(e[0])) for e in self._embeddings))
        self._root = np.sqrt(repeats) @ np.array([self._power(root) for root in plane.root])
        self._rho = self._root.swapaxes(1, 2) @ self._root
        self._blocks = block_diag(*(np.ones((len(e[0]), len(e[0]))) for e in self._embeddings))
        self._i, self._j = np.nonzero(np.triu(self._blocks))  # one constraint for each
        self._identity = 1.0 * (self._i == self._j)
        self._rng = np.random.default_rng(0)
        count = round(np.log(np.sqrt(rtol) / 10 / _FIRST_STEP) / np.log(_SHRINK))
        self._steps = _FIRST_STEP * _SHRINK ** np.arange(count)

        angles = np.linspace(0, pi / 2, _SCANNED, endpoint=False)
        self._families = np.array([self._power(local_basis(theta)) for theta in angles])
        total = self._rho.sum(axis=0) + 1e-14 * np.eye(len(repeats))  # definite for pure states
        self._extremes = _unit(eigh(self._rho[0], total)[1].T)  # where the shift is stationary
        self._scan = np.concatenate([*self._families, self._extremes])

    def first(self) -> Choices:
        overlaps = overlap(*self._probabilities(self._families.swapaxes(0, 1)))
        basis = self._families[overlaps.argmin()]
        # The sums of two basis vectors have no weight, and fill the simplex basis.
        return self._choices(_unit(basis[self._i] + basis[self._j])[:, None])

    def best(self, ahead: Lookahead, hints: Sequence[Floats]) -> Choices:
        v, *others = map(self._vectors, [self._borrowed(ahead, hints[0]), *hints])
        scan = np.broadcast_to(self._scan[:, None], (len(self._scan), *v.shape[1:]))
        aimed = self._aimed(ahead, np.concatenate([v, *others]))
        v = self._best_povm(ahead, v, [*others, scan, *aimed])
        for step in self._steps:
            moved = [*(v @ self._turns(step)[:, None]), *self._mixed(v, step)]
            v = self._best_povm(ahead, v, [*moved, *self._aimed(ahead, v)])
        return self._choices(v)

    def rigid_shifts(self, used: Choices) -> Floats:
        return finite_shifts(*self._probabilities(self._extremes))

    def measurement(self, choice: Choices) -> Measurement:
        weights = choice.setting[-len(self._i) :]
        used = weights > 0
        v = self._vectors(choice.setting[:, None])[used, 0] * np.sqrt(weights[used, None])
        ends = np.cumsum([len(block[0]) for block in self._embeddings])[:-1]
        parts = zip(np.split(v, ends, axis=1), self._embeddings, strict=True)
        kets = np.concatenate([part @ block for part, block in parts])
        label = f"{self._copies}-copy POVM with {len(v)} elements"
        measurement = Measurement(self._copies, choice.p0[used], choice.p1[used], label)
        return with_elements(measurement, self._plane, np.einsum("cki,ckj->kij", kets, kets))

    def _power(self, matrix: Floats) -> Floats:
        """Return matrix^⊗n in the spin basis, with each of its distinct blocks once."""
        return block_diag(*spin_blocks(matrix, self._copies))

    def _borrowed(self, ahead: Lookahead, hint: Floats) -> Floats:
        """Give each prior the best of its neighbours' settings, so one good find serves many."""
        priors = np.arange(ahead.size)
        around = (priors + np.vstack([0, NEIGHBOURS])).clip(0, ahead.size - 1)
        p0, p1 = hint[-len(self._i) :] * np.array(self._probabilities(self._vectors(hint)))
        values = ahead(p0[:, around], p1[:, around]).sum(axis=0)
        return hint[:, around[values.argmin(axis=0), priors]]

    def _probabilities(self, v: Floats) -> tuple[Floats, Floats]:
        flat = v.reshape(-1, v.shape[-1])
        p0, p1 = (
            np.einsum("ij,ij->i", a, a).reshape(v.shape[:-1])
            for a in flat @ self._root.swapaxes(1, 2)
        )
        return p0, p1

    def _columns(self, v: Floats) -> Floats:
        """Return the constraints' matrix (priors, m, candidates) for v[candidate, prior]."""
        v = np.ascontiguousarray(v.transpose(1, 2, 0))
        return v[:, self._i] * v[:, self._j]

    def _vectors(self, setting: Floats) -> Floats:
        m = len(self._i)
        return setting[:-m].reshape(m, -1, setting.shape[1]).swapaxes(1, 2)

    def _weights(self, v: Floats) -> Floats:
        return np.linalg.solve(self._columns(v), self._identity).T

    def _best_povm(self, ahead: Lookahead, v: Floats, new: list[Floats]) -> Floats:
        """Return the best POVM that can be made from the present elements v and the new ones."""
        candidates = np.concatenate([v, *new])
        g = ahead(*self._probabilities(candidates))
        best = simplex(self._columns(candidates), g.T.copy(), self._identity, self._tolerance)
        found = candidates[best.T, np.arange(ahead.size)]
        return np.where((self._weights(found).min(axis=0) > _INFEASIBLE)[:, None], found, v)

    def _turns(self, step: float) -> Floats:
        """Return small rotations and their inverses. Turned alike, elements stay a POVM."""
        size = len(self._blocks)
        A = self._rng.normal(size=(2, size, size)) * step / size
        A[1] *= self._blocks  # this one turns within each block; A[0] also mixes the blocks
        A -= A.swapaxes(1, 2)
        turns = np.linalg.solve(np.eye(size) - A, np.eye(size) + A)
        return np.concatenate([turns, turns.swapaxes(1, 2)])

    def _mixed(self, v: Floats, step: float) -> list[Floats]:
        """Return elements that are turned towards one another in pairs.

        Unlike a turn of all of them, this can leave alone an element that is aimed at a threshold.
        """
        apart = 1 + self._rng.choice(len(v) // 2, 2, replace=False)
        partners = [np.roll(v, k, axis=0) for k in (*apart, *-apart)]
        return [_unit(v + t * partner) for partner in partners for t in (step, -step)]

    def _aimed(self, ahead: Lookahead, v: Floats) -> list[Floats]:
        """Turn the vectors until they land exactly on the threshold that they head for."""
        upper, lower = ahead.gaps(np.zeros(2))
        gap = np.where(finite_shifts(*self._probabilities(v)) > 0, upper, lower)[..., None]

        def form(a: Floats) -> Floats:  # ⟨a|·|a⟩ is zero for a shift equal to the gap
            return np.exp(-gap / 2) * (a @ self._rho[0]) - np.exp(gap / 2) * (a @ self._rho[1])

        Fv = form(v)
        c = (v * Fv).sum(axis=-1)
        inner = np.zeros_like(v)
        inner[..., -1] = 1  # in the last block, the singlet for two copies
        aimed = []
        for w in _unit(Fv - c[..., None] * v + 1e-300), inner:  # the first is the steepest way
            # v + t w lands there if a t² + 2 b t + c = 0. Take the smaller root.
            a, b = (w * form(w)).sum(axis=-1), (w * Fv).sum(axis=-1)
            root = -b - np.copysign(np.sqrt(np.maximum(b * b - a * c, 0)), b)
            t = np.clip(c / np.where(np.abs(root) > 1e-200, root, np.inf), -1e3, 1e3)
            aimed.append(_unit(v + t[..., None] * w))
        return aimed

    def _choices(self, v: Floats) -> Choices:
        weights = self._weights(v)
        weights[weights < _NO_WEIGHT] = 0
        p0, p1 = (weights * p for p in self._probabilities(v))
        setting = np.vstack([np.concatenate(v.swapaxes(1, 2)), weights])
        return Choices(np.full(v.shape[1], float(self._copies)), p0, p1, setting)


def _unit(v: Floats) -> Floats:
    return v / np.sqrt(np.einsum("...i,...i->...", v, v) + 1e-300)[..., None]
