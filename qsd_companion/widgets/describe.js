// An image widget has no alternative text, so copy that of the still when the widget appears.
(() => {
  const still = document.currentScript?.parentElement.querySelector(".qsd-still");
  const area = still?.closest(".jp-OutputArea");
  if (!area) return;
  const describe = () => {
    const picture = area.querySelector("img.widget-image");
    if (!picture) return;
    picture.alt = still.alt;
    watcher.disconnect();
  };
  const watcher = new MutationObserver(describe);
  watcher.observe(area, { childList: true, subtree: true });
  describe();
})();
