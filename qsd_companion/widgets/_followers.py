"""Outputs that have no sliders of their own, and follow those of the live pictures."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress
from inspect import signature
from typing import Any

import ipywidgets as widgets

from .._panels import ACCURATE, Panels, behind, depends_on, filled_in, in_a_row, needs, painters
from .._parameters import Values, in_words
from ..figures._canvas import Canvas
from ._background import in_background, rehearse, set_apart
from ._board import Board, Follower, moved
from ._faults import explanation


class Numbers(Follower):
    """What a function prints. At the notebook's own parameters a fault stops the cell, as usual."""

    def __init__(self, board: Board, function: Callable[..., Any]) -> None:
        self._arguments = behind(signature(function).parameters)
        super().__init__(board, depends_on(board.notebook, self._arguments))
        self._function, values = function, dict(board.values)
        first = self._explained(values) if _at_sliders(self, values) else self._printed(values)
        self.widget = widgets.HTML().add_class("qsd-numbers")
        self._show(first, values)

    async def finish(self, values: Values) -> None:
        self._show(await in_background(lambda: self._explained(values)), values)

    def _printed(self, values: Values) -> tuple[str, str]:
        with set_apart() as printed:
            filled_in(self.board.notebook, self._function, values)()
        return printed.getvalue(), ""

    def _explained(self, values: Values) -> tuple[str, str]:
        """What the function prints, and why it stopped if it did."""
        with set_apart() as printed:
            try:
                if _at_sliders(self, values):
                    self.refuse_hard_states(values, self._arguments)
                filled_in(self.board.notebook, self._function, values)()
            except Exception as error:
                return printed.getvalue(), explanation(error, "numbers")
        return printed.getvalue(), ""

    def _show(self, result: tuple[str, str], values: Values) -> None:
        printed, fault = result
        parts = {"qsd-at": _at_sliders(self, values), "": printed.rstrip("\n"), "qsd-fault": fault}
        shown = {kind: text for kind, text in parts.items() if text}
        self.text = "\n".join(shown.values())
        spans = (f'<span class="{kind}">{html.escape(t)}</span>' for kind, t in shown.items())
        self.widget.value = "<pre>" + "\n".join(spans) + "</pre>"


class Picture(Follower):
    """The panels of `Sheet.show`. At the notebook's own parameters a fault stops the cell."""

    def __init__(self, board: Board, panels: Panels) -> None:
        super().__init__(board, depends_on(board.notebook, needs(panels)))
        self._panels, values = panels, dict(board.values)
        first = None if _at_sliders(self, values) else self._drawn(values)
        self.image = widgets.Image(value=first or b"")
        self.status = widgets.HTML().add_class("qsd-status")
        self.widget = widgets.VBox([self.image, self.status]).add_class("qsd-shown")
        if first is None:
            self._show(values)

    async def finish(self, values: Values) -> None:
        with suppress(ValueError):  # drawing reports it
            self._refuse(values)
            await rehearse(painters(self.board.notebook, self._panels, values, ACCURATE).values())
        self._show(values)

    def _refuse(self, values: Values) -> None:
        if _at_sliders(self, values):
            self.refuse_hard_states(values, needs(self._panels))

    def _drawn(self, values: Values) -> bytes:
        canvas = Canvas(in_a_row(self._panels))
        canvas.paint(painters(self.board.notebook, self._panels, values, ACCURATE))
        return canvas.png()

    def _show(self, values: Values) -> None:
        try:
            self._refuse(values)
            with set_apart() as printed:
                self.image.value = self._drawn(values)
            said = printed.getvalue()
        except Exception as error:
            said = explanation(error)
            self.image.value = Canvas(in_a_row(self._panels)).explain(said)
        self.status.value = html.escape(f"{_at_sliders(self, values)} {said}".strip())


class Notice(Follower):
    """A line under the saved figure, for as long as the sliders differ from its values."""

    def __init__(self, board: Board) -> None:
        super().__init__(board, set(board.start))
        self._saved = dict(board.start)
        self.widget = widgets.HTML().add_class("qsd-notice")
        self._show(board.values)

    async def finish(self, values: Values) -> None:
        self._show(values)

    def _show(self, values: Values) -> None:
        names = moved(self._saved, values)
        text = (
            f"This figure stays at the notebook's parameters ({in_words(self._saved, names)}), "
            f"while the sliders are at {in_words(values, names)}. To draw it for other values, "
            "edit the parameters at the top and run all cells."
        )
        self.widget.value = html.escape(text) if names else ""


def _at_sliders(follower: Follower, values: Values) -> str:
    """A sentence on the values that an output uses, if they are not the notebook's."""
    names = [name for name in moved(follower.board.start, values) if name in follower.depends_on]
    return f"With the sliders at {in_words(values, names)}:" if names else ""
