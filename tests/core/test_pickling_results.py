"""What the model makes survives pickling after it was used, and has a short repr."""

import pickle

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core.experiment import Device, theta_family
from tests.support.states import FIG1, FIG3, gaussian_bins

KETS = qsd.StatePair([1, 0, 0], [0.6, 0, 0.8j])


def kept(thing):
    assert len(repr(thing)) < 160 and type(thing).__name__ in repr(thing)
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("pair", [FIG1, KETS])
@pytest.mark.parametrize("solver", [qsd.gofl, qsd.gofc])
def test_fixed_strategies_and_their_results(solver, pair):
    strategy = solver(pair, 0.01, 0.5, 0.1)
    m = strategy.measurement(0.5)
    assert np.array_equal(kept(m).operators, m.operators)
    assert np.array_equal(kept(pair).rho1, pair.rho1)
    again = kept(strategy)
    assert again.copies(0.3) == strategy.copies(0.3)
    report, trials = qsd.evaluate(strategy, 0.5), qsd.simulate(strategy, 0.5, 100)
    assert kept(report).given(1).error_rate == report.given(1).error_rate
    assert np.array_equal(kept(trials).copies, qsd.simulate(again, 0.5, 100).copies)


def test_sets_and_devices():
    device, povms = Device(visibility=0.9), [[np.diag([1, 0]), np.diag([0, 1])]]
    assert kept(device) == device
    for measurements in (
        theta_family(FIG3, local=False),
        device.calibrate(local=False),
        qsd.MeasurementSet.from_povms(FIG3, povms),
        gaussian_bins(1000),
    ):
        first, again = kept(measurements[0]), kept(measurements)[measurements[0].label]
        assert np.array_equal(again.p1, measurements[0].p1)
        assert np.array_equal(again.operators, first.operators)
