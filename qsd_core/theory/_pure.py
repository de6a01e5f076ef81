"""Closed forms for the pure states at the angles ±x/2 (supplement §3 and §4).

Wherever we say Eq. S10, we mean our corrected form of it. docs/misprints.md shows how it differs
from the printed one, and docs/bounds.md derives it.
"""

from math import asin, cos, hypot, pi, sin, sqrt

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats

_LEAST_ANGLE = 1e-3  # case 3 takes about 1/x² steps, which are followed one by one


def pure_angles(x: float, eps: float, q: float) -> tuple[float, float, float]:
    """Return θ₀, θ₁ and θ₂ of Eq. S9: the outcomes that take q to ε, to 1 − ε and to ½."""

    def tilt(a: float, b: float) -> float:
        along = (1 - eps) * a - cos(2 * x) * eps * b
        length = hypot(along, eps * b * sin(2 * x))
        return (_asin((a - eps) / length) + _asin(along / length)) / 2

    length = sqrt(0.25 - q * (1 - q) * cos(x) ** 2)
    theta2 = (_asin((0.5 - q) / length) + _asin((0.5 - q) * cos(x) / length)) / 2
    return pi + x / 2 - tilt(q, 1 - q), tilt(1 - q, q) - x / 2, theta2


def pure_case(x: float, eps: float, q: float) -> int:
    """Say which of the five cases of supplement §3 holds at the prior q.

    The best measurement on two pure states takes one of these forms:

    1. At q = ½, it has three outcomes. Two end the run, and the third leaves q at ½.
    2. For q somewhat below ½, it has three outcomes, which take q to ε, to 1 − ε and to ½.
    3. For smaller q, it has two outcomes. One takes q to ε, and the other towards ½.
    4. If Helstrom's measurement errs at most ε of the time, that one copy is enough.
    5. For q above ½, it is the mirror image of the measurement at 1 − q.

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians, from 0.001 to π/2.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0.
    q : float
        The prior probability of ρ₀.

    Returns
    -------
    int
        The case, or 0 if no measurement is needed.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> [pure_case(pi / 6, 0.05, q) for q in (0.01, 0.06, 0.2, 0.48, 0.5, 0.7)]
    [0, 4, 3, 2, 1, 5]
    """
    x, eps, q = _checked_angle(x), _checks.error_rate(eps), _checks.prior(q)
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
    """Return the best measurement on one copy of two pure states, from Eq. S9.

    Its elements are wₖ |θₖ⟩⟨θₖ|, with |θ⟩ = cos θ |0⟩ + sin θ |1⟩. `pure_case` describes their
    roles.

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians, from 0.001 to π/2.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0.
    q : float
        The prior probability of ρ₀.

    Returns
    -------
    angles, weights : ndarray
        θₖ in radians, and wₖ. Each has two or three entries, or none if no measurement is needed.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> angles, weights = pure_povm(pi / 6, 0.05, 0.5)
    >>> len(angles), round(float(weights.sum()), 6)
    (3, 2.0)
    """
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
    """Return the fewest mean copies N(q) for two pure states: our corrected form of Eq. S10.

    Let F = cos x and f(q) = 2√(q(1 − q)). In the cases 1, 2 and 4 of `pure_case`,

        N(q) = 1 + max(F f(q) − f(ε), 0)/(1 − F).

    In case 3, one outcome ends the run and the other leads to a prior r nearer to ½. Then
    N(q) = 1 + N(r) (q − ε)/(r − ε). The printed Eq. S10 has two misprints (docs/misprints.md).

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians, from 0.001 to π/2.
    eps : float
        The error limit ε, in [1e-12, 0.5), or 0.
    q : float or array_like
        The prior probability of ρ₀, or many of them.

    Returns
    -------
    ndarray
        N(q), in copies, in the shape of q.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> print(pure_copies(pi / 6, 0.05, 0.5).round(4))
    4.2106
    """
    F, eps, q = cos(_checked_angle(x)), _checks.error_rate(eps), _checks.priors(q)
    # `reached` is the probability that the run gets as far as the present q.
    N, reached = np.zeros_like(q), 1.0 * ((eps < q) & (q < 1 - eps))
    q = np.minimum(q, 1 - q)  # case 5
    while (case3 := ((r := _posterior_if_undecided(F, eps, q)) <= 0.5) & (r > q)).any():
        N += case3 * reached
        reached = reached * np.divide(q - eps, r - eps, out=np.ones_like(N), where=case3)
        q = np.where(case3, r, q)
    N += reached * (1 + np.maximum(F * _f(q) - _f(eps), 0) / (1 - F))  # cases 1, 2 and 4
    return N


def pure_certificate(x: float, eps: float, q: float) -> tuple[float, float, float]:
    """Return a lower bound which shows that `pure_copies` cannot be beaten at the prior q.

    With f(p) = 2√(p(1 − p)), every one-way strategy has N(p) ≥ α + βp + γf(p) at all priors p that
    need a measurement. At p = q, this bound equals our corrected form of Eq. S10. docs/bounds.md
    has the proof.

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians, from 0.001 to π/2.
    eps : float
        The error limit ε, in [1e-12, 0.5).
    q : float
        The prior at which the bound is exact, between ε and 1 − ε.

    Returns
    -------
    alpha, beta, gamma : float
        The coefficients, in copies.

    Raises
    ------
    ValueError
        If an argument is out of range, if ε = 0, or if q needs no measurement.

    Examples
    --------
    >>> alpha, beta, gamma = pure_certificate(pi / 6, 0.05, 0.5)
    >>> round(alpha + beta / 2 + gamma, 4)
    4.2106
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
        q = min(float(_posterior_if_undecided(F, eps, np.array(q))), 0.5)
        path.append(q)
    V = np.array([1 - _f(eps) / (1 - F), 0, F / (1 - F)])  # α, β and γ of the fidelity bound
    for r in reversed(path):
        h, at_eps = np.array([r, 1 - 2 * r, -_f(r) / 2]), np.array([1, eps, _f(eps)])
        W = V - (V @ at_eps) / (h @ at_eps) * h  # bent down to 0 at ε, and unchanged at r
        V = W * [1, 1, F] + [1, 0, 0]  # one copy earlier
    return float(V[0]), float(V[1]), float(V[2])


def failure_probability(x: float, q: ArrayLike, n: ArrayLike = 1) -> Floats:
    """Return the least probability that n copies of two pure states leave the state uncertain.

    This is P_n,col of Eq. S12, for a joint measurement that may give up but never errs. With the
    overlap F = cosⁿx, and with q the smaller of the two priors, it is

        2F√(q(1 − q))      if q ≥ F²/(1 + F²),
        q + (1 − q)F²      otherwise.

    Parameters
    ----------
    x : float
        The angle between the two kets, in radians, from 0.001 to π/2.
    q : float or array_like
        The prior probability of ρ₀, or many of them.
    n : int or array_like, default 1
        The number of copies. It is broadcast against q.

    Returns
    -------
    ndarray
        The probability.

    Raises
    ------
    ValueError
        If x or q is out of range.

    Examples
    --------
    >>> failure_probability(pi / 3, 0.5, [1, 2]).round(6).tolist()
    [0.5, 0.25]
    """
    small = np.minimum(_checks.priors(q), 1 - _checks.priors(q))
    F = cos(_checked_angle(x)) ** np.asarray(n, dtype=float)
    three_elements, projective = _f(small) * F, small + (1 - small) * F**2
    return np.where(small >= F**2 / (1 + F**2), three_elements, projective)


def zero_error_copies(F: float, L: Floats) -> Floats:
    """Return N at ε = 0 for the overlap F = cos x and the log-odds L: Eq. S14 in closed form.

    That equation sums the failure probabilities of Eq. S12 over n. The first m terms take its
    projective branch, and the rest its three-element branch. Both parts are geometric series.
    """
    if F < np.finfo(float).resolution:  # orthogonal states
        return np.ones_like(L)
    small = 1 / (1 + np.exp(np.abs(L)))
    m = np.floor(np.abs(L) / (-2 * np.log(F)))
    projective = m * small + (1 - small) * F**2 * (1 - F ** (2 * m)) / (1 - F**2)
    three_elements = _f(small) * F ** (m + 1) / (1 - F)
    return 1 + projective + three_elements


def _posterior_if_undecided(F: float, eps: float, q: Floats) -> Floats:
    """Return where case 3's measurement takes q ≤ ½ if it does not end the run.

    That is the outcome θ₄ of the supplement. The result is in (q, ½] in case 3, and only there.
    """
    root_odds, at_eps = np.sqrt(q / (1 - q)), sqrt(eps / (1 - eps))
    for0, for1 = root_odds * (root_odds - F * at_eps), np.maximum(F * root_odds - at_eps, 0)
    return 1 / (1 + (for1 / np.maximum(for0, np.finfo(float).tiny)) ** 2)


def _mirrored(eps: float, q: float) -> float:
    """Return 1 − q, but never so rounded that it would need no measurement."""
    return max(1 - q, np.nextafter(eps, 1))


def _f(q: float | Floats) -> Floats:
    return 2 * np.sqrt(q * (1 - q))


def _checked_angle(x: float) -> float:
    return _checks.number("x", x, _LEAST_ANGLE, pi / 2)


def _asin(sine: float) -> float:
    return asin(max(-1.0, min(1.0, sine)))
