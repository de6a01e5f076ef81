import re
from math import radians

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion import Sheet
from qsd_companion.widgets._game import Game
from qsd_companion.widgets._live_game import LiveGame
from tests.support.notebooks import first_reaction, live_panels, made_live, settle
from tests.support.states import FIG1, FIG3


@pytest.fixture
def live():
    return live_panels("game")[0]


@pytest.fixture
def short(live):
    press(live, "Fig. 1's states")
    return live


def press(live, label):
    live.buttons[label].click()
    settle(live)
    return live.status.value


def choose(live, label):
    live.chooser.label = label
    settle(live)


def histogram_title(live):
    return live._screen._titles["histogram"].get_text()


def test_it_opens_on_the_lectures_states_with_the_person_playing(live):
    assert np.allclose(live.game.pair.rho0, FIG3.rho0) and live.game.eps == 1e-4
    assert live.chooser.label == "I choose the angle" and histogram_title(live) == "Always 30°"
    assert re.search("Last outcome: (passes|is blocked)", press(live, "Measure"))
    live.angle.slider.value += 5
    settle(live)
    assert len(live.game.posteriors) == 2, "moving the angle keeps the game"


def test_games_add_up_to_a_tally(short):
    choose(short, "The computer chooses")
    while not short.buttons["Measure"].disabled:
        assert short.game.revealed is None
        said = press(short, "Measure 10 times")
    assert "Verdict" in said and "Games: 1," in said
    press(short, "New game")
    assert short.game.posteriors == [0.5]
    said = press(short, "Finish")
    first, second = (result.copies for result in short.game.results)
    mean, error = (first + second) / 2, abs(first - second) / 2
    assert "Games: 2," in said and f"on average {mean:.1f} ± {error:.1f} copies" in said


def test_the_histogram_follows_the_player_and_the_rules(short):
    assert short.game.optimum == pytest.approx(6.5503, rel=0.01)
    short.angle.readout.value = "60"  # Helstrom's angle for kets at 0° and 30°
    settle(short)
    assert "60°" in histogram_title(short) and 9 < short.game.trials.mean_copies < 11.5
    short.dials["eps"].readout.value = "1e-4"
    settle(short)
    assert short.game.trials.mean_copies > 16
    short.angle.slider.value = 30  # 15°, midway between them
    first_reaction(short)
    assert short.game.trials is None
    assert "Not played" in press(short, "Finish")


def test_two_copies_are_offered_once_pairs_are_allowed(live):
    assert len(live.chooser.options) == 2
    live.pairs.value = True
    choose(live, "The computer chooses")
    assert live.game.optimum == pytest.approx(64.05, rel=0.01) and "GOAC" in histogram_title(live)
    choose(live, "I choose, on two copies")
    press(live, "Measure")
    assert live.game.used == [0, 2] and "two copies" in histogram_title(live)
    live.pairs.value = False
    settle(live)
    assert live.chooser.label == "I choose the angle" and live.game.together == 1


def test_a_released_game_keeps_both_pairs_of_states():
    sheet = Sheet("game", eps=0.01, q=0.5, d0=0.01, d1=0.001, x=radians(30))
    live = made_live(sheet, {"a": lambda ax, game: None}, LiveGame)
    for label, pair in ("Fig. 3's states", FIG3), ("Fig. 1's states", FIG1):
        press(live, label)
        assert np.allclose(live.game.pair.rho1, pair.rho1)


def test_the_singlet_is_named_as_such():
    game = Game(FIG3, 1e-4, 0.5, collective=True, rtol=0.2)
    game.angle, game.together = radians(15), 2
    chance, q = dict(zip(game.outcomes, game.prospects, strict=True))["singlet"]
    assert (chance, q) == pytest.approx((np.linalg.det(FIG3.rho0).real, 0.5))


@pytest.mark.parametrize("together", [1, 2])
def test_the_prospects_are_a_fair_bet_and_one_comes_true(together):
    game = Game(FIG3, 1e-4, 0.3, seed=1, collective=True)
    game.angle, game.together = radians(15), together
    chances, posteriors = np.transpose(game.prospects)
    assert len(chances) == 2**together
    assert (chances.sum(), chances @ posteriors) == pytest.approx((1, 0.3))
    game.measure()
    assert game.posteriors[-1] in posteriors


def test_the_score_depends_on_luck_and_its_mean_is_the_excess_over_the_optimum():
    game = Game(FIG1, 0.01, 0.5, seed=0)
    game.angle = radians(45)
    for _ in range(300):
        game.restart()
        while game.verdict is None:
            game.measure()
    scores = [result.wasted for result in game.results]
    plus = np.full((2, 2), 0.5)
    fixed = qsd.goa(qsd.MeasurementSet.from_povms(FIG1, [[plus, np.eye(2) - plus]]), 0.01)
    assert np.std(scores) > 1
    assert np.mean(scores) == pytest.approx(
        fixed.copies(0.5) - 6.5503, abs=4 * np.std(scores) / 300**0.5
    )
