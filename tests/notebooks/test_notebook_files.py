import json
import re

import pytest

from qsd_companion._parameters import PAPER, PARAMETERS, changed
from qsd_companion.runner._notebooks import READING_ORDER, notebooks
from tests.support.states import ROOT


@pytest.mark.parametrize("name", READING_ORDER)
def test_a_committed_notebook(name):
    notebook = notebooks()[name]
    text = notebook.path.read_text(encoding="utf-8")
    assert len(text.encode()) < 600_000
    assert not re.search(r'vnd\.jupyter\.widget|"stderr"|"output_type": "error"', text)
    assert ("image/png" in text) == (name != "start")
    assert text.count("<summary>Answer") in (2, 3)
    assert "assert" in "".join(json.loads(text)["cells"][-1]["source"])
    assert all(
        (ROOT / "notebooks" / link).exists() for link in re.findall(r"\((\w+\.ipynb)\)", text)
    )
    assert name == "start" or notebook.path.name in notebooks()["start"].path.read_text(
        encoding="utf-8"
    )
    values = notebook.values()
    assert PAPER.get(name, {}).keys() <= values.keys() <= PARAMETERS.keys()
    assert not changed(name, values)
