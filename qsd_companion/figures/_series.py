"""The numbers that a panel shows, read back from its artists.

Whatever has a label or a gid is read. It becomes a series of points, or a guide if it spans the
whole panel, as `axhline` does. What is neither is named, so that the caller can say so.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection, LineCollection, PathCollection, PolyCollection
from matplotlib.container import BarContainer, Container, ErrorbarContainer, StemContainer
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Rectangle, StepPatch
from numpy.typing import ArrayLike, NDArray

# The columns of a series, with NaN where one does not apply. "From" and "to" are the ends of a
# band, of a stacked bar, or of an error bar that is longer on one side.
COLUMNS = "x", "y", "uncertainty", "x uncertainty", "x from", "x to", "y from", "y to", "colour"
_UNCERTAINTY, _FROM, _TO, _COLOUR = (3, 2), (4, 6), (5, 7), 8  # a pair holds that of x, and of y

Points = NDArray[np.float64]


@dataclass
class Reading:
    """A guide is a name, the axis that it marks, and the two ends of the range marked."""

    series: list[tuple[str, Points]] = field(default_factory=list)
    guides: list[tuple[str, str, float, float]] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def read(ax: Axes) -> Reading:
    """Read everything on the axes that has a label or a gid."""
    found = Reading()
    grouped = {part for container in ax.containers for part in container.get_children()}
    for artist in ax.get_children():
        # An inset is read apart, and the label of an axis is its title.
        if isinstance(artist, Axes | Axis) or artist in grouped or not (name := _name(artist)):
            continue
        if (points := _points_of(artist, ax)) is not None:
            found.series.append((name, points))
        elif guides := _guides_of(artist, ax):
            found.guides += [(name, *guide) for guide in guides]
        else:
            found.unreadable.append(name)
    for container in ax.containers:
        for name, points in _series_of(container):
            if all(_is_in_data(part, ax) for part in _measured_parts(container)):
                found.series.append((name, points))
            else:
                found.unreadable.append(name)
    return found


def series(ax: Axes) -> list[tuple[str, Points]]:
    """The name and the points of each series. A point has all the `COLUMNS`."""
    return read(ax).series


def labelled_lines(ax: Axes) -> dict[str, Line2D]:
    """The curves and rows of markers that have a place in the legend, by their labels."""
    found = {}
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        line = handle.lines[0] if isinstance(handle, ErrorbarContainer) else handle
        if isinstance(line, Line2D) and line.get_transform() == ax.transData:
            found[label] = line
    return found


def _name(thing: Artist | Container) -> str:
    """Matplotlib's own labels, and those that it keeps out of the legend, start with _."""
    name = (isinstance(thing, Artist) and thing.get_gid()) or str(thing.get_label() or "")
    return "" if name.startswith("_") else name


def _transform(artist: Artist) -> Any:
    if isinstance(artist, Patch):
        return artist.get_data_transform()
    if isinstance(artist, PathCollection):
        return artist.get_offset_transform()
    return artist.get_transform()


def _is_in_data(artist: Artist, ax: Axes) -> bool:
    return bool(_transform(artist) == ax.transData)


def _points(xy: ArrayLike) -> Points:
    given: Points = np.ma.filled(np.ma.asarray(xy, float), np.nan).reshape(-1, 2)
    return np.pad(given, [(0, 0), (0, len(COLUMNS) - 2)], constant_values=np.nan)


def _drawn(points: Points) -> Points:
    return points[np.isfinite(points[:, :2]).all(axis=1)]


def _points_of(artist: Artist, ax: Axes) -> Points | None:
    if not _is_in_data(artist, ax):
        return None
    if isinstance(artist, Line2D):
        return _drawn(_points(artist.get_xydata()))
    if isinstance(artist, PathCollection):
        points = _points(artist.get_offsets())
        if (colours := artist.get_array()) is not None:
            points[:, _COLOUR] = np.ma.filled(colours.astype(float), np.nan)
        return _drawn(points)
    if isinstance(artist, StepPatch):
        return _steps(artist)
    if isinstance(artist, Polygon | Rectangle):
        return _drawn(_points(_outlines(artist)[0]))
    if isinstance(artist, LineCollection):
        return _joined([_stroke(outline) for outline in _outlines(artist)])
    if isinstance(artist, PolyCollection):
        bands = [_band(outline) for outline in _outlines(artist)]
        return None if any(band is None for band in bands) else _joined(bands)
    return None


def _joined(parts: Sequence[Any]) -> Points:
    return np.concatenate([_points([]), *parts])


def _outlines(artist: Artist) -> list[Any]:
    if isinstance(artist, Line2D):
        return [np.asarray(artist.get_xydata())]
    if isinstance(artist, Patch):
        return [artist.get_patch_transform().transform(artist.get_path().vertices)]
    return [path.vertices for path in artist.get_paths()] if isinstance(artist, Collection) else []


def _guides_of(artist: Artist, ax: Axes) -> list[tuple[str, float, float]]:
    """What `axvline`, `axhspan` and the like draw: only one of its coordinates is data."""
    for axis, transform in enumerate([ax.get_xaxis_transform(), ax.get_yaxis_transform()]):
        if _transform(artist) == transform and not isinstance(artist, PathCollection):
            marked = [outline[:, axis] for outline in _outlines(artist) if len(outline)]
            return [("xy"[axis], float(ends.min()), float(ends.max())) for ends in marked]
    return []


def _ranges(along: int, at: ArrayLike, start: ArrayLike, end: ArrayLike) -> Points:
    """Ranges along x (0) or y (1), each `at` one value of the other coordinate."""
    points = np.full((np.size(at), len(COLUMNS)), np.nan)
    points[:, 1 - along], points[:, _FROM[along]], points[:, _TO[along]] = at, start, end
    return points


def _stroke(outline: Points) -> Points:
    """One line of `vlines` or `hlines` is a range. Any other is its points."""
    for along in 1, 0:
        if len(outline) == 2 and outline[0, 1 - along] == outline[1, 1 - along]:
            return _ranges(along, outline[0, 1 - along], *outline[:, along])
    return _drawn(_points(outline))


def _band(outline: Points) -> Points | None:
    """`fill_between` goes out along one curve and back along the other, with three more corners."""
    count = (len(outline) - 3) // 2
    out, back = outline[1 : count + 1], outline[count + 2 : -1][::-1]
    for along in 1, 0:
        if count > 0 and np.array_equal(out[:, 1 - along], back[:, 1 - along]):
            low, high = np.sort([out[:, along], back[:, along]], axis=0)
            return _ranges(along, out[:, 1 - along], low, high)
    return None


def _columns(along: int, centres: ArrayLike, bases: ArrayLike, lengths: ArrayLike) -> Points:
    """Bars along x (0) or y (1). The value is a bar's length, wherever it starts."""
    points = _ranges(along, centres, bases, np.add(bases, lengths))
    points[:, along] = lengths
    if not np.any(bases):
        points[:, [_FROM[along], _TO[along]]] = np.nan
    return points


def _steps(patch: StepPatch) -> Points:
    values, edges, baseline = patch.get_data()
    along, centres = int(patch.orientation == "vertical"), (edges[1:] + edges[:-1]) / 2
    points = _columns(along, centres, 0, values)
    if baseline is not None and np.any(baseline):
        points[:, _FROM[along]], points[:, _TO[along]] = baseline, values
    return _drawn(points)


def _measured_parts(container: Container) -> list[Artist]:
    """Without the caps of error bars, which say nothing new."""
    if isinstance(container, ErrorbarContainer):
        return list(container.lines[2])
    return list(container.get_children())


def _series_of(container: Container) -> Iterator[tuple[str, Points]]:
    parts = container.get_children()
    gids = [str(part.get_gid()) for part in parts if part.get_gid()]
    name = gids[0] if gids else _name(container)
    if isinstance(container, BarContainer):
        yield from _named_bars(container, name)
    elif name and isinstance(container, StemContainer):
        yield name, _drawn(_points(container.markerline.get_xydata()))
    elif name and isinstance(container, ErrorbarContainer):
        line = container.lines[0]
        points = _centres(container) if line is None else _drawn(_points(line.get_xydata()))
        yield name, _with_errors(points, points[:, :2], container)


def _named_bars(bars: BarContainer, name: str) -> Iterator[tuple[str, Points]]:
    """`bar` labels the container or every bar, and `hist` only its first bar."""
    along = int(bars.orientation != "horizontal")
    corners = np.reshape([bar.get_xy() for bar in bars], (-1, 2)).astype(float)
    sizes = np.reshape([(bar.get_width(), bar.get_height()) for bar in bars], (-1, 2))
    centres = np.reshape([bar.get_center() for bar in bars], (-1, 2))[:, 1 - along]
    points = _columns(along, centres, corners[:, along], sizes[:, along])
    if bars.errorbar is not None:
        tips = points[:, :2].copy()
        tips[:, along] += corners[:, along]
        points = _with_errors(points, tips, bars.errorbar)

    if not name and bars and all(bar.get_label() == "_nolegend_" for bar in bars[1:]):
        name = _name(bars[0])
    if name:
        yield name, _drawn(points)
    else:
        yield from ((_name(bar), points[[i]]) for i, bar in enumerate(bars) if _name(bar))


def _error_bars(container: ErrorbarContainer) -> dict[int, Points]:
    """The two ends of each bar, by the axis that it lies along."""
    axes = [axis for axis, has in enumerate([container.has_xerr, container.has_yerr]) if has]
    return {
        axis: np.reshape([path.vertices for path in bars.get_paths()], (-1, 2, 2))
        for axis, bars in zip(axes, container.lines[2], strict=True)
    }


def _centres(container: ErrorbarContainer) -> Points:
    """With fmt="none" no point is drawn. It is where two bars cross, or else a bar's middle."""
    bars = _error_bars(container)
    if len(bars) == 2:
        return _drawn(_points(np.column_stack([bars[1][:, 0, 0], bars[0][:, 0, 1]])))
    return _drawn(_joined([_points(ends.mean(axis=1)) for ends in bars.values()]))


def _with_errors(points: Points, anchors: Points, container: ErrorbarContainer) -> Points:
    """Give each error bar to the next anchor that lies on it, since some points may have none."""
    for along, bars in _error_bars(container).items():
        remaining = iter(enumerate(anchors))
        for bar in bars[np.isfinite(bars).all(axis=(1, 2))]:
            at, (low, high) = bar[0, 1 - along], np.sort(bar[:, along])
            for row, anchor in remaining:
                centre, rounding = anchor[along], 1e-12 * max(abs(low), abs(high))
                on_line = np.isclose(anchor[1 - along], at, rtol=1e-12, atol=1e-15)
                if not (on_line and low - rounding <= centre <= high + rounding):
                    continue
                if abs((high - centre) - (centre - low)) <= rounding:
                    points[row, _UNCERTAINTY[along]] = (high - low) / 2
                else:
                    points[row, [_FROM[along], _TO[along]]] = low, high
                break
    return points
