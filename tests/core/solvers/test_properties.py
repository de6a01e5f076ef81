"""What must hold for any states, on seeded random ones."""

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core.solvers.choices import _finite
from tests.support.states import (
    FIG3,
    assert_is_povm_for,
    assert_keeps_its_promise,
    random_pair,
    random_unitary,
    readout,
)

Q = np.array([0.013, 0.2345, 0.5, 0.871])
RTOL = 5e-3


@pytest.fixture(params=range(6))
def problem(request):
    return random_pair(request.param), [1e-2, 1e-3, 1e-5][request.param % 3]


@pytest.mark.parametrize("solver", [qsd.goal, qsd.goac])
def test_strategies_run_from_any_prior(solver, problem):
    strategy = solver(*problem)
    for q in [*Q, 1.001 * strategy.eps]:
        assert_keeps_its_promise(strategy, q, 10_000)
        assert_is_povm_for(problem[0], strategy.measurement(q))
        assert len(strategy.measurement(q).p0) <= (3 if solver is qsd.goal else 4)


def test_more_choice_never_costs_more_and_no_bound_is_beaten(problem):
    goal, goac = (solver(*problem, RTOL).copies(Q) for solver in (qsd.goal, qsd.goac))
    two = qsd.goa_collective(*problem, rtol=1e-2).copies(Q)
    gofl = qsd.gofl(*problem, 0.5, 1e-2).copies(Q)
    for fewer, more in (goal, gofl), (goac, gofl), (two, goal), (two, goac):
        assert (fewer <= more * (1 + 2 * RTOL)).all()
    for N, most in (goal, 1), (two, 2), (two, None):
        assert (qsd.lower_bound(*problem, Q, max_copies=most) <= N * (1 + RTOL)).all()


@pytest.mark.parametrize("solver", [qsd.goal, qsd.goac])
def test_swapping_or_rotating_changes_nothing(solver, problem):
    (pair, eps), U = problem, random_unitary(np.random.default_rng(9))
    N = solver(pair, eps, RTOL).copies(Q)
    swapped = qsd.StatePair(pair.rho1, pair.rho0)
    rotated = qsd.StatePair(*(U @ rho @ U.conj().T for rho in (pair.rho0, pair.rho1)))
    assert solver(swapped, eps, RTOL).copies(1 - Q) == pytest.approx(N, rel=RTOL)
    assert solver(rotated, eps, RTOL).copies(Q) == pytest.approx(N, rel=RTOL)
    assert qsd.lower_bound(swapped, eps, 1 - Q) == pytest.approx(qsd.lower_bound(rotated, eps, Q))


@pytest.mark.parametrize("seed", range(2))
def test_fixed_and_three_copy_strategies_on_complex_states(seed):
    pair = random_pair(seed)
    for strategy in qsd.gofc(pair, 1e-3, 0.3, 1e-2), qsd.goa_collective(pair, 1e-3, 3, 2e-2):
        assert_is_povm_for(pair, strategy.measurement(0.3))
        assert_keeps_its_promise(strategy, 0.3, rtol=1e-2)


def test_finite_sets_in_three_dimensions():
    rng = np.random.default_rng(0)
    U = random_unitary(rng, 3)
    pair = qsd.StatePair(np.diag([0.7, 0.2, 0.1]), U @ np.diag([0.1, 0.1, 0.8]) @ U.conj().T)
    povms = [[np.outer(v, v.conj()) for v in random_unitary(rng, size)] for size in (3, 3, 3, 9, 9)]
    few, many = (
        qsd.goa(qsd.MeasurementSet.from_povms(pair, part), 1e-3, RTOL)
        for part in (povms[:2], povms)
    )
    assert (many.copies(Q) <= few.copies(Q) * (1 + RTOL)).all()
    assert_keeps_its_promise(many, 0.2345, rtol=RTOL)


def test_shortlists_find_what_trying_every_setting_finds(monkeypatch):
    rng = np.random.default_rng(0)
    p = rng.dirichlet([9, 9, 9], (80, 2))
    settings = qsd.MeasurementSet(qsd.Measurement(1, *p[i], str(i)) for i in range(80))
    quick = qsd.goa(settings, 1e-3, 1e-2).copies(Q)
    monkeypatch.setattr(_finite, "_FEW", 80)
    assert quick == pytest.approx(qsd.goa(settings, 1e-3, 1e-2).copies(Q), rel=1e-3)


def test_pure_states_of_any_dimension():
    rows = random_unitary(np.random.default_rng(1), 5)
    pair = qsd.StatePair(rows[0], np.cos(np.pi / 6) * rows[0] + 0.5j * rows[1])
    strategy = qsd.goal(pair, 0.01)
    assert strategy.copies(0.5) == pytest.approx(5.978764, rel=1e-3)
    assert_is_povm_for(pair, strategy.measurement(0.5))


def test_orthogonal_states_cost_one_copy():
    pair = qsd.StatePair([1, 0], [0, 1])
    for strategy in qsd.goal(pair, 0), qsd.goac(pair, 1e-6), qsd.gofl(pair, 1e-6, 0.3):
        assert strategy.copies(0.3) == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsd.goal(FIG3, 0), "pure"),
        (lambda: qsd.goal(FIG3, 0.5), "eps"),
        (lambda: qsd.goac(FIG3, 1e-13), "eps"),
        (lambda: qsd.gofl(FIG3, 0.01, 1.2), "prior"),
        (lambda: qsd.goal(qsd.mixture_pair(0.4999), 1e-4), "too hard"),
        (lambda: qsd.goal(qsd.StatePair(np.eye(3) / 3, [1, 0, 0]), 0.01), "qubit"),
        (lambda: qsd.goa(readout([0.5, 0.5], [0.5, 0.5]), 0.01), "informative"),
        (lambda: qsd.goa_collective(FIG3, 0.01, 4), "max_copies"),
    ],
)
def test_problems_without_an_answer_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
