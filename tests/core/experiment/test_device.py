import re
from math import pi

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion import data_file
from qsd_core import experiment
from qsd_core.experiment import Device
from qsd_core.experiment._optics import PREPARATION, SOURCE, through
from tests.support.states import FIG3, ROOT

IDEAL = {"visibility": 1, "plate_error": 0, "efficiencies": (1, 1, 1, 1), "background": 0}
FAMILY = experiment.theta_family(FIG3)


@pytest.mark.parametrize("seed", range(20))
def test_the_walk_is_borns_rule(seed):
    rng = np.random.default_rng(seed)
    theta, psi = rng.uniform(-pi, pi), rng.normal(size=(4, 2)) @ [1, 1j]
    plus, minus = [np.cos(theta), np.sin(theta)], [np.sin(theta), -np.cos(theta)]
    a, b = np.kron(plus, minus), np.kron(minus, plus)
    basis = np.array(
        [np.kron(plus, plus), (a + b) / 2**0.5, (a - b) / 2**0.5, np.kron(minus, minus)]
    )
    arriving = (np.abs(experiment.walk(psi, theta)[-1]) ** 2).sum(axis=1)
    assert arriving[::2] == pytest.approx(np.abs(basis @ psi) ** 2, abs=1e-12, rel=0)


def test_where_our_reconstruction_differs_from_the_papers_text():
    theta = 0.3
    angles = experiment.plate_angles((theta, theta), theta)
    for further, polarization in (0, 0), (pi / 4, 1):  # 0 is V, and 1 is H
        turned = angles | {"H4": angles["H4"] + further}
        behind_h4 = through(experiment.SETUP[:5], SOURCE, turned)
        assert (behind_h4[:, polarization] ** 2).sum() == pytest.approx(1)

    two, one = (experiment.plate_angles(kets, theta) for kets in [(0, 0), (0,)])
    assert {plate for plate in two if two[plate] != one[plate]} == {"H8", "H9"}
    # The paper's way: only H2 and H4 are set for the copy, and D2 and D3 count together.
    papers = experiment.plate_angles((0, 0), 0) | {"H2": 0.1 / 2, "H4": theta / 2}
    D1, D2, D3, _ = (through(experiment.SETUP, SOURCE, papers)[::2] ** 2).sum(axis=1)
    assert (D1, D2 + D3) == pytest.approx([np.cos(theta - 0.1) ** 2, np.sin(theta - 0.1) ** 2])


def test_the_papers_preparation():
    angles = dict(zip(["H1", "H2", "H3"], np.radians([7.5, 7.5, 52.5]), strict=True))
    phi1 = [np.cos(pi / 12), np.sin(pi / 12)]
    assert np.allclose(through(PREPARATION, SOURCE, angles)[[2, 4]], np.outer(phi1, phi1))


def test_a_perfect_device_makes_the_ideal_measurements():
    for m in list(FAMILY)[::7]:
        assert np.allclose(Device(**IDEAL).probabilities(m), [m.p0, m.p1], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "flaw",
    [
        {"visibility": 0.9},
        {"plate_error": 0.02},
        {"efficiencies": (1, 0.5, 1, 1)},
        {"background": 0.01},
    ],
)
def test_each_imperfection_shows(flaw):
    m = FAMILY["collective 16.25"]
    assert np.abs(Device(**IDEAL | flaw).probabilities(m)[0] - m.p0).max() > 1e-3


def test_with_unlimited_photons_the_default_device_is_worse_than_theory():
    exact = Device(photons=10**15).calibrate()
    on_device, in_theory = qsd.goa(exact, 1e-4, 1e-2), qsd.goac(FIG3, 1e-4)
    q = [0.01, 0.1, 0.5, 0.9, 0.99]
    assert (on_device.copies(q) > 1.005 * in_theory.copies(q)).all()
    for s in 0.01, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15:  # the points of Fig. 2(c)
        eta, _ = experiment.measured_eta(Device(s, photons=10**15).calibrate(local=False))
        assert eta > qsd.solvers.eta(qsd.mixture_pair(s), "GOAC")


@pytest.mark.parametrize("seed", range(5))
def test_misaligned_plates_never_beat_a_real_measurement(seed):
    crooked = Device(**IDEAL | {"plate_error": 0.02}, photons=10**15, seed=seed)
    eta, _ = experiment.measured_eta(crooked.calibrate(local=False))
    assert eta > qsd.solvers.eta(FIG3, 2)


def test_unequal_detectors_post_select_and_beat_every_real_measurement():
    unequal = Device(**IDEAL | {"efficiencies": (0.60, 0.61, 0.59, 0.60)}, photons=10**15)
    eta, _ = experiment.measured_eta(unequal.calibrate(local=False))
    assert eta < 0.995 * qsd.solvers.eta(FIG3, 2)


@pytest.mark.parametrize(
    ("name", "flaws"),
    [
        ("perfect optics", IDEAL | {"efficiencies": [0.6] * 4}),
        ("perfect, but", IDEAL | {"efficiencies": (0.60, 0.61, 0.59, 0.60)}),
        ("the defaults", {}),
    ],
)
def test_the_documented_sizes_of_post_selection_and_luck(name, flaws):
    page = (ROOT / "docs/device.md").read_text(encoding="utf-8")
    rows = re.findall(rf"^\| {name}.*? \| (\S+) \| (\S+) \| (\S+) \| (\S+) \|$", page, re.M)
    assert rows
    for photons, predicted, achieved, errors in rows:
        device = Device(**flaws, photons=10**15 if photons == "unlimited" else 10**6)
        strategy = qsd.goa(device.calibrate(), 1e-4, 3e-3)
        report = qsd.evaluate(strategy, 0.5, device)
        assert strategy.copies(0.5) == pytest.approx(float(predicted), abs=0.1)
        assert report.mean_copies == pytest.approx(float(achieved), abs=0.1)
        assert report.error_rate / 1e-4 == pytest.approx(float(errors), abs=0.015)


def test_the_example_file_holds_the_default_devices_counts():
    simulated = Device().calibrate()
    for m in qsd.read_counts(data_file("simulated_counts.csv")):
        # NumPy may change its random streams, so this allows for counting noise and no more.
        expected = simulated[m.label].counts
        assert (np.abs(m.counts - expected) < 5 * np.sqrt(2 * expected)).all()


def test_visibility_is_the_contrast_of_the_last_interference():
    # At θ = 45°, |0⟩|0⟩ has one path until step 2, and then splits evenly between ψ₂ and ψ₃.
    m = qsd.Measurement(2, [0.25] * 4, [0.25] * 4, "collective 45")
    _, even, odd, _ = Device(0, **IDEAL | {"visibility": 0.8}).probabilities(m)[0]
    assert (even - odd) / (even + odd) == pytest.approx(0.8)


def test_counts_scatter_as_their_deviations_say():
    device = Device(photons=10**7)
    theta, P, deviation = experiment.collective_sweep(counts := device.calibrate(local=False))
    pulls = (P - [device.probabilities(m) for m in counts]) / deviation
    assert np.degrees(theta[[0, -1]]) == pytest.approx([-5, 20])
    assert abs(pulls.mean()) < 0.15 and pulls.std() == pytest.approx(1, abs=0.1)


def test_the_error_bar_of_eta():
    assert experiment.measured_eta(FAMILY) == pytest.approx((5.9468, 0), abs=1e-3)
    sets = [Device(**IDEAL, seed=seed).calibrate(local=False) for seed in range(40)]
    two = [qsd.MeasurementSet([s["collective -1.25"], s["collective 16.25"]]) for s in sets]
    eta, deviation = np.transpose([experiment.measured_eta(s) for s in two])
    assert eta.std() == pytest.approx(deviation.mean(), rel=0.3)


def test_a_wrong_model_of_the_device_shows_in_the_error_rate():
    assumed = qsd.MeasurementSet(list(FAMILY)[::20])
    strategy, device = qsd.goa(assumed, 0.01, 1e-2), Device(visibility=0.9)
    trials = qsd.simulate(strategy, 0.5, 100_000, device=device)
    true = qsd.MeasurementSet(
        qsd.Measurement(m.copies, *device.probabilities(m), m.label) for m in assumed
    )
    exact = qsd.evaluate(strategy, 0.5, true)
    assert trials.error_rate > 0.01 + 5 * np.sqrt(0.01 / 100_000)
    assert trials.mean_copies == pytest.approx(exact.mean_copies, rel=0.01)
    assert trials.error_rate == pytest.approx(exact.error_rate, rel=0.11)  # four standard errors


def test_names_of_settings():
    def named(*labels):
        return qsd.MeasurementSet(
            qsd.Measurement(2, [0.4, 0.3, 0.2, 0.1], [0.25] * 4, label, ["D2", "D1", "D3", "D4"])
            for label in labels
        )

    groups = experiment.by_mixture(named("Collective −1,25°", "collective 3 s=0.1", "other"), 0.05)
    theta, P, _ = experiment.collective_sweep(groups[0.05])
    assert {s: len(group) for s, group in groups.items()} == {0.05: 2, 0.1: 1}
    assert np.degrees(theta) == pytest.approx([-1.25]) and P[0, 0] == pytest.approx(
        [0.3, 0.4, 0.2, 0.1]
    )
    with pytest.raises(ValueError, match="copies = 1"):
        experiment.collective_sweep(named("local 4"))


@pytest.mark.parametrize("flaw", [{"visibility": 1.1}, {"efficiencies": (1, 1)}, {"photons": 0}])
def test_bad_devices(flaw):
    with pytest.raises(ValueError, match=next(iter(flaw))):
        Device(**flaw)
