"""A row of panels that can be redrawn many times a second.

Ticks, labels and legends take most of Matplotlib's time. While a slider moves they hold still, so
they are kept as a bitmap, the backdrop, and only the data are drawn over it. Panels that the slider
does not affect are part of the backdrop too, and so are words that stay as they were.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.text import Text

from .._panels import Painter
from ._canvas import Canvas, encoded, taken_title
from ._limits import Limits, limits_of, steadied
from ._series import labelled_lines
from ._style import styled

_PIXELS = 1150
# The picture is shown about 860 pixels wide, so fewer inches mean larger type.
_INCHES = {"one or two panels": (6.4, 2.45), "more": (7.8, 2.85)}
_INCHES_FOR_LARGE_TYPE = {"one or two panels": (5.2, 2.05), "more": (6.3, 2.35)}
_LEGEND_LINE = 0.145  # inches
_GHOST = {"color": "0.8", "linewidth": 2.2, "linestyle": "-", "marker": "", "zorder": 0.9}
_STALE_OPACITY = 0.3
_HEADROOM = 1.35  # above curves that rise from zero, so that they have room to grow


class Screen(Canvas):
    """`whole` draws everything, and `quick` draws new data on the last whole picture's axes."""

    def __init__(self, keys: Sequence[str], large_type: bool = False) -> None:
        sizes = _INCHES_FOR_LARGE_TYPE if large_type else _INCHES
        width, height = sizes["more" if len(keys) > 2 else "one or two panels"]
        super().__init__([keys], _PIXELS / width, (width / len(keys), height))
        self._haunted: set[str] = set()  # the panels that show a ghost
        self._legend_height = 0.0
        self._headroom, self._released = _HEADROOM, False
        self._bare: Any = None  # the bitmap of the axes without their data
        self._backdrop: tuple[frozenset[Hashable], Any] | None = None  # its content, and its bitmap
        self._limits: dict[str, Limits] = {}
        self._ghosts: dict[str, list[Line2D]] = {}
        self._complete: dict[str, dict[str, Line2D]] = {}

    @property
    def shows_ghost(self) -> bool:
        """Whether a grey curve of the usual values can be seen."""
        return bool(self._haunted)

    def whole(self, painters: Mapping[str, Painter], stale: bool = False) -> bytes:
        """A PNG. If `stale`, what the last complete picture had besides is added, faded."""
        self._bare = self._backdrop = None
        with styled():
            self._compose(painters, stale)
            self._draw_bare_axes()
            self._draw(self._data(self._axes))
        return encoded(self._image(), "png", compress_level=3)

    def still(self, painters: Mapping[str, Painter]) -> bytes:
        """A PNG that will not be redrawn, so its curves need no room to grow."""
        self._headroom = 1.0
        with styled():
            self._compose(painters, stale=False)
        return self.png()

    def quick(
        self, painters: Mapping[str, Painter], stale: bool = False, kept: Set[str] = frozenset()
    ) -> bytes:
        """A JPEG, which is the quickest to encode. The panels in `kept` stay as they are."""
        # Axes that a panel adds, such as a colour bar, are part of the backdrop.
        if self._bare is None or len(self.figure.axes) > len(self._axes):
            return self.whole(painters, stale)
        moving = [key for key in painters if key not in kept]
        with styled():
            old_words = set(self._words(moving).values())
            for key in moving:
                painters[key](_emptied(self._axes[key]))
                self._titles[key].set_text(taken_title(self._axes[key]))
                self._add_reminders(key, stale)
            self._draw_over_backdrop(kept, old_words)
        return encoded(self._image(), "jpeg", quality=82)

    def explain(self, message: str) -> bytes:
        self._bare = self._backdrop = None
        return super().explain(message)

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
        for key in self._axes:
            self._add_reminders(key, stale)
        self._make_room_for_legends()
        for key, ax in self._axes.items():
            self._add_title(key)
            self._add_legend(key, *ax.get_legend_handles_labels())

    def _add_reminders(self, key: str, stale: bool) -> None:
        """Add the ghosts that differ from the panel's curves, and its stale parts, faded."""
        ax = self._axes[key]
        present = labelled_lines(ax)
        self._haunted.discard(key)
        for ghost in self._ghosts.get(key, []):
            now = present.get(str(ghost.get_label()))
            if now is None or not np.array_equal(now.get_xydata(), ghost.get_xydata()):
                _add_copy(ax, ghost, **_GHOST)
                self._haunted.add(key)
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

    def _draw_bare_axes(self) -> None:
        data = self._data(self._axes)
        for artist in data:
            artist.set_visible(False)
        self._agg.draw()
        self._bare = self._agg.copy_from_bbox(self.figure.bbox)
        for artist in data:
            artist.set_visible(True)

    def _draw_over_backdrop(self, kept: Set[str], old_words: Set[Hashable]) -> None:
        """The backdrop is the bare axes, with the kept panels and the words that have not moved."""
        moving = [key for key in self._axes if key not in kept]
        words = {text: look for text, look in self._words(moving).items() if look in old_words}
        content = frozenset([*kept, *words.values()])
        if self._backdrop is not None and self._backdrop[0] == content:
            self._agg.restore_region(self._backdrop[1])
        else:
            self._agg.restore_region(self._bare)
            self._draw([*self._data(kept), *words])
            self._backdrop = content, self._agg.copy_from_bbox(self.figure.bbox)
        self._draw(artist for artist in self._data(moving) if artist not in words)

    def _words(self, keys: Iterable[str]) -> dict[Artist, Hashable]:
        """The look of each text that may lie under the data, since nothing filled can cover it."""
        texts = []
        for key in keys:
            ax = self._axes[key]
            filled = ax.images or ax.collections or any(patch.get_fill() for patch in ax.patches)
            texts += [self._titles[key], *([] if filled else ax.texts)]
        plain = (t for t in texts if type(t) is Text and t.get_visible() and not t.get_bbox_patch())
        return {text: _look(text) for text in plain}

    def _draw(self, artists: Iterable[Artist]) -> None:
        for artist in artists:
            self.figure.draw_artist(artist)

    def _data(self, keys: Iterable[str]) -> list[Artist]:
        """What the bare axes lack of these panels, in the order of drawing."""
        artists: list[Artist] = []
        for key in keys:
            ax = self._axes[key]
            frame = list(ax.spines.values()) if ax.axison else []
            artists += [*sorted([*_content(ax), *frame], key=Artist.get_zorder), self._titles[key]]
        return [artist for artist in artists if artist.get_visible()]


def _content(ax: Axes) -> list[Artist]:
    kinds = ax.images, ax.collections, ax.patches, ax.lines, ax.texts, ax.tables, ax.artists
    legend = ax.get_legend()
    return [*(a for kind in kinds for a in kind), *ax.child_axes, *([legend] if legend else [])]


def _look(text: Text) -> Hashable:
    """What a text says, where, and in which type and colour."""
    place = tuple(text.get_transform().transform(text.get_unitless_position()))
    setting = text.get_rotation(), text.get_horizontalalignment(), text.get_verticalalignment()
    ink = to_rgba(text.get_color(), text.get_alpha())
    return text.get_text(), place, setting, ink, text.get_fontproperties()


def _emptied(ax: Axes) -> Axes:
    """The axes without their content. `clear` would also rebuild the ticks, which is slow."""
    for artist in _content(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_autoscale_on(False)  # the limits are held, so fitting them would be wasted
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
