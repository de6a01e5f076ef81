"""Pictures.

`_style` is the one look. `_canvas` lays panels out and exports them, with the numbers that
`_series` reads back and `_tables` puts in rows.
`_screen` is a canvas for live pictures, whose axes `_limits` holds still.
Several notebooks share the `_plots` and the `_drawings`.
`_strategy_plot` and `_plan_plot` serve `qsd solve`.
"""
