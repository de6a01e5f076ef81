"""Loading Matplotlib in a process of our own, where a user's settings could only do harm."""

from __future__ import annotations

import os
import tempfile
from contextlib import chdir
from importlib import import_module
from pathlib import Path


def load_matplotlib() -> None:
    """Import it without MPLBACKEND, matplotlibrc or style sheets: a bad one fails the import."""
    theirs = {name: os.environ.pop(name, None) for name in ("MPLBACKEND", "MPLCONFIGDIR")}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("matplotlibrc").touch()  # the current folder's hides all others
        os.environ["MPLCONFIGDIR"] = folder  # not for long: the cache of fonts is worth finding
        try:
            import_module("matplotlib.style")
        finally:
            del os.environ["MPLCONFIGDIR"]
            os.environ.update({name: value for name, value in theirs.items() if value is not None})
