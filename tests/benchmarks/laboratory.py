"""Jobs that start from counts or from outcome probabilities."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import qsd_core as qsd
from tests.benchmarks.measuring import head, row, seconds, strategy_table, timed, timed_command
from tests.support.states import ROOT, WEAK_COUNTS, gaussian_bins, readout

PHOTONS = ROOT.parent / "shared/data/photon-tomography/counts.csv"


def setting():
    weak = qsd.MeasurementSet.from_counts({"weak": WEAK_COUNTS})
    weaker = readout(weak[0].p0, 0.72 * weak[0].p0 + 0.28 * weak[0].p1)
    jobs = {
        "five outcomes, ε = 10⁻³": partial(qsd.goa, weak, 1e-3),
        "the same, ten times weaker": partial(qsd.goa, weaker, 1e-3),
    }
    for bins in 42, 420:
        for eps, text in (1e-4, "10⁻⁴"), (1e-8, "10⁻⁸"):
            jobs[f"{bins} Gaussian bins, ε = {text}"] = partial(qsd.goa, gaussian_bins(bins), eps)
    strategy_table("`goa` on one setting", jobs, repeats=3)


def counts():
    rng = np.random.default_rng(0)
    head("Random settings of four outcomes, ε = 10⁻³", "`read_counts`", "`goa`")
    for size in 10, 1000, 100_000:
        table = rng.poisson(1e5 * rng.dirichlet([30] * 4, (size, 2)))
        lines = [f"s{i},{k},{a},{b}" for i, p in enumerate(table) for k, (a, b) in enumerate(p.T)]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "counts.csv")
            path.write_text("\n".join(["setting,outcome,count_0,count_1", *lines]))
            settings, reading = timed(partial(qsd.read_counts, path))
        row(f"{size:,}", seconds(reading), seconds(timed(partial(qsd.goa, settings, 1e-3))[1]))


def solve():
    if not PHOTONS.exists():
        return print("skipped: the outside photon counts are not here")
    rng = np.random.default_rng(0)
    tenfold = {
        f"{m.label} {i}": tuple(rng.poisson(m.counts))
        for m in qsd.read_counts(PHOTONS)
        for i in range(10)
    }
    head("`qsd solve` with resampling, ε = 10⁻³", "By the clock", "Processor time")
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "counts.csv")
        qsd.experiment.write_counts(qsd.MeasurementSet.from_counts(tenfold), larger)
        for name, path in (
            ("real photon counts", PHOTONS),
            ("each setting redrawn ten times", larger),
        ):
            command = [sys.executable, "-m", "qsd_core", "solve", "--counts", path, "--eps", 1e-3]
            row(name, *map(seconds, timed_command(command, cwd=ROOT)))
