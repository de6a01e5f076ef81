"""Did it reproduce? A run's numbers against our own earlier ones, in `data/expected`.

`_expected` finds, compares and renews those files. `_curves` compares plotted points and `_tables`
everything else, within the `_tolerances`.
"""
