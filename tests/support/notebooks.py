"""A notebook's code and live panels, run in this process so that failures are not swallowed."""

import asyncio
import json
from functools import cache
from types import SimpleNamespace
from unittest.mock import DEFAULT, patch

from qsd_companion import Sheet
from qsd_companion.runner._notebooks import notebooks
from qsd_companion.widgets import _board
from qsd_companion.widgets._live import Live
from qsd_companion.widgets._live_game import LiveGame

LOOP = asyncio.new_event_loop()


def cells(name):
    return json.loads(notebooks()[name].path.read_text(encoding="utf-8"))["cells"]


def code(name):
    return ["".join(cell["source"]) for cell in cells(name) if cell["cell_type"] == "code"]


def is_live(text):
    return "sheet.live(" in text or "sheet.play(" in text


def new_board(sheet):
    """The values that the sheet's sliders would share in JupyterLab."""

    async def make():
        return _board.Board(sheet._name, sheet._values)

    return LOOP.run_until_complete(make())


def made_live(sheet, panels, kind=Live, board=None):
    """What `sheet.live` would display in JupyterLab, on a board of its own unless given one."""
    live = kind(board or new_board(sheet), panels, sheet._screen(panels))
    live.board.add(live)
    return live


def settle(live):
    """Let all outputs on this one's board finish following the controls, without the pauses."""

    async def finish():
        await asyncio.sleep(0)
        while not live.board.task.done():  # a move meanwhile replaces the task
            await asyncio.wait([live.board.task])
            await asyncio.sleep(0)
        live.board.task.result()

    with patch.multiple(_board, _REST=0, _SETTLE=0):
        LOOP.run_until_complete(finish())


def first_reaction(live):
    """Let a live picture draw what it draws during a drag, and no more."""
    for _ in range(2):
        LOOP.run_until_complete(asyncio.sleep(0))
    live.board.task.cancel()
    LOOP.run_until_complete(asyncio.sleep(0))


@cache
def _run(name):
    """Run all of a notebook, without drawing. Returns its variables, and what follows sliders."""
    namespace, calls, printers, numbers = {}, [], [], Sheet.numbers

    def collector(kind):
        return lambda sheet, alt="", /, **panels: calls.append((sheet, panels, kind))

    def collect_numbers(sheet, function):
        printers.append((sheet, function))
        return numbers(sheet, function)

    stand_ins = {"live": collector(Live), "play": collector(LiveGame), "numbers": collect_numbers}
    with patch.multiple(Sheet, **stand_ins, show=DEFAULT, save=DEFAULT):
        for text in code(name):
            exec(text, namespace)
    return SimpleNamespace(**namespace), calls, printers


def variables(name):
    """What a notebook has defined by its end."""
    return _run(name)[0]


def live_calls(name):
    """The sheet, the panels and the class of each live picture."""
    return _run(name)[1]


def live_panels(name):
    """The live pictures as they are after Run All, when later cells may have reused a name."""
    return [made_live(*call) for call in live_calls(name)]


def numbers_calls(name):
    """The sheet and the function of each `@sheet.numbers`."""
    return _run(name)[2]


def says(name, *phrases):
    """Whether the notebook's text has all the phrases, so that a test cannot drift from it."""
    text = "".join("".join(c["source"]) for c in cells(name) if c["cell_type"] == "markdown")
    return all(phrase in text for phrase in phrases)
