"""JupyterLab, on a reader's copy of the notebooks."""

from __future__ import annotations

import json
import os
import sqlite3
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from .._writing import write_atomically
from ._copy import OURS, notebooks_for_copy
from ._kernels import put_first, register_kernel


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """Serve the folder on loopback, behind Jupyter's token, until the user stops it."""
    from jupyterlab.labapp import LabApp

    _trust_originals()
    folder = folder.resolve()
    arguments = {
        "--ServerApp.root_dir": folder,
        "--ServerApp.ip": "127.0.0.1",
        "--LabApp.default_url": "/lab/tree/start.ipynb",
        "--LabApp.workspaces_dir": _workspaces(folder),
        "--LabApp.news_url": None,
        "--LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    theirs = {option.partition("=")[0] for option in options}
    ours = [f"{name}={value}" for name, value in arguments.items() if name not in theirs]
    if sys.platform != "win32" and os.geteuid() == 0:  # as in a container
        ours.append("--allow-root")
    with tempfile.TemporaryDirectory() as scratch:
        register_kernel(Path(scratch))
        _configure(Path(scratch))
        LabApp.launch_instance([*ours, *options])
    return 0


def _trust_originals() -> None:
    """Jupyter trusts by content, so this covers exact copies, and nothing else in the folder."""
    import nbformat
    from nbformat.sign import NotebookNotary

    try:
        notary = NotebookNotary()
        for content in notebooks_for_copy().values():
            notary.sign(nbformat.reads(content.decode(), as_version=4))
    except (OSError, ValueError, sqlite3.Error) as error:
        remedy = "some stored outputs will show only once you run them"
        warnings.warn(f"cannot mark the notebooks as trusted ({error}); {remedy}", stacklevel=1)


def _workspaces(folder: Path) -> Path:
    """A layout of the copy's own. At first the file list is closed, to leave the picture room."""
    from jupyterlab_server.workspaces_handler import WorkspacesManager

    place = folder / OURS / "workspaces"
    if not any(place.glob("*")):
        layout = {"main": {}, "left": {"collapsed": True}, "right": {"collapsed": True}}
        workspace = {"data": {"layout-restorer:data": layout}, "metadata": {"id": "default"}}
        WorkspacesManager(str(place)).save("default", json.dumps(workspace))
    return place


def _configure(scratch: Path) -> None:
    """Settings for this server only."""
    # The question about news would cover the first picture, and the busy icon slows a drag.
    plugins = "apputils-extension:announcements", "application-extension:faviconbusy"
    page = {"disabledExtensions": {f"@jupyterlab/{plugin}": True for plugin in plugins}}
    write_atomically(scratch / "labconfig/page_config.json", json.dumps(page))
    # explore.html needs its script. The viewer's frame still keeps that away from JupyterLab.
    viewer = {"@jupyterlab/htmlviewer-extension:plugin": {"trustByDefault": True}}
    write_atomically(scratch / "labconfig/default_setting_overrides.json", json.dumps(viewer))
    os.environ["JUPYTER_CONFIG_PATH"] = put_first(str(scratch), "JUPYTER_CONFIG_PATH")
