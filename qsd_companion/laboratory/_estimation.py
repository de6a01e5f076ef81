"""Measurements estimated from a user's counts."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qsd_core._arrays import Floats
from qsd_core._checks import number
from qsd_core._inputs import has_labels, label_of
from qsd_core.measurements import ROUNDING, Measurement, MeasurementSet, counted

from ._tallies import are_frequencies, tally, warn_if_thin

ONLY_SETTING = "readout"  # the label where the data name none


def from_counts(
    counts: Any, copies: float | Mapping[Any, float], pseudocount: float
) -> MeasurementSet:
    """Do the work of `MeasurementSet.from_counts`, which describes the arguments."""
    pseudocount = number("pseudocount", pseudocount, 0)
    if not isinstance(counts, Mapping):
        raise ValueError(f"counts must be {{setting: (counts0, counts1)}}; got {counts!r:.60}")
    if len(counts) == 2 and all(map(has_labels, counts.values())):
        counts = {ONLY_SETTING: tuple(counts.values())}
    costs: Any = copies if has_labels(copies) else dict.fromkeys(counts, copies)
    result = MeasurementSet(
        estimated(costs.get(key), *tally(label_of(key), both), label_of(key), pseudocount)
        for key, both in counts.items()
    )
    warn_if_thin(result)
    return result


def estimated(
    copies: float, data: Floats, outcomes: Sequence[str], label: str, pseudocount: float
) -> Measurement:
    """The measurement in a user's counts[hypothesis, outcome], which may be frequencies."""
    if not all(map(any, data.tolist())):
        raise ValueError(f"every count of {label!r} is zero for one of the states")
    if are_frequencies(data):
        warnings.warn("counts that sum to 1 are taken as exact probabilities", stacklevel=2)
        p0, p1 = data / data.sum(axis=1, keepdims=True)
        return Measurement(copies, p0, p1, label, outcomes)
    whole = np.rint(data)
    data = np.where(abs(data - whole) < ROUNDING, whole, data)
    return counted(copies, data, label, outcomes, pseudocount)
