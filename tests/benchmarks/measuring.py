"""Clocks, and the Markdown tables that docs/performance.md shows."""

import os
import subprocess
import time
import tracemalloc

import numpy as np

import qsd_core as qsd
from tests.support.states import FIG3

SIZES = {"Fig. 3": FIG3, "s = 0.33": qsd.mixture_pair(0.33)}  # ten times as many copies


def timed(job, repeats=1):
    """The job's result, and its median processor time in seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return result, float(np.median(times))


def timed_command(command, **options):
    """The seconds that a command takes, by the clock and of processor time."""
    before, start = os.times(), time.perf_counter()
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if ran.returncode:
        raise SystemExit(ran.stderr)
    wall, after = time.perf_counter() - start, os.times()
    return wall, sum(after[2:4]) - sum(before[2:4])


def megabytes(job):
    """The peak of what the job allocates through Python and NumPy, in a run of its own."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB"


def seconds(value):
    return f"{value:.2g} s" if value < 10 else f"{value:.0f} s"


def head(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def strategy_table(title, jobs, repeats=1):
    """A row for each of the named jobs, which return a Strategy."""
    head(title, "Time", "Memory", "N(0.5)")
    for name, job in jobs.items():
        strategy, time_taken = timed(job, repeats)
        N = f"{strategy.copies(0.5):.5g} ± {strategy.uncertainty:.2g}"
        row(name, seconds(time_taken), megabytes(job), N)
