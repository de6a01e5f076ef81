import os
import re
import urllib.error
import urllib.request
from functools import partial
from pathlib import Path

import nbformat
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


def on_screen(locator):
    box, notebook = locator.bounding_box(), locator.page.locator(".jp-Notebook").bounding_box()
    return (
        notebook["y"] <= box["y"] and box["y"] + box["height"] <= notebook["y"] + notebook["height"]
    )


def test_dragging_typing_saving_and_reopening(server):
    with lab.browser_page() as page:
        panel = lab.run_notebook(page, server, "playground")
        picture, status = panel.locator(".qsd-picture"), panel.locator(".qsd-status")
        lab.settled(panel)
        assert on_screen(picture), "Run All should leave the reader at the picture"

        for symbol in "ε", "q", "d₀", "d₁", "s":
            x, y, _ = lab.grab(panel, symbol)
            for pixels in 12, 24:  # the button stays down
                lab.changes_picture(panel, partial(page.mouse.move, x + pixels, y))
            page.mouse.up()
        assert picture.count() == 1
        lab.changes_picture(panel, panel.get_by_text("Paper's values").click)
        assert lab.dial(panel, "s").locator("input").input_value() == "0.05"

        typed = {"ε": "0.0123", "d₀": "0.0123", "d₁": "0.0123", "s": "0.0123", "x": "31.5°"}
        for symbol, text in typed.items():
            lab.changes_picture(panel, partial(lab.type_value, panel, symbol, text))
            assert lab.dial(panel, symbol).locator("input").input_value() == text
        lab.type_value(panel, "q", "0.9878")  # past the threshold only for the typed ε
        status.get_by_text("past the threshold").wait_for()
        lab.type_value(panel, "q", "2")
        status.get_by_text("Not changed").wait_for()

        with page.expect_response(lambda r: r.request.method == "PUT" and "contents" in r.url):
            lab.choose(page, "File", "Save Notebook")
        lab.choose(page, "Kernel", "Shut Down Kernel")
        page.wait_for_timeout(1000)
        page.reload()
        still = page.locator(".jp-OutputArea img:visible")
        still.wait_for()
        page.wait_for_timeout(3000)  # the widget's error would come late
        assert still.count() == 1 and still.evaluate("image => image.naturalWidth") > 0
        assert page.locator("pre:visible", has_text="(GOAL): 68.6").count() == 1
        dead = page.get_by_text(re.compile("model not found|Loading widget")).all()
        assert dead and not any(widget.is_visible() for widget in dead)


CELLS = [
    "from qsd_companion import Sheet\n"
    "sheet, calls = Sheet('fig3', q=0.5), []\n"
    "def line(ax, q):\n    ax.plot([0, 1], [0, q], label='line')",
    "sheet.live('The first line.', a=line)",
    "@sheet.numbers\ndef odds(q):\n    calls.append(q)\n    print(f'<b>odds {q / (1 - q):.2f}')",
    "sheet.live('The second line.', a=line)",
    "sheet.show('The third line.', a=line)",
    "sheet.save('mine', 'a', 'The saved line.', a=line)",
    "print('calls at 0.8:', calls.count(0.8), 'sheet.q:', sheet.q)",
]


def run_cell(page, number):
    page.locator(".jp-CodeCell .cm-content").nth(number).click()
    page.keyboard.press("Control+Enter")
    page.locator(".jp-InputPrompt", has_text="*").wait_for(state="detached")


def test_a_notebook_has_one_set_of_values(server):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, Path(server["root_dir"], "mine.ipynb"))
    with lab.browser_page(1280, 2200) as page:
        page.goto(f"{server['url']}lab/workspaces/mine/tree/mine.ipynb?token={server['token']}")
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
        lab.choose(page, "Run", "Run All Cells")
        page.get_by_text("calls at 0.8: 0").wait_for()
        first, second = page.locator(".qsd-live").nth(0), page.locator(".qsd-live").nth(1)
        numbers, notice = page.locator(".qsd-numbers"), page.locator(".qsd-notice")
        numbers.get_by_text("<b>odds 1.00").wait_for()
        followers = [second.locator(".qsd-picture"), page.locator(".qsd-shown img")]
        assert [p.get_attribute("alt") for p in followers] == [
            "The second line.",
            "The third line.",
        ]
        before = [picture.get_attribute("src") for picture in followers]

        x, y, _ = lab.grab(first, "q")
        page.mouse.move(x + 40, y, steps=4)
        page.mouse.up()
        numbers.get_by_text("With the sliders at").wait_for()
        page.locator(".qsd-outdated").first.wait_for(state="detached")
        q = float(lab.dial(first, "q").locator("input").input_value())
        assert q > 0.6 and f"odds {q / (1 - q):.2f}" in numbers.inner_text()
        assert float(lab.dial(second, "q").locator("input").input_value()) == q
        assert all(p.get_attribute("src") != src for p, src in zip(followers, before, strict=True))
        assert f"(q = 0.5), while the sliders are at q = {q}" in notice.inner_text()

        run_cell(page, 2)  # it takes the sliders' value, and replaces the earlier follower
        numbers.get_by_text(f"odds {q / (1 - q):.2f}").wait_for()
        run_cell(page, 0)  # a new sheet, which the outputs below still follow
        numbers.get_by_text("odds 1.00").wait_for()
        run_cell(page, 1)
        lab.type_value(first, "q", "4/5")
        numbers.get_by_text("odds 4.00").wait_for()
        page.locator(".qsd-outdated").first.wait_for(state="detached")
        run_cell(page, 6)
        page.get_by_text("calls at 0.8: 1 sheet.q: 0.5").wait_for()

        second.get_by_text("Paper's values").click()
        numbers.get_by_text("odds 1.00").wait_for()
        notice.get_by_text("This figure stays").wait_for(state="detached")
        assert lab.dial(first, "q").locator("input").input_value() == "0.5"


def test_a_game_to_its_verdict_on_one_screen(server):
    with lab.browser_page() as page:
        panel = lab.run_notebook(page, server, "game")
        lab.settled(panel)
        assert on_screen(panel)
        lab.changes_picture(panel, panel.get_by_role("button", name="Measure", exact=True).click)
        if (finish := panel.get_by_role("button", name="Finish")).is_enabled():
            finish.click(force=True)
        verdict = re.compile("Verdict: ρ[₀₁], which is (right|wrong).*Games: 1,")
        panel.locator(".qsd-status").get_by_text(verdict).wait_for()


def test_the_manual_opens_from_a_readers_copy(server):
    copy = Path(server["root_dir"])
    with lab.browser_page() as page:
        links = "[how good](docs/method.md#Accuracy) and [the live page](docs/explore.html)"
        notebook = nbformat.read(copy / "start.ipynb", 4)
        notebook.cells = [nbformat.v4.new_markdown_cell(links)]
        nbformat.write(notebook, copy / "links.ipynb")
        page.goto(f"{server['url']}lab/workspaces/links/tree/links.ipynb?token={server['token']}")
        page.locator("a[href*='/files/docs/method.md']").click()
        heading = page.locator(".jp-MarkdownViewer h2").filter(has_text="Accuracy").first
        in_view = "h => h.offsetParent && h.getBoundingClientRect().top < innerHeight"
        page.wait_for_function(in_view, arg=heading.element_handle())
        page.locator(".lm-DockPanel-tabBar .lm-TabBar-tab").filter(has_text="links.ipynb").click()
        page.locator(".jp-Notebook a[href*='/files/docs/explore.html']").click()
        page.frame_locator(".jp-HTMLViewer iframe").locator("input[type=range]").first.wait_for()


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
