"""The buttons of the classroom game."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import mean, stdev

import ipywidgets as widgets

from .._panels import DRAFT, Painter, painters
from .._parameters import PAPER, PARAMETERS, Values, pair_of
from ._background import in_background
from ._dial import Dial
from ._game import FIRST_ANGLE, RTOL, Game, best_play, fixed_play
from ._live import Live

_ANGLE = replace(PARAMETERS["polarizer"], words="my angle")
_STATES: dict[str, Values] = {
    "Fig. 3's states": PAPER["game"],
    "Fig. 1's states": {**PAPER["fig1"], "s": 0.0},
}
_ONE_COPY = {"I choose the angle": 1, "The computer chooses": 0}  # copies in the player's move
_TWO_COPIES = {**_ONE_COPY, "I choose, on two copies": 2}
_MOVES: dict[str, Callable[[Game], None]] = {
    "Measure": Game.measure,
    "Measure 10 times": partial(Game.measure, times=10),
    "Finish": Game.finish,
    "New game": Game.restart,
    "Play 1,000 games": Game.play_many,
}


class LiveGame(Live):
    """Changing the states, the prior or the error rate starts a new game and a new tally."""

    def draft(self, values: Values) -> None:
        """Every panel is redrawn, since a move of the player's angle changes no parameter."""
        self._draw(self._screen.quick, values, DRAFT)

    def _arranged(self) -> widgets.Box:
        self.game: Game
        self._rules: object = None
        self._clicks: deque[Callable[[Game], None]] = deque()
        self._refusal = ""
        self.angle = Dial(_ANGLE, FIRST_ANGLE, self._moved, self.say)
        self.chooser = widgets.Dropdown(options=_ONE_COPY)
        self.chooser.observe(lambda _: self._moved(), "value")
        self.pairs = widgets.Checkbox(description="Pairs allowed", indent=False)
        self.pairs.observe(self._allow_pairs, "value")
        self.buttons = {label: widgets.Button(description=label) for label in [*_MOVES, *_STATES]}
        for label, move in _MOVES.items():
            self.buttons[label].on_click(partial(self._clicked, move))
        for label, values in _STATES.items():
            self.buttons[label].on_click(partial(self._change_states, values))
        self.buttons["Measure"].button_style = "primary"

        box = super()._arranged()
        controls, view = box.children
        self.reset.close()  # the paper has two pairs of states, and each has its button
        states = widgets.HBox([self.buttons[label] for label in _STATES]).add_class("qsd-buttons")
        controls.children = [*controls.children[:-1], states]
        choice = widgets.HBox([self.chooser, self.angle.widget, self.pairs]).add_class("qsd-choice")
        moves = widgets.HBox([self.buttons[label] for label in _MOVES]).add_class("qsd-buttons")
        view.children = [choice, moves, *view.children]
        return box.add_class("qsd-game")

    def _first_picture(self, values: Values) -> None:
        self._draw(self._screen.whole, values, RTOL)

    def _moved(self, dragged: bool = False) -> None:
        self.board.move({}, self, dragged)

    def _clicked(self, move: Callable[[Game], None], _: object) -> None:
        self._clicks.append(move)
        self._moved()

    def _allow_pairs(self, _: object) -> None:
        chosen, options = self.chooser.value, _TWO_COPIES if self.pairs.value else _ONE_COPY
        self.chooser.options = options
        self.chooser.value = chosen if chosen in options.values() else 1
        self._moved()

    def _change_states(self, values: Values, _: object) -> None:
        """A sheet without a parameter s has Fig. 1's states, which `pair_of` takes as s = None."""
        if "s" not in self.dials:
            values = {**values, "s": values["s"] or None}
        self.start_afresh()
        self.board.move(values, self)

    async def _prepare(self, values: Values, rtol: float, slow: bool) -> None:
        """Only the solving goes to another thread. A game changes as it is played."""
        with suppress(ValueError):  # drawing reports it
            self.refuse_hard_states(values, self.dials.keys())
            problem = pair_of(values), values["eps"]
            await in_background(partial(best_play, *problem, self.pairs.value, RTOL))
            if together := self.chooser.value:
                await in_background(partial(fixed_play, *problem, together, self.angle.value))

    def _painters(self, values: Values, rtol: float, slow: bool) -> dict[str, Painter]:
        self.refuse_hard_states(values, self.dials.keys())
        accuracy = DRAFT if rtol == DRAFT else RTOL
        pair, eps, q, collective = pair_of(values), values["eps"], values["q"], self.pairs.value
        rules = pair, eps, q, collective
        # A move of the player's angle is a draft too, but must not end the game.
        if self._rules not in ((rules, accuracy), (rules, RTOL)):
            self.game = Game(pair, eps, q, collective=collective, rtol=accuracy)
            self._rules = rules, accuracy
        self._play(moving=rtol == DRAFT)
        with_game = {**values, "game": self.game}
        return painters(self.board.notebook, self._panels, with_game, rtol, slow)

    def _play(self, moving: bool) -> None:
        game, self._refusal = self.game, ""
        game.angle = self.angle.value if self.chooser.value else None
        game.together = self.chooser.value or 1
        while self._clicks and not moving:
            try:
                self._clicks.popleft()(game)
            except ValueError as error:
                self._refusal = f"Not played: {error}."
        if game.trials is None and not moving:
            with suppress(ValueError):
                game.play_many()
        self.angle.widget.layout.visibility = None if self.chooser.value else "hidden"
        for label in "Measure", "Measure 10 times", "Finish":
            self.buttons[label].disabled = game.verdict is not None

    def _remark(self, values: Values, rtol: float, stale: bool) -> str:
        return self._refusal or f"{_commentary(self.game)} {_tally(self.game)}"


def _commentary(game: Game) -> str:
    if game.last_outcome is None:
        if game.verdict is not None:
            return "The prior is already past the threshold, so no copy is needed."
        return f"A state is hidden. The best play needs {game.optimum:.1f} copies on average."
    score = f"Copies used: {game.used[-1]:g}. Wasted: {game.wasted:.2f}."
    if game.verdict is None:
        return f"Last outcome: {game.last_outcome}. {score}"
    right = "right" if game.verdict == game.revealed else "wrong"
    return f"Verdict: ρ{'₀₁'[game.verdict]}, which is {right}. {score}"


def _tally(game: Game) -> str:
    if not game.results:
        return ""
    wrong = sum(result.wrong for result in game.results)
    copies = _mean_with_error([result.copies for result in game.results])
    wasted = _mean_with_error([result.wasted for result in game.results])
    return (
        f"Games: {len(game.results)}, with {wrong} wrong; "
        f"on average {copies} copies, {wasted} wasted."
    )


def _mean_with_error(sample: list[float]) -> str:
    """The mean, and its standard error once there are two games to estimate that from."""
    error = f" ± {stdev(sample) / len(sample) ** 0.5:.1f}" if len(sample) > 1 else ""
    return f"{mean(sample):.1f}{error}"
