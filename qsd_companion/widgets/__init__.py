"""What moves in JupyterLab.

`_live` puts sliders above a picture. `_game` has the classroom game's rules, and `_live_game` its
buttons.
"""
