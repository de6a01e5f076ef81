"""From the tally to measurements: the checks, the pseudocount, and a warning if counts are few."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from qsd_core import Measurement, MeasurementSet
from qsd_core.measurements import counted

from . import _doubts
from ._names import COUNTS, PROBABILITIES
from ._numbers import Floats
from ._report import Reading
from ._tally import LARGEST_COUNT, ROUNDING, Origin, Setting, Tally
from ._totals import resolve_totals

_SUM_NOISE = 2e-3  # four probabilities, each rounded to three decimals
_NEARLY_ONE = 0.05  # fractions whose sum is this close to 1 are probabilities, not counts
_FEW = 5  # counts in a cell, and outcomes in a setting
_DECISIVE = 7.0  # a larger shift than the threshold of ε = 1e-3 saves no more copies
_TINY = 1e-300  # keeps logarithms and quotients finite
_MOVED = 0.1  # the relative change of N that deserves a warning


class Calibration(MeasurementSet):
    """Measurements that were estimated from a user's data. `reading` says how that was read."""

    def __init__(self, measurements: Iterable[Measurement], reading: Reading) -> None:
        super().__init__(measurements)
        self.reading = reading


def estimate(tally: Tally, pseudocount: float) -> Calibration:
    """Check the tally, and estimate its measurements. Doubts are left in `reading.doubts`."""
    if not tally.settings:
        raise ValueError("there must be at least one setting; got none")
    for setting in tally.settings:
        if not setting.outcomes:
            raise ValueError(f"every count of {setting.label!r} is zero for one of the states")
    may_be_shots = _doubts.look_for_shots(tally)
    if not may_be_shots:
        resolve_totals(tally)
        _doubts.look_for_transposition(tally)
        _doubts.look_for_derived_numbers(tally)
        _doubts.look_for_two_spellings(tally)
    _find_probabilities(tally)
    for setting in tally.settings:
        _check(setting, tally.origin, pseudocount)

    measurements = _measurements(tally.settings, pseudocount)
    if not may_be_shots:  # advice about bins would mislead
        origin = tally.origin
        perhaps = f". If the entries are single shots, {origin.if_shots}" * origin.unnamed
        origin.doubts += [doubt + perhaps for doubt in _sparseness(measurements, pseudocount)]
    return Calibration(measurements, Reading(tally, measurements))


def announce(calibration: Calibration) -> Calibration:
    """Give a warning for each doubt, at the line that called the public function."""
    for doubt in calibration.reading.doubts:
        warnings.warn(doubt, stacklevel=4)
    return calibration


def _find_probabilities(tally: Tally) -> None:
    """Mark as exact the "counts" that sum to 1. A pseudocount would swamp them."""
    # The entries 1, 0 could be one shot. They are probabilities only if the state has nothing
    # else in any setting, while the other state has probabilities or many shots.
    never_more = [
        all(abs(sum(setting.counts[h]) - 1) < _NEARLY_ONE for setting in tally.settings)
        for h in (0, 1)
    ]
    found = set()
    for setting in tally.settings:
        sums = sum(setting.counts[0]), sum(setting.counts[1])
        if min(sums) >= 1 + _NEARLY_ONE:
            continue
        near = [abs(total - 1) < _NEARLY_ONE for total in sums]
        fractional = [any(n % 1 for n in row) for row in setting.counts]
        exact = list(setting.exact)
        for h, other in (0, 1), (1, 0):
            beside_counts = never_more[h] and (fractional[h] or sums[other] >= 10)
            if near[h] and not exact[h] and (beside_counts or (near[other] and any(fractional))):
                exact[h] = True
                setting.counts[h] = [n / sums[h] for n in setting.counts[h]]
                found.add(h)
        setting.exact = (exact[0], exact[1])
    if found:
        whose = "counts" if len(found) == 2 else f"the counts of state {found.pop()}"
        tally.origin.doubts.append(
            f"{whose} that sum to 1 are taken as exact probabilities, with no pseudocount. If "
            "they were measured, multiply them by the number of shots; if they are exact, the "
            "headings p_0 and p_1 say so"
        )


def _check(setting: Setting, origin: Origin, pseudocount: float) -> None:
    label, row = setting.label, setting.row
    if len(setting.outcomes) < 2 and origin.place:
        problem = (
            f"{label!r} has one outcome, and needs two or more; for clicks out of a number of "
            "shots, add that number under the name 'total'"
        )
        raise origin.error(row, "setting", problem)
    for h in 0, 1:
        total = sum(setting.counts[h])
        if setting.exact[h]:
            if abs(total - 1) > _SUM_NOISE + 1e-12:
                problem = f"the probabilities of {label!r} must sum to 1; got {total:.6g}"
                raise origin.error(row, PROBABILITIES[h], problem)
        elif total == 0:
            raise origin.error(row, COUNTS[h], f"every count of {label!r} is zero for state {h}")
        elif total < len(setting.outcomes) and pseudocount and _are_fractions(setting.counts[h]):
            problem = (
                f"the numbers of {label!r} under state {h} are fractions that sum to {total:.4g}, "
                "so they are neither counts nor the probabilities of all its outcomes. Give every "
                f"outcome; or, if each number is a single shot, {origin.if_shots}"
            )
            raise origin.error(row, COUNTS[h], problem)


def _are_fractions(values: Sequence[float]) -> bool:
    return max(values) <= 1 and any(n % 1 for n in values)


def _measurements(settings: Sequence[Setting], pseudocount: float) -> list[Measurement]:
    """Estimate all settings of one kind together. One by one, 100,000 would take many seconds."""
    kinds: dict[tuple[int, tuple[bool, bool]], list[Setting]] = {}
    for setting in settings:
        kinds.setdefault((len(setting.outcomes), setting.exact), []).append(setting)
    made = {}
    for (_, exact), alike in kinds.items():
        counts, p, added = _frequencies(np.array([s.counts for s in alike]), exact, pseudocount)
        # `Measurement` would check each one's probabilities again, so it makes only the first.
        pattern = vars(counted(1, counts[0], "", alike[0].outcomes, added))
        for setting, own_counts, p0, p1 in zip(alike, counts, p[:, 0], p[:, 1], strict=True):
            m = made[id(setting)] = Measurement.__new__(Measurement)
            vars(m).update(pattern, label=setting.label, outcomes=tuple(setting.outcomes))
            m.copies = setting.copies if setting.copies % 1 else int(setting.copies)
            m.p0, m.p1, m.counts = p0, p1, None if all(exact) else own_counts
    return [made[id(setting)] for setting in settings]


def _frequencies(
    data: Floats, exact: tuple[bool, bool], pseudocount: float
) -> tuple[Floats, Floats, float]:
    """Return counts[setting, state, outcome], their probabilities, and the pseudocount to record.

    An outcome that neither state gave gets no pseudocount, or empty bins would dilute the rest.
    Exact probabilities beside counts are kept as the counts of 10¹⁵ shots, so that resampling and
    `write_counts` leave them as they are.
    """
    is_exact = np.array(exact)[:, None]
    whole = np.rint(data)
    data = np.where((abs(data - whole) < ROUNDING) & ~is_exact, whole, data)
    padded = data + pseudocount * (data.any(axis=1, keepdims=True) & ~is_exact)
    p = padded / padded.sum(axis=2, keepdims=True)
    p.flags.writeable = False
    counts = np.where(is_exact, np.rint(p * LARGEST_COUNT), data)
    return counts, p, 0.0 if all(exact) else pseudocount


def _sparseness(measurements: Sequence[Measurement], added: float) -> list[str]:
    """A doubt, if the best setting owes its promise to the pseudocount or to a few lucky counts."""
    estimated = [m for m in measurements if m.counts is not None]
    if not estimated:
        return []
    starts = np.cumsum([0, *(len(m.p0) for m in estimated[:-1])])
    products = np.concatenate([m.p0 for m in estimated]) * np.concatenate([m.p1 for m in estimated])
    overlaps = np.add.reduceat(np.sqrt(products), starts)
    m = estimated[int(np.argmax((1 - overlaps) / [m.copies for m in estimated]))]
    counts = np.asarray(m.counts)[:, np.any(np.asarray(m.counts), axis=0)]
    if counts.min() >= _FEW * max(1, 2 * added) and counts.shape[1] < _FEW:
        return []
    padded = counts + added
    promised = _speed(counts, added, padded / padded.sum(axis=1, keepdims=True), 0)
    seen = counts / counts.sum(axis=1, keepdims=True)
    others = np.array([_speed(counts, added / 2, seen, 0), _speed(counts, added, seen, 1)])
    if promised > 0 and (np.abs(others - promised) > _MOVED * others).any():
        shots = counts.sum(axis=1)
        typical = np.median(counts[shots < 1e6 * shots.min()])  # not of exact probabilities
        return [
            f"the counts of {m.label!r} are sparse, with a median of {typical:g} in "
            f"{counts.shape[1]} bins: the pseudocount or chance may move the mean copies by "
            f"over {_MOVED:.0%}; use wider bins or more counts"
        ]
    return []


def _speed(counts: Floats, added: float, weights: Floats, held_out: int) -> float:
    """1/N up to a factor, by Wald's identity. A shot may be held out of its own calibration."""
    padded = counts + added + _TINY
    totals = padded.sum(axis=1, keepdims=True)
    own = (np.maximum(counts - held_out, 0) + added + _TINY) / np.maximum(totals - held_out, 1)
    shifts = np.log(own) - np.log(padded / totals)[::-1]
    drifts = np.maximum((weights * shifts.clip(-_DECISIVE, _DECISIVE)).sum(axis=1), 0)
    return float(drifts.prod() / (drifts.sum() + _TINY))
