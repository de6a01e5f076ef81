"""The one setting of a finite set that is cheapest to repeat."""

from __future__ import annotations

import numpy as np

from .._checks import SMALLEST_EPS
from .._logodds import Limits, log_odds
from ..measurements import MeasurementSet
from ..strategy import Strategy
from ..theory._entropy import rates
from ._adaptive import goa
from .bellman._wald import wald
from .choices._finite import FiniteSearch

_MOST_TRIED = 200


def best_fixed(measurements: MeasurementSet, eps: Limits, q: float) -> Strategy:
    """Try up to 200 settings in the order of Wald's bound, until it rules out the rest."""
    search = FiniteSearch(measurements)
    E0, E1 = rates(search.all.p0, search.all.p1)
    bound = search.all.copies * np.maximum(wald(log_odds(q, eps), eps or SMALLEST_EPS, E0, E1), 1)
    rough: dict[int, float] = {}
    for i in np.argsort(bound, kind="stable")[:_MOST_TRIED].tolist():
        if bound[i] >= min(rough.values(), default=np.inf):
            break
        try:
            rough[i] = goa(MeasurementSet([search.informative[i]]), eps, 0.02).copies(q)
        except ValueError:  # alone, this setting never gets there
            continue
    if not rough:
        raise ValueError(f"no single setting reaches eps = {eps}")
    leaders = sorted(rough, key=rough.__getitem__)[:3]
    finalists = [search.informative[i] for i in leaders if rough[i] <= 1.02 * rough[leaders[0]]]
    return min((goa(MeasurementSet([m]), eps) for m in finalists), key=lambda s: s.copies(q))
