"""Runs that must end by a given number of copies. docs/deadlines.md has the method in words.

Start reading at `_induction`, which solves the problem backwards from the deadline on a grid of
posteriors. It yields a lower bound, and a rule for each number of copies left (`_rules`). `_play`
finds what following those rules really costs, with no grid. `_fixed_number` uses the two for the
least error from a number of copies, and `_cheapest` for the fewest copies under a deadline. Its
result is a `_plan`. `_settings` holds the user's measurements as arrays.
"""
