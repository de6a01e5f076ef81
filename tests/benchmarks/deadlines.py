"""Plans with a deadline, beside QuantEcon's backward induction, and Helstrom's error."""

import warnings
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import sparse
from scipy.special import expit

import qsd_core as qsd
from qsd_companion import beyond
from qsd_companion.beyond.deadline._induction import Induction
from qsd_companion.beyond.deadline._settings import Settings
from tests.benchmarks.measuring import SIZES, head, megabytes, row, seconds, timed
from tests.support.deadlines import polarizers
from tests.support.states import FIG3


def deadline():
    head("`by_deadline`, polarizers 2° apart", "Deadline", "Time", "Memory", "Mean", "Floor")
    jobs = [("Fig. 3", 240), ("Fig. 3", 300), ("Fig. 3", 3000), ("s = 0.33", 3000)]
    for name, cap in jobs:
        job = partial(beyond.by_deadline, polarizers(SIZES[name], 2), 1e-4, 0.5, cap)
        plan, time_taken = timed(job)
        costs = f"{plan.mean_copies:.2f}", f"{plan.floor:.2f}"
        row(name, f"{cap:,}", seconds(time_taken), megabytes(job), *costs)


def induction():
    """One pass at one price, which is all that QuantEcon does. A plan takes three or more."""
    if not find_spec("quantecon"):
        return print("skipped: pip install '.[benchmark]'")
    settings, penalty, spacing, steps = polarizers(FIG3, 2), 1e5, 0.02, 300

    def ours():
        solution = Induction(Settings(settings), np.log(penalty), spacing, penalty)
        for _ in range(steps):
            solution.advance()
        return solution.value(0)

    _quantecon(settings, penalty, 1, 2)  # compiles
    theirs = partial(_quantecon, settings, penalty, spacing, steps)
    head("One pass for Fig. 3: 300 steps, 1,155 nodes, 45 settings", "Time", "Memory", "V(0.5)")
    for name, job in ("QuantEcon's `backward_induction`", theirs), ("ours", ours):
        value, time_taken = timed(job, 3)
        row(name, seconds(time_taken), megabytes(job), f"{value:.6f}")


def _quantecon(settings, penalty, spacing, steps):
    """V(0.5) on the same nodes, with the same linear interpolation in q."""
    from quantecon.markov import DiscreteDP, backward_induction

    half = int(np.ceil(np.log(penalty) / spacing)) + 1
    nodes = np.r_[0, expit(spacing * np.arange(-half, half + 1)), 1]
    guess = penalty * np.minimum(nodes, 1 - nodes)
    # The last action is to stop. It leads to q = 0, where stopping again costs nothing.
    p0, p1 = (np.array([getattr(m, p) for m in settings]) for p in ("p0", "p1"))
    q = nodes[:, None, None]
    P = q * p0 + (1 - q) * p1
    posterior = np.pad(q * p0 / P, [(0, 0), (0, 1), (0, 0)])
    P = np.pad(P, [(0, 0), (0, 1), (0, 0)], constant_values=0.5)
    cell = np.clip(np.searchsorted(nodes, posterior) - 1, 0, len(nodes) - 2)
    share = (posterior - nodes[cell]) / np.diff(nodes)[cell]
    weights = (P[..., None] * np.stack([1 - share, share], axis=-1)).ravel()
    columns, starts = (cell[..., None] + [0, 1]).ravel(), np.arange(0, len(weights) + 1, 4)
    Q = sparse.csr_matrix((weights, columns, starts), shape=(len(starts) - 1, len(nodes)))
    R = -np.column_stack([np.ones((len(nodes), len(settings))), guess]).ravel()
    state, action = np.divmod(np.arange(len(R)), len(settings) + 1)
    with warnings.catch_warnings(action="ignore"):  # that nothing is discounted
        problem = DiscreteDP(R, Q, 1, state, action)
    return -backward_induction(problem, steps, -guess)[0][0, half + 1]


def helstrom():
    head("`helstrom_error`", "Copies", "Time", "Error")
    for name, pair in {"Fig. 3": FIG3, "90 % white noise": qsd.depolarized_pair(0.9, 0.9)}.items():
        for copies in 300, 1000:
            error, time_taken = timed(partial(beyond.helstrom_error, pair, 0.5, copies))
            row(name, f"{copies:,}", seconds(time_taken), f"{error:.3g}")
