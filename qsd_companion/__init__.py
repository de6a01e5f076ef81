"""Everything that a person sees. The physics is in `qsd_core`.

A notebook makes a `Sheet` of its parameters, and hands it panels: functions that draw on an Axes.
The sheet shows them through `figures/`, or with sliders through `widgets/`. `runner/` executes the
notebooks and writes the report, and `cli/` is the `qsd` command.
"""

from importlib import import_module
from typing import Any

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
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
