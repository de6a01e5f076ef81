"""What can be amiss in counts[hypothesis, outcome], whether they come from a file or not."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qsd_core._arrays import Floats
from qsd_core._checks import number
from qsd_core._inputs import by_outcome, has_labels
from qsd_core.measurements import ROUNDING

LARGEST_COUNT = 1e15  # doubles still hold every whole number
_SUMS = r"(grand |sub-?)?total\w*( \w+)?|sum(me|a)?|gesamt|all|\w*(shots|trials)|σ"
TOTAL = re.compile(rf"\W*({_SUMS})\W*", re.I)
_STATISTIC = re.compile(r"mean|average|avg|median|std|stdev|variance", re.I)

_FEW = 5  # counts in a cell, and outcomes in a setting
_DECISIVE = 7.0  # a larger shift than the threshold of ε = 1e-3 saves no more copies
_TINY = 1e-300  # keeps logarithms and quotients finite
_MOVED = 0.1  # the relative change of N that deserves a warning


def tally(label: str, both: Any) -> tuple[Floats, list[str]]:
    """Checked counts and their outcomes, from two sequences or mappings."""
    name = f"the counts of {label!r}"
    if has_labels(both) or not hasattr(both, "__len__") or len(both) != 2:
        raise ValueError(f"{name} must be a pair (counts0, counts1); got {both!r:.60}")
    outcomes, *values = by_outcome(name, *both)
    rows = list(zip(outcomes, *values, strict=True))
    if all(map(str.isdecimal, outcomes)):  # so that photon numbers and bit strings are in order
        rows.sort(key=lambda row: int(row[0]))
    counts = [
        [number(f"the count of {key!r} in {label!r}", n, -ROUNDING, LARGEST_COUNT) for n in pair]
        for key, *pair in rows
    ]
    return without_totals(label, np.maximum(counts, 0).reshape(-1, 2).T, [row[0] for row in rows])


def without_totals(label: str, data: Floats, outcomes: Sequence[str]) -> tuple[Floats, list[str]]:
    """Leave out an outcome that is named like a total, and is the sum of the others."""
    if len(outcomes) < 3 or are_frequencies(data):  # these leave no room for a total
        return data, list(outcomes)
    rows, kept = data.tolist(), list(range(len(outcomes)))
    for k, outcome in enumerate(outcomes):
        named = TOTAL.fullmatch(outcome)
        suspected = named or k in (0, len(outcomes) - 1)
        adds_up = suspected and all(math.isclose(2 * r[k], sum(r), rel_tol=1e-3) for r in rows)
        if named and adds_up:
            kept.remove(k)
        elif named or adds_up or _STATISTIC.fullmatch(outcome):
            doubt = f"{outcome!r} of {label!r} is read as an outcome"
            warnings.warn(f"{doubt}; a total must be named so, and add up", stacklevel=2)
    return data.take(kept, axis=1), [outcomes[k] for k in kept]


def are_frequencies(data: Floats) -> bool:
    """Whether these are fractions that sum to about 1, which a pseudocount would swamp."""
    return all(abs(sum(row) - 1) < 0.05 for row in data.tolist()) and bool((data % 1).any())


def warn_if_thin(measurements: Iterable[Any]) -> None:
    """Warn if the best setting owes its promise to the pseudocount, or to single lucky counts."""
    counted = [m for m in measurements if m.counts is not None]
    if not counted:
        return
    m = max(counted, key=lambda m: (1 - np.sqrt(m.p0 * m.p1).sum()) / m.copies)  # least overlap
    counts, added = m.counts[:, m.counts.any(axis=0)], m._pseudocount
    if counts.min() >= _FEW * max(1, 2 * added) and counts.shape[1] < _FEW:
        return
    padded = counts + added
    promised = _speed(counts, added, padded / padded.sum(axis=1, keepdims=True), 0)
    seen = counts / counts.sum(axis=1, keepdims=True)
    others = np.array([_speed(counts, added / 2, seen, 0), _speed(counts, added, seen, 1)])
    if promised > 0 and (np.abs(others - promised) > _MOVED * others).any():
        warnings.warn(
            f"the counts of {m.label!r} are sparse, with a median of {np.median(counts):g} in "
            f"{counts.shape[1]} bins: the pseudocount or chance may move the mean copies by "
            f"over {_MOVED:.0%}; use wider bins or more counts",
            stacklevel=3,
        )


def _speed(counts: Floats, added: float, weights: Floats, held_out: int) -> float:
    """1/N up to a factor, by Wald's identity. A shot may be held out of its own calibration."""
    padded = counts + added + _TINY
    totals = padded.sum(axis=1, keepdims=True)
    own = (np.maximum(counts - held_out, 0) + added + _TINY) / np.maximum(totals - held_out, 1)
    shifts = np.log(own) - np.log(padded / totals)[::-1]
    drifts = np.maximum((weights * shifts.clip(-_DECISIVE, _DECISIVE)).sum(axis=1), 0)
    return float(drifts.prod() / (drifts.sum() + _TINY))
