"""The numbers in the text of the game and the playground, computed."""

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.widgets._game import Game, best_play, fixed_play, measurement_at
from tests.support.notebooks import says, variables
from tests.support.states import FIG3


def test_the_midway_angle_wastes_its_copy():
    game = Game(FIG3, 1e-4, 0.5, seed=0)
    game.angle = np.radians(7.5)
    assert [q for _, q in game.prospects] == pytest.approx([0.5, 0.5])
    game.measure()
    assert game.wasted == pytest.approx(1)


def test_the_fixed_angles():
    best_fixed = qsd.gofl(FIG3, 1e-4, 0.5)
    angle = np.degrees(best_fixed.measurement(0.5).angles[0]) % 90
    assert min(angle, 105 - angle) == pytest.approx(50, abs=1)  # 105° − θ mirrors the states
    at_30 = fixed_play(FIG3, 1e-4, 1, np.radians(30))
    assert says(
        "game",
        f"about 50°, and needs {best_fixed.copies(0.5):.0f} copies",
        f"30° needs {at_30.copies(0.5):.0f}.",
        f"best play needs {best_play(FIG3, 1e-4, False, 1e-3).copies(0.5):.0f},",
    )
    assert 1 < qsd.simulate(at_30, 0.5, 1000, 0).standard_error < 2


def test_the_angle_when_nearly_sure():
    angle = np.degrees(best_play(FIG3, 1e-4, False, 1e-3).measurement(0.99).angles[0])
    m = measurement_at(FIG3, 1, np.radians(18))
    staying = variables("game").waste(FIG3, 1e-4, 0.99, np.radians(52.5))
    assert says(
        "game",
        f"To {angle:.0f}°",
        f"chance {100 * m.p1[1]:.1f} %, and one of ρ₀ with {100 * m.p0[1]:.0f} %",
        f"by {m.p0[1] / m.p1[1]:.0f}.",
        f"waste {staying:.2f} copies",
    )


def test_the_best_play_uses_up_its_errors():
    short_game = qsd.mixture_pair(0, np.pi / 6, d0=0.01, d1=0.001)
    assert round(1000 * qsd.evaluate(qsd.goal(short_game, 0.01), 0.5).error_rate) == 10


def test_the_playgrounds_measurement_turns_to_the_unlikely_state():
    m = best_play(FIG3, 1e-4, True, 1e-3).measurement(0.99)
    assert np.degrees(m.angles[0]) == pytest.approx(15, abs=3)
    _, symmetric, singlet, both_blocked = m.p0 / m.p1
    assert m.p1[0] > 0.99 and min(symmetric, both_blocked) > 20
    assert singlet == pytest.approx(1)


def test_the_playgrounds_mixing():
    N = [qsd.goal(qsd.mixture_pair(s), 1e-4, 0.02).copies(0.5) for s in (0.3, 0.4)]
    assert N[1] / N[0] == pytest.approx(4, rel=0.05)


def test_the_playgrounds_noise():
    def costs(d):
        pair = qsd.mixture_pair(0, d0=d, d1=d)
        return [solver(pair, 1e-4).copies(0.5) for solver in (qsd.goal, qsd.goac)]

    pure, noisy, very_noisy = costs(0), costs(0.01), costs(0.5)
    assert pure[0] < pure[1] and pure[0] < 1.01 * qsd.lower_bound(qsd.mixture_pair(0), 1e-4, 0.5)
    assert abs(1 - very_noisy[1] / very_noisy[0]) < 0.01
    assert says("playground", f"saves about {100 * (1 - noisy[1] / noisy[0]):.0f} %")
