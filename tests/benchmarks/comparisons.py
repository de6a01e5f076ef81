"""The solver beside other methods, in the same run."""

from functools import partial
from importlib.util import find_spec

import numpy as np

import qsd_core as qsd
from qsd_core.solvers.choices._povm import best_triple, triple_weights
from tests.benchmarks import peers
from tests.benchmarks.measuring import SIZES, head, row, seconds, timed
from tests.support.states import FIG1, FIG3


def quantecon():
    if not find_spec("quantecon"):
        return print("skipped: pip install '.[benchmark]'")
    peers.discrete_dp(FIG3, 1e-4, 51, 2)  # compiles
    head("GOAC for", "Method", "Time", "Error", "Faster by")
    for name, pair in SIZES.items():
        converged = qsd.goac(pair, 1e-4, 5e-5).copies(0.5)
        theirs, slow = timed(partial(peers.discrete_dp, pair, 1e-4, 2001, 12), 3)
        row(name, "`DiscreteDP`", seconds(slow), f"{theirs / converged - 1:+.3%}", "")
        for rtol in 2e-3, 2e-2:
            ours, fast = timed(partial(qsd.goac, pair, 1e-4, rtol), 9)
            error = f"{ours.copies(0.5) / converged - 1:+.3%}"
            row("", f"`goac`, `rtol={rtol}`", seconds(fast), error, f"{slow / fast:.0f} times")


def paper():
    q = np.linspace(0.0101, 0.9899, 2001)
    converged = qsd.goal(FIG1, 0.01, 5e-6).copies(q)
    N = qsd.goal(FIG1, 0.01).copies(np.arange(10_001) / 10_000)
    slow = 50 * timed(partial(peers.papers_sweep, FIG1, N))[1]
    head("GOAL for Fig. 1", "Time", "Largest error", "Faster by")
    row(
        "our NumPy version of the paper's 10⁴ priors × 10⁴ angles × 50 sweeps",
        seconds(slow),
        "",
        "",
    )
    for rtol in 1e-3, 1e-4:
        ours, fast = timed(partial(qsd.goal, FIG1, 0.01, rtol), 5)
        error = f"{np.abs(ours.copies(q) / converged - 1).max():.0e}"
        row(f"`goal`, `rtol={rtol}`", seconds(fast), error, f"{slow / fast:.0f} times")


def linprog():
    theta, q = np.arange(360) * np.pi / 360, np.linspace(0.011, 0.989, 500)
    theta[[1, 2, 90, 180]] = theta[[180, 90, 2, 1]]  # the first three form a POVM
    g = peers.g_table(FIG1, qsd.goal(FIG1, 0.01).copies(np.linspace(0, 1, 100_001)), q, theta)

    def sweep():
        best = best_triple(np.broadcast_to(theta[:, None], g.T.shape), g.T, 1e-10)
        return (triple_weights(theta[best]) * g[np.arange(len(q)), best]).sum(axis=0)

    (theirs, slow), (ours, fast) = timed(lambda: peers.linprog_sweep(theta, g)), timed(sweep, 7)
    head("The POVM search, 500 priors × 360 angles", "Time", "Largest difference", "Faster by")
    row("SciPy's `linprog` (HiGHS) at each prior", seconds(slow), "", "")
    difference = f"{np.abs(ours - theirs).max():.0e}"
    row("the batched simplex", seconds(fast), difference, f"{slow / fast:.0f} times")
