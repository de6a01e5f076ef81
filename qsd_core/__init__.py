"""How few copies, on average, tell two quantum states apart at error ε?

The solver and the experiment model for Tian et al., arXiv:2307.16347. `states`, `measurements` and
`strategy` are the vocabulary, `theory` has closed forms and bounds, `solvers` finds strategies,
and `experiment` and `files` meet a laboratory. Whatever a person sees is in `qsd_companion`.
docs/api.md lists what is public.
"""

from . import experiment, solvers, theory
from .experiment._evaluation import evaluate
from .experiment._trials import Trials, simulate
from .files._counts import read_counts
from .measurements import Measurement, MeasurementSet
from .solvers._adaptive import goa, goa_collective, goac, goal
from .solvers.certificate._search import certify
from .solvers.fixed._gofc import gofc
from .solvers.fixed._gofl import gofl
from .states import StatePair, depolarized_pair, mixture_pair, pure_pair
from .strategy import Run, Strategy
from .theory._bounds import lower_bound

__version__ = "0.2.0"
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
