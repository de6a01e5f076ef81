"""Against values from a separate prototype, which are good to the digits given."""

from math import inf

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core.solvers import eta
from tests.support.states import (
    FIG1,
    FIG3,
    assert_is_povm_for,
    assert_keeps_its_promise,
    bloch,
    readout,
)


@pytest.mark.parametrize(
    ("pair", "eps", "q", "N"),
    [
        (FIG3, 1e-4, [0.1, 0.5], [53.364, 68.581]),
        (
            FIG1,
            0.01,
            [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98],
            [1.4287, 3.9733, 6.1370, 6.5503, 5.8068, 3.7537, 1.4154],
        ),
        (qsd.depolarized_pair(0.9, 0.9), 0.01, 0.5, 899.9),
        (qsd.mixture_pair(0.4), 1e-4, 0.5, 1711.6),
        (FIG3, 1e-12, 0.5, 192.85),
        (qsd.depolarized_pair(0, 0.1), 1e-3, 0.5, 10.108),
        (qsd.StatePair(bloch(0.9, 0.05, -0.02), bloch(-0.8, 0.1, 0.1)), 1e-6, 0.5, 6.573),
        (qsd.StatePair(np.diag([0.9, 0.1]), np.diag([0.2, 0.8])), 1e-3, 0.5, 6.056),
    ],
)
def test_goal(pair, eps, q, N):
    strategy = qsd.goal(pair, eps)
    assert strategy.copies(q) == pytest.approx(N, rel=1e-3)
    assert np.all(np.abs(strategy.copies(q) - N) <= strategy.uncertainty + 1e-4 * np.array(N))


@pytest.mark.parametrize("theta_range", [None, np.radians([-5, 20])])
def test_goac(theta_range):
    strategy = qsd.goac(FIG3, 1e-4, theta_range=theta_range)
    assert strategy.copies([0.1, 0.5]) == pytest.approx(
        [49.12, 64.05], abs=strategy.uncertainty + 0.005
    )
    q = 1 / (1 + np.exp(np.linspace(9.2, -9.2, 3001)))
    changes = np.flatnonzero(np.diff([strategy.measurement(p).copies for p in q]))
    assert np.minimum(q, 1 - q)[changes] == pytest.approx([0.0012, 0.383, 0.383, 0.0012], rel=0.05)


@pytest.mark.parametrize(
    ("pair", "eps", "q", "N"),
    [
        (FIG3, 1e-4, 0.5, 85.004),
        (FIG3, 1e-4, 0.1, 62.96),
        (qsd.pure_pair(np.pi / 6), 1e-3, 0.5, 13.092),
    ],
)
def test_gofl(pair, eps, q, N):
    strategy = qsd.gofl(pair, eps, q)
    assert strategy.copies(q) == pytest.approx(N, rel=1e-3)
    assert_keeps_its_promise(strategy, q)


def test_gofl_finds_the_narrow_optimum():
    assert np.degrees(qsd.gofl(FIG3, 1e-4, 0.5).measurement(0.5).angles[0]) == pytest.approx(
        49.315, abs=0.01
    )


def test_gofc():
    strategy = qsd.gofc(FIG3, 1e-4, 0.5)
    m = strategy.measurement(0.5)
    assert strategy.copies(0.5) == pytest.approx(75.18, rel=1e-3)
    assert np.allclose(m.operators @ m.operators, m.operators)
    assert_is_povm_for(FIG3, m)
    assert_keeps_its_promise(strategy, 0.5)


def test_all_two_copy_povms():
    strategy = qsd.goa_collective(FIG3, 1e-4)
    assert 63.3 < strategy.copies(0.5) <= 63.45
    assert_keeps_its_promise(strategy, 0.5, 200_000)


@pytest.mark.parametrize(
    ("measurements", "eps", "N", "rel"),
    [
        (readout([0.9842, 0.0158], [0.0548, 0.9452]), 1e-3, 2.670778, 1e-6),
        (readout([0.9842, 0.0158], [0.0548, 0.9452]), 1e-6, 4.846930, 1e-6),
        (readout([0.9, 0.1], [0.2, 0.8]), 1e-3, 6.2483, 1e-4),
        (readout([0.5, 0.4, 0.1], [1 / 9, 4 / 45, 0.8]), 1e-3, 6.2483, 1e-3),  # one outcome, split
        (qsd.experiment.theta_family(FIG3), 1e-4, 64.15, 1e-3),
    ],
)
def test_goa(measurements, eps, N, rel):
    rtol = 1e-2 if len(measurements) > 1 else 1e-3
    assert qsd.goa(measurements, eps, rtol).copies(0.5) == pytest.approx(N, rel=rel)


@pytest.mark.parametrize(
    ("s", "values"),
    [
        (0.01, [7.602, 3.9866, 3.5006, 3.499, 3.255, 3.100, 2.1215]),
        (0.05, [9.046, 6.7447, 5.9468, 5.941, 5.492, 5.195, 3.1881]),
        (0.1, [11.494, 9.8217, 8.9139, 8.903, 8.308, 7.885, 4.5190]),
    ],
)
def test_eta(s, values):
    found = [eta(qsd.mixture_pair(s), name) for name in ("GOFL", "GOAL", "GOAC", 2, 3, 4, inf)]
    assert found == pytest.approx(values, abs=6e-4)


def test_eta_of_gofc():
    assert eta(FIG3, "GOFC") == pytest.approx(8.089, abs=6e-4)
