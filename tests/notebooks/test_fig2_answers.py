"""What the notebook of Fig. 2 says, computed. Each explanation has its cause switched off."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import qsd_core as qsd
from qsd_core.experiment import Device, measured_eta
from qsd_core.theory._entropy import rates
from tests.support.notebooks import says, variables
from tests.support.states import FIG3

FAMILY = qsd.experiment.theta_family(FIG3, local=False)


def predicted_eta(**device):
    return variables("fig2").predicted_eta(0.05, np.pi / 12, 0.5, **device)


@pytest.fixture(scope="module")
def nb():
    return variables("fig2")


def test_no_angle_beats_single_copies_for_both_states(nb):
    beats = nb.two_copy_rates(FIG3, np.radians(np.arange(0, 90, 0.1))) > 1 / 6.7447
    assert beats.any(axis=1).all() and not beats.all(axis=0).any()
    assert 0.5 / nb.E0.max() + 0.5 / nb.E1.max() == pytest.approx(5.9468, abs=1e-3)
    assert round(100 * (1 - 5.9468 / nb.etas["GOAL"])) == 12
    assert says("fig2", "GOAL's 6.74", "need 5.95, or 12 % fewer")


def test_the_best_polarizers(nb):
    degrees = np.arange(0, 90, 0.25)
    E0, E1 = rates(*nb.polarizer(FIG3, np.radians(degrees)).clip(1e-15))
    assert (degrees[E0.argmax()], E0.max()) == pytest.approx((18, 0.148), rel=0.01)
    assert degrees[(1 / E0.clip(1e-9) + 1 / E1.clip(1e-9)).argmin()] == 52.5
    assert 1 / qsd.solvers.eta(FIG3, 1) == pytest.approx(E0.max(), rel=1e-3)  # over all POVMs
    assert says("fig2", "lies at 18°", "0.148", "about 52°")


def test_the_polarizer_along_the_second_ket(nb):
    p = nb.polarizer(FIG3, nb.x)
    assert p[:, 1] == pytest.approx([0.06364, 0.00335], rel=1e-3)
    assert nb.shifts(p) == pytest.approx([-0.062, 2.94], rel=0.01)
    assert rates(*p) == pytest.approx([0.13, 0.05], abs=0.005)
    assert says("fig2", r"\ln 19 = 2.94", "= -0.062", "= 0.13", "= 0.05.")


@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-12])
def test_walds_identity_and_the_overshoot(nb, eps):
    L, T = nb.walks(FIG3, nb.x, 0.5, eps), np.log(1 / eps - 1)
    E0, _ = rates(*nb.polarizer(FIG3, nb.x))
    surplus, overshoot = L[-1] - E0 * (np.abs(L) < T).sum(axis=0), np.abs(L[-1]) - T
    assert abs(surplus.mean()) < 4 * surplus.std() / np.sqrt(len(surplus))
    assert 0 <= overshoot.min() and overshoot.max() < 2.95 and 0.9 < overshoot.mean() < 1.4


@pytest.mark.parametrize("name", ["GOAL", "GOAC"])
def test_the_gap_to_eq_4_levels_off(nb, name):
    gaps = [
        nb.adaptive(name, FIG3, eps).copies(0.5) + nb.etas[name] * np.log(eps)
        for eps in (1e-2, 1e-4, 1e-8, 1e-12)
    ]
    assert 0 < min(gaps) and max(gaps) < 10 and np.ptp(gaps[1:]) < 0.6


def test_the_gain_lies_in_splitting_off_the_singlet(nb):
    one = qsd.experiment.theta_family(FIG3)["local 15"]
    merged = nb.P @ [[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]]
    assert merged[:, [0, 2]] == pytest.approx(np.array([one.p0, one.p1]) ** 2)
    assert np.divide(rates(*merged), 2) == pytest.approx(np.array(rates(one.p0, one.p1)))
    assert rates(*nb.P)[0] > 1.1 * rates(*merged)[0]
    for P0, P1 in merged[:, 1], nb.P[:, 2], nb.P[:, 1]:
        assert says("fig2", f"| {P0:.4f} | {P1:.4f} | {P0 / P1:.0f} |")
    assert not nb.detectors(qsd.mixture_pair(0), 0.3)[:, 2].any()


def test_our_one_copy_rows_turn_h8_and_h9():
    single, double = (qsd.experiment.plate_angles(kets, 0.3) for kets in [(0,), (0, 0)])
    assert [plate for plate in single if single[plate] != double[plate]] == ["H8", "H9"]


def test_post_selection_and_luck_each_beat_the_ideal(nb):
    ideal, lucky = predicted_eta(**nb.PERFECT), nb.lucky_etas(nb.s, nb.x, 0.5)
    assert predicted_eta(**nb.PERFECT, efficiencies=(0.6, 0.61, 0.59, 0.6)) < ideal - 0.05
    assert predicted_eta(**nb.PERFECT, efficiencies=(0.6, 0.61, 0.6, 0.6)) < ideal - 0.05
    assert predicted_eta(**nb.PERFECT, efficiencies=(0.3,) * 4) == pytest.approx(ideal, rel=1e-5)
    assert np.mean(lucky) < ideal - 5 * np.std(lucky) / np.sqrt(len(lucky))

    def without_a_choice(seed):
        counts = Device(**nb.PERFECT | {"photons": 10**6, "seed": seed}).calibrate(local=False)
        return measured_eta(qsd.MeasurementSet(counts[f"collective {d}"] for d in (-1.25, 16.25)))

    etas, deviations = np.transpose([without_a_choice(seed) for seed in range(20)])
    assert etas.mean() == pytest.approx(ideal, abs=3 * deviations.mean() / np.sqrt(20))


def test_false_clicks_fill_the_minima_of_d4(nb):
    for name, h in ("collective 0.75", 0), ("collective 14.25", 1):
        m = FAMILY[name]
        flawed, dark = (Device(background=b).probabilities(m)[h][3] for b in (1e-5, 0))
        ideal = (m.p0, m.p1)[h][3]
        assert flawed > 2 * ideal and dark - ideal < (flawed - ideal) / 2


def test_the_file_of_panel_b_has_every_angle(nb):
    _, *rows = nb.probabilities(Figure().add_subplot(), FIG3, 0.05, nb.theta)
    assert sum("simulated" in row[0] for row in rows) == 8 * 101 == len(rows) / 2


def test_which_click_says_most(nb):
    odds = nb.P[0] / nb.P[1]
    assert np.abs(np.log(odds)).argmax() == 3 and round(odds[3], -1) == 360
    assert odds[2] == pytest.approx(1) and says("fig2", "about 360 times")
    assert (nb.P[0] * np.log(odds))[[1, 3]] == pytest.approx([0.41, 0.02], abs=0.005)
    assert says("fig2", "5.9 = 0.02", "3.5 = 0.41")
    at_zero = FAMILY["collective 0"]
    assert at_zero.p1 / at_zero.p0 == pytest.approx(odds)


def test_a_near_certain_prior_leaves_little_to_adapt_to():
    names = "GOFL", "GOAL", "GOFC", "GOAC"
    gofl, goal, gofc, goac = (qsd.solvers.eta(FIG3, name, 0.99) for name in names)
    assert goac < gofc < 1.02 * goac < goal < gofl < 1.02 * goal
    assert qsd.solvers.eta(FIG3, "GOFC") > qsd.solvers.eta(FIG3, "GOAL")


def test_poor_visibility_loses_the_gain(nb):
    etas = predicted_eta(), predicted_eta(visibility=0.9), qsd.solvers.eta(FIG3, "GOAL")
    assert etas == pytest.approx([6.0, 7.5, 6.7], abs=0.1)
    assert says("fig2", "about 6.0 to 7.5", "GOAL's 6.7")
    for s in 0.01, 0.15:
        poor, _ = measured_eta(Device(s, visibility=0.9).calibrate(local=False))
        assert poor > qsd.solvers.eta(qsd.mixture_pair(s), "GOAL")
    m = FAMILY["collective 16.25"]
    good, poor = (np.array(Device(visibility=v).probabilities(m))[:, [1, 3]] for v in (0.998, 0.9))
    assert (poor[1] > 2 * good[1]).all() and (poor[0] / poor[1] < good[0] / good[1] / 2).all()
