"""explore.html: the lecture as one page that needs no Python and loads nothing.

`story.html` has the words, and includes the rest. `solver/` computes: it is the solver notebook in
JavaScript, and tests/browser/test_explore.py holds it to `qsd_core`. `view/` draws, and listens.
"""

from __future__ import annotations

from pathlib import Path

import jinja2

from .._claims import Claims


def explore_page() -> str:
    """The whole page. The only numbers put into it are those that the paper prints."""
    sources = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    return sources.get_template("story.html").render(printed=Claims().printed)
