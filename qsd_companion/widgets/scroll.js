// Run All scrolls to the last cell. Go back to this picture, unless it is in view.
(() => {
  const area = document.currentScript?.closest(".jp-OutputArea");
  if (!area) return;
  const deadline = Date.now() + 10000;
  const timer = setInterval(() => {
    const ready = area.querySelector(".qsd-picture")?.naturalWidth;
    if (ready || Date.now() > deadline) clearInterval(timer);
    if (ready && area.getBoundingClientRect().top < 0) area.scrollIntoView({ block: "end" });
  }, 100);
})();
