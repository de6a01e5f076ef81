"""A notebook's live panels, built in this process so that their failures are not swallowed."""

import json
from unittest.mock import patch

from qsd_companion import Sheet
from qsd_companion.runner._notebooks import notebooks
from qsd_companion.widgets._live import Live
from qsd_companion.widgets._live_game import LiveGame

LIVE = ["fig1", "fig2", "fig3", "figS1", "figS2", "figS3", "playground", "game"]


def live_panels(name):
    """Run the notebook's code as far as its last live panel, and return them all."""
    cells = json.loads(notebooks()[name].path.read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    last = max(i for i, text in enumerate(code) if "sheet.live(" in text or "sheet.play(" in text)
    found, namespace = [], {}

    def collector(kind):
        return lambda sheet, **panels: found.append(kind(name, panels, sheet._values))

    with patch.multiple(
        Sheet, live=collector(Live), play=collector(LiveGame), show=lambda *_, **__: None
    ):
        for text in code[: last + 1]:
            exec(text, namespace)
    return found
