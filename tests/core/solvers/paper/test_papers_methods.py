from math import pi

import numpy as np
import pytest
from scipy.optimize import linprog

import qsd_core as qsd
from qsd_companion.laboratory._best_fixed import best_fixed
from qsd_core.solvers import bellman_operator, four_step_search, goa_on_uniform_grid, iterates
from qsd_core.solvers.choices._povm import best_triple, triple_weights
from tests.support.states import FIG1, FIG3


def test_the_iteration_falls_to_the_optimum():
    N = iterates(FIG1, 0.01, [0.005, 0.1, 0.5])
    assert (np.diff(N, axis=0) <= 1e-9).all() and N[0, 2] > 8.6
    assert N[-1] == pytest.approx([0, 3.9733, 6.5503], rel=1e-3)


def test_only_the_optimum_solves_the_bellman_equation():
    pair, q = qsd.pure_pair(pi / 6), np.array([0.03, 0.2, 0.5])

    def N(p):
        return qsd.theory.pure_copies(pi / 6, 0.01, p)

    assert bellman_operator(pair, 0.01, N, q) == pytest.approx(N(q), abs=1e-5)
    assert bellman_operator(pair, 0.01, lambda p: 5 + 0 * p, q) != pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("g", "angles", "weights"),
    [
        (lambda t: 24 / pi**3 * (t - pi / 2) ** 2, [pi / 4, 3 * pi / 4], [1, 1]),
        (
            lambda t: 2 + np.sin(4 * t) - np.sin(6 * t),
            [0.1632, 1.2359, 2.5279],
            [0.4469, 0.8443, 0.7088],
        ),
        (
            lambda t: 2 + np.sin(4 * t) + np.sin(6 * t),
            [0.9571, 1.7340, 2.8067],
            [0.7088, 0.4469, 0.8443],
        ),
        (lambda t: np.cos(6 * t), [pi / 6, pi / 2, 5 * pi / 6], [2 / 3] * 3),
    ],
)
def test_four_steps_on_the_examples(g, angles, weights):
    found = four_step_search(g(np.arange(6000) * pi / 6000))
    assert found.angles == pytest.approx(angles, abs=6e-4)
    assert found.weights == pytest.approx(weights, abs=2e-3)


@pytest.mark.parametrize("seed", range(30))
def test_four_steps_agree_with_the_solver_and_with_linprog(seed):
    rng, theta = np.random.default_rng(seed), np.arange(120) * pi / 120
    smooth = sum(rng.normal() * np.cos(2 * k * theta + rng.normal()) for k in range(1, 5))
    g = [smooth, rng.random(120), rng.integers(3, size=120)][seed % 3]
    found = four_step_search(g)
    order = np.r_[0, 60, 30, 0:120]
    triple = order[best_triple(theta[order, None], 1.0 * g[order, None], 1e-12)[:, 0]]
    least = linprog(g, A_eq=[theta**0, np.cos(2 * theta), np.sin(2 * theta)], b_eq=[2, 0, 0]).fun
    assert found.weights @ np.interp(found.angles, theta, g) == pytest.approx(least, abs=1e-7)
    assert triple_weights(theta[triple]) @ g[triple] == pytest.approx(least, abs=1e-7)


def test_a_uniform_grid_reads_low():
    family = qsd.experiment.theta_family(FIG3)
    assert goa_on_uniform_grid(family, 1e-4, 0.5, 10**4) == pytest.approx(59.4, abs=0.2)


def test_the_best_fixed_setting():
    family = qsd.MeasurementSet(m for m in qsd.experiment.theta_family(FIG3) if m.copies == 1)
    assert best_fixed(family, 1e-4, 0.5).copies(0.5) == pytest.approx(85.17, abs=0.005)


@pytest.mark.parametrize("rtol", [0.02, 1e-3])
@pytest.mark.parametrize("pair", [qsd.depolarized_pair(1, 0.001), FIG1])
def test_no_iterate_dips_below_the_optimum(pair, rtol):
    q = np.linspace(0.011, 0.989, 400)
    ratio = iterates(pair, 0.01, q, rtol=rtol) / qsd.goal(pair, 0.01, rtol).copies(q)
    assert ratio.min() > 1 - rtol / 3 and ratio[-1].max() < 1 + rtol


def test_each_iterate_is_the_bellman_operator_of_the_last():
    grid, q = np.linspace(0.01001, 0.98999, 4001), np.array([0.1, 0.3, 0.5])
    N = iterates(FIG1, 0.01, grid, count=14)
    for i in 6, 12:
        swept = bellman_operator(FIG1, 0.01, lambda p, i=i: np.interp(p, grid, N[i]), q)
        assert np.interp(q, grid, N[i + 1]) == pytest.approx(swept, rel=1e-3)
