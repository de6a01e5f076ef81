"""The loop that solves Eq. 1, for any set of measurements. Start at `solve_bellman`, in `_loop`.

    _search        what the loop asks of a set of measurements: which is best at each prior?
    _chain         the cost of following those measurements, from a Markov chain
    _errors        how far off that cost still is
    _grid          where the grid's nodes go
    _policy        the table that a run follows, made from the solution
    _problem       from a user's arguments to a Strategy
    _wald          lower bounds, which size a problem up beforehand

Two kinds of finite set have a quicker method than the loop:

    _two_outcomes  one measurement with two outcomes
    _convolution   one measurement that is repeated often, or settings with many outcomes

All of it works in the log-odds L = ln(q/(1 − q)). An outcome adds its *shift* ℓ = ln(p₀/p₁) to L,
and a run stops at the *thresholds* ±T. The grid's points are *nodes*, with a *cell* between two.
"""
