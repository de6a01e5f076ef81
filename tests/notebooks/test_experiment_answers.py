"""What the experiment notebook says, computed; and the notebook on a reader's own file."""

from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats

import qsd_core as qsd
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
