"""Each executed notebook as a page that opens offline, and folds what the notebook folds."""

from __future__ import annotations

import html
import re
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from .._parameters import PARAMETERS
from ._formulas import with_formulas
from ._index import index_page as index_page

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True
)
_LEFT_OUT = {"injected-parameters", "live-only"}  # the tags of cells that a page does not show
_TERMINAL_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_COLOURED = HtmlFormatter()


class _Renderer(mistune.HTMLRenderer):
    """Jupyter's anchors for headings, and links that lead to the report's own files."""

    def heading(self, text: str, level: int, **_: Any) -> str:
        anchor = re.sub("<[^>]*>", "", text).replace(" ", "-")
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if url.endswith("/explore.html") and url.startswith("../"):
            return super().link(text, "../explore.html", title)
        if url.startswith("../"):  # a file of the repository, which the report travels without
            return text if url[3:] in text else f"{text} (<code>{html.escape(url[3:])}</code>)"
        return super().link(text, re.sub(r"^([^/:]+)\.ipynb\b", r"\1.html", url), title)


_MARKDOWN = mistune.create_markdown(
    renderer=_Renderer(escape=False), plugins=["table", "strikethrough", "url"]
)


def notebook_page(name: str, notebook: Any, overrides: Mapping[str, Any]) -> str:
    """`overrides` are the user's values, which the page names in place of the injected cell."""
    return _PAGES.get_template("notebook.html").render(
        name=name,
        cells=[c for c in notebook["cells"] if not _LEFT_OUT & {*c["metadata"].get("tags", [])}],
        overrides={
            k: PARAMETERS[k].text(v) if k in PARAMETERS else v for k, v in overrides.items()
        },
        prose=partial(_prose, name),
        code=partial(highlight, lexer=PythonLexer(), formatter=_COLOURED),
        plain=partial(_TERMINAL_COLOURS.sub, ""),
        summary=_summary,
        colours=_COLOURED.get_style_defs(".highlight"),
    )


def _prose(name: str, text: str, attachments: Mapping[str, Mapping[str, str]] | None = None) -> str:
    def warn(slip: str) -> None:
        warnings.warn(f"{name}: {slip} is shown as typed; correct it in the notebook", stacklevel=1)

    page = with_formulas(text, lambda source: str(_MARKDOWN(source)), warn)
    for file, kinds in (attachments or {}).items():
        for kind, data in kinds.items():
            page = page.replace(f'"attachment:{file}"', f'"data:{kind};base64,{data}"')
    return page


def _summary(cell: Any) -> str:
    """What stands for a folded cell: its first line, if that is a comment or a heading."""
    first = cell["source"].lstrip().partition("\n")[0]
    if cell["cell_type"] == "code" and not first.startswith("#"):
        return "Code"
    return str(first.strip("#* "))
