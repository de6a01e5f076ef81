"""The buttons of the classroom game."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import radians
from statistics import mean
from typing import Any

import ipywidgets as widgets

from .._panels import DRAFT, Painter, painters
from .._parameters import PAPER, PARAMETERS, Values, pair_of
from ._dial import Dial
from ._game import RTOL, Game
from ._live import Live

_ANGLE = replace(PARAMETERS["theta"], words="my angle", stops=[radians(i) for i in range(90)])
_STATES = {"Fig. 1's states": "game", "Fig. 3's states": "fig3"}  # and where PAPER has them
_ONE_COPY = {"The computer chooses": 0, "I choose the angle": 1}
_TWO_COPIES = {**_ONE_COPY, "I choose, on two copies": 2}
_MOVES: dict[str, Callable[[Game], None]] = {
    "Measure": Game.measure,
    "Finish": Game.finish,
    "New game": Game.restart,
    "Play 1,000 games": Game.play_many,
}


class LiveGame(Live):
    """Changing the states, the prior or the error rate starts a new game and a new tally."""

    def _arranged(self) -> widgets.Box:
        self.game: Game
        self._rules: object = None
        self._clicks: deque[Callable[[Game], None]] = deque()
        self._refusal = ""
        self._start.setdefault("s", PAPER["fig3"]["s"])
        self.dials["s"] = Dial(PARAMETERS["s"], self._start["s"], self.moved, self.say)
        self.angle = Dial(_ANGLE, radians(45), self.moved, self.say)
        self.states = widgets.Dropdown(options=_STATES)
        self.states.observe(self._change_states, "value")
        self.chooser = widgets.Dropdown(options=_ONE_COPY)
        self.chooser.observe(lambda _: self.moved(False), "value")
        self.buttons = {label: widgets.Button(description=label) for label in _MOVES}
        for label, button in self.buttons.items():
            button.on_click(partial(self._clicked, _MOVES[label]))
        self.buttons["Measure"].button_style = "primary"

        box = super()._arranged()
        controls, view = box.children
        controls.children = [self.states, *controls.children[:-1], self.angle.widget, self.reset]
        row = widgets.HBox([*self.buttons.values(), self.chooser]).add_class("qsd-buttons")
        view.children = [row, *view.children]
        self._show_dials()
        return box

    @property
    def _collective(self) -> bool:
        return bool(self.states.value == "fig3")

    def _first_picture(self) -> None:
        self._draw(self._screen.whole, self._start, RTOL)

    def _usual(self) -> dict[str, Any]:
        return {n: value for n, value in PAPER[self.states.value].items() if n in self.dials}

    def _change_states(self, _: object) -> None:
        self.chooser.options = _TWO_COPIES if self._collective else _ONE_COPY
        self.chooser.value = 0
        self._show_dials()
        self._reset(None)

    def _show_dials(self) -> None:
        for name, dial in self.dials.items():
            dial.widget.layout.display = None if name in self._usual() else "none"

    def _clicked(self, move: Callable[[Game], None], _: object) -> None:
        self._clicks.append(move)
        self.moved(False)

    async def _prepare(self, values: Values, rtol: float, slow: bool) -> None:
        """A game changes as it is played, so no other thread may touch it."""

    def _painters(self, values: Values, rtol: float, slow: bool) -> dict[str, Painter]:
        unused = {"d0", "d1"} if self._collective else {"s"}
        values = {name: value for name, value in values.items() if name not in unused}
        self._refuse_hard_states(values)
        accuracy = DRAFT if rtol == DRAFT else RTOL
        rules = pair_of(values), values["eps"], values["q"]
        # A move of the player's angle is a draft too, but must not end the game.
        if self._rules not in ((rules, accuracy), (rules, RTOL)):
            self.game = Game(*rules, collective=self._collective, rtol=accuracy)
            self._rules = rules, accuracy
        self._play(moving=rtol == DRAFT)
        return painters(self._notebook, self._panels, {**values, "game": self.game}, rtol, slow)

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
        self.angle.widget.layout.display = None if self.chooser.value else "none"
        for label in "Measure", "Finish":
            self.buttons[label].disabled = game.verdict is not None

    def _remark(self, values: Values, rtol: float, stale: bool) -> str:
        return self._refusal or f"{_commentary(self.game)} {_tally(self.game)}"


def _commentary(game: Game) -> str:
    if len(game.posteriors) == 1:
        if game.verdict is not None:
            return "The prior is already past the threshold, so no copy is needed."
        return f"A state is hidden. The best play needs {game.optimum:.1f} copies on average."
    score = f"Copies used: {game.used[-1]:g}. Wasted: {game.wasted:.2f}."
    if game.verdict is None:
        return score
    right = "right" if game.verdict == game.revealed else "wrong"
    return f"Verdict: ρ{'₀₁'[game.verdict]}, which is {right}. {score}"


def _tally(game: Game) -> str:
    if not game.results:
        return ""
    wrong = sum(result.wrong for result in game.results)
    copies = mean(result.copies for result in game.results)
    wasted = mean(result.wasted for result in game.results)
    return (
        f"Games: {len(game.results)}, with {wrong} wrong; "
        f"on average {copies:.1f} copies, {wasted:.1f} wasted."
    )
