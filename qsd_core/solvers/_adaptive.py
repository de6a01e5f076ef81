"""The adaptive strategies. They differ only in the search that they hand to the solver loop."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .. import _checks
from .._inputs import by_label
from ..measurements import MeasurementSet
from ..states import StatePair, require_pure_at_zero
from ..strategy import Policy, Strategy
from ..theory._entropy import rates, root_fidelity
from ..theory._pure import zero_error_copies
from .bellman._convolution import convolution_strategy
from .bellman._problem import check_adaptive_problem, optimal_strategy
from .bellman._two_outcomes import LONG_RUN, two_outcome_strategy
from .bellman._wald import bound_at_hardest_prior
from .choices._families import FamilySearch
from .choices._finite import FiniteSearch
from .choices._povm import PovmSearch
from .choices._union import Union

_MOST_OUTCOMES_AT_ZERO = 2000  # without thresholds there is no convolution, and the loop must do


def goal(pair: StatePair, eps: float | Sequence[float], rtol: float = 1e-3) -> Strategy:
    """Find GOAL, the globally optimal adaptive local strategy, which measures one copy at a time.

    Let q be the present probability of ρ₀, and N(q) the mean number of copies still needed. N is 0
    once min(q, 1 − q) ≤ ε. Elsewhere it solves the paper's Eq. 3:

        N(q) = 1 + min over one-copy POVMs {Mₖ} of Σₖ Pₖ N(qₖ).

    Outcome k has the probability Pₖ = tr[Mₖ (qρ₀ + (1 − q)ρ₁)], and leads to the posterior
    qₖ = q tr(Mₖρ₀)/Pₖ. The best POVM has at most three elements. At ε = 0, N is Eq. S14.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float or (float, float)
        The admissible error rate ε, in [1e-12, 0.5), or exactly 0 for two pure states. With a pair
        (ε₀, ε₁), the strategy says ρ₀ once 1 − q ≤ ε₀, and ρ₁ once q ≤ ε₁.
    rtol : float, default 1e-3
        The relative error allowed in N at each prior, in [1e-6, 0.5].

    Returns
    -------
    Strategy
        It serves every prior: `copies(q)` is N(q), and `measurement(q)` is the POVM to use.

    Raises
    ------
    ValueError
        If an argument is out of range, if a mixed state is not a qubit's, or if the states are so
        alike that over 200,000 copies are needed.

    Warns
    -----
    RuntimeWarning
        If `rtol` is not reached. The strategy's `uncertainty` then says what was.

    Examples
    --------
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
    """Find GOAC, the globally optimal adaptive collective strategy, on one or two copies at a time.

    The mean number of copies N(q) is 0 once min(q, 1 − q) ≤ ε. Elsewhere it solves Eq. 1,

        N(q) = min over measurements of n + Σₖ Pₖ N(qₖ),

    where a measurement takes n copies, and its outcome k has the probability Pₖ and leads to the
    posterior qₖ. The measurements are the two families of Eq. 5, each with one angle θ. With
    |+⟩ = cos θ |0⟩ + sin θ |1⟩ and |−⟩ orthogonal to it, they are the bases

        |+⟩, |−⟩                                               on one copy, and
        |++⟩, (|+−⟩ + |−+⟩)/√2, (|+−⟩ − |−+⟩)/√2, |−−⟩         on two.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float or (float, float)
        The admissible error rate ε, in [1e-12, 0.5), or exactly 0 for two pure states. With a pair
        (ε₀, ε₁), the strategy says ρ₀ once 1 − q ≤ ε₀, and ρ₁ once q ≤ ε₁.
    rtol : float, default 1e-3
        The relative error allowed in N at each prior, in [1e-6, 0.5].
    theta_range : (float, float), optional
        The lowest and the highest θ of the two-copy family, in radians. The paper's range is
        ``np.radians([-5, 20])``, and the default allows every angle. For real qubit states θ is
        counted from |0⟩, and for others from the leading eigenvector of ρ₀.

    Returns
    -------
    Strategy
        It serves every prior: `copies(q)` is N(q), and `measurement(q)` is the basis to use.

    Raises
    ------
    ValueError
        If an argument is out of range, if a mixed state is not a qubit's, or if the states are so
        alike that over 200,000 copies are needed.

    Warns
    -----
    RuntimeWarning
        If `rtol` is not reached. The strategy's `uncertainty` then says what was.

    Examples
    --------
    >>> from qsd_core import mixture_pair
    >>> strategy = goac(mixture_pair(0.05), 1e-4)
    >>> round(strategy.copies(0.5), 1), strategy.measurement(0.9).copies
    (64.0, 2)
    """
    plane, eps, T, rtol = check_adaptive_problem(pair, eps, rtol)
    local = FamilySearch(plane, 1, T, rtol)
    collective = FamilySearch(plane, 2, T, rtol, _checked_range(theta_range))
    return optimal_strategy("GOAC", Union([local, collective], rtol), eps, rtol)


def goa(measurements: MeasurementSet, eps: float | Sequence[float], rtol: float = 1e-3) -> Strategy:
    """Find GOA, the globally optimal adaptive strategy, for a finite set of measurements.

    Let q be the present probability of ρ₀, and N(q) the mean number of copies still needed. N is 0
    once min(q, 1 − q) ≤ ε. Elsewhere it solves the paper's Eq. 1:

        N(q) = min over the set of n + Σₖ Pₖ N(qₖ).

    A measurement takes n copies. Its outcome k has the probability Pₖ = q p₀ₖ + (1 − q) p₁ₖ, and
    leads to the posterior qₖ = q p₀ₖ/Pₖ. Given the state, outcomes must be independent.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from. Their number, times the outcomes of the largest, may be up to
        4 million. Over 5,000 settings are screened first. Within one step of a threshold, N may
        then be a few per cent above the optimum, though it is still what the strategy achieves.
    eps : float or (float, float)
        The admissible error rate ε, in [1e-12, 0.5). With a pair (ε₀, ε₁), the strategy says ρ₀
        once 1 − q ≤ ε₀, and ρ₁ once q ≤ ε₁. It may be exactly 0 if each state is ruled out by some
        outcome, and no setting has over 2,000 outcomes.
    rtol : float, default 1e-3
        The relative error allowed in N at each prior, in [1e-6, 0.5].

    Returns
    -------
    Strategy
        It serves every prior: `copies(q)` is N(q), and `measurement(q)` is the setting to use.

    Raises
    ------
    ValueError
        If an argument is out of range, if no setting tells the states apart, or if a run needs over
        200,000 measurements.

    Warns
    -----
    RuntimeWarning
        If `rtol` is not reached. The strategy's `uncertainty` then says what was.

    Examples
    --------
    >>> from qsd_core import Measurement, MeasurementSet
    >>> quick = Measurement(1, [0.7, 0.3], [0.4, 0.6], "quick")
    >>> careful = Measurement(10, [0.98, 0.02], [0.05, 0.95], "careful")
    >>> strategy = goa(MeasurementSet([quick, careful]), eps=0.01, rtol=0.01)
    >>> strategy.measurement(0.5).label, strategy.measurement(0.985).label
    ('careful', 'quick')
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
    # The most evidence that the cheapest setting's copies can buy, under ρ₀ and under ρ₁.
    share = search.all.copies.min() / search.all.copies
    E0, E1 = (np.max(share * E) for E in rates(search.all.p0, search.all.p1))
    if eps == 0:
        if np.isfinite([E0, E1]).any():
            raise ValueError(
                "eps = 0 needs, for each state, an outcome that rules it out; this set has none "
                f"that rules out rho{int(np.isfinite(E0))}"
            )
        _checks.whole("at eps = 0, the outcomes", len(search.all.p0), 1, _MOST_OUTCOMES_AT_ZERO)
        return optimal_strategy("GOA", search.screened(eps), eps, rtol)

    uses = bound_at_hardest_prior(eps, E0, E1)
    _checks.affordable(uses)
    search = search.screened(eps)
    settings = search.strongest_first()
    if len(settings) == 1 and len(settings[0].p0) == 2:
        by_convolution = uses > LONG_RUN and convolution_strategy(settings, eps, rtol, uses)
        return by_convolution or two_outcome_strategy("GOA", settings[0], eps, rtol)
    by_convolution = convolution_strategy(settings, eps, rtol, uses)
    return by_convolution or optimal_strategy("GOA", search, eps, rtol)


def _zero_error_policy(search: PovmSearch, rtol: float) -> Policy:
    """Return the measurements at ε = 0. Only they need the loop, since Eq. S14 gives N."""
    return optimal_strategy("GOAL", search, 0.0, rtol)._policy


def _checked_range(theta_range: tuple[float, float] | None) -> tuple[float, float] | None:
    if theta_range is None:
        return None
    theta_range = by_label("theta_range", theta_range, ["low", "high"])
    if np.shape(theta_range) != (2,):
        raise ValueError(f"theta_range must be two angles (low, high); got {theta_range!r}")
    low, high = (_checks.number("theta_range, in radians,", t, -np.pi, np.pi) for t in theta_range)
    if low > high:
        raise ValueError(f"theta_range must run from low to high; got {theta_range!r}")
    return low, high
