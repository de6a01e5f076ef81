"""The notebooks' own drawing functions, behind their sliders."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import radians

import matplotlib
import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.widgets._game import Game
from qsd_companion.widgets._live import Live
from qsd_core.solvers import _adaptive
from tests.support.notebooks import LIVE, live_panels
from tests.support.states import FIG1

panels = cache(live_panels)


@pytest.mark.parametrize("name", LIVE)
def test_the_ends_of_every_slider(name):
    for live in panels(name):
        start = live.image.value
        assert live.sliders
        for symbol, slider in live.sliders.items():
            for end in 0, len(slider.options) - 1:
                before, moved = live.image.value, slider.index != end
                slider.index = end
                assert (live.image.value != before) == moved, symbol
                identical = symbol == "s" and end > 0
                assert ("identical" in live.status.value) == identical
                assert ("No picture" in live.status.value) == identical, live.status.value
                assert "failed" not in live.status.value
            live.reset.click()
        assert live.image.value == start


def test_explanations_and_slow_parts():
    (live,) = panels("playground")
    live.switches["gofl"].value = live.switches["gofc"].value = True
    assert "accuracy" in live.status.value and len(live._canvas.figure.legends[1].texts) == 4
    live.sliders["s"].value = 0.4
    assert "switch them off" in live.status.value
    live.switches["gofl"].value = live.switches["gofc"].value = False
    live.sliders["s"].value = 0.49
    assert "too many for a slider" in live.status.value
    live.reset.click()
    live.sliders["q"].index = 0
    assert "past the threshold" in live.status.value
    live.reset.click()


@pytest.mark.parametrize("name", ["fig1", "fig3", "figS2", "playground"])
def test_moving_q_solves_nothing(name, monkeypatch):
    live = panels(name)[0]
    monkeypatch.setattr(_adaptive, "solve", None)
    live.sliders["q"].value = 0.3
    assert "accuracy" in live.status.value
    live.reset.click()


def test_a_failing_panel_is_shown_as_text():
    def broken(ax, q):
        raise KeyError("<b>")

    assert (
        "failed: KeyError(&#x27;&lt;b&gt;" in Live("mine", {"a": broken}, {"q": 0.5}).status.value
    )


def test_drawing_in_two_threads_leaves_matplotlib_as_it_was():
    before = dict(matplotlib.rcParams)
    lives = [Live("mine", {"a": lambda ax, q: ax.plot([0, q])}, {"q": 0.5}) for _ in range(2)]
    picture = lives[0].image.value
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda live: [live.redraw() for _ in range(5)], lives))
    assert [live.image.value for live in lives] == [picture] * 2
    assert dict(matplotlib.rcParams) == before


def test_the_games_buttons():
    (live,) = panels("game")
    live.by_hand.value, live.angle.index = True, 0
    live.buttons["Play 1,000 games"].click()
    assert "Not played" in live.status.value
    live.by_hand.value = False
    live.buttons["Play 1,000 games"].click()
    assert len(live.game.trials.copies) == 1000
    while not live.buttons["Measure"].disabled:
        assert live.game.revealed is None
        live.buttons["Measure"].click()
    assert "Verdict" in live.status.value
    live.buttons["New game"].click()
    assert live.game.posteriors == [0.5]


def test_the_score_is_the_expected_excess_over_the_optimum():
    game, scores = Game(FIG1, 0.01, 0.5, seed=0), []
    game.angle = radians(45)
    for _ in range(300):
        game.restart()
        while game.verdict is None:
            game.measure()
        scores.append(game.wasted)
    plus = np.full((2, 2), 0.5)
    fixed = qsd.goa(qsd.MeasurementSet.from_povms(FIG1, [[plus, np.eye(2) - plus]]), 0.01)
    assert np.mean(scores) == pytest.approx(
        fixed.copies(0.5) - 6.5503, abs=4 * np.std(scores) / 300**0.5
    )
