"""The paper's own methods, step by step. The solvers themselves are at the top of the package."""

from ._eta import eta
from ._four_steps import four_step_search
from ._iteration import bellman_operator, iterates
from ._uniform_grid import goa_on_uniform_grid

__all__ = ["bellman_operator", "eta", "four_step_search", "goa_on_uniform_grid", "iterates"]
