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
    """Finish a plot of N against the prior, and mark the prior q. Call it after plotting.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    title : str, default ""
        The panel's title.
    q : float, optional
        Where to draw a dotted vertical line. The default is none.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> _ = ax.plot([0, 0.5, 1], [0, 64, 0])
    >>> cost_axes(ax, "The cost from each prior", q=0.5)
    >>> ax.get_ylabel()
    'mean copies N'
    """
    if q is not None:
        ax.axvline(q, color=COLOURS["guide"], lw=0.8, ls=":")
    ax.set(xlabel="prior q", ylabel="mean copies N", xlim=(0, 1), ylim=(0, None), title=title)


def belief_axes(ax: Axes, eps: float, copies: float, reach: float = 0.5) -> None:
    """Finish a plot of q during runs of up to `copies`, and draw the two thresholds.

    The vertical axis is linear in the log-odds, so that equal evidence makes equal steps.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    eps : float
        The admissible error rate ε. The thresholds lie at q = ε and q = 1 − ε.
    copies : float
        Where the horizontal axis ends.
    reach : float, default 0.5
        The axis goes on to this error if it is below ε, so that the thresholds have room to move.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> belief_axes(ax, eps=0.01, copies=25)
    >>> ax.get_legend_handles_labels()[1]
    ['say ρ₀', 'say ρ₁']
    """
    for h, level in enumerate([1 - eps, eps]):
        ax.axhline(level, color=COLOURS[f"rho{h}"], lw=2, label=f"say ρ{'₀₁'[h]}")
    log_odds_axis(ax, min(eps, reach), "y")
    ax.set(xlabel="copies used", ylabel="q, for ρ₀", xlim=(-0.02 * copies, copies))
    beside = ax.transAxes + ScaledTranslation(-0.45, 0, ax.figure.dpi_scale_trans)
    ax.yaxis.set_label_coords(0, 0.5, beside)  # or the longest ticks would push it out
    ax.locator_params("x", integer=True, nbins=5)


def draw_costs(ax: Axes, N: Mapping[str, float]) -> None:
    """Draw a bar for the mean copies of each of the paper's four strategies.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    N : mapping of str to float
        The mean copies, by "GOFL", "GOFC", "GOAL" and "GOAC". A missing one leaves its row free.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> draw_costs(ax, {"GOAL": 68.6, "GOAC": 64.0})
    >>> [text.get_text() for text in ax.texts[-2:]]
    ['adaptive, pairs allowed', '64.0']
    """
    for row, (name, words) in enumerate(_IN_WORDS.items()):
        ax.text(0, row - 0.27, words if name in N else f"{words} …")
        if name in N:
            colour = COLOURS[name]
            ax.plot([0, N[name]], [row] * 2, label=name, lw=9, solid_capstyle="butt", color=colour)
            # A text of its own, so that a drag need not set the words again.
            ax.text(
                0.99, row - 0.27, f"{N[name]:.1f}", ha="right", transform=ax.get_yaxis_transform()
            )
    ax.set(xlim=(0, 1.15 * max(N.values(), default=0) or 1), ylim=(3.4, -0.75))
    ax.set_axis_off()
