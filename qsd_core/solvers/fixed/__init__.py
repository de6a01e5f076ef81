"""The strategies that repeat one measurement.

`_gofl` searches the angle of a one-copy basis. `_gofc` searches two-copy bases (`_bases`), by
`_evolution`.
"""
