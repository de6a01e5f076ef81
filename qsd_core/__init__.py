"""How few copies, on average, tell two quantum states apart at error ε?

The solver and the experiment model for Tian et al., arXiv:2307.16347. `states`, `measurements` and
`strategy` are the vocabulary, `theory` has closed forms and bounds, `solvers` finds strategies,
and `experiment` models the laboratory. Whatever we add to the paper is in `qsd_companion`.
docs/api.md lists what is public.
"""

from typing import TYPE_CHECKING

from . import experiment, solvers, theory
from ._forwarders import forward
from .experiment._evaluation import evaluate
from .experiment._trials import Trials, simulate
from .measurements import Measurement, MeasurementSet
from .solvers._adaptive import goa, goac, goal
from .solvers.fixed._gofc import gofc
from .solvers.fixed._gofl import gofl
from .states import StatePair, depolarized_pair, mixture_pair, pure_pair
from .strategy import Run, Strategy
from .theory._bounds import lower_bound

__version__ = "0.3.0"
__all__ = [
    "Measurement",
    "MeasurementSet",
    "Run",
    "StatePair",
    "Strategy",
    "Trials",
    "certify",
    "depolarized_pair",
    "evaluate",
    "experiment",
    "goa",
    "goa_collective",
    "goac",
    "goal",
    "gofc",
    "gofl",
    "lower_bound",
    "mixture_pair",
    "pure_pair",
    "read_counts",
    "simulate",
    "solvers",
    "theory",
]

if TYPE_CHECKING:
    from qsd_companion.beyond import certify, goa_collective
    from qsd_companion.laboratory import read_counts
else:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        return forward(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
