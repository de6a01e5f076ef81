"""Checks on the numbers that users pass in."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._inputs import by_label, has_labels

SMALLEST_EPS = 1e-12
MOST_COPIES = 2e5  # a problem whose lower bound is above this is refused
_LEAST_UNDECIDED = 1e-8  # the width in q between the thresholds; any less is lost in rounding


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float in [low, high]."""
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 1023:  # too large for a float
        value = math.inf
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r:.60}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} must be in [{low:g}, {high:g}]; got {float(value)!r}")
    return float(value)


def whole(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Return `value` as an int in [low, high]. A float such as 1e6 counts as whole."""
    checked = number(name, value, low, high)
    if not checked.is_integer():
        raise ValueError(f"{name} must be a whole number; got {value!r}")
    return value if isinstance(value, int) else int(checked)


def error_rate(eps: object) -> float:
    """Return the admissible error rate ε. Whether 0 can be met is for the caller to say."""
    if _is_sequence(eps):
        raise ValueError(
            "eps must be one number here, since only goa, goal, goac and goa_collective take "
            f"unequal limits; got {eps!r}"
        )
    checked = number("eps", eps)
    if checked != 0 and not SMALLEST_EPS <= checked < 0.5:
        raise ValueError(
            f"eps must be in [1e-12, 0.5), or exactly 0 for two pure states; got {checked!r}"
        )
    return checked


def error_limits(eps: Any) -> float | tuple[float, float]:
    """Return one error rate as a float, or two as the tuple (ε₀, ε₁). Two zeros become one."""
    if not _is_sequence(eps):
        return error_rate(eps)
    eps = by_label("eps", eps, ["eps0", "eps1"])
    if len(eps) != 2:
        raise ValueError(f"eps must be one number, or two as (eps0, eps1); got {eps!r}")
    eps0, eps1 = number("eps0", eps[0]), number("eps1", eps[1])
    if eps0 == eps1 == 0:
        return 0.0
    if min(eps0, eps1) < SMALLEST_EPS:
        raise ValueError(
            f"eps0 and eps1 must each be at least 1e-12, unless both are 0; got {(eps0, eps1)}"
        )
    if eps0 + eps1 > 1 - _LEAST_UNDECIDED:
        raise ValueError(
            f"eps0 + eps1 must be below 1, or no prior is left undecided; got {(eps0, eps1)}"
        )
    return eps0, eps1


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or has_labels(value) or getattr(value, "ndim", 0) > 0


def tolerance(rtol: object) -> float:
    """Return the relative accuracy asked of a solver."""
    return number("rtol", rtol, 1e-6, 0.5)


def prior(q: object) -> float:
    """Return one prior."""
    return number("the prior q", q, 0, 1)


def priors(q: ArrayLike) -> Floats:
    """Return one prior or many as an array."""
    array = np.asarray(q)
    if array.dtype.kind not in "fiu" or np.ma.is_masked(q):
        raise ValueError(f"the prior q must be a number or an array of numbers; got {q!r}")
    bad = ~((array >= 0) & (array <= 1))
    if bad.any():
        raise ValueError(f"the prior q must be in [0, 1]; got {float(array[bad].flat[0])!r}")
    return array.astype(float)


def affordable(copies: float) -> None:
    """Refuse a problem whose answer is known to lie past the solvers' range."""
    if not copies <= MOST_COPIES:
        raise ValueError(
            f"the states are too hard to tell apart: about {copies:.2g} copies or more are "
            f"needed, and the limit is {MOST_COPIES:,.0f}"
        )
