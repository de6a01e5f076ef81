"""A reader's own experiment: from counts to a strategy that a controller can follow.

`reading/` opens files of counts and of states. `_estimation` turns counts into measurements, after
the checks of `_tallies`, and `_resampling` says how far they can be trusted. `_best_fixed` finds
the one setting that is cheapest to repeat, and `_controller` writes a strategy as a table.
"""

from ._controller import write_table
from ._resampling import resample
from .reading._counts import read_counts, write_counts
from .reading._state_files import read_state

__all__ = ["read_counts", "read_state", "resample", "write_counts", "write_table"]
