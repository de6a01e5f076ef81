"""Each step of docs/bounds.md for two pure states, tried on random cases with Born's rule."""

from functools import reduce
from math import cos, pi

import numpy as np
import pytest
from scipy.optimize import brentq, linprog
from scipy.special import expit, logit

import qsd_core as qsd
from qsd_core.theory import pure_case, pure_certificate, pure_copies, pure_povm


def f(q):
    return 2 * np.sqrt(q * (1 - q))


def kets(x):
    return np.array([[cos(x / 2), np.sin(x / 2)], [cos(x / 2), -np.sin(x / 2)]])


def bayes(q, p0, p1):
    """The chance of each outcome, and the posterior after it."""
    P = q * p0 + (1 - q) * p1
    return P, q * p0 / P


def born(povm, psi):
    return np.einsum("hi,kij,hj->hk", psi.conj(), povm, psi).real


def random_instrument(rng, outcomes, rows, weakness=0):
    """Kraus operators on a qubit, each with that many rows."""
    K = rng.normal(size=(outcomes, rows, 2, 2)) @ [1, 1j] + weakness * np.eye(rows, 2)
    return np.linalg.qr(K.reshape(-1, 2))[0].reshape(K.shape)


def random_povm(rng, psi):
    """Four elements that are sharp on the span of the two kets, and share what lies outside it."""
    span = np.linalg.qr(psi.T)[0]
    K = random_instrument(rng, 4, 1) @ span.T
    return K.conj().swapaxes(1, 2) @ K + (np.eye(len(span)) - span @ span.T) / 4


def povm_of(P, posteriors, psi):
    """Lemma 1's measurement for a split."""
    q = P @ posteriors
    roots = np.sqrt([P * posteriors / q, P * (1 - posteriors) / (1 - q)])
    phi = np.arccos(min(psi[0] @ psi[1] / (roots[0] @ roots[1]), 1))
    images = roots[..., None] * np.exp(1j * np.array([[[0, 0]], [[phi, -phi]]])) / np.sqrt(2)
    K = images.transpose(1, 2, 0) @ np.linalg.inv(psi.T)
    povm = K.conj().swapaxes(1, 2) @ K
    assert np.allclose(povm.sum(axis=0), np.eye(2), atol=1e-9), "the kets do not allow this split"
    return povm


def parts(P, posteriors, F):
    """Lemma 2: rows that sum to P, each of them an F-split once it is normalized."""

    def room(w):
        return w @ f(posteriors) - F * 2 * np.sqrt((w @ posteriors) * (w @ (1 - posteriors)))

    found = []
    while room(P) < -1e-12:  # P lies between an extreme point and a split on fewer posteriors
        part = P
        while room(part) < -1e-12:
            one = part * (np.arange(len(P)) == np.flatnonzero(part)[0])
            if room(part - one) < 0:
                part = part - one
            else:
                part = part - one * brentq(lambda t, a=part, b=one: room(a - t * b), 0, 1)
        # Take away as much of it as leaves the rest in the convex set.
        rest = P - part
        share = 1 if room(rest) <= 0 else brentq(lambda t, a=P, b=part: room(a - t * b), 0, 1)
        found.append(share * part)
        P = P - found[-1]
    return np.array([*found, P])


def one_by_one(P, posteriors, psi, n):
    """The chance under each state that n one-copy measurements end at each of the posteriors."""
    if n == 1:
        return born(povm_of(P, posteriors, psi), psi)
    rows = parts(P, posteriors, (psi[0] @ psi[1]) ** (n - 1))
    weights = rows.sum(axis=1)
    first = born(povm_of(weights, rows @ posteriors / weights, psi), psi)
    later = [one_by_one(row / row.sum(), posteriors, psi, n - 1) for row in rows]
    return np.einsum("hk,khj->hj", first, later)


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_one_copy_at_a_time_reproduces_a_collective_measurement(n, seed):
    rng = np.random.default_rng(seed)
    x, q, mean_f = rng.uniform(0.3, 0.9), rng.uniform(0.1, 0.9), 1
    together = np.array([reduce(np.kron, [ket] * n) for ket in kets(x)])
    while mean_f >= cos(x) ** (n - 1) * f(q):  # until it needs all n copies
        p = born(random_povm(rng, together), together)
        P, posteriors = bayes(q, *p)
        mean_f = P @ f(posteriors)
        assert mean_f >= cos(x) ** n * f(q)
    assert one_by_one(P, posteriors, kets(x), n) == pytest.approx(p, abs=1e-8)
    with pytest.raises(AssertionError, match="do not allow"):
        one_by_one(P, posteriors, kets(x), n - 1)


X, EPS = pi / 6, 0.01
GRID = np.r_[0, expit(np.linspace(-1, 1, 401) * logit(EPS))[1:-1], EPS, 1 - EPS, 1]
COSTS = pure_copies(X, EPS, GRID)


def K_of(q, G):
    """The least mean of N over the G-splits of q, as a linear programme."""
    p, N = np.r_[GRID, q], np.r_[COSTS, pure_copies(X, EPS, q)]
    return linprog(N, [-f(p)], [-G * f(q)], [p**0, p], [1, q]).fun


@pytest.mark.parametrize("q", [0.0125, 0.02, 0.05, 0.2, 0.45, 0.5, 0.9])
def test_a_new_copy_is_worth_at_most_its_cost(q):
    F = cos(X)
    assert 1 + K_of(q, F) == pytest.approx(pure_copies(X, EPS, q), abs=2e-3)
    for G in 0.97, F, 0.6, 0.3:
        assert K_of(q, G) <= 1 + K_of(q, G * F) + 2e-3


@pytest.mark.parametrize("seed", range(8))
def test_weak_measurements_with_memory_gain_nothing(seed):
    """Three rounds, each of a fresh copy and then an instrument on all that is held."""
    rng = np.random.default_rng(seed)
    q, held = rng.uniform(0.02, 0.6), np.array([[1.0, 0], [1, 0]])
    for _ in range(3):
        before = K_of(q, abs(np.vdot(*held)))
        joined = np.array([np.kron(a, b) for a, b in zip(held, kets(X), strict=True)])
        held = np.linalg.qr(joined.T)[1].T  # the same two kets, in a basis of their span
        after = held @ random_instrument(rng, 2, 2, rng.uniform(0, 6)).swapaxes(1, 2)
        lengths = np.linalg.norm(after, axis=2)
        P, posteriors = bayes(q, *lengths.T**2)
        after /= lengths[..., None]
        values = [K_of(p, abs(np.vdot(*two))) for p, two in zip(posteriors, after, strict=True)]
        assert before <= 1 + P @ values + 2e-3
        q, held = posteriors[0], after[0]


def test_the_solver_finds_no_gain_in_two_copies_unless_the_states_are_mixed():
    q = [0.02, 0.05, 0.2, 0.5]
    found = qsd.goa_collective(qsd.pure_pair(X), EPS, 2, rtol=5e-3).copies(q)
    assert found == pytest.approx(pure_copies(X, EPS, q), rel=5e-3)
    mixed = qsd.depolarized_pair(0.05, 0.05)
    assert qsd.goac(mixed, 1e-4, 0.01).copies(0.5) < 0.98 * qsd.goal(mixed, 1e-4, 0.01).copies(0.5)


def cases(wanted, count=200):
    """Random x, ε and q in those cases, with the outcomes of the paper's measurement."""
    rng = np.random.default_rng(0)
    while count:
        x, eps = rng.uniform(0.15, pi / 2), 10 ** rng.uniform(-6, -0.5)
        q = expit(rng.random() * logit(eps)) if rng.random() < 0.95 else 0.5
        if pure_case(x, eps, q) in wanted:
            theta, w = pure_povm(x, eps, q)
            yield x, eps, q, *bayes(q, *(w * np.cos(theta - ket) ** 2 for ket in (x / 2, -x / 2)))
            count -= 1


def test_the_papers_measurement_wastes_no_fidelity():
    for x, eps, q, P, posteriors in cases({1, 2, 3}):
        assert P @ f(posteriors) == pytest.approx(cos(x) * f(q)) and (P > 0).all()
        assert posteriors[0] == pytest.approx(eps)
        assert len(P) == 2 or posteriors[1:] == pytest.approx([1 - eps, 0.5])


def test_the_steps_of_case_3():
    for x, eps, q, _, (_, r) in cases({3}):
        F, u, v = cos(x), (logit(q) - logit(eps)) / 2, (logit(r) - logit(q)) / 2
        assert q < r <= 0.5 and np.exp(2 * v) >= 1 / F**2
        assert np.cosh((u - v) / 2) / np.cosh((u + v) / 2) == pytest.approx(F)
        assert np.exp(v) == pytest.approx((np.exp(u) - F) / (F * np.exp(u) - 1))
        h = (np.sqrt(eps * (1 - r)) - np.sqrt(r * (1 - eps))) ** 2
        assert h == pytest.approx(f(eps) * f(r) * np.sinh((u + v) / 2) ** 2)
        assert h >= f(eps) * f(r) * (1 / F**2 - 1)


def test_the_bounds_of_case_3_come_from_minorants():
    for x, eps, q, *_ in cases({3}, 40):
        F, (alpha, beta, gamma) = cos(x), pure_certificate(x, eps, q)
        alpha, gamma = alpha - 1, gamma / F  # W, from V
        assert beta <= 0 <= gamma <= 1 / ((1 - F) * f(eps))
        assert alpha + beta * eps + gamma * f(eps) == pytest.approx(0, abs=1e-8)
        p = expit(np.linspace(-1.5, 1.5, 13) * logit(eps))
        assert (alpha + beta * p + gamma * f(p) <= pure_copies(x, eps, p) + 1e-7).all()
