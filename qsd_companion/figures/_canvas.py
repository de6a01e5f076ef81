"""A figure of panels on a fixed grid, and the numbers that each panel shows.

Nothing is laid out by measuring text, so a redraw is quick and the axes never move.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch
from matplotlib.transforms import Bbox
from PIL import Image

from ._style import styled

Rows = list[Sequence[Any]]
Painter = Callable[[Axes], Any]

_CELL = 3.6, 3.3  # inches
_LEFT, _RIGHT, _TOP, _LABELS, _LEGEND = 0.6, 0.14, 0.32, 0.47, 0.55


class Canvas:
    """`layout` places the panels by their keys, as in [["a", "b"], ["c", "c"]].

    Panels are narrowed to fit `widest` inches, so that text stays large on a screen.
    """

    def __init__(
        self, layout: Sequence[Sequence[str]], dpi: float = 125, widest: float = np.inf
    ) -> None:
        self._layout = np.array(layout)
        self._pitch = np.minimum(_CELL, [widest / self._layout.shape[1], np.inf])
        self._size = np.array(self._layout.shape[::-1]) * self._pitch
        self.figure = Figure(figsize=tuple(self._size), dpi=dpi)
        self._agg = FigureCanvasAgg(self.figure)
        self._axes: dict[str, Axes] = {}
        self._returned: dict[str, Any] = {}

    def paint(self, painters: Mapping[str, Painter]) -> None:
        """Draw every panel afresh. A key of one letter is printed before the panel's title."""
        for artist in (*self.figure.texts, *self.figure.legends):
            artist.remove()
        with styled():
            for key, painter in painters.items():
                cell = self._cell(key)
                ax = _emptied(self._axes[key]) if key in self._axes else self.figure.add_subplot()
                ax.set_position(self._inset(cell, _LEFT, _LABELS + _LEGEND))
                self._axes[key], self._returned[key] = ax, painter(ax)
                self._finish(ax, key, cell)

    def explain(self, message: str) -> None:
        """Show one line in place of the panels."""
        self._axes.clear()
        self.figure.clear()
        with styled():
            self.figure.text(0.5, 0.5, message, ha="center", va="center", wrap=True, size=11)

    def png(self, quickly: bool = False) -> bytes:
        """The picture for a screen."""
        with styled():
            self._agg.draw()
        image, file = Image.fromarray(np.asarray(self._agg.buffer_rgba())), io.BytesIO()
        image.convert("RGB").save(file, "png", compress_level=1 if quickly else 6)
        return file.getvalue()

    def export(self, kind: str) -> bytes:
        """The picture for print. Equal figures give equal bytes."""
        file, undated = io.BytesIO(), {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
        with styled():
            self.figure.savefig(file, format=kind, dpi=250, metadata=undated.get(kind))
        return file.getvalue()

    def tables(self) -> Iterator[tuple[str, Rows]]:
        """The suffix of each CSV file's name, and its rows."""
        for key, ax in self._axes.items():
            suffix = key if len(key) == 1 else ""
            series = [[name, *point] for name, points in _series(ax) for point in points.tolist()]
            if series:
                header = ["series", ax.get_xlabel() or "x", ax.get_ylabel() or "y", "uncertainty"]
                width = max(map(len, series))
                yield suffix, [(row + [""])[:width] for row in (header, *series)]
            if isinstance(self._returned[key], list):
                yield suffix + "_table" * bool(series), self._returned[key]

    def _cell(self, key: str) -> Bbox:
        rows, columns = np.nonzero(self._layout[::-1] == key)
        corners = [[columns.min(), rows.min()], [columns.max() + 1, rows.max() + 1]]
        return Bbox(np.array(corners) * self._pitch)

    def _inset(self, cell: Bbox, left: float, bottom: float) -> tuple[float, float, float, float]:
        return Bbox((cell.get_points() + [[left, bottom], [-_RIGHT, -_TOP]]) / self._size).bounds

    def _finish(self, ax: Axes, key: str, cell: Bbox) -> None:
        """Put the title above the panel and the legend below it, where they cover no data."""
        inches, title = self.figure.dpi_scale_trans, ax.get_title("left")
        ax.set_title("", loc="left")
        top = {"y": cell.y1 - 0.2, "transform": inches}
        if len(key) == 1:
            self.figure.text(cell.x0 + 0.06, s=f"({key})", weight="bold", size=10, **top)
        self.figure.text(cell.x0 + 0.4, s=title, **top)
        handles, labels = ax.get_legend_handles_labels()
        if not ax.axison:
            ax.set_position(self._inset(cell, _RIGHT, _LEGEND if labels else 0.08))
        ax.xaxis.set_label_coords(0.5, -0.125)
        if labels:
            fit = int(cell.width / (0.42 + 0.056 * max(map(len, labels))))
            lines = -(-len(labels) // max(fit, 1))
            self.figure.legend(
                handles,
                labels,
                loc="upper center",
                ncols=-(-len(labels) // lines),
                borderaxespad=0,
                bbox_transform=inches,
                bbox_to_anchor=(cell.x0 + cell.width / 2 + 0.08, cell.y0 + _LEGEND + 0.05),
            )


def _emptied(ax: Axes) -> Axes:
    """The axes without their content. `clear` would also rebuild the ticks, which is slow."""
    for artist in (*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images, *ax.child_axes):
        artist.remove()
    ax.containers.clear()
    ax.relim()
    ax.set(autoscale_on=True, prop_cycle=None)
    ax.set_axis_on()
    return ax


def _name(artist: Artist) -> str:
    name = artist.get_gid() or str(artist.get_label() or "")
    return "" if name.startswith("_") else name


def _series(ax: Axes) -> Iterator[tuple[str, Any]]:
    """The points of everything that has a label or a gid."""
    for artist in ax.get_children():
        if not (name := _name(artist)):
            continue
        if isinstance(artist, Line2D) and artist.get_transform() == ax.transData:
            yield name, artist.get_xydata()
        elif isinstance(artist, PathCollection):
            yield name, np.asarray(artist.get_offsets())
        elif isinstance(artist, StepPatch):
            values, edges, _ = artist.get_data()
            yield name, np.column_stack([(edges[1:] + edges[:-1]) / 2, values])
    for container in ax.containers:
        name = str(container.get_label() or "")
        if isinstance(container, ErrorbarContainer) and container.has_yerr:
            line, _, (bars, *_) = container.lines
            spread = [np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments()]
            yield bars.get_gid() or name, np.column_stack([line.get_xydata(), spread])
        elif isinstance(container, BarContainer) and not name.startswith("_"):
            yield name, np.array([[bar.get_center()[0], bar.get_height()] for bar in container])
