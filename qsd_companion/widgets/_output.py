"""A live picture as a cell's output, with a still for when its kernel is gone."""

from __future__ import annotations

import gc
import html
from base64 import b64encode
from pathlib import Path

from IPython.display import display

from ._live import Live

_HERE = Path(__file__).parent
_STYLE = (_HERE / "live.css").read_text(encoding="utf-8")
_SCROLL = (_HERE / "scroll.js").read_text(encoding="utf-8")


def display_live(live: Live, alt: str, first: bool) -> None:
    """The `first` picture of a notebook is where Run All leaves the reader.

    A viewer without widgets shows the still in the widget's own output. JupyterLab would show an
    error there, so live.css hides a dead widget, and uncovers the still in a second output.
    """
    still = b64encode(live.image.value).decode()
    display({**live.widget._repr_mimebundle_(), "text/plain": alt, "image/png": still}, raw=True)
    source = f"data:image/png;base64,{still}"
    spare = f'<img class="qsd-still" style="display:none" alt="{html.escape(alt)}" src="{source}">'
    script = f"<script>{_SCROLL}</script>" if first else ""
    display({"text/html": f"{spare}<style>{_STYLE}</style>{script}"}, raw=True)
    # Otherwise every few pictures wait 0.1 s while all modules are searched for garbage.
    gc.collect()
    gc.freeze()
