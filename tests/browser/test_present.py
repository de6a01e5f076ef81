"""`qsd present` in a real browser, and the manual's links in a presentation."""

import os
import re
import socket
from urllib.parse import urlsplit

import psutil
import pytest

from tests.support import lab

pytestmark = pytest.mark.skipif(
    not lab.AVAILABLE and not os.environ.get("QSD_REQUIRE_BROWSER"),
    reason="the browser tests need Chromium on the PATH, and `pip install playwright`",
)
FIT = "document.querySelector('#rendered_cells > div').dataset.shrunk"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with lab.presentation(tmp_path_factory.mktemp("present")) as address:
        yield address


@pytest.fixture
def page():
    with lab.browser_page() as page:
        yield page


def slide(page):
    return int(page.locator(".qsd-pager span").inner_text().split("/")[0])


def drag(page):
    panel = page.locator(".qsd-live:visible").first
    handle = panel.locator(".noUi-handle").first

    def move():
        handle.hover()
        box = handle.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 60, box["y"], steps=3)
        page.mouse.up()

    lab.changes_picture(panel, move)
    lab.settled(panel)
    return panel.locator("input").first


def test_it_listens_on_this_computer_only(address):
    port = urlsplit(address).port
    ours = [c for child in psutil.Process().children() for c in child.net_connections()]
    listening = {(c.family, *c.laddr) for c in ours if c.status == psutil.CONN_LISTEN}
    assert listening == {(socket.AF_INET, "127.0.0.1", port)}


def test_the_lecture_drag_turn_and_reveal(address, page):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    page.locator(".qsd-picture").first.wait_for()
    assert slide(page) == 1 and page.locator("h1:visible, h2:visible").count() == 1

    for key in "ArrowRight", "PageDown":
        page.keyboard.press("Home")
        readout = drag(page)
        dragged_to, element = readout.input_value(), readout.element_handle()
        page.keyboard.press(key)
        assert slide(page) == 2 and element.input_value() == dragged_to

    answer = page.locator("[data-role=fragment]:not(.qsd-elsewhere) p").first
    assert not answer.is_visible()
    page.locator(".qsd-live:visible input").first.click()  # a clicker works from here too
    page.keyboard.press("PageDown")
    assert answer.is_visible() and slide(page) == 2 and answer.inner_text().startswith("Answer")
    assert answer.evaluate("p => parseFloat(getComputedStyle(p).fontSize)") >= 22
    page.keyboard.press("PageUp")
    assert not answer.is_visible()

    page.keyboard.press("End")
    for number in range(slide(page), 0, -1):
        page.evaluate(f"location.hash = '#{number}'")
        page.locator(".qsd-pager span").filter(has_text=re.compile(f"^{number} /")).wait_for()
        assert float(page.evaluate(FIT)) >= 0.9, number
        assert "$" not in page.locator("#rendered_cells").inner_text()
    assert page.locator("mjx-container").count() > 3
    source = page.content()
    assert not any(words in source for words in ("For the teacher", "import numpy", "Run ▸ Run"))
    assert not errors and all(url.startswith((address, "data:", "blob:")) for url in requests)


def test_a_figure_scrolls_and_its_links_work(address, page):
    page.goto(f"{address}voila/render/notebooks/figS3_quantum_walk.ipynb")
    page.locator(".qsd-picture").first.wait_for()
    drag(page)
    page.keyboard.press("PageDown")
    page.wait_for_function("document.getElementById('rendered_cells').scrollTop > 300")
    assert not page.locator(".qsd-pager, .jp-InputArea-editor").count()
    page.evaluate("location = '../docs/method.html#accuracy'")
    page.locator("h2#accuracy").wait_for()
