"""What we add to the paper, and everything that a person sees. The paper itself is `qsd_core`.

`beyond` has physics that the paper lacks, and `laboratory` serves a reader's own experiment.
Neither loads Matplotlib or IPython.

A notebook makes a `Sheet` of its parameters, and hands it panels: functions that draw on an Axes.
The sheet shows them through `figures/`, or with sliders through `widgets/`. `runner/` executes the
notebooks and writes the report, and `cli/` is the `qsd` command.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # what editors and type checkers see
    from . import beyond, laboratory
    from ._claims import Claims
    from ._locations import data_file
    from ._sheet import Sheet
    from .figures._drawings import draw_bloch, draw_setup, draw_table, draw_walk
    from .figures._plots import belief_axes, cost_axes, draw_costs
    from .figures._style import COLOURS, log_odds_axis, priors

# Loaded on first use, so that the `qsd` command starts without Matplotlib and IPython.
_HOMES = {
    "COLOURS": "figures._style",
    "Claims": "_claims",
    "Sheet": "_sheet",
    "belief_axes": "figures._plots",
    "cost_axes": "figures._plots",
    "draw_costs": "figures._plots",
    "data_file": "_locations",
    "draw_bloch": "figures._drawings",
    "draw_setup": "figures._drawings",
    "draw_table": "figures._drawings",
    "draw_walk": "figures._drawings",
    "log_odds_axis": "figures._style",
    "priors": "figures._style",
}
__all__ = [
    "COLOURS",
    "Claims",
    "Sheet",
    "belief_axes",
    "beyond",
    "cost_axes",
    "data_file",
    "draw_bloch",
    "draw_costs",
    "draw_setup",
    "draw_table",
    "draw_walk",
    "laboratory",
    "log_odds_axis",
    "priors",
]

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in __all__:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
