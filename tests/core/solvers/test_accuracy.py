"""rtol is kept, and `uncertainty` covers the error, at priors all the way to the thresholds."""

import numpy as np
import pytest
from scipy.special import expit, logit

import qsd_core as qsd
from qsd_core import _progress
from tests.support.states import (
    FIG3,
    WEAK_COUNTS,
    assert_keeps_its_promise,
    gaussian_bins,
    random_pair,
    readout,
)

NEAR_JUMPS = 0.01  # the share of priors that may lie in the blur of a jump or in a missed valley


def priors(eps):
    return expit(np.random.default_rng(0).uniform(logit(eps), -logit(eps), 500))


def assert_accurate(strategy, rtol, q, true):
    error = np.abs(strategy.copies(q) - true)
    assert (error > rtol * true).mean() <= NEAR_JUMPS
    assert (error > strategy.uncertainty).mean() <= NEAR_JUMPS
    assert strategy.uncertainty <= 1.2 * rtol * true.max()


@pytest.mark.parametrize("seed", range(10, 22))
def test_rough_solutions_against_a_fine_one(seed):
    solver, pair = [qsd.goal, qsd.goac][seed % 2], random_pair(seed)
    eps = [0.05, 1e-3, 1e-6][seed % 3]
    true = solver(pair, eps, 1e-3).copies(priors(eps))
    for rtol in 0.2, 0.05, 0.01:
        assert_accurate(solver(pair, eps, rtol), rtol, priors(eps), true)


@pytest.mark.parametrize("rtol", [0.2, 0.02, 2e-3, 2e-4])
@pytest.mark.parametrize(("x", "eps"), [(np.pi / 6, 0.01), (0.2, 1e-4), (1.0, 0.05)])
def test_pure_states_against_the_closed_form(x, eps, rtol):
    pair, q = qsd.pure_pair(x), priors(eps)
    assert_accurate(qsd.goal(pair, eps, rtol), rtol, q, qsd.theory.pure_copies(x, eps, q))


@pytest.mark.parametrize("rtol", [0.02, 1e-3])
@pytest.mark.parametrize("eps", [0.2, 1e-3])
@pytest.mark.parametrize(("a", "b"), [(0.7, 0.4), (0.99, 0.9), (0.6, 0.47)])
def test_a_split_outcome_against_the_exact_sum(a, b, eps, rtol):
    """Splitting an outcome changes nothing, but takes the convolution, or with a twin the loop."""
    q = priors(eps)
    true = qsd.goa(readout([a, 1 - a], [b, 1 - b]), eps).copies(q)
    split = readout([a / 3, 2 * a / 3, 1 - a], [b / 3, 2 * b / 3, 1 - b])
    assert_accurate(qsd.goa(split, eps, rtol), rtol, q, true)
    if rtol > 0.01:
        twins = qsd.MeasurementSet([split[0], qsd.Measurement(1, split[0].p0, split[0].p1, "twin")])
        assert_accurate(qsd.goa(twins, eps, rtol), rtol, q, true)


@pytest.mark.parametrize(
    ("measurements", "eps", "N"),
    [
        (qsd.MeasurementSet.from_counts({"weak": WEAK_COUNTS}), 1e-3, 193.51),
        (gaussian_bins(42), 1e-4, 468.5),
    ],
)
def test_weak_settings_against_a_separate_program(measurements, eps, N):
    assert qsd.goa(measurements, eps).copies(0.5) == pytest.approx(N, rel=2e-4)


@pytest.mark.parametrize("eps", [0.45, 0.2])
def test_a_weak_setting_between_close_thresholds(eps):
    assert_keeps_its_promise(qsd.goa(gaussian_bins(42), eps, 5e-3), 0.5, rtol=5e-3)


def test_a_prior_that_lies_on_a_jump_is_exact_on_a_lattice():
    """Gambler's ruin, with a third outcome that says nothing: five steps land on the threshold."""
    strategy = qsd.goa(readout([0.4, 0.2, 0.4], [0.2, 0.4, 0.4]), 1 / 33)
    assert strategy.copies(0.5) == pytest.approx(5 * (31 / 33) / 0.2, rel=1e-6)


@pytest.mark.parametrize("detuning", [1e-6, -1e-5, 1e-3])
def test_a_prior_beside_a_resonance(detuning):
    """Three steps almost reach either threshold. Nine copies in ten are lost, and say nothing."""
    up, down = np.exp(logit(1 - 1e-4) / 3 * np.array([1 + detuning, detuning / 2 - 1]))
    p1 = np.array([1 - down, up - 1]) / (up - down)
    p0 = p1 * [up, down]
    lossy = qsd.goa(readout([*p0 / 10, 0.9], [*p1 / 10, 0.9]), 1e-4, 3e-3)
    exact = 10 * qsd.goa(readout(p0, p1), 1e-4).copies(0.5)
    assert lossy.copies(0.5) == pytest.approx(exact, rel=3e-3)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: qsd.goac(FIG3, 1e-4),
        lambda: qsd.goa_collective(FIG3, 1e-4),
        lambda: qsd.goa(gaussian_bins(42), 1e-4),
    ],
)
def test_a_listener_can_call_a_solve_off(solve):
    def listener(*_):
        raise KeyboardInterrupt

    with _progress.listening(listener), pytest.raises(KeyboardInterrupt):
        solve()
