"""The adaptive strategies. They differ only in the search that they hand to the solver loop."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .. import _checks
from .._inputs import by_label
from .._logodds import Limits
from ..measurements import MeasurementSet
from ..qubits._plane import Plane
from ..states import StatePair, checked_pair, require_pure_at_zero
from ..strategy import Policy, Strategy
from ..theory._entropy import rates, relative_entropies, root_fidelity
from ..theory._pure import zero_error_copies
from .bellman._convolution import convolution_strategy
from .bellman._grid import CERTAIN
from .bellman._loop import solve_bellman
from .bellman._policy import tabulate
from .bellman._problem import half_width_and_centre, optimal_strategy
from .bellman._search import Search
from .bellman._two_outcomes import two_outcome_strategy
from .bellman._wald import bound_at_hardest_prior
from .choices._families import FamilySearch
from .choices._finite import FiniteSearch
from .choices._povm import PovmSearch
from .choices._union import Union

_MOST_MEASUREMENTS = 2e5  # in a run from the hardest prior; the grid cannot resolve longer ones
_LONGEST_LADDER = 2000  # in longer runs the convolution is quicker than the exact sum


def goal(pair: StatePair, eps: float | Sequence[float], rtol: float = 1e-3) -> Strategy:
    """The globally optimal adaptive local strategy: Eq. 3, over all one-copy POVMs.

    Each measurement has at most three elements. At ε = 0, for two pure states, N is Eq. S14.
    With `eps=(eps0, eps1)` it says ρ₀ once 1 − q ≤ eps0, and ρ₁ once q ≤ eps1. So do the other
    adaptive strategies.

    >>> from qsd_core import mixture_pair
    >>> round(goal(mixture_pair(0.05), 1e-4).copies(0.5), 1)
    68.6
    """
    plane, eps, T, rtol = check_adaptive_problem(pair, eps, rtol)
    search = PovmSearch(plane, T, rtol)
    if eps == 0:
        F = root_fidelity(pair)
        N, rounding = partial(zero_error_copies, F), 1e-15 / (1 - F) ** 2
        return Strategy("GOAL", 0.0, N, rounding, partial(_zero_error_policy, search, rtol))
    return optimal_strategy("GOAL", search, eps, rtol)


def goac(
    pair: StatePair,
    eps: float | Sequence[float],
    rtol: float = 1e-3,
    theta_range: tuple[float, float] | None = None,
) -> Strategy:
    """The globally optimal adaptive collective strategy of Eq. 5.

    It chooses among one-copy projective measurements and the two-copy θ family. `theta_range`
    limits that family's angle, in radians: the paper's is `np.radians([-5, 20])`. For real qubit
    states θ is counted from |0⟩, and for others from the leading eigenvector of ρ₀.
    """
    plane, eps, T, rtol = check_adaptive_problem(pair, eps, rtol)
    families = [
        FamilySearch(plane, 1, T, rtol),
        FamilySearch(plane, 2, T, rtol, _span(theta_range)),
    ]
    return optimal_strategy("GOAC", Union(families, rtol), eps, rtol)


def goa(measurements: MeasurementSet, eps: float | Sequence[float], rtol: float = 1e-3) -> Strategy:
    """The globally optimal adaptive strategy of Eq. 1, over a finite set of measurements.

    Over 5,000 settings are screened first. Within one step of a threshold, N may then be a few
    per cent above the optimum, though it is still what the strategy achieves.
    """
    if not isinstance(measurements, MeasurementSet):
        raise ValueError(
            "measurements must be a MeasurementSet, from MeasurementSet.from_povms or "
            f"read_counts; got {type(measurements).__name__}"
        )
    eps, rtol = _checks.error_limits(eps), _checks.tolerance(rtol)
    if measurements._pair is not None and eps == 0:
        require_pure_at_zero(measurements._pair, 0)
    search = FiniteSearch(measurements)
    E0, E1 = (np.max(E / search.all.copies) for E in rates(search.all.p0, search.all.p1))
    if eps == 0:
        if np.isfinite([E0, E1]).any():
            raise ValueError(
                "eps = 0 needs, for each state, an outcome that rules it out; this set has none "
                f"that rules out rho{int(np.isfinite(E0))}"
            )
        return optimal_strategy("GOA", search.screened(eps), eps, rtol)

    cheapest = search.all.copies.min()
    uses = bound_at_hardest_prior(eps, E0 * cheapest, E1 * cheapest)
    _checks.affordable(uses, _MOST_MEASUREMENTS)
    search = search.screened(eps)
    settings = search.strongest_first()
    if len(settings) == 1 and len(settings[0].p0) == 2 and uses <= _LONGEST_LADDER:
        return two_outcome_strategy("GOA", settings[0], eps, rtol)
    by_convolution = convolution_strategy(settings, eps, rtol, uses)
    return by_convolution or optimal_strategy("GOA", search, eps, rtol)


def check_adaptive_problem(
    pair: StatePair, eps: object, rtol: float
) -> tuple[Plane, Limits, float, float]:
    """Check the arguments, and return the plane, the limits, T and rtol."""
    limits, rtol, pair = _checks.error_limits(eps), _checks.tolerance(rtol), checked_pair(pair)
    F = root_fidelity(pair)
    if limits == 0:
        require_pure_at_zero(pair, 0)
        fewest = 1 / max(1 - F, 1e-15)
    else:
        E0, E1 = relative_entropies(pair)
        fewest = bound_at_hardest_prior(limits, E0, E1, F)
    _checks.affordable(fewest, _MOST_MEASUREMENTS)
    return Plane(pair, purify=limits == 0), limits, half_width_and_centre(limits)[0], rtol


def _zero_error_policy(search: Search, rtol: float) -> Policy:
    """The measurements at ε = 0. Only they need the loop, since Eq. S14 gives N."""
    return tabulate(search, solve_bellman(search, CERTAIN, rtol), rtol)


def _span(theta_range: tuple[float, float] | None) -> tuple[float, float] | None:
    if theta_range is None:
        return None
    theta_range = by_label("theta_range", theta_range, ["low", "high"])
    if np.shape(theta_range) != (2,):
        raise ValueError(f"theta_range must be two angles (low, high); got {theta_range!r}")
    low, high = (_checks.number("theta_range, in radians,", t, -np.pi, np.pi) for t in theta_range)
    if low > high:
        raise ValueError(f"theta_range must run from low to high; got {theta_range!r}")
    return low, high
