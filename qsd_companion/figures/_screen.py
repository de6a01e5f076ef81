"""A row of panels that can be redrawn many times a second.

Ticks, labels and legends take most of Matplotlib's time. While a slider moves they hold still, so
they are kept as a bitmap, and only the data and the titles are drawn over it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from .._panels import Painter
from ._canvas import Canvas, taken_title
from ._lettering import stamping
from ._limits import Limits, limits_of, steadied
from ._series import labelled_lines
from ._style import styled

_PIXELS = 1150
# The picture is shown about 860 pixels wide, so fewer inches mean larger type.
_INCHES = {"normal": (6.4, 2.45), "three panels": (7.8, 2.85), "large type": (5.2, 2.05)}
_LEGEND_LINE = 0.145  # inches
_GHOST = {"color": "0.8", "linewidth": 2.2, "linestyle": "-", "marker": "", "zorder": 0.9}
_STALE_OPACITY = 0.3
_HEADROOM = 1.35  # above curves that rise from zero, so that they have room to grow


class Screen(Canvas):
    """`whole` draws everything, and `quick` draws new data on the last whole picture's axes."""

    def __init__(self, keys: Sequence[str], large_type: bool = False) -> None:
        size = "three panels" if len(keys) > 2 else "large type" if large_type else "normal"
        width, height = _INCHES[size]
        super().__init__([keys], _PIXELS / width, (width / len(keys), height))
        self.shows_ghost = False
        self._legend_height = 0.0
        self._headroom, self._released = _HEADROOM, False
        self._backdrop: Any = None
        self._limits: dict[str, Limits] = {}
        self._ghosts: dict[str, list[Line2D]] = {}
        self._complete: dict[str, dict[str, Line2D]] = {}

    def whole(self, painters: Mapping[str, Painter], stale: bool = False) -> bytes:
        """A PNG. If `stale`, what the last complete picture had besides is added, faded."""
        self._backdrop = None
        with styled():
            self._compose(painters, stale)
            self._draw_backdrop()
            self._draw_data()
        return self._encoded("png", compress_level=3)

    def still(self, painters: Mapping[str, Painter]) -> bytes:
        """A PNG that will not be redrawn, so its curves need no room to grow."""
        self._headroom = 1.0
        with styled():
            self._compose(painters, stale=False)
        return self.png()

    def quick(self, painters: Mapping[str, Painter], stale: bool = False) -> bytes:
        """A JPEG, which is the quickest to encode."""
        # Axes that a panel adds, such as a colour bar, are part of the backdrop.
        if self._backdrop is None or len(self.figure.axes) > len(self._axes):
            return self.whole(painters, stale)
        with styled():
            for key, painter in painters.items():
                painter(_emptied(self._axes[key]))
                self._titles[key].set_text(taken_title(self._axes[key]))
            self._add_reminders(stale)
            self._agg.restore_region(self._backdrop)
            with stamping(self._agg.get_renderer()):
                self._draw_data()
        return self._encoded("jpeg", quality=82)

    def explain(self, message: str) -> bytes:
        """A PNG with one line in place of the panels."""
        self._backdrop = None
        with styled():
            self.figure.clear()
            plain = message.replace("$", r"\$")
            self.figure.text(0.5, 0.5, plain, ha="center", va="center", wrap=True, size=10)
        return self.png()

    def keep_as_ghost(self) -> None:
        """Let the last complete picture's curves stay behind later ones, in grey."""
        self._ghosts = {
            key: [line for line in lines.values() if _is_coloured_curve(line)]
            for key, lines in self._complete.items()
            if self._axes[key].axison
        }

    def release_axes(self) -> None:
        """Let the next whole picture choose its limits afresh."""
        self._released = True

    def _compose(self, painters: Mapping[str, Painter], stale: bool) -> None:
        self._fill(painters)
        if not stale:
            self._complete = {key: labelled_lines(ax) for key, ax in self._axes.items()}
        held = {} if self._released else self._limits
        self._released = False
        self._limits = {
            key: steadied(limits_of(ax), held.get(key), self._headroom)
            for key, ax in self._axes.items()
        }
        self._add_reminders(stale)
        self._make_room_for_legends()
        for key, ax in self._axes.items():
            self._add_title(key)
            self._add_legend(key, *ax.get_legend_handles_labels())

    def _add_reminders(self, stale: bool) -> None:
        self.shows_ghost = False
        for key, ax in self._axes.items():
            present = labelled_lines(ax)
            for ghost in self._ghosts.get(key, []):
                now = present.get(str(ghost.get_label()))
                if now is None or not np.array_equal(now.get_xydata(), ghost.get_xydata()):
                    _add_copy(ax, ghost, **_GHOST)
                    self.shows_ghost = True
            for label, line in self._complete.get(key, {}).items():
                if stale and label not in present:
                    _add_copy(ax, line, label=label, alpha=_STALE_OPACITY)
            x, y = self._limits[key]
            ax.set_xlim(x.low, x.high)
            ax.set_ylim(y.low, y.high)

    def _make_room_for_legends(self) -> None:
        """Shrink the panels if need be. They never grow again, which would make them jump."""
        labels = {key: ax.get_legend_handles_labels()[1] for key, ax in self._axes.items()}
        needed = _LEGEND_LINE * max(self._legend_lines(key, labels[key]) for key in labels)
        lift = max(needed - self._legend_height, 0)
        self._legend_height += lift
        boxes = {ax: ax.get_position(original=True).bounds for ax in self.figure.axes if lift}
        for ax, (left, bottom, width, height) in boxes.items():
            if ax.axison or ax.get_legend_handles_labels()[1]:
                share = lift / self._size[1]
                ax.set_position((left, bottom + share, width, height - share))

    def _draw_backdrop(self) -> None:
        moving = self._moving()
        for artist in moving:
            artist.set_visible(False)
        self._agg.draw()
        self._backdrop = self._agg.copy_from_bbox(self.figure.bbox)
        for artist in moving:
            artist.set_visible(True)

    def _draw_data(self) -> None:
        for artist in self._moving():
            self.figure.draw_artist(artist)

    def _moving(self) -> list[Artist]:
        """What is not in the backdrop, in the order of drawing."""
        artists: list[Artist] = []
        for ax in self._axes.values():
            frame = list(ax.spines.values()) if ax.axison else []
            artists += sorted([*_content(ax), *frame], key=Artist.get_zorder)
        return [artist for artist in (*artists, *self._titles.values()) if artist.get_visible()]


def _content(ax: Axes) -> list[Artist]:
    kinds = ax.images, ax.collections, ax.patches, ax.lines, ax.texts, ax.tables, ax.artists
    legend = ax.get_legend()
    return [*(a for kind in kinds for a in kind), *ax.child_axes, *([legend] if legend else [])]


def _emptied(ax: Axes) -> Axes:
    """The axes without their content. `clear` would also rebuild the ticks, which is slow."""
    for artist in _content(ax):
        artist.remove()
    ax.containers.clear()
    ax.relim()
    ax.set_autoscale_on(True)
    ax.set_prop_cycle(None)
    return ax


def _is_coloured_curve(line: Line2D) -> bool:
    """Grey curves are guides, and would be confused with their ghosts."""
    red, green, blue = to_rgb(line.get_color())
    return line.get_linestyle() != "None" and not 0 < red == green == blue


def _add_copy(ax: Axes, line: Line2D, **changes: Any) -> None:
    kept = "color linestyle linewidth marker markersize drawstyle solid_capstyle".split()
    style = {name: getattr(line, f"get_{name}")() for name in kept}
    ax.add_artist(Line2D(*line.get_data(), **{**style, **changes}))
