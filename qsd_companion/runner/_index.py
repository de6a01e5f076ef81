"""The report's front page, index.html: the result, ways in, the figures, and the audit of claims.

It computes nothing. Its numbers are read from the files that the notebooks wrote.
"""

from __future__ import annotations

import csv
import json
from collections import Counter
from contextlib import suppress
from fnmatch import fnmatch
from math import isfinite
from pathlib import Path
from typing import Any

from .._claims import RULE
from .._parameters import PAPER, PARAMETERS
from .._writing import unescaped
from ._notebooks import READING_ORDER, notebooks
from ._output import Output
from .pages._prose import TEMPLATES

_LINKED = [
    "explore.html",
    *(f"teaching/{name}.html" for name in ("notes", "problems", "solutions")),
    *(f"docs/{name}.html" for name in ("running", "teaching")),
]
_VERDICTS = ["differs", "ours differs", "close", "laboratory", "agrees"]
_STRATEGIES = ["GOFL", "GOFC", "GOAL", "GOAC"]
_PROBLEM = ["eps", "s", "x"]  # the parameters on which their costs from q = ½ depend


def index_page(output: Output) -> str:
    """The page for all that is in the output folder, from this run and from earlier ones."""
    order = [*READING_ORDER, *output.notebooks]
    records = dict(sorted(output.notebooks.items(), key=lambda item: order.index(item[0])))
    claims = _rows(output, "claims", "data/claims.csv")
    tally = Counter(claim.get("verdict") for claim in claims)
    return TEMPLATES.get_template("index.html").render(
        notebooks=[_summary(output.folder, name, record) for name, record in records.items()],
        missing=[name for name in notebooks() if name in READING_ORDER and name not in records],
        result=_result(output, claims),
        files={path for path in _LINKED if (output.folder / path).is_file()},
        outcomes=[
            (name, difference, f"data/{name}.csv" in record["files"])
            for record in records.values()
            for name, difference in record.get("differences", {}).items()
        ],
        claims=claims,
        tally={verdict: tally[verdict] for verdict in _VERDICTS},
        rule=RULE,
    )


def _result(output: Output, claims: list[dict[str, str]]) -> dict[str, Any] | None:
    """The strategies' costs from q = ½: Fig. 3's, or else those of the claims notebook."""
    points = _rows(output, "fig3", "data/fig3a.csv")
    plotted = {p.get("series"): p.get("mean copies N") for p in points if p.get("prior q") == "0.5"}
    audited = {claim.get("id", "").upper(): claim.get("ours") for claim in claims}
    changes = output.notebooks.get("fig3", {}).get("changed", {})
    sources: list[tuple[dict, dict]] = [(plotted, changes), (audited, {})]
    for source, changed in sources:
        costs = {}
        for name in _STRATEGIES:
            with suppress(ValueError):  # a fixed strategy may be absent, and any file may be edited
                if isfinite(cost := float(source.get(name) or "")) and cost > 0:
                    costs[name] = cost
        if {"GOAL", "GOAC"} <= costs.keys():
            values = {name: changed.get(name, PAPER["fig3"][name]) for name in _PROBLEM}
            texts = {name: PARAMETERS[name].text(value) for name, value in values.items()}
            return {"costs": costs, "at_paper": changed.keys().isdisjoint(_PROBLEM), **texts}
    return None


def _rows(output: Output, notebook: str, file: str) -> list[dict[str, str]]:
    """The rows of a table, if the notebook's latest run wrote it."""
    if file not in output.notebooks.get(notebook, {}).get("files", []):
        return []
    rows = csv.DictReader(_text(output.folder / file).splitlines())
    return [{key: unescaped(str(cell)) for key, cell in row.items()} for row in rows]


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
    page = next((file for file in record["files"] if fnmatch(file, "notebooks/*.html")), None)
    return {**record, **shown, "name": name, "figures": figures, "page": page}


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {PARAMETERS[name].text(value) if name in PARAMETERS else value}"
        for name, value in values.items()
        if value != ""
    )


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
