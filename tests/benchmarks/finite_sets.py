"""`goa` on sets with many outcomes, and the choice of a few settings."""

from functools import partial

import numpy as np

import qsd_core as qsd
from qsd_companion.laboratory import few_settings
from tests.benchmarks.measuring import head, row, seconds, strategy_table, timed
from tests.companion.laboratory.test_few_settings import polarizers
from tests.core.solvers.test_sizes import histogram
from tests.support.states import FIG3, readout


def outcomes():
    def histograms(settings, bins):
        widths = np.linspace(1, 1.1, settings)
        return qsd.MeasurementSet(histogram(bins, 0.6, width, str(width)) for width in widths)

    sets = {
        f"{settings} settings of {bins:,} bins": histograms(settings, bins)
        for settings, bins in [(2, 30), (2, 1000), (2, 10_000), (20, 1000)]
    }
    counts = np.array([(26, 4, 39, 0, 16, 0, 12, 1), (1, 24, 7, 1, 10, 44, 13, 0)])
    sets["one setting, with short runs"] = readout(*counts / counts.sum(axis=1, keepdims=True))
    jobs = {name: partial(qsd.goa, settings, 1e-3) for name, settings in sets.items()}
    strategy_table("`goa`, ε = 10⁻³", jobs)


def few():
    head("`few_settings` for Fig. 3's states", "Time", "N(0.5)")
    for count, among in (2, 36), (2, 180), (8, 180):
        chosen, time_taken = timed(partial(few_settings, polarizers(FIG3, among), 1e-4, 0.5, count))
        N = qsd.goa(chosen, 1e-4, 5e-3).copies(0.5)
        row(f"{count} of {among} polarizer angles", seconds(time_taken), f"{N:.2f}")
