"""Sets with many outcomes, very long runs, and the limits on both."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import expit, ndtr

import qsd_core as qsd
from qsd_core.solvers.bellman import _convolution
from tests.support.states import assert_keeps_its_promise, readout


def histogram(bins, apart, width=1.0, label="", copies=1):
    """Two Gaussians in equal bins. The first has width 1."""
    edges = np.concatenate([[-np.inf], np.linspace(-5, 5, bins - 1), [np.inf]])
    p0, p1 = np.diff(ndtr(edges + apart / 2)), np.diff(ndtr((edges - apart / 2) / width))
    return qsd.Measurement(copies, p0, p1, label)


def test_two_settings_of_a_thousand_bins_against_a_separate_program():
    twins = qsd.MeasurementSet(histogram(1000, 0.6, label=label) for label in "ab")
    tracemalloc.start()
    strategy = qsd.goa(twins, 1e-3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert strategy.copies(0.5) == pytest.approx(40.51, rel=3e-4)
    assert peak < 150e6


@pytest.mark.parametrize(("seed", "eps"), [(0, 1e-3), (1, (1e-2, 1e-5)), (2, 0.2)])
def test_the_convolution_and_the_loop_choose_alike(seed, eps, monkeypatch):
    rng, rtol = np.random.default_rng(seed), 5e-3
    settings = qsd.MeasurementSet(
        histogram(50, rng.uniform(0.7, 0.9) * n**0.5, width, str(width), n)
        for width, n in [(0.75, 1), (1.3, 1), (1, 2)]
    )
    q = expit(rng.uniform(-7, 7, 300))
    by_convolution = qsd.goa(settings, eps, rtol)
    assert len({m.label for m in map(by_convolution.measurement, q) if m}) > 1
    monkeypatch.setattr(_convolution, "_MANY_OUTCOMES", 50)
    by_loop = qsd.goa(settings, eps, rtol).copies(q)
    assert (np.abs(by_convolution.copies(q) - by_loop) > rtol * by_loop).mean() <= 0.01
    if not isinstance(eps, tuple):
        assert_keeps_its_promise(by_convolution, 0.4, 10_000, rtol)


def with_certain_outcomes(m):
    """One time in ten, the measurement reveals the state outright."""
    return qsd.Measurement(1, [*0.9 * m.p0, 0.1, 0], [*0.9 * m.p1, 0, 0.1], m.label)


def test_many_outcomes_at_zero_error():
    settings = [with_certain_outcomes(histogram(500, d, label=str(d))) for d in (0.6, 0.8)]
    assert qsd.goa(qsd.MeasurementSet(settings), 0).copies([0.01, 0.5]) == pytest.approx(10)


def test_a_very_weak_setting_gives_one_number_and_no_warning(recwarn):
    """By Wald's identity, the overshoots of 2,000 simulated runs give N = 23,766.5 ± 1.6."""
    p0, p1 = [0.01, 0.24, 0.5, 0.24, 0.01], [0.009607, 0.235221, 0.499944, 0.244821, 0.010407]
    strategy = qsd.goa(readout(p0, p1), 0.05)
    assert strategy.copies(0.5) == pytest.approx(23_766.5, abs=5)
    assert strategy.uncertainty < 25 and not recwarn


def test_short_runs_on_eight_outcomes():
    counts = np.array([(26, 4, 39, 0, 16, 0, 12, 1), (1, 24, 7, 1, 10, 44, 13, 0)])
    strategy = qsd.goa(readout(*counts / counts.sum(axis=1, keepdims=True)), 1e-3)
    assert strategy.copies(0.5) == pytest.approx(3.629, rel=1e-3)


def test_a_missed_tolerance_is_one_consistent_warning(monkeypatch):
    monkeypatch.setattr(_convolution, "_MOST_CELLS", 3000)
    with pytest.warns(RuntimeWarning, match="% of the priors") as caught:
        strategy = qsd.goa(qsd.MeasurementSet([histogram(60, 0.02)]), 1e-2)
    assert f"{strategy.uncertainty:.2g} copies" in str(caught[0].message)


def test_past_a_limit_the_error_names_it():
    coins = [qsd.Measurement(1, [0.6, 0.4], [0.4, 0.6], str(i)) for i in range(50)]
    with pytest.raises(ValueError, match=r"settings times the outcomes.*4e\+06"):
        qsd.goa(qsd.MeasurementSet([*coins, histogram(100_000, 0.6, label="fine")]), 1e-3)
    with pytest.raises(ValueError, match="outcomes.*2000"):
        qsd.goa(qsd.MeasurementSet([with_certain_outcomes(histogram(3000, 0.6))]), 0)
