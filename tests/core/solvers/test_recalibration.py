"""Strategies on an apparatus that is slightly turned, with Bayes' rule using the true chances."""

from functools import cache

import numpy as np
import pytest
from scipy.special import expit

import qsd_core as qsd
from qsd_companion.laboratory import write_table
from qsd_core.qubits._plane import Plane
from tests.support.states import FIG1, FIG3, random_pair


@cache
def strategy_for(solver, pair, eps):
    return solver(pair, eps)


def turned(pair, degrees):
    """The states as a turned apparatus sees them: rotated within their plane."""
    c, s, basis = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), Plane(pair).basis
    R = basis @ np.array([[c, -s], [s, c]]) @ basis.conj().T
    return [R @ rho @ R.conj().T for rho in (pair.rho0, pair.rho1)]


def on_two_copies(m):
    """The elements of a measurement on one or two copies, as four 4×4 matrices."""
    elements = np.zeros((4, 4, 4), complex)
    elements[: len(m.p0)] = m.operators if m.copies == 2 else np.kron(m.operators, np.eye(2))
    return elements


def true_chances(elements, states):
    """p[state, …, outcome], by Born's rule."""
    twice = [np.kron(rho, rho) for rho in states]
    return np.einsum("...kij,hji->h...k", elements, twice).real.clip(1e-300)


@cache
def all_elements(strategy):
    policy = strategy._policy
    return np.array([on_two_copies(policy.measurement(i)) for i in range(len(policy.copies))])


def recalibrated(strategy, states, runs=10_000):
    """The copies and the errors of runs from q = ½, played by a controller of our own."""
    policy, rng = strategy._policy, np.random.default_rng(0)
    p = true_chances(all_elements(strategy), states)
    bounds, shift = p.cumsum(axis=2)[..., :-1], np.log(p[0] / p[1])
    L, copies, truth = np.zeros(runs), np.zeros(runs), np.arange(runs) % 2
    T = np.log(1 / strategy.eps - 1) - 1e-9
    while len(going := np.flatnonzero((np.abs(L) < T) & (copies < 2000))):
        used = policy.setting(L[going])
        outcome = (rng.random((len(going), 1)) > bounds[truth[going], used]).sum(axis=1)
        L[going] += shift[used, outcome]
        copies[going] += policy.copies[used]
    return copies, (L < 0) != truth


@pytest.mark.parametrize("solver", [qsd.goal, qsd.goac])
@pytest.mark.parametrize(("pair", "eps", "allowed"), [(FIG3, 1e-4, 0.05), (FIG1, 0.01, 0.15)])
def test_the_papers_strategies_survive_half_a_degree(solver, pair, eps, allowed):
    strategy = strategy_for(solver, pair, eps)
    for degrees in -0.5, 0.1, 0.5:
        copies, wrong = recalibrated(strategy, turned(pair, degrees))
        assert copies.mean() <= (1 + allowed) * strategy.copies(0.5)
        assert wrong.mean() <= eps + 4 * np.sqrt(eps / len(wrong))


@pytest.mark.parametrize("seed", range(6))
def test_other_mixed_states_lose_at_most_one_copy(seed):
    """A run that stops short of a threshold needs one more copy, and should need no more."""
    pair, solver = random_pair(seed), [qsd.goal, qsd.goal, qsd.goac][seed % 3]
    strategy = solver(pair, [1e-2, 1e-3][seed % 2], 3e-3)
    size = np.random.default_rng(seed).uniform(0.05, 0.5)
    for degrees in size, -0.5:
        copies, _ = recalibrated(strategy, turned(pair, degrees))
        noise = 3 * copies.std() / np.sqrt(len(copies))
        assert copies.mean() <= strategy.copies(0.5) + 1 + noise


def test_a_run_that_stops_just_short_of_a_threshold_soon_ends():
    strategy, rng = strategy_for(qsd.goac, FIG3, 1e-4), np.random.default_rng(0)
    for degrees in -0.5, -0.1, 0.1, 0.5:
        states, ended = turned(FIG3, degrees), 0
        for _ in range(30):
            run = strategy.start(expit(np.log(9999) - 0.3))  # aims at the threshold
            while run.verdict is None and run.copies < 4:
                p = true_chances(on_two_copies(run.measurement), states)
                true = qsd.Measurement(run.measurement.copies, *p)
                run.observe(rng.choice(len(true.p0), p=true.p0), true)
            ended += run.verdict == 0
        assert ended >= 18


def test_the_controllers_table_has_no_idle_measurement(tmp_path):
    """Each range has an outcome whose shift is far more than a turn of 0.5° could undo."""
    write_table(strategy_for(qsd.goac, FIG3, 1e-4), tmp_path / "table.csv")
    table = np.genfromtxt(tmp_path / "table.csv", delimiter=",", skip_header=2, skip_footer=1)
    low, copies, shift = table[:, [0, 6, 8]].T
    assert np.abs(shift[copies == 1]).min() > 3 * 0.004
    assert len(np.unique(low)) > 100


@pytest.mark.parametrize(
    ("pair", "eps", "gap"), [(FIG3, 1e-4, 3e-3), (FIG1, 0.01, 1e-4), (FIG1, 0.01, 0.1)]
)
def test_the_margin_costs_nothing_on_the_ideal_states(pair, eps, gap):
    strategy, q = strategy_for(qsd.goal, pair, eps), expit(np.log(eps / (1 - eps)) + gap)
    m = strategy.start(q).measurement
    P = q * m.p0 + (1 - q) * m.p1
    assert 1 + P @ strategy.copies(q * m.p0 / P) == pytest.approx(strategy.copies(q), rel=2e-3)
    assert qsd.evaluate(strategy, q).mean_copies == pytest.approx(strategy.copies(q), rel=2e-3)
