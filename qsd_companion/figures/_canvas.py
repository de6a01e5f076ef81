"""A figure of panels on a fixed grid.

Nothing is laid out by measuring text, so drawing is quick and equal figures give equal bytes.
"""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from PIL import Image

from .._panels import Painter
from ._series import read
from ._style import styled
from ._tables import Rows, guide_rows, series_rows

# All sizes are in inches. Two cells are a journal's full width.
_CELL = 3.6, 3.3
_LEFT, _RIGHT, _TOP, _LABELS = 0.6, 0.14, 0.32, 0.47
_LEGEND = 0.55  # room for three lines
_LEGEND_KEY, _LETTER = 0.42, 0.056  # the widths of a legend's sample line, and of one character


class Canvas:
    """`layout` places the panels by their keys, as in [["a", "b"], ["c", "c"]]."""

    def __init__(
        self, layout: Sequence[Sequence[str]], dpi: float = 110, cell: Sequence[float] = _CELL
    ) -> None:
        self._layout, self._pitch = np.array(layout), np.array(cell)
        self._size = np.array(self._layout.shape[::-1]) * self._pitch
        with styled():
            self.figure = Figure(figsize=tuple(self._size), dpi=dpi)
        self._agg = FigureCanvasAgg(self.figure)
        self._legend_height = _LEGEND
        self._axes: dict[str, Axes] = {}
        self._titles: dict[str, Text] = {}
        self._returned: dict[str, Any] = {}
        self._twins: dict[str, list[Axes]] = {}

    def paint(self, painters: Mapping[str, Painter]) -> None:
        """Draw every panel afresh. A key of one letter is printed before the panel's title."""
        with styled():
            self._fill(painters)
            for key in self._axes:
                self._add_title(key)
                self._add_legend(key, *self._axes[key].get_legend_handles_labels())

    def note(self, text: str) -> None:
        """Write a line in the bottom left corner."""
        with styled():
            self.figure.text(0.005, 0.003, text, size=7, parse_math=False)

    def png(self) -> bytes:
        """The picture for a screen. With 256 colours it takes far less room in a notebook."""
        with styled():
            self._agg.draw()
        return encoded(self._image().quantize(dither=Image.Dither.NONE), "png")

    def explain(self, message: str) -> bytes:
        """A PNG with one sentence in place of the panels."""
        with styled():
            self.figure.clear()
            plain = message.replace("$", r"\$")
            self.figure.text(0.5, 0.5, plain, ha="center", va="center", wrap=True, size=10)
        return self.png()

    def export(self, kind: str) -> bytes:
        """The picture for print."""
        file, undated = io.BytesIO(), {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
        with styled():
            self.figure.savefig(file, format=kind, dpi=250, metadata=undated.get(kind))
        return file.getvalue()

    def tables(self) -> Iterator[tuple[str, Rows]]:
        """The suffix of each CSV file's name, and its rows."""
        stems: list[str] = []
        for key, returned in self._returned.items():
            tables = {}
            for part, ax in self._parts(key).items():
                reading = read(ax)
                tables[part] = series_rows(ax, reading)
                tables[f"{part}_guides"] = guide_rows(reading)
            if isinstance(returned, list) and not any(isinstance(r, Artist) for r in returned):
                tables["_table" if tables[""] else ""] = returned
            if any(tables.values()):
                # The first panel without a letter takes the figure's own name.
                stems.append(key if len(key) == 1 else f"_{key}" if "" in stems else "")
                yield from ((stems[-1] + part, rows) for part, rows in tables.items() if rows)

    def unreadable(self) -> list[str]:
        """The labels of what the panels show, but `tables` cannot hold."""
        parts = (ax for key in self._axes for ax in self._parts(key).values())
        return [name for ax in parts for name in read(ax).unreadable]

    def _parts(self, key: str) -> dict[str, Axes]:
        """A panel's own axes, and the twins and insets that it has added, by their suffixes."""
        ax = self._axes[key]
        added: list[Any] = [*self._twins[key], *ax.child_axes]
        return {"": ax} | {f"_axes{i}": more for i, more in enumerate(added, 2)}

    def _fill(self, painters: Mapping[str, Painter]) -> None:
        self.figure.clear()
        self._axes = {}
        for key, painter in painters.items():
            ax = self._axes[key] = self.figure.add_axes(self._box(key))
            self._returned[key] = painter(ax)
            self._twins[key] = self.figure.axes[self.figure.axes.index(ax) + 1 :]
            if not ax.axison:  # a diagram takes the room of the axes' labels too
                has_legend = bool(ax.get_legend_handles_labels()[1])
                ax.set_position(self._box(key, _RIGHT, self._legend_height if has_legend else 0.08))

    def _cell(self, key: str) -> Bbox:
        rows, columns = np.nonzero(self._layout[::-1] == key)
        corners = [[columns.min(), rows.min()], [columns.max() + 1, rows.max() + 1]]
        return Bbox(np.array(corners) * self._pitch)

    def _box(
        self, key: str, left: float = _LEFT, bottom: float | None = None
    ) -> tuple[float, float, float, float]:
        bottom = _LABELS + self._legend_height if bottom is None else bottom
        corners = self._cell(key).get_points() + [[left, bottom], [-_RIGHT, -_TOP]]
        return Bbox(corners / self._size).bounds

    def _add_title(self, key: str) -> None:
        ax, cell = self._axes[key], self._cell(key)
        top = {"y": cell.y1 - 0.2, "transform": self.figure.dpi_scale_trans}
        lettered = len(key) == 1
        if lettered:
            self.figure.text(cell.x0 + 0.06, s=f"({key})", weight="bold", size=10, **top)
        left = cell.x0 + (0.4 if lettered else _RIGHT)
        self._titles[key] = self.figure.text(left, s=taken_title(ax), **top)
        ax.xaxis.set_label_coords(0.5, -0.27 / (ax.get_position().height * self._size[1]))

    def _add_legend(self, key: str, handles: Sequence[Any], labels: Sequence[str]) -> None:
        """Below the panel, where it covers no data. A panel may also draw its own."""
        if not labels or self._axes[key].get_legend():
            return
        cell = self._cell(key)
        self.figure.legend(
            handles,
            labels,
            loc="upper center",
            ncols=ceil(len(labels) / self._legend_lines(key, labels)),
            borderaxespad=0,
            bbox_transform=self.figure.dpi_scale_trans,
            bbox_to_anchor=(cell.x0 + cell.width / 2 + 0.08, cell.y0 + self._legend_height + 0.05),
        )

    def _legend_lines(self, key: str, labels: Sequence[str]) -> int:
        widest = _LEGEND_KEY + _LETTER * max(map(len, labels), default=0)
        return ceil(len(labels) / max(int(self._cell(key).width / widest), 1))

    def _image(self) -> Image.Image:
        return Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB")


def encoded(image: Image.Image, kind: str, **options: Any) -> bytes:
    """The content of an image file."""
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def taken_title(ax: Axes) -> str:
    """Take the title off the axes, so that it can stand at the top of the cell."""
    title = ax.get_title("left")
    ax.set_title("", loc="left")
    return title
