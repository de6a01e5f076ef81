"""The paper's own methods, kept apart from ours so that they can be shown and checked.

`_iteration` is Eq. 2, and `_four_steps` is the POVM search of supplement §2.
"""
