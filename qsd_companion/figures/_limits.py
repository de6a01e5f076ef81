"""The limits of a live panel's axes. They change seldom, since rescaling hides what has moved."""

from __future__ import annotations

from dataclasses import dataclass, replace

from matplotlib.axes import Axes
from matplotlib.transforms import Transform

_LEAST_SHARE = 0.35  # of an axis that the data must use, or it is fitted again


@dataclass(frozen=True)
class Range:
    """One axis, from `low` to `high`. It is `open` above if the panel left that end to the data."""

    low: float
    high: float
    scale: Transform
    open: bool = False

    def suits(self, wanted: Range) -> bool:
        """Whether this range shows all of `wanted`, and large enough."""
        ends = self.scale.transform([self.low, self.high, wanted.low, wanted.high]).ravel()
        start, stop = (ends[2:] - ends[0]) / (ends[1] - ends[0])
        return bool(start > -1e-9 and stop < 1 + 1e-9 and stop - start >= _LEAST_SHARE)


Limits = tuple[Range, Range]


def limits_of(ax: Axes) -> Limits:
    """The limits that a panel has asked for."""
    (bottom, top), data = ax.get_ylim(), ax.dataLim
    follows_data = data.y1 <= top <= data.y1 + 1.01 * ax.get_ymargin() * max(data.height, data.y1)
    y = Range(bottom, top, ax.yaxis.get_transform(), bottom == 0 and follows_data and top % 1 != 0)
    return Range(*ax.get_xlim(), ax.xaxis.get_transform()), y


def steadied(wanted: Limits, present: Limits | None, headroom: float) -> Limits:
    """The present limits where they still serve, and otherwise the wanted ones."""
    x, y = wanted
    fitted = x, replace(y, high=y.high * headroom) if y.open else y
    if present is None:
        return fitted
    return (
        present[0] if present[0].suits(x) else fitted[0],
        present[1] if present[1].suits(y) else fitted[1],
    )
