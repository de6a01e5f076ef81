"""The plot of `qsd solve --deadline`: where runs stop, as the deadline nears."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .._writing import write_keeping
from ..beyond.deadline._plan import Plan
from ._canvas import Canvas
from ._style import COLOURS, log_odds_axis


def plot_plan(plan: Plan, path: Path, from_counts: bool = False) -> None:
    """Write the plot, in the format that the path's suffix names."""
    canvas = Canvas([["plan", "plan"]])
    canvas.paint({"plan": partial(_thresholds, plan)})
    if from_counts:
        canvas.note("Predicted from the counts, not achieved on the device")
    write_keeping(path, canvas.export(path.suffix[1:].lower()))


def _thresholds(plan: Plan, ax: Axes) -> None:
    lower, upper = plan.thresholds()
    used = np.arange(plan.cap + 1)
    ax.plot(used, upper, color=COLOURS["rho0"], label="say ρ₀ above")
    ax.plot(used, lower, color=COLOURS["rho1"], label="say ρ₁ below")
    for level, label in (plan.eps, "ε and 1 − ε"), (1 - plan.eps, None):
        ax.axhline(level, color=COLOURS["guide"], ls=":", label=label)
    log_odds_axis(ax, max(min(plan.eps, lower.min(), 1 - upper.max()), 1e-14), "y")
    title = f"At most {plan.cap} copies, and {plan.mean_copies:.2f} on average"
    ax.set(xlabel="copies used", title=title)
    ax.set_ylabel("q", labelpad=-8)  # the longest ticks are far from the label
