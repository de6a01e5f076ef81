from math import radians

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.widgets._game import Game
from tests.support.notebooks import first_reaction, live_panels, settle
from tests.support.states import FIG1, FIG3


@pytest.fixture
def live():
    return live_panels("game")[0]


def press(live, label):
    live.buttons[label].click()
    settle(live)
    return live.status.value


def choose(live, label):
    live.chooser.label = label
    settle(live)


def histogram_title(live):
    return live._screen._titles["histogram"].get_text()


def test_games_add_up_to_a_tally(live):
    while not live.buttons["Measure"].disabled:
        assert live.game.revealed is None
        said = press(live, "Measure")
    assert "Verdict" in said and "Games: 1," in said
    press(live, "New game")
    assert live.game.posteriors == [0.5]
    said = press(live, "Finish")
    first, second = (result.copies for result in live.game.results)
    assert "Games: 2," in said and f"on average {(first + second) / 2:.1f} copies" in said


def test_the_histogram_follows_the_player_and_the_rules(live):
    assert "GOAL" in histogram_title(live)
    choose(live, "I choose the angle")
    assert "45°" in histogram_title(live) and 9 < live.game.trials.mean_copies < 11.5
    live.dials["eps"].readout.value = "1e-4"
    settle(live)
    assert live.game.trials.mean_copies > 16
    live.angle.slider.value = 0
    first_reaction(live)
    assert live.game.trials is None
    assert "Not played" in press(live, "Finish")


def test_moving_the_angle_keeps_the_game(live):
    choose(live, "I choose the angle")
    press(live, "Measure")
    live.angle.slider.value += 5
    settle(live)
    assert len(live.game.posteriors) == 2


def test_two_copies_are_offered_for_the_states_of_fig3(live):
    assert len(live.chooser.options) == 2
    live.states.label = "Fig. 3's states"
    settle(live)
    assert live.game.optimum == pytest.approx(64.05, rel=0.01) and "GOAC" in histogram_title(live)
    choose(live, "I choose, on two copies")
    press(live, "Measure")
    assert live.game.used == [0, 2] and "two copies" in histogram_title(live)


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
