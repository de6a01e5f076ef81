"""What Fig. S2's notebook says in words."""

from itertools import groupby

import numpy as np
import pytest
from pytest import approx

import qsd_core as qsd
from qsd_core.theory import failure_probability, pure_case, pure_copies
from tests.support.notebooks import says, variables

X = np.pi / 6


@pytest.fixture
def nb():
    return variables("figS2")


def test_two_checks_of_the_direction(nb):
    assert nb.direction(X, 0.3, 0.3) == approx(0)
    assert nb.direction(X, 0.3, 0) == approx(X / 2 + np.pi / 2)


def test_a_strip_of_case_2_lies_between_cases_4_and_3():
    cases = [pure_case(X, 0.05, q) for q in np.linspace(0.051, 0.5, 500)]
    assert [case for case, _ in groupby(cases)] == [4, 2, 3, 2, 1]


def test_helstroms_outcomes_are_level_with_the_centre_of_mass(nb):
    _, r = nb.outcomes(X, 0.05, 0.06)
    assert nb.f(r) == approx(np.cos(X) * nb.f(0.06))


@pytest.mark.parametrize("q", [0.05, 0.3, 0.5])
def test_eq_s12_is_the_least_on_the_hyperbola(q):
    G = np.cos(X) ** 3
    u0 = np.linspace(G**2, 1, 10_001)
    assert (q * u0 + (1 - q) * G**2 / u0).min() == approx(failure_probability(X, q, 3))


@pytest.mark.parametrize("d", [1e-4, 1e-2])
def test_noise_sets_a_floor_to_the_error_and_knowing_it_removes_that(d):
    noisy, trusting = qsd.depolarized_pair(d, d, X), qsd.goal(qsd.pure_pair(X), 1e-6)
    assert qsd.evaluate(trusting, 0.5, device=noisy).error_rate > d
    assert qsd.evaluate(qsd.goal(noisy, 1e-6, 0.01), 0.5).error_rate < 1.01e-6


def test_the_exercises(nb):
    assert pure_copies(X, 0, 1e-12) == approx(4, rel=1e-4)
    assert pure_copies(np.radians(64.3), 0.05, 0.5) == 1 < pure_copies(np.radians(64), 0.05, 0.5)
    certain, nearly = pure_copies(X, 0, 0.5), pure_copies(X, 0.01, 0.5)
    assert says(
        "figS2", f"f(0.05) = {nb.f(0.05):.3f}", f"{certain:.2f} copies against {nearly:.2f}"
    )
