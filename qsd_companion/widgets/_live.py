"""Sliders beside one picture, which follows them.

Each move starts the same sequence, and ends the one before: a coarse picture at once, a finer one
when the slider rests, then the axes if the curves have outgrown them, and last the slow parts
and the full accuracy.
"""

from __future__ import annotations

import asyncio
import html
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from qsd_core import lower_bound

from .._panels import ACCURATE, DRAFT, ROUGH, STATES, Painter, Panels, needs, painters, slow_parts
from .._parameters import PAPER, PARAMETERS, Values, pair_of, parameters_of, reference
from ..figures._screen import Screen
from ._background import rehearse
from ._dial import Dial
from ._faults import explanation

_REST = 0.25  # seconds without a move before the picture is refined,
_SETTLE = 0.7  # and how many more before the axes may change
_MOST_COPIES = 2000  # states whose lower bound is higher would stall a slider
_ACCURACY = {DRAFT: "Coarse while moving.", ROUGH: "Refining…", ACCURATE: ""}


class Live:
    """The panels of a notebook, redrawn when one of the parameters that they need is moved.

    It draws from the running event loop, which in a kernel is never while a cell runs.
    """

    def __init__(self, notebook: str, panels: Panels, values: Values, screen: Screen) -> None:
        self._notebook, self._panels, self._screen = notebook, panels, screen
        self._start, self._has_slow_parts = dict(values), bool(slow_parts(panels))
        self._loop = asyncio.get_running_loop()
        self.drawing: asyncio.Task[None] | None = None
        self.dials = {
            name: Dial(parameters_of(notebook)[name], value, self.moved, self.say)
            for name, value in values.items()
            if name in needs(panels) and name in PARAMETERS and PARAMETERS[name].stops
        }
        self._from_paper = self.dials.keys() <= PAPER.get(notebook, {}).keys()
        self.reset = widgets.Button(description="Paper's values" if self._from_paper else "Reset")
        self.reset.on_click(self._reset)
        self.image = widgets.Image().add_class("qsd-picture")
        self.status = widgets.HTML().add_class("qsd-status")
        self.widget = self._arranged().add_class("qsd-live")
        self._first_picture()

    def moved(self, dragged: bool) -> None:
        """Have the picture follow the controls. JupyterLab may call this from another thread."""
        self._loop.call_soon_threadsafe(self._start_drawing, dragged)

    def say(self, text: str) -> None:
        """Write the line below the picture."""
        self.status.value = html.escape(text)

    def _arranged(self) -> widgets.Box:
        dials = [dial.widget for dial in self.dials.values()]
        controls = widgets.VBox([*dials, self.reset] if dials else []).add_class("qsd-controls")
        view = widgets.VBox([self.image, self.status]).add_class("qsd-view")
        return widgets.Box([controls, view])

    def _first_picture(self) -> None:
        usual = {**self._start, **self._usual()}
        self._draw(self._screen.whole, usual, ACCURATE, slow=usual == self._start)
        self._screen.keep_as_ghost()
        if usual != self._start:
            self._screen.release_axes()
            self._draw(self._screen.whole, self._start, ACCURATE, slow=True)

    def _usual(self) -> dict[str, Any]:
        """The paper's value for each slider, or else our default, or else the notebook's."""
        known = {name: reference(self._notebook, name) for name in self.dials}
        return {name: self._start[name] if v is None else v for name, v in known.items()}

    def _reset(self, _: object) -> None:
        for name, value in self._usual().items():
            self.dials[name].set(value)
        self._screen.release_axes()
        self.moved(False)

    def _start_drawing(self, dragged: bool) -> None:
        if self.drawing:
            self.drawing.cancel()
        self.drawing = self._loop.create_task(self._follow(dragged))

    async def _follow(self, dragged: bool) -> None:
        values = {**self._start, **{name: dial.value for name, dial in self.dials.items()}}
        if dragged:
            self._draw(self._screen.quick, values, DRAFT)
            await asyncio.sleep(_REST)
        await self._prepare(values, ROUGH, slow=False)
        if dragged:
            self._draw(self._screen.quick, values, ROUGH)
            await asyncio.sleep(_SETTLE)
        unfinished = self._has_slow_parts or "rtol" in needs(self._panels)
        if self._draw(self._screen.whole, values, ROUGH) and unfinished:
            await self._prepare(values, ACCURATE, slow=True)
            self._draw(self._screen.whole, values, ACCURATE, slow=True)

    async def _prepare(self, values: Values, rtol: float, slow: bool) -> None:
        try:
            await rehearse(self._painters(values, rtol, slow).values())
        except ValueError:  # drawing reports it
            pass

    def _draw(
        self, how: Callable[..., bytes], values: Values, rtol: float, slow: bool = False
    ) -> bool:
        """Replace the picture, by an explanation if there is nothing to draw."""
        stale = self._has_slow_parts and not slow
        try:
            with warnings.catch_warnings(record=True) as caught:
                picture = how(self._painters(values, rtol, slow), stale)
            remarks = [self._remark(values, rtol, stale), *(str(w.message) for w in caught)]
            text, drawn = " ".join(dict.fromkeys(remarks)).strip(), True
        except Exception as error:
            text, drawn = explanation(error), False
            picture = self._screen.explain(text)
        with self.image.hold_sync():
            self.image.format = "png" if picture.startswith(b"\x89PNG") else "jpeg"
            self.image.value = picture
        self.say(text)
        return drawn

    def _painters(self, values: Values, rtol: float, slow: bool) -> dict[str, Painter]:
        self._refuse_hard_states(values)
        return painters(self._notebook, self._panels, values, rtol, slow)

    def _refuse_hard_states(self, values: Values) -> None:
        if "eps" in self.dials and "x" in values and STATES & self.dials.keys():
            least = lower_bound(pair_of(values), values["eps"], 0.5)
            if least > _MOST_COPIES:
                raise ValueError(
                    f"these states need over {least:,.0f} copies, too many for a slider"
                )

    def _remark(self, values: Values, rtol: float, stale: bool) -> str:
        remarks = []
        if {"eps", "q"} <= self.dials.keys() and min(values["q"], 1 - values["q"]) <= values["eps"]:
            remarks.append("The prior is already past the threshold, so no copy is needed.")
        if self._screen.shows_ghost:
            remarks.append(f"Grey: the {'paper’s' if self._from_paper else 'starting'} values.")
        if "rtol" in needs(self._panels):
            remarks.append(_ACCURACY[rtol])
        if stale:
            remarks.append("Faded: out of date, and being solved…")
        return " ".join(remarks)
