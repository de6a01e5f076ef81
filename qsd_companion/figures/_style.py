"""One look for every figure, with colours that colour-blind readers can tell apart."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from scipy.special import expit, logit

from qsd_core._arrays import Floats
from qsd_core._logodds import threshold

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
    """Undecided priors to plot at: half of them even in q, and half even in log-odds."""
    inside = np.linspace(-1, 1, count // 4 * 2 + 1) * (1 - 1e-5)
    by_odds = expit(inside * threshold(max(eps, 1e-12) if eps else 1e-4))
    return np.unique(np.concatenate([0.5 + inside[1:-1] * (0.5 - eps), by_odds]))


def log_odds_axis(ax: Axes, eps: float, axis: str = "x") -> None:
    """Stretch an axis of probabilities so that the approach to ε and to 1 − ε can be seen."""
    eps = eps or 1e-4  # certainty lies infinitely far away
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
    getattr(ax, f"set_{axis}lim")(expit(np.array([-1.15, 1.15]) * threshold(eps)))


def _clipped_logit(q: Floats) -> Floats:
    return logit(np.clip(q, 1e-16, 1 - 1e-16))
