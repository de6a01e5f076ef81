"""Plotted points: does each expected one lie on the curve of this run?

The two need not share their grid, since the solver chooses some grids for itself.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._tolerances import SEARCHED, SOLVED, STANDARD_ERRORS, allowance, is_simulated

Floats = NDArray[np.float64]
Rows = Sequence[Sequence[str]]

_NUMBER = re.compile(r"|nan|-?inf|-?\d+(\.\d+)?(e[-+]?\d+)?")  # or an empty cell
_LONGEST_TABLE = 20  # rows; more than this of bare numbers are a curve
_SAME_PLACE = 1e-7  # relative; the expected files have eight digits
_NEAR_ZERO = 1e-4  # of a curve's height, if it reaches zero, where no relative error has a meaning
_BENDING = 0.25  # of the step between two points: how far a curve may be from their straight line
# N is flat near the best angle, and jumps between two angles that are equally good.
_ANGLE = 0.05  # degrees
_JUMP, _BESIDE_A_JUMP = 5.0, 2.0  # degrees
_JUMP_MOVES = 0.02  # of the length of the x axis
_RUNS = 10**6  # behind a simulated histogram
_FEWEST_FOR_A_SHIFT = 7  # points; fewer do not tell their own scatter


@dataclass(frozen=True)
class Curve:
    """The points of one series. `values` has a column for each of the `columns`."""

    x: Floats
    values: Floats
    uncertainty: Floats
    columns: list[str]


def are_curves(rows: Rows) -> bool:
    """Whether a file holds points: named series, or a long table of nothing but numbers."""
    has_series = rows[0][0] == "series"
    numbers = (_NUMBER.fullmatch(cell) for row in rows[1:] for cell in row[has_series:])
    return (has_series or len(rows) > _LONGEST_TABLE) and len(rows[0]) > 1 and all(numbers)


def by_series(rows: Rows) -> dict[str, list[Sequence[str]]]:
    """The rows after the header, by series. A table that names none is one series, called ""."""
    groups: dict[str, list[Sequence[str]]] = {}
    for row in rows[1:]:
        groups.setdefault(row[0] if rows[0][0] == "series" else "", []).append(row)
    return groups


def difference(expected: Rows, found: Rows) -> str:
    """Describe the first difference between two files with one header, or return ""."""
    header, before, now = expected[0], by_series(expected), by_series(found)
    if odd := sorted(before.keys() ^ now.keys()):
        return f"the series {odd[0]!r} is {'missing' if odd[0] in before else 'new'}"
    x_name = header[header[0] == "series"]
    for name, rows in before.items():
        if fault := _compare(name, x_name, _curve(header, rows), _curve(header, now[name])):
            return f"{name}: {fault}" if name else fault
    return ""


def _curve(header: Sequence[str], rows: Rows) -> Curve:
    first = int(header[0] == "series")
    names = list(header[first:])
    table = np.array([[float(cell or "nan") for cell in row[first:]] for row in rows])
    # An uncertainty is itself only an estimate, so it sets a tolerance and is not compared.
    kept = [i for i, name in enumerate(names) if i > 0 and not name.endswith("uncertainty")]
    spread = table[:, names.index("uncertainty")] if "uncertainty" in names else 0 * table[:, 0]
    return Curve(table[:, 0], table[:, kept], np.nan_to_num(spread), [names[i] for i in kept])


def _compare(label: str, x_name: str, expected: Curve, found: Curve) -> str:
    allowed = _allowances(label, expected)
    for x, values, limits in zip(expected.x, expected.values, allowed, strict=True):
        if not (_lies_on(found, x, values, limits) or _is_across_a_jump(found, x, values)):
            return _describe(found, x_name, x, values, limits)
    return _common_shift(expected, found) if is_simulated(label) else ""


def _allowances(label: str, curve: Curve) -> Floats:
    """How far each of the curve's values may be off."""
    allowed = np.empty_like(curve.values)
    for column, (name, values) in enumerate(zip(curve.columns, curve.values.T, strict=True)):
        spread, finite = curve.uncertainty, values[np.isfinite(values)]
        if is_simulated(label) and "share of" in name and not spread.any():
            spread = np.sqrt(np.maximum(values, 1 / _RUNS) / _RUNS)  # counting noise
        floor = _ANGLE if _is_angle(name) else 1e-12
        if finite.size and finite.min() <= 0:
            floor = max(floor, _NEAR_ZERO * np.abs(finite).max())
        each = [allowance(label, *point) for point in zip(values, spread, strict=True)]
        allowed[:, column] = np.fmax(each, floor)
    return allowed


def _lies_on(curve: Curve, x: float, values: Floats, limits: Floats) -> bool:
    agrees = np.asarray((_gaps(curve, curve.values, values) <= limits).all(axis=1))
    if (here := _at(curve, x)).any():
        return bool(agrees[here].any())
    # The grid has moved, or this x is itself a result, such as the place of a minimum.
    if agrees[np.abs(curve.x - x) <= SOLVED * abs(x) + 1e-9].any():
        return True
    for i in np.flatnonzero((curve.x[:-1] - x) * (curve.x[1:] - x) < 0):
        step = curve.values[i + 1] - curve.values[i]
        between = curve.values[i] + step * (x - curve.x[i]) / (curve.x[i + 1] - curve.x[i])
        if (_gaps(curve, between, values) <= limits + _BENDING * np.nan_to_num(abs(step))).all():
            return True
    return False


def _is_across_a_jump(curve: Curve, x: float, values: Floats) -> bool:
    """Whether the best angle jumps beside x, and this run has the expected one just past there."""
    angles = [_is_angle(name) for name in curve.columns]
    if not any(angles):
        return False
    gaps = _gaps(curve, curve.values, values)[:, angles].max(axis=1)
    here, distance = _at(curve, x), np.abs(curve.x - x)
    if here.any() and gaps[here].min() < _JUMP:
        return False
    ends_here = not (curve.x.min() < x < curve.x.max())
    beside = ~here & (distance <= _JUMP_MOVES * np.ptp(curve.x))
    has_jumped = here.any() or ends_here or (gaps[beside] >= _JUMP).any() or _in_a_hole(curve, x)
    return bool(has_jumped and (gaps[beside] <= _BESIDE_A_JUMP).any())


def _in_a_hole(curve: Curve, x: float) -> bool:
    """Whether the series stops on one side of x, as where one copy gives way to two."""
    width = curve.x[curve.x > x].min() - curve.x[curve.x < x].max()
    return bool(width > _JUMP_MOVES * np.ptp(curve.x))


def _common_shift(expected: Curve, found: Curve) -> str:
    """Noise scatters the points of a simulated series, but does not scale them all alike."""
    ratios = [
        found.values[_at(found, x), 0][0] / before
        for x, before in zip(expected.x, expected.values[:, 0], strict=True)
        if before and _at(found, x).sum() == 1
    ]
    if len(ratios) < _FEWEST_FOR_A_SHIFT:
        return ""
    shift, standard_error = np.mean(ratios) - 1, np.std(ratios, ddof=1) / np.sqrt(len(ratios))
    if abs(shift) > max(SEARCHED, STANDARD_ERRORS * standard_error):
        return f"its points have moved together, by {100 * shift:+.1f} %"
    return ""


def _describe(curve: Curve, x_name: str, x: float, values: Floats, limits: Floats) -> str:
    here = _at(curve, x)
    if not here.any():
        return f"no point lies near {x_name} = {x:.6g}, {curve.columns[-1]} = {values[-1]:.6g}"
    excess = _gaps(curve, curve.values[here], values) / limits
    nearest = excess.max(axis=1).argmin()
    column = excess[nearest].argmax()
    return (
        f"at {x_name} = {x:.6g}, {curve.columns[column]} is "
        f"{curve.values[here][nearest, column]:.6g}, where {values[column]:.6g} "
        f"± {limits[column]:.2g} was expected"
    )


def _gaps(curve: Curve, found: Floats, values: Floats) -> Floats:
    """Angles that differ by 180° are the same. So are two empty cells, and two infinities."""
    with np.errstate(invalid="ignore"):
        gaps = np.abs(found - values)
        around = np.minimum(gaps % 180, 180 - gaps % 180)
    gaps = np.where([_is_angle(name) for name in curve.columns], around, gaps)
    is_same = (found == values) | (np.isnan(found) & np.isnan(values))
    return np.where(is_same, 0, np.nan_to_num(gaps, nan=np.inf, posinf=np.inf))


def _at(curve: Curve, x: float) -> NDArray[np.bool_]:
    return np.isclose(curve.x, x, rtol=_SAME_PLACE, atol=0)


def _is_angle(column: str) -> bool:
    return "degrees" in column
