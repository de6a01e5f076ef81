"""A reader's own experiment: from counts to a strategy that a controller can follow.

`reading/` opens files of counts and of states, and `_estimation` takes counts in memory the same
way. `_resampling` says how far the counts can be trusted. `_best_fixed` finds the one setting that
is cheapest to repeat, `_few_settings` the few that are worth calibrating, and `_controller` writes
a strategy as a table.
"""

from ._controller import write_table
from ._few_settings import few_settings
from ._resampling import resample
from .reading._counts import read_counts, write_counts
from .reading._state_files import read_state

__all__ = ["few_settings", "read_counts", "read_state", "resample", "write_counts", "write_table"]
