"""How far two runs may differ. docs/running.md has the same list, for a referee."""

from __future__ import annotations

import math
import re

from ..._panels import ACCURATE

# Each run is within rtol of the truth, and at a rare prior twice that (docs/method.md). Two runs
# then differ by 4 rtol at most, and a fifth is the margin.
SOLVED = 5 * ACCURATE
# GOFC and the search over all POVMs end in a local optimum, and two searches differ by about 1 %.
# It is also the most that rounding, or a simulation with no error bar, is allowed.
SEARCHED = 0.015
# The difference of two independent samples has √2 standard errors. Five times that is exceeded
# at one point in two million.
STANDARD_ERRORS = 5 * math.sqrt(2)

_IS_SEARCHED = re.compile(r"GOFC|any POVM", re.IGNORECASE)
_IS_SIMULATED = re.compile(r"simulat|laboratory", re.IGNORECASE)


def is_simulated(label: str) -> bool:
    """Whether the numbers under this label depend on random numbers."""
    return bool(_IS_SIMULATED.search(label))


def allowance(label: str, value: float, uncertainty: float = 0) -> float:
    """How far a number may be from `value`. `label` is that of its series or its row."""
    if is_simulated(label):
        return max(SEARCHED * abs(value), STANDARD_ERRORS * uncertainty)
    return max((SEARCHED if _IS_SEARCHED.search(label) else SOLVED) * abs(value), uncertainty)
