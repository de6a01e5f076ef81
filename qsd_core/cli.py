"""A released name. The code is in `qsd_companion.cli`."""

from qsd_companion.cli import main, run_all

__all__ = ["main", "run_all"]
