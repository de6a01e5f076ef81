"""Each executed notebook as a page, which folds what the notebook folds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from ..._parameters import PARAMETERS
from ._links import relinked
from ._prose import TEMPLATES, Attachments, addresses, as_html

_LEFT_OUT = {"injected-parameters", "live-only"}  # the tags of cells that no page shows
_TERMINAL_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_COLOURED = HtmlFormatter()


def notebook_page(name: str, notebook: Any, overrides: Mapping[str, Any]) -> str:
    """`overrides` are the user's values, which the page names in place of the injected cell."""
    return page_of_cells("notebook.html", "notebooks", name, overrides, cells=shown_cells(notebook))


def placeholder_page(name: str) -> str:
    """What a link finds where a notebook has not been run into the folder."""
    return TEMPLATES.get_template("placeholder.html").render(name=name)


def shown_cells(notebook: Any) -> list[Any]:
    """The cells, without those that make sense only in JupyterLab."""
    return [cell for cell in notebook["cells"] if not _LEFT_OUT & tags(cell)]


def tags(cell: Any) -> set[str]:
    """A cell's tags."""
    return set(cell["metadata"].get("tags", []))


def slide_type(cell: Any) -> str:
    """Jupyter's "slide", "fragment", "notes" and so on, or "" if it goes with the cell before."""
    return str(cell["metadata"].get("slideshow", {}).get("slide_type", "")).strip("-")


def page_of_cells(
    template: str, folder: str, name: str, overrides: Mapping[str, Any], **content: Any
) -> str:
    """Fill a template that uses `cells.html`, for a page in this folder of the report."""

    def prose(text: str, attachments: Attachments | None = None) -> str:
        return as_html(name, relinked(text, f"notebooks/{name}", addresses(folder)), attachments)

    return TEMPLATES.get_template(template).render(
        name=name,
        overrides={
            k: PARAMETERS[k].text(v) if k in PARAMETERS else v for k, v in overrides.items()
        },
        prose=prose,
        code=partial(highlight, lexer=PythonLexer(), formatter=_COLOURED),
        plain=partial(_TERMINAL_COLOURS.sub, ""),
        summary=_summary,
        colours=_COLOURED.get_style_defs(".highlight"),
        **content,
    )


def _summary(cell: Any) -> str:
    """What stands for a folded cell: its first line, if that is a comment or a heading."""
    first = cell["source"].lstrip().partition("\n")[0]
    if cell["cell_type"] == "code" and not first.startswith("#"):
        return "Code"
    return str(first.strip("#* "))
