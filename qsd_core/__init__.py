"""How few copies, on average, tell two quantum states apart at error ε?

An independent companion to Tian et al., arXiv:2307.16347. docs/api.md lists what is public.
"""

from . import experiment, solvers, theory
from .experiment._counts import read_counts
from .experiment._trials import Trials, simulate
from .measurements import Measurement, MeasurementSet
from .solvers._adaptive import goa, goa_collective, goac, goal
from .solvers._gofc import gofc
from .solvers._gofl import gofl
from .states import StatePair, depolarized_pair, mixture_pair, pure_pair
from .strategy import Run, Strategy
from .theory._bounds import lower_bound

__version__ = "0.1.0"
__all__ = [
    "Measurement",
    "MeasurementSet",
    "Run",
    "StatePair",
    "Strategy",
    "Trials",
    "depolarized_pair",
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
