"""What `_series` has read from a panel, as the rows of CSV files."""

from __future__ import annotations

from collections.abc import Sequence
from math import isnan
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.dates import DateLocator, num2date

from ._series import COLUMNS, Reading

Rows = list[Sequence[Any]]


def series_rows(ax: Axes, reading: Reading) -> Rows:
    """A row for each point, with x, y and whichever other columns some point has."""
    if not any(len(points) for _, points in reading.series):
        return []
    filled = ~np.isnan(np.concatenate([points for _, points in reading.series])).all(axis=0)
    used = [column for column in range(len(COLUMNS)) if column < 2 or filled[column]]
    titles = [ax.get_xlabel() or "x", ax.get_ylabel() or "y", *COLUMNS[2:]]
    rows: Rows = [["series", *(titles[column] for column in used)]]
    for name, points in reading.series:
        for x, y, *others in points[:, used].tolist():
            rest = ("" if isnan(value) else value for value in others)
            rows.append([name, _as_on(ax.xaxis, x), _as_on(ax.yaxis, y), *rest])
    return rows


def guide_rows(reading: Reading) -> Rows:
    """A row for each line or shaded range that spans the panel."""
    return [["series", "axis", "from", "to"], *reading.guides] if reading.guides else []


def _as_on(axis: Axis, value: float) -> float | str:
    """Matplotlib turns names and dates into numbers, which mean nothing outside it."""
    if isnan(value):
        return ""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, StrCategoryFormatter):
        return formatter(value) or value
    if isinstance(axis.get_major_locator(), DateLocator):
        return str(num2date(value).isoformat())
    return value
