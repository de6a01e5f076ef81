"""A notebook that a reader copied from an earlier release still runs."""

import json

import pytest

from tests.support.states import ROOT

STORED = ROOT / "tests/stored"
NOTEBOOKS = {
    f"{release}-{path.stem}": path
    for release, folder in {"0.1.0": STORED, "0.2.0": STORED / "0.2.0"}.items()
    for path in sorted(folder.glob("notebooks/*.ipynb"))
}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_copied_from_an_earlier_release_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = NOTEBOOKS[name].read_text(encoding="utf-8"), {}
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
        if "parameters" in cell["metadata"].get("tags", []):
            namespace.update(out=str(tmp_path), runs=10_000)
    if "sheet.save(" in text:
        assert list(tmp_path.glob("figures/*.pdf"))
