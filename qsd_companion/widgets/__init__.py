"""What moves in JupyterLab.

`_live` makes a picture follow its `_dial`s. It solves in the `_background`, and `_faults` explains
a panel's failure. `_output` puts it in a cell, with a still. `_game` has the classroom game's
rules, and `_live_game` its buttons.
"""
