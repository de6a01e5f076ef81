"""The report: index.html, and each executed notebook as a page. Both open offline."""

from __future__ import annotations

import copy
import csv
import json
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from qsd_core.files._writing import unescaped

from .._claims import RULE
from .._parameters import PARAMETERS
from ._notebooks import READING_ORDER
from ._output import Output

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True
)
_VERDICTS = ["differs", "close", "laboratory", "agrees"]


def index_page(output: Output) -> str:
    """The page for all that is in the output folder, from this run and from earlier ones."""
    order = [*READING_ORDER, *output.notebooks]
    records = dict(sorted(output.notebooks.items(), key=lambda item: order.index(item[0])))
    claims = []
    if "data/claims.csv" in records.get("claims", {}).get("files", []):
        rows = csv.DictReader(_text(output.folder / "data/claims.csv").splitlines())
        claims = [{k: unescaped(str(cell)) for k, cell in row.items()} for row in rows]
    tally = Counter(claim.get("verdict") for claim in claims)
    return _PAGES.get_template("index.html").render(
        notebooks=[_summary(output.folder, name, record) for name, record in records.items()],
        missing=[name for name in READING_ORDER if name not in records],
        claims=claims,
        tally={verdict: tally[verdict] for verdict in _VERDICTS},
        rule=RULE,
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


def _summary(folder: Path, name: str, record: dict[str, Any]) -> dict[str, Any]:
    figures = []
    for file in record["files"]:
        if file.startswith("figures/") and file.endswith(".json"):
            try:
                details = dict(json.loads(_text(folder / file)))
            except (ValueError, TypeError):  # the user has removed or edited it
                details = {}
            figures.append({**details, "name": Path(file).stem})
    shown = {key: _listed(record.get(key, {})) for key in ("parameters", "changed")}
    page = next((file for file in record["files"] if file.endswith(".html")), None)
    return {**record, **shown, "name": name, "figures": figures, "page": page}


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {PARAMETERS[name].text(value) if name in PARAMETERS else value}"
        for name, value in values.items()
        if value != ""
    )


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
