"""Physics that the paper lacks.

`certificate/` proves that no strategy needs fewer copies than a bound. `_collective` solves Eq. 1
over all POVMs on two or three copies, with the search in `_collective_search`.
"""

from ._collective import goa_collective
from .certificate._search import certify

__all__ = ["certify", "goa_collective"]
