"""What moves in JupyterLab.

The `_board` holds a notebook's one set of values, and has its outputs follow them: a `_live`
picture with its `_dial`s, and the `_followers` that have no sliders. They solve in the
`_background`, and `_faults` explains a failure. `_output` puts them in a cell, with a still, and
`_cells` notices when that cell is run again. `_game` has the classroom game's rules, and
`_live_game` its buttons.
"""
