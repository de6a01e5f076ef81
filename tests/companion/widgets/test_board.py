"""A notebook's one set of values, without a browser."""

import asyncio
import gc
import sys
import threading
import warnings
import weakref
from inspect import signature

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

from qsd_companion import Sheet, _sheet
from qsd_companion._panels import behind, filled_in, needs
from qsd_companion._parameters import parameters_of
from qsd_companion.runner._notebooks import notebooks
from qsd_companion.widgets import _board
from qsd_companion.widgets._followers import Notice, Numbers, Picture
from qsd_core import _progress
from tests.support.notebooks import (
    LOOP,
    code,
    first_reaction,
    live_calls,
    made_live,
    numbers_calls,
    settle,
)


def line(ax, q):
    ax.plot([0, 1], [0, q], label="line")


def odds(q):
    print(f"odds {q / (1 - q):.1f}")


@pytest.fixture
def sheet():
    return Sheet("fig3", eps=1e-4, q=0.5, s=0.05, x="pi/12")


@pytest.fixture
def live(sheet):
    return made_live(sheet, {"a": line})


def follow(live, kind, *arguments):
    follower = kind(live.board, *arguments)
    live.board.add(follower)
    return follower


def type_in(live, name, text):
    live.dials[name].readout.value = text
    settle(live)


def test_everything_follows_at_rest_and_nothing_else_is_run(sheet, live):
    second = made_live(sheet, {"a": line, "b": lambda ax, s: None}, board=live.board)
    calls = []
    numbers, shown = follow(live, Numbers, odds), follow(live, Picture, {"a": line})
    follow(live, Numbers, lambda pair, at_paper: calls.append(at_paper))
    notice, before = follow(live, Notice), shown.image.value

    live.dials["q"].slider.value += 30
    first_reaction(live)
    assert numbers.text == "odds 1.0" and "qsd-outdated" in numbers.widget._dom_classes
    type_in(second, "s", "0.1")  # another move, before the first has been followed
    assert numbers.text == "With the sliders at q = 0.8:\nodds 4.0"
    assert "qsd-outdated" not in numbers.widget._dom_classes
    assert second.dials["q"].readout.value == "0.8" and shown.image.value != before
    assert second._screen._axes["a"].lines[0].get_ydata()[1] == 0.8
    assert "(q = 0.5, s = 0.05), while the sliders are at q = 0.8, s = 0.1" in notice.widget.value
    type_in(live, "q", "0.7")
    assert calls == [True, False] and sheet.q == 0.5

    live.reset.click()
    settle(live)
    assert (numbers.text, shown.image.value, notice.widget.value) == ("odds 1.0", before, "")
    assert second.dials["s"].value == 0.05


def test_a_fault_is_shown_and_the_others_go_on(live):
    def fragile(q):
        print("so far")
        return {0.5: 1}[q]

    broken, shown = (
        follow(live, Numbers, fragile),
        follow(live, Picture, {"a": lambda _, q: fragile(q)}),
    )
    numbers = follow(live, Numbers, odds)
    type_in(live, "q", "0.8")
    assert "so far\nKeyError: 0.8 In fragile, line" in broken.text
    assert "KeyError" in shown.status.value and "odds 4.0" in numbers.text
    type_in(live, "q", "0.5")
    assert broken.text == "so far"
    with pytest.raises(ZeroDivisionError):  # at the notebook's values it stops Run All
        Numbers(live.board, lambda q: 1 / 0)


def test_slow_numbers_hold_up_no_drag_and_take_no_other_output(live, capsys):
    started, release = threading.Event(), threading.Event()

    def slow(q):
        if q == 0.3:
            started.set()
            release.wait(30)
        print("at", q)

    numbers, stdout = follow(live, Numbers, slow), sys.stdout
    live.dials["q"].readout.value = "0.3"
    LOOP.run_until_complete(asyncio.to_thread(started.wait, 30))
    print("a cell's own")
    type_in(live, "q", "0.4")
    assert numbers.text.endswith("\nat 0.4")
    release.set()
    _board._give_way_to_cell(None)
    assert capsys.readouterr().out == "a cell's own\n" and sys.stdout is stdout


def test_settings_that_a_panel_changes_come_back_when_threads_overlap(sheet):
    inside = threading.Event()

    def panel(ax, q):
        with mpl.rc_context({"lines.linewidth": 3}), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if q == 0.3:
                inside.set()
                drawing.wait(30)
            elif inside.is_set():  # this thread came in second, and leaves last
                drawing.set()
                threading.Event().wait(0.1)

    drawing, live = threading.Event(), made_live(sheet, {"a": panel})
    before = mpl.rcParams["lines.linewidth"], list(warnings.filters)
    live.dials["q"].readout.value = "0.3"
    LOOP.run_until_complete(asyncio.to_thread(inside.wait, 30))
    live.dials["q"].slider.value += 1
    first_reaction(live)
    assert drawing.is_set() and (mpl.rcParams["lines.linewidth"], warnings.filters) == before


def test_work_gives_way_to_a_cell_and_is_taken_up_again(live):
    started, attempts = threading.Event(), []

    def slow(q):
        attempts.append(q)
        while len(attempts) == 2:
            started.set()
            _progress.report("solving")
        print("at", q)

    numbers = follow(live, Numbers, slow)
    live.dials["q"].readout.value = "0.3"
    LOOP.run_until_complete(asyncio.to_thread(started.wait, 30))
    _board._give_way_to_cell(None)
    settle(live)
    assert attempts == [0.5, 0.3, 0.3] and numbers.text.endswith("at 0.3")


def test_figures_and_replaced_outputs_are_freed(monkeypatch):
    monkeypatch.setattr(_sheet, "_attended", lambda: True)
    figure = Figure()

    async def cell():
        sheet = Sheet("mine", q=0.5)
        sheet.live(a=line)
        return sheet._board

    board = LOOP.run_until_complete(cell())
    dead = [weakref.ref(figure), weakref.ref(board.followers[0])]
    del figure
    board.remove(board.followers[0])
    gc.collect()
    assert [reference() for reference in dead] == [None, None]


WITH_NUMBERS = [name for name in notebooks() if "sheet.numbers" in "".join(code(name))]


@pytest.mark.parametrize("name", WITH_NUMBERS)
def test_numbers_at_the_ends_of_every_slider(name):
    sliders = set().union(*(needs(panels) for _, panels, _ in live_calls(name)))
    for sheet, function in numbers_calls(name):
        arguments = behind(signature(function).parameters)
        for symbol in sorted(arguments & sliders & set(sheet._with_sliders())):
            stops = parameters_of(name)[symbol].stops
            for end in stops[0], stops[-1]:
                values = {**sheet._values, symbol: end}
                try:
                    Numbers.refuse_hard_states(values, arguments)
                    filled_in(name, function, values)()
                except Exception as error:
                    hopeless = "identical" in str(error) or "too many for a slider" in str(error)
                    assert hopeless, (function.__name__, symbol, end, error)
