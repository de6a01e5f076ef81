"""One parameter's control: its name, a box with its value, and a slider below."""

from __future__ import annotations

from collections.abc import Callable
from math import isclose
from typing import Any

import ipywidgets as widgets

from .._parameters import Parameter
from .._typed_numbers import typed_number


class Dial:
    """The slider steps through the parameter's stops. A typed value becomes one more stop.

    `moved(dragged)` hears of each change, and `refused(reason)` of text that is no valid value.
    """

    def __init__(
        self,
        parameter: Parameter,
        value: float,
        moved: Callable[[bool], None],
        refused: Callable[[str], None],
    ) -> None:
        self._parameter, self._moved, self._refused = parameter, moved, refused
        self._stops, self._updating = list(parameter.stops), False
        label = f"{parameter.words} {parameter.symbol} ="
        self.readout = widgets.Text(description=label, continuous_update=False)
        self.slider = widgets.IntSlider(readout=False, tooltip=parameter.words)
        self.widget = widgets.VBox([self.readout, self.slider]).add_class("qsd-dial")
        self.set(value)
        self.slider.observe(self._dragged, "value")
        self.readout.observe(self._typed, "value")

    def set(self, value: float) -> None:
        """Show a value, without telling anyone."""
        self.value = value
        others = (stop for stop in self._stops if not isclose(stop, value, rel_tol=1e-14))
        self._stops = sorted([value, *others])
        self._updating = True
        self.slider.max = len(self._stops) - 1
        self.slider.value = self._stops.index(value)
        self.readout.value = self._parameter.text(value)
        self._updating = False

    def _dragged(self, change: Any) -> None:
        if not self._updating:
            self.value = self._stops[change.new]
            self._moved(True)
            self.readout.value = self._parameter.text(self.value)

    def _typed(self, change: Any) -> None:
        if self._updating or change.new == self._parameter.text(self.value):
            return
        try:
            value = self._parameter.check(self._parameter.symbol, self._number(change.new))
        except ValueError as error:
            self.set(self.value)
            self._refused(f"Not changed: {error}.")
        else:
            self.set(value)
            self._moved(False)

    def _number(self, text: str) -> float:
        """Angles are in degrees, unless typed as pi/6 or 0.5 rad. A decimal comma is understood."""
        number = typed_number(text.replace(",", "."), self._parameter.angle, bare_degrees=True)
        if number is None:
            raise ValueError(f"{self._parameter.symbol} must be a number; got {text!r}")
        return number
