// Run All scrolls to the last cell. Go back to this picture, unless it is in view.
(() => {
  const area = document.currentScript?.closest(".jp-OutputArea");
  if (!area) return;
  const deadline = Date.now() + 10000;
  const timer = setInterval(() => {
    const picture = area.querySelector(".qsd-picture");
    if (picture?.naturalWidth || Date.now() > deadline) clearInterval(timer);
    if (picture?.naturalWidth && area.getBoundingClientRect().top < 0) {
      area.closest(".jp-WindowedPanel-outer")?.scrollTo(0, 0);
      picture.scrollIntoView({ block: "nearest" });
    }
  }, 100);
})();
