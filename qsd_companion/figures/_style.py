"""One look for every figure, with colours that colour-blind readers can tell apart."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.special import expit, logit

Floats = NDArray[np.float64]

COLOURS = {
    "GOFL": "#CC79A7",
    "GOFC": "#009E73",
    "GOAL": "#0072B2",
    "GOAC": "#D55E00",
    "rho0": "#332288",
    "rho1": "#E69F00",
    "guide": "#777777",
}
"""The colour of each strategy and of each state, and that of guide lines."""

_NEAR_ZERO = 1e-4  # how far a plot goes at ε = 0, where the thresholds are infinitely far away
_DRAWING = threading.RLock()
_SESSION = {"backend", "interactive"}  # no part of the look; reading the first would start pyplot
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@cache
def _settings() -> dict[Any, Any]:
    """Matplotlib's defaults, with our style sheet over them."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rc_file(Path(__file__).with_name("figures.mplstyle"), use_default_template=False)
        return {name: mpl.rcParams[name] for name in mpl.rcParams if name not in _SESSION}


@contextmanager
def styled() -> Iterator[None]:
    """Draw inside this: the user's Matplotlib settings neither show nor change.

    The settings are global, hence the lock.
    """
    with _DRAWING:
        ours = {name: value for name, value in _settings().items() if mpl.rcParams[name] != value}
        with mpl.rc_context(ours):
            yield


def priors(eps: float, count: int = 200) -> Floats:
    """Return priors between the thresholds ε and 1 − ε, at which to plot N(q).

    Half of them are evenly spaced in q. The other half are evenly spaced in the log-odds
    ln(q/(1 − q)), and so crowd towards the thresholds, where N changes fastest.

    Parameters
    ----------
    eps : float
        The admissible error rate ε. For 0 the priors reach to 10⁻⁴ from either end.
    count : int, default 200
        About how many priors to return.

    Returns
    -------
    numpy.ndarray
        The priors in ascending order, with 0.5 among them.

    Examples
    --------
    >>> priors(0.01, 8).round(3).tolist()
    [0.01, 0.091, 0.255, 0.5, 0.745, 0.909, 0.99]
    """
    inside = np.linspace(-1, 1, count // 4 * 2 + 1) * (1 - 1e-5)
    by_odds = expit(inside * _threshold(max(eps, 1e-12) if eps else _NEAR_ZERO))
    return np.unique(np.concatenate([0.5 + inside[1:-1] * (0.5 - eps), by_odds]))


def log_odds_axis(ax: Axes, eps: float, axis: str = "x") -> None:
    """Stretch an axis of probabilities so that the approach to ε and to 1 − ε can be seen.

    The axis becomes linear in the log-odds ln(q/(1 − q)). Its ticks still show q.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The panel.
    eps : float
        The axis reaches a little past ε and 1 − ε. For 0 it reaches past 10⁻⁴.
    axis : {"x", "y"}, default "x"
        The axis that shows q.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> log_odds_axis(ax, 0.01)
    >>> [tick.get_text() for tick in ax.get_xticklabels()]
    ['0.1', '0.01', '0.5', '0.9', '0.99']
    """
    eps = eps or _NEAR_ZERO
    last = int(np.floor(-np.log10(eps) + 1e-9))
    powers = sorted({last, last // 2} - {0})
    low = {
        10.0**-k: f"{10.0**-k:g}" if k < 4 else "10" + f"-{k}".translate(_SUPERSCRIPT)
        for k in powers
    }
    low = low or {eps: f"{eps:.3g}"}
    high = {1 - q: f"{1 - q:.3g}" if q >= 1e-3 else f"1−{text}" for q, text in low.items()}
    ticks = {**low, 0.5: "0.5", **high}
    getattr(ax, f"set_{axis}scale")("function", functions=(_clipped_logit, expit))
    getattr(ax, f"set_{axis}ticks")(list(ticks), list(ticks.values()))
    getattr(ax, f"set_{axis}lim")(expit(np.array([-1.15, 1.15]) * _threshold(eps)))


def _threshold(eps: float) -> float:
    """The log-odds ln((1 − ε)/ε), in a form that stays accurate near ε = ½."""
    return math.log1p((1 - 2 * eps) / eps)


def _clipped_logit(q: Floats) -> Floats:
    return logit(np.clip(q, 1e-16, 1 - 1e-16))
