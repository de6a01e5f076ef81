"""Eq. 1 over all POVMs on two or three copies, where the paper has one family on two."""

from collections.abc import Sequence

from qsd_core import StatePair, Strategy, _checks, goal
from qsd_core.solvers.bellman._problem import check_adaptive_problem, optimal_strategy
from qsd_core.solvers.choices._povm import PovmSearch
from qsd_core.solvers.choices._union import Union

from ._collective_search import CollectiveSearch


def goa_collective(
    pair: StatePair, eps: float | Sequence[float], max_copies: int = 2, rtol: float = 1e-3
) -> Strategy:
    """Search all POVMs on up to two or three copies for the best adaptive strategy.

    This goes beyond the paper, whose GOAC has one family of two-copy bases. The mean number of
    copies N(q) is 0 once min(q, 1 − q) ≤ ε. Elsewhere it is to solve Eq. 1,

        N(q) = min over n ≤ max_copies, and over POVMs on n copies, of n + Σₖ Pₖ N(qₖ),

    where outcome k has the probability Pₖ and leads to the posterior qₖ. The search is local, and
    cannot cover all POVMs. So the result is the best strategy found, and a better one may exist.
    Its cost is real all the same, and `certify` proves how far below it the optimum can lie.

    Parameters
    ----------
    pair : StatePair
        Two qubit states, or two pure states of any dimension.
    eps : float or (float, float)
        The admissible error rate ε, in [1e-12, 0.5), or exactly 0 for two pure states. With a pair
        (ε₀, ε₁), the strategy says ρ₀ once 1 − q ≤ ε₀, and ρ₁ once q ≤ ε₁.
    max_copies : int, default 2
        The most copies that one measurement may take: 1, 2 or 3. With 1 this is `goal`.
    rtol : float, default 1e-3
        The relative error allowed in the strategy's cost at each prior, in [1e-6, 0.5].

    Returns
    -------
    Strategy
        The best one found. Its `uncertainty` does not include what the search may have missed.

    Raises
    ------
    ValueError
        If an argument is out of range, if a mixed state is not a qubit's, or if the states are so
        alike that over 200,000 copies are needed.

    Examples
    --------
    For the states of Fig. 3, GOAC needs 64.0 copies.

    >>> from qsd_core import mixture_pair
    >>> round(goa_collective(mixture_pair(0.05), 1e-4, rtol=0.01).copies(0.5))
    63
    """
    most = _checks.whole("max_copies", max_copies, 1, 3)
    if most == 1 or _checks.error_limits(eps) == 0:  # at ε = 0 more copies gain nothing (§4)
        return goal(pair, eps, rtol)
    plane, eps, T, rtol = check_adaptive_problem(pair, eps, rtol)
    several = [CollectiveSearch(plane, n, rtol) for n in range(2, most + 1)]
    search = Union([PovmSearch(plane, T, rtol), *several], rtol)
    return optimal_strategy(f"GOA on {most} copies", search, eps, rtol)
