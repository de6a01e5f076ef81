"""From one value for each shot to counts: as they are if few values differ, or else in bins."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._numbers import Floats
from .._tally import Origin, Setting

MOST_BINS = 1000
_FEW_VALUES = 32  # so many are outcomes as they are, and so many bins is the most by default
_SHOTS_PER_VALUE = 5  # on average; with fewer, the values are binned however few they are
_OPTIMISM = 0.05  # the share of the information that chance may contribute to the default bins


def count_words(label: str, shots: Sequence[np.ndarray]) -> Setting:
    """Count each state's shots, whose values are names such as "H" or "0110"."""
    counters = [Counter(own) for own in shots]
    outcomes = sorted(counters[0] | counters[1])
    if len(outcomes) > max(_FEW_VALUES, sum(map(len, shots)) / 2):
        raise ValueError(
            f"the shots of {label!r} have {len(outcomes):,} different values, such as "
            f"{outcomes[0]!r:.40}, and only real numbers can be binned; reduce each to one number"
        )
    return Setting(label, 1, outcomes, [[float(c[name]) for name in outcomes] for c in counters])


def count_numbers(label: str, shots: Sequence[Floats], bins: int | None, origin: Origin) -> Setting:
    """Count each state's shots, whose values are numbers. Record the edges, if there are bins."""
    values = np.unique(np.concatenate(shots))
    counts = np.array(
        [np.bincount(np.searchsorted(values, s), minlength=len(values)) for s in shots]
    )
    few = max(4, min(_FEW_VALUES, counts.sum() / _SHOTS_PER_VALUE))
    if len(values) < 2:
        raise ValueError(f"every shot of {label!r} has the same value, {values[0]:g}")
    if bins is None and len(values) <= few:
        return Setting(label, 1, [f"{value:.15g}" for value in values], (1.0 * counts).tolist())

    starts = _equally_full(counts, bins or _default_bins(counts))
    edges = [_between(values[k - 1], values[k]) for k in starts[1:]]
    origin.edges[label] = edges
    if bins and len(starts) < bins:
        note = f"equal values share a bin, so there are fewer than the {bins} that were asked for"
        origin.notes += [note] * (note not in origin.notes)
    ends = [
        "-inf",
        *(
            np.format_float_positional(e, trim="-") if 1e-4 <= abs(e) < 1e15 else repr(e)
            for e in edges
        ),
        "inf",
    ]
    outcomes = [f"[{low}, {high})" for low, high in zip(ends, ends[1:], strict=False)]
    return Setting(label, 1, outcomes, (1.0 * np.add.reduceat(counts, starts, axis=1)).tolist())


def _equally_full(counts: np.ndarray, bins: int) -> list[int]:
    """The first value of each bin, by its rank. The two states weigh the same."""
    if bins >= counts.shape[1]:
        return list(range(counts.shape[1]))
    below = (counts / counts.sum(axis=1, keepdims=True)).mean(axis=0).cumsum()[:-1]
    wanted = np.arange(1, bins) / bins
    nearest = np.searchsorted((below[:-1] + below[1:]) / 2, wanted)
    return [0, *(np.unique(nearest) + 1).tolist()]


def _default_bins(counts: np.ndarray) -> int:
    """The most bins, up to the cube root of the shots, whose promise owes little to chance.

    The information in a shot is J = Σ (p₀ − p₁) ln(p₀/p₁), and the mean number of shots falls as
    1/J. Chance alone makes two histograms of n₀ and n₁ shots differ, which adds about
    (bins − 1)(1/n₀ + 1/n₁) to J. The number is even, so that an edge falls between two peaks.
    """
    shots = counts.sum(axis=1)
    most = min(_FEW_VALUES, 2 * round(shots.min() ** (1 / 3) / 2))
    for bins in range(most, 2, -2):
        padded = np.add.reduceat(counts, _equally_full(counts, bins), axis=1) + 0.5
        p0, p1 = padded / padded.sum(axis=1, keepdims=True)
        if (len(p0) - 1) * (1 / shots).sum() <= _OPTIMISM * (p0 - p1) @ np.log(p0 / p1):
            return bins
    return 2


def _between(low: float, high: float) -> float:
    """An edge with few digits, near the middle of two neighbouring values."""
    middle, gap = float(low / 2 + high / 2), float(high / 2 - low / 2)
    coarsest = -math.ceil(math.log10(gap)) if gap else 0
    for digits in range(coarsest, coarsest + 3):
        edge = round(middle, digits) + 0.0
        if low < edge <= high and abs(edge - middle) <= gap / 2:
            return edge
    return float(high)
