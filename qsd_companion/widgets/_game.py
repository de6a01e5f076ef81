"""The classroom game: a hidden state, measured one copy at a time."""

from __future__ import annotations

import numpy as np

from qsd_core.experiment._trials import Trials, simulate
from qsd_core.measurements import Measurement, MeasurementSet
from qsd_core.qubits._plane import Plane
from qsd_core.solvers._adaptive import goa, goal
from qsd_core.solvers.choices._families import family_measurement
from qsd_core.states import StatePair

from .._panels import ROUGH


class Game:
    """GOAL proposes each measurement, unless the player has set an `angle`.

    `posteriors` holds q before the first copy and after each. `wasted` is the player's score: the
    copies by which their choices raised the expected total, whatever luck the outcomes brought.
    `trials` holds the results of `play_many`, and `optimum` is GOAL's mean.
    """

    def __init__(self, pair: StatePair, eps: float, q: float, seed: int | None = None) -> None:
        self.pair, self.eps, self.q = pair, eps, q
        self._strategy, self._rng = goal(pair, eps, ROUGH / 2), np.random.default_rng(seed)
        self.optimum = self._strategy.copies(q)
        self.angle: float | None = None
        self.trials: Trials | None = None
        self.restart()

    def restart(self) -> None:
        """Draw a new hidden state."""
        self._hidden = int(self._rng.random() >= self.q)
        self._run = self._strategy.start(self.q)
        self.posteriors = [self.q]
        self.outcome_angle: float | None = None
        self.wasted = 0.0

    @property
    def verdict(self) -> int | None:
        """The state that the evidence has settled on."""
        return self._run.verdict

    @property
    def revealed(self) -> int | None:
        """The hidden state, once there is a verdict."""
        return None if self.verdict is None else self._hidden

    @property
    def measurement(self) -> Measurement | None:
        """What the next click measures."""
        if self.angle is None or self.verdict is not None:
            return self._run.measurement
        return family_measurement(Plane(self.pair), 1, self.angle)

    def measure(self) -> None:
        """Measure one copy of the hidden state, unless the game is over."""
        m = self.measurement
        if m is None:
            return
        if self.angle is not None:
            q = self._run.q
            P = q * m.p0 + (1 - q) * m.p1
            ahead = 1 + P @ self._strategy.copies(np.minimum(q * m.p0 / (P + 1e-300), 1))
            self.wasted += max(float(ahead) - self._strategy.copies(q), 0)
        outcome = int(self._rng.choice(len(m.p0), p=(m.p0, m.p1)[self._hidden]))
        self._run.observe(outcome, m)
        self.outcome_angle = m.angles[outcome]
        self.posteriors.append(self._run.q)

    def play_many(self, games: int = 1000) -> None:
        """Simulate whole games, with GOAL or with the player's angle throughout."""
        strategy = self._strategy
        if self.angle is not None:
            m = family_measurement(Plane(self.pair), 1, self.angle)
            if np.abs(m.p0 - m.p1).max() < 0.02 * np.sqrt(m.p0.min() + m.p1.min()):
                raise ValueError("this angle tells the states apart too poorly for a game to end")
            strategy = goa(MeasurementSet([m]), self.eps, ROUGH)
        self.trials = simulate(strategy, self.q, games, int(self._rng.integers(2**32)))
