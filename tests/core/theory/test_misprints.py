"""Each printed form fails, and the corrected one holds. docs/misprints.md lists them."""

from math import cos, pi, sin

import numpy as np
import pytest
from pytest import approx

import qsd_core as qsd
from qsd_core.theory import pure_copies, pure_povm
from tests.support.states import FIG3

X, PURE = pi / 6, qsd.pure_pair(pi / 6)


def test_s10_case_1():
    weight, N = pure_povm(X, 0.05, 0.5)[1][2], qsd.goal(PURE, 0.05).copies(0.5)
    trace = (PURE.rho0 + PURE.rho1)[0, 0]
    assert 2 / (weight * trace) == approx(1.31, abs=0.005)
    assert 1 / (1 - weight * trace / 2) == approx(N, rel=1e-3)


def test_s10_posterior():
    q, N = 0.1, qsd.goal(PURE, 0.05).copies
    p0, p1 = np.cos(pure_povm(X, 0.05, q)[0][1] - np.array([X, -X]) / 2) ** 2
    P = q * p0 + (1 - q) * p1
    assert 1 + P * N(q * p1 / P) != approx(N(q), rel=0.1)
    assert 1 + P * N(q * p0 / P) == approx(N(q), rel=1e-3)


def test_zero_error_limit():
    assert 2 / sin(X) ** 2 > 1 / (1 - cos(X))  # the printed limit is above the printed maximum
    assert pure_copies(X, 0, 1e-13) == approx(1 / sin(X) ** 2, rel=1e-6)


def test_three_element_range():
    q, q_c = 0.55, cos(X) ** 2 / (1 + cos(X) ** 2)
    assert len(qsd.goal(PURE, 1e-12).measurement(q).p0) == 3
    assert not q_c <= q <= 1 - q and q_c <= q <= 1 - q_c


def test_case_4_edge():
    assert 1 - 4 * 0.3 * 0.7 / cos(X) ** 2 < 0
    assert qsd.goal(PURE, 0.3).copies([0.31, 0.4, 0.5]) == approx(1)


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

    assert len(third_minimum(1, g1)) == len(third_minimum(2, g)) == 0
    (new,) = third_minimum(2, g1)
    assert (a < new < b) == (step == 4)


def test_mixing_order():
    s, phi = 0.05, np.array([[1, 0], [cos(pi / 12), sin(pi / 12)]])
    kets = np.array([np.kron(phi[i], phi[j]) for i, j in [(0, 0), (1, 1), (0, 1), (1, 0)]])
    printed = [(1 - s) ** 2, s * (1 - s), s * (1 - s), s**2]
    corrected = [(1 - s) ** 2, s**2, s * (1 - s), s * (1 - s)]
    assert not np.allclose(kets.T * printed @ kets, np.kron(FIG3.rho0, FIG3.rho0))
    assert np.allclose(kets.T * corrected @ kets, np.kron(FIG3.rho0, FIG3.rho0))


def test_percentages():
    for saving, baseline, printed, of_baseline in (16.6, 85.1, 24, 19.5), (3.88, 68.5, 6.0, 5.7):
        assert 100 * saving / baseline == approx(of_baseline, abs=0.05)
        assert 100 * saving / (baseline - saving) == approx(printed, rel=0.01)


def test_number_of_angles():
    assert len(qsd.experiment.theta_family(FIG3, local=False)) == (20 + 5) / 0.25 + 1 != 100


def test_h4_turns_theta_plus_to_v():
    plus = [cos(0.2), sin(0.2)]
    V, H = (qsd.experiment.walk(np.kron(plus, plus), 0.2)[1] ** 2).sum(axis=0)
    assert (V, H) == approx((1, 0))
