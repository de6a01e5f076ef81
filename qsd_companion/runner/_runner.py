"""Running notebooks through papermill, two at a time."""

from __future__ import annotations

import json
import logging
import platform
import re
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

import nbformat
import papermill
from tqdm import tqdm

from qsd_core import __version__
from qsd_core.files._writing import write_atomically

from .._parameters import changed
from ._index import index_page
from ._kernel import NAME, this_kernel
from ._notebooks import Notebook
from ._output import Output
from ._report import notebook_page

_CELL_TIMEOUT = 1800  # seconds
_SLOWEST = [
    "claims",
    "beyond",
    "fig3",
    "fig1",
    "experiment",
    "fig2",
]  # start first, to end together


@dataclass
class _Result:
    notebook: Notebook
    record: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)
    executed: Any = None


def regenerate(notebooks: Sequence[Notebook], folder: Path) -> int:
    """Run the notebooks into the folder, write the report, and return the exit code."""
    output, failed = Output(folder), False
    for result in _results(notebooks):
        name, error = result.notebook.name, result.record.get("error")
        if result.executed is not None:
            page = f"notebooks/{result.notebook.path.stem}"
            result.files[f"{page}.ipynb"] = nbformat.writes(result.executed).encode()
            result.files[f"{page}.html"] = notebook_page(name, result.executed).encode()
        output.publish(name, result.record, result.files)
        output.write({"index.html": index_page(output).encode()})
        if error:
            failed = True
            tqdm.write(f"FAILED {name}: {error}", file=sys.stderr)
    for remark in output.remarks:
        print(f"note: {remark}")
    print(f"Report: {(folder / 'index.html').resolve()}")
    return int(failed)


def refresh(notebooks: Sequence[Notebook]) -> int:
    """Run the notebooks, and store the new outputs in their own files."""
    before, failed = {n.name: n.path.read_bytes() for n in notebooks}, False
    for result in _results(notebooks):
        path, error = result.notebook.path, result.record.get("error")
        if not error and path.read_bytes() != before[result.notebook.name]:
            error = "it was edited while it ran, and is left as it is"
        if error:
            failed = True
            tqdm.write(f"FAILED {result.notebook.name}: {error}", file=sys.stderr)
            continue
        stored = nbformat.read(path, as_version=4)
        ran = [c for c in result.executed.cells if "injected-parameters" not in c.metadata.tags]
        code = [(a, b) for a, b in zip(stored.cells, ran, strict=True) if a.cell_type == "code"]
        for count, (cell, new) in enumerate(code, 1):
            cell.outputs, cell.execution_count = new.outputs, count
            for shown in cell.outputs:
                shown.update({"execution_count": count} if "execution_count" in shown else {})
        stored.metadata.pop("widgets", None)
        write_atomically(path, nbformat.writes(stored) + "\n")
    return int(failed)


def _portable(executed: Any) -> Any:
    """An executed notebook without the paths of this run, so that it can be shared and rerun."""
    executed.metadata.pop("papermill", None)
    for cell in executed.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub("(?m)^out = .*$", 'out = ""', cell.source)
    return executed


def _results(notebooks: Sequence[Notebook]) -> Iterator[_Result]:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    order = [*_SLOWEST, *(notebook.name for notebook in notebooks)]
    queue = sorted(notebooks, key=lambda notebook: order.index(notebook.name))
    with this_kernel(), ThreadPool(2) as pool:
        yield from tqdm(pool.imap_unordered(_run, queue), total=len(queue), unit="notebook")


def _run(notebook: Notebook) -> _Result:
    """A notebook writes into a temporary folder, so a failure leaves nothing half done."""
    start = time.perf_counter()
    versions = {name: version(name) for name in ("numpy", "scipy", "matplotlib", "papermill")}
    record: dict[str, Any] = {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"qsd-core": __version__, "python": platform.python_version(), **versions},
    }
    result = _Result(notebook, record)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        out, executed = Path(folder, "out"), Path(folder, "executed.ipynb")
        try:
            values = notebook.values()
            record.update(parameters=values, changed=changed(notebook.name, values))
            # papermill would turn a tuple into text
            injected = json.loads(json.dumps({**notebook.overrides, "out": str(out)}))
            papermill.execute_notebook(
                notebook.path,
                executed,
                injected,
                kernel_name=NAME,
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=_CELL_TIMEOUT,
                extra_arguments=["--HistoryManager.enabled=False", "--log-level=CRITICAL"],
                shutdown_kernel="immediate",
            )
            files = sorted(path for path in out.rglob("*") if path.is_file())
            result.files = {path.relative_to(out).as_posix(): path.read_bytes() for path in files}
        except papermill.PapermillExecutionError as error:
            cause = error.evalue or error.source.splitlines()[0]
            record["error"] = f"{error.ename} in cell {error.exec_count}: {cause}"
        except Exception as error:  # a dead kernel, a timeout or a damaged file
            record["error"] = f"{type(error).__name__}: {error}"
        if executed.exists():
            result.executed = _portable(nbformat.read(executed, as_version=4))
    record.update(
        status="failed" if "error" in record else "ok",
        seconds=round(time.perf_counter() - start, 1),
    )
    return result
