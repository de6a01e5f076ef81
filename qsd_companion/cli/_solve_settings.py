"""`qsd solve --settings N`: where a strategy switches between its few settings."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import expit

import qsd_core as qsd

from ..laboratory._controller import table_ranges

_SLIVER = 0.03  # of the distance between the thresholds; narrower ranges are merged away
_FAR = 20.0  # at ε = 0 the ranges reach to infinity, but count as if they ended at this log-odds


def switches(strategy: qsd.Strategy) -> dict[str, Any]:
    """Return the ranges of the posterior in which each setting is used, without the slivers.

    The best table often flips between two settings that cost nearly the same. That matters little,
    and hides the rule. So the narrowest range goes to its wider neighbour, until none is narrow.
    """
    ranges = _joined([(low, high, m.label) for low, high, m in table_ranges(strategy)])
    in_table = len(ranges)
    while len(ranges) > 1:
        widths = np.diff(
            np.clip([ranges[0][0], *(high for _, high, _ in ranges)], *_ends(strategy))
        )
        k = int(np.argmin(widths))
        if widths[k] >= _SLIVER * widths.sum():
            break
        heir = max((i for i in (k - 1, k + 1) if 0 <= i < len(ranges)), key=widths.__getitem__)
        ranges[k] = (*ranges[k][:2], ranges[heir][2])
        ranges = _joined(ranges)
    listed = [
        {"q_low": float(expit(low)), "q_high": float(expit(high)), "setting": label}
        for low, high, label in ranges
    ]
    return {"switches": listed, "ranges_in_table": in_table}


def _ends(strategy: qsd.Strategy) -> tuple[float, float]:
    return (-np.inf, np.inf) if strategy.eps else (-_FAR, _FAR)


def _joined(ranges: list[tuple[float, float, str]]) -> list[tuple[float, float, str]]:
    """Neighbours that use the same setting, as one range."""
    runs = (list(run) for _, run in groupby(ranges, key=lambda one: one[2]))
    return [(run[0][0], run[-1][1], run[0][2]) for run in runs]
