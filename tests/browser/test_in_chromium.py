import os
import re
import urllib.error
import urllib.request

import pytest

from qsd_companion.cli import main
from tests.support import lab

pytestmark = [
    pytest.mark.skipif(
        not lab.AVAILABLE and not os.environ.get("QSD_REQUIRE_BROWSER"),
        reason="the browser tests need Chromium on the PATH, and `pip install playwright`",
    ),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with lab.lab_server(tmp_path_factory.mktemp("lab")) as record:
        yield record


def test_lab_is_on_loopback_behind_its_token(server):
    assert server["hostname"] == "127.0.0.1" and len(server["token"]) > 20
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(server["url"] + "api/contents")
    with lab.browser_page() as page:
        page.goto(f"{server['url']}?token={server['token']}")
        page.get_by_role("heading", name="How few copies").wait_for()


def test_each_slider_changes_the_picture(server):
    with lab.browser_page() as page:
        panel = lab.run_notebook(page, server, "playground")
        picture = panel.locator(".qsd-picture")
        for symbol in "ε", "q", "d₀", "d₁", "s":
            before = picture.screenshot()
            lab.changes_picture(panel, lambda symbol=symbol: lab.drag(panel, symbol, 30))
            assert picture.screenshot() != before and picture.count() == 1
            assert "accuracy" in panel.locator(".qsd-status").inner_text()
        lab.changes_picture(panel, panel.get_by_text("Paper's values").click)
        assert lab.slider(panel, "s").locator(".widget-readout").inner_text() == "0.05"


def test_a_game_to_its_verdict(server):
    with lab.browser_page() as page:
        panel = lab.run_notebook(page, server, "game")
        measure = panel.get_by_role("button", name="Measure")
        while measure.is_enabled():
            lab.changes_picture(panel, measure.click)
        assert re.match(
            "Verdict: ρ[₀₁], which is (right|wrong)", panel.locator(".qsd-status").inner_text()
        )


def test_the_report_opens_offline_on_a_phone(tmp_path):
    assert main(["figures", "figS3", "--out", str(tmp_path)]) == 0
    with lab.browser_page(375, 700) as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        for file in "index.html", "notebooks/figS3_quantum_walk.html":
            page.goto((tmp_path / file).as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            assert page.evaluate("document.images[0].naturalWidth") > 0
        assert page.locator("math").count() > 5
        assert all(url.startswith(("file:", "data:")) for url in requests)
