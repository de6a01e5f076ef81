"""What `qsd lab` shows first, and what a session in it does to the reader's copy."""

import os

import pytest

from qsd_companion.cli import main
from tests.support import lab

pytestmark = pytest.mark.skipif(
    not lab.AVAILABLE and not os.environ.get("QSD_REQUIRE_BROWSER"),
    reason="the browser tests need Chromium on the PATH, and `pip install playwright`",
)


def test_the_picture_has_the_width_and_running_is_no_edit(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "data"))
    copy = tmp_path / "notebooks/start.ipynb"
    with lab.lab_server(tmp_path) as server, lab.browser_page() as page:
        before = copy.read_bytes()
        page.goto(f"{server['url']}?token={server['token']}")
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
        page.get_by_title("Notebook trusted").wait_for()
        assert page.locator(".jp-NotebookPanel").bounding_box()["width"] > 1150
        lab.choose(page, "Run", "Run All Cells")
        page.locator(".qsd-picture").first.wait_for(state="attached")
        assert not page.get_by_text("Jupyter news").count()
        with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
            page.keyboard.press("Control+s")
    assert copy.read_bytes() != before
    assert main(["lab", str(copy.parent), "--copy-only"]) == 0
    assert "Kept your" not in capsys.readouterr().out
