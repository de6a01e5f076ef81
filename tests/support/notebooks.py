"""A notebook's code and live panels, run in this process so that failures are not swallowed."""

import asyncio
import json
from functools import cache
from types import SimpleNamespace
from unittest.mock import DEFAULT, patch

from qsd_companion import Sheet
from qsd_companion.runner._notebooks import notebooks
from qsd_companion.widgets import _live
from qsd_companion.widgets._live_game import LiveGame

LOOP = asyncio.new_event_loop()


def cells(name):
    return json.loads(notebooks()[name].path.read_text(encoding="utf-8"))["cells"]


def code(name):
    return ["".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "code"]


def is_live(text):
    return "sheet.live(" in text or "sheet.play(" in text


def made_live(sheet, panels, kind=_live.Live):
    """What `sheet.live` would display in JupyterLab."""

    async def make():
        return kind(sheet._name, panels, sheet._values, sheet._screen(panels))

    return LOOP.run_until_complete(make())


def settle(live):
    """Let a live picture finish following its controls, without its pauses."""

    async def finish():
        await asyncio.sleep(0)
        await live.drawing

    with patch.multiple(_live, _REST=0, _SETTLE=0):
        LOOP.run_until_complete(finish())


def first_reaction(live):
    """Let a live picture draw what it draws during a drag, and no more."""
    for _ in range(2):
        LOOP.run_until_complete(asyncio.sleep(0))
    live.drawing.cancel()
    LOOP.run_until_complete(asyncio.sleep(0))


@cache
def _run(name):
    """Run all of a notebook, without drawing. Returns its variables, and its calls of `live`."""
    namespace, calls = {}, []

    def collector(kind):
        return lambda sheet, alt="", /, **panels: calls.append((sheet, panels, kind))

    live, play = collector(_live.Live), collector(LiveGame)
    with patch.multiple(Sheet, live=live, play=play, show=DEFAULT, save=DEFAULT):
        for text in code(name):
            exec(text, namespace)
    return SimpleNamespace(**namespace), calls


def variables(name):
    """What a notebook has defined by its end."""
    return _run(name)[0]


def live_panels(name):
    """The live pictures as they are after Run All, when later cells may have reused a name."""
    return [made_live(*call) for call in _run(name)[1]]


def says(name, *phrases):
    """Whether the notebook's text has all the phrases, so that a test cannot drift from it."""
    text = "".join("".join(c["source"]) for c in cells(name) if c["cell_type"] == "markdown")
    return all(phrase in text for phrase in phrases)
