"""Plots that several notebooks share."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from ._style import COLOURS, log_odds_axis

_IN_WORDS = {
    "GOFL": "fixed, one at a time",
    "GOFC": "fixed, in pairs",
    "GOAL": "adaptive, one at a time",
    "GOAC": "adaptive, pairs allowed",
}


def cost_axes(ax: Axes, title: str = "", q: float | None = None) -> None:
    """Finish a plot of N against the prior, and mark the prior q. Call it after plotting."""
    if q is not None:
        ax.axvline(q, color=COLOURS["guide"], lw=0.8, ls=":")
    ax.set(xlabel="prior q", ylabel="mean copies N", xlim=(0, 1), ylim=(0, None), title=title)


def belief_axes(ax: Axes, eps: float, copies: float, reach: float = 0.5) -> None:
    """Finish a plot of q during runs of up to `copies`, and draw the two thresholds.

    The axis goes on to the error `reach`, so that the thresholds have room to move with ε.
    """
    for h, level in enumerate([1 - eps, eps]):
        ax.axhline(level, color=COLOURS[f"rho{h}"], lw=2, label=f"say ρ{'₀₁'[h]}")
    log_odds_axis(ax, min(eps, reach), "y")
    ax.set(xlabel="copies used", ylabel="q, for ρ₀", xlim=(-0.02 * copies, copies))
    beside = ax.transAxes + ScaledTranslation(-0.45, 0, ax.figure.dpi_scale_trans)
    ax.yaxis.set_label_coords(0, 0.5, beside)  # or the longest ticks would push it out
    ax.locator_params("x", integer=True, nbins=5)


def draw_costs(ax: Axes, N: Mapping[str, float]) -> None:
    """A bar for each strategy's mean copies. One that is missing from `N` leaves its row free."""
    for row, (name, words) in enumerate(_IN_WORDS.items()):
        value = f"{N[name]:.1f}" if name in N else "…"
        ax.text(0, row - 0.27, f"{words}: {value}")
        if name in N:
            colour = COLOURS[name]
            ax.plot([0, N[name]], [row] * 2, label=name, lw=9, solid_capstyle="butt", color=colour)
    ax.set(xlim=(0, 1.15 * max(N.values()) or 1), ylim=(3.4, -0.75))
    ax.set_axis_off()
