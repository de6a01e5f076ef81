"""Sliders above one picture, which is replaced in place."""

from __future__ import annotations

import gc
import html
import warnings
from math import isclose
from typing import Any

import ipywidgets as widgets

from qsd_core.theory._bounds import lower_bound

from .._panels import ROUGH, Panels, in_a_row, needs, painters, switches
from .._parameters import PAPER, PARAMETERS, Parameter, Values, pair_of, reference
from ..figures._canvas import Canvas
from ..figures._style import styled

# Limits on the lower bound of N, without and with slow parts. Harder states would stall a slider.
_MOST_COPIES = 2000, 400
# The sign appears only after a delay, so that quick redraws do not blink.
_BUSY = "<b style='color: #D55E00; animation: qsd-appear 0.1s 0.4s both'>Computing…</b>"
_APPEAR = "@keyframes qsd-appear {from {opacity: 0} to {opacity: 1}}"


class Live:
    """The panels of a notebook, redrawn when one of the parameters that they need is moved.

    Sliders report only when they are let go, so dragging builds no backlog.
    """

    def __init__(self, notebook: str, panels: Panels, values: Values) -> None:
        self._notebook, self._panels, self._start = notebook, panels, dict(values)
        self._canvas, self._paused = Canvas(in_a_row(panels), widest=8.4), False
        self.sliders = {
            name: slider(PARAMETERS[name], value, reference(notebook, name))
            for name, value in values.items()
            if name in needs(panels) and name in PARAMETERS and PARAMETERS[name].stops
        }
        self.switches = {name: _switch(name) for name in switches(panels)}
        from_paper = self.sliders.keys() & PAPER.get(notebook, {}).keys()
        self.reset = widgets.Button(description="Paper's values" if from_paper else "Reset")
        self.reset.on_click(self._reset)
        width, height = self._canvas.figure.bbox.size
        self.image = widgets.Image(layout={"width": "100%", "max_width": f"{1.3 * width:.0f}px"})
        self.image.add_class("qsd-picture")
        self.status = widgets.HTML(layout={"min_height": "2.6em"})
        self._busy = widgets.HTML(layout={"width": "8em"})
        shape = f".qsd-{id(self)} {{aspect-ratio: {width:.0f} / {height:.0f}}}"
        style = widgets.HTML(f"<style>{shape} {_APPEAR}</style>")
        self.image.add_class(f"qsd-{id(self)}")
        self.widget = widgets.VBox(
            [
                row(*self.sliders.values()),
                row(self.reset, *self.switches.values(), self._busy, style),
                *self._more_controls(),
                self.status,
                self.image,
            ]
        )
        for control in (*self.sliders.values(), *self.switches.values()):
            control.observe(self.redraw, "value")
        self.redraw()
        # Otherwise every few redraws wait 0.1 s while all modules are searched for garbage.
        gc.collect()
        gc.freeze()

    def redraw(self, _: object = None) -> None:
        """Replace the picture, by an explanation if there is nothing to draw."""
        if self._paused:
            return
        self._busy.value = _BUSY
        controls = {**self.sliders, **self.switches}
        values = {**self._start, **{name: control.value for name, control in controls.items()}}
        try:
            with styled(), warnings.catch_warnings(record=True) as caught:
                self._refuse_hard_states(values)
                remark = self._paint(values)
                picture = self._canvas.png(quickly=True)
            remark = " ".join([remark, *{str(warning.message) for warning in caught}])
        except Exception as error:  # widgets would swallow it, and leave the old picture up
            expected = isinstance(error, ValueError)
            remark = f"No picture: {error}." if expected else f"The panel failed: {error!r}"
            self._canvas.explain(remark)
            picture = self._canvas.png(quickly=True)
        finally:
            self._busy.value = ""
        self.status.value = (
            f"<span class='qsd-status' style='font-size: 1.2em'>{html.escape(remark)}</span>"
        )
        self.image.value = picture

    def _more_controls(self) -> list[widgets.Widget]:
        return []

    def _paint(self, values: Values) -> str:
        """Draw the panels, and return the line that goes below them."""
        self._canvas.paint(painters(self._notebook, self._panels, values, ROUGH))
        if {"eps", "q"} <= self.sliders.keys() and not values["eps"] < values["q"] < 1 - values[
            "eps"
        ]:
            return "The prior is already past the threshold, so no copy is needed."
        if "rtol" in needs(self._panels):
            return f"Solved to an accuracy of {ROUGH:.0%}, for speed."
        return "Drawn at full accuracy."

    def _refuse_hard_states(self, values: dict[str, Any]) -> None:
        if {"eps", "x"} <= self.sliders.keys():
            least = lower_bound(pair_of(values), values["eps"], 0.5)
            if least > _MOST_COPIES[any(switch.value for switch in self.switches.values())]:
                slow = "a slider" if least > _MOST_COPIES[0] else "the slow parts; switch them off"
                raise ValueError(f"these states need over {least:,.0f} copies, too many for {slow}")

    def _reset(self, _: object) -> None:
        self._paused = True
        for name, control in self.sliders.items():
            usual = reference(self._notebook, name)
            control.value = self._start[name] if usual is None else _stop(control, usual)
        self._paused = False
        self.redraw()


def slider(
    parameter: Parameter, value: float, usual: float | None = None
) -> widgets.SelectionSlider:
    """A slider over the parameter's stops, which also has a stop at these two values."""
    stops = [value]
    for stop in (usual, *parameter.stops):
        if stop is not None and not any(isclose(stop, known) for known in stops):
            stops.append(float(stop))
    return widgets.SelectionSlider(
        options=[(parameter.text(stop), stop) for stop in sorted(stops)],
        value=value,
        description=parameter.symbol,
        continuous_update=False,
        style={"description_width": "2em"},
        layout={"width": "290px"},
    )


def row(*children: widgets.Widget) -> widgets.HBox:
    """Widgets side by side, wrapped where the window is narrow."""
    return widgets.HBox(children, layout={"flex_flow": "row wrap"})


def _stop(control: widgets.SelectionSlider, value: float) -> float:
    return next(stop for _, stop in control.options if isclose(stop, value))


def _switch(name: str) -> widgets.Checkbox:
    label = name.upper() if name.startswith("go") else name.replace("_", " ")
    return widgets.Checkbox(
        False,
        description=f"{label} (slow)",
        indent=False,
        layout={"width": "auto", "margin": "2px 10px"},
    )
