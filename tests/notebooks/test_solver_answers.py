"""What the solver notebook says in words, computed with its own code."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import logit

import qsd_core as qsd
from tests.support.notebooks import code, variables


@pytest.fixture(scope="module")
def nb():
    """The notebook's names, and what its functions give at its parameters."""
    nb = SimpleNamespace(**vars(variables("solver")))
    problem = nb.pair, nb.eps
    nb.single, nb.both = nb.singly(*problem)[1], nb.with_pairs(*problem)[1]
    nb.core_both, nb.best = nb.by_the_core(*problem, True), nb.goal(*problem, 1e-3)
    nb.errors, nb.T = nb.grid_errors(*problem), logit(1 - nb.eps)
    return nb


def test_the_ten_lines_come_within_half_a_per_cent(nb):
    assert nb.single[-1, 200] == pytest.approx(68.581, rel=0.005)  # a separate program's optimum
    assert nb.both[-1, 200] == pytest.approx(nb.core_both.copies(0.5), rel=0.002)
    assert qsd.goac(nb.pair, nb.eps).copies(0.5) == pytest.approx(64.05, abs=0.05)


def test_the_best_angle_moves_with_the_prior(nb):
    chances = nb.passing(nb.pair, np.radians(np.arange(90)))
    low, high = (nb.one_step(nb.best, q, *chances)[1].argmin() for q in (0.1, 0.9))
    assert abs(low - high) > 45
    at_half = nb.one_step(nb.best, 0.5, *chances)[1]
    assert np.median(at_half - at_half.min()) < 0.01 and at_half.argmax() in (7, 8)


def test_the_grid(nb):
    assert nb.T - logit(np.linspace(nb.eps, 1 - nb.eps, 41)[-2]) > nb.T / 2
    assert np.all(nb.errors[:-1] < 0) and np.all(np.diff(np.abs(nb.errors)) < 0)
    alike = qsd.mixture_pair(0.2)
    family = nb.one_copy(alike)
    error = nb.solve([family], nb.eps, 41)[1][-1, 20] / qsd.goal(alike, nb.eps).copies(0.5) - 1
    assert error < 1.5 * nb.errors[nb.SIZES.index(41)]


def test_the_best_outcome_lands_on_the_threshold(nb):
    assert 0 <= nb.near_the_threshold(nb.pair, nb.eps)[2].max() - nb.T < 0.01


def test_the_edge_is_between_two_whole_degrees(nb):
    _, m, after = nb.near_the_threshold(nb.pair, nb.eps)
    assert 32 < np.degrees(m.angles[after.argmax()]) % 90 < 33


def test_only_a_third_outcome_gains_on_the_polarizer(nb):
    three = np.array([len(m.p0) == 3 for m in nb.chosen])
    assert 10 * np.abs(nb.gains[~three]).max() < nb.gains[three].max() < 0.05


def test_the_starting_guess_is_forgotten(nb):
    (text,) = (text for text in code("solver") if text.startswith("def solve"))
    text = text.replace("np.zeros(nodes)", "np.full(nodes, 200.0)")
    names = {"np": np}
    exec(text.replace("N[-1] - N[-2]", "np.abs(N[-1] - N[-2])"), names)
    _, N = names["solve"]([nb.one_copy(nb.pair)], nb.eps)
    assert N[0, 200] == 200 and np.all(N[:, 200] > nb.single[-1, 200])
    assert N[-1] == pytest.approx(nb.single[-1], abs=0.02)


def test_every_tenth_degree(nb):
    n, p0, p1 = nb.one_copy(nb.pair)
    _, N = nb.solve([(n, p0[::10], p1[::10])], nb.eps)
    assert (round(N[-1, 200], 1), round(nb.single[-1, 200], 1)) == (71.3, 68.8)
    assert round(qsd.gofl(nb.pair, nb.eps, 0.5).copies(0.5), 1) == 85.0


def test_states_that_are_more_alike_defeat_the_ten_lines(nb):
    alike = qsd.mixture_pair(0.4)
    family = nb.one_copy(alike)
    _, N = nb.solve([family], nb.eps)
    right = qsd.goal(alike, nb.eps, 1e-2).copies(0.5)
    assert round(right, -2) == 1700 and len(N) - 1 == 2000 and N[-1, 200] < 0.9 * right
