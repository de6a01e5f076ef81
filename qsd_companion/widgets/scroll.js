// Once the first picture is live, mark its notebook for live.css.
// Run All has scrolled to the last cell by then, so go back to the picture.
(async () => {
  const area = document.currentScript?.closest(".jp-OutputArea");
  if (!area) return;

  // Whether the condition has come true within so many seconds.
  const until = async (condition, seconds) => {
    const deadline = Date.now() + 1000 * seconds;
    while (!condition() && Date.now() < deadline) await new Promise((go) => setTimeout(go, 100));
    return Boolean(condition());
  };
  if (!(await until(() => area.querySelector(".qsd-picture")?.naturalWidth, 60))) return;
  const marks = area.closest(".jp-Notebook")?.classList;
  marks?.add("qsd-notebook");
  marks?.toggle("qsd-lecture", Boolean(area.querySelector(".qsd-large")));

  // JupyterLab 4.2 hides the cells that are far off the screen, and they then have no height.
  const box = () => area.getBoundingClientRect();
  const scroller = area.closest(".jp-WindowedPanel-outer");
  if (!scroller || (box().height > 0 && box().top >= 0)) return;
  scroller.scrollTo(0, 0);
  await until(() => box().height > 0, 5);
  area.querySelector(".qsd-live")?.scrollIntoView({ block: "nearest" });
})();
