"""The fewest copies on average under a deadline: the search for the price of a wrong verdict.

At each price λ the induction gives rules, and the lower bound V − λε. A higher price gives rules
that err less and use more copies. We look for the cheapest rules whose error is at most ε.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, inf, log

from scipy.special import logit

from qsd_core import MeasurementSet, _checks
from qsd_core._progress import report

from ._fixed_number import MOST_COPIES, keeps, surest_in_time
from ._induction import Induction, node_spacing
from ._plan import Plan
from ._play import Player, Result
from ._rules import ALWAYS_STOP, Rules
from ._settings import Settings, probabilities

_TASK = "planning"
_MOST_PRICES = 40
_ROUNDING = 1e-10  # the share of V that is given away, so that rounding cannot raise the floor


class TooShortError(ValueError):
    """No plan keeps both the deadline and ε."""

    shortest_deadline: int


def by_deadline(
    measurements: MeasurementSet, eps: float, q: float, cap: int, rtol: float = 1e-3
) -> Plan:
    """Plan the fewest copies on average, if no run may use more than `cap`.

    The plan minimizes the mean copies, subject to

        P(wrong verdict) ≤ ε  and  copies ≤ cap in every run.

    Here ε limits the *average* error over all runs. Eq. 1 of the paper asks for more, that every
    run end with min(q, 1 − q) ≤ ε, which a deadline seldom allows. So a run that is short of time
    may stop while it is less sure than that, and the others make up for it.

    The method puts a price λ on a wrong verdict. With r copies left, the least cost is

        V_r(q) = min(λ min(q, 1 − q),  n + Σₖ Pₖ V_{r−n}(qₖ) for each setting of cost n ≤ r),

    where outcome k has the probability Pₖ and leads to the posterior qₖ. Then λ is raised until
    the error is ε.

    Parameters
    ----------
    measurements : MeasurementSet
        The settings to choose from. Each must cost a whole number of copies.
    eps : float
        The admissible average error, in [1e-12, 0.5).
    q : float
        The prior probability of ρ₀, in [0, 1].
    cap : int
        The deadline, in copies, from 0 to 1,000,000.
    rtol : float, default 1e-3
        The relative accuracy to aim for in the mean, in [1e-6, 0.5]. A larger one is quicker.

    Returns
    -------
    Plan
        `mean_copies` and `error_rate` are what playing it gives, and `start()` begins a run.
        No strategy on these settings has a mean below `floor`. With few settings and short runs
        the error can only change in large steps, and then the floor may lie well below the mean.

    Raises
    ------
    ValueError
        If the deadline is too short. The message then names the shortest that works, and so does
        the error's attribute `shortest_deadline`. Also if an argument is out of range, if a cost
        is not whole, if no setting tells the states apart, or if the problem is past the limits
        in docs/deadlines.md.

    Examples
    --------
    A readout that is right 9 times in 10 needs a majority of three. If the first two uses agree,
    the third is saved:

    >>> from qsd_core import Measurement, MeasurementSet
    >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z")])
    >>> by_deadline(readout, eps=0.03, q=0.5, cap=3)
    <Plan for at most 3 copies: mean 2.18, error rate 0.028>
    """
    settings, eps, q = Settings(measurements), average_error(eps), _checks.prior(q)
    cap, rtol = _checks.whole("the deadline cap", cap, 0, MOST_COPIES), _checks.tolerance(rtol)
    unit, steps = settings.unit, cap // settings.unit
    if q >= 1 - eps or min(q, 1 - q) <= eps * (1 + 1e-12):  # a guess will do, up to rounding
        rules = [ALWAYS_STOP] * (steps + 1)
        return Plan(measurements, eps, q, cap, 0.0, min(q, 1 - q, eps), 0.0, 0, rules, unit)
    if not settings.informative:
        raise ValueError("no setting tells the states apart: p0 and p1 are equal in each")

    surest, result = surest_in_time(settings, eps, q, rtol)
    shortest = (len(surest) - 1) * unit
    if cap < shortest:
        refusal = TooShortError(
            f"a deadline of {cap} copies is too short for eps = {eps:g} with these settings; "
            f"the shortest that works is {shortest}"
        )
        refusal.shortest_deadline = shortest
        raise refusal
    early = [ALWAYS_STOP] * (steps + 1 - len(surest)) + surest  # it leaves the spare steps unused
    search = _PriceSearch(settings, eps, q, rtol, _Candidate(inf, early, result))
    search.find_price()
    search.close_the_gap()
    search.raise_the_floor()
    best = search.best
    mean, error, floor = best.result.mean * unit, min(best.result.error, eps), search.floor * unit
    return Plan(measurements, eps, q, cap, mean, error, floor, shortest, best.rules, unit)


def average_error(eps: object) -> float:
    """Check ε, which under a deadline is one positive number."""
    if isinstance(eps, tuple | list):
        raise ValueError(
            f"with a deadline, eps is one number, which limits the average error; got {eps!r}"
        )
    checked = _checks.number("eps", eps)
    if not _checks.SMALLEST_EPS <= checked < 0.5:
        reason = ", since a run that must end cannot wait for certainty" if checked == 0 else ""
        raise ValueError(f"with a deadline, eps must be in [1e-12, 0.5){reason}; got {checked!r}")
    return checked


def error_on(plan: Plan, device: MeasurementSet) -> float:
    """The plan's error rate if its settings really have the probabilities of those in `device`."""
    settings = Settings(plan.measurements)
    spacing = min(settings.typical_shift, 0.5) / 10
    player = Player(settings, plan.q, spacing, probabilities(device))
    return player.play(plan._rules, "trying the plan").error


@dataclass(frozen=True)
class _Candidate:
    """Rules, the price for which they were made, and what playing them gives."""

    penalty: float
    rules: Rules
    result: Result


class _PriceSearch:
    """Closes in on the price from both sides. Costs and prices are in steps.

    `lax` errs more often than ε and `strict` does not. `best` is the cheapest candidate so far
    that keeps ε, and `floor` the highest lower bound.
    """

    def __init__(
        self, settings: Settings, eps: float, q: float, rtol: float, surest: _Candidate
    ) -> None:
        self.settings, self.eps, self.q, self.rtol = settings, eps, q, rtol
        self.steps = len(surest.rules) - 1
        # A guess errs too often, so every plan must measure. At worst it learns nothing by that.
        in_vain = Result(float(settings.cost.min()), min(q, 1 - q))
        self.lax = _Candidate(0, [ALWAYS_STOP] * len(surest.rules), in_vain)
        self.strict = self.best = surest
        self.floor = 0.0
        # Without a deadline N ≈ η ln(1/ε), so λ = −dN/dε ≈ η/ε, and η ≈ 2/(typical shift)².
        self.first_price = 2 * settings.cost.min() / min(settings.typical_shift, 1) ** 2 / eps
        # After a few times the steps that are enough, more of them no longer change the rules.
        to_solve = min(self.steps, 4 * settings.enough_steps(eps, 0.5))
        self.spacing = node_spacing(settings, log(self.first_price) + 1, to_solve, rtol)
        self.player = Player(settings, q, self.spacing)

    def find_price(self) -> None:
        """Move λ until `strict` is as cheap as the accuracy asks, or no price lies between."""
        penalty, tried, peak = self.first_price, [], 0.0
        for _ in range(_MOST_PRICES):
            new = self._at_price(penalty)
            tried.append(new)
            if keeps(new.result, self.eps):
                self.strict = new
            else:
                self.lax = new

            # Each candidate's mean + λ(error − ε) estimates the bound, free of the grid's bias.
            peak = max(peak, self._bound(new.result, penalty))
            if self.best.result.mean - peak <= self._tolerance():
                return
            lax, strict = self.lax.result, self.strict.result
            equal = (strict.mean - lax.mean) / (lax.error - strict.error)  # both cost the same
            if self._bound(lax, equal) - peak <= self._tolerance() / 4:
                return  # the error jumps across ε here
            penalty = self._extrapolated(tried)
            if not self.lax.penalty < penalty < self.strict.penalty:
                penalty = equal
            if not self.lax.penalty < penalty < self.strict.penalty:
                return  # the two differ by less than the grid can tell

    def _extrapolated(self, tried: list[_Candidate]) -> float:
        """The price at which the error would be just under ε, if it were a power of the price.

        This is quick where the error changes smoothly. Where it does not, the answer is 0.
        """
        last, errors = tried[-1], [each.result.error for each in tried]
        if min(errors[-2:]) == 0 or len(set(errors)) < len(errors) or len(tried) > 8:
            return 0
        power = -1.0
        if len(tried) > 1:
            power = log(errors[-1] / errors[-2]) / log(last.penalty / tried[-2].penalty)
        if power >= 0:
            return 0
        aim = max(self.eps - self._tolerance() / 3 / last.penalty, self.eps / 2)
        return last.penalty * exp(min(max(log(aim / errors[-1]) / power, -4), 4))

    def close_the_gap(self) -> None:
        """Where the error jumps across ε, follow one side's rules at first, and then the other's.

        At the price of the jump both sides' choices are optimal, and so is any such splice. Moving
        the time of the change takes the error from one side to the other in smaller jumps.
        """
        for first, then in (self.lax, self.strict), (self.strict, self.lax):
            # With the change after no steps, the rules are all `then`'s; after all, `first`'s.
            good, bad = (0, self.steps) if then is self.strict else (self.steps, 0)
            while abs(good - bad) > 1 and self._could_save() > self._tolerance():
                # Most runs end early, so the middle is taken on a logarithmic scale.
                change = round(((good + 1) * (bad + 1)) ** 0.5) - 1
                change = min(max(change, min(good, bad) + 1), max(good, bad) - 1)
                left = self.steps - change
                spliced = self._played(0, then.rules[: left + 1] + first.rules[left + 1 :])
                good, bad = (change, bad) if keeps(spliced.result, self.eps) else (good, change)

    def raise_the_floor(self) -> None:
        """Where one measurement is nearly too many, the floor peaks at another price than ours.

        A strategy that tosses a coin may then guess at once in some runs, and be careful in the
        rest. Its price is the one at which measuring and guessing cost the same.
        """

        def break_even(candidate: _Candidate) -> float:
            return candidate.result.mean / (min(self.q, 1 - self.q) - candidate.result.error)

        penalty, previous = break_even(self.strict), inf
        one_is_enough = self.strict.result.mean < self.settings.cost.min() * (1 + self.rtol)
        if penalty <= self.strict.penalty and not one_is_enough:
            return
        while penalty < previous * (1 - self.rtol):
            penalty, previous = break_even(self._at_price(penalty)), penalty

    def _could_save(self) -> float:
        """How much cheaper than `best` it would be to toss a coin between `lax` and `strict`."""
        lax, strict = self.lax.result, self.strict.result
        lax_share = (self.eps - strict.error) / (lax.error - strict.error)
        return self.best.result.mean - (lax_share * lax.mean + (1 - lax_share) * strict.mean)

    def _at_price(self, penalty: float) -> _Candidate:
        """Solve at this price, raise the floor, and play the rules."""
        start = float(logit(self.q))
        reach = max(log(penalty), abs(start) + self.spacing)
        induction = Induction(self.settings, reach, self.spacing, penalty)
        unsolved = 0.0  # the share of V that the steps which are not solved could still gain
        for done in range(self.steps):
            report(_TASK, done, self.steps)
            induction.advance()
            if (gain := induction.recent_gain()) < self.rtol / 100:
                # No measurement lowers V by more than its cost + gain. So none lowers (1 − gain) V
                # by more than its cost, which makes that a lower bound for every deadline.
                unsolved = gain
                break
        V = induction.value(start) * (1 - unsolved - _ROUNDING)
        self.floor = max(self.floor, V - penalty * self.eps)
        rules = induction.rules + induction.rules[-1:] * (self.steps + 1 - len(induction.rules))
        return self._played(penalty, [*rules[:-1], induction.opening_rule(start)])

    def _played(self, penalty: float, rules: Rules) -> _Candidate:
        new = _Candidate(penalty, rules, self.player.play(rules, _TASK))
        if keeps(new.result, self.eps) and new.result.mean < self.best.result.mean:
            self.best = new
        return new

    def _bound(self, result: Result, penalty: float) -> float:
        return result.mean + penalty * (result.error - self.eps)

    def _tolerance(self) -> float:
        return self.rtol / 2 * self.best.result.mean
