"""The classroom game: a hidden state, and one measurement for each click."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from math import degrees

import numpy as np

from qsd_core import (
    Measurement,
    MeasurementSet,
    StatePair,
    Strategy,
    Trials,
    goa,
    goac,
    goal,
    simulate,
)
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.choices._families import family_measurement
from qsd_core.theory._bounds import wald_copies
from qsd_core.theory._entropy import rates

from .._panels import ROUGH

RTOL = ROUGH / 2
_LONGEST_GAME = 3000  # copies; an angle that needs more is not played through


@dataclass(frozen=True)
class Result:
    """A finished game."""

    copies: float
    wrong: bool
    wasted: float


class Game:
    """The best strategy proposes each measurement, unless the player has set an `angle`.

    That strategy is GOAL, or GOAC in a `collective` game, where the player may set `together` to 2.
    `posteriors` holds q at the start and after each outcome, and `used` the copies by then.
    `wasted` is the score: by how much the player's choices raised the expected total. Its mean over
    games is the player's excess over the `optimum`. `results` has the finished games.
    """

    def __init__(
        self,
        pair: StatePair,
        eps: float,
        q: float,
        seed: int | None = None,
        collective: bool = False,
        rtol: float = RTOL,
    ) -> None:
        self.pair, self.eps, self.q = pair, eps, q
        self._strategy = (goac if collective else goal)(pair, eps, rtol)
        self._plane, self._rng = Plane(pair), np.random.default_rng(seed)
        self._trials: dict[str, Trials] = {}
        self.optimum = self._strategy.copies(q)
        self.angle: float | None = None
        self.together = 1
        self.results: list[Result] = []
        self.restart()

    @staticmethod
    def under_way(pair: StatePair, eps: float, q: float, seed: int | None) -> Game:
        """A game for a still picture, stopped before its fourth click or at its verdict."""
        game = Game(pair, eps, q, seed)
        for _ in range(3):
            game.measure()
        game.play_many()
        return game

    def restart(self) -> None:
        """Draw a new hidden state."""
        self._hidden = int(self._rng.random() >= self.q)
        self._run = self._strategy.start(self.q)
        self.posteriors, self.used = [self.q], [0.0]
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
    def player(self) -> str:
        """Who chooses the measurements, in words."""
        if self.angle is None:
            return f"Best play ({self._strategy.name})"
        return f"Always {degrees(self.angle):g}°" + " on two copies" * (self.together == 2)

    @property
    def measurement(self) -> Measurement | None:
        """What the next click measures."""
        if self.angle is None or self.verdict is not None:
            return self._run.measurement
        return family_measurement(self._plane, self.together, self.angle)

    @property
    def prospects(self) -> list[tuple[float, float]]:
        """For each outcome that the next click can give: its chance, and q after it."""
        m, q, found = self.measurement, self._run.q, []
        for outcome, chance in enumerate(q * m.p0 + (1 - q) * m.p1 if m else []):
            if chance > 0:
                imagined = copy(self._run)
                imagined.observe(outcome, m)
                found.append((float(chance), imagined.q))
        return found

    @property
    def trials(self) -> Trials | None:
        """What `play_many` gave, if that was for the present `player`."""
        return self._trials.get(self.player)

    def measure(self) -> None:
        """Measure the hidden state once, unless the game is over."""
        m = self.measurement
        if m is None:
            return
        if self.angle is not None:
            N = self._strategy.copies
            expected = m.copies + sum(chance * N(q) for chance, q in self.prospects)
            self.wasted += max(expected - N(self._run.q), 0)
        outcome = int(self._rng.choice(len(m.p0), p=(m.p0, m.p1)[self._hidden]))
        self._run.observe(outcome, m)
        self.outcome_angle = m.angles[outcome] if m.copies == 1 else None
        self.posteriors.append(self._run.q)
        self.used.append(self._run.copies)
        if self.verdict is not None:
            self.results.append(Result(self.used[-1], self.verdict != self._hidden, self.wasted))

    def finish(self) -> None:
        """Measure until the verdict."""
        if self.angle is not None:
            self._repeated(self.angle)
        while self.verdict is None:
            self.measure()

    def play_many(self, games: int = 1000) -> None:
        """Simulate whole games, with the best strategy or with the player's angle throughout."""
        strategy = self._strategy if self.angle is None else self._repeated(self.angle)
        seed = int(self._rng.integers(2**32))
        self._trials = {self.player: simulate(strategy, self.q, games, seed)}

    def _repeated(self, angle: float) -> Strategy:
        """The strategy of keeping the player's angle, if its games end in good time."""
        m = family_measurement(self._plane, self.together, angle)
        if wald_copies(self.eps, 0.5, *rates(m.p0, m.p1)) > _LONGEST_GAME:
            raise ValueError("this angle tells the states apart too poorly for a game to end")
        return goa(MeasurementSet([m]), self.eps, ROUGH)
