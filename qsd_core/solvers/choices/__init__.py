"""Given N, which measurement is best at each prior? One file answers for each kind of set.

`_povm` has all one-copy POVMs, `_families` the two families of Eq. 5, and `_finite` a list.
A search over POVMs is a linear programme, which `_simplex` solves.
`_union` takes the best of several searches.
"""
