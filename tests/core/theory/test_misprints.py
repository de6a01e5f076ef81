"""Each printed form fails however it is read, and the corrected one holds.

docs/misprints.md lists them.
"""

from itertools import product
from math import cos, pi, sin

import numpy as np
import pytest
from pytest import approx

import qsd_core as qsd
from qsd_core.theory import failure_probability, pure_copies, pure_povm
from tests.support.states import FIG3

X, PURE = pi / 6, qsd.pure_pair(pi / 6)


def test_s10_case_1():
    (angles, weights), N = pure_povm(X, 0.05, 0.5), qsd.goal(PURE, 0.05).copies(0.5)

    def trace(angle):
        ket = np.array([cos(angle), sin(angle)])
        return ket @ (PURE.rho0 + PURE.rho1) @ ket

    assert 2 / (weights[2] * trace(0)) == approx(1.31, abs=0.005)
    for weight, angle in product(weights, [0, pi / 2, *angles]):
        assert 2 / (weight * trace(angle)) != approx(N, rel=0.05)
    assert 2 / (2 - weights[2] * trace(0)) == approx(N, rel=1e-3)
    assert N == approx(4.21, abs=0.005)


def test_s10_posterior():
    q, N = 0.1, qsd.goal(PURE, 0.05).copies
    p0, p1 = np.cos(pure_povm(X, 0.05, q)[0][1] - np.array([X, -X]) / 2) ** 2
    P = q * p0 + (1 - q) * p1
    assert 1 + P * N(q * p1 / P) != approx(N(q), rel=0.1)
    assert 1 + P * N(q * p0 / P) == approx(N(q), rel=1e-3)
    assert 1 + P * N((1 - q) * p1 / P) == approx(N(q), rel=1e-3)


@pytest.mark.parametrize("x", [0.2, X, 1.0, 1.4])
def test_zero_error_limit(x):
    limit = 1 + failure_probability(x, 1e-20, np.arange(1, 5000)).sum()  # Eq. S14
    assert limit == approx(1 / sin(x) ** 2)
    assert pure_copies(x, 0, 1e-13) == approx(limit, rel=1e-5)
    assert all(2 / sin(meant) ** 2 != approx(limit, rel=0.05) for meant in (x, x / 2, 2 * x))
    assert 2 / sin(x) ** 2 > 1 / (1 - cos(x))  # the printed limit is above the printed maximum


def test_three_element_range():
    q, q_c = 0.55, cos(X) ** 2 / (1 + cos(X) ** 2)
    assert len(qsd.goal(PURE, 1e-12).measurement(q).p0) == 3
    assert not q_c <= q <= 1 - q and q_c <= q <= 1 - q_c


@pytest.mark.parametrize("step", [3, 4])
def test_tilt(step):
    theta = np.arange(2000) * pi / 2000
    g = 2 + np.sin(4 * theta) + (-1 if step == 3 else 1) * np.sin(6 * theta)
    first = qsd.solvers.four_step_search(g).steps[0]
    (a, b), g1, sign = first.angles, first.g, 1 if step == 3 else -1
    inside, outside = (theta > a) & (theta < b), (theta < a) | (theta > b)

    def third_minimum(factor, values):
        where = outside if step == 3 else inside
        height = values - values[theta == a]
        divisor = sign * (np.cos(a - b) - np.cos(factor * theta - a - b))
        where = where & (divisor != 0)
        A = (height[where] / divisor[where]).min()
        tilted = g1 + sign * A * np.cos(2 * theta - a - b)
        lowest = np.isclose(tilted, tilted.min(), rtol=0, atol=1e-10)
        return theta[lowest & (inside | outside)] if lowest[theta == a].all() else []

    assert all(len(third_minimum(*reading)) == 0 for reading in [(1, g), (1, g1), (2, g)])
    (new,) = third_minimum(2, g1)
    assert (a < new < b) == (step == 4)


def test_mixing_order():
    s, phi = 0.05, np.array([[1, 0], [cos(pi / 12), sin(pi / 12)]])
    for_rho0 = [(1 - s) ** 2, s * (1 - s), s * (1 - s), s**2]
    lists, states = (for_rho0, for_rho0[::-1]), (FIG3.rho0, FIG3.rho1)

    def prepares(order, chances, rho):
        kets = np.array([np.kron(phi[i], phi[j]) for i, j in order])
        return np.allclose(kets.T * chances @ kets, np.kron(rho, rho))

    printed, corrected = [(0, 0), (1, 1), (0, 1), (1, 0)], [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert not any(prepares(printed, *case) for case in product(lists, states))
    assert all(prepares(corrected, *case) for case in zip(lists, states, strict=True))
