"""Jobs that read large files, and `qsd solve` on states that are hard to tell apart."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import qsd_core as qsd
from tests.benchmarks.measuring import head, megabytes, row, seconds, timed, timed_command
from tests.support.states import ROOT

# For each kind of file: its header, its row number i with the numbers a and b, and its `shape`.
FILES = {
    "standard, four outcomes": (
        "setting,outcome,count_0,count_1",
        lambda i, a, b: f"s{i // 4},{i % 4},{a},{b}",
        None,
    ),
    "long, four outcomes": (
        "state,setting,outcome,count",
        lambda i, a, _: f"{i % 2},s{i // 8},{i // 2 % 4},{a}",
        None,
    ),
    "raw shots": ("dark,bright", lambda _, a, b: f"{a / 7:.2f},{b / 7 + 20:.2f}", "shots"),
}


def rows():
    head("`read_counts`", "20,000 rows", "200,000", "1,000,000", "Memory at 200,000")
    counts = np.random.default_rng(0).poisson(25_000, (10**6, 2)).tolist()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, (header, line, shape) in FILES.items():
            jobs = []
            for size in 20_000, 200_000, 10**6:
                lines = (line(i, *both) for i, both in enumerate(counts[:size]))
                (path := Path(folder, f"{size}.csv")).write_text("\n".join([header, *lines]))
                jobs.append(partial(qsd.read_counts, path, shape=shape))
            row(name, *[seconds(timed(job)[1]) for job in jobs], megabytes(jobs[1]))


def command():
    head("`qsd solve`", "By the clock", "Processor time")
    for flags in (
        "--mixture 0.05 --eps 1e-4",
        "--mixture 0.46 --eps 1e-4",
        "--mixture 0.05 --eps 1e-4 --settings 2",
    ):
        words = [sys.executable, "-m", "qsd_core", "solve", *flags.split()]
        row(f"`{flags}`", *map(seconds, timed_command(words, cwd=ROOT)))
