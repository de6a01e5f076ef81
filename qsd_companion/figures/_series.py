"""The numbers that a panel shows, read back from its artists."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch


def _name(artist: Artist) -> str:
    name = artist.get_gid() or str(artist.get_label() or "")
    return "" if name.startswith("_") else name


def series(ax: Axes) -> Iterator[tuple[str, Any]]:
    """The points of everything that has a label or a gid."""
    for artist in ax.get_children():
        if not (name := _name(artist)):
            continue
        if isinstance(artist, Line2D) and artist.get_transform() == ax.transData:
            points = np.asarray(artist.get_xydata())
            yield name, points[np.isfinite(points).all(axis=1)]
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


def labelled_lines(ax: Axes) -> dict[str, Line2D]:
    """The curves and rows of markers that have a place in the legend, by their labels."""
    found = {}
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        line = handle.lines[0] if isinstance(handle, ErrorbarContainer) else handle
        if isinstance(line, Line2D) and line.get_transform() == ax.transData:
            found[label] = line
    return found
