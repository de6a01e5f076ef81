"""The one setting of a finite set that is cheapest to repeat."""

import numpy as np

from qsd_core import MeasurementSet, Strategy, goa
from qsd_core._checks import SMALLEST_EPS
from qsd_core._logodds import Limits, log_odds
from qsd_core.solvers.bellman._two_outcomes import mean_uses
from qsd_core.solvers.bellman._wald import wald_bound
from qsd_core.solvers.choices._finite import FiniteSearch
from qsd_core.theory._entropy import rates

_MOST_TRIED = 200
_SHORT_RUN = 2000  # measurements; the exact sum takes as long as the longest run in it
_ROUGH = 0.02  # the rtol at which the settings are first compared
_FINALISTS = 3  # of the settings within that rtol of the cheapest, so many are solved accurately


def best_fixed(measurements: MeasurementSet, eps: Limits, q: float) -> Strategy:
    """Return the strategy that repeats the setting which needs the fewest copies from q.

    The prior q must be undecided. Wald's bound gives each setting a cost that it cannot beat. The
    settings are solved in the order of that bound, until it rules out the rest or 200 are done.
    """
    search, L = FiniteSearch(measurements), log_odds(q, eps)
    copies, p0, p1 = search.all.copies, search.all.p0, search.all.p1
    uses = np.maximum(wald_bound(L, eps or SMALLEST_EPS, *rates(p0, p1)), 1)
    tried = np.argsort(copies * uses, kind="stable")[:_MOST_TRIED]
    # For two outcomes, one quick sum for all settings gives a bound that is nearly exact.
    two = [i for i in tried if len(search.informative[i].p0) == 2 and uses[i] < _SHORT_RUN]
    if two and eps:
        uses[two] = mean_uses(p0[:2, two], p1[:2, two], np.full(len(two), L), eps, 1e-3, race=True)
    bound = copies * uses
    rough: dict[int, float] = {}
    for i in tried[np.argsort(bound[tried], kind="stable")].tolist():
        if bound[i] >= min(rough.values(), default=np.inf):
            break
        try:
            rough[i] = goa(MeasurementSet([search.informative[i]]), eps, _ROUGH).copies(q)
        except ValueError:  # alone, this setting never gets there
            continue
    if not rough:
        raise ValueError(f"no single setting reaches eps = {eps}")
    leaders = sorted(rough, key=rough.__getitem__)[:_FINALISTS]
    close = (1 + _ROUGH) * rough[leaders[0]]
    finalists = [search.informative[i] for i in leaders if rough[i] <= close]
    return min((goa(MeasurementSet([m]), eps) for m in finalists), key=lambda s: s.copies(q))
