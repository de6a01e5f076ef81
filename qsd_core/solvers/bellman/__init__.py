"""The loop that solves Eq. 1, for any set of measurements. Start at `solve_bellman`, in `_loop`.

It asks a `Search` (`_search`) for the best measurements, prices them on a Markov `_chain`,
estimates its `_errors`, and refines its `_grid`. `_policy` makes the table that a run follows,
and `_problem` wraps all that as a Strategy. `_wald` sizes a problem up beforehand.

A single measurement leaves nothing to choose. Its shortcuts are `_two_outcomes` and `_convolution`.
"""
