"""The one setting of a finite set that is cheapest to repeat."""

import numpy as np

from qsd_core import goa
from qsd_core._checks import SMALLEST_EPS
from qsd_core._logodds import Limits, log_odds
from qsd_core.measurements import MeasurementSet
from qsd_core.solvers.bellman._two_outcomes import mean_uses
from qsd_core.solvers.bellman._wald import wald_bound
from qsd_core.solvers.choices._finite import FiniteSearch
from qsd_core.strategy import Strategy
from qsd_core.theory._entropy import rates

_MOST_TRIED = 200
_SHORT_RUN = 300  # measurements; the sum takes as long as the longest run in it
_ROUGH = 0.02  # the rtol of the heats; up to three that come this close meet in a final


def best_fixed(measurements: MeasurementSet, eps: Limits, q: float) -> Strategy:
    """For an undecided q: try up to 200 settings, until a lower bound rules out the rest."""
    search, L = FiniteSearch(measurements), log_odds(q, eps)
    copies, p0, p1 = search.all.copies, search.all.p0, search.all.p1
    uses = np.maximum(wald_bound(L, eps or SMALLEST_EPS, *rates(p0, p1)), 1)
    tried = np.argsort(copies * uses, kind="stable")[:_MOST_TRIED]
    # For two outcomes, one quick sum for all settings makes the bound all but exact.
    two = [i for i in tried if len(search.informative[i].p0) == 2 and uses[i] < _SHORT_RUN]
    if two and eps:
        uses[two] = mean_uses(p0[:2, two], p1[:2, two], np.full(len(two), L), eps, 1e-3, race=False)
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
    leaders = sorted(rough, key=rough.__getitem__)[:3]
    close = (1 + _ROUGH) * rough[leaders[0]]
    finalists = [search.informative[i] for i in leaders if rough[i] <= close]
    return min((goa(MeasurementSet([m]), eps) for m in finalists), key=lambda s: s.copies(q))
