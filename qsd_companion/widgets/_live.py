"""Sliders beside one picture, which follows them.

The picture is drawn in up to four stages: a coarse draft during a drag, a finer one when the slider
rests, then with new axes if the curves have outgrown them, and last with the slow parts and the
full accuracy. The `Board` says when.
"""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import ipywidgets as widgets

from .._panels import (
    ACCURATE,
    DRAFT,
    ROUGH,
    Painter,
    Panels,
    depends_on,
    needs,
    painters,
    slow_parts,
)
from .._parameters import PAPER, Values, parameters_of
from ..figures._screen import Screen
from ._background import rehearse, set_apart
from ._board import Board, Follower, differ
from ._dial import Dial
from ._faults import explanation

_ACCURACY = {DRAFT: "Coarse while moving.", ROUGH: "Refining…", ACCURATE: ""}


class Live(Follower):
    """A row of panels, with a slider for each parameter that they name."""

    def __init__(self, board: Board, panels: Panels, screen: Screen) -> None:
        super().__init__(board, depends_on(board.notebook, needs(panels)))
        self._panels, self._screen = panels, screen
        self._has_slow_parts = bool(slow_parts(panels))
        self._on_screen: Values | None = None  # the values last drawn
        self._sketched: Values | None = None  # the values of a picture that still lacks finish

        known, in_paper = parameters_of(board.notebook), PAPER.get(board.notebook, {}).keys()
        self.dials = {
            name: Dial(known[name], board.values[name], partial(self._turned, name), self.say)
            for name in board.start
            if name in needs(panels) and name in known and known[name].stops
        }
        self._ghost_is_papers = self.dials.keys() <= in_paper
        self.reset = widgets.Button(
            description="Paper's values" if self.dials.keys() & in_paper else "Reset",
            tooltip="Return every slider of this notebook",
        )
        self.reset.on_click(lambda _: board.reset(self))
        self.image = widgets.Image().add_class("qsd-picture")
        self.status = widgets.HTML().add_class("qsd-status")
        self.widget = self._arranged().add_class("qsd-live")
        self._first_picture(dict(board.values))

    def say(self, text: str) -> None:
        """Write the line below the picture."""
        self.status.value = html.escape(text)

    def draft(self, values: Values) -> None:
        self._draw(partial(self._screen.quick, kept=self._unaffected(values)), values, DRAFT)

    async def refine(self, values: Values) -> None:
        await self._prepare(values, ROUGH, slow=False)
        self._draw(self._screen.quick, values, ROUGH)

    async def sketch(self, values: Values) -> None:
        await self._prepare(values, ROUGH, slow=False)
        self._draw(self._screen.whole, values, ROUGH)
        self._sketched = values
        self.widget.remove_class("qsd-outdated")

    async def finish(self, values: Values) -> None:
        if self._has_slow_parts and self._sketched is not values:
            await self.sketch(values)
        if self._has_slow_parts or "rtol" in needs(self._panels) or self._sketched is not values:
            await self._prepare(values, ACCURATE, slow=True)
            self._draw(self._screen.whole, values, ACCURATE, slow=True)

    def start_afresh(self) -> None:
        self._screen.release_axes()

    def _turned(self, name: str, dragged: bool) -> None:
        self.board.move({name: self.dials[name].value}, self, dragged)

    def _arranged(self) -> widgets.Box:
        dials = [dial.widget for dial in self.dials.values()]
        controls = widgets.VBox([*dials, self.reset] if dials else []).add_class("qsd-controls")
        view = widgets.VBox([self.image, self.status]).add_class("qsd-view")
        return widgets.Box([controls, view])

    def _first_picture(self, values: Values) -> None:
        """The picture at the usual values comes first, since it stays behind the others in grey."""
        usual = {**values, **{n: v for n, v in self.board.usual().items() if n in self.dials}}
        self._draw(self._screen.whole, usual, ACCURATE, slow=usual == values)
        self._screen.keep_as_ghost()
        if usual != values:
            self._screen.release_axes()
            self._draw(self._screen.whole, values, ACCURATE, slow=True)

    def _unaffected(self, values: Values) -> set[str]:
        """The panels that show these values already."""
        if self._on_screen is None:
            return set()
        moved = {name for name in values if differ(values[name], self._on_screen.get(name))}
        return {
            key
            for key, panel in self._panels.items()
            if not moved & depends_on(self.board.notebook, needs({key: panel}))
        }

    async def _prepare(self, values: Values, rtol: float, slow: bool) -> None:
        with suppress(ValueError):  # drawing reports it
            await rehearse(self._painters(values, rtol, slow).values())

    def _draw(
        self, how: Callable[..., bytes], values: Values, rtol: float, slow: bool = False
    ) -> None:
        """Replace the picture, by an explanation if there is nothing to draw."""
        stale, self._sketched = self._has_slow_parts and not slow, None
        try:
            with set_apart() as printed, warnings.catch_warnings(record=True) as caught:
                picture = how(self._painters(values, rtol, slow), stale)
            remarks = [self._remark(values, rtol, stale), *(str(w.message) for w in caught)]
            text = " ".join(dict.fromkeys([*remarks, printed.getvalue()])).strip()
            self._on_screen = values
        except Exception as error:
            text, self._on_screen = explanation(error), None
            picture = self._screen.explain(text)
        with self.image.hold_sync():
            self.image.format = "png" if picture.startswith(b"\x89PNG") else "jpeg"
            self.image.value = picture
        self.say(text)

    def _painters(self, values: Values, rtol: float, slow: bool) -> dict[str, Painter]:
        self.refuse_hard_states(values, self.dials.keys())
        return painters(self.board.notebook, self._panels, values, rtol, slow)

    def _remark(self, values: Values, rtol: float, stale: bool) -> str:
        remarks = []
        if {"eps", "q"} <= self.dials.keys() and min(values["q"], 1 - values["q"]) <= values["eps"]:
            remarks.append("The prior is already past the threshold, so no copy is needed.")
        if self._screen.shows_ghost:
            whose = "paper’s" if self._ghost_is_papers else "starting"
            remarks.append(f"Grey: the {whose} values.")
        if "rtol" in needs(self._panels):
            remarks.append(_ACCURACY[rtol])
        if stale:
            remarks.append("Faded: out of date, and being solved…")
        return " ".join(remarks)
