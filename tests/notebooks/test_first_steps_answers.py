"""The answers of the start page, the game and the playground, computed."""

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.widgets._game import Game
from tests.support.notebooks import says, variables
from tests.support.states import FIG1, FIG3


def test_start():
    start = variables("start")
    before, after = ([s.copies(0.5) for s in start.strategies(e, 1e-3)] for e in (0.01, 1e-4))
    certain = qsd.theory.pure_copies(np.radians(30), 0, 0.5)
    assert says(
        "start",
        f"from {before[0]:.0f} copies to {after[0]:.0f}.",
        f"from {before[1]:.1f} to {after[1]:.1f}, and never passes {certain:.1f}.",
    )
    assert start.strategies(0.01, 1e-3)[1].copies(0.995) == 0


def test_the_games_angles():
    game = Game(FIG1, 0.01, 0.5, seed=0, rtol=1e-3)
    at_45 = game._repeated(np.radians(45)).copies(0.5)
    best_fixed = qsd.gofl(FIG1, 0.01, 0.5).copies(0.5)
    assert says(
        "game",
        f"about {at_45:.0f} copies",
        f"angle needs {best_fixed:.1f}, and adapting needs {game.optimum:.1f}",
    )
    game.angle = 0
    assert all(abs(q - 0.5) < 0.02 for _, q in game.prospects)
    game.measure()
    assert game.wasted == pytest.approx(1, abs=0.02)


def test_the_best_play_uses_up_its_errors():
    report = qsd.evaluate(qsd.goal(FIG1, 0.01), 0.5)
    assert round(1000 * report.error_rate) == 10


def test_the_playgrounds_measurement_turns_to_the_unlikely_state():
    m = qsd.goac(FIG3, 1e-4).measurement(0.99)
    assert np.degrees(m.angles[0]) == pytest.approx(15, abs=3)
    assert m.p1[1] < 0.01 and m.p0[1] > 20 * m.p1[1]


def test_the_playgrounds_mixing():
    N = [qsd.goal(qsd.mixture_pair(s), 1e-4, 0.02).copies(0.5) for s in (0.3, 0.4)]
    assert N[1] / N[0] == pytest.approx(4, rel=0.05)


def test_the_playgrounds_noise():
    def saving(d):
        pair = qsd.mixture_pair(0, d0=d, d1=d)
        return 1 - qsd.goac(pair, 1e-4).copies(0.5) / qsd.goal(pair, 1e-4).copies(0.5)

    assert saving(0) < 0 and abs(saving(0.5)) < 0.01
    assert says("playground", f"saves about {100 * saving(0.01):.0f} %")
