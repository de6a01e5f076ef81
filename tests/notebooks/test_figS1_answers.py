"""What Fig. S1's notebook says in words."""

from math import pi

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from qsd_core.solvers import four_step_search
from tests.support.notebooks import says, variables


@pytest.fixture
def nb():
    return variables("figS1")


def drawn(nb, letter, tilt):
    ax = Figure().add_subplot()
    nb.search(letter, ax, tilt)
    return {line.get_label(): line.get_ydata() for line in ax.lines if len(line.get_ydata()) > 9}


@pytest.mark.parametrize("letter", "bc")
def test_each_curve_is_what_its_axis_says(letter, nb):
    theta, curves = nb.theta[nb.DRAWN], drawn(nb, letter, 0)
    tilts = np.column_stack([np.cos(2 * theta), np.sin(2 * theta)])
    assert len(curves) == 3
    for curve in curves.values():
        added = curve - nb.EXAMPLES[letter][nb.DRAWN]
        assert tilts @ np.linalg.lstsq(tilts, added, rcond=None)[0] == approx(added, abs=1e-9)


def test_the_tilt_that_puts_the_dots_on_the_floor(nb):
    tilts = np.linspace(-1, 1, 2001)
    floors = nb.tilted(tilts[:, None]).min(axis=1)
    assert tilts[floors > floors.max() - 1e-12].mean() == approx(-6 / pi**2, abs=0.002)
    assert 2 * floors.max() == approx(nb.best_measurement("a", 0)[1])
    assert says("figS1", f"−6/π², or about −{6 / pi**2:.2f}")


def test_only_the_grey_curve_changes_with_the_tilt(nb):
    before, after = drawn(nb, "b", 0), drawn(nb, "b", 0.7)
    assert [name for name in before if not np.allclose(before[name], after[name])] == ["g(θ)"]


def test_two_directions_and_three():
    theta = np.arange(600) * pi / 600
    two, three = (four_step_search(np.cos(k * theta)) for k in (4, 6))
    assert two.angles == approx([pi / 4, 3 * pi / 4])
    assert np.diff(three.angles) == approx([pi / 3] * 2) and three.weights == approx([2 / 3] * 3)
