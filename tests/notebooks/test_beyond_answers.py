"""What the notebook `beyond` says about few settings and larger measurements, computed."""

import numpy as np
import pytest
from scipy.special import logit, rel_entr

import qsd_core as qsd
from tests.support.deadlines import polarizers
from tests.support.notebooks import says, variables
from tests.support.states import FIG3

ANGLES = polarizers(FIG3, 5)


def by_the_rule(if_rho0_leads, if_rho1_leads, finish_below=0, runs=60_000):
    """The mean copies of simulated runs that choose their polarizer by the sign of the log-odds."""
    rng, settings = np.random.default_rng(0), (ANGLES[if_rho0_leads], ANGLES[if_rho1_leads])
    p = np.array([[m.p0, m.p1] for m in settings])  # [setting, state, outcome]
    shift = np.log(p[:, 0] / p[:, 1])
    truth, L, copies = np.arange(runs) % 2, np.zeros(runs), 0
    while len(L):
        setting = 1 * ((L < 0) != (-np.abs(L) < logit(finish_below)))
        L = L + shift[setting, 1 * (rng.random(len(L)) >= p[setting, truth, 0])]
        copies, going = copies + len(L), np.abs(L) < logit(1 - 1e-4)
        L, truth = L[going], truth[going]
    return copies / runs


def test_the_two_angle_rule():
    notebook = variables("beyond")
    found = notebook.with_few(notebook.sheet.pair, 1e-4, 0.5)
    one, two, goal = (s.copies(0.5) for s in (found[1][1], found[2][1], qsd.goal(FIG3, 1e-4)))
    assert (one - two) / (one - goal) == pytest.approx(0.75, abs=0.02)
    assert [found[2][1].measurement(q).label for q in (0.6, 0.4)] == ["20°", "85°"]
    assert [found[2][1].measurement(q).label for q in (2e-4, 3e-4)] == ["20°", "85°"]
    assert says("beyond", "Three quarters", "set the polarizer to 20°", "set it to 85°")
    assert by_the_rule("20°", "85°", finish_below=2.5e-4) == pytest.approx(two, abs=0.7)
    assert by_the_rule("20°", "85°") == pytest.approx(75, abs=1)
    assert by_the_rule("85°", "20°") == pytest.approx(115, abs=1.5)
    assert says("beyond", "below about $2.5", "needs 75 copies", "about 115 copies")


def test_why_these_angles():
    first, second = ANGLES["20°"], ANGLES["85°"]
    assert says(
        "beyond", f"only 1 in {1 / first.p1[1]:.0f}.", f"rejects 1 in {1 / first.p0[1]:.0f}."
    )
    assert rel_entr(first.p0, first.p1).sum() > rel_entr(second.p0, second.p1).sum()
    assert second.p0[::-1] == pytest.approx(first.p1)


def test_what_the_family_gives_away():
    notebook = variables("beyond")
    N = {name: s.copies(0.5) for name, s in notebook.strategies(notebook.sheet.pair, 1e-4).items()}
    possible, family = N["GOAL"] - N["any POVM on 2"], N["GOAL"] - N["GOAC"]
    assert says("beyond", f"about {possible:.1f} copies against GOAL", f"gets {family:.1f} of them")


def test_the_error_rate_at_which_goal_catches_up():
    assert qsd.goal(FIG3, 1.9e-4).copies(0.5) < 64.62 and says("beyond", "ε = 1.9 × 10⁻⁴")
    assert says("beyond", f"it gives {qsd.lower_bound(FIG3, 1e-4, 0.5, max_copies=1):.1f},")
    assert says("beyond", f"bound is {qsd.lower_bound(FIG3, 1e-4, 0.1, max_copies=1):.1f} and")
    assert says("beyond", f"more than {1 / qsd.solvers.eta(FIG3, 1):.4f} on average")
