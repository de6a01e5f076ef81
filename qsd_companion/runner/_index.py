"""The report's front page, index.html. It opens offline."""

from __future__ import annotations

import csv
import json
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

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
