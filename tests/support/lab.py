"""Real JupyterLab in headless Chromium, for the browser tests and the benchmark."""

import json
import os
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
def browser_page(width=1500, height=1000):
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
    settings = folder / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # keeps cells that are out of view in the page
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


def run_notebook(page, server, name):
    """Open a notebook, run all of its cells, and return its live panels."""
    file = next((ROOT / "notebooks").glob(f"{name}*.ipynb")).name
    page.goto(f"{server['url']}lab/workspaces/{name}/tree/{file}?token={server['token']}")
    page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    page.wait_for_timeout(500)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text("Run All Cells", exact=True).click()
    page.locator(".qsd-picture").first.wait_for()
    page.wait_for_function(
        "![...document.querySelectorAll('.jp-InputPrompt')].some(p => p.textContent.includes('*'))"
    )
    return page.locator(".widget-vbox:has(.qsd-picture)")


def slider(panel, symbol):
    return panel.locator(".widget-slider").filter(has=panel.page.get_by_text(symbol, exact=True))


def changes_picture(panel, action):
    """Do something, wait for the new picture, and return the milliseconds since letting go."""
    picture = panel.locator(".qsd-picture")
    picture.evaluate(
        """image => {
            let released;
            for (const kind of ["mouseup", "keydown"])
                addEventListener(kind, () => released = performance.now(), {capture: true});
            window.qsdDelay = null;
            image.onload = () => window.qsdDelay = performance.now() - released;
        }"""
    )
    action()
    return panel.page.wait_for_function("window.qsdDelay", polling=100).json_value()


def drag(panel, symbol, pixels):
    """Drag a slider's handle sideways, and let go."""
    handle = slider(panel, symbol).locator(".noUi-handle")
    panel.locator(".qsd-status").click()  # JupyterLab scrolls when a cell becomes the active one
    panel.page.wait_for_timeout(300)
    handle.hover()
    box, mouse = handle.bounding_box(), panel.page.mouse
    mouse.down()
    mouse.move(box["x"] + box["width"] / 2 + pixels, box["y"] + box["height"] / 2, steps=8)
    panel.page.wait_for_timeout(50)
    mouse.up()
