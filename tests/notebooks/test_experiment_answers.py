"""What the experiment notebook says, computed; and the notebook on a reader's own file."""

from unittest.mock import patch

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import qsd_core as qsd
from qsd_companion import laboratory
from tests.support.notebooks import code, says, variables
from tests.support.states import ROOT


@pytest.fixture
def nb():
    return variables("experiment")


def test_a_large_pseudocount_raises_the_mean(nb):
    assert says("experiment", "pseudocount=1000", "It rises")
    blunted = qsd.goa(qsd.read_counts(nb.path, 1000), nb.eps, 0.02)
    assert blunted.copies(0.5) > 1.05 * nb.strategy.copies(0.5)
    assert all(min(*m.p0, *m.p1) < 1e-4 for m in nb.measurements if m.copies == 2)
    padded = qsd.read_counts(nb.path, 1000)
    spared = qsd.MeasurementSet(m if m.copies == 2 else padded[m.label] for m in nb.measurements)
    assert qsd.goa(spared, nb.eps, 0.02).copies(0.5) < 1.02 * nb.strategy.copies(0.5)


def test_the_cap(nb):
    assert says("experiment", "one run in ten", "more than tenfold", "less than a tenth")
    cut = nb.free.probabilities[nb.free.copies > nb.cap].sum()
    assert cut <= 0.1 and nb.capped.error_rate > 10 * nb.eps
    assert nb.capped.mean_copies > 0.9 * nb.free.mean_copies
    assert (nb.capped.error_rate - nb.free.error_rate) / cut > 0.1


def test_a_decaying_qubit(nb):
    assert says("experiment", "thousands of times more often")
    readout = qsd.MeasurementSet([qsd.Measurement(1, [0.98, 0.02], [0.05, 0.95])])
    stated = qsd.evaluate(qsd.goa(readout, 1e-5), 0.5).given(1).error_rate
    assert nb.missed(0) == pytest.approx(stated, rel=1e-3)
    assert 2000 < nb.missed(0.01) / stated < 10_000

    rng, runs = np.random.default_rng(0), 200_000
    L, excited, threshold = np.zeros(runs), np.ones(runs, bool), np.log(1e5 - 1)
    while (going := abs(L) < threshold).any():
        click = rng.random(runs) < np.where(excited, 0.95, 0.02)
        L += going * np.where(click, np.log(0.02 / 0.95), np.log(0.98 / 0.05))
        excited &= rng.random(runs) > 0.01
    assert nb.missed(0.01) == pytest.approx(np.mean(L > 0), rel=0.05)

    page = (ROOT / "docs/your-experiment.md").read_text(encoding="utf-8")
    assert all(f"| {nb.missed(decay):.1e} |" in page for decay in (0, 0.001, 0.01))


def test_a_thousand_bins(nb):
    assert says("experiment", "Eight bins beat two", "1,000 bins", "ten shots to a bin")
    with pytest.warns(UserWarning, match="wider bins"):
        (thin,) = nb.from_shots(1000)
    assert nb.by_bins[8] < nb.by_bins[2] and (thin.counts.sum(axis=0) == 10).all()

    def promise(pseudocount):  # bins with the same counts are one outcome, which is quicker
        pairs, bins = np.unique(thin.counts, axis=1, return_counts=True)
        p0, p1 = ((row + pseudocount) * bins / ((row + pseudocount) @ bins) for row in pairs)
        return qsd.goa(qsd.MeasurementSet([qsd.Measurement(1, p0, p1)]), 1e-3, 0.01).copies(0.5)

    assert promise(0.5) > 1.05 * nb.by_bins[8] > 1.05 * promise(0.05)


def test_the_poisson_recipe(nb):
    expected = [*stats.poisson.pmf(range(12), 6), stats.poisson.sf(11, 6)]
    assert nb.window(0.2).p1 == pytest.approx(expected)
    assert nb.window(0.05).p0[0] == pytest.approx(np.exp(-0.1))
    assert says("experiment", "The dark ion takes longer, for two reasons")
    windows = qsd.MeasurementSet([nb.window(0.05), nb.window(0.2)])
    alike = qsd.evaluate(qsd.goa(windows, 1e-3, 0.02), 0.5)  # with the same certainty for both
    assert alike.given(1).mean_copies < alike.given(0).mean_copies < nb.ion.given(0).mean_copies


def test_it_shows_the_readers_own_file(tmp_path, capsys):
    label = r"$\nope_1_2$ <b>"
    rows = f"setting;n;dark;bright\n{label};0;900.125;100\n{label};1;100;900.250\n"
    (path := tmp_path / "ion.csv").write_text(rows, encoding="utf-16")
    parameters, *rest = code("experiment")
    own = f"counts = {str(path)!r}; hypotheses = 'dark, bright'; decimal = '.'; q = 0.9999"
    with patch("qsd_companion._sheet.display") as display:
        exec("\n".join([parameters, own, *rest]), {})
    printed = capsys.readouterr().out
    assert printed.startswith("Read as:") and "900.125" in printed and "collective" not in printed
    assert repr(label) in printed and display.call_count == 2


def test_it_takes_raw_shots(tmp_path, capsys):
    np.savetxt(path := tmp_path / "shots.txt", np.random.default_rng(0).normal([0, 2], 1, (500, 2)))
    parameters, setup, *_ = code("experiment")
    exec("\n".join([parameters, f"counts = {str(path)!r}; shape = 'shots'; bins = 4", setup]), {})
    (edges,) = (line for line in capsys.readouterr().out.splitlines() if "Bin edges" in line)
    assert len(edges.split(":")[1].split()) == 3


def test_the_example_file_and_its_cost(nb):
    assert says("experiment", "\n".join(nb.path.read_text(encoding="utf-8").splitlines()[:6]))
    first = nb.measurements["collective -1.25"].counts[:, 1]
    assert says("experiment", *(f"D2 clicked {count:,.0f} times" for count in first))
    here, at_paper = (nb.strategy_for(eps).copies(0.5) for eps in (1e-3, 1e-4))
    assert says("experiment", f"only {here:.0f} copies", f"counts give {at_paper:.0f},")
    device = qsd.experiment.Device()
    assert device.background > 0 and nb.measurements["local 15"].counts[0].sum() < device.photons


def test_the_bins_in_the_text(nb):
    assert says("experiment", f"here gives {len(nb.from_shots(None)[0].outcomes)}.")
    with pytest.warns(UserWarning, match="wider bins"):
        (thin,) = nb.from_shots(1000)
    assert says("experiment", f"10.5/0.5 = {max(thin.p0 / thin.p1):.0f}.")


def test_the_first_limit_is_for_the_verdict_dark(nb):
    assert nb.readout.start(1 - 1e-4).verdict is None and nb.readout.start(1e-4).verdict == 1
    assert nb.ion.given(0).mean_copies > 2 * nb.ion.given(1).mean_copies


def test_the_tables_step_is_the_runs_step(nb, capsys):
    run = nb.strategy.start(0.5)
    label = run.measurement.label
    run.observe(0)
    nb.table(1e-3, 0.5)
    printed = capsys.readouterr().out
    assert f"use {label!r}" in printed and f"which is q = {run.q:.3g}." in printed


def test_settings_past_the_eighth_share_a_row(tmp_path):
    laboratory.write_counts(qsd.experiment.Device().calibrate(), path := tmp_path / "many.csv")
    parameters, setup, drawing, *_ = code("experiment")
    exec("\n".join([parameters, f"counts = {str(path)!r}; eps = 0.05", setup, drawing]), nb := {})
    nb["settings"](ax := Figure().add_subplot(), 0.05, 0.01)
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    assert len(names) == 8 and names[-1] == "any other"
    for q, row in ax.lines[0].get_xydata():
        label = nb["solved"](nb["measurements"], 0.05, 0.01).measurement(q).label
        assert names[int(row)] == (label if label in names else "any other")
