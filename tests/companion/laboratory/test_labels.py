"""Labels that name the same thing in another order or spelling."""

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core.experiment import Device

pytestmark = pytest.mark.filterwarnings("error")

DARK, BRIGHT = [970, 30], [80, 920]


def counts(names):
    both = [dict(zip(names, row, strict=True)) for row in (DARK, BRIGHT)]
    return qsd.MeasurementSet.from_counts({"Z": both}, pseudocount=0)


def one(first, second):
    return qsd.MeasurementSet.from_counts({"Z": (first, second)})


@pytest.fixture(params=["dict", "Series"])
def labelled(request):
    return dict if request.param == "dict" else pytest.importorskip("pandas").Series


def test_limits_efficiencies_and_angles(labelled):
    for eps in {"eps1": 0.01, "eps0": 1e-4}, {1: 0.01, 0: 1e-4}:
        assert qsd.goa(counts("HV"), labelled(eps)).eps == (1e-4, 0.01)
    device = Device(efficiencies=labelled({"D4": 0.4, "d3": 0.3, "D1": 0.1, "D2": 0.2}))
    assert device.efficiencies == (0.1, 0.2, 0.3, 0.4)
    with pytest.raises(ValueError, match="must have the labels eps0, eps1"):
        qsd.goa(counts("HV"), labelled({"miss": 0.01, "false": 1e-4}))
    with pytest.raises(ValueError, match="must have the labels D1, D2, D3, D4"):
        Device(efficiencies=labelled(dict.fromkeys("abcd", 0.5)))
    with pytest.raises(ValueError, match="from low to high"):
        qsd.goac(qsd.mixture_pair(0.05), 0.1, theta_range=labelled({"high": 0.0, "low": 0.3}))


@pytest.mark.parametrize(
    "key, same", [((0, 1), (np.int64(0), np.int8(1))), (0.1, np.float32(0.1)), (2, 2.0)]
)
def test_the_type_of_a_key_does_not_matter(key, same):
    (m,) = one({"x": 970, key: 30}, {same: 920, "x": 80})
    assert m.counts.tolist() == [DARK, BRIGHT]


@pytest.mark.parametrize("key, other", [("V", "V "), ("1", "01"), (True, 1), ("0 1", "01")])
def test_two_spellings_are_not_two_outcomes(key, other):
    with pytest.raises(ValueError, match="spell each outcome in one way"):
        one({"x": 970, key: 30}, {"x": 80, other: 920})


def test_a_count_past_the_floats():
    with pytest.raises(ValueError, match="finite number"):
        one([10**400, 1], BRIGHT)


def test_a_device_that_names_its_outcomes_otherwise():
    exact = qsd.MeasurementSet([qsd.Measurement(1, [0.97, 0.03], [0.08, 0.92], "Z")])
    expected = qsd.evaluate(qsd.goa(exact, 1e-3), 0.5).error_rate
    turned = qsd.Measurement(1, [0.03, 0.97], [0.92, 0.08], "Z", ["v", "h"])
    for model, device in [
        (exact, counts([1, 2])),
        (exact, counts([True, False])),
        (counts([1, 2]), exact),
        (counts("HV"), counts("Hv")),
        (counts("HV"), qsd.MeasurementSet([turned])),
    ]:
        report = qsd.evaluate(qsd.goa(model, 1e-3), 0.5, device)
        assert report.error_rate == pytest.approx(expected)


def test_a_device_whose_basis_is_in_another_order():
    Series = pytest.importorskip("pandas").Series
    H, D = Series({"H": 1, "V": 0}), Series({"V": 0.8, "H": 0.6})
    strategy = qsd.goal(qsd.StatePair(H, D), 0.01, rtol=0.05)
    report = qsd.evaluate(strategy, 0.5, qsd.StatePair(H[::-1], D))
    assert report.error_rate == pytest.approx(qsd.evaluate(strategy, 0.5).error_rate)
    with pytest.raises(ValueError, match="must have the labels"):
        qsd.evaluate(strategy, 0.5, qsd.StatePair(Series({"L": 1, "R": 0}), [0.6, 0.8]))
