"""How closely live pictures follow a drag, in JupyterLab and Chromium at 1280 × 720."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from qsd_companion.runner._notebooks import notebooks
from tests.support import lab
from tests.support.notebooks import code, is_live

SECONDS, MOVES = 1.0, 30  # one drag: 30 moves a second,
SHARE = 0.3  # over this much of the slider, starting from the paper's value
RECORD = """panel => {
    window.qsd = {moves: [], pictures: []};
    panel.querySelector(".qsd-picture").onload = () => qsd.pictures.push(performance.now());
    window.qsdWatch?.disconnect();
    window.qsdWatch = new MutationObserver(() => qsd.moves.push(performance.now()));
    qsdWatch.observe(panel.querySelector(".noUi-active"), {attributeFilter: ["aria-valuenow"]});
}"""
REFINED_AFTER = 250  # ms; a picture that comes later than this after another is the refined one


def drag(panel, symbol):
    """The pictures a second during one drag, and the ms from its last move to its picture.

    None if the picture waits for the slider to rest, as the plan of a deadline does.
    """
    x, y, track = lab.grab(panel, symbol)
    panel.evaluate(RECORD)
    direction = 1 if x < track["x"] + track["width"] / 2 else -1
    start = time.monotonic()
    for move in range(1, MOVES + 1):
        panel.page.mouse.move(x + direction * SHARE * track["width"] * move / MOVES, y)
        time.sleep(max(start + SECONDS * move / MOVES - time.monotonic(), 0))
    panel.page.wait_for_timeout(900)
    panel.page.mouse.up()
    record = panel.page.evaluate("window.qsd")
    moves, pictures = np.array(record["moves"]), np.array(record["pictures"])
    during = np.sum((pictures > moves[0]) & (pictures <= moves[-1]))
    if not np.any(pictures > moves[-1]):
        return None
    # The first picture after the last move may have been under way. Take the last coarse one.
    after = pictures[pictures > moves[-1]]
    pauses = np.flatnonzero(np.diff(after) > REFINED_AFTER)
    last_coarse = after[pauses[0] if pauses.size else -1]
    return 1000 * during / (moves[-1] - moves[0]), last_coarse - moves[-1]


def drags(panel):
    for label in panel.locator(".qsd-dial:visible .widget-text label").all_text_contents():
        yield drag(panel, label.split()[-2])
        panel.locator(".qsd-controls button").first.click()
        panel.page.wait_for_timeout(300)
        lab.settled(panel)
        panel.page.locator(".qsd-outdated").first.wait_for(state="detached")


def report(name, results):
    rates, delays = np.transpose(results)
    print(
        f"| {name} | {len(results)} | {np.median(rates):.0f} | {rates.min():.0f} "
        f"| {np.median(delays):.0f} ms | {delays.max():.0f} ms |",
        flush=True,
    )


def main(names=()):
    if not lab.AVAILABLE:
        return print("skipped: needs Chromium and playwright")
    print("| Notebook | Sliders | Pictures a second | Fewest | Last move to picture | Slowest |")
    print("|---" * 6 + "|")
    everything = []
    with (
        tempfile.TemporaryDirectory() as folder,
        lab.lab_server(Path(folder)) as server,
        lab.browser_page() as page,
    ):
        for name in names or [name for name in notebooks() if any(map(is_live, code(name)))]:
            panels = lab.run_notebook(page, server, name).all()
            results = [result for panel in panels for result in drags(panel) if result]
            report(name, results)
            everything += results
    report("all", everything)


if __name__ == "__main__":
    main(sys.argv[1:])
