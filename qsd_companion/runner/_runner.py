"""A run: several notebooks at a time, with progress, and their results put in place."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from .._writing import write_atomically
from ._execution import Result, execute
from ._index import index_page
from ._kernels import Kernels
from ._notebooks import READING_ORDER, Notebook
from ._notebooks import notebooks as our_notebooks
from ._output import NotWritten, Output, reserved
from .check import _expected
from .pages._manual import manual_pages
from .pages._notebook import notebook_page, placeholder_page
from .pages._teaching import teaching_pages

# These start first, so that no core idles at the end.
_SLOWEST = "fig3 claims beyond deadline fig2 experiment figS1 fig1 solver figS2 lecture".split()
_MOST_AT_ONCE = 6  # more would add memory, and still wait for the slowest
_TICK = 0.25  # seconds between updates of the progress bar
_BAR = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"


def regenerate(notebooks: Sequence[Notebook], folder: Path, check: bool = False) -> int:
    """Run the notebooks into the folder, write the report, and return the exit code.

    Every run compares its numbers with the expected ones. With `check`, a difference fails it.
    """
    has_failed = False
    outcomes: dict[str, str] = {}
    with reserved(folder), closing(_results(notebooks)) as results:
        output = Output(folder)
        manual = manual_pages()
        try:
            for result in results:
                outcomes |= _compare(result)
                if failure := _publish(result, output, manual):
                    has_failed = True
                    _say(f"FAILED {result.notebook.name}: {failure}")
        finally:
            for remark in output.remarks:
                _say(f"note: {remark}", sys.stdout)
    _print_outcomes(outcomes, check)
    if (folder / "index.html").is_file():
        print(f"Report: {(folder / 'index.html').resolve()}")
    return int(has_failed or (check and any(outcomes.values())))


def renew_expected(notebooks: Sequence[Notebook]) -> int:
    """Run the notebooks, and store their numbers in `data/expected`. Say which have moved."""
    has_failed = False
    with closing(_results(notebooks)) as results:
        for result in results:
            if error := result.record.get("error"):
                has_failed = True
                _say(f"FAILED {result.notebook.name}: {error}")
                continue
            for name, difference in _compare(result).items():
                if difference:
                    _say(f"changed {name}: {difference}", sys.stdout)
            _expected.renew(result.notebook.name, result.files)
    return int(has_failed)


def refresh(notebooks: Sequence[Notebook]) -> int:
    """Run the notebooks, and store the new outputs in their own files."""
    before, failed = {n.name: n.path.read_bytes() for n in notebooks}, False
    with closing(_results(notebooks)) as results:
        for result in results:
            path, error = result.notebook.path, result.record.get("error")
            if not error and path.read_bytes() != before[result.notebook.name]:
                error = "it was edited while it ran, and is left as it is; refresh it again"
            if error:
                failed = True
                _say(f"FAILED {result.notebook.name}: {error}")
            else:
                write_atomically(path, result.refreshed_text())
    return int(failed)


def _compare(result: Result) -> dict[str, str]:
    """How each data file differs from the expected one. This also goes into the result's record."""
    notebook = result.notebook
    if notebook.name not in READING_ORDER or notebook.departures():
        return {}
    result.record["differences"] = outcomes = _expected.outcomes(notebook.name, result.files)
    return outcomes


def _print_outcomes(outcomes: dict[str, str], in_full: bool) -> None:
    for name, difference in sorted(outcomes.items()):
        if difference:
            print(f"DIFFERS {name}: {difference}")
        elif in_full:
            print(f"agrees  {name}")
    if outcomes:
        agreeing = f"{sum(not difference for difference in outcomes.values())} of {len(outcomes)}"
        print(f"{agreeing} data files agree with our own earlier numbers (not the authors').")
    elif in_full:
        print("Nothing was compared: these notebooks have no expected numbers.")


def _publish(result: Result, output: Output, manual: dict[str, bytes]) -> str | None:
    """Put a notebook's files and the new front page in place. Return what went wrong."""
    name, files, error = result.notebook.name, result.files, result.record.get("error")
    if result.executed is not None:
        page = f"notebooks/{result.notebook.path.stem}"
        html = notebook_page(name, result.executed, result.notebook.overrides)
        files[f"{page}.ipynb"] = result.executed_text().encode()
        files[f"{page}.html"] = html.encode()
        if error:
            error += f"\n  The traceback is in {output.folder / page}.html"
        else:
            files |= teaching_pages(name, result.executed, result.notebook.overrides)
    try:
        with output.all_or_nothing():
            output.publish(name, result.record, files, shared=manual)
            output.write(manual | _placeholders(output))
            output.write({"index.html": index_page(output).encode()})
    except NotWritten as fault:
        return f"{fault} This notebook's earlier results are left as they were."
    return error


def _placeholders(output: Output) -> dict[str, bytes]:
    """A page for each notebook that has none in the folder, so that no link is a dead end."""
    present = {file for record in output.notebooks.values() for file in record["files"]}
    pages = {f"notebooks/{n.path.stem}.html": n.name for n in our_notebooks().values()}
    return {page: placeholder_page(n).encode() for page, n in pages.items() if page not in present}


def _results(notebooks: Sequence[Notebook]) -> Generator[Result, None, None]:
    """Each result as it comes. Closing this ends the kernels, and removes their files."""
    order = [*_SLOWEST, *(notebook.name for notebook in notebooks)]
    queue = sorted(notebooks, key=lambda notebook: order.index(notebook.name))
    cells = {notebook.name: notebook.code_cells() + 1 for notebook in queue}  # and the injected one
    done = dict.fromkeys(cells, 0)
    with ExitStack() as stack:
        bar = stack.enter_context(
            tqdm(
                desc="starting",
                total=sum(cells.values()),
                bar_format=_BAR,
                disable=None,
                leave=False,
            )
        )
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        pool = ThreadPoolExecutor(_at_once())
        stack.callback(pool.shutdown, cancel_futures=True)
        kernels = stack.enter_context(closing(Kernels(scratch)))

        def run(notebook: Notebook) -> Result:
            def count() -> None:
                done[notebook.name] += 1

            return execute(notebook, kernels, scratch / f"run-{notebook.name}", count)

        pending = {pool.submit(run, notebook): notebook.name for notebook in queue}
        while pending:
            for future in wait(pending, _TICK, FIRST_COMPLETED).done:
                name, result = pending.pop(future), future.result()
                done[name] = cells[name]
                if bar.disable and "error" not in result.record:  # a log gets a line for each
                    _say(f"ran {name} in {result.record['seconds']} s")
                yield result
            bar.n = min(sum(done.values()), bar.total)
            bar.set_description_str(", ".join(n for f, n in pending.items() if f.running()))


def _at_once() -> int:
    """One more than there are cores, since a kernel idles while it starts and between cells."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min((cores or 1) + 1, _MOST_AT_ONCE)


def _say(line: str, stream: TextIO | None = None) -> None:
    tqdm.write(line, file=stream or sys.stderr)
