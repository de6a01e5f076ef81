"""Pictures a second while a slider of explore.html is dragged.

Alone, it runs as `python -m tests.benchmarks.explore`. Chromium runs without a GPU, and shows at
most 60 pictures a second.
"""

import tempfile
from pathlib import Path

from qsd_companion.explore import explore_page
from tests.support import lab

DRAGS = [  # the settings, and the slider that is dragged over the first part of its range
    *(("", name, 1.0) for name in ("eps", "q")),
    *(("", name, 0.8) for name in ("s", "d0", "d1")),
    ("s=0.4", "eps", 1.0),
]
MOVES = 60

# One move for each frame, as from a mouse. A picture counts if the figure has changed.
DRAG = """async ([name, reach, moves]) => {
    const slider = document.querySelector(`#hero [name=${name}]`);
    const figure = document.querySelector("#hero .cost .plot");
    const nextFrame = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    const last = Math.floor(reach * slider.max);
    let pictures = 0, slowest = 0;
    slider.dispatchEvent(new PointerEvent("pointerdown", {bubbles: true}));
    const start = performance.now();
    for (let move = 0; move < moves; move++) {
        const [before, began] = [figure.firstChild, performance.now()];
        slider.value = Math.round(move * Math.max(last / moves, 1)) % (last + 1);
        slider.dispatchEvent(new Event("input"));
        await nextFrame();
        pictures += figure.firstChild !== before;
        slowest = Math.max(slowest, performance.now() - began);
    }
    const released = performance.now();
    slider.dispatchEvent(new PointerEvent("pointerup", {bubbles: true}));
    return [1000 * pictures / (released - start), slowest, performance.now() - released];
}"""


def main() -> None:
    if not lab.AVAILABLE:
        print("explore.html: skipped; it needs Chromium on the PATH, and Playwright")
        return
    with tempfile.TemporaryDirectory() as folder, lab.browser_page(1280, 720) as page:
        path = Path(folder, "explore.html")
        path.write_text(explore_page(), encoding="utf-8")
        print(f"explore.html, {path.stat().st_size / 1000:.0f} kB")
        for settings, name, reach in DRAGS:
            page.goto("about:blank")
            page.goto(f"{path.as_uri()}#{settings}")
            meter = page.context.new_cdp_session(page)
            meter.send("Performance.enable", {"timeDomain": "threadTicks"})
            rate, slowest, refining = page.evaluate(DRAG, [name, reach, MOVES])
            used = {m["name"]: m["value"] for m in meter.send("Performance.getMetrics")["metrics"]}
            meter.detach()
            print(
                f"  {name:<3} at {settings or 'the defaults':<12} {rate:3.0f} pictures a second, "
                f"{1000 * used['TaskDuration'] / MOVES:.0f} ms of processor time each, "
                f"the slowest in {slowest:.0f} ms; refined in {refining:.0f} ms"
            )


if __name__ == "__main__":
    main()
