"""Live pictures, without a browser: the notebooks' own panels, and a reader's."""

import warnings
from functools import cache
from math import radians

import matplotlib
import numpy as np
import pytest

from qsd_companion import Sheet
from qsd_companion.runner._notebooks import notebooks
from qsd_core import _progress
from qsd_core.solvers.bellman import _problem
from tests.support.notebooks import (
    LOOP,
    code,
    first_reaction,
    is_live,
    live_panels,
    made_live,
    settle,
)

panels = cache(live_panels)
LIVE = [name for name in notebooks() if any(map(is_live, code(name)))]


def mine(panel, **values):
    return made_live(Sheet("mine", **values), {"panel": panel})


def line(ax, q):
    ax.plot([0, 1], [0, q], label="line")


def drawn(live, key="panel"):
    return live._screen._axes[key]


@pytest.mark.parametrize("name", LIVE)
def test_the_ends_of_every_slider(name):
    for live in panels(name):
        assert live.dials and "Error" not in live.status.value, live.status.value
        for symbol, dial in live.dials.items():
            start = dial.slider.value
            for end in {0, dial.slider.max} - {start}:
                dial.slider.value = end
                first_reaction(live)
                said = live.status.value
                hopeless = "identical" in said or "too many for a slider" in said
                assert "Error" not in said and "Warning" not in said, (symbol, end, said)
                assert ("No picture" in said) == hopeless, (symbol, end, said)
            dial.slider.value = start
        settle(live)
        assert "No picture" not in live.status.value


def test_slow_parts_stay_faded_and_are_then_filled_in():
    (live,) = panels("playground")

    def bars():
        return {bar.get_label(): bar for bar in drawn(live, "bars").lines}

    before = bars()["GOFL"].get_xdata()[1]
    live.dials["eps"].readout.value = "0.01"
    live.dials["eps"].slider.value -= 1
    first_reaction(live)
    assert "out of date" in live.status.value
    assert bars()["GOFL"].get_xdata()[1] == before and bars()["GOFL"].get_alpha() < 1
    assert bars()["GOAL"].get_alpha() is None
    live.board.move({}, live)
    settle(live)
    assert "out of date" not in live.status.value
    assert bars()["GOFL"].get_xdata()[1] < 0.6 * before and bars()["GOFL"].get_alpha() is None
    live.reset.click()
    settle(live)


def test_a_slow_part_gives_way_to_the_next_move():
    called_off = []

    def panel(ax, q, slow=True):
        line(ax, q)
        if slow and q == 0.3:
            LOOP.call_soon_threadsafe(live.dials["q"].readout.set_trait, "value", "0.4")
            try:
                for _ in range(10**8):
                    _progress.report("searching")
            except BaseException:
                called_off.append(q)
                raise

    live = mine(panel, q=0.5)
    live.dials["q"].readout.value = "0.3"
    settle(live)
    assert called_off == [0.3] and drawn(live).lines[0].get_ydata()[1] == 0.4


def test_hopeless_states_and_a_decided_prior_get_a_sentence():
    (live,) = panels("playground")
    for symbol, text, expected in [
        ("s", "0.5", "identical"),
        ("s", "0.49", "too many for a slider"),
        ("q", "0.99999", "past the threshold"),
    ]:
        live.dials[symbol].readout.value = text
        settle(live)
        assert expected in live.status.value
        live.reset.click()
    settle(live)


@pytest.mark.parametrize("name", ["start", "fig1", "fig3", "playground"])
def test_dragging_q_solves_once_at_most(name, monkeypatch):
    live = panels(name)[0]
    live.dials["q"].slider.value += 1
    first_reaction(live)
    monkeypatch.setattr(_problem, "solve_bellman", None)
    live.dials["q"].slider.value -= 1
    first_reaction(live)
    assert "Coarse" in live.status.value


def test_axes_hold_still_in_a_drag_and_the_start_stays_as_a_ghost():
    live = mine(line, q=0.1)
    limits = drawn(live).get_ylim()
    live.dials["q"].slider.value += 70
    first_reaction(live)
    assert drawn(live).get_ylim() == limits
    assert [curve.get_ydata()[1] for curve in drawn(live).lines] == [0.8, 0.1]
    live.board.move({}, live)
    settle(live)
    assert drawn(live).get_ylim()[1] >= 0.8


@pytest.mark.parametrize(
    "name, text, value, shown",
    [
        ("eps", "0.0123", 0.0123, "0.0123"),
        ("eps", "1e-9", 1e-9, "1e-09"),
        ("q", "0,25", 0.25, "0.25"),
        ("q", "99.9999 %", 0.999999, "0.999999"),
        ("x", "17.5", radians(17.5), "17.5°"),
        ("x", "pi/4", radians(45), "45°"),
        ("q", "1/4", 0.25, "0.25"),
        ("eps", "0.7", 0.01, "0.01"),
        ("q", "<b>", 0.5, "0.5"),
        ("q", "nan", 0.5, "0.5"),
    ],
)
def test_a_typed_value_takes_effect_or_is_refused(name, text, value, shown):
    seen, start = {}, {"eps": 0.01, "q": 0.5, "x": 0.5}
    live = mine(lambda ax, eps, q, x: seen.update(eps=eps, q=q, x=x), **start)
    live.dials[name].readout.value = text
    if value == start[name]:
        assert "Not changed" in live.status.value and "<b>" not in live.status.value
    else:
        settle(live)
    assert seen[name] == pytest.approx(value, rel=1e-12)
    assert live.dials[name].readout.value == shown


def test_a_draft_redraws_only_what_moves_and_leaves_no_old_words():
    calls = []

    def words(ax, q):
        ax.text(0.1, 0.2, "steady")
        ax.text(0.1, 0.6, f"q = {q}")
        ax.set_title("high" if q > 0.52 else "low")

    def other(ax, s):
        calls.append(s)
        ax.plot([0, 1], [0, s])

    def dragged_through(*moves):
        live = made_live(Sheet("mine", q=0.5, s=0.1), {"a": words, "b": other})
        for name, steps in moves:
            live.dials[name].slider.value += steps
            first_reaction(live)
        return live.image.value

    by_steps = dragged_through(("q", 1), ("q", 1), ("s", -4), ("q", 1), ("q", 1))
    assert calls == [0.1, 0.08]
    assert by_steps == dragged_through(("q", 4), ("s", -4))


def test_a_readers_mistake_shows_the_function_and_the_line():
    def helper(q):
        return {}["<b>"]

    said = mine(lambda ax, q: helper(q), q=0.5).status.value
    assert "KeyError" in said and "&lt;b&gt;" in said and "<b>" not in said
    assert f"In helper, line {helper.__code__.co_firstlineno + 1}: return" in said


def test_a_readers_panel_may_use_log_axes_and_formulas():
    def panel(ax, q):
        ax.loglog(np.geomspace(1e-3, 1), q * np.geomspace(1e-3, 1))
        ax.set(xlabel=r"$\theta$", title=rf"$q = {q}$")

    live = mine(panel, q=0.5)
    live.dials["q"].slider.value += 1
    settle(live)
    assert "Error" not in live.status.value
    label = drawn(live).xaxis.label
    assert label.get_window_extent().width < 2 * label.get_window_extent().height
    assert all(t.get_window_extent().width < 100 for t in drawn(live).get_xticklabels())


def test_a_readers_settings_neither_show_nor_change():
    plain = mine(line, q=0.5).image.value
    theirs = {"figure.autolayout": True, "text.usetex": True, "font.size": 30, "axes.grid": True}
    with matplotlib.rc_context(theirs):
        before = dict(dict.items(matplotlib.rcParams)), list(warnings.filters)
        live = mine(line, q=0.5)
        assert live.image.value == plain
        live.dials["q"].slider.value += 1
        settle(live)
        assert (dict(dict.items(matplotlib.rcParams)), warnings.filters) == before
