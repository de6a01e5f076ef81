"""Closed forms for the pure states at ±x/2 (supplement §3 and §4).

Eq. S10 is used with its two misprints corrected (see docs/misprints.md).
"""

from math import asin, cos, hypot, pi, sin, sqrt

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats

_LEAST_ANGLE = 1e-3  # case 3 takes about 1/x² steps, which are followed one by one


def pure_angles(x: float, eps: float, q: float) -> tuple[float, float, float]:
    """θ₀, θ₁ and θ₂ of Eq. S9: the directions that take q to ε, to 1 − ε and to ½."""

    def tilt(a: float, b: float) -> float:
        along = (1 - eps) * a - cos(2 * x) * eps * b
        length = hypot(along, eps * b * sin(2 * x))
        return (_asin((a - eps) / length) + _asin(along / length)) / 2

    length = sqrt(0.25 - q * (1 - q) * cos(x) ** 2)
    theta2 = (_asin((0.5 - q) / length) + _asin((0.5 - q) * cos(x) / length)) / 2
    return pi + x / 2 - tilt(q, 1 - q), tilt(1 - q, q) - x / 2, theta2


def pure_case(x: float, eps: float, q: float) -> int:
    """Which of the five cases of supplement §3 holds; 0 where no measurement is needed."""
    x, eps, q = _checked(x), _checks.error_rate(eps), _checks.prior(q)
    if q <= eps or q >= 1 - eps:
        return 0
    if q > 0.5:
        return 5
    if q * (1 - q) * cos(x) ** 2 <= eps * (1 - eps):  # Helstrom's error is at most ε
        return 4
    if q == 0.5:
        return 1
    theta0, _, theta2 = pure_angles(x, eps, q)
    return 2 if theta0 - pi / 2 > theta2 else 3


def pure_povm(x: float, eps: float, q: float) -> tuple[Floats, Floats]:
    """The directions and weights of the fitted strategy's measurement; empty where it stops."""
    case = pure_case(x, eps, q)
    if case == 0:
        return np.empty(0), np.empty(0)
    if case == 5:
        theta, weights = pure_povm(x, eps, _mirrored(eps, q))
        return (pi - theta) % pi, weights
    if case == 4:  # the eigenvectors of qρ₀ − (1 − q)ρ₁
        helstrom = np.arctan2(sin(x), (2 * q - 1) * cos(x)) / 2
        return np.array([helstrom + pi / 2, helstrom]), np.ones(2)
    theta = np.array(pure_angles(x, eps, q))
    if case == 3:
        return theta[0] - np.array([0, pi / 2]), np.ones(2)
    sines = np.sin(2 * (np.roll(theta, 1) - np.roll(theta, -1)))  # each of the other two angles
    return theta, 2 * sines / sines.sum()


def pure_copies(x: float, eps: float, q: ArrayLike) -> Floats:
    """N(q) of Eq. S10, with its angles eliminated as in docs/bounds.md.

    >>> print(pure_copies(pi / 6, 0.05, 0.5).round(4))
    4.2106
    """
    F, eps, q = cos(_checked(x)), _checks.error_rate(eps), _checks.priors(q)
    N, reached = np.zeros_like(q), 1.0 * ((eps < q) & (q < 1 - eps))  # the chance of the next copy
    q = np.minimum(q, 1 - q)  # case 5
    while (case3 := ((r := _onward(F, eps, q)) <= 0.5) & (r > q)).any():
        N += case3 * reached
        reached = reached * np.divide(q - eps, r - eps, out=np.ones_like(N), where=case3)
        q = np.where(case3, r, q)
    N += reached * (1 + np.maximum(F * _f(q) - _f(eps), 0) / (1 - F))  # cases 1, 2 and 4
    return N


def pure_certificate(x: float, eps: float, q: float) -> tuple[float, float, float]:
    """α, β and γ of a lower bound α + βp + γf(p) on N(p) that meets Eq. S10 at p = q.

    Here f(p) = 2√(p(1 − p)), ε > 0, and p and q are undecided. docs/bounds.md has the proof.
    """
    case, F = pure_case(x, eps, q), cos(x)
    if case == 0 or eps == 0:
        raise ValueError(f"this needs 0 < eps < q < 1 − eps; got eps = {eps!r} and q = {q!r}")
    if case == 5:
        alpha, beta, gamma = pure_certificate(x, eps, _mirrored(eps, q))
        return alpha + beta, -beta, gamma
    if case == 4:
        return 1.0, 0.0, 0.0
    path = []
    while pure_case(x, eps, q) == 3:
        q = min(float(_onward(F, eps, np.array(q))), 0.5)
        path.append(q)
    V = np.array([1 - _f(eps) / (1 - F), 0, F / (1 - F)])  # α, β and γ of the fidelity bound
    for r in reversed(path):
        h, at_eps = np.array([r, 1 - 2 * r, -_f(r) / 2]), np.array([1, eps, _f(eps)])
        W = V - (V @ at_eps) / (h @ at_eps) * h  # bent down to 0 at ε, and unchanged at r
        V = W * [1, 1, F] + [1, 0, 0]  # one copy earlier
    return float(V[0]), float(V[1]), float(V[2])


def failure_probability(x: float, q: ArrayLike, n: ArrayLike = 1) -> Floats:
    """P_n,col of Eq. S12: the least chance that n copies leave the state uncertain."""
    small = np.minimum(_checks.priors(q), 1 - _checks.priors(q))
    F = cos(_checked(x)) ** np.asarray(n, dtype=float)
    three_elements, projective = _f(small) * F, small + (1 - small) * F**2
    return np.where(small >= F**2 / (1 + F**2), three_elements, projective)


def zero_error_copies(F: float, L: Floats) -> Floats:
    """Eq. S14 summed in closed form, for the overlap F = cos x and log-odds L.

    The first m terms of the sum take the second line of Eq. S12, and the rest the first.
    """
    if F < np.finfo(float).resolution:  # orthogonal states
        return np.ones_like(L)
    small = 1 / (1 + np.exp(np.abs(L)))
    m = np.floor(np.abs(L) / (-2 * np.log(F)))
    projective = m * small + (1 - small) * F**2 * (1 - F ** (2 * m)) / (1 - F**2)
    three_elements = _f(small) * F ** (m + 1) / (1 - F)
    return 1 + projective + three_elements


def _onward(F: float, eps: float, q: Floats) -> Floats:
    """Where θ₄ takes q ≤ ½, by docs/bounds.md. That is in (q, ½] in case 3, and only there."""
    root_odds, at_eps = np.sqrt(q / (1 - q)), sqrt(eps / (1 - eps))
    for0, for1 = root_odds * (root_odds - F * at_eps), np.maximum(F * root_odds - at_eps, 0)
    return 1 / (1 + (for1 / np.maximum(for0, np.finfo(float).tiny)) ** 2)


def _mirrored(eps: float, q: float) -> float:
    """1 − q, which rounding must not turn into a decided prior."""
    return max(1 - q, np.nextafter(eps, 1))


def _f(q: float | Floats) -> Floats:
    return 2 * np.sqrt(q * (1 - q))


def _checked(x: float) -> float:
    return _checks.number("x", x, _LEAST_ANGLE, pi / 2)


def _asin(sine: float) -> float:
    return asin(max(-1.0, min(1.0, sine)))
