"""Each executed notebook as a page that opens offline."""

from __future__ import annotations

import copy
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from ._index import index_page as index_page

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True
)


def notebook_page(name: str, notebook: Any) -> str:
    """An executed notebook, with its formulas as MathML so that no script is needed."""
    notebook, formulas = copy.deepcopy(notebook), []

    def set_aside(match: re.Match[str]) -> str:
        formulas.append(convert(match[2], display="block" if match[1] == "$$" else "inline"))
        return f"QSDFORMULA{len(formulas) - 1}END"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(\$\$?)([^$]+)\1", set_aside, cell.source)
            cell.source = re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.html)", cell.source)
    body, _ = _exporter().from_notebook_node(notebook)
    body = re.sub(r"QSDFORMULA(\d+)END", lambda match: formulas[int(match[1])], body)
    colours = HtmlFormatter().get_style_defs(".highlight")
    return _PAGES.get_template("notebook.html").render(name=name, body=body, colours=colours)


@cache
def _exporter() -> HTMLExporter:
    return HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
