"""The buttons of the classroom game."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import degrees, radians

import ipywidgets as widgets

from .._panels import ROUGH, painters
from .._parameters import Parameter, Values, pair_of
from ._game import Game
from ._live import Live, row, slider

_ANGLE = Parameter(
    lambda _, value: value, symbol="θ", stops=[radians(i) for i in range(90)], angle=True
)


class LiveGame(Live):
    """Moving a slider of the states, the prior or the error rate starts a new game."""

    def _more_controls(self) -> list[widgets.Widget]:
        self.game: Game | None = None
        self._move: Callable[[Game], None] | None = None
        self.buttons = {}
        moves: dict[str, Callable[[Game], None]] = {
            "Measure": Game.measure,
            "New game": Game.restart,
            "Play 1,000 games": Game.play_many,
        }
        for label, move in moves.items():
            self.buttons[label] = widgets.Button(description=label)
            self.buttons[label].on_click(partial(self._clicked, move))
        self.buttons["Measure"].button_style = "primary"
        self.by_hand = widgets.Checkbox(False, description="I choose the angle", indent=False)
        self.by_hand.layout = {"width": "auto", "margin": "2px 10px"}
        self.angle = slider(_ANGLE, radians(45))
        for control in self.by_hand, self.angle:
            control.observe(self.redraw, "value")
        return [row(*self.buttons.values(), self.by_hand, self.angle)]

    def _clicked(self, move: Callable[[Game], None], _: object) -> None:
        self._move = move
        self.redraw()

    def _paint(self, values: Values) -> str:
        move, self._move = self._move, None
        rules = pair_of(values), values["eps"], values["q"]
        if self.game is None or (self.game.pair, self.game.eps, self.game.q) != rules:
            self.game = Game(*rules)
        game, remark = self.game, ""
        game.angle = self.angle.value if self.by_hand.value else None
        try:
            if move:
                move(game)
        except ValueError as error:
            remark = f"Not played: {error}."
        self.angle.disabled = not self.by_hand.value
        self.buttons["Measure"].disabled = game.verdict is not None
        self._canvas.paint(painters(self._notebook, self._panels, {**values, "game": game}, ROUGH))
        return remark or _commentary(game)


def _commentary(game: Game) -> str:
    used = len(game.posteriors) - 1
    if game.outcome_angle is None:
        if game.verdict is not None:
            return "The prior is already past the threshold, so no copy is needed."
        return f"A state is hidden. The best play needs {game.optimum:.1f} copies on average."
    if game.verdict is None:
        seen = f"Copy {used} gave the outcome at {degrees(game.outcome_angle):.0f}°"
        return f"{seen}, and q is now {game.posteriors[-1]:.4g}. Wasted so far: {game.wasted:.2f}."
    return (
        f"Verdict: ρ{'₀₁'[game.verdict]}, which is "
        f"{'right' if game.verdict == game.revealed else 'wrong'}. Copies used: {used}; the best "
        f"mean is {game.optimum:.1f}. Wasted by your choices: {game.wasted:.2f}."
    )
