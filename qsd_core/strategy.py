"""A strategy: what to measure at each posterior, what that costs, and one run of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from . import _checks
from ._arrays import Floats, Ints
from ._logodds import Limits, edges, log_odds, shifts, undecided
from .measurements import Measurement, stacked


@dataclass(frozen=True)
class Policy:
    """A strategy's look-up table. Runs, simulations and controller files all follow it.

    `cuts` divides the log-odds into ranges, and range i uses setting `settings[i]`. Each setting
    has a row in `copies`, `p0` and `p1`, and `describe(setting)` builds its full Measurement.

    Next to a threshold, `settings` keeps a margin against a misaligned apparatus. A run that
    begins there would pay for that margin in full, although nothing has yet gone wrong. So a run's
    first measurement comes from `openings`, which has the optimal setting of each range.
    """

    cuts: Floats
    settings: Ints
    copies: Floats
    p0: Floats
    p1: Floats
    describe: Callable[[int], Measurement]
    openings: Ints | None = None
    _described: dict[int, Measurement] = field(default_factory=dict)

    @staticmethod
    def fixed(m: Measurement) -> Policy:
        """Return the table that has the same measurement everywhere."""
        return Policy.of([m], np.empty(0), np.zeros(1, np.intp))

    @staticmethod
    def of(listed: Sequence[Measurement], cuts: Floats, settings: Ints) -> Policy:
        """Return the table whose settings are positions in a list of measurements."""
        copies = np.array([m.copies for m in listed], float)
        p0, p1 = stacked([m.p0 for m in listed]), stacked([m.p1 for m in listed])
        return Policy(cuts, settings, copies, p0, p1, listed.__getitem__)

    def setting(self, L: ArrayLike) -> Ints:
        """Return the setting to use at the log-odds L."""
        return self.settings[np.searchsorted(self.cuts, L, side="right")]

    def measurement(self, setting: int) -> Measurement:
        """Return the full description of a setting. It is built once, when first asked for."""
        if setting not in self._described:
            self._described[setting] = self.describe(setting)
        return self._described[setting]

    def starting_at(self, L: float) -> Policy:
        """Return the table for runs that begin at L: the opening gets a range that holds only L."""
        i = np.searchsorted(self.cuts, L, side="right")
        if self.openings is None or self.openings[i] == self.settings[i]:
            return self
        cuts = np.insert(self.cuts, i, [L, np.nextafter(L, np.inf)])
        settings = np.insert(self.settings, i, [self.settings[i], self.openings[i]])
        return replace(self, cuts=cuts, settings=settings, openings=None)


class Strategy:
    """A rule for what to measure at each posterior, together with what it costs.

    The posterior q is the probability of ρ₀, given the outcomes so far. A strategy measures until
    min(q, 1 − q) ≤ ε, and then names the likelier state. Strategies come from the solvers: `goal`,
    `goac`, `goa`, `gofl` and `gofc`. They can be pickled, also after use.

    Parameters
    ----------
    name, eps, N, uncertainty, policy
        Supplied by the solver. `N` gives the mean copies at undecided log-odds, and `policy` builds
        the table of measurements when it is first needed.

    Attributes
    ----------
    name : str
        Which kind of strategy this is, such as "GOAL".
    eps : float or (float, float)
        The admissible error rate ε. With a pair (ε₀, ε₁), the strategy says ρ₀ once 1 − q ≤ ε₀,
        and ρ₁ once q ≤ ε₁.
    uncertainty : float
        The estimated numerical error of `copies`, in copies, at the prior where it is largest.

    Examples
    --------
    >>> from qsd_core import goal, mixture_pair
    >>> strategy = goal(mixture_pair(0.05), 1e-4)
    >>> strategy
    <Strategy GOAL, eps=0.0001>
    >>> round(strategy.copies(0.5), 1), strategy.measurement(0.5).copies
    (68.6, 1)
    """

    def __init__(
        self,
        name: str,
        eps: Limits,
        N: Callable[[Floats], Floats],
        uncertainty: float,
        policy: Callable[[], Policy],
    ) -> None:
        self.name = name
        self.eps = eps
        self.uncertainty = float(uncertainty)
        self._edges = edges(eps)
        self._N = N
        self._build_policy = policy

    @cached_property
    def _policy(self) -> Policy:
        return self._build_policy()

    @overload
    def copies(self, q: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def copies(self, q: ArrayLike) -> Floats: ...
    def copies(self, q: ArrayLike) -> float | Floats:
        """Return N(q), the mean number of copies that a run from the prior q uses.

        It solves Eq. 1: N(q) = n + Σₖ Pₖ N(qₖ), where the strategy's measurement takes n copies,
        and its outcome k has the probability Pₖ and leads to the posterior qₖ.

        Parameters
        ----------
        q : float or array_like
            The prior probability of ρ₀, in [0, 1].

        Returns
        -------
        float or ndarray
            The mean copies, in the shape of q. They are 0 where q is already decided.

        Raises
        ------
        ValueError
            If q is not a number in [0, 1].

        Examples
        --------
        >>> from qsd_core import goal, mixture_pair
        >>> goal(mixture_pair(0.05), 1e-4).copies([0, 0.1, 0.5]).round(1)
        array([ 0. , 53.4, 68.6])
        """
        L = log_odds(_checks.priors(q), self.eps)
        going = undecided(L, self.eps)
        N = np.zeros(L.shape)
        if going.any():
            N[going] = self._N(L[going])
        return N if N.ndim else float(N)

    def measurement(self, q: float) -> Measurement | None:
        """Return the measurement to make when the posterior has reached q.

        Next to a threshold, an adaptive strategy for two states aims a little past it. That keeps
        a run from stalling if the apparatus is slightly turned (docs/method.md).

        Parameters
        ----------
        q : float
            The present probability of ρ₀, in [0, 1].

        Returns
        -------
        Measurement or None
            None where q is decided, so that the strategy stops.

        Raises
        ------
        ValueError
            If q is not a number in [0, 1].

        Examples
        --------
        >>> from qsd_core import goac, mixture_pair
        >>> strategy = goac(mixture_pair(0.05), 1e-4)
        >>> strategy.measurement(0.5).copies, strategy.measurement(0.9).copies
        (1, 2)
        >>> print(strategy.measurement(0.99999))
        None
        """
        L = log_odds(_checks.prior(q), self.eps)
        if not undecided(L, self.eps):
            return None
        return self._policy.measurement(int(self._policy.setting(L)))

    def start(self, q: float) -> Run:
        """Begin one discrimination, which you then feed with outcomes.

        Parameters
        ----------
        q : float
            The prior probability of ρ₀, in [0, 1].

        Returns
        -------
        Run
            A run that has used no copies yet.

        Raises
        ------
        ValueError
            If q is not a number in [0, 1].

        Examples
        --------
        >>> from qsd_core import goal, mixture_pair
        >>> goal(mixture_pair(0.05), 1e-4).start(0.3)
        <Run q=0.3, copies=0, verdict=None>
        """
        return Run(self, float(log_odds(_checks.prior(q), self.eps)))

    def __repr__(self) -> str:
        limits = self.eps if isinstance(self.eps, tuple) else f"{self.eps:g}"
        return f"<Strategy {self.name}, eps={limits}>"


class Run:
    """One discrimination in progress: make `measurement`, `observe` its outcome, and repeat.

    `Strategy.start` makes one. It can be pickled at any step.

    Parameters
    ----------
    strategy : Strategy
        The strategy to follow.
    L : float
        The log-odds ln(q/(1 − q)) of the prior.

    Attributes
    ----------
    copies : float
        The copies used so far.

    Examples
    --------
    >>> from qsd_core import Measurement, MeasurementSet, goa
    >>> readout = Measurement(1, [0.9, 0.1], [0.2, 0.8], "readout")
    >>> run = goa(MeasurementSet([readout]), eps=0.05).start(0.5)
    >>> while run.verdict is None:
    ...     run.observe(0)  # here the laboratory would make run.measurement
    >>> run
    <Run q=0.952941, copies=2, verdict=0>
    """

    def __init__(self, strategy: Strategy, L: float) -> None:
        self._strategy = strategy
        self._L = self._first_L = L  # not q, which has too few digits near 1 − 1e-12
        self.copies: float = 0

    @property
    def q(self) -> float:
        """The posterior probability of ρ₀, given the outcomes so far."""
        return float(expit(self._L))

    @property
    def verdict(self) -> int | None:
        """The state that the run has settled on, 0 or 1. It is None while the run goes on."""
        lower, upper = self._strategy._edges
        return None if lower < self._L < upper else int(lower >= self._L)

    @property
    def measurement(self) -> Measurement | None:
        """The measurement to make next. It is None after the verdict."""
        if self.verdict is not None:
            return None
        policy = self._strategy._policy.starting_at(self._first_L)
        return policy.measurement(int(policy.setting(self._L)))

    def observe(self, outcome: int, measurement: Measurement | None = None) -> None:
        """Record an outcome k, and update the posterior by Bayes' rule.

        The new posterior is q p₀ₖ / (q p₀ₖ + (1 − q) p₁ₖ).

        Parameters
        ----------
        outcome : int
            The position k of the outcome among the measurement's `outcomes`, counted from 0.
        measurement : Measurement, optional
            What was really measured, such as a recalibrated version of the proposed measurement.
            Its probabilities and its copies are then used. The default is `self.measurement`.

        Raises
        ------
        ValueError
            If the run has ended, or if the outcome does not exist or is impossible for both states.

        Examples
        --------
        >>> from qsd_core import Measurement, goal, mixture_pair
        >>> run = goal(mixture_pair(0.05), 1e-4).start(0.5)
        >>> run.observe(0, Measurement(1, [0.6, 0.4], [0.2, 0.8]))
        >>> run
        <Run q=0.75, copies=1, verdict=None>
        """
        proposed = self.measurement
        if proposed is None:
            raise ValueError(f"the run has ended with verdict {self.verdict}; start another")
        made = measurement or proposed
        k = _checks.whole("outcome", outcome, 0, len(made.p0) - 1)
        if made.p0[k] + made.p1[k] == 0 and made.counts is None:  # counts can miss a rare one
            raise ValueError(f"outcome {k} of {made.label!r} is impossible for both states")
        self._L += float(shifts(made.p0, made.p1)[k])
        self.copies += made.copies

    def __repr__(self) -> str:
        return f"<Run q={self.q:.6g}, copies={self.copies}, verdict={self.verdict}>"
