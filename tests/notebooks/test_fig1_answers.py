"""What the notebook of Fig. 1 says and plots, computed."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import qsd_core as qsd
from qsd_companion.figures._series import series
from tests.support.notebooks import says, variables

PURE, AIMS = qsd.pure_pair(np.pi / 6), np.radians([72, 133, 180])


@pytest.fixture(scope="module")
def nb():
    return variables("fig1")


def N(d0, d1, eps=0.01, q=0.5):
    return qsd.goal(qsd.depolarized_pair(d0, d1), eps, 3e-3).copies(q)


def polarizer(degrees):
    """On the kets at ±15°."""
    p0, p1 = np.cos(np.radians([degrees - 15, degrees + 15])) ** 2
    return qsd.Measurement(1, [p0, 1 - p0], [p1, 1 - p1], f"{degrees}°")


def repeated(degrees, eps=0.01):
    return qsd.goa(qsd.MeasurementSet([polarizer(degrees)]), eps).copies(0.5)


def test_helstroms_measurement_is_the_best_for_one_guess():
    assert PURE.rho0 - PURE.rho1 == pytest.approx(np.array([[0, 0.5], [0.5, 0]]))
    wrong = {d: np.minimum(polarizer(d).p0, polarizer(d).p1).sum() / 2 for d in range(90)}
    assert min(wrong, key=wrong.get) == 45
    assert [wrong[45], wrong[47], wrong[75]] == pytest.approx([0.25, 0.251, 0.375], abs=5e-4)
    assert says("fig1", "to 25.1 %", "37.5")


def test_the_pencil_costs_of_three_polarizers():
    assert [repeated(d) for d in (45, 75, 47)] == pytest.approx([10, 10, 9.0], abs=0.09)
    assert 0.75**16 < 1 / 99 < 0.75**15
    odds = polarizer(47).p0[0] / polarizer(47).p1[0]
    assert (round(odds, 2), round(odds**4)) == (3.26, 113)
    assert says("fig1", "about 10 copies", "9.0 copies", "by 3.26", "113 to 1")


def test_the_plotted_costs_are_the_solvers(nb):
    degrees, exact, smooth = nb.cost_by_angle(nb.x, 0.01)
    for d in 15, 31.25, 45, 47, 75, 77:
        assert exact[degrees == d] == pytest.approx(repeated(d), rel=1e-3)
    assert np.nanmin(exact - smooth) > 0 and np.nanmin(exact) >= 8.652 - 1e-3
    between = smooth[(degrees >= 15) & (degrees <= 75)]
    assert between.max() < 1.15 * between.min()
    assert np.abs(exact[(degrees >= 45) & (degrees <= 75)] - 9.5).max() < 0.9
    assert (smooth[degrees == 45], exact[degrees == 45]) == pytest.approx((8.2, 9.9), abs=0.03)


def test_without_overshoot_helstroms_cost_is_the_dashed_curve(nb):
    smooth = nb.without_overshoot(nb.x, 0.0122, np.radians([45]))
    assert [repeated(45, 0.0122), *smooth] == pytest.approx([7.8, 7.8], abs=0.01)
    assert says("fig1", "1/82 = 0.0122", "exact cost is 7.8")


def test_two_crossed_polarizers_and_the_mirror():
    two = qsd.MeasurementSet([polarizer(75), polarizer(105)])
    assert qsd.goa(two, 1e-9).copies(0.5) == pytest.approx(7.5, abs=0.01)
    kets = np.array([np.cos(np.radians([75, 105, 0])), np.sin(np.radians([75, 105, 0]))]).T
    elements = np.einsum("k,ki,kj->kij", [0.536, 0.536, 0.928], kets, kets)
    assert elements.sum(axis=0) == pytest.approx(np.eye(2), abs=1e-3)
    chances = np.einsum("kij,ji->k", elements, PURE.rho0)
    assert chances == pytest.approx([0.134, 0, np.cos(np.pi / 6)], abs=5e-4)
    assert says("fig1", "N = 7.5", "0.536, 0.536 and 0.928", "1/0.134 = 7.46")


def test_one_outcome_of_three_lands_on_a_threshold(nb):
    m = nb.best.start(0.5).measurement
    P, posteriors = nb.outcomes(m, 0.5)
    assert 1 + P @ nb.best.copies(posteriors) == pytest.approx(6.5503, rel=1e-3)
    proof, for_rho1, unknown = (posteriors[np.argmin(abs(np.sin(m.angles - t)))] for t in AIMS)
    assert proof == pytest.approx(0.99, abs=1e-4) and unknown == pytest.approx(0.5, abs=0.03)
    assert 0.05 < for_rho1 < 0.4
    _, without_noise = nb.outcomes(qsd.goal(PURE, 0.01).start(0.5).measurement, 0.5)
    assert np.sort(without_noise)[[0, 2]] == pytest.approx([0.01, 0.99], abs=1e-4)


def test_how_to_read_panel_b(nb):
    def posteriors(q):
        return nb.outcomes(nb.best.start(q).measurement, q)[1]

    for q in 0.03, 0.1, 0.2, 0.32:
        assert posteriors(q).min() == pytest.approx(0.01, abs=1e-4)
    for q in 0.35, 0.7, 0.97:
        assert posteriors(q).max() == pytest.approx(0.99, abs=1e-4) and posteriors(q).min() > 0.011
    for q in 0.01204, 0.98796:  # the outermost dots
        P, after = nb.outcomes(nb.best.start(q).measurement, q)
        ends = np.abs(after - q) < 0.003
        assert sorted(ends) == [False, True, True] and not nb.best.copies(after[ends]).any()
        assert P[~ends] < 0.01
    crossed = qsd.experiment.theta_family(nb.pair)["local 15"]
    assert (crossed.p0[1], crossed.p1[1]) == pytest.approx((0.005, 0.25), rel=0.01)


def test_what_adapting_saves(nb):
    found = qsd.theory.pure_copies(nb.x, 0.01, 0.5), nb.pure_gofl(nb.x, 0.01, 0.5).copies(0.5)
    assert found == pytest.approx([6.0, 8.7], abs=0.05)
    assert says("fig1", "6.0 copies and GOFL 8.7")


@pytest.mark.parametrize(("d0", "slack"), [(0.01, 5e-4), (1, 2e-5)])
def test_no_plotted_iterate_dips_below_goal(nb, d0, slack):
    ax = Figure().add_subplot()
    nb.all_iterates(ax, qsd.depolarized_pair(d0, 0.001), 0.01, 0.5, 1e-3)
    curves = {name: points[:, 1] for name, points in series(ax)}
    for i in 1, 2, 5, 10, 20, 50:
        assert (curves[f"i = {i}"] >= curves["GOAL"] * (1 - slack)).all(), i
    assert curves["i = 50"] == pytest.approx(curves["GOAL"], rel=0.01)


def test_a_hundredfold_smaller_error():
    found = [N(d, d, eps) for d in (0, 0.1) for eps in (0.01, 1e-4)]
    assert found == pytest.approx([6.0, 7.3, 10.1, 20.2], abs=0.06)
    assert N(0, 0, 1e-12) == pytest.approx(1 / (1 - np.cos(np.pi / 6)), rel=3e-3)
    assert N(0.1, 0.1, 1e-6) - found[3] == pytest.approx(found[3] - found[2], rel=0.05)
    assert says("fig1", "from 6.0 to 7.3", "= 7.46", "from 10.1 to 20.2")


def test_the_purer_state_is_the_harder_to_confirm():
    assert N(0.3, 0.001, q=[0.1, 0.9]) == pytest.approx([5.4, 3.5], abs=0.06)
    assert N(0.3, 0.3, q=0.1) == pytest.approx(N(0.3, 0.3, q=0.9), rel=3e-3)
    family = qsd.experiment.theta_family(qsd.depolarized_pair(0.3, 0.001))
    odds = np.array([m.p0 / m.p1 for m in family if m.copies == 1])
    assert odds.max() > 500 and odds.min() > 1 / 10 and says("fig1", "5.4 copies against 3.5")


def test_noise_takes_away_the_third_element(nb):
    def share_and_saving(pair):
        best = nb.goal(pair, 0.01, 1e-3)
        sizes = [len(best.measurement(q).p0) for q in np.linspace(0.02, 0.98, 100)]
        bases = qsd.goac(pair, 0.01, 1e-3, theta_range=(0, 0))  # its two-copy basis is useless
        assert all(bases.measurement(q).copies == 1 for q in np.linspace(0.02, 0.98, 50))
        return sizes.count(3), bases.copies(0.5) / best.copies(0.5) - 1

    many, much = share_and_saving(nb.pair)
    few, little = share_and_saving(qsd.depolarized_pair(0.3, 0.3))
    assert few < many / 2 and little < 0.001 and 0.008 < much < 0.012
    assert says("fig1", "under 0.1 %", "about 1 %")
