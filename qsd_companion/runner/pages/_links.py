"""Links between the notebooks and the manual, wherever the two are put.

In the repository, a notebook links `../docs/bounds.md#a-heading`, and the manual links
`../notebooks/beyond.ipynb`. The report, a presentation and a reader's copy each keep these files
in other places or other formats, so each rewrites the links.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote

from ..._locations import DOCS

# Code is matched too, only so that what looks like a link in it is left alone.
_PIECES = re.compile(
    r"""
      ^[ ]*(?P<fence>```+|~~~+)[^`\n]*\n [\s\S]*? (?:^[ ]*(?P=fence)|\Z)
    | (?<!`)(?P<ticks>`+)(?!`) (?:(?!\n\s*\n)[\s\S])+? (?<!`)(?P=ticks)(?!`)
    | (?P<picture>!?) \[ (?P<words>(?:[^\[\]]|\[[^\[\]]*\])*) \]
      \( (?P<url>[^\s()]+) (?P<title>\s+"[^"]*")? \)
    | \b(?P<attribute>href|src)="(?P<quoted>[^"]+)"
    """,
    re.VERBOSE | re.MULTILINE,
)
_ELSEWHERE = re.compile(r"[a-zA-Z][\w+.-]*:|/")  # as in https:, attachment: or /files


@dataclass(frozen=True)
class Link:
    """`path` is from the repository's root, as in "docs/bounds.md". `anchor` has no "#"."""

    path: str
    anchor: str
    shows_picture: bool

    @property
    def folder(self) -> str:
        """Such as "docs"."""
        return posixpath.dirname(self.path)

    @property
    def name(self) -> str:
        """Such as "bounds.md"."""
        return posixpath.basename(self.path)

    @property
    def to_manual(self) -> bool:
        """Whether it leads to a page or a picture that the manual has."""
        return self.folder == "docs" and (DOCS / self.name).is_file()

    @property
    def to_notebook(self) -> bool:
        """Whether it leads to a notebook beside the others."""
        return self.folder == "notebooks" and self.name.endswith(".ipynb")


def relinked(markdown: str, page: str, address: Callable[[Link], str]) -> str:
    """Give each link to a notebook or to the manual its new `address`.

    `page` is where the text stands in the repository, such as "docs/api.md". A link to any other
    file of the repository becomes that file's name, since the file does not travel with the text.
    """

    def rewrite(match: re.Match[str]) -> str:
        url = match["url"] or match["quoted"]
        if not url or _ELSEWHERE.match(url):
            return match[0]
        link = _link(url, page, bool(match["picture"]) or match["attribute"] == "src")
        if link.to_manual or link.to_notebook:
            if match["attribute"]:
                return f'{match["attribute"]}="{address(link)}"'
            return f"{match['picture']}[{match['words']}]({address(link)}{match['title'] or ''})"
        if match["attribute"] or not url.startswith("../"):
            return match[0]
        words = relinked(match["words"], page, address)
        return words if link.name in words else f"{words} (`{link.path}`)"

    def rewrite_nested(match: re.Match[str]) -> str:
        """A link may hold a picture, which has an address of its own."""
        whole, words = rewrite(match), match["words"] or ""
        return whole.replace(words, relinked(words, page, address), 1) if "![" in words else whole

    return _PIECES.sub(rewrite_nested, markdown)


def github_anchor(heading: str) -> str:
    """The anchor that GitHub gives a heading. Jupyter's anchor for it leads to the same."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def with_anchor(address: str, anchor: str) -> str:
    """The address, followed by the anchor if there is one."""
    return f"{address}#{anchor}" if anchor else address


def _link(url: str, page: str, shows_picture: bool) -> Link:
    file, _, anchor = url.partition("#")
    path = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(file)))
    if path.startswith("notebooks/docs/"):  # as in a reader's copy
        path = path.removeprefix("notebooks/")
    if not file:  # a heading of the same page
        path = page if page.startswith("docs/") else ""
    return Link(path, anchor, shows_picture)
