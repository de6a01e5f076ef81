"""What the notebook of Fig. 1 says and plots, computed."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import qsd_core as qsd
from qsd_companion.figures._series import series
from tests.support.notebooks import says, variables


@pytest.fixture(scope="module")
def nb():
    return variables("fig1")


def N(d0, d1, eps=0.01, q=0.5):
    return qsd.goal(qsd.depolarized_pair(d0, d1), eps, 3e-3).copies(q)


def test_one_outcome_of_three_lands_on_a_threshold(nb):
    assert sorted(np.isclose(nb.posteriors, 0.99, atol=1e-4)) == [False, False, True]
    assert 1 + nb.P @ nb.best.copies(nb.posteriors) == pytest.approx(6.5503, rel=1e-3)


@pytest.mark.parametrize(("d0", "slack"), [(0.01, 5e-4), (1, 2e-5)])
def test_no_plotted_iterate_dips_below_goal(nb, d0, slack):
    ax = Figure().add_subplot()
    nb.all_iterates(ax, qsd.depolarized_pair(d0, 0.001), 0.01, 0.5, 1e-3)
    curves = {name: points[:, 1] for name, points in series(ax)}
    for i in 1, 2, 5, 10, 20, 50:
        assert (curves[f"i = {i}"] >= curves["GOAL"] * (1 - slack)).all(), i
    assert curves["i = 50"] == pytest.approx(curves["GOAL"], rel=0.01)


def test_a_hundredfold_smaller_error():
    found = [N(d, d, eps) for d in (0, 0.1) for eps in (0.01, 1e-4)]
    assert found == pytest.approx([6.0, 7.3, 10.1, 20.2], abs=0.06)
    assert N(0, 0, 1e-12) == pytest.approx(1 / (1 - np.cos(np.pi / 6)), rel=3e-3)
    assert N(0.1, 0.1, 1e-6) - found[3] == pytest.approx(found[3] - found[2], rel=0.05)
    assert says("fig1", "from 6.0 to 7.3", "= 7.5", "from 10.1 to 20.2")


def test_the_purer_state_is_the_harder_to_confirm():
    assert N(0.3, 0.001, q=[0.1, 0.9]) == pytest.approx([5.4, 3.5], abs=0.06)
    assert N(0.3, 0.3, q=0.1) == pytest.approx(N(0.3, 0.3, q=0.9), rel=3e-3)
    family = qsd.experiment.theta_family(qsd.depolarized_pair(0.3, 0.001))
    odds = np.array([m.p0 / m.p1 for m in family if m.copies == 1])
    assert odds.max() > 500 and odds.min() > 1 / 10 and says("fig1", "5.4 copies against 3.5")


def test_noise_takes_away_the_third_element(nb):
    def share_and_saving(pair):
        best = nb.goal(pair, 0.01, 1e-3)
        sizes = [len(best.measurement(q).p0) for q in np.linspace(0.02, 0.98, 100)]
        bases = qsd.goac(pair, 0.01, 1e-3, theta_range=(0, 0))  # its two-copy basis is useless
        assert all(bases.measurement(q).copies == 1 for q in np.linspace(0.02, 0.98, 50))
        return sizes.count(3), bases.copies(0.5) / best.copies(0.5) - 1

    many, much = share_and_saving(nb.pair)
    few, little = share_and_saving(qsd.depolarized_pair(0.3, 0.3))
    assert few < many / 2 and little < 0.001 and 0.008 < much < 0.012
    assert says("fig1", "under 0.1 %", "about 1 %")
