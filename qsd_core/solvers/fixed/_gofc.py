"""GOFC: the one two-copy projective measurement that is cheapest to repeat."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar
from scipy.special import expit

from ..._arrays import Matrix
from ...measurements import Measurement, with_kets
from ...qubits._plane import Plane
from ...states import StatePair
from ...strategy import Strategy
from ..bellman._problem import check_problem
from ..choices._finite import repeating_strategy
from ._bases import Bases
from ._evolution import Evolution
from ._gofl import ROUGH, starting_point, with_search_error

_NEVER = 1e-28  # the square of a rounding error in an amplitude


def gofc(pair: StatePair, eps: float, q: float, rtol: float = 1e-3) -> Strategy:
    """The best fixed projective measurement on two copies, for the starting prior q.

    All orthonormal bases are searched, real and complex. The search is global but gives no
    proof. The strategy repeats its measurement from any prior, but is optimal only from q.
    """
    plane, _, rtol = check_problem(pair, eps, rtol)
    L, bases = starting_point(q, eps), Bases(plane)

    def repeating(U: Matrix, rtol: float) -> Strategy:
        p0, p1 = (p * (p > _NEVER) for p in bases.probabilities(U[None])[..., 0])
        m = with_kets(Measurement(2, p0, p1, "two-copy basis"), plane, np.real_if_close(U))
        return repeating_strategy("GOFC", m, eps, rtol)

    if eps == 0:
        return repeating(_unambiguous(plane, float(expit(L))), rtol)
    # Separate populations settle on different lattices. Real bases come first, and win ties.
    kinds = [True] if rtol >= ROUGH else [True, False, True, False]
    evolutions = [Evolution(bases, eps, L, seed, real) for seed, real in enumerate(kinds)]
    plain = evolutions[0].smoothest
    N, U = np.inf, plain
    for uses, basis in (evolution.best(rtol) for evolution in evolutions):
        if 2 * uses < N * (1 - rtol / 100):
            N, U = 2 * uses, basis
    # Near the maximally mixed state a basis has too little freedom to be steered onto a lattice.
    off_lattice = repeating(plain, max(rtol, 0.05)).copies(expit(L))
    return with_search_error(
        repeating(plain if off_lattice < N else U, rtol), min(N, off_lattice), rtol
    )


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
