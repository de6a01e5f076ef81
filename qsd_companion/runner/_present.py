"""A notebook as a live page in Voilà: already run, with sliders, and with no code in view.

Voilà serves a temporary folder that is laid out like the report, so that links to the other
notebooks and to the manual work. `voila/` is the page's template, which makes the slides.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from tornado.web import RedirectHandler
from voila.app import Voila

from .._writing import write_atomically
from ._kernels import register_kernel
from ._notebooks import Notebook, notebooks
from .pages._links import relinked
from .pages._manual import manual_pages
from .pages._notebook import slide_type, tags
from .pages._prose import addresses

_LOOPBACK = "127.0.0.1"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_FOR_JUPYTERLAB = {"live-only", "check"}  # tags of cells that ask the reader to run something
_ROLES = {"slide": "slide", "subslide": "slide", "fragment": "fragment"}


class Presenter(Voila):
    """Voilà, with one notebook as its front page."""

    front_page = ""

    def init_handlers(self) -> list[Any]:
        redirect = "/", RedirectHandler, {"url": self.front_page, "permanent": False}
        return [redirect, *super().init_handlers()]


def present(notebook: Notebook, port: int | None, open_browser: bool) -> int:
    """Serve the notebook on this computer only, until the user stops it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        _write_site(scratch / "site", notebook)
        shutil.copytree(Path(__file__).with_name("voila"), scratch / "voila/templates/qsd")
        register_kernel(scratch, QSD_LIVE="1")
        server = Presenter()
        server.front_page = f"/voila/render/notebooks/{quote(notebook.path.name)}"
        server.initialize(_arguments(scratch, port, open_browser))
        server.tornado_settings = {"allow_remote_access": False}  # refuses other hosts' names
        print(f"Presenting {notebook.path.name}. Ctrl-C ends it.", file=sys.stderr, flush=True)
        server.start()
    return 0


def _arguments(scratch: Path, port: int | None, open_browser: bool) -> Sequence[str]:
    settings = {
        "Voila.ip": _LOOPBACK,
        "Voila.root_dir": scratch / "site",
        "Voila.connection_dir_root": scratch,
        "Voila.open_browser": open_browser,
        "VoilaConfiguration.template": "qsd",
        "VoilaConfiguration.allow_template_override": "NO",
        "VoilaConfiguration.allow_theme_override": "NO",
        "VoilaConfiguration.show_tracebacks": True,
        "VoilaConfiguration.file_allowlist": r".*\.(html|png|jpg|svg)",
    }
    if port is not None:
        settings |= {"Voila.port": port, "Voila.port_retries": 0}
    return [f"--{name}={value}" for name, value in settings.items()]


def _write_site(site: Path, chosen: Notebook) -> None:
    for name, content in manual_pages(notebooks_as=".ipynb").items():
        write_atomically(site / name, content)
    for other in notebooks().values():
        with suppress(ValueError):  # a damaged one matters only if it is the one to present
            write_atomically(site / "notebooks" / other.path.name, staged(other))
    write_atomically(site / "notebooks" / chosen.path.name, staged(chosen))


def staged(notebook: Notebook) -> str:
    """The notebook as Voilà gets it. Each cell has a role, and the teacher's text is gone."""
    cells = []
    if notebook.is_own:  # it may read files, or import modules, that lie beside it
        enter = f"import os\nos.chdir({str(notebook.path.parent)!r})"
        cells.append(new_code_cell(enter, metadata={"role": "hidden"}))
    for cell in notebook.cells():
        about, source = {"role": _role(cell)}, "".join(cell["source"])
        if cell["cell_type"] == "code":  # hidden code still runs, since later cells may need it
            cells.append(new_code_cell(source, metadata=about))
        elif cell["cell_type"] == "markdown" and about["role"] != "hidden":
            source = relinked(source, "notebooks/", addresses("notebooks", ".ipynb"))
            pictures = cell.get("attachments", {})
            cells.append(new_markdown_cell(source, metadata=about, attachments=pictures))
    return str(nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})))


def _role(cell: Any) -> str:
    """What the template does with a cell. With no role, it goes with the cell before."""
    kind = slide_type(cell)
    if kind in ("notes", "skip") or _FOR_JUPYTERLAB & tags(cell):
        return "hidden"
    return _ROLES.get(kind, "solution" if "solution" in tags(cell) else "")
