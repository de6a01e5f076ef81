from math import pi

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core import _progress
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.bellman._two_outcomes import mean_uses
from tests.support.states import FIG3, readout


@pytest.mark.parametrize("q", [0.1, 0.5])
def test_a_rough_gofl_is_within_its_rtol_of_a_fine_scan(q):
    pair, theta = qsd.pure_pair(pi / 6), np.linspace(0.1, pi / 2 - 0.1, 5000)  # 0 tells nothing
    p0, p1 = Plane(pair).local(theta)
    scan = mean_uses(p0, p1, np.full(p0.shape[1], np.log(q / (1 - q))), 0.05, 1e-4, race=True)
    assert qsd.gofl(pair, 0.05, q, rtol=0.01).copies(q) < 1.01 * scan.min()


@pytest.mark.parametrize("solver", [qsd.gofl, qsd.gofc])
def test_a_listener_can_call_the_search_off(solver):
    def listener(*_):
        raise TimeoutError

    with pytest.raises(TimeoutError), _progress.listening(listener):
        solver(FIG3, 1e-4, 0.5)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize(("p", "eps"), [(0.54, 0.01), (0.505, 0.3), (0.9, 1e-6)])
def test_the_sum_over_two_outcomes_keeps_its_rtol_on_the_gamblers_ruin(p, eps, rtol):
    wins = np.ceil(np.log((1 - eps) / eps) / np.log(p / (1 - p)))
    exact = wins * (1 - 2 / (1 + (p / (1 - p)) ** wins)) / (2 * p - 1)
    p0 = np.array([[p], [1 - p]])
    assert mean_uses(p0, p0[::-1], np.zeros(1), eps, rtol, False) == pytest.approx(exact, rel=rtol)


@pytest.mark.parametrize("seed", range(5))
def test_the_sum_over_two_outcomes_agrees_with_following_every_run(seed):
    rng = np.random.default_rng(seed)
    a, b, q = rng.uniform(0.6, 1), rng.uniform(0, 0.4) * (seed > 0), rng.uniform(0.2, 0.8)
    strategy = qsd.goa(readout([a, 1 - a], [b, 1 - b]), (1e-3, 0.05))
    assert strategy.copies(q) == pytest.approx(qsd.evaluate(strategy, q).mean_copies, rel=1e-6)


def test_gofl_for_long_runs():
    # For close kets the symmetric basis is a gambler's ruin, and no angle beats Wald's bound.
    x, eps = 0.04, 1e-3
    step, T = np.log((1 + np.sin(x)) / (1 - np.sin(x))), np.log(1 / eps - 1)
    wins = np.ceil(T / step)
    symmetric = wins * np.tanh(wins * step / 2) / np.sin(x)
    strategy = qsd.gofl(qsd.pure_pair(x), eps, 0.5)
    assert 0.995 * T / (step * np.sin(x)) < strategy.copies(0.5) < 1.001 * symmetric


@pytest.mark.parametrize("solver", [qsd.gofl, qsd.gofc])
def test_past_the_limit_on_copies_the_error_names_it(solver):
    with pytest.raises(ValueError, match="200,000"):
        solver(qsd.pure_pair(0.002), 1e-4, 0.5)
