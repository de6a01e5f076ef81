"""Which cell of the notebook is running, and what should happen before the next one runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

_on_replacement: defaultdict[str, list[Callable[[], None]]] = defaultdict(list)


def running_cell() -> str:
    """Return a name that the running cell keeps when it is run again, or "" outside a kernel.

    JupyterLab and VS Code send the cell's id. With other editors its source has to do. Voilà runs
    each cell once, offers no keyboard, and may run two cells with the same source.
    """
    request = _request()
    if cell_id := request.get("metadata", {}).get("cellId"):
        return str(cell_id)
    content = request.get("content", {})
    return str(content.get("code", "") if content.get("allow_stdin") else request.get("msg_id", ""))


def when_replaced(action: Callable[[], None]) -> None:
    """Do something when the running cell loses its output, by being run again or deleted."""
    if cell := running_cell():
        _on_replacement[cell].append(action)
        before_each_cell(_forget_replaced_cells)


def before_each_cell(action: Callable[[Any], None]) -> None:
    """Have IPython call a function before every cell. Asking twice makes no difference."""
    shell = get_ipython()
    if shell is not None and action not in shell.events.callbacks["pre_run_cell"]:
        shell.events.register("pre_run_cell", action)


def _forget_replaced_cells(_: Any) -> None:
    deleted = _request().get("metadata", {}).get("deletedCells") or []
    for cell in running_cell(), *deleted:
        for action in _on_replacement.pop(cell, []):
            action()


def _request() -> dict[str, Any]:
    kernel = getattr(get_ipython(), "kernel", None)
    return {} if kernel is None else dict(kernel.get_parent())
