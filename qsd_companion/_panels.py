"""Panels are plain functions of an Axes. The names of their other arguments say what they need.

They may name any of the notebook's parameters, and `pair`, `rtol` and `at_paper`. An argument
that defaults to True is a slow part, which a live picture fills in after the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from inspect import signature
from typing import Any

from ._parameters import PAPER, Values, changed, pair_of

Painter = Callable[[Any], Any]  # takes an Axes
Panels = Mapping[str, Callable[..., Any]]

ACCURATE = 1e-3  # the rtol of finished pictures,
ROUGH = 2e-2  # of a live one just after a move,
DRAFT = 0.2  # and of one whose slider is moving

STATES = {"s", "x", "d0", "d1"}


def needs(panels: Panels) -> set[str]:
    """The names that the panels take after their Axes, and the parameters behind those names."""
    return behind(
        name for panel in panels.values() for name in list(signature(panel).parameters)[1:]
    )


def behind(arguments: Iterable[str]) -> set[str]:
    """The names, with the parameters that `game` and `pair` are made from."""
    names = set(arguments)
    names |= {"pair", "eps", "q"} if "game" in names else set()
    return names | STATES if "pair" in names else names


def depends_on(notebook: str, names: set[str]) -> set[str]:
    """The names, with the parameters that decide `at_paper`, which gets no sliders of its own."""
    return names | (PAPER.get(notebook, {}).keys() - {"q"} if "at_paper" in names else set())


def slow_parts(panels: Panels) -> list[str]:
    """The arguments that default to True."""
    arguments = (p for panel in panels.values() for p in signature(panel).parameters.values())
    return list(dict.fromkeys(p.name for p in arguments if p.default is True))


def at_paper(notebook: str, values: Values) -> bool:
    """Whether the paper's numbers apply. The prior is no matter: they each name their own."""
    return not changed(notebook, values).keys() & (PAPER.get(notebook, {}).keys() - {"q"})


def painters(
    notebook: str, panels: Panels, values: Values, rtol: float, slow: bool = True
) -> dict[str, Painter]:
    """The panels, with their arguments filled in, and with or without their slow parts."""
    known = {**values, "rtol": rtol, "at_paper": at_paper(notebook, values)}
    if not slow:
        known |= dict.fromkeys(slow_parts(panels), False)
    if "pair" in needs(panels):
        known["pair"] = pair_of(values)
    return {
        key: partial(panel, **{n: known[n] for n in signature(panel).parameters if n in known})
        for key, panel in panels.items()
    }


def filled_in(notebook: str, function: Callable[..., Any], values: Values) -> Callable[[], Any]:
    """A function that prints numbers, with its arguments filled in."""
    known = {**values, "rtol": ACCURATE, "at_paper": at_paper(notebook, values)}
    names = signature(function).parameters
    if "pair" in names:
        known["pair"] = pair_of(values)
    return partial(function, **{name: known[name] for name in names if name in known})


def in_a_row(panels: Panels) -> list[list[str]]:
    """The layout of a still. A single panel takes the width of two."""
    return [list(panels) * (2 if len(panels) == 1 else 1)]
