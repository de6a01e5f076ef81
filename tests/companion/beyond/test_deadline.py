"""`least_error` and `by_deadline` against exhaustive searches, simulation and reference values."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom

import qsd_core as qsd
from qsd_companion.beyond import by_deadline, helstrom_error, least_error
from qsd_core import _progress
from tests.support.deadlines import every_run, fig3_plan, polarizers, random_settings
from tests.support.states import FIG1, FIG3, gaussian_bins, readout

COIN = readout([0.9, 0.1], [0.1, 0.9])


def frontier(settings, chance, left):
    """The (mean, error) of every strategy that no other one beats in both, by trying them all."""

    def undominated(points):
        points = points[np.lexsort(points.T[::-1])]
        return points[np.r_[True, points[1:, 1] < np.minimum.accumulate(points[:-1, 1])]]

    options = [[[0, chance.min()]]]
    for m in settings:
        if m.copies <= left:
            total = np.array([[m.copies * chance.sum(), 0]])
            for p in zip(m.p0, m.p1, strict=True):
                branch = frontier(settings, chance * p, left - m.copies)
                total = undominated((total[:, None] + branch).reshape(-1, 2))
            options.append(total)
    return undominated(np.vstack(options))


@pytest.mark.parametrize("seed", range(8))
def test_small_problems_against_every_strategy(seed):
    rng = np.random.default_rng(seed)
    settings, q = random_settings(rng), rng.uniform(0.3, 0.7)
    means, errors = frontier(settings, np.array([q, 1 - q]), 4).T
    assert least_error(settings, q, 4) == pytest.approx(errors.min(), rel=1e-6)

    eps = errors.min() + rng.uniform(0.02, 0.5) * (min(q, 1 - q) - errors.min())
    plan = by_deadline(settings, eps, q, 4)
    with_coins = linprog(means, [errors], [eps], [np.ones(len(means))], [1])
    assert 0.995 * with_coins.fun <= plan.floor <= with_coins.fun
    careful = means[with_coins.x > 0].max()  # of the two strategies between which a coin chooses
    assert means[errors <= eps].min() - 1e-12 <= plan.mean_copies <= careful + 1e-12
    mean, error, longest = every_run(plan)
    assert (mean, error) == pytest.approx((plan.mean_copies, plan.error_rate), rel=1e-9)
    assert error <= eps and longest <= 4


def test_least_error_of_one_readout_is_a_majority_vote():
    for n in 5, 51, 401:
        assert least_error(COIN, 0.5, n) == pytest.approx(binom.cdf(n // 2, n, 0.9), 1e-4, 0)


def test_adaptive_polarizers_reach_helstrom_for_kets_only():
    kets = qsd.StatePair([1, 0], [0.5**0.5] * 2)
    for n, reference in enumerate([0.14645, 0.06699, 0.03229], 1):
        error = least_error(polarizers(kets, 0.5), 0.5, n)
        assert helstrom_error(kets, 0.5, n) - 1e-15 <= error == pytest.approx(reference, abs=3e-5)
    assert least_error(polarizers(FIG3, 2), 0.5, 64) > 2 * helstrom_error(FIG3, 0.5, 64)


def test_least_error_reference_values():
    assert least_error(polarizers(FIG1), 0.5, 13) == pytest.approx(0.01029, abs=5e-6)
    assert least_error(polarizers(FIG3, 2), 0.5, 229) == pytest.approx(1.003e-4, rel=2e-3)


@pytest.mark.parametrize("cap, reference", [(240, 85.18), (300, 70.23)])
def test_fig3(cap, reference):
    plan = fig3_plan(cap)
    assert plan.floor <= reference == pytest.approx(plan.mean_copies, rel=1e-3)
    assert plan.mean_copies < 1.003 * plan.floor and 0.99e-4 < plan.error_rate <= 1e-4
    assert plan.shortest_deadline == 230


@pytest.mark.parametrize("cap, reference", [(16, 7.806), (24, 6.713), (80, 6.551)])
def test_fig1(cap, reference):
    plan = by_deadline(polarizers(FIG1), 0.01, 0.5, cap)
    assert plan.floor == pytest.approx(reference, abs=2e-3)
    assert plan.floor <= plan.mean_copies < 1.002 * reference
    if cap == 16:
        assert every_run(plan) == pytest.approx((plan.mean_copies, plan.error_rate, 16), rel=1e-6)


def test_a_deadline_that_is_too_short_names_the_shortest():
    for cap in 0, 13:
        with pytest.raises(ValueError, match="the shortest that works is 14$") as refusal:
            by_deadline(polarizers(FIG1), 0.01, 0.5, cap)
        assert pickle.loads(pickle.dumps(refusal.value)).shortest_deadline == 14
    assert by_deadline(polarizers(FIG1), 0.01, 0.5, 14).error_rate <= 0.01
    assert by_deadline(COIN, 0.028, 0.5, 3).shortest_deadline == 3  # the error is exactly ε


def test_a_long_deadline_approaches_eq_1():
    plan = by_deadline(polarizers(FIG3, 6), 1e-4, 0.5, 10**6, rtol=5e-3)
    eq1 = qsd.goa(polarizers(FIG3, 6), 1e-4, 5e-3).copies(0.5)
    assert 0.985 * eq1 < plan.floor <= plan.mean_copies < 1.002 * eq1


@pytest.mark.parametrize("q, goal", [(0.0101, 1), (0.02, 1.4287), (0.98, 1.4154)])
def test_a_prior_that_is_nearly_good_enough(q, goal):
    plan = by_deadline(polarizers(FIG1), 0.01, q, 40)
    assert 0 < plan.floor <= plan.mean_copies < 1.02 * goal and plan.error_rate <= 0.01


def test_simulated_runs_keep_the_promise():
    settings = qsd.MeasurementSet(
        [
            qsd.Measurement(2, [0.7, 0.3], [0.35, 0.65], "quick"),
            qsd.Measurement(6, [0.8, 0.19, 0.01], [0.3, 0.3, 0.4], "slow"),
        ]
    )
    plan, rng = by_deadline(settings, 0.03, 0.4, 51), np.random.default_rng(0)
    copies, wrong, used = [], [], set()
    for truth in 1 * (rng.random(3000) >= 0.4):
        run = plan.start()
        while m := run.measurement:
            used.add(m.label)
            run.observe(int(np.searchsorted(np.cumsum(m.p1 if truth else m.p0), rng.random())))
        assert run.verdict == (run.q < 0.5)
        copies.append(run.copies)
        wrong.append(run.verdict != truth)
    assert used == {"quick", "slow"} and max(copies) == 50
    assert abs(np.mean(copies) - plan.mean_copies) < 4 * np.std(copies) / 3000**0.5
    assert abs(np.mean(wrong) - plan.error_rate) < 4 * (0.03 / 3000) ** 0.5


def test_the_thresholds_close_in():
    lower, upper = fig3_plan(240).thresholds()
    assert len(lower) == 241 and lower[-1] == upper[-1] == 0.5
    assert lower[0] < 1e-4 < lower[-3] and (np.diff(lower) >= 0).all()
    assert lower == pytest.approx(1 - upper, rel=0.2)


def test_outcomes_that_rule_a_state_out():
    erasure = by_deadline(readout([0.3, 0.7, 0], [0, 0.7, 0.3]), 1e-12, 0.3, 200)
    assert erasure.shortest_deadline == np.ceil(np.log(1e-12 / 0.3) / np.log(0.7))
    assert erasure.floor <= erasure.mean_copies == pytest.approx(1 / 0.3, rel=1e-3)
    assert every_run(erasure)[:2] == pytest.approx(
        (erasure.mean_copies, erasure.error_rate), 1e-9, 0
    )
    perfect = by_deadline(readout([1, 0], [0, 1]), 1e-12, 0.5, 5)
    assert (perfect.mean_copies, perfect.error_rate) == (1, 0) and 0.999 < perfect.floor <= 1
    assert least_error(readout([1, 0], [0, 1]), 0.5, 100) == 0


def test_pure_states_at_the_smallest_eps():
    kets = qsd.pure_pair(np.pi / 3)
    plan = by_deadline(polarizers(kets, 2), 1e-12, 0.5, 40)
    assert helstrom_error(kets, 0.5, plan.shortest_deadline) <= 1e-12 >= plan.error_rate
    assert plan.mean_copies >= qsd.goal(kets, 0).copies(0.5) * (1 - 1e-5)
    assert plan.floor <= plan.mean_copies < 1.002 * plan.floor


def test_many_outcomes():
    settings = gaussian_bins(200)  # unit Gaussians 0.2 apart: n of them err Φ(−0.1 √n)
    assert least_error(settings, 0.5, 100, rtol=1e-2) == pytest.approx(0.158655, rel=2e-3)


@pytest.mark.parametrize("q", [0, 0.01, 0.99, 1])
def test_a_decided_prior_needs_no_copies(q):
    plan = by_deadline(COIN, 0.01, q, 0)
    assert plan.mean_copies == plan.floor == 0 and plan.error_rate == pytest.approx(min(q, 1 - q))
    assert plan.start().verdict == (q < 0.5) and plan.start().measurement is None


def test_a_run_checks_what_it_is_told():
    run = by_deadline(COIN, 0.03, 0.5, 3).start()
    with pytest.raises(ValueError, match="outcome must be in"):
        run.observe(2)
    with pytest.raises(ValueError, match="only 3 are left"):
        run.observe(0, qsd.Measurement(4, [1, 0], [0, 1]))
    run.observe(0, qsd.Measurement(3, [0.6, 0.4], [0.4, 0.6]))
    assert (run.q, run.copies, run.verdict) == (pytest.approx(0.6), 3, 0)
    with pytest.raises(ValueError, match="has ended"):
        run.observe(0)


def test_plans_and_runs_can_be_pickled():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        plan = pool.submit(by_deadline, polarizers(FIG1, 10), 0.05, 0.5, 12).result()
    run = plan.start()
    run.observe(1)
    again = pickle.loads(pickle.dumps(run))
    assert (again.q, again.measurement.label) == (run.q, run.measurement.label)
    assert repr(again) == repr(run) and len(repr(plan)) < 80


def test_progress_is_reported():
    reports = []
    with _progress.listening(lambda *report: reports.append(report)):
        by_deadline(COIN, 1e-3, 0.5, 12)
    assert {task for task, _, _ in reports} == {"finding the shortest deadline", "planning"}
    assert all(0 <= done <= total for _, done, total in reports)


def costing(*copies):
    return qsd.MeasurementSet(qsd.Measurement(n, [0.9, 0.1], [0.1, 0.9], str(n)) for n in copies)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((costing(1, 1.5), 0.01, 0.5, 10), "'1.5' costs 1.5"),
        ((costing(1, 5000), 0.01, 0.5, 10), "at most 1,000 times"),
        ((COIN, 0, 0.5, 10), "cannot wait for certainty"),
        ((COIN, (0.1, 0.01), 0.5, 10), "one number"),
        ((COIN, 0.01, 2, 10), "prior"),
        ((COIN, 0.01, 0.5, 10.5), "whole number"),
        ((COIN, 0.01, 0.5, 10**7), "deadline cap must be in"),
        ((FIG3, 0.01, 0.5, 10), "MeasurementSet"),
        ((readout([0.5, 0.5], [0.5, 0.5]), 0.01, 0.5, 10), "no setting tells"),
        ((readout([0.5, 0.5], [0.5001, 0.4999]), 0.01, 0.5, 10), "limit is 100,000"),
        ((polarizers(qsd.mixture_pair(0.45), 0.25), 1e-4, 0.5, 10**5), "too large"),
    ],
)
def test_bad_input_and_limits(arguments, message):
    with pytest.raises(ValueError, match=message):
        by_deadline(*arguments)
