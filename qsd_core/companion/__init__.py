"""What the notebooks need besides physics: figures, sliders, the game and the claims table."""

from ._claims import Claims
from ._drawings import draw_bloch, draw_setup, draw_table, draw_walk
from ._locations import data_file
from ._sheet import Sheet
from ._style import COLOURS, log_odds_axis, priors

__all__ = [
    "COLOURS",
    "Claims",
    "Sheet",
    "data_file",
    "draw_bloch",
    "draw_setup",
    "draw_table",
    "draw_walk",
    "log_odds_axis",
    "priors",
]
