"""Opening the notebooks in JupyterLab."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from qsd_core.files._writing import write_atomically

from .._locations import NOTEBOOKS
from ._kernel import this_kernel


def copy_notebooks(folder: Path) -> None:
    """Copy those notebooks that the folder lacks. One that is there is never replaced."""
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        target = folder / source.name
        if not target.exists():
            write_atomically(target, source.read_bytes())
        elif target.read_bytes() != source.read_bytes():
            print(f"Kept your {target.name}; delete or rename it to get the original.")


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """Serve the folder on loopback, behind Jupyter's token, until the user stops it."""
    from jupyterlab.labapp import LabApp

    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        "--ServerApp.ip=127.0.0.1",
        "--LabApp.default_url=/lab/tree/start.ipynb",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    if sys.platform != "win32" and os.geteuid() == 0:  # as in a container
        arguments.append("--allow-root")
    with this_kernel():
        LabApp.launch_instance([*arguments, *options])
    return 0
