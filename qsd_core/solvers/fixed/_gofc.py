"""GOFC: the one two-copy projective measurement that is cheapest to repeat."""

from math import isclose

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
    """Find GOFC, the globally optimal fixed collective strategy, for the starting prior q.

    It measures the copies two at a time, always in the same orthonormal basis, until
    min(q, 1 − q) ≤ ε. With the four outcomes' probabilities Pₖ and posteriors qₖ, its cost is

        N(q) = 2 + Σₖ Pₖ N(qₖ),    and 0 once min(q, 1 − q) ≤ ε.

    We search all bases, real and complex, for the least N(q). The search is seeded, so it always
    gives the same answer. It proves nothing, and for some states a basis about 1 % cheaper exists.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0 for two pure states.
    q : float
        The prior probability of ρ₀ for which the basis is chosen. If it needs no measurement, ½ is
        used.
    rtol : float, default 0.001
        The relative accuracy of N, from 1e-6 to 0.5. From 0.01 up, the search is much shorter.

    Returns
    -------
    Strategy
        It repeats that measurement from any prior, but is the best found only from q.

    Raises
    ------
    ValueError
        If an argument is out of range, or if any strategy would need over 200,000 copies.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> round(gofc(mixture_pair(0.05), 1e-4, 0.5, rtol=0.01).copies(0.5), 1)
    75.2
    """
    plane, _, rtol = check_problem(pair, eps, rtol)
    L, bases = starting_point(q, eps), Bases(plane)

    def repeating(U: Matrix, rtol: float) -> Strategy:
        p0, p1 = (p * (p > _NEVER) for p in bases.probabilities(U[None])[..., 0])
        m = with_kets(Measurement(2, p0, p1, "two-copy basis"), plane, np.real_if_close(U))
        return repeating_strategy("GOFC", m, eps, rtol)

    if eps == 0:
        return repeating(_unambiguous(plane, float(expit(L))), rtol)
    N, U, fallback = _best_basis(bases, eps, L, rtol)
    # Near the maximally mixed state a basis has too little freedom to be steered onto a lattice.
    off_lattice = repeating(fallback, max(rtol, 0.05)).copies(expit(L))
    strategy = repeating(fallback if off_lattice < N else U, rtol)
    return with_search_error(strategy, min(N, off_lattice), rtol)


def _best_basis(bases: Bases, eps: float, L: float, rtol: float) -> tuple[float, Matrix, Matrix]:
    """Return the fewest copies found on a lattice, that basis, and a good basis off any lattice.

    Separate populations can settle on different lattices. So a short search among complex bases
    checks what the first, real population found. Unless it finds the same, three more populations
    evolve in full. The first wins ties.
    """
    first = Evolution(bases, eps, L, seed=0, real=True)
    (uses, U), tie = first.best(rtol), rtol / 100
    check = Evolution(bases, eps, L, seed=4, real=False).best(ROUGH)[0] if rtol < ROUGH else uses
    for seed in () if isclose(check, uses, rel_tol=tie) else (1, 2, 3):
        rival_uses, rival = Evolution(bases, eps, L, seed, real=seed == 2).best(rtol)
        if rival_uses < uses * (1 - tie):
            uses, U = rival_uses, rival
    return 2 * uses, U, first.off_lattice


def _unambiguous(plane: Plane, q: float) -> Matrix:
    """Return the best basis at ε = 0, where one outcome must prove each of the two pure states.

    Those outcomes occur with the chances a under ρ₀ and b under ρ₁. The overlap F of the two-copy
    kets limits them to (1 − a)(1 − b) = F², and a run takes q/a + (1 − q)/b uses on average. The
    vector that proves one state is orthogonal to the other. It leans out of the plane of the two
    kets just so far that it has its chance.
    """
    psi0, psi1 = (np.kron(R[0], R[0]) for R in plane.root)
    F = psi0 @ psi1

    def partner(a: float) -> float:
        return 1 - F**2 / (1 - a)

    def uses(a: float) -> float:
        return q / a + (1 - q) / partner(a)

    a = minimize_scalar(uses, bounds=(0, 1 - F**2), options={"xatol": 1e-12}).x
    outside = null_space([psi0, psi1])[:, 0]
    rows = []
    for own, other, chance in (psi0, psi1, a), (psi1, psi0, partner(a)):
        inside = min(chance / (1 - F**2), 1)
        proving = (own - F * other) / np.sqrt(1 - F**2)
        rows.append(np.sqrt(inside) * proving + np.sqrt(1 - inside) * outside)
    return np.vstack([rows, null_space(rows).T])
