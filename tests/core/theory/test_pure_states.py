from math import cos, pi

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core.theory import (
    failure_probability,
    fidelity_bound,
    pure_case,
    pure_certificate,
    pure_copies,
    pure_povm,
    wald_bound,
)
from tests.support.states import assert_keeps_its_promise

X = pi / 6


@pytest.mark.parametrize(
    ("eps", "N"),
    [
        (0, [5.456607, 6.962085, 7.464102]),
        (0.01, [3.642156, 5.459043, 5.978764]),
        (0.05, [1.630882, 3.675743, 4.210575]),
    ],
)
def test_closed_form(eps, N):
    assert pure_copies(X, eps, [0.1, 0.3, 0.5]) == pytest.approx(N, abs=1e-6)
    assert qsd.goal(qsd.pure_pair(X), eps).copies([0.9, 0.7, 0.5]) == pytest.approx(N, rel=1e-3)


@pytest.mark.parametrize("q", [0.06, 0.1, 0.45, 0.5, 0.8])
def test_the_fitted_measurement_is_a_povm_that_lands_on_a_threshold(q):
    theta, w = pure_povm(X, 0.05, q)
    p0, p1 = (w * np.cos(theta - ket) ** 2 for ket in (X / 2, -X / 2))
    posterior = q * p0 / (q * p0 + (1 - q) * p1)
    assert [w.sum(), w @ np.exp(2j * theta)] == pytest.approx([2, 0]) and (w >= 0).all()
    nearest = np.minimum(posterior, 1 - posterior)
    assert (
        nearest.max() <= 0.05
        if pure_case(X, 0.05, q) == 4
        else nearest.min() == pytest.approx(0.05)
    )


def eq_s10(x, eps, q):
    """As the paper writes it, from the angles of Eq. S9, and with its misprints corrected."""
    case = pure_case(x, eps, q)
    if case in (0, 4, 5):
        return eq_s10(x, eps, 1 - q) if case == 5 else case / 4
    theta, w = pure_povm(x, eps, q)
    p0, p1 = w[-1] * np.cos(theta[-1] - np.array([x, -x]) / 2) ** 2
    P = q * p0 + (1 - q) * p1
    return 1 / (1 - P) if case == 1 else 1 + P * eq_s10(x, eps, 0.5 if case == 2 else q * p0 / P)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("eps", [0, 1e-6, 0.01, 0.05, 0.3])
@pytest.mark.parametrize("x", [0.3, X, 1.2, pi / 2])
def test_the_closed_form_is_the_papers(x, eps):
    q = np.r_[0, np.geomspace(1e-7, 0.5, 30), 0.0501, 0.056, 0.068, 0.8, 1 - eps, 1]
    assert pure_copies(x, eps, q) == pytest.approx([eq_s10(x, eps, p) for p in q])


def test_zero_error():
    strategy = qsd.goal(qsd.pure_pair(X), 0)
    assert_keeps_its_promise(strategy, 0.2)
    assert strategy.copies(0.2) == pytest.approx(
        1 + failure_probability(X, 0.2, np.arange(1, 400)).sum()
    )
    assert strategy.copies(0.5) == pytest.approx(1 / (1 - cos(X)))


def test_failure_probabilities_multiply():
    n = np.arange(1, 30)
    before = np.minimum(0.1 / (0.9 * cos(X) ** (2 * n - 2) + 0.1), 0.5)
    assert np.cumprod(failure_probability(X, before)) == pytest.approx(
        failure_probability(X, 0.1, n)
    )


@pytest.mark.parametrize(("x", "eps"), [(X, 0.05), (X, 1e-3), (0.1, 0.2), (1.2, 1e-5)])
def test_bounds_touch_the_closed_form(x, eps):
    q = 1 / (1 + np.exp(np.linspace(-0.999, 0.999, 301) * np.log(1 / eps - 1)))
    N, bound = pure_copies(x, eps, q), fidelity_bound(qsd.pure_pair(x), eps, q)
    third = np.array([pure_case(x, eps, min(p, 1 - p)) == 3 for p in q])
    assert bound[~third] == pytest.approx(N[~third]) and (bound[third] < N[third]).all()
    V = np.array([pure_certificate(x, eps, p) for p in q]) @ [q**0, q, 2 * np.sqrt(q * (1 - q))]
    assert V.diagonal() == pytest.approx(N) and (V <= N * (1 + 1e-8)).all()


def test_walds_bound():
    weak = qsd.depolarized_pair(0.9, 0.9)
    assert qsd.lower_bound(weak, 0.01, 0.5, max_copies=1) == pytest.approx(899.89, abs=0.01)


@pytest.mark.parametrize("d", [1e-5, 1e-9, 1e-13])
def test_the_rates_of_nearly_pure_states_rise_with_the_copies(d):
    pair = qsd.depolarized_pair(d, d / 7)
    bounds = [wald_bound(pair, 1e-8, 0.5, most) for most in (1, 2, 3, 4, None)]
    assert (np.diff(bounds) < -1e-3).all()
