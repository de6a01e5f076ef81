"""The plot of `qsd solve`: N(q), and the measurement at each posterior."""

from __future__ import annotations

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from qsd_core.files._writing import write_keeping
from qsd_core.strategy import Strategy

from ._canvas import Canvas
from ._style import COLOURS, log_odds_axis, priors


def plot_strategy(strategy: Strategy, q: float, path: Path) -> None:
    """Write the plot, in the format that the path's suffix names."""
    canvas = Canvas([["a", "b"]])
    canvas.paint({"a": partial(_copies, strategy, q), "b": partial(_measurements, strategy)})
    with warnings.catch_warnings(record=True) as caught:
        content = canvas.export(path.suffix[1:].lower())
    if any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(
            "the plot's font lacks some letters of the labels; .svg keeps them", stacklevel=1
        )
    write_keeping(path, content)


def _copies(strategy: Strategy, q: float, ax: Axes) -> None:
    grid, colour = priors(strategy.eps, 400), COLOURS.get(strategy.name, "black")
    ax.plot(grid, strategy.copies(grid), color=colour, label=strategy.name)
    ax.plot(q, strategy.copies(q), "o", color=colour, label=f"N({q:g}) = {strategy.copies(q):.2f}")
    ax.set(xlabel="prior q", ylabel="mean copies N", ylim=(0, None), title=f"ε = {strategy.eps:g}")


def _measurements(strategy: Strategy, ax: Axes) -> None:
    used = [(q, m) for q in priors(strategy.eps, 400) if (m := strategy.measurement(q))]
    if all(m.angles for _, m in used):
        for copies, name, colour in (1, "one copy", "GOAL"), (2, "two copies", "GOAC"):
            points = [(q, np.degrees(t)) for q, m in used if m.copies == copies for t in m.angles]
            if points:
                ax.plot(*np.transpose(points), ".", ms=2, color=COLOURS[colour], label=name)
        ax.set_ylabel("angle θ (degrees)")
    else:
        labels = list(dict.fromkeys(m.label for _, m in used))
        ax.plot([q for q, _ in used], [labels.index(m.label) for _, m in used], "|", color="black")
        for y in range(0, len(labels), len(labels) // 13 + 1):
            text = " ".join(labels[y].split())
            ax.text(
                -0.02,
                y,
                text if len(text) < 19 else text[:17] + "…",
                size=6.5,
                ha="right",
                va="center",
                transform=ax.get_yaxis_transform(),
            )
        ax.set(yticks=[], ylim=(-0.7, len(labels) - 0.3))
        box = ax.get_position()
        ax.set_position((box.x0 + 0.06, box.y0, box.width - 0.06, box.height))
    log_odds_axis(ax, strategy.eps or 1e-4)
    ax.set(xlabel="posterior q", title="What to measure")
