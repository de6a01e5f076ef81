"""A notebook's parameters, and the ways to show its panels: still, live, and saved."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from IPython import get_ipython
from IPython.display import Image, display

from qsd_core.states import StatePair

from ._panels import ACCURATE, Panels, at_paper, filled_in, in_a_row, painters
from ._parameters import PAPER, PARAMETERS, Values, changed, checked, pair_of
from ._writing import csv_text, write_keeping
from .figures._canvas import Canvas, Rows
from .figures._screen import Screen
from .widgets._game import Game

Function = TypeVar("Function", bound=Callable[..., Any])

_PROJECTED = {"lecture"}  # the notebooks whose pictures have large type
_STILL_WIDTH = 860  # pixels, as wide as a live picture on a laptop


class Sheet:
    """Checks a notebook's parameters, which become its attributes, and draws its panels.

    A panel is a function of a Matplotlib Axes. Its other arguments are filled in by name, from the
    parameters and from `pair`, `rtol` and `at_paper`. Panels are passed by their letters.
    """

    def __init__(self, name: str, **parameters: Any) -> None:
        self._name = name
        self._values = checked(parameters, name)
        self._alt = f"A figure of the notebook {name}"
        self._has_gone_live = False
        self._large_type = name in _PROJECTED or _presented()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"the sheet has no parameter {name!r}")
        return self._values[name]

    @property
    def pair(self) -> StatePair:
        """`mixture_pair` if there is a parameter s, and otherwise `depolarized_pair`."""
        return pair_of(self._values)

    @property
    def at_paper(self) -> bool:
        """Whether the states and the error rate are the paper's."""
        return at_paper(self._name, self._values)

    def show(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """Draw the panels at the notebook's parameters."""
        self._shown(alt, in_a_row(panels), panels, self._values)

    def live(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """Draw the panels with sliders, or without them if nobody is there to move one."""
        if not _attended():
            return self._still(alt, panels, self._values)
        from .widgets._live import Live  # batch runs need not load the widgets

        self._display(alt, Live(self._name, panels, self._values, self._screen(panels)))

    def play(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """The classroom game, whose panels take `game`. Unattended, it plays a few moves itself."""
        if not _attended():
            game = Game.under_way(self.pair, self.eps, self.q, self._values.get("seed"))
            return self._still(alt, panels, {**self._values, "game": game})
        from .widgets._live_game import LiveGame

        self._display(alt, LiveGame(self._name, panels, self._values, self._screen(panels)))

    def numbers(self, function: Function) -> Function:
        """Call a function that prints numbers, with its arguments filled in by name."""
        filled_in(self._name, function, self._values)()
        return function

    def save(self, figure: str, layout: str, caption: str, **panels: Callable[..., Any]) -> None:
        """Draw a whole figure and, if the parameter `out` names a folder, write it there.

        `layout` has the keys of the panels, as in "a b / c c". Whatever a panel draws with a label
        or a gid goes into its CSV file, and so does a list of rows that it returns.
        """
        grid = [row.split() for row in layout.split("/")]
        canvas = self._shown(" ".join(caption.split()), grid, panels, self._values, True)
        if not self._values.get("out"):
            return
        out, files = Path(self.out), []
        for kind in "pdf", "png":
            write_keeping(out / "figures" / f"{figure}.{kind}", canvas.export(kind))
        for suffix, rows in canvas.tables():
            files.append(f"data/{figure}{suffix}.csv")
            self.save_table(figure + suffix, rows)
        record = json.dumps({"caption": " ".join(caption.split()), "data": files}, indent=1)
        write_keeping(out / "figures" / f"{figure}.json", record)

    def save_table(self, name: str, rows: Rows) -> None:
        """Write rows, the first of them a header, to `data/name.csv` under `out` if that is set."""
        if self._values.get("out"):
            rounded = [
                [float(f"{c:.14g}") if isinstance(c, float) else c for c in row] for row in rows
            ]
            write_keeping(Path(self.out) / "data" / f"{name}.csv", csv_text(rounded))

    def _shown(
        self, alt: str, layout: list[list[str]], panels: Panels, values: Values, stamp: bool = False
    ) -> Canvas:
        canvas = Canvas(layout, dpi=110)
        canvas.paint(painters(self._name, panels, values, ACCURATE))
        others = [
            f"{PARAMETERS[name].symbol} = {PARAMETERS[name].text(value)}"
            for name, value in changed(self._name, values).items()
            if name in PAPER.get(self._name, {})
        ]
        if stamp and others:  # the file may travel without its report
            canvas.note(f"Not the paper's values: {', '.join(others)}")
        display(Image(canvas.png(), alt=alt or self._alt))
        return canvas

    def _screen(self, panels: Panels) -> Screen:
        return Screen(list(panels), large_type=self._large_type)

    def _still(self, alt: str, panels: Panels, values: Values) -> None:
        picture = self._screen(panels).still(painters(self._name, panels, values, ACCURATE))
        display(Image(picture, alt=alt or self._alt, width=_STILL_WIDTH))

    def _display(self, alt: str, live: Any) -> None:
        from .widgets._output import display_live

        if self._large_type:
            live.widget.add_class("qsd-large")
        display_live(live, alt or self._alt, first=not self._has_gone_live)
        self._has_gone_live = True


def _attended() -> bool:
    """Whether someone is there to move a slider. QSD_LIVE=1 or QSD_LIVE=0 settles it.

    JupyterLab offers the kernel a keyboard; papermill, nbval and nbconvert do not. Voilà does not
    either, but it names itself in the kernel's environment.
    """
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None:
        return False
    forced = os.environ.get("QSD_LIVE", "")
    if forced not in ("", "0", "1"):
        raise ValueError(f"QSD_LIVE must be 1 for sliders or 0 for stills; got {forced!r}")
    if forced:
        return forced == "1"
    return _presented() or bool(kernel.get_parent()["content"].get("allow_stdin"))


def _presented() -> bool:
    """Whether Voilà runs the notebook, as it does for `qsd present`."""
    return "VOILA_PREHEAT" in os.environ
