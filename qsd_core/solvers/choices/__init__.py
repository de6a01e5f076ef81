"""Given N, which measurement is best at each prior? One file answers for each kind of set.

`_povm` has all one-copy POVMs, `_families` the two families of Eq. 5, `_collective` all POVMs on
two or three copies, and `_finite` a list. The searches over POVMs share `_simplex`,
and `_union` takes the best of several searches.
"""
