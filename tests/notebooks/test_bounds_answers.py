"""What the notebooks `beyond` and `figS2` say in words, computed."""

from itertools import groupby
from math import inf, pi

import numpy as np
import pytest
from scipy.optimize import brentq

import qsd_core as qsd
from qsd_core.solvers import eta
from qsd_core.theory import pure_case, pure_copies
from tests.support.notebooks import says
from tests.support.states import FIG3

X = pi / 6


def test_what_the_measured_values_show():
    wald = qsd.lower_bound(FIG3, 1e-4, [0.1, 0.5], max_copies=1)
    assert wald[0] > 49.15 and wald[1] < 64.62
    proof = qsd.certify(FIG3, 1e-4, 0.5)
    needed = (np.interp(0.5, proof.nodes, proof.W) - 64.62) / proof.penalty
    assert needed > 1.5e-4 and says("beyond", f"about {1e4 * needed:.1f} × 10⁻⁴")


def test_walds_gap_comes_from_not_knowing_the_best_basis():
    def cost_and_gap(pair):
        N = qsd.goal(pair, 1e-4).copies(0.5)
        return N, N - qsd.lower_bound(pair, 1e-4, 0.5, max_copies=1)

    N, gap = cost_and_gap(FIG3)
    assert says("beyond", f"is {gap:.1f} copies below GOAL", "diag(0.63, 0.37)")
    alike, no_gap = cost_and_gap(qsd.StatePair(np.diag([0.63, 0.37]), np.diag([0.37, 0.63])))
    assert alike == pytest.approx(N, rel=0.05) and no_gap < 1


def test_what_more_copies_buy():
    ratios = np.array([eta(FIG3, n) for n in (1, 2, 3, 4, 5, 6, inf)])
    saved = 100 * (1 - ratios / ratios[0])
    assert says(
        "beyond", f"save {saved[1]:.0f} %", f"Nearly: {saved[3]:.0f} %", f"{saved[6]:.0f} %"
    )
    assert (np.diff(saved[:6], 2) < 0).all()


@pytest.mark.parametrize("name", ["GOAL", "GOAC"])
def test_the_start_and_the_end_add_a_fixed_number_of_copies(name):
    solver, ratio = getattr(qsd, name.lower()), eta(FIG3, name)
    extra = [solver(FIG3, eps, 5e-3).copies(0.5) + ratio * np.log(eps) for eps in (1e-6, 1e-12)]
    assert extra[0] == pytest.approx(extra[1], abs=0.3)


def test_the_order_of_the_cases():
    def order(eps):
        cases = (pure_case(X, eps, q) for q in np.linspace(eps, 0.5, 500)[1:])
        return [case for case, _ in groupby(cases)]

    assert order(0.05) == [4, 2, 3, 2, 1] and order(0) == [3, 2, 1]


def test_certainty_near_a_certain_prior():
    assert pure_copies(X, 0, 1e-12) == pytest.approx(1 / np.sin(X) ** 2, rel=1e-4)
    assert says("figS2", f"which is {pure_copies(X, 0, 1e-12):.0f} at x = 30°")


def test_where_one_copy_is_enough():
    x = brentq(lambda x: pure_copies(x, 0.05, 0.5) - 1 - 1e-9, 0.5, 1.5)
    assert says("figS2", f"about {np.degrees(x):.0f}°") and np.sin(x) == pytest.approx(0.9)


def test_the_price_of_certainty():
    certain, nearly = pure_copies(X, 0, 0.5), pure_copies(X, 0.01, 0.5)
    assert says("figS2", f"{certain:.2f} copies against {nearly:.2f}")
    assert certain / nearly == pytest.approx(1.25, abs=0.01)
    assert nearly == pytest.approx((1 - 2 * np.sqrt(0.01 * 0.99)) / (1 - np.cos(X)))
