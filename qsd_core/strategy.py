"""A strategy: what to measure at each posterior, what that costs, and one run of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from . import _checks
from ._arrays import Floats, Ints
from ._logodds import Limits, edges, log_odds, shifts, undecided
from .measurements import Measurement


@dataclass(frozen=True)
class Policy:
    """A strategy's look-up table. Runs, simulations and controller files all follow it.

    `cuts` divides the log-odds into ranges, and range i uses setting `settings[i]`. Each setting
    has a row in `copies`, `p0` and `p1`, and `measurement(setting)` describes it in full.
    """

    cuts: Floats
    settings: Ints
    copies: Floats
    p0: Floats
    p1: Floats
    describe: Callable[[int], Measurement]
    _described: dict[int, Measurement] = field(default_factory=dict, init=False)

    @staticmethod
    def fixed(m: Measurement) -> Policy:
        """The same measurement everywhere."""
        only = np.zeros(1, np.intp)
        copies = np.array([m.copies], float)
        return Policy(np.empty(0), only, copies, m.p0[None], m.p1[None], [m].__getitem__)

    def setting(self, L: ArrayLike) -> Ints:
        """The setting to use at log-odds L."""
        return self.settings[np.searchsorted(self.cuts, L, side="right")]

    def measurement(self, setting: int) -> Measurement:
        """The full description of a setting. It is built when first asked for, and then kept."""
        if setting not in self._described:
            self._described[setting] = self.describe(setting)
        return self._described[setting]


class Strategy:
    """What a solver returns. It measures until min(q, 1 − q) ≤ `eps`.

    If `eps` is a pair (ε₀, ε₁), it says ρ₀ once 1 − q ≤ ε₀, and ρ₁ once q ≤ ε₁.
    `uncertainty` is the estimated numerical error of N, in copies.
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
        """N(q), the mean number of copies used from the prior q (Eq. 1)."""
        L = log_odds(_checks.priors(q), self.eps)
        going = undecided(L, self.eps)
        N = np.zeros(L.shape)
        if going.any():
            N[going] = self._N(L[going])
        return N if N.ndim else float(N)

    def measurement(self, q: float) -> Measurement | None:
        """The measurement to make at the prior q, or None where the strategy stops."""
        return self.start(q).measurement

    def start(self, q: float) -> Run:
        """Begin a run from the prior q."""
        return Run(self, float(log_odds(_checks.prior(q), self.eps)))

    def __repr__(self) -> str:
        limits = self.eps if isinstance(self.eps, tuple) else f"{self.eps:g}"
        return f"<Strategy {self.name}, eps={limits}>"


class Run:
    """One discrimination in progress: make `measurement`, `observe` its outcome, and repeat.

    `copies` counts what has been used. `verdict` is None until the run stops, and then 0 or 1.
    """

    def __init__(self, strategy: Strategy, L: float) -> None:
        self._strategy = strategy
        self._L = L  # not q, which has too few digits near 1 − 1e-12
        self.copies: float = 0

    @property
    def q(self) -> float:
        """The posterior probability of ρ₀."""
        return float(expit(self._L))

    @property
    def verdict(self) -> int | None:
        """The state that the run has settled on."""
        lower, upper = self._strategy._edges
        return None if lower < self._L < upper else int(lower >= self._L)

    @property
    def measurement(self) -> Measurement | None:
        """The strategy's next measurement; None after the verdict."""
        if self.verdict is not None:
            return None
        policy = self._strategy._policy
        return policy.measurement(int(policy.setting(self._L)))

    def observe(self, outcome: int, measurement: Measurement | None = None) -> None:
        """Apply Bayes' rule to the outcome with this index.

        Pass `measurement` if you made another one than the strategy proposed.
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
