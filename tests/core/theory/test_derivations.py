"""The steps by which docs/bounds.md derives Wald's formula, Eq. S9 and the five cases."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import entropy

import qsd_core as qsd
from qsd_core.theory import pure_case, pure_copies, pure_povm, wald_bound

PAIR = qsd.StatePair(np.diag([0.9, 0.1]), np.diag([0.2, 0.8]))


def f(q):
    return 2 * np.sqrt(q * (1 - q))


def problems(count=400):
    rng = np.random.default_rng(0)
    for _ in range(count):
        eps = 10 ** rng.uniform(-3, -0.7)
        yield rng.uniform(0.1, 1.5), eps, eps + (0.5 - eps) * rng.uniform(0.01, 1) ** 2


def verdicts(q, high, low):
    """The chances of two verdicts under each state, if they leave these posteriors."""
    posteriors = np.array([high, low])
    chances = np.array([q - low, high - q]) / (high - low)
    return chances * posteriors / q, chances * (1 - posteriors) / (1 - q)


@pytest.mark.parametrize("q", [0.1, 0.5])
def test_walds_formula(q):
    eps, p0, p1 = 1e-3, [0.9, 0.1], [0.2, 0.8]
    A0, A1 = verdicts(q, 1 - eps, eps)
    N = q * entropy(A0, A1) / entropy(p0, p1) + (1 - q) * entropy(A1, A0) / entropy(p1, p0)
    assert wald_bound(PAIR, eps, q) == approx(N)
    assert q != 0.5 or entropy(A0, A1) == approx((1 - 2 * eps) * np.log((1 - eps) / eps))


def test_overshooting_verdicts_can_be_blurred():
    rng = np.random.default_rng(1)
    for _, eps, q in problems(50):
        real = np.array(verdicts(q, 1 - eps * rng.random(), eps * rng.random()))
        ideal = np.array(verdicts(q, 1 - eps, eps))
        flips = np.linalg.solve(real, ideal)
        assert flips.min() >= 0 and flips.sum(axis=1) == approx([1, 1])
        assert entropy(*ideal) <= entropy(*real)


def test_eq_s9_is_the_aligned_direction():
    tried = [p for p in problems() if pure_case(*p) == 2]
    assert len(tried) > 30
    for x, eps, q in tried:
        targets = np.array([eps, 1 - eps, 0.5])
        k = np.sqrt(targets / (1 - targets) * (1 - q) / q)
        theta = np.arctan((k - 1) / (k + 1) / np.tan(x / 2))
        assert np.sin(pure_povm(x, eps, q)[0] - theta) == approx(0, abs=1e-7)


def test_the_cases_are_places_in_a_triangle():
    seen = set()
    for x, eps, q in problems():
        corners = np.array([eps, 1 - eps, 0.5])
        P = np.linalg.solve([np.ones(3), corners, f(corners)], [1, q, np.cos(x) * f(q)])
        case = 4 if P[2] <= 0 else 3 if P[1] <= 0 else 2
        assert pure_case(x, eps, q) == case
        seen.add(case)
        if case == 2:
            theta, weights = pure_povm(x, eps, q)
            born = q * np.cos(theta - x / 2) ** 2 + (1 - q) * np.cos(theta + x / 2) ** 2
            assert weights * born == approx(P, abs=1e-6)
    assert seen == {2, 3, 4}


def test_one_copy_suffices_for_distant_kets():
    x, eps = np.radians(80), 0.05
    priors = np.linspace(0.051, 0.949, 30)
    assert np.cos(x) < f(eps) and pure_copies(x, eps, priors) == approx(1)
    assert qsd.goal(qsd.pure_pair(x), eps).copies(priors) == approx(1)
