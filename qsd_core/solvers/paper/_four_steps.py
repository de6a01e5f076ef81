"""The four-step search of supplement §2, with its misprints corrected (docs/misprints.md).

A one-copy POVM with the elements wₖ|θₖ⟩⟨θₖ| costs Σ wₖ g(θₖ). Its elements sum to the identity, so
Σ wₖ cos 2θₖ = Σ wₖ sin 2θₖ = 0. We may therefore *tilt* g, by adding a cos 2θ + b sin 2θ, and no
POVM's cost changes. The steps choose a and b so that a POVM can be built from the lowest points of
the tilted g alone. No other POVM can then be cheaper.
"""

from dataclasses import dataclass, field
from math import pi

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..._arrays import Floats, Ints
from ..choices._povm import triple_weights


@dataclass(frozen=True)
class Step:
    """One stage of the search.

    Attributes
    ----------
    number : int
        The step of supplement §2: 1, 3 or 4. Step 2 only chooses between the last two.
    repeats : int
        How many times in a row it was taken.
    g : ndarray
        The tilted g afterwards.
    angles : ndarray
        Where that is lowest, in radians.
    """

    number: int
    repeats: int
    g: Floats = field(repr=False)
    angles: Floats


@dataclass(frozen=True)
class FourSteps:
    """What `four_step_search` returns.

    Attributes
    ----------
    angles, weights : ndarray
        θₖ, in radians, and wₖ of the best POVM.
    steps : list of Step
        The stages that led there.
    """

    angles: Floats
    weights: Floats
    steps: list[Step] = field(repr=False)


def four_step_search(g: ArrayLike) -> FourSteps:
    """Find the one-copy POVM that minimizes Σ wₖ g(θₖ), by the four steps of supplement §2.

    The POVM's elements are wₖ|θₖ⟩⟨θₖ|, and they must sum to the identity. In Eq. 3, g(θ) is the
    probability of the outcome |θ⟩ times the copies that are still needed after it.

    Parameters
    ----------
    g : array_like
        Its values at θ = 0, π/n, 2π/n, … (n − 1)π/n, for an even n of at least 4.

    Returns
    -------
    FourSteps
        The two or three `angles` and `weights`, and the `steps` that found them.

    Raises
    ------
    ValueError
        If g is not an even number of finite values, 4 or more.

    Examples
    --------
    >>> theta = np.arange(180) * pi / 180
    >>> np.degrees(four_step_search(np.cos(4 * theta)).angles).round().tolist()
    [45.0, 135.0]
    """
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
    if gaps.max() == half:  # Condition 1: two lowest points are orthogonal
        return FourSteps(theta[_around_widest(lowest, gaps)], np.ones(2), steps)
    # Condition 2: three lowest points leave no gap as wide as π/2.
    return FourSteps(theta[lowest], triple_weights(theta[lowest]), steps)


def _around_widest(lowest: Ints, gaps: Ints) -> Ints:
    """Return the two lowest points that have the widest gap between them."""
    return np.sort(np.roll(lowest, -gaps.argmax())[:2])


def _balanced(g: Floats, theta: Floats) -> Floats:
    """Do step 1: tilt g until it is equally low in [0, π/2) and in [π/2, π)."""
    half, sine = len(g) // 2, np.sin(2 * theta)
    g0 = g + (g[half] - g[0]) / 2 * np.cos(2 * theta)

    def imbalance(b: float) -> float:
        g1 = g0 + b * sine
        return float(g1[:half].min() - g1[half:].min())

    reach = (np.ptp(g0) + 1e-100) * len(g)  # a tilt this steep outweighs g between any two angles
    return g0 + brentq(imbalance, -reach, reach, xtol=1e-16 * reach, maxiter=500) * sine
