"""The paper's own methods, kept apart from ours so that they can be shown and checked.

`_iteration` is Eq. 2, `_four_steps` the POVM search of supplement §2, and `_uniform_grid` Eq. 1 on
a grid uniform in q.
"""
