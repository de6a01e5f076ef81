"""eps=(eps0, eps1): say ρ₀ once 1 − q ≤ eps0, and ρ₁ once q ≤ eps1."""

import numpy as np
import pytest

import qsd_core as qsd
from tests.support.states import FIG1, random_pair, readout

COINS = readout([0.7, 0.3], [0.9, 0.1])
SPLIT_COINS = readout([0.35, 0.35, 0.3], [0.45, 0.45, 0.1])  # the same, but solved on the grid


def one_run(strategy, q, rng):
    run, truth = strategy.start(q), int(rng.random() >= q)
    while run.verdict is None:
        p = (run.measurement.p0, run.measurement.p1)[truth]
        run.observe(int(np.searchsorted(p.cumsum(), rng.random())))
    return run


@pytest.mark.parametrize(("coins", "rel"), [(COINS, 1e-5), (SPLIT_COINS, 1e-3)])
def test_the_published_means_of_two_coins(coins, rel):
    strategy = qsd.goa(coins, (0.095238, 0.052632))
    assert strategy.copies(0.5) == pytest.approx((15.8422 + 22.5027) / 2, rel=rel)


@pytest.mark.parametrize("eps", [(0.05, 1e-4), (0.6, 0.01)])
@pytest.mark.parametrize("solver", [qsd.goal, qsd.goac, qsd.goa_collective])
def test_runs_stop_at_each_limit_and_cost_what_is_stated(solver, eps):
    pair, q, rng = random_pair(1), 0.2, np.random.default_rng(0)
    strategy = solver(pair, eps, rtol=2e-2)
    runs = [one_run(strategy, q, rng) for _ in range(400)]
    for run in runs:
        assert (1 - run.q, run.q)[run.verdict] <= eps[run.verdict] * (1 + 1e-8)
    copies = np.array([run.copies for run in runs])
    assert copies.mean() == pytest.approx(strategy.copies(q), abs=4 * copies.std() / 20)
    swapped = solver(qsd.StatePair(pair.rho1, pair.rho0), eps[::-1], rtol=2e-2)
    assert swapped.copies(1 - q) == pytest.approx(strategy.copies(q), rel=2e-2)


def test_two_limits_cost_between_the_looser_and_the_tighter():
    loose, mixed, tight = (qsd.goal(FIG1, eps, 1e-2) for eps in (0.05, (0.05, 1e-3), 1e-3))
    assert loose.copies(0.5) < mixed.copies(0.5) < tight.copies(0.5)
    assert mixed.copies([1e-3, 0.95]).tolist() == [0, 0]
    assert (mixed.copies([1.1e-3, 0.949]) >= 1).all()


def test_any_sequence_of_two_will_do_and_one_number_stays_a_float():
    single = qsd.goa(COINS, 0.01)
    assert type(single.eps) is float
    for eps in (0.01, 0.01), [0.01, 0.01], np.full(2, 0.01):
        strategy = qsd.goa(COINS, eps)
        assert (strategy.eps, strategy.copies(0.3)) == ((0.01, 0.01), single.copies(0.3))
    assert repr(strategy) == "<Strategy GOA, eps=(0.01, 0.01)>"
    assert qsd.goal(qsd.pure_pair(np.pi / 6), (0, 0)).copies(0.5) == pytest.approx(7.464102)


def test_the_audit_of_a_close_election_is_solved():
    audit = qsd.goa(readout([0.51, 0.49], [0.5, 0.5]), (1 / 11, 1e-12), 1e-2)
    # Wald's approximation: ln 10 to gain if the winner won; else ln 1e12 to lose, 9 times in 10.
    E = 2e-4
    approximate = (np.log(10) + 0.9 * np.log(1e12) - 0.1 * np.log(10)) / E / 2
    assert audit.copies(0.5) == pytest.approx(approximate, rel=1e-2)


@pytest.mark.parametrize("cost", [1.25e-4, 3600])
def test_the_unit_of_cost_changes_nothing(cost):
    def solved(unit):
        sharp = qsd.Measurement(2 * unit, [0.8, 0.15, 0.05], [0.2, 0.3, 0.5], "sharp")
        quick = qsd.Measurement(unit, [0.7, 0.3], [0.25, 0.75], "quick")
        return qsd.goa(qsd.MeasurementSet([sharp, quick]), (1e-2, 1e-4), 1e-2)

    scaled, plain, q = solved(cost), solved(1), np.linspace(0.001, 0.98, 50)
    assert scaled.copies(q) == pytest.approx(cost * plain.copies(q), rel=1e-4)
    assert scaled.uncertainty == pytest.approx(cost * plain.uncertainty, rel=0.05)
    assert [scaled.measurement(p).label for p in q] == [plain.measurement(p).label for p in q]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsd.goal(FIG1, (0.5, 0.5)), "below 1"),
        (lambda: qsd.goal(FIG1, (0, 0.1)), "at least 1e-12"),
        (lambda: qsd.goal(FIG1, (0, 0)), "pure"),
        (lambda: qsd.goac(FIG1, (0.1, np.nan)), "eps1"),
        (lambda: qsd.goa(COINS, [0.1, 0.1, 0.1]), "two"),
        (lambda: qsd.goa(COINS, np.full((2, 2), 0.1)), "eps0"),
        (lambda: qsd.goal(qsd.pure_pair(1e-4), (0.6, 1e-6)), "too hard"),
        (lambda: qsd.goa(readout([0.501, 0.499], [0.5, 0.5]), (0.1, 1e-12)), "too hard"),
        (lambda: qsd.gofl(FIG1, (0.1, 0.01), 0.5), "one number"),
        (lambda: qsd.lower_bound(FIG1, [0.1, 0.01], 0.5), "one number"),
    ],
)
def test_limits_without_an_answer_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
