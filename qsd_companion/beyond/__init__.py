"""Physics that the paper lacks.

`certificate/` proves that no one-way strategy needs fewer copies than a bound. `_collective` solves
Eq. 1 over all POVMs on two or three copies, with the search in `_collective_search`. `_helstrom`
gives the least error of a joint measurement on a fixed number of copies, and `deadline/` plans
runs that must end by a given number. `_uniform_grid` shows how far rounding to a grid can move N.
"""

from ._collective import goa_collective
from ._helstrom import helstrom_error
from .certificate._search import certify
from .deadline._cheapest import by_deadline
from .deadline._fixed_number import least_error

__all__ = ["by_deadline", "certify", "goa_collective", "helstrom_error", "least_error"]
