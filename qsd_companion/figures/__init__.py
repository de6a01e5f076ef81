"""Pictures.

`_style` is the one look, and the axes that several notebooks share. `_canvas` lays panels out and
exports them, `_drawings` has the diagrams, and `_strategy_plot` the plot of `qsd solve`.
"""
