"""`python -m tests.benchmarks [JOB ...]` measures the figures in docs/performance.md."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
import tracemalloc
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import qsd_core as qsd
from qsd_core.solvers.choices._povm import best_triple, triple_weights
from tests.benchmarks import peers
from tests.support import lab
from tests.support.notebooks import LIVE
from tests.support.states import FIG1, FIG3, ROOT


def timed(job, repeats=1):
    """The job's result, and its median time in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return result, float(np.median(times))


def megabytes(job):
    """The peak of what the job allocates through Python and NumPy, in a run of its own."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB"


def row(*cells):
    print(" | ".join(map(str, cells)), flush=True)


def quantecon():
    if not find_spec("quantecon"):
        return row("skipped: pip install '.[benchmark]'")
    converged = qsd.goac(FIG3, 1e-4, 3e-5).copies(0.5)
    peers.discrete_dp(FIG3, 1e-4, 51)  # compiles
    # Left alone it flips between tied policies, long after the value has settled.
    for rounds in 250, 12:
        theirs, slow = timed(lambda rounds=rounds: peers.discrete_dp(FIG3, 1e-4, 2001, rounds), 3)
        row(
            f"DiscreteDP, {rounds} rounds",
            f"{slow:.3f} s",
            f"{theirs:.3f}",
            f"error {theirs / converged - 1:+.3%}",
        )
    for rtol in 2e-2, 2e-3:
        ours, fast = timed(lambda rtol=rtol: qsd.goac(FIG3, 1e-4, rtol).copies(0.5), 7)
        row(
            f"goac, rtol {rtol}",
            f"{fast:.3f} s",
            f"{ours:.3f}",
            f"error {ours / converged - 1:+.3%}",
            f"{slow / fast:.1f} times faster",
        )


def paper():
    q = np.linspace(0.0101, 0.9899, 2001)
    converged = qsd.goal(FIG1, 0.01, 3e-6).copies(q)
    N = qsd.goal(FIG1, 0.01).copies(np.arange(10_001) / 10_000)
    _, sweep = timed(lambda: peers.papers_sweep(FIG1, N), 3)
    row(
        "the paper's grid",
        f"{sweep:.2f} s a sweep, so {50 * sweep:.0f} s for 50 (scaled up; no POVM search)",
    )
    for rtol in 1e-3, 3e-4, 1e-4:
        ours, fast = timed(lambda rtol=rtol: qsd.goal(FIG1, 0.01, rtol).copies(q), 7)
        row(
            f"goal, rtol {rtol}",
            f"{fast:.3f} s",
            f"error {ours[1000] / converged[1000] - 1:+.0e} at q = 0.5",
            f"at most {np.abs(ours / converged - 1).max():.0e}",
            f"{50 * sweep / fast:.0f} times faster",
        )


def linprog():
    theta, q = np.arange(360) * np.pi / 360, np.linspace(0.011, 0.989, 500)
    theta[[1, 2, 90, 180]] = theta[[180, 90, 2, 1]]  # the first three form a POVM
    g = peers.g_table(FIG1, qsd.goal(FIG1, 0.01).copies(np.linspace(0, 1, 100_001)), q, theta)

    def sweep():
        best = best_triple(np.broadcast_to(theta[:, None], g.T.shape), g.T, 1e-10)
        return (triple_weights(theta[best]) * g[np.arange(len(q)), best]).sum(axis=0)

    (theirs, slow), (ours, fast) = timed(lambda: peers.linprog_sweep(theta, g)), timed(sweep, 7)
    row(
        "500 priors, 360 angles",
        f"HiGHS {slow:.2f} s",
        f"ours {fast:.4f} s",
        f"largest difference {np.abs(ours - theirs).max():.0e}",
        f"{slow / fast:.0f} times faster",
    )


def solvers():
    jobs = {
        "goal": lambda: qsd.goal(FIG3, 1e-4),
        "goac": lambda: qsd.goac(FIG3, 1e-4),
        "gofl": lambda: qsd.gofl(FIG3, 1e-4, 0.5),
        "gofc": lambda: qsd.gofc(FIG3, 1e-4, 0.5),
        "goa_collective, 2 copies": lambda: qsd.goa_collective(FIG3, 1e-4),
        "goa_collective, 3 copies": lambda: qsd.goa_collective(FIG3, 1e-4, 3),
    }
    for name, job in jobs.items():
        best, seconds = timed(job, 3)
        row(
            name,
            f"{seconds:.2f} s",
            megabytes(job),
            f"{best.copies(0.5):.3f} +/- {best.uncertainty:.3f}",
        )


def simulation():
    strategy = qsd.goac(FIG3, 1e-4)
    strategy.measurement(0.5)
    for runs in 10**6, 10**7:

        def job(runs=runs):
            return qsd.simulate(strategy, 0.5, runs)

        trials, seconds = timed(job)
        row(
            f"{runs:,} runs",
            f"{seconds:.2f} s",
            megabytes(job),
            f"{trials.mean_copies:.3f} +/- {trials.standard_error:.3f}",
        )


def scaling():
    cases = [(0.05, eps) for eps in (1e-2, 1e-4, 1e-8, 1e-12)] + [
        (s, 1e-4) for s in (0.3, 0.4, 0.46)
    ]
    for s, eps in cases:
        for solver in qsd.goal, qsd.goac:

            def job(s=s, eps=eps, solver=solver):
                return solver(qsd.mixture_pair(s), eps)

            best, seconds = timed(job)
            row(
                f"{best.name}, s = {s}, eps = {eps:g}",
                f"{seconds:.2f} s",
                megabytes(job),
                f"{best.copies(0.5):.1f} +/- {best.uncertainty:.2f}",
            )


def counts():
    rng = np.random.default_rng(0)
    for size in 10, 100, 1000, 10_000, 100_000:
        mean = rng.dirichlet([30] * 4, (size, 2))
        lines = [
            f"s{i},{k},{a},{b}"
            for i, p in enumerate(rng.poisson(1e5 * mean))
            for k, (a, b) in enumerate(p.T)
        ]
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "counts.csv")).write_text(
                "\n".join(["setting,outcome,count_0,count_1", *lines])
            )
            settings, reading = timed(lambda path=path: qsd.read_counts(path))
            best, solving = timed(lambda settings=settings: qsd.goa(settings, 1e-3))
            memory = megabytes(lambda path=path: qsd.goa(qsd.read_counts(path), 1e-3))
        row(
            f"{size:,} settings",
            f"read {reading:.3f} s",
            f"solve {solving:.2f} s",
            memory,
            f"{best.copies(0.5):.2f}",
        )


def sliders():
    """From letting go to the loaded picture, in Chromium. Each drag is from the paper's values."""
    if not lab.AVAILABLE:
        return row("skipped: needs Chromium and playwright")
    everything = []
    with (
        tempfile.TemporaryDirectory() as folder,
        lab.lab_server(Path(folder)) as server,
        lab.browser_page() as page,
    ):
        for name in LIVE:
            delays = []
            for panel in lab.run_notebook(page, server, name).all():
                for symbol in panel.locator(
                    ".widget-slider:not(:has([disabled])) .widget-label"
                ).all_inner_texts():
                    for pixels in 6, 12, 18:
                        delays.append(
                            lab.changes_picture(
                                panel, lambda a=(panel, symbol, pixels): lab.drag(*a)
                            )
                        )
                        lab.changes_picture(panel, panel.locator("button").first.click)
            row(
                name,
                f"median {np.median(delays):.0f} ms",
                f"slowest {max(delays):.0f} ms",
                f"{len(delays)} drags",
            )
            everything += delays
    row(
        "all",
        f"median {np.median(everything):.0f} ms",
        f"95th percentile {np.percentile(everything, 95):.0f} ms",
    )


def run_all():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, ROOT / "run_all.py", "--out", folder]
        _, seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    row("python run_all.py", f"{seconds:.0f} s")


JOBS = {
    job.__name__: job
    for job in (quantecon, paper, linprog, solvers, simulation, scaling, counts, sliders, run_all)
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= JOBS.keys():
        sys.exit(f"choose from {', '.join(JOBS)}")
    for name in sys.argv[1:] or JOBS:
        print(f"\n{name}")
        JOBS[name]()
