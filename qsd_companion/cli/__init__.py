"""The `qsd` command, and the arguments of `run_all.py`.

`_main` parses the flags and reports errors. `_solve` is `qsd solve`: `_solve_flags` go in, and
`_solve_findings` come out, as JSON or as `_solve_summary`. `_progress_line` shows in between.
"""

from ._main import main, run_all

__all__ = ["main", "run_all"]
