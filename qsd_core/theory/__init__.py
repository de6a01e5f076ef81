"""What is known without solving Eq. 1.

`_pure` has the supplement's closed forms, `_entropy` the rates of Eq. 4, and `_bounds` the lower
bounds that follow from those rates and from the fidelity.
"""

from ._bounds import fidelity_bound, wald_bound
from ._pure import failure_probability, pure_case, pure_certificate, pure_copies, pure_povm

__all__ = [
    "failure_probability",
    "fidelity_bound",
    "pure_case",
    "pure_certificate",
    "pure_copies",
    "pure_povm",
    "wald_bound",
]
