"""The loop that solves Eq. 1, for any set of measurements.

`_loop` is policy iteration. It asks a `Search` (`_search`) for the best measurements, prices them
on a Markov chain (`_chain`), and refines its `_grid`. `_policy` makes the table that a run follows,
and `_problem` wraps all that as a Strategy. `_ladder` is exact for one two-outcome measurement.
"""
