"""A widget as a cell's output, with a still or plain text for when its kernel is gone.

A viewer without widgets shows the fallback in the widget's own output. JupyterLab would show an
error there, so live.css hides a dead widget, and uncovers a spare copy in a second output.
"""

from __future__ import annotations

import html
from base64 import b64encode
from pathlib import Path

import ipywidgets as widgets
from IPython.display import display

_HERE = Path(__file__).parent
_STYLE = (_HERE / "live.css").read_text(encoding="utf-8")
_SCROLL = (_HERE / "scroll.js").read_text(encoding="utf-8")
_DESCRIBE = (_HERE / "describe.js").read_text(encoding="utf-8")
_HIDDEN = 'class="qsd-still" style="display:none"'


def display_picture(
    widget: widgets.Box, image: widgets.Image, alt: str, first: bool = False
) -> None:
    """Show a widget that holds a PNG. The `first` picture is where Run All leaves the reader."""
    still = b64encode(image.value).decode()
    spare = f'<img {_HIDDEN} alt="{html.escape(alt)}" src="data:image/png;base64,{still}">'
    script = f"<script>{_DESCRIBE}{_SCROLL if first else ''}</script>"
    _display(widget, {"text/plain": alt, "image/png": still}, spare + script)


def display_text(widget: widgets.HTML, text: str) -> None:
    """Show a widget that holds text."""
    _display(widget, {"text/plain": text}, f"<pre {_HIDDEN}>{html.escape(text)}</pre>")


def _display(widget: widgets.DOMWidget, fallback: dict[str, str], spare: str) -> None:
    display({**widget._repr_mimebundle_(), **fallback}, raw=True)
    display({"text/html": f"{spare}<style>{_STYLE}</style>"}, raw=True)
