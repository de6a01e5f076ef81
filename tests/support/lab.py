"""Real JupyterLab in headless Chromium, for the browser tests and the benchmark."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[2]
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
AVAILABLE = bool(BROWSER and find_spec("playwright"))


@contextmanager
def browser_page(width=1280, height=720):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        yield page
        browser.close()


@contextmanager
def lab_server(folder):
    """`qsd lab` on a copy of the notebooks, apart from the user's settings. Yields its record."""
    names = "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR"
    env = {**os.environ, **{name: str(folder / name) for name in names}}
    env["JUPYTERLAB_SETTINGS_DIR"] = str(folder / "settings")
    command = [sys.executable, "-m", "qsd_core", "lab", str(folder / "notebooks"), "--no-browser"]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, env=env, cwd=ROOT, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 90
        while "is running at" not in (said := (folder / "log").read_text()):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.2)
        yield json.loads(next((folder / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")).read_text())
    finally:
        server.terminate()
        server.wait(30)


def open_notebook(page, server, name):
    file = next((ROOT / "notebooks").glob(f"{name}*.ipynb")).name
    page.goto(f"{server['url']}lab/workspaces/{name}/tree/{file}?token={server['token']}")
    page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    page.wait_for_timeout(500)
    if page.locator("#filebrowser").is_visible():  # `qsd lab` closes it in the usual workspace
        page.keyboard.press("Control+b")


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def run_notebook(page, server, name):
    """Open a notebook, run all of its cells, and return its live panels."""
    open_notebook(page, server, name)
    choose(page, "Run", "Run All Cells")
    page.locator(".qsd-picture").first.wait_for(state="attached")
    page.wait_for_function(
        "![...document.querySelectorAll('.jp-InputPrompt')].some(p => p.textContent.includes('*'))"
    )
    page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    return page.locator(".qsd-live")


def dial(panel, symbol):
    return panel.locator(".qsd-dial").filter(has_text=f" {symbol} =")


def settled(panel):
    """Wait until the picture has been refined, and has not changed for a while."""
    panel.locator(".qsd-status").filter(has_not_text=re.compile("Coarse|Refining|Faded")).wait_for()
    panel.locator(".qsd-picture").evaluate(
        """async image => {
            for (let last; last !== image.src; await new Promise(done => setTimeout(done, 1200)))
                last = image.src;
        }"""
    )


def changes_picture(panel, action):
    """Do something, and wait for a new picture."""
    picture = panel.locator(".qsd-picture")
    before = picture.get_attribute("src")
    action()
    changed = "([image, before]) => image.src !== before && image.complete"
    panel.page.wait_for_function(changed, arg=[picture.element_handle(), before], polling=50)


def grab(panel, symbol):
    """Press the mouse on a slider's handle. Returns where that is, and the slider's box."""
    panel.locator(".qsd-status").click()  # JupyterLab scrolls when a cell becomes the active one
    panel.page.wait_for_timeout(300)
    handle = dial(panel, symbol).locator(".noUi-handle")
    handle.hover()
    panel.page.mouse.down()
    box, track = handle.bounding_box(), dial(panel, symbol).locator(".noUi-base").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, track


def type_value(panel, symbol, text):
    box = dial(panel, symbol).locator("input")
    box.fill(text)
    box.press("Enter")


@contextmanager
def presentation(folder, *arguments):
    """`qsd present`, apart from the user's settings. Yields its address."""
    names = "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"
    env = {**os.environ, **{name: str(folder / name) for name in names}}
    command = [sys.executable, "-m", "qsd_core", "present", *map(str, arguments), "--no-browser"]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, env=env, cwd=ROOT, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 90
        while not (address := re.search(r"http://\S+/\n", said := (folder / "log").read_text())):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.2)
        yield address[0].strip()
    finally:
        server.terminate()
        server.wait(30)
