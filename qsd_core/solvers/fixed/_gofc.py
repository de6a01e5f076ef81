"""GOFC: the one two-copy projective measurement that is cheapest to repeat."""

from __future__ import annotations

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar
from scipy.special import expit

from ..._arrays import Matrix
from ...measurements import Measurement, MeasurementSet
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ...theory._entropy import rates
from ..bellman._grid import first_grid
from ..bellman._loop import repeated
from ..bellman._problem import prepared
from ..choices._families import with_kets
from ..choices._finite import FiniteSearch, goa_of
from ._bases import Bases
from ._evolution import Evolution
from ._gofl import searched, starting_point


def gofc(pair: StatePair, eps: float, q: float, rtol: float = 1e-3) -> Strategy:
    """The best fixed projective measurement on two copies, for the starting prior q.

    All orthonormal bases are searched, real and complex. The search is global but gives no
    proof. The strategy repeats its measurement from any prior, but is optimal only from q.
    """
    plane, T, rtol = prepared(pair, eps, rtol)
    L = starting_point(q, eps)
    bases = Bases(plane)

    def measurement(U: Matrix) -> Measurement:
        p = bases.probabilities(U[None])[..., 0]
        p[p < 1e-28] = 0
        m = Measurement(2, p[0], p[1], "two-copy basis")
        return with_kets(m, plane, np.real_if_close(U))

    if eps == 0:
        return goa_of("GOFC", measurement(_unambiguous(plane, float(expit(L)))), eps, rtol)
    # Separate populations settle on different lattices. Real bases come first, and win ties.
    kinds = [True] if rtol >= 1e-2 else [True, False, True, False]
    evolutions = [Evolution(bases, eps, L, seed, real) for seed, real in enumerate(kinds)]
    N, U = np.inf, evolutions[0].starts[0]
    for evolution in evolutions:
        uses, basis = evolution.best(rtol)
        if 2 * uses < N * (1 - rtol / 100):
            N, U = 2 * uses, basis

    # Near the maximally mixed state a basis has too little freedom to be steered onto a lattice.
    plain = [measurement(U) for U in np.unique(evolutions[0].starts[:30], axis=0)]
    rough = [_rough_copies(m, T, L) for m in plain]
    finalists = [measurement(U)] if np.isfinite(N) else []
    if min(rough) < N:
        finalists.append(plain[np.argmin(rough)])
    strategies = [goa_of("GOFC", m, eps, rtol) for m in finalists]
    return searched(min(strategies, key=lambda s: s.copies(expit(L))), L, rtol)


def _rough_copies(m: Measurement, T: float, L: float) -> float:
    if np.abs(m.p0 - m.p1).max() < 1e-9:
        return np.inf
    nodes = first_grid(T, min(T / 200, float(np.sqrt(rates(m.p0, m.p1)[0])) / 10))
    solution, _ = repeated(FiniteSearch(MeasurementSet([m])), T, nodes)
    return float(solution.N.inside(np.array(L)))


def _unambiguous(plane: Plane, q: float) -> Matrix:
    """At ε = 0: one outcome proves each pure state, with chances a and b; (1 − a)(1 − b) = F²."""
    psi0, psi1 = (np.kron(R[0], R[0]) for R in plane.root)
    F = psi0 @ psi1

    def partner(a: float) -> float:
        return 1 - F**2 / (1 - a)

    cost = minimize_scalar(
        lambda a: q / a + (1 - q) / partner(a), bounds=(0, 1 - F**2), options={"xatol": 1e-12}
    )
    outside = null_space([psi0, psi1])[:, 0]
    rows = []
    for own, other, chance in (psi0, psi1, cost.x), (psi1, psi0, partner(cost.x)):
        inside = min(chance / (1 - F**2), 1)
        rows.append(
            np.sqrt(inside / (1 - F**2)) * (own - F * other) + np.sqrt(1 - inside) * outside
        )
    return np.vstack([rows, null_space(rows).T])
