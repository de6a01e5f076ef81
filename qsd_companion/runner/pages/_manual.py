"""The manual as HTML pages, so that a notebook's links to it work without the repository."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ..._locations import DOCS
from ...explore import explore_page
from ._links import Link, relinked
from ._prose import TEMPLATES, addresses, as_html, with_github_anchors


def manual_files() -> list[Path]:
    """The pages and pictures of `docs/`."""
    return sorted(path for path in DOCS.glob("[!.]*") if path.is_file())


def manual_pages(notebooks_as: str = ".html") -> dict[str, bytes]:
    """The files by their paths in the report. A presentation links notebooks as ".ipynb"."""
    files = {"explore.html": explore_page().encode()}
    for path in manual_files():
        if path.suffix == ".md":
            page = _page(path, addresses("docs", notebooks_as), in_report=notebooks_as == ".html")
            files[f"docs/{path.stem}.html"] = page.encode()
        elif path.name != "explore.html":
            files[f"docs/{path.name}"] = path.read_bytes()
    return files


def _page(path: Path, address: Callable[[Link], str], in_report: bool) -> str:
    name, text = f"docs/{path.name}", path.read_text(encoding="utf-8")
    return TEMPLATES.get_template("manual.html").render(
        title=text.partition("\n")[0].strip("# "),
        text=with_github_anchors(as_html(name, relinked(text, name, address))),
        in_report=in_report,
    )
