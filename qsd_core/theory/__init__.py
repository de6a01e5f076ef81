"""Closed forms for pure states, and lower bounds."""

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
