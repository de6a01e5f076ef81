"""One notebook through papermill."""

from __future__ import annotations

import json
import logging
import platform
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qsd_core import __version__

from .._parameters import changed
from ._kernels import Kernels
from ._notebooks import Notebook

_CELL_TIMEOUT = 1800  # seconds


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """While this lasts, an optional module that is not yet loaded seems not to be installed."""
    hide = module not in sys.modules
    if hide:
        sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if hide:
            del sys.modules[module]


# jsonschema would spend over a second on a grammar for web addresses, which notebooks do not use.
with _hidden("rfc3987_syntax"):
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError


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
        ran = [c for c in self.executed.cells if "injected-parameters" not in c.metadata.tags]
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
    try:
        values = notebook.values()
        record.update(parameters=values, changed=changed(notebook.name, values))
        papermill.execute_notebook(
            _literally(notebook.path),
            _literally(executed),
            json.loads(json.dumps({**notebook.overrides, "out": str(out)})),  # it knows no tuples
            kernel_name="python3",
            language="python",
            kernel_manager_class=kernels.manager(folder / "connection.json"),
            extra_arguments=["--HistoryManager.enabled=False", "--log-level=CRITICAL"],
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
    except Exception as error:  # a timeout, or a damaged file
        record["error"] = f"{type(error).__name__}: {error}"
    if executed.exists():
        result.executed = _portable(nbformat.reads(executed.read_bytes().decode(), as_version=4))
    record.update(
        status="failed" if "error" in record else "ok",
        seconds=round(time.perf_counter() - start, 1),
    )
    return result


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
