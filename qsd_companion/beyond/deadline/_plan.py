"""A plan for runs with a deadline, and one run of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from qsd_core import Measurement, MeasurementSet, _checks
from qsd_core._arrays import Floats
from qsd_core._logodds import shifts

from ._rules import STOP, Rule, Rules


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What `by_deadline` returns: a choice for each posterior and each number of copies left.

    Attributes
    ----------
    mean_copies : float
        The mean number of copies that playing the plan uses.
    error_rate : float
        The chance that playing it ends in a wrong verdict, averaged over all runs. At most `eps`.
    floor : float
        A lower bound on the mean copies of every strategy with these settings, this deadline and
        an average error of at most `eps`, even one that tosses coins.
    shortest_deadline : int
        The least deadline that can be kept at this `eps`. It is also how many copies these
        settings need if the number is fixed beforehand.
    measurements, eps, q, cap
        What was asked for.
    """

    measurements: MeasurementSet
    eps: float
    q: float
    cap: int
    mean_copies: float
    error_rate: float
    floor: float
    shortest_deadline: int
    _rules: Rules
    _unit: int  # the copies in one step of the rules

    def start(self) -> PlanRun:
        """Begin a run from the plan's prior, with all its copies left.

        Returns
        -------
        PlanRun
            It has `measurement`, `observe`, `q`, `copies` and `verdict`, as a `Run` does.

        Examples
        --------
        >>> from qsd_companion.beyond import by_deadline
        >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z")])
        >>> by_deadline(readout, eps=0.03, q=0.5, cap=3).start()
        <PlanRun q=0.5, copies=0 of 3, verdict=None>
        """
        return PlanRun(self)

    def thresholds(self) -> tuple[Floats, Floats]:
        """Return the posteriors between which a run goes on, for each number of copies used.

        Returns
        -------
        lower, upper : ndarray
            Each has an entry for 0, 1, …, `cap` copies used. A run says ρ₁ below `lower`, and ρ₀
            from `upper` on. Both are ½ where every run stops, as at the deadline.

        Examples
        --------
        >>> from qsd_companion.beyond import by_deadline
        >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z")])
        >>> lower, upper = by_deadline(readout, eps=0.03, q=0.5, cap=3).thresholds()
        >>> bool(lower[0] < 0.5 < upper[0]), float(lower[3]), float(upper[3])
        (True, 0.5, 0.5)
        """
        L = np.array([rule.cuts[[0, -1]] if len(rule.cuts) else [0, 0] for rule in self._rules])
        lower, upper = expit(L[np.arange(self.cap, -1, -1) // self._unit].T)
        return lower, upper

    def _rule(self, copies_left: float) -> Rule:
        return self._rules[int(copies_left // self._unit)]

    def __repr__(self) -> str:
        return (
            f"<Plan for at most {self.cap} copies: mean {self.mean_copies:.5g}, "
            f"error rate {self.error_rate:.3g}>"
        )


class PlanRun:
    """One run of a plan: make `measurement`, `observe` its outcome, and repeat until `verdict`.

    Attributes
    ----------
    copies : int
        The copies used so far. They never pass the plan's deadline.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._L = float(logit(plan.q))  # not q, which has too few digits near 1 − 1e-12
        self.copies: float = 0

    @property
    def q(self) -> float:
        """The posterior probability of ρ₀."""
        return float(expit(self._L))

    @property
    def measurement(self) -> Measurement | None:
        """The plan's next measurement; None after the verdict."""
        choice = int(self._plan._rule(self._plan.cap - self.copies).choice(self._L))
        return None if choice == STOP else self._plan.measurements[choice]

    @property
    def verdict(self) -> int | None:
        """None until the run stops, and then the likelier state, 0 or 1."""
        return int(self._L < 0) if self.measurement is None else None

    def observe(self, outcome: int, measurement: Measurement | None = None) -> None:
        """Count the measurement's copies, and apply Bayes' rule to its outcome.

        Parameters
        ----------
        outcome : int
            The index of the outcome, from 0.
        measurement : Measurement, optional
            The measurement that was made, if it is not the one that the plan proposed.

        Raises
        ------
        ValueError
            If the run has ended, if there is no such outcome or neither state can give it, or if
            the measurement would pass the deadline.

        Examples
        --------
        >>> from qsd_companion.beyond import by_deadline
        >>> readout = MeasurementSet([Measurement(1, [0.9, 0.1], [0.1, 0.9], "Z")])
        >>> run = by_deadline(readout, eps=0.03, q=0.5, cap=3).start()
        >>> run.observe(1)
        >>> run.observe(1)
        >>> run.verdict, run.copies
        (1, 2)
        """
        proposed = self.measurement
        if proposed is None:
            raise ValueError(f"the run has ended with verdict {self.verdict}; start another")
        made = proposed if measurement is None else measurement
        if not isinstance(made, Measurement):
            raise ValueError(f"measurement must be a Measurement; got {type(made).__name__}")
        if self.copies + made.copies > self._plan.cap:
            raise ValueError(
                f"{made.label!r} costs {made.copies} copies, and only "
                f"{self._plan.cap - self.copies} are left before the deadline"
            )
        k = _checks.whole("outcome", outcome, 0, len(made.p0) - 1)
        if made.p0[k] + made.p1[k] == 0 and made.counts is None:  # counts can miss a rare one
            raise ValueError(f"outcome {k} of {made.label!r} is impossible for both states")
        self._L += float(shifts(made.p0, made.p1)[k])
        self.copies += made.copies

    def __repr__(self) -> str:
        used = f"{self.copies} of {self._plan.cap}"
        return f"<PlanRun q={self.q:.6g}, copies={used}, verdict={self.verdict}>"
