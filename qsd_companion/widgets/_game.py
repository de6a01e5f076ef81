"""The classroom game: a hidden state, and one measurement for each click."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from math import degrees, pi, radians

import numpy as np
from scipy.special import logit, rel_entr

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

from .._panels import ACCURATE, ROUGH

RTOL = ACCURATE  # so that the best play's cost agrees with the numbers that a notebook prints
FIRST_ANGLE = radians(30)  # where the player's polarizer starts, as in the lecture
_LONGEST_GAME = 3000  # copies; an angle that needs more is not played through
_ONE_COPY_OUTCOMES = "passes", "is blocked"
_TWO_COPY_OUTCOMES = "both pass", "symmetric", "singlet", "both blocked"


@lru_cache(32)
def best_play(pair: StatePair, eps: float, collective: bool, rtol: float) -> Strategy:
    """Solve for GOAL, or for GOAC if pairs are allowed."""
    return (goac if collective else goal)(pair, eps, rtol)


@lru_cache(32)
def fixed_play(pair: StatePair, eps: float, together: int, angle: float) -> Strategy:
    """Solve for the strategy of keeping one angle, if its games end in good time."""
    m = measurement_at(pair, together, angle)
    # Wald's estimate: the log-odds must reach the threshold, and drift by a relative entropy.
    drift = min(rel_entr(m.p0, m.p1).sum(), rel_entr(m.p1, m.p0).sum()) / together
    if logit(1 - eps) >= _LONGEST_GAME * drift:
        raise ValueError("this angle tells the states apart too poorly for a game to end")
    return goa(MeasurementSet([m]), eps, ROUGH)


@lru_cache(32)
def measurement_at(pair: StatePair, together: int, angle: float) -> Measurement:
    """Return a polarizer at the angle, or the paper's measurement on two copies at that angle."""
    passes = np.array([np.cos(angle), np.sin(angle)])
    blocked = np.array([np.sin(angle), -np.cos(angle)])
    kets = [passes, blocked]
    if together == 2:
        first, second = np.kron(passes, blocked), np.kron(blocked, passes)
        symmetric, singlet = (first + second) / np.sqrt(2), (first - second) / np.sqrt(2)
        kets = [np.kron(passes, passes), symmetric, singlet, np.kron(blocked, blocked)]
    (m,) = MeasurementSet.from_povms(pair, [[np.outer(ket, ket) for ket in kets]])
    m.angles = (angle % pi, (angle + pi / 2) % pi) if together == 1 else (angle,)
    return m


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
        self._strategy = best_play(pair, eps, collective, rtol)
        self._rng = np.random.default_rng(seed)
        self._trials: dict[str, Trials] = {}
        self.optimum = self._strategy.copies(q)
        self.angle: float | None = None
        self.together = 1
        self.results: list[Result] = []
        self.restart()

    @staticmethod
    def under_way(pair: StatePair, eps: float, q: float, seed: int | None) -> Game:
        """A game for a still picture, in which the player has measured twenty copies."""
        game = Game(pair, eps, q, seed)
        game.angle = FIRST_ANGLE
        game.measure(times=20)
        with suppress(ValueError):
            game.play_many()
        return game

    def restart(self) -> None:
        """Draw a new hidden state."""
        self._hidden = int(self._rng.random() >= self.q)
        self._run = self._strategy.start(self.q)
        self.posteriors, self.used = [self.q], [0.0]
        self.outcome_angle: float | None = None
        self.last_outcome: str | None = None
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
        return measurement_at(self.pair, self.together, self.angle)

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
    def outcomes(self) -> list[str]:
        """The names of the outcomes in `prospects`."""
        m, q = self.measurement, self._run.q
        if m is None:
            return []
        chances = q * m.p0 + (1 - q) * m.p1
        return [name for name, chance in zip(self._names(m), chances, strict=True) if chance > 0]

    @property
    def trials(self) -> Trials | None:
        """What `play_many` gave, if that was for the present `player`."""
        return self._trials.get(self.player)

    def measure(self, times: int = 1) -> None:
        """Measure the hidden state so many times, or until the game is over."""
        for _ in range(times):
            if (m := self.measurement) is not None:
                self._measure_once(m)

    def _measure_once(self, m: Measurement) -> None:
        if self.angle is not None:
            N = self._strategy.copies
            expected = m.copies + sum(chance * N(q) for chance, q in self.prospects)
            self.wasted += max(expected - N(self._run.q), 0)
        outcome = int(self._rng.choice(len(m.p0), p=(m.p0, m.p1)[self._hidden]))
        self._run.observe(outcome, m)
        self.outcome_angle = m.angles[outcome] if m.copies == 1 else None
        self.last_outcome = self._names(m)[outcome]
        self.posteriors.append(self._run.q)
        self.used.append(self._run.copies)
        if self.verdict is not None:
            self.results.append(Result(self.used[-1], self.verdict != self._hidden, self.wasted))

    def finish(self) -> None:
        """Measure until the verdict."""
        if self.angle is not None:
            fixed_play(self.pair, self.eps, self.together, self.angle)  # refuses an endless game
        while self.verdict is None:
            self.measure()

    def play_many(self, games: int = 1000) -> None:
        """Simulate whole games, with the best strategy or with the player's angle throughout."""
        strategy = self._strategy
        if self.angle is not None:
            strategy = fixed_play(self.pair, self.eps, self.together, self.angle)
        seed = int(self._rng.integers(2**32))
        self._trials = {self.player: simulate(strategy, self.q, games, seed)}

    def _names(self, m: Measurement) -> Sequence[str]:
        """The computer may use three outcomes on one copy, so those go by their directions."""
        if m.copies == 2:
            return _TWO_COPY_OUTCOMES
        if self.angle is not None:
            return _ONE_COPY_OUTCOMES
        return [f"along {degrees(angle):.0f}°" for angle in m.angles]
