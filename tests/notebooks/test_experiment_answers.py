"""What the experiment notebook says, computed; and the notebook on a reader's own file."""

from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats

import qsd_core as qsd
from tests.support.notebooks import code, says, variables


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


def test_the_deadline(nb):
    assert says("experiment", "one run in ten", "more than tenfold", "less than a tenth")
    cut = nb.free.probabilities[nb.free.copies > nb.deadline].sum()
    assert cut <= 0.1 and nb.capped.error_rate > 10 * nb.eps
    assert nb.capped.mean_copies > 0.9 * nb.free.mean_copies
    assert (nb.capped.error_rate - nb.free.error_rate) / cut > 0.1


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


def test_it_shows_the_readers_own_file(tmp_path, capsys):
    label = r"$\nope_1_2$ <b>"
    rows = f"setting;n;dark;bright\n{label};0;900.125;100\n{label};1;100;900.250\n"
    (path := tmp_path / "ion.csv").write_text(rows, encoding="utf-16")
    parameters, *rest = code("experiment")
    own = f"counts = {str(path)!r}; hypotheses = 'dark, bright'; decimal = '.'; q = 0.9999"
    with patch("qsd_companion._sheet.display") as display:
        exec("\n".join([parameters, own, *rest]), {})
    printed = capsys.readouterr().out
    assert f"{label},1,0,900.125,100" in printed and "collective" not in printed
    assert display.call_count == 2
