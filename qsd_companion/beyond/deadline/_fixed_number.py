"""A number of copies that is fixed beforehand: the least error, and the least number for ε."""

from bisect import bisect_left
from functools import cache
from math import log

from scipy.special import logit

from qsd_core import MeasurementSet, _checks
from qsd_core._progress import report

from ._induction import Induction, node_spacing
from ._play import Player, Result
from ._rules import Rules
from ._settings import Settings

MOST_COPIES = 1_000_000
_EXTRA_REACH = 12  # runs stop once their own error is exp(−12) of the average one
_FARTHEST = 680  # log-odds; a little farther, the smaller probability underflows


def least_error(measurements: MeasurementSet, q: float, copies: int, rtol: float = 1e-3) -> float:
    """Return the least average error from a fixed number of copies, with a finite set of settings.

    Each setting may be chosen in the light of the outcomes so far, and no copy is measured twice.
    With r copies left, the least error from the posterior q is

        e_0(q) = min(q, 1 − q),    e_r(q) = min of Σₖ Pₖ e_{r−n}(qₖ) over the settings,

    where a setting costs n ≤ r copies, and its outcome k has the probability Pₖ and leads to the
    posterior qₖ. This is the first of the two problems with which the paper opens.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from. Each must cost a whole number of copies.
    q : float
        The prior probability of ρ₀, in [0, 1].
    copies : int
        How many copies there are, from 0 to 1,000,000. They need not all be used.
    rtol : float, default 1e-3
        The relative accuracy to aim for, in [1e-6, 0.5]. A larger one is quicker.

    Returns
    -------
    float
        The chance of a wrong verdict, averaged over the two states, of the best strategy found.

    Raises
    ------
    ValueError
        If an argument is out of range, if a cost is not whole, or if the problem is past the
        limits in docs/deadlines.md.

    See Also
    --------
    helstrom_error : The same with any joint measurement, which no set of settings beats.

    Examples
    --------
    A readout that is right 9 times in 10, used three times, errs when two or three uses do:

    >>> from qsd_core import Measurement, MeasurementSet
    >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z")])
    >>> round(least_error(readout, q=0.5, copies=3), 6)
    0.028
    """
    settings, q, rtol = Settings(measurements), _checks.prior(q), _checks.tolerance(rtol)
    steps = _checks.whole("copies", copies, 0, MOST_COPIES) // settings.unit
    if q in (0, 1) or steps < settings.cost.min() or not settings.informative:
        return min(q, 1 - q)
    if settings.rate * (steps - settings.cost.max()) > 745:  # the error underflows
        return 0.0

    # The error is at least q(1 − q) exp(−2 rate × steps), which says how far runs must be followed.
    depth = 2 * settings.rate * steps - log(q * (1 - q))
    reach = min(depth + _EXTRA_REACH, _FARTHEST)
    induction = Induction(settings, reach, node_spacing(settings, reach, steps, rtol), None)
    task = "finding the least error"
    for done in range(steps):
        report(task, done, steps)
        induction.advance()
    return Player(settings, q, induction.spacing).play(induction.rules, task).error


def surest_in_time(settings: Settings, eps: float, q: float, rtol: float) -> tuple[Rules, Result]:
    """The rules of least error for the fewest steps that reach ε, and what playing them gives."""
    task, enough = "finding the shortest deadline", settings.enough_steps(eps, q)
    reach = _EXTRA_REACH - log(eps)
    induction = Induction(settings, reach, node_spacing(settings, reach, enough, rtol), None)
    player = Player(settings, q, induction.spacing)

    def advance() -> None:
        report(task, len(induction.rules), max(int(enough), len(induction.rules)))
        induction.advance()

    @cache
    def played(steps: int) -> Result:
        while len(induction.rules) <= steps:
            advance()
        return player.play(induction.rules[: steps + 1], task)

    def works(steps: int) -> bool:
        return keeps(played(steps), eps)

    # The induction's error is a lower bound, so it says which numbers are too few.
    while induction.value(logit(q)) > eps * (1 + 1e-5):
        advance()
    too_few, stride = len(induction.rules) - 2, 1
    # Playing decides the rest. Mostly the next number works, and otherwise one close above it.
    while not works(too_few + stride):
        too_few, stride = too_few + stride, 2 * stride
    steps = bisect_left(range(too_few + stride), True, lo=too_few + 1, key=works)
    return induction.rules[: steps + 1], played(steps)


def keeps(result: Result, eps: float) -> bool:
    """Whether the error is at most ε. One that is exactly ε counts, however it was rounded."""
    return result.error <= eps * (1 + 1e-13)
