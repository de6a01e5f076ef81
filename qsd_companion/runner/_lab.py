"""A reader's own copy of the notebooks, and JupyterLab on it."""

from __future__ import annotations

import hashlib
import json
import os
import sqlite3
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from .._locations import NOTEBOOKS
from .._writing import free_name, write_atomically
from ._kernels import kernel_variables, put_first
from ._output import make_writable

_OURS = ".qsd"  # within the copy: which originals it came from, and JupyterLab's layout
_FROM_RUNNING = {"outputs", "execution_count", "id", "trusted", "execution"}
_FROM_THE_KERNEL = {"kernelspec", "language_info", "widgets"}


def copy_notebooks(folder: Path, remedy: str) -> None:
    """Bring the copy up to date. An edited notebook stays, and a new original goes beside it."""
    make_writable(folder, remedy)
    record = folder / _OURS / "originals.json"
    try:
        copied = dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        copied = {}
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        target, original, earlier = folder / source.name, _essence(source), copied.get(source.name)
        theirs = _essence(target) if target.exists() else None
        if theirs is None:
            write_atomically(target, source.read_bytes())
        elif theirs == original:
            pass
        elif theirs == earlier:
            write_atomically(target, source.read_bytes())
            print(f"Updated {target.name}, which you had not edited.")
        elif original == earlier:
            print(f"Kept your {target.name}; delete or rename it to get the original.")
        else:
            beside = free_name(target, "new")
            write_atomically(beside, source.read_bytes())
            print(f"Kept your {target.name}; the present original is beside it, as {beside.name}.")
        copied[source.name] = original
    write_atomically(record, json.dumps(copied, indent=1))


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
        _register_kernel(Path(scratch))
        _quieten(Path(scratch))
        LabApp.launch_instance([*ours, *options])
    return 0


def _essence(path: Path) -> str:
    """A hash of all that a reader can edit. To run a notebook and save it leaves this the same."""
    content = path.read_bytes()
    try:
        notebook = json.loads(content)
        parts = [{k: v for k, v in notebook["metadata"].items() if k not in _FROM_THE_KERNEL}]
        for cell in notebook["cells"]:
            entries = {**cell, **cell["metadata"], "source": "".join(cell["source"])}
            parts.append({k: entries[k] for k in entries.keys() - _FROM_RUNNING - {"metadata"}})
        content = json.dumps(parts, sort_keys=True).encode()
    except (ValueError, KeyError, TypeError, AttributeError):
        pass  # it is no notebook, so every byte counts
    return hashlib.sha256(content).hexdigest()


def _trust_originals() -> None:
    """Jupyter trusts by content, so this covers exact copies, and nothing else in the folder."""
    import nbformat
    from nbformat.sign import NotebookNotary

    try:
        notary = NotebookNotary()
        for path in NOTEBOOKS.glob("*.ipynb"):
            notary.sign(nbformat.read(path, as_version=4))
    except (OSError, ValueError, sqlite3.Error) as error:
        remedy = "some stored outputs will show only once you run them"
        warnings.warn(f"cannot mark the notebooks as trusted ({error}); {remedy}", stacklevel=1)


def _workspaces(folder: Path) -> Path:
    """A layout of the copy's own. At first the file list is closed, to leave the picture room."""
    from jupyterlab_server.workspaces_handler import WorkspacesManager

    place = folder / _OURS / "workspaces"
    if not any(place.glob("*")):
        layout = {"main": {}, "left": {"collapsed": True}, "right": {"collapsed": True}}
        workspace = {"data": {"layout-restorer:data": layout}, "metadata": {"id": "default"}}
        WorkspacesManager(str(place)).save("default", json.dumps(workspace))
    return place


def _register_kernel(scratch: Path) -> None:
    """For this process, Jupyter's kernel "python3" is this Python, whatever else is registered."""
    launcher = [sys.executable, "-Xfrozen_modules=off", "-m", "ipykernel_launcher"]
    spec = {
        "argv": [*launcher, "-f", "{connection_file}"],
        "display_name": "Python 3",
        "language": "python",
        # Jupyter expands $NAME in these values, and a path may hold a dollar.
        "env": {name: value.replace("$", "$$") for name, value in kernel_variables().items()},
    }
    write_atomically(scratch / "kernels/python3/kernel.json", json.dumps(spec))
    os.environ["JUPYTER_PATH"] = put_first(str(scratch), "JUPYTER_PATH")


def _quieten(scratch: Path) -> None:
    """The question about news would cover the first picture, and the busy icon slows a drag."""
    plugins = "apputils-extension:announcements", "application-extension:faviconbusy"
    page = {"disabledExtensions": {f"@jupyterlab/{plugin}": True for plugin in plugins}}
    write_atomically(scratch / "labconfig/page_config.json", json.dumps(page))
    os.environ["JUPYTER_CONFIG_PATH"] = put_first(str(scratch), "JUPYTER_CONFIG_PATH")
