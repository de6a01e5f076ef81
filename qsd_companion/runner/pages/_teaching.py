"""The pages that a teacher prints: the lecture's notes, the problem sheet and its solutions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._notebook import page_of_cells, shown_cells, slide_type, tags


@dataclass(frozen=True)
class Piece:
    """What is printed of one cell. `role` is its CSS class."""

    cell: Any
    role: str = ""
    with_source: bool = True
    with_outputs: bool = True


def teaching_pages(name: str, notebook: Any, overrides: Mapping[str, Any]) -> dict[str, bytes]:
    """The pages that come from this executed notebook, if any, by their paths in the report."""
    cells = [cell for cell in shown_cells(notebook) if "navigation" not in tags(cell)]
    pages = {}
    if name == "lecture":
        pages["notes"] = "Lecture notes", _slides(cells)
    elif name == "problems":
        unsolved = [cell for cell in cells if "solution" not in tags(cell)]
        pages["problems"] = "Problem sheet", _problems(unsolved)
        pages["solutions"] = "Problems with solutions", _problems(cells)
    return {
        f"teaching/{file}.html": page_of_cells(
            "teaching.html", "teaching", name, overrides, kind=file, title=title, sections=sections
        ).encode()
        for file, (title, sections) in pages.items()
    }


def _slides(cells: list[Any]) -> list[list[Piece]]:
    """One section for each slide, with its answers and notes, and without code."""
    slides: list[list[Piece]] = []
    for cell in cells:
        kind = slide_type(cell)
        if kind == "skip":
            continue
        if kind in ("slide", "subslide") or not slides:
            slides.append([])
        slides[-1].append(Piece(cell, kind, with_source=cell["cell_type"] != "code"))
    return slides


def _problems(cells: list[Any]) -> list[list[Piece]]:
    """One section for each problem.

    Folded code is printed only within a solution: the set-up holds what the answers are checked
    against. A cell tagged `check` would only say that the blank is not yet filled in.
    """
    problems: list[list[Piece]] = [[]]
    for cell in cells:
        is_code, is_solution = cell["cell_type"] == "code", "solution" in tags(cell)
        if is_code and re.match(r"# Checks\b", cell["source"]):
            continue
        if not is_code and not is_solution and cell["source"].startswith("## "):
            problems.append([])
        folded = is_code and cell["metadata"].get("jupyter", {}).get("source_hidden")
        role = "solution" if is_solution else ""
        problems[-1].append(Piece(cell, role, is_solution or not folded, "check" not in tags(cell)))
    return problems
