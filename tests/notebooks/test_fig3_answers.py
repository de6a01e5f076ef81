"""What the notebook of Fig. 3 says, computed. Each explanation has its cause switched off."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import expit, logit

import qsd_core as qsd
from qsd_core.theory._bounds import wald_copies
from qsd_core.theory._entropy import rates
from tests.support.notebooks import cells, says, variables
from tests.support.states import FIG3

EPS, T = 1e-4, -logit(1e-4)


@pytest.fixture(scope="module")
def nb():
    """The notebook's variables, and what its functions give at the paper's values."""
    nb = variables("fig3")
    best = nb.strategies(nb.pair, EPS, 0.5)
    family = nb.theta_family(nb.pair)
    return SimpleNamespace(**vars(nb), best=best, N=best["GOAC"].copies, family=family)


def test_the_four_transitions(nb):
    _, *transitions = nb.measurements(Figure().add_subplot(), nb.pair, EPS, 0.5, nb.x, 1e-3, True)
    expected = logit([0.0012, 0.383, 0.617, 0.9988])
    assert logit(np.ravel(transitions)) == pytest.approx(expected, abs=0.03)
    assert [nb.best["GOAC"].measurement(q).copies for q in (2e-4, 0.1, 0.5)] == [1, 2, 1]
    within_range = qsd.goac(FIG3, EPS, 3e-3, np.radians([-5, 20]))
    assert within_range.copies(0.5) == pytest.approx(nb.N(0.5), rel=1e-3)
    assert round(100 * (1 - 63.8 / nb.N(0.5)), 1) == 0.4 and says("fig3", "0.4 % below")


def test_the_overshoot_and_the_middle_are_why_single_copies_win(nb):
    """Eq. 4's cost has neither: it credits an overshoot, and always knows which state to test."""

    def without_either(q):
        return (T - (2 * q - 1) * logit(q)) / 0.168

    def cheapest(q, N, n):
        chances = [(q * m.p0, (1 - q) * m.p1) for m in nb.family if m.copies == n]
        return min(n + (a + b) @ N(a / (a + b)) for a, b in chances)

    near, on_the_way, half = nb.three_priors(EPS)
    for q in near, on_the_way:
        assert cheapest(q, without_either, 2) < cheapest(q, without_either, 1)
    L = np.linspace(0, 5, 11)
    surplus = nb.N(expit(L)) - without_either(expit(L))
    assert (np.diff(surplus) < 0).all()  # it pays to get away from ½

    def fall_per_copy(N, n):
        m = nb.best_next(nb.pair, EPS, half, n)[1]
        return (N(half) - (m.p0 + m.p1) / 2 @ N(m.p0 / (m.p0 + m.p1))) / n

    # From ½ the pair still gathers more evidence per copy. The single copy wins by getting away.
    assert fall_per_copy(without_either, 2) > fall_per_copy(without_either, 1)
    assert fall_per_copy(nb.N, 2) < fall_per_copy(nb.N, 1)

    def shifts_from(q, n):
        m = nb.best_next(nb.pair, EPS, q, n)[1]
        return np.log(m.p0 / m.p1), q * m.p0 + (1 - q) * m.p1

    assert shifts_from(on_the_way, 2)[0][1] == pytest.approx(-3.2, abs=0.1)
    assert logit(near) + shifts_from(near, 1)[0].min() == pytest.approx(-T, abs=0.03)
    shifts, chances = shifts_from(half, 2)
    assert (chances.max(), abs(shifts[chances.argmax()])) == pytest.approx((0.9, 0.2), abs=0.035)
    assert abs(shifts_from(half, 1)[0]).min() > abs(shifts[chances.argmax()])
    for n, ends in (1, 0.13), (2, 0.21):
        shifts, chances = shifts_from(near, n)
        assert chances[logit(near) + shifts < -T].sum() == pytest.approx(ends, abs=0.006)
    single, both = (nb.best_next(nb.pair, EPS, half, n)[1] for n in (1, 2))
    in_turn = np.kron(single.p0, single.p0), np.kron(single.p1, single.p1)
    away = [(p0 + p1) / 2 @ abs(np.log(p0 / p1)) for p0, p1 in (in_turn, (both.p0, both.p1))]
    assert 0.6 < away[0] < 0.7 and away[1] == pytest.approx(0.45, abs=0.01)
    fine = nb.goac(nb.pair, EPS, 1e-4).copies  # the solver's error cancels in the difference
    assert cheapest(half, fine, 2) - cheapest(half, fine, 1) == pytest.approx(0.04, abs=0.007)
    assert says("fig3", "chance 0.13", "chance 0.21", "up 0.45 from", "more than 0.6")
    one, two = (nb.best_next(nb.pair, EPS, half, n)[0] for n in (1, 2))
    assert two - one == pytest.approx(0.04, abs=0.007)
    assert np.count_nonzero(np.diff(nb.pair_minus_single(nb.pair, EPS)[1] > 0)) == 4
    assert says("fig3", "about −3.2", "nine times in ten", "only about 0.2", "only 0.04 copies")


def test_a_smaller_error_moves_only_the_outer_transitions(nb):
    def transitions(eps):
        grid, copies, _ = nb.choices(nb.goac(nb.pair, eps, 1e-3), nb.x, 800)
        return logit(grid[1:][np.diff(copies) != 0])

    for eps in EPS, 1e-8:
        outer, inner, *_ = transitions(eps)
        assert outer - logit(eps) == pytest.approx(2.5, abs=0.12)
        assert expit(inner) == pytest.approx(0.4, abs=0.03)


def test_the_room_below_the_bound(nb):
    rate, degrees, s, percent = map(nb.crossing, nb.RELAXED)
    assert [f"{rate:.1f}", f"{degrees:.1f}", f"{s:.3f}"] == ["1.8", "15.5", "0.042"]
    assert percent == pytest.approx(8, abs=0.5)
    at_crossings = [cost(nb.crossing(name)) for name, (_, cost) in nb.RELAXED.items()]
    assert at_crossings == pytest.approx([64.62] * 4, abs=0.08)
    assert nb.relaxed_costs["one detector's extra efficiency (%)"][-1] == pytest.approx(
        63.48, abs=0.1
    )
    assert says("fig3", r"1.8 \times 10^{-4}", "half a degree", "chance 0.042", "8 % more")


def test_a_tenth_of_a_degree_beside_the_resonance(nb):
    best = nb.best_beta(nb.pair, nb.x, EPS)
    costs = nb.alike_cost(nb.pair, nb.x, EPS, best + np.array([-0.1, 0, 0.1]))
    assert costs == pytest.approx([75.7, nb.best["GOFC"].copies(0.5), 99.6], abs=0.03)
    m = nb.best["GOFC"].measurement(0.5)
    telling = np.sort(m.p0[np.abs(np.log(m.p0 / m.p1)) > 1])
    assert [best, *telling] == pytest.approx([13.27, 0.0039, 0.0837], rel=0.005)
    assert says("fig3", "costs 75.7 copies", "almost 100")


def test_a_drag_shows_nearly_the_same_choices(nb):
    grid, copies, theta = nb.rough_choices(nb.N, nb.pair, EPS, nb.x)
    _, exact_copies, exact_theta = nb.choices(nb.best["GOAC"], nb.x, 48)
    assert np.mean(copies == exact_copies) > 0.9 and len(grid) > 40
    assert np.median(np.abs(theta - exact_theta)) < 1


def test_no_angle_wraps_round(nb):
    grid, _, theta = nb.choices(nb.best["GOAC"], nb.x, 800)
    assert (np.diff(theta[grid > 0.999]) > -1).all() and (np.diff(theta[grid < 0.001]) > -1).all()


def test_the_teeth_come_from_the_kinks_of_N(nb):
    fine = nb.goac(nb.pair, EPS, 1e-4).copies
    local = [m for m in nb.family if m.copies == 1]
    degrees, q = np.degrees([m.angles[0] for m in local]), expit(np.linspace(-0.44, 0.44, 90))
    joint0, joint1 = np.multiply.outer([q, 1 - q], np.ones((len(local), 2)))
    joint0, joint1 = joint0 * [m.p0 for m in local], joint1 * [m.p1 for m in local]

    def costs(N):
        return 1 + ((joint0 + joint1) * N(joint0 / (joint0 + joint1))).sum(axis=-1)

    def jumps(N):
        return (np.abs(np.diff(degrees[costs(N).argmin(axis=1)])) > 5).sum()

    L = np.linspace(-3, 3, 601)
    smooth = np.polynomial.Chebyshev.fit(L, fine(expit(L)), 20)
    assert np.abs(smooth(L) - fine(expit(L))).max() < 0.01
    assert jumps(fine) >= 3 and jumps(lambda q: smooth(logit(q).clip(-3, 3))) == 1
    lost = costs(fine) - costs(fine).min(axis=1, keepdims=True)
    assert lost.max(axis=0).min() < 0.011 and says("fig3", "about 0.01 copies a step")


def test_the_measured_mean_beats_the_proved_bound(nb):
    assert 68.45 < float(nb.proved(0.5)) <= nb.proof.bound < nb.best["GOAL"].copies(0.5)
    assert 53.25 < float(nb.proved(0.1)) < nb.best["GOAL"].copies(0.1)
    assert nb.proof.bound - 0.5 * EPS * nb.proof.penalty > 64.62 and says("fig3", "1.5 ε")


def test_gofc_dips_because_nothing_overshoots(nb):
    N, without_overshoot = [], []
    for q in nb.MARKS:
        strategy = nb.fixed("GOFC", nb.pair, EPS, q)
        m = strategy.measurement(q)
        N.append(strategy.copies(q))
        without_overshoot.append(2 * wald_copies(EPS, q, *rates(m.p0, m.p1)))
    wasted = np.subtract(N, without_overshoot)
    assert N[-1] < N[-2] - 0.5 and (np.diff(without_overshoot) > 0).all()
    assert wasted[-1] == pytest.approx(0, abs=1e-3) and (wasted[:-1] > 0.3).all()
    assert np.sort(np.log(m.p0 / m.p1) / T) == pytest.approx([-1 / 3, 0, 0, 1 / 3], abs=1e-6)


def test_the_basis_delivers_its_cost_as_printed():
    outputs = (output for cell in cells("fig3") for output in cell.get("outputs", []))
    printed = "".join(line for output in outputs for line in output.get("text", []))
    numbers = printed[printed.index("[[") : printed.index("]]")].replace("[", "").replace("]", "")
    kets = np.array(numbers.split(), complex).reshape(4, 4)
    measurement = qsd.MeasurementSet.from_povms(FIG3, [[np.outer(k, k.conj()) for k in kets]])
    report = qsd.evaluate(qsd.goa(measurement, EPS, 0.02), 0.5)
    assert report.mean_copies == pytest.approx(75.18, abs=0.01) and "printed: 75.2" in printed


@pytest.mark.parametrize("name", ["GOFL", "GOFC", "GOAL", "GOAC"])
def test_an_unnoticed_misalignment(nb, name):
    strategy = nb.best[name]
    aligned = qsd.evaluate(strategy, 0.5)
    for degrees, low, high in (0.01, -0.001, 0.001), (0.1, 0.01, 0.03):
        unnoticed = qsd.evaluate(strategy, 0.5, nb.turned(FIG3, degrees))
        assert low < unnoticed.mean_copies - aligned.mean_copies < high
        assert unnoticed.error_rate < 1.02 * aligned.error_rate
    assert says("fig3", "under 0.001 copies", "costs 0.02", "than 2 %")


def test_a_noticed_misalignment(nb):
    def adaptive(degrees, most_copies):
        family = qsd.experiment.theta_family(nb.turned(FIG3, degrees))
        settings = qsd.MeasurementSet(m for m in family if m.copies <= most_copies)
        return qsd.goa(settings, EPS, 0.01).copies(0.5)

    for most_copies in 1, 2:
        assert np.ptp([adaptive(degrees, most_copies) for degrees in (0, 0.01, 0.1)]) < 0.05
    for name, low, high in ("GOFL", -0.01, 0.5), ("GOFC", 10, 15):
        povm, aligned = nb.best[name].measurement(0.5).operators, nb.best[name].copies(0.5)
        assert low < nb.repeating(povm, nb.turned(FIG3, 0.01), EPS, 0.5) - aligned < high
    assert says("fig3", "under 0.05 copies")


@pytest.mark.parametrize("name", ["GOAL", "GOAC"])
def test_the_table_of_recalibrated_costs(nb, name):
    strategy = nb.best[name]
    table = strategy._policy

    def recalibrated(degrees):
        """The same settings at the same posteriors, with the chances of the turned apparatus."""
        states, p = nb.turned(FIG3, degrees), np.zeros((2, *table.p0.shape))
        copies = {1: [states.rho0, states.rho1]}
        copies[2] = [np.kron(rho, rho) for rho in copies[1]]
        for i in np.unique(table.settings):
            m = table.measurement(i)
            p[:, i, : len(m.p0)] = np.einsum("kij,hji->hk", m.operators, copies[m.copies]).real
        true = replace(table, p0=p[0].clip(0), p1=p[1].clip(0))
        return qsd.Strategy(name, EPS, strategy._N, 0, lambda: true)

    found = [qsd.evaluate(s, 0.5).mean_copies for s in (strategy, *map(recalibrated, (0.1, 0.5)))]
    stated = {"GOAL": [68.6, 69.1, 69.6], "GOAC": [64.1, 64.5, 65.1]}[name]
    assert found == pytest.approx(stated, abs=0.07) and found[0] < strategy.copies(0.5) + 0.02
    assert says("fig3", f"| {name} | {' | '.join(map(str, stated))} |")


def test_the_prediction_flatters_the_device(nb):
    assert nb.from_counts.copies(0.5) < nb.N(0.5) < nb.reports[0.5].mean_copies
    assert EPS < nb.reports[0.5].error_rate < 1.1 * EPS


def test_the_error_bars_are_those_of_sampled_runs(nb):
    trials = qsd.simulate(nb.from_counts, 0.5, 10_000, device=nb.device)
    _, mean, rate, *_ = nb.summary(at_paper=True)
    assert float(mean[2].split("±")[1]) == pytest.approx(trials.standard_error / 10, abs=0.005)
    assert rate[2].endswith("± 0.10")  # about 100 errors in a million runs


def test_a_loose_error_rate_leaves_pairs_little_to_do(nb):
    local, both = qsd.goal(FIG3, 0.05, 3e-3), qsd.goac(FIG3, 0.05, 3e-3)
    assert round(nb.best["GOAL"].copies(0.5) - nb.N(0.5), 1) == 4.5
    assert abs(local.copies(0.5) - both.copies(0.5)) < 0.1
    used = [both.measurement(q).copies for q in expit(np.linspace(-2.9, 2.9, 99))]
    assert used.count(1) > 70 and says("fig3", "from 4.5 copies to under 0.1")
    unrestricted = qsd.goa_collective(FIG3, 0.1, rtol=0.02).copies(0.5)
    gofc = qsd.gofc(FIG3, 0.1, 0.5, 0.02).copies(0.5)
    assert 0.99 * unrestricted < gofc < qsd.goac(FIG3, 0.1).copies(0.5) - 0.2


def test_pure_states():
    pure = qsd.mixture_pair(0)
    gofl, gofc = qsd.gofl(pure, EPS, 0.5), qsd.gofc(pure, EPS, 0.5, 1e-2)
    N = [s.copies(0.5) for s in (qsd.goal(pure, EPS), qsd.goac(pure, EPS), gofc, gofl)]
    assert N == pytest.approx([28.8, 28.8, 29.3, 68.7], abs=0.06)
    assert says("fig3", "tie at 28.8", "with 29.3", "with 68.7")

    def states_ruled_out(strategy):
        m = strategy.measurement(0.5)
        posteriors = m.p0 / np.maximum(m.p0 + m.p1, 1e-300)
        likely = posteriors[m.p0 + m.p1 > 1e-3]
        return int((likely < 1.01 * EPS).any()) + int((likely > 1 - 1.01 * EPS).any())

    assert states_ruled_out(gofl) <= 1 and states_ruled_out(gofc) == 2


def test_the_two_copy_measurement_is_a_specialist(nb):
    pairs, single = (nb.best["GOAC"].measurement(q) for q in (0.1, 0.5))
    assert np.degrees(pairs.angles[0]) == pytest.approx(-1.5, abs=0.2)
    assert np.divide(rates(pairs.p0, pairs.p1), 2) == pytest.approx([0.06, 0.17], abs=0.006)
    assert min(rates(single.p0, single.p1)) > 0.09
    assert says("fig3", "gathers 0.17", "only 0.06", "at least 0.09")
