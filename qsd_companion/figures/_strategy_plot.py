"""The plot of `qsd solve`: N(q), and the measurement at each posterior."""

from __future__ import annotations

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.special import expit, logit

from qsd_core import Measurement, Strategy

from .._writing import write_keeping
from ._canvas import Canvas
from ._style import COLOURS, Floats, log_odds_axis

_POINTS = 200
_MOST_LABELS = 13
_LONGEST_LABEL = 18
_NEAR_ZERO = 1e-4  # how far the plot goes at ε = 0


def plot_strategy(strategy: Strategy, q: float, path: Path, from_counts: bool = False) -> None:
    """Write the plot, in the format that the path's suffix names."""
    canvas = Canvas([["a", "b"]])
    canvas.paint({"a": partial(_copies, strategy, q), "b": partial(_measurements, strategy)})
    if from_counts:
        canvas.note("Predicted from the counts, not achieved on the device")
    with warnings.catch_warnings(record=True) as caught:
        content = canvas.export(path.suffix[1:].lower())
    if any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(
            "the plot's font lacks some letters of the labels; .svg keeps them", stacklevel=1
        )
    write_keeping(path, content)


def _limits(strategy: Strategy, in_place_of_zero: float = 0.0) -> tuple[float, float]:
    """ε₀ and ε₁, which are equal unless the strategy was given two."""
    eps = strategy.eps or in_place_of_zero
    return eps if isinstance(eps, tuple) else (eps, eps)


def _undecided(strategy: Strategy) -> Floats:
    """Priors between the thresholds: half of them even in q, and half even in log-odds."""
    eps0, eps1 = _limits(strategy, _NEAR_ZERO)
    share = np.linspace(1e-5, 1 - 1e-5, _POINTS + 1)
    by_odds = expit((1 - share) * logit(eps1) - share * logit(eps0))
    return np.union1d(by_odds, (1 - share[1:-1]) * eps1 + share[1:-1] * (1 - eps0))


def _copies(strategy: Strategy, q: float, ax: Axes) -> None:
    grid, colour = _undecided(strategy), COLOURS.get(strategy.name, "black")
    eps0, eps1 = _limits(strategy)
    title = f"ε = {eps0:g}" if eps0 == eps1 else f"ε₀ = {eps0:g}, ε₁ = {eps1:g}"
    ax.plot(grid, strategy.copies(grid), color=colour, label=strategy.name)
    ax.plot(q, strategy.copies(q), "o", color=colour, label=f"N({q}) = {strategy.copies(q):.5g}")
    ax.set(xlabel="prior q", ylabel="mean copies N", ylim=(0, None), title=title)


def _measurements(strategy: Strategy, ax: Axes) -> None:
    used = {q: m for q in _undecided(strategy) if (m := strategy.measurement(q))}
    if all(m.angles for m in used.values()):
        _by_angle(used, ax)
    else:
        _by_label(used, ax)
    _posterior_axis(*_limits(strategy, _NEAR_ZERO), ax)
    ax.set(xlabel="posterior q", title="What to measure")


def _by_angle(used: dict[float, Measurement], ax: Axes) -> None:
    for copies, name, colour in (1, "one copy", "GOAL"), (2, "two copies", "GOAC"):
        points = [
            (q, np.degrees(t)) for q, m in used.items() if m.copies == copies for t in m.angles
        ]
        if points:
            ax.plot(*np.transpose(points), ".", ms=2, color=COLOURS[colour], label=name)
    ax.set_ylabel("angle θ (degrees)")


def _by_label(used: dict[float, Measurement], ax: Axes) -> None:
    labels = list(dict.fromkeys(m.label for m in used.values()))
    ax.plot(list(used), [labels.index(m.label) for m in used.values()], "|", color="black")
    rows = range(0, len(labels), len(labels) // _MOST_LABELS + 1)
    ax.set_yticks(rows, [_shortened(labels[y]) for y in rows], size=6.5, parse_math=False)
    ax.set_ylim(-0.7, len(labels) - 0.3)
    box = ax.get_position()
    ax.set_position((box.x0 + 0.06, box.y0, box.width - 0.06, box.height))


def _shortened(label: str) -> str:
    text = " ".join(label.split())
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _posterior_axis(eps0: float, eps1: float, ax: Axes) -> None:
    """An axis even in log-odds. With unequal limits, its ticks are the two thresholds."""
    log_odds_axis(ax, min(eps0, eps1))
    if eps0 != eps1:
        ends = np.array([logit(eps1), -logit(eps0)])
        ticks = {eps1: f"{eps1:.3g}", 1 - eps0: f"1−{eps0:.3g}"}
        if min(-ends[0], ends[1]) > 0.15 * np.ptp(ends):  # there is room between them
            ticks[0.5] = "0.5"
        ax.set_xticks(list(ticks), list(ticks.values()))
        ax.set_xlim(expit(ends + np.ptp(ends) * np.array([-0.12, 0.12])))
