"""One notebook through papermill."""

from __future__ import annotations

import json
import logging
import platform
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from qsd_core import __version__

from .._parameters import changed
from ._kernels import Kernels
from ._notebooks import Notebook

_CELL_TIMEOUT = 1800  # seconds
_KERNEL_OPTIONS = ["--HistoryManager.enabled=False", "--log-level=CRITICAL"]
_IMPORT_FROM_CWD = "--IPKernelApp.exec_lines=import sys; sys.path.append('')"


@dataclass
class Result:
    """`record` goes into the manifest, and `files` are what the notebook wrote."""

    notebook: Notebook
    record: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)
    executed: Any = None

    def executed_text(self) -> str:
        """The executed notebook as a file."""
        return str(nbformat.writes(self.executed))

    def refreshed_text(self) -> str:
        """The notebook's own file, with the new outputs and no other change."""
        stored = nbformat.read(self.notebook.path, as_version=4)
        ran = [
            c
            for c in self.executed.cells
            if "injected-parameters" not in c.metadata.get("tags", [])
        ]
        code = [(a, b) for a, b in zip(stored.cells, ran, strict=True) if a.cell_type == "code"]
        for count, (cell, new) in enumerate(code, 1):
            cell.outputs, cell.execution_count = new.outputs, count
            for shown in cell.outputs:
                shown.update({"execution_count": count} if "execution_count" in shown else {})
        stored.metadata.pop("widgets", None)
        return f"{nbformat.writes(stored)}\n"


def execute(
    notebook: Notebook, kernels: Kernels, folder: Path, after_cell: Callable[[], None]
) -> Result:
    """The notebook writes into a new temporary folder, so a failure leaves nothing half done."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    start = time.perf_counter()
    record: dict[str, Any] = {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": _versions(),
    }
    result = Result(notebook, record)
    folder.mkdir()
    out, executed = folder / "out", folder / "executed.ipynb"
    # As in JupyterLab, a user's notebook finds the files and the modules that lie beside it.
    home = notebook.path.parent if notebook.is_own else None
    if notebook.is_own:
        record["source"] = str(notebook.path)
    try:
        values = notebook.values()
        record.update(parameters=values, changed=changed(notebook.name, values))
        papermill.execute_notebook(
            _literally(notebook.path),
            _literally(executed),
            json.loads(json.dumps({**notebook.overrides, "out": str(out)})),  # it knows no tuples
            kernel_name="python3",
            language="python",
            kernel_manager_class=kernels.manager(folder, home),
            extra_arguments=_KERNEL_OPTIONS + [_IMPORT_FROM_CWD] * notebook.is_own,
            shutdown_kernel="immediate",
            execution_timeout=_CELL_TIMEOUT,
            on_cell_executed=lambda **_: after_cell(),
            progress_bar=False,
            request_save_on_cell_execute=False,
            record_timing=False,
            coalesce_streams=True,
        )
        files = sorted(path for path in out.rglob("*") if path.is_file())
        result.files = {path.relative_to(out).as_posix(): path.read_bytes() for path in files}
    except papermill.PapermillExecutionError as error:
        cause = error.evalue or error.source.splitlines()[0]
        record["error"] = f"{error.ename} in cell {error.exec_count}: {cause}"
    except DeadKernelError:
        record["error"] = "its kernel died, most likely for want of memory; run it by itself"
    except Exception as error:  # a timeout, a damaged file, or a kernel that does not start
        record["error"] = f"{type(error).__name__}: {error}{_last_words(folder / 'kernel.log')}"
    if executed.exists():
        result.executed = _portable(nbformat.reads(executed.read_bytes().decode(), as_version=4))
    record.update(
        status="failed" if "error" in record else "ok",
        seconds=round(time.perf_counter() - start, 1),
    )
    return result


def _last_words(log: Path) -> str:
    """The error with which a kernel's process ended, if it did."""
    said = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    return f" ({said.strip().splitlines()[-1]})" if "Traceback" in said else ""


def _literally(path: Path) -> str:
    """papermill takes a path for a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "matplotlib", "papermill")}
    return {"qsd-core": __version__, "python": platform.python_version(), **libraries}


def _portable(executed: Any) -> Any:
    """Without this run's paths and times, so that it can be shared, compared and run again."""
    executed.metadata.pop("papermill", None)
    for cell in executed.cells:
        cell.metadata.pop("papermill", None)
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub("(?m)^out = .*$", 'out = ""', cell.source)
            cell.update({"id": "injected-parameters"} if "id" in cell else {})
    return executed
