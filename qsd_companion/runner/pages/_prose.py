"""Markdown as HTML, and the templates that it goes into."""

from __future__ import annotations

import html
import mimetypes
import re
import warnings
from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import jinja2
import mistune

from ..._locations import DOCS
from ._formulas import with_formulas
from ._links import Link, github_anchor, with_anchor

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True
)

Attachments = Mapping[str, Mapping[str, str]]  # a cell's pictures, by file name and then by type


class _Renderer(mistune.HTMLRenderer):
    """Gives each heading an anchor."""

    def heading(self, text: str, level: int, **_: Any) -> str:
        anchor = re.sub("<[^>]*>", "", text).replace(" ", "-")  # as Jupyter does
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'


_MARKDOWN = mistune.create_markdown(
    renderer=_Renderer(escape=False), plugins=["table", "strikethrough", "url"]
)


def as_html(name: str, markdown: str, attachments: Attachments | None = None) -> str:
    """The text as HTML. `name` says in a warning where a faulty formula stands."""

    def warn(slip: str) -> None:
        warnings.warn(f"{name}: {slip} is shown as typed; correct it there", stacklevel=1)

    page = with_formulas(markdown, lambda source: str(_MARKDOWN(source)), warn)
    for file, kinds in (attachments or {}).items():
        for kind, data in kinds.items():
            page = page.replace(f'"attachment:{file}"', f'"data:{kind};base64,{data}"')
    return page


def with_github_anchors(page: str) -> str:
    """The manual is written for GitHub, whose anchors are in lower case, and number repeats."""
    seen: Counter[str] = Counter()

    def renamed(match: re.Match[str]) -> str:
        anchor = github_anchor(html.unescape(match[2]))
        repeats = seen[anchor]
        seen[anchor] += 1
        return f'<h{match[1]} id="{anchor}{f"-{repeats}" if repeats else ""}">'

    return re.sub(r'<h(\d) id="([^"]*)">', renamed, page)


def addresses(folder: str, notebooks_as: str = ".html") -> Callable[[Link], str]:
    """Where links lead from a page in one of the report's folders. Pictures go into the page."""

    def address(link: Link) -> str:
        if link.shows_picture and link.to_manual:
            data = b64encode((DOCS / link.name).read_bytes()).decode()
            return f"data:{mimetypes.guess_type(link.name)[0]};base64,{data}"
        if link.name == "explore.html":  # its anchor holds settings
            return with_anchor("../explore.html", link.anchor)
        file, anchor = Path(link.name), link.anchor
        if link.to_notebook:
            file = file.with_suffix(notebooks_as)
        elif file.suffix == ".md":
            file, anchor = file.with_suffix(".html"), github_anchor(unquote(anchor))
        place = "" if link.folder == folder else f"../{link.folder}/"
        return with_anchor(place + quote(file.name), anchor)

    return address
