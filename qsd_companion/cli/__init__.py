"""The `qsd` command, and the arguments of `run_all.py`.

`_main` parses the flags and reports errors. `_solve` is `qsd solve`.
"""

from ._main import main, run_all

__all__ = ["main", "run_all"]
