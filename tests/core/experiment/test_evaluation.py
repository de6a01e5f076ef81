from collections import Counter

import numpy as np
import pytest
from scipy.stats import norm

import qsd_core as qsd
from qsd_core.experiment import _evaluation, _gridded
from qsd_core.measurements import counted
from tests.support.states import FIG1, FIG3


def coin(heads_0, heads_1, cost=1, label="coin"):
    return qsd.Measurement(cost, [heads_0, 1 - heads_0], [heads_1, 1 - heads_1], label)


def goa(eps, *measurements):
    return qsd.goa(qsd.MeasurementSet(measurements), eps, rtol=0.02)


@pytest.fixture
def gridded(monkeypatch):
    """`evaluate` with small inputs treated as large ones: on the grid, and soon in coarse ticks."""

    def evaluate(*arguments, **keywords):
        with monkeypatch.context() as patch:
            patch.setattr(_evaluation, "_MOST_WORK", 3000)
            patch.setattr(_gridded, "_NODES", (1000, 1000))
            patch.setattr(_gridded, "_FINE_TICKS", 400)
            return qsd.evaluate(*arguments, **keywords)

    return evaluate


def by_state(report):
    return [getattr(report.given(h), x) for x in ("mean_copies", "error_rate") for h in (0, 1)]


@pytest.mark.parametrize(("p", "exact"), [(0.7, 29.571), (0.65, 53.032)])
def test_the_published_ballot_audits(p, exact):
    report = qsd.evaluate(goa((1 / 11, 1e-12), coin(p, 0.5)), 0.5)
    assert report.given(0).mean_copies == pytest.approx(exact, abs=1e-3)
    assert report.given(1).error_rate < 0.1  # the audit's risk limit


def test_unequal_limits_and_a_cap():
    unequal = qsd.evaluate(goa((0.095238, 0.052632), coin(0.7, 0.9)), 0.5)
    assert by_state(unequal) == pytest.approx([15.8422, 22.5027, 0.04692, 0.06679], rel=2e-4)
    capped = qsd.evaluate(goa(1e-6, coin(0.9842, 0.0548)), 0.5, cap=5)
    assert by_state(capped) == pytest.approx([5, 4.20183, 3.851e-5, 1.5134e-3], rel=2e-4)


def test_the_gamblers_ruin(gridded):
    p, rungs = 0.54, 29  # 29 net heads reach 99 to 1
    report = gridded(goa(0.01, coin(p, 1 - p)), 0.5)
    ruin = 1 / (1 + (p / (1 - p)) ** rungs)
    assert report.error_rate == pytest.approx(ruin, rel=1e-4)
    assert report.mean_copies == pytest.approx(rungs * (1 - 2 * ruin) / (2 * p - 1), rel=1e-4)


def test_a_histogram_whose_shifts_are_nearly_a_lattice():
    edges = np.r_[-np.inf, np.linspace(-4, 4, 41), np.inf]
    histogram = qsd.Measurement(1, *np.diff(norm.cdf(edges, [[0.1], [-0.1]])))
    assert qsd.evaluate(goa(1e-4, histogram), 0.5).mean_copies == pytest.approx(468.5, rel=5e-4)


@pytest.mark.parametrize("cap", [0, 1, 4, 7.5])
def test_a_cap_against_every_run(cap):
    three = qsd.Measurement(2, [0.7, 0.2, 0.1], [0.1, 0.3, 0.6], "three")
    strategy = goa((0.02, 0.1), coin(0.95, 0.55), three)
    chances, wrong, histories = Counter(), 0, [((), np.array([0.3, 0.7]))]
    for history, chance in histories:
        run = strategy.start(0.3)
        for outcome in history:
            run.observe(outcome)
        if (m := run.measurement) and run.copies + m.copies <= cap:
            histories += [((*history, k), chance * [m.p0[k], m.p1[k]]) for k in range(len(m.p0))]
        else:
            chances[run.copies] += chance.sum()
            wrong += chance[1 - (int(run.q < 0.5) if m else run.verdict)]
    report = qsd.evaluate(strategy, 0.3, cap=cap)
    assert dict(zip(report.copies, report.probabilities, strict=True)) == pytest.approx(chances)
    assert report.error_rate == pytest.approx(wrong)


@pytest.mark.parametrize("cap", [None, 41.3])
@pytest.mark.parametrize("costs", [(1, 2), (0.3, 0.5), (1, 2**0.5)])
def test_the_grid_agrees_with_the_exact_steps(gridded, costs, cap):
    strategy = goa((1e-2, 1e-3), coin(0.8, 0.4, costs[0], "a"), coin(0.5, 0.08, costs[1], "b"))
    cap = cap and cap * costs[0] / 2
    exact = qsd.evaluate(strategy, 0.4, cap=cap)
    rough = gridded(strategy, 0.4, cap=cap)
    blur = 1e-3 * bool(cap and costs[1] == 2**0.5)  # the cap meets a clock that cannot be exact
    assert rough.mean_copies == pytest.approx(exact.mean_copies, rel=1e-3 + blur)
    assert rough.error_rate == pytest.approx(exact.error_rate, rel=0.02)
    assert rough.quantile(0.9) == pytest.approx(exact.quantile(0.9), abs=costs[1])


@pytest.mark.parametrize("cap", [None, 700])
def test_the_coarse_clock_agrees_with_the_exact_steps(gridded, cap):
    strategy = goa(0.02, coin(0.58, 0.5))
    exact = qsd.evaluate(strategy, 0.5, cap=cap)
    coarse = gridded(strategy, 0.5, cap=cap)
    assert coarse.mean_copies == pytest.approx(exact.mean_copies, rel=1e-3)
    assert coarse.error_rate == pytest.approx(exact.error_rate, rel=0.01)
    assert coarse.quantile(0.95) == pytest.approx(exact.quantile(0.95), rel=0.01)


@pytest.mark.parametrize(("heads", "cap"), [(0.58, None), (0.57, None), (0.58, 500)])
def test_the_matched_coarse_grid_agrees_with_the_exact_steps(monkeypatch, heads, cap):
    strategy, device = goa(0.02, coin(0.58, 0.5)), qsd.MeasurementSet([coin(heads, 0.5)])
    exact = qsd.evaluate(strategy, 0.5, device, cap)
    monkeypatch.setattr(_evaluation, "_LONG_RUN", 100)
    monkeypatch.setattr(_evaluation, "_MOST_WORK", 1e5)
    monkeypatch.setattr(_gridded, "_NODES", (1000, 30_000))
    coarse = qsd.evaluate(strategy, 0.5, device, cap)
    assert by_state(coarse)[:2] == pytest.approx(by_state(exact)[:2], rel=1e-3)
    assert coarse.error_rate == pytest.approx(exact.error_rate, rel=0.01)
    if cap is None:  # a cap meets the runs on a few sites near L = 0, which any grid blurs
        assert by_state(coarse)[2:] == pytest.approx(by_state(exact)[2:], rel=0.01)
    for share in 0.05, 0.5, 0.95:
        assert coarse.quantile(share) == pytest.approx(exact.quantile(share), rel=0.015)


def test_long_runs_on_a_device_that_never_decides():
    strategy = goa(1e-3, qsd.Measurement(1, [0.41, 0.39, 0.2], [0.39, 0.41, 0.2], "Z"))
    dark = qsd.MeasurementSet([qsd.Measurement(1, [0, 0, 1], [0, 0, 1], "Z")])
    assert by_state(qsd.evaluate(strategy, 0.5, dark, cap=1500))[:2] == pytest.approx([1500] * 2)
    with pytest.raises(ValueError, match="does not stop"):
        qsd.evaluate(strategy, 0.5, dark)


@pytest.mark.parametrize("outcomes", [2, 3, 5, 300])
def test_simulated_outcomes_have_their_probabilities(outcomes):
    p0, p1 = np.random.default_rng(outcomes).dirichlet([1] * outcomes, 2)
    strategy = goa(0.4999, qsd.Measurement(1, p0, p1))  # nearly every outcome decides
    trials = qsd.simulate(strategy, 0.5, 10**5)
    assert trials.error_rate == pytest.approx(np.minimum(p0, p1).sum() / 2, abs=0.006)
    assert trials.standard_error == pytest.approx(trials.copies.std(ddof=1) / 10**2.5)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: qsd.goac(FIG3, 1e-4),
        lambda: qsd.goal(FIG1, (0.01, 0.1)),
        lambda: qsd.goal(qsd.pure_pair(0.5), 0),
        lambda: qsd.gofl(FIG1, 0.01, 0.3),
        lambda: qsd.gofc(FIG1, 0.01, 0.3, rtol=0.05),
    ],
)
def test_every_kind_of_strategy_keeps_its_promise(solve):
    strategy = solve()
    report = qsd.evaluate(strategy, 0.3)
    assert report.mean_copies == pytest.approx(strategy.copies(0.3), rel=1e-3)
    assert report.error_rate <= np.max(strategy.eps)
    assert report.probabilities.sum() == pytest.approx(1) and report.copies.dtype.kind == "i"


def test_on_a_device_it_agrees_with_simulation():
    strategy, device = qsd.goac(FIG3, (0.05, 0.01), rtol=0.02), qsd.mixture_pair(0.12)
    report, trials = (
        qsd.evaluate(strategy, 0.4, device),
        qsd.simulate(strategy, 0.4, 200_000, 0, device),
    )
    assert abs(report.mean_copies - trials.mean_copies) < 4 * trials.standard_error
    assert report.error_rate == pytest.approx(trials.error_rate, rel=0.04)
    shares = [(trials.copies <= n).mean() for n in report.copies[:100]]
    assert report.probabilities[:100].cumsum() == pytest.approx(shares, abs=0.005)
    assert abs(report.quantile(0.95) - np.quantile(trials.copies, 0.95)) <= 1


def test_a_devices_outcomes_are_matched_by_name():
    def counts(names, *rows):
        return qsd.MeasurementSet([counted(1, np.array(rows, float), "Z", names, 0)])

    strategy = qsd.goa(counts("abc", [8, 1, 1], [1, 8, 1]), 1e-3)
    device = counts("xba", [11, 1, 8], [11, 8, 1])  # as informative, but only half as often
    with pytest.warns(UserWarning, match="matched by name"):
        slower = qsd.evaluate(strategy, 0.5, device).mean_copies
        trials = qsd.simulate(strategy, 0.5, 10**5, 0, device)
    assert slower == pytest.approx(2 * strategy.copies(0.5), rel=2e-3)
    assert trials.mean_copies == pytest.approx(slower, 0.01)


def test_a_device_that_never_decides(gridded):
    strategy = goa(0.01, qsd.Measurement(1, [0.6, 0.1, 0.3], [0.1, 0.6, 0.3], "Z"))
    dark = qsd.MeasurementSet([qsd.Measurement(1, [0, 0, 1], [0, 0, 1], "Z")])
    assert by_state(qsd.evaluate(strategy, 0.5, dark, cap=9)) == [9, 9, 0, 1]
    with pytest.raises(ValueError, match="does not stop"):
        gridded(strategy, 0.5, dark)


def test_rounding_does_not_move_the_cap():
    thirds = qsd.evaluate(goa(1e-3, coin(0.7, 0.4, cost=1 / 3)), 0.5, cap=2 / 3)
    assert thirds.copies.tolist() == [2 / 3]


def test_priors_that_are_decided():
    strategy = goa((0.6, 0.1), coin(0.7, 0.4))  # q = 0.45 already says 0, the less likely state
    assert by_state(qsd.evaluate(strategy, 0.45)) == [0, 0, 0, 1]
    assert qsd.simulate(strategy, 0.45, 10**4).error_rate == pytest.approx(0.55, abs=0.02)
    assert qsd.evaluate(strategy, 0).error_rate == 0 == qsd.evaluate(strategy, 1).quantile(0.5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: qsd.evaluate("GOAL", 0.5), "strategy"),
        (lambda s: qsd.evaluate(s, 2), "prior"),
        (lambda s: qsd.simulate(s, 0.5, 10**9), r"runs must be in \[1, 1e\+08\]"),
        (lambda s: qsd.simulate(goa(1e-3, coin(0.51, 0.49)), 0.5, 10**8), "fewer runs"),
        (lambda s: qsd.evaluate(s, 0.5, cap=-1), "cap"),
        (lambda s: qsd.evaluate(s, 0.5, device=3), "device"),
        (lambda s: qsd.evaluate(s, 0.5).quantile(95), "share"),
        (lambda s: qsd.evaluate(s, 0.5).given(2), "state"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(goa(0.1, coin(0.9, 0.2)))
