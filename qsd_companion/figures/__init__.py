"""Pictures.

`_style` is the one look, and the axes that several notebooks share. `_canvas` lays panels out and
exports them, with the numbers that `_series` reads back. `_screen` is a canvas for live pictures,
whose axes `_limits` holds still. `_drawings` has the diagrams, and `_strategy_plot` the plot of
`qsd solve`.
"""
