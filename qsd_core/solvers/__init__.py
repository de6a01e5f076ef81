"""One equation, one loop, and a few answers to one question.

Every adaptive strategy solves the paper's Eq. 1, a Bellman equation for the mean copies N:

    N(q) = 0                                           if min(q, 1 − q) ≤ ε,
    N(q) = min over measurements of n + Σₖ Pₖ N(qₖ)    otherwise.

Here q is the present probability of ρ₀. A measurement takes n copies, and its outcome k has the
probability Pₖ and leads to the posterior qₖ.

Strategies differ only in the measurements that they allow. A set of measurements answers one
question: given N, which measurement is best at each prior?

    bellman/       the loop that asks it. Start at `solve_bellman`, in bellman/_loop.py.
    choices/       the answers, one file for each kind of set
    fixed/         GOFL and GOFC, which choose once and so need a search of their own
    paper/         the paper's own methods, step by step

The files beside this one are the entry points, such as `goal` in _adaptive.py.
"""

from typing import TYPE_CHECKING

from .._forwarders import forward
from ._eta import eta
from .paper._four_steps import four_step_search
from .paper._iteration import bellman_operator, iterates

__all__ = ["bellman_operator", "eta", "four_step_search", "goa_on_uniform_grid", "iterates"]

if TYPE_CHECKING:
    from qsd_companion.beyond._uniform_grid import goa_on_uniform_grid
else:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        return forward(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
