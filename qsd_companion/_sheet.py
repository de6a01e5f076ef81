"""A notebook's parameters, and the ways to show its panels: still, live, and saved."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable
from functools import cached_property
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from IPython import get_ipython
from IPython.display import Image, display

from qsd_core import StatePair

from ._panels import (
    ACCURATE,
    Panels,
    at_paper,
    behind,
    depends_on,
    filled_in,
    in_a_row,
    needs,
    painters,
)
from ._parameters import PAPER, PARAMETERS, Values, changed, checked, in_words, pair_of
from ._writing import csv_text, write_keeping
from .figures._canvas import Canvas
from .figures._screen import Screen
from .figures._tables import Rows
from .widgets._game import Game

if TYPE_CHECKING:  # unattended runs need not load the widgets
    from .widgets._board import Board, Follower
    from .widgets._live import Live

Function = TypeVar("Function", bound=Callable[..., Any])

_PROJECTED = {"lecture", "game"}  # the notebooks whose pictures are drawn for a classroom
_STILL_WIDTH = 860  # pixels, as wide as a live picture on a laptop


class Sheet:
    """Hold a notebook's one set of values, and show pictures and numbers that follow it.

    A *panel* is a function that draws on a Matplotlib Axes, its first argument. Its other arguments
    are filled in by name. It may name any of the sheet's parameters, and also `pair` (the two
    states), `rtol` (the accuracy to solve with) and `at_paper`.

    In JupyterLab and Voilà, `live` puts sliders beside its panels, and the outputs of `live`,
    `show`, `play` and `numbers` all follow them. In an unattended run those outputs are plain
    pictures and text. The environment variable QSD_LIVE forces sliders (1) or stills (0).

    Parameters
    ----------
    name : str
        The notebook's short name, such as "fig3". It decides which values count as the paper's.
    **parameters
        The notebook's parameters, which become attributes of the sheet and do not move with the
        sliders. Known names such as `eps`, `q`, `s` and `x` are checked, and may be text such as
        "1e-4", "pi/6" or "30deg". Angles are in radians. Other names pass unchecked.

    Raises
    ------
    ValueError
        If a known parameter is outside its range.

    Examples
    --------
    >>> sheet = Sheet("mine", eps="1e-3", s=0.05, x="15deg")
    >>> sheet.eps, round(sheet.x, 4)
    (0.001, 0.2618)
    >>> sheet
    <Sheet 'mine': ε = 0.001, s = 0.05, x = 15°>
    """

    def __init__(self, name: str, **parameters: Any) -> None:
        self._name = name
        self._values = checked(parameters, name)
        self._has_gone_live = False
        if _attended():
            _ = self._board  # now, so that it belongs to the cell that makes the sheet

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"the sheet has no parameter {name!r}")
        return self._values[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._values})

    def __repr__(self) -> str:
        values = in_words(self._values, self._with_sliders())
        return f"<Sheet {self._name!r}{': ' * bool(values)}{values}>"

    @property
    def pair(self) -> StatePair:
        """The notebook's states: `mixture_pair` if it has an s, and else `depolarized_pair`."""
        return pair_of(self._values)

    @property
    def at_paper(self) -> bool:
        """Whether the notebook's states and error rate are the paper's."""
        return at_paper(self._name, self._values)

    def live(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """Draw panels in a row, with a slider for each parameter that they name.

        Without anyone to move a slider, draw a still picture at the notebook's parameters.

        Parameters
        ----------
        alt : str, optional
            What the picture shows, for those who cannot see it. The default names the notebook.
        **panels : callable
            The panels, from left to right. A key of one letter is printed before the panel's title.
            An argument that defaults to True is False while a slider moves: put slow curves there.

        Examples
        --------
        >>> def line(ax, q):
        ...     ax.plot([0, 1], [0, q])
        >>> Sheet("mine", q=0.5).live("A line of slope q.", a=line)
        <IPython.core.display.Image object>
        """
        if not _attended():
            return self._display_still(alt, panels, self._values)
        from .widgets._live import Live

        self._display_live(alt, Live(self._board, panels, self._screen(panels)))

    def show(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """Draw panels in a row, without sliders. They follow those of the live pictures.

        Parameters
        ----------
        alt : str, optional
            What the picture shows, for those who cannot see it. The default names the notebook.
        **panels : callable
            The panels, from left to right. A key of one letter is printed before the panel's title.

        Examples
        --------
        >>> def line(ax, q):
        ...     ax.plot([0, 1], [0, q])
        >>> Sheet("mine", q=0.5).show("A line of slope q.", a=line)
        <IPython.core.display.Image object>
        """
        if not self._follows(needs(panels)):
            display(Image(self._canvas(in_a_row(panels), panels).png(), alt=self._described(alt)))
            return
        from .widgets._followers import Picture
        from .widgets._output import display_picture

        picture = Picture(self._board, panels)
        self._add(picture)
        display_picture(picture.widget, picture.image, self._described(alt))

    def numbers(self, function: Function) -> Function:
        """Call a function that prints numbers, and call it again whenever the sliders have moved.

        Use it as a decorator. What the function prints is the cell's output. After a move it runs
        in another thread, so it should only print, and cache what is slow.

        Parameters
        ----------
        function : callable
            Its arguments are filled in by name, as a panel's are. It takes no Axes.

        Returns
        -------
        callable
            The function itself, unchanged.

        Examples
        --------
        >>> sheet = Sheet("mine", q=0.2)
        >>> @sheet.numbers
        ... def odds(q):
        ...     print(f"The odds are {q / (1 - q):.2f}.")
        The odds are 0.25.
        """
        if not self._follows(behind(signature(function).parameters)):
            filled_in(self._name, function, self._values)()
            return function
        from .widgets._followers import Numbers
        from .widgets._output import display_text

        numbers = Numbers(self._board, function)
        self._add(numbers)
        display_text(numbers.widget, numbers.text)
        return function

    def play(self, alt: str = "", /, **panels: Callable[..., Any]) -> None:
        """Show the classroom game, in which the reader measures a hidden state copy by copy.

        The sheet needs the parameters `eps`, `q` and `x`. Without anyone to play, draw a game
        that is under way, with the sheet's `seed`.

        Parameters
        ----------
        alt : str, optional
            What the picture shows, for those who cannot see it. The default names the notebook.
        **panels : callable
            The panels, which may take the argument `game`. The notebook `game` shows its use.

        Examples
        --------
        >>> def belief(ax, game):
        ...     ax.plot(game.used, game.posteriors)
        >>> Sheet("mine", eps=0.01, q=0.5, x="30deg", seed=0).play("One game.", a=belief)
        <IPython.core.display.Image object>
        """
        if not _attended():
            game = Game.under_way(self.pair, self.eps, self.q, self._values.get("seed"))
            return self._display_still(alt, panels, {**self._values, "game": game})
        from .widgets._live_game import LiveGame

        self._display_live(alt, LiveGame(self._board, panels, self._screen(panels)))

    def save(self, figure: str, layout: str, caption: str, **panels: Callable[..., Any]) -> None:
        """Draw a whole figure and, if the parameter `out` names a folder, write it there.

        The figure is always at the notebook's parameters, and says so when the sliders are not.
        It goes to `figures/` as PDF and PNG. Whatever a panel draws with a label or a gid goes to
        a CSV file in `data/`, and so does a list of rows that it returns.

        Parameters
        ----------
        figure : str
            The name of the files, such as "fig3".
        layout : str
            The keys of the panels, with a slash between rows, as in "a b / c c".
        caption : str
            The caption, which is also the picture's alternative text.
        **panels : callable
            The panels, by the keys of the layout.

        Warns
        -----
        UserWarning
            If something with a label cannot be written as numbers.

        Examples
        --------
        >>> def line(ax, q):
        ...     ax.plot([0, 1], [0, q], label="line")
        >>> Sheet("mine", q=0.5, out="").save("mine", "a", "A line of slope q.", a=line)
        <IPython.core.display.Image object>
        """
        caption = " ".join(caption.split())
        canvas = self._canvas([row.split() for row in layout.split("/")], panels)
        others = [n for n in changed(self._name, self._values) if n in PAPER.get(self._name, {})]
        if others:  # the file may travel without its report
            canvas.note(f"Not the paper's values: {in_words(self._values, others)}")
        display(Image(canvas.png(), alt=self._described(caption)))
        if self._follows(set(self._values)):
            from .widgets._followers import Notice
            from .widgets._output import display_text

            notice = Notice(self._board)
            self._add(notice)
            display_text(notice.widget, "")
        if self._values.get("out"):
            self._write(figure, caption, canvas)

    def save_table(self, name: str, rows: Rows) -> None:
        """Write rows to `data/name.csv` in the folder `out`, if the sheet has one.

        Parameters
        ----------
        name : str
            The file's name, without its suffix.
        rows : list of sequences
            The header, and then the data. Floats are rounded to 14 digits.

        Examples
        --------
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as out:
        ...     Sheet("mine", out=out).save_table("costs", [["q", "N"], [0.5, 64.05]])
        ...     Path(out, "data", "costs.csv").read_text(encoding="utf-8-sig").split()
        ['q,N', '0.5,64.05']
        """
        if self._values.get("out"):
            rounded = [
                [float(f"{c:.14g}") if isinstance(c, float) else c for c in row] for row in rows
            ]
            write_keeping(Path(self.out) / "data" / f"{name}.csv", csv_text(rounded))

    def _write(self, figure: str, caption: str, canvas: Canvas) -> None:
        folder, files = Path(self.out) / "figures", []
        for kind in "pdf", "png":
            write_keeping(folder / f"{figure}.{kind}", canvas.export(kind))
        for suffix, rows in canvas.tables():
            files.append(f"data/{figure}{suffix}.csv")
            self.save_table(figure + suffix, rows)
        record = {"caption": caption, "data": files}
        if left_out := canvas.unreadable():
            record["left_out"] = left_out
            warnings.warn(
                f"the CSV files of {figure} lack {', '.join(map(repr, left_out))}, which cannot be "
                "read back as points; have the panel return its numbers as a list of rows",
                stacklevel=3,
            )
        write_keeping(folder / f"{figure}.json", json.dumps(record, indent=1))

    @cached_property
    def _board(self) -> Board:
        from .widgets._board import board_for

        return board_for(self._name, self._values)

    def _with_sliders(self) -> list[str]:
        return [name for name in self._values if name in PARAMETERS and PARAMETERS[name].stops]

    def _follows(self, names: set[str]) -> bool:
        """Whether a slider could change an output that takes these arguments."""
        return _attended() and not depends_on(self._name, names).isdisjoint(self._with_sliders())

    def _described(self, alt: str) -> str:
        return " ".join(alt.split()) or f"A figure of the notebook {self._name}"

    def _canvas(self, layout: list[list[str]], panels: Panels) -> Canvas:
        canvas = Canvas(layout)
        canvas.paint(painters(self._name, panels, self._values, ACCURATE))
        return canvas

    def _screen(self, panels: Panels) -> Screen:
        # A presented page is wide, which enlarges the type enough for one or two panels.
        large_type = self._name in _PROJECTED or (_presented() and len(panels) > 2)
        return Screen(list(panels), large_type)

    def _display_still(self, alt: str, panels: Panels, values: Values) -> None:
        picture = self._screen(panels).still(painters(self._name, panels, values, ACCURATE))
        display(Image(picture, alt=self._described(alt), width=_STILL_WIDTH))

    def _display_live(self, alt: str, live: Live) -> None:
        from .widgets._output import display_picture

        self._add(live)
        display_picture(live.widget, live.image, self._described(alt), not self._has_gone_live)
        self._has_gone_live = True

    def _add(self, follower: Follower) -> None:
        if self._name == "lecture" or _presented():
            follower.widget.add_class("qsd-large")
        self._board.add(follower)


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
    return _presented() or bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def _presented() -> bool:
    """Whether Voilà runs the notebook, as it does for `qsd present`."""
    return "VOILA_PREHEAT" in os.environ
