"""The four-step search of supplement §2, with its misprints corrected (docs/misprints.md).

Adding a·cos 2θ + b·sin 2θ to g changes the cost of no POVM. The steps choose a and b so that the
lowest points of the sum can carry a POVM, which is then the best one.
"""

from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..._arrays import Floats, Ints
from ..choices._povm import triple_weights


@dataclass(frozen=True)
class Step:
    """After `repeats` of the step with this `number`, the tilted `g` is lowest at `angles`."""

    number: int
    repeats: int
    g: Floats
    angles: Floats


@dataclass(frozen=True)
class FourSteps:
    """The best POVM's `angles` and `weights`, and the `steps` that led there."""

    angles: Floats
    weights: Floats
    steps: list[Step]


def four_step_search(g: ArrayLike) -> FourSteps:
    """The POVM that minimizes Σ w·g(θ), for g sampled at θ = 0, π/n, … with n even."""
    g = np.asarray(g, dtype=float)
    if g.ndim != 1 or len(g) < 4 or len(g) % 2 or not np.isfinite(g).all():
        raise ValueError(f"g must be an even number of finite values, 4 or more; got {g!r}")
    theta, half = np.arange(len(g)) * pi / len(g), len(g) // 2
    g = _balanced(g, theta)
    lowest = np.array([g[:half].argmin(), half + g[half:].argmin()])
    steps = [Step(1, 1, g, theta[lowest])]
    while (gaps := np.diff(lowest, append=lowest[0] + len(g))).max() > half:
        # Step 2 keeps the two minima on either side of the gap that is wider than π/2.
        i, j = _around_widest(lowest, gaps)
        narrow = j - i < half
        empty = np.r_[:i, j + 1 : len(g)] if narrow else np.arange(i + 1, j)
        # Steps 3 and 4 add A·cos(2θ − θ₁ − θ₂), until an angle in the gap is as low as those two.
        cosine = np.cos(2 * theta - theta[i] - theta[j]) * (1 if narrow else -1)
        A = (g[empty] - g[i]) / (cosine[i] - cosine[empty])
        g = g + A.min() * cosine
        lowest = np.sort([i, j, empty[A.argmin()]])
        number = 3 if narrow else 4
        earlier = steps.pop().repeats if steps[-1].number == number else 0
        steps.append(Step(number, earlier + 1, g, theta[lowest]))
    if gaps.max() == half:  # Condition 1
        return FourSteps(theta[_around_widest(lowest, gaps)], np.ones(2), steps)
    return FourSteps(theta[lowest], triple_weights(theta[lowest]), steps)  # Condition 2


def _around_widest(lowest: Ints, gaps: Ints) -> Ints:
    return np.sort(np.roll(lowest, -gaps.argmax())[:2])


def _balanced(g: Floats, theta: Floats) -> Floats:
    """Step 1: the tilt after which g is lowest both in [0, π/2) and in [π/2, π)."""
    half, sine = len(g) // 2, np.sin(2 * theta)
    g0 = g + (g[half] - g[0]) / 2 * np.cos(2 * theta)

    def imbalance(b: float) -> float:
        g1 = g0 + b * sine
        return float(g1[:half].min() - g1[half:].min())

    reach = (np.ptp(g0) + 1e-100) * len(g)  # a tilt this steep outweighs g between any two angles
    return g0 + brentq(imbalance, -reach, reach, xtol=1e-16 * reach, maxiter=500) * sine
