"""The strategies that repeat one measurement.

`_gofl` searches the angle of a one-copy basis. `_gofc` searches the two-copy bases, with the
evolutionary search of `_evolution`. `_bases` has the geometry that this search needs.
"""
