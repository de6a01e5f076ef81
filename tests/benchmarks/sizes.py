"""Jobs that are large in one way: in the dimension, in the copies of a run, or in the runs."""

from functools import partial

import numpy as np

import qsd_core as qsd
from tests.benchmarks.measuring import head, megabytes, row, seconds, strategy_table, timed
from tests.support.states import FIG3, random_pair


def fixed():
    weak = qsd.mixture_pair(0.4)
    jobs = {
        "`gofc`, Fig. 3": partial(qsd.gofc, FIG3, 1e-4, 0.5),
        "`gofc`, a random complex pair, ε = 10⁻³": partial(qsd.gofc, random_pair(2), 1e-3, 0.5),
        "`gofc`, s = 0.4": partial(qsd.gofc, weak, 1e-4, 0.5),
        "`gofl`, s = 0.4": partial(qsd.gofl, weak, 1e-4, 0.5),
        "`gofl`, x = 0.027, ε = 3·10⁻⁵": partial(qsd.gofl, qsd.pure_pair(0.027), 3e-5, 0.5),
        "`gofl`, x = 0.0085, ε = 3·10⁻⁵": partial(qsd.gofl, qsd.pure_pair(0.0085), 3e-5, 0.5),
    }
    strategy_table("Fixed strategies", jobs)


def long_runs():
    head("`evaluate` for GOAL", "Time", "Memory", "Mean copies", "N(0.5)")
    for s in 0.42, 0.4743, 0.49:
        strategy = qsd.goal(qsd.mixture_pair(s), 1e-4)
        strategy.measurement(0.5)
        job = partial(qsd.evaluate, strategy, 0.5)
        report, time_taken = timed(job)
        means = (f"{N:.0f}" for N in (report.mean_copies, strategy.copies(0.5)))
        row(f"s = {s}", seconds(time_taken), megabytes(job), *means)


def kets():
    head("Two kets", "`StatePair` and `goal`", "Memory", "`evaluate` on them", "`simulate` on them")
    for dimension in 2, 2**20, 10 * 2**20:
        first = np.full(dimension, dimension**-0.5, complex)
        second = first * np.exp(0.5j * (-1) ** np.arange(dimension))  # the overlap is cos 0.5

        def solve(given=(first, second)):
            pair = qsd.StatePair(*given)
            return pair, qsd.goal(pair, 1e-3)

        (pair, strategy), time_taken = timed(solve)
        strategy.measurement(0.5)
        uses = (partial(use, strategy, 0.5, device=pair) for use in (qsd.evaluate, qsd.simulate))
        times = [seconds(timed(use)[1]) for use in uses]
        row(f"dimension {dimension:,}", seconds(time_taken), megabytes(solve), *times)


def many_runs():
    head("`simulate`, GOAL for x = π/6 and ε = 0.01", "Time", "Memory")
    strategy = qsd.goal(qsd.pure_pair(np.pi / 6), 0.01)
    for runs in 10**6, 10**7, 10**8:
        job = partial(qsd.simulate, strategy, 0.5, runs)
        row(f"{runs:,} runs", seconds(timed(job)[1]), megabytes(job))
