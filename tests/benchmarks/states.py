"""Jobs that start from two quantum states."""

from functools import partial

import numpy as np

import qsd_core as qsd
from tests.benchmarks.measuring import SIZES, head, megabytes, row, seconds, strategy_table, timed
from tests.support.states import FIG3, random_pair


def solvers():
    jobs = {
        "`goal`": partial(qsd.goal, FIG3, 1e-4),
        "`goac`": partial(qsd.goac, FIG3, 1e-4),
        "`gofl`": partial(qsd.gofl, FIG3, 1e-4, 0.5),
        "`gofc`": partial(qsd.gofc, FIG3, 1e-4, 0.5),
        "`goa_collective`, two copies": partial(qsd.goa_collective, FIG3, 1e-4),
        "`goa_collective`, three copies": partial(qsd.goa_collective, FIG3, 1e-4, 3),
        "`goal`, ε = 10⁻¹²": partial(qsd.goal, FIG3, 1e-12),
        "`goal`, s = 0.33": partial(qsd.goal, SIZES["s = 0.33"], 1e-4),
        "`goal`, s = 0.46": partial(qsd.goal, qsd.mixture_pair(0.46), 1e-4),
    }
    strategy_table("Fig. 3's problem", jobs)


def drafts():
    head("With the first `measurement`", "`rtol=0.2`", "`rtol=0.02`")
    for name, pair in SIZES.items():
        for solver in qsd.goal, qsd.goac:

            def draft(rtol, solver=solver, pair=pair):
                return solver(pair, 1e-4, rtol).measurement(0.5)

            times = (timed(partial(draft, rtol), 9)[1] for rtol in (0.2, 0.02))
            row(f"`{solver.__name__}`, {name}", *map(seconds, times))


def collective():
    pairs = [random_pair(seed) for seed in range(10)]
    # A third as far apart, states need about ten times as many copies.
    closer = [qsd.StatePair(p.rho0, (2 * p.rho0 + p.rho1) / 3) for p in pairs]
    head("`goa_collective`, two copies, ε = 10⁻³", "Median", "Slowest", "Median N(0.5)")
    for name, group in ("10 random complex pairs", pairs), ("a third as far apart", closer):
        found, times = zip(
            *(timed(partial(qsd.goa_collective, p, 1e-3)) for p in group), strict=True
        )
        N = np.median([strategy.copies(0.5) for strategy in found])
        row(name, seconds(np.median(times)), seconds(max(times)), f"{N:.3g}")


def certify():
    head("`certify`", "Time", "Bound")
    for name, pair in SIZES.items():
        for most, copies in (1, "one copy"), (2, "two copies"):
            proof, time_taken = timed(partial(qsd.certify, pair, 1e-4, 0.5, most))
            row(f"{name}, {copies}", seconds(time_taken), f"{int(100 * proof.bound) / 100:.2f}")


def evaluate():
    head("What GOAC does", "Time", "Memory", "Mean copies")
    for name, pair in SIZES.items():
        strategy = qsd.goac(pair, 1e-4)

        def report(strategy=strategy):
            evaluation = qsd.evaluate(strategy, 0.5)
            evaluation.quantile(0.95)
            return evaluation

        evaluation, time_taken = timed(report)
        mean = f"{evaluation.mean_copies:.2f}"
        row(f"`evaluate`, {name}", seconds(time_taken), megabytes(report), mean)
    strategy = qsd.goac(FIG3, 1e-4)
    for runs in 10**6, 10**7:
        job = partial(qsd.simulate, strategy, 0.5, runs)
        trials, time_taken = timed(job)
        mean = f"{trials.mean_copies:.2f} ± {trials.standard_error:.2f}"
        row(f"`simulate`, Fig. 3, {runs:,} runs", seconds(time_taken), megabytes(job), mean)
