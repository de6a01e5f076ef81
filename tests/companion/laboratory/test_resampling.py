import pickle

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.laboratory import resample
from qsd_core.experiment import Device
from qsd_core.measurements import counted
from tests.support.states import readout


def test_resampling_takes_unequal_limits():
    counts = qsd.MeasurementSet([counted(1, 1e5 * np.array([[7.0, 3], [9, 1]]), "a", "HT", 0.5)])
    exact = qsd.evaluate(qsd.goa(counts, (0.09, 0.01)), 0.5)
    found = resample(counts, (0.09, 0.01), resamples=4)
    assert found.supported and found.error_rate == pytest.approx([exact.error_rate] * 2, rel=0.05)
    assert found.mean_copies == pytest.approx([exact.mean_copies] * 2, rel=0.02)


def test_resampling_holds_each_verdict_to_its_own_limit():
    counts = qsd.MeasurementSet([counted(1, np.array([[70.0, 30], [20, 80]]), "a", "HT", 0.5)])
    found = resample(counts, (1e-9, 0.1), resamples=10)
    assert found.error_rate[1] < 0.2 and not found.supported


def test_resampling_warns_of_small_calibrations_only():
    def intervals(photons):
        counts = Device(photons=photons).calibrate()
        settings = qsd.MeasurementSet(counts[f"local {angle}"] for angle in range(0, 90, 15))
        return qsd.goa(settings, 0.01, 1e-2).copies(0.5), resample(settings, 0.01, resamples=10)

    (_, small), (N, large) = intervals(100), intervals(10**8)
    assert not small.supported and small.error_rate[1] > 0.03
    assert large.supported and large.mean_copies == pytest.approx((N, N), rel=0.01)


def test_intervals_say_what_they_are_and_can_be_kept():
    counts = qsd.MeasurementSet.from_counts({"Z": ([9700, 300], [800, 9200])})
    found = resample(counts, 1e-3, resamples=2)
    assert repr(found).startswith("<Intervals (90 %): mean_copies 3.")
    assert pickle.loads(pickle.dumps(found)) == found


def test_exact_probabilities_cannot_be_resampled():
    with pytest.raises(ValueError, match="needs counts"):
        resample(readout([0.9, 0.1], [0.2, 0.8]), 1e-3)
