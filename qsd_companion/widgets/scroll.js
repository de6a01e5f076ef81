// Once the first picture is live, mark its notebook for live.css.
// Run All has scrolled to the last cell by then, so go back to the picture.
(() => {
  const area = document.currentScript?.closest(".jp-OutputArea");
  if (!area) return;
  const deadline = Date.now() + 60000;
  const timer = setInterval(() => {
    const picture = area.querySelector(".qsd-picture");
    if (picture?.naturalWidth || Date.now() > deadline) clearInterval(timer);
    if (!picture?.naturalWidth) return;
    const marks = area.closest(".jp-Notebook")?.classList;
    marks?.add("qsd-notebook");
    marks?.toggle("qsd-lecture", Boolean(area.querySelector(".qsd-large")));
    if (area.getBoundingClientRect().top < 0) {
      area.closest(".jp-WindowedPanel-outer")?.scrollTo(0, 0);
      picture.scrollIntoView({ block: "nearest" });
    }
  }, 100);
})();
