"""Strategies and runs can be stored, and sent to another process, also after use."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.beyond import goa_collective
from tests.support.states import FIG1, gaussian_bins, readout

TWO_SETTINGS = qsd.MeasurementSet.from_counts(
    {"a": ([70, 30], [10, 90]), "b": ([90, 10], [30, 70])}
)
SOLVERS = {
    "goal": partial(qsd.goal, FIG1, 1e-3, 0.05),
    "goal at zero error": partial(qsd.goal, qsd.pure_pair(0.5), 0, 0.05),
    "goac": partial(qsd.goac, FIG1, (1e-3, 1e-4), 0.05),
    "goa": partial(qsd.goa, TWO_SETTINGS, 1e-3, 0.05),
    "goa by the exact sum": partial(qsd.goa, readout([0.7, 0.3], [0.4, 0.6]), 1e-3),
    "goa by convolution": partial(qsd.goa, gaussian_bins(60), 1e-3, 0.05),
    "gofl": partial(qsd.gofl, FIG1, 1e-3, 0.5, 0.05),
    "gofc": partial(qsd.gofc, FIG1, 1e-3, 0.5, 0.05),
    "goa_collective": partial(goa_collective, FIG1, 1e-3, 2, 0.2),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_a_copy_behaves_as_the_original(name):
    strategy = SOLVERS[name]()
    unused = pickle.loads(pickle.dumps(strategy))
    run = strategy.start(0.4)
    first = run.measurement
    run.observe(int(np.argmax(first.p0 * first.p1)))
    used, resumed = pickle.loads(pickle.dumps((strategy, run)))
    for copy in unused, used:
        assert copy.copies(0.3) == strategy.copies(0.3)
        assert np.array_equal(copy.start(0.4).measurement.operators, first.operators)
    assert (resumed.q, resumed.copies) == (run.q, run.copies)
    assert resumed.measurement.label == run.measurement.label


def test_strategies_and_runs_travel_to_a_spawned_process_and_back():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        strategy = pool.submit(SOLVERS["goac"]).result()
        label = strategy.measurement(0.5).label
        run = pool.submit(strategy.start, 0.5).result()
    assert strategy.copies(0.5) == pytest.approx(SOLVERS["goac"]().copies(0.5))
    assert run.measurement.label == label
