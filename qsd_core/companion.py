"""A released name. The code is in `qsd_companion`."""

from qsd_companion import (
    COLOURS,
    Claims,
    Sheet,
    data_file,
    draw_bloch,
    draw_setup,
    draw_table,
    draw_walk,
    log_odds_axis,
    priors,
)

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
