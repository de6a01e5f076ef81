import numpy as np
import pytest

import qsd_core as qsd
from tests.support.states import FIG1, FIG3, readout


def test_a_run_follows_bayes_rule():
    run = qsd.goa(readout([0.9, 0.1], [0.2, 0.8]), 0.05).start(0.5)
    run.observe(0)
    assert (run.q, run.copies, run.verdict) == (pytest.approx(0.9 / 1.1), 1, None)
    with pytest.raises(ValueError, match="outcome"):
        run.observe(2)
    run.observe(0)
    assert (run.verdict, run.measurement) == (0, None)
    with pytest.raises(ValueError, match="ended"):
        run.observe(0)


def test_runs_stop_at_the_smallest_error_rate():
    strategy, rng = qsd.goac(FIG3, 1e-12, 1e-2), np.random.default_rng(0)
    for truth in 0, 1:
        run = strategy.start(0.37)
        while run.verdict is None and run.copies < 5000:
            p = (run.measurement.p0, run.measurement.p1)[truth]
            run.observe(rng.choice(len(p), p=p))
        assert run.verdict == truth


def test_decided_priors_cost_nothing():
    strategy = qsd.goal(FIG1, 0.01)
    assert strategy.copies([0, 0.01, 0.99, 1]).tolist() == [0] * 4
    assert strategy.copies(0.0101) >= 1
    assert strategy.measurement(0.99) is None
    for q in -0.1, 1.5, np.nan, "half":
        with pytest.raises(ValueError, match="prior"):
            strategy.copies(q)


def test_a_seed_fixes_the_simulation():
    strategy = qsd.goal(FIG1, 0.01)
    first, again, other = (qsd.simulate(strategy, 0.5, 500, seed).copies for seed in (3, 3, 4))
    assert (first == again).all() and (first != other).any()
