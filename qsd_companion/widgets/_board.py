"""A notebook's one set of values, and the order in which its outputs catch up with a move.

Each move starts the same sequence, and ends the one before. During a drag only the picture beside
the slider is drawn, and coarsely. When the slider rests that picture is refined, and the other
sliders are set. Then everything that depends on the move is finished, the quickest first.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterator, Set
from typing import Any
from weakref import WeakSet

import ipywidgets as widgets

from qsd_core import lower_bound

from .._panels import STATES
from .._parameters import PARAMETERS, Values, pair_of, reference
from ._background import stop_background
from ._cells import before_each_cell, running_cell, when_replaced
from ._dial import Dial

_REST = 0.25  # seconds without a move before the picture is refined,
_SETTLE = 0.7  # and how many more before its axes may change and the other outputs follow
_MOST_COPIES = 2000  # states whose lower bound is higher would stall a slider


class Follower:
    """An output that is renewed when one of the parameters in `depends_on` changes."""

    widget: widgets.DOMWidget

    def __init__(self, board: Board, depends_on: set[str]) -> None:
        self.board, self.depends_on = board, depends_on
        self.dials: dict[str, Dial] = {}
        self.outdated = False
        self.seconds = 0.0  # how long it last took to finish

    def draft(self, values: Values) -> None:
        """Keep up with a drag of one of this output's own sliders."""

    async def refine(self, values: Values) -> None:
        """Improve the draft, while the reader may still be holding the slider."""

    async def sketch(self, values: Values) -> None:
        """Show the quick parts for a move of this output's own controls, before others follow."""

    async def finish(self, values: Values) -> None:
        """Show the final result for these values."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Forget what earlier values have left behind, such as the limits of axes."""

    @staticmethod
    def refuse_hard_states(values: Values, names: Set[str]) -> None:
        """Raise ValueError if the sliders have reached states that would take long to solve."""
        if "eps" in names and STATES & names and {"eps", "x"} <= values.keys():
            least = lower_bound(pair_of(values), values["eps"], 0.5)
            if least > _MOST_COPIES:
                raise ValueError(
                    f"these states need over {least:,.0f} copies, too many for a slider"
                )


class Board:
    """`start` holds the notebook's parameters, and `values` what the sliders have made of them.

    Outputs are renewed from the running event loop, which in a kernel is never while a cell runs.
    """

    def __init__(self, notebook: str, start: Values) -> None:
        self.notebook, self.start, self.values = notebook, dict(start), dict(start)
        self.followers: list[Follower] = []
        self.task: asyncio.Task[None] | None = None
        self._loop = asyncio.get_running_loop()
        _boards.add(self)
        before_each_cell(_give_way_to_cell)

    def add(self, follower: Follower) -> None:
        """Keep an output up to date, for as long as its cell shows it."""
        self.followers.append(follower)
        when_replaced(lambda: self.remove(follower))

    def remove(self, follower: Follower) -> None:
        """Forget an output. ipywidgets holds on to every widget until it is closed."""
        self.followers.remove(follower)
        for widget in list(_parts(follower.widget)):
            widget.close()

    def move(self, changes: Values, source: Follower | None = None, dragged: bool = False) -> None:
        """Take new values from the controls of `source`. JupyterLab calls from another thread."""
        names = {name for name, value in changes.items() if differ(self.values.get(name), value)}
        self.values.update(changes)
        self._loop.call_soon_threadsafe(self._start_following, names, source, dragged)

    def usual(self) -> dict[str, Any]:
        """The paper's value for each parameter, or else our default, or else the notebook's."""
        known = {name: reference(self.notebook, name) for name in self.start}
        return {name: self.start[name] if v is None else v for name, v in known.items()}

    def reset(self, source: Follower) -> None:
        """Return every slider of the notebook to its usual value."""
        names = {name for follower in self.followers for name in follower.dials}
        for follower in self.followers:
            follower.start_afresh()
        self.move({name: value for name, value in self.usual().items() if name in names}, source)

    def pause(self) -> None:
        """Stop renewing the outputs, and go on when the event loop is next free."""
        if self.task and not self.task.done():
            self.task.cancel()
            self.move({})

    def _start_following(self, names: set[str], source: Follower | None, dragged: bool) -> None:
        for follower in self.followers:
            if follower is source or follower.depends_on & names:
                follower.outdated = True
        if self.task:
            self.task.cancel()
        source = source if source in self.followers else None
        self.task = self._loop.create_task(self._follow(source, dragged))

    async def _follow(self, source: Follower | None, dragged: bool) -> None:
        values = dict(self.values)
        if source and dragged:
            source.draft(values)
            self._fade_outdated(source)
            await asyncio.sleep(_REST)
            self._set_dials()
            await source.refine(values)
            await asyncio.sleep(_SETTLE)
        else:
            self._fade_outdated(source)
            self._set_dials()
        if source:
            await source.sketch(values)
        for follower in sorted(self.followers, key=lambda follower: follower.seconds):
            if follower.outdated:
                began = time.perf_counter()
                await follower.finish(values)
                follower.outdated, follower.seconds = False, time.perf_counter() - began
                follower.widget.remove_class("qsd-outdated")

    def _fade_outdated(self, source: Follower | None) -> None:
        for follower in self.followers:
            if follower is source:
                follower.widget.remove_class("qsd-outdated")
            elif follower.outdated:
                follower.widget.add_class("qsd-outdated")

    def _set_dials(self) -> None:
        for follower in self.followers:
            for name, dial in follower.dials.items():
                if dial.value != self.values[name]:
                    dial.set(self.values[name])


_boards: WeakSet[Board] = WeakSet()
_by_cell: dict[tuple[str, str], Board] = {}


def board_for(notebook: str, start: Values) -> Board:
    """Return the board of a new sheet.

    A reader who edits a drawing function runs the set-up cell again, which makes a new sheet.
    That sheet takes over the old one's board, so that the outputs further down still follow.
    """
    key = running_cell(), notebook
    board = _by_cell.get(key)
    if board is None or board.start.keys() != start.keys():
        board = Board(notebook, start)
        if key[0]:
            _by_cell[key] = board
    else:
        board.start = dict(start)
        board.move(start)
    return board


def moved(start: Values, values: Values) -> list[str]:
    """The parameters that the sliders have taken away from their `start`."""
    return [name for name in start if name in PARAMETERS and values[name] != start[name]]


def differ(old: Any, new: Any) -> bool:
    """A sheet may also carry values of the reader's own, such as arrays, that == cannot compare."""
    plain = int | float | str | tuple
    return bool(old != new) if isinstance(old, plain) and isinstance(new, plain) else old is not new


def _give_way_to_cell(_: Any) -> None:
    """A cell must find the reader's own settings, and what it changes in them must last."""
    for board in _boards:
        board.pause()
    stop_background()


def _parts(widget: widgets.Widget) -> Iterator[widgets.Widget]:
    yield widget
    own = getattr(widget, "layout", None), getattr(widget, "style", None)
    for part in *getattr(widget, "children", ()), *own:
        if isinstance(part, widgets.Widget):
            yield from _parts(part)
