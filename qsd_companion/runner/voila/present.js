// Turns Voilà's page into slides, if the notebook has any. _present.py gives each cell its role.
(() => {
  const WIDTH = 1280, HEIGHT = 720;  // of the screen that present.css is written for
  const LARGEST_PICTURE = 480, SMALLEST_PICTURE = 280;  // heights in pixels
  const CLICKER = { PageDown: 1, PageUp: -1 };
  const KEYBOARD = {
    ArrowRight: 1, ArrowDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity,
  };

  // Each cell belongs to a slide, and shows from one of that slide's steps onwards.
  function outline(cells) {
    const steps = [], placed = [];
    let slide = 0, started = false;
    for (const cell of cells) {
      const role = cell.dataset.role;
      // Cells before the first slide share it. A failure gets a slide of its own.
      const opens = (role === "slide" && started) || (role === "failed" && steps.length > 0);
      started ||= role === "slide";
      if (opens) slide += 1;
      if (opens || role === "fragment" || !steps.length) steps.push(slide);
      placed.push({ cell, slide, step: steps.length - 1 });
    }
    return { steps, placed };
  }

  // Fill the window. A slide that is too tall first gives up some of its picture, and then shrinks.
  function fit(stage) {
    const scale = Math.min(innerWidth / WIDTH, innerHeight / HEIGHT), room = innerHeight / scale;
    stage.classList.toggle("qsd-words", !stage.querySelector(":not(.qsd-elsewhere) > .jp-CodeCell"));
    if (stage.offsetHeight > room) stage.classList.remove("qsd-words");
    for (let height = LARGEST_PICTURE; height >= SMALLEST_PICTURE; height -= 10) {
      stage.style.setProperty("--picture", `${height}px`);
      if (stage.offsetHeight <= room) break;
    }
    const shrunk = Math.min(1, room / Math.max(stage.offsetHeight, 1));
    stage.style.setProperty("--scale", scale * shrunk);
    stage.dataset.shrunk = shrunk.toFixed(2);
  }

  function addPager(move) {
    const pager = document.body.appendChild(document.createElement("nav"));
    pager.className = "qsd-pager";
    pager.innerHTML = '<button aria-label="Back">‹</button><span></span><button aria-label="Next">›</button>';
    pager.firstChild.onclick = () => move(-1);
    pager.lastChild.onclick = () => move(1);
    return pager.querySelector("span");
  }

  function showSlides(stage, cells) {
    const { steps, placed } = outline(cells);
    const counter = addPager(by => show(now + by));
    let now = 0;

    function show(step) {
      now = Math.max(0, Math.min(steps.length - 1, step));
      for (const { cell, slide, step: first } of placed) {
        cell.classList.toggle("qsd-elsewhere", slide !== steps[now]);
        cell.classList.toggle("qsd-unrevealed", slide === steps[now] && first > now);
      }
      counter.textContent = `${steps[now] + 1} / ${steps.at(-1) + 1}`;
      history.replaceState(null, "", `#${steps[now] + 1}`);
      fit(stage);
    }
    const showAddressed = () => show(steps.indexOf(Number(location.hash.slice(1)) - 1));

    document.body.classList.add("qsd-slides");
    for (const answer of stage.querySelectorAll('[data-role="fragment"] details')) answer.open = true;
    // The capture phase comes before a slider's own handler, which would take these keys.
    addEventListener("keydown", event => {
      const inControl = event.target.closest?.("input, select, textarea, button, summary, .noUi-handle");
      const by = CLICKER[event.key] ?? (inControl ? undefined : KEYBOARD[event.key]);
      if (!by || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      document.activeElement?.blur();
      show(now + by);
    }, true);
    addEventListener("hashchange", showAddressed);
    addEventListener("resize", () => fit(stage));
    new ResizeObserver(() => requestAnimationFrame(() => fit(stage))).observe(stage);
    showAddressed();
  }

  // After the mouse or Enter has used a control, the keys belong to the page again.
  function releaseControls(scroller) {
    const release = () => setTimeout(() => scroller.focus({ preventScroll: true }));
    scroller.tabIndex = -1;
    addEventListener("keydown", () => {
      if (document.activeElement === document.body) scroller.focus({ preventScroll: true });
    }, true);
    addEventListener("pointerup", () => {
      if (!document.activeElement?.matches("input, select, textarea")) release();
    }, true);
    addEventListener("change", release, true);
  }

  // On a problem sheet, each run of solution cells waits behind a button.
  function hideSolutions(cells) {
    let solution = null;
    for (const cell of cells) {
      if (cell.dataset.role !== "solution") {
        solution = null;
        continue;
      }
      if (!solution) {
        const parts = solution = [], button = document.createElement("button");
        button.className = "qsd-solution";
        button.textContent = "Show or hide the solution";
        button.onclick = () => parts.forEach(part => part.classList.toggle("qsd-elsewhere"));
        cell.before(button);
      }
      solution.push(cell);
      cell.classList.add("qsd-elsewhere");
      for (const folded of cell.querySelectorAll("details")) folded.open = true;
    }
  }

  addEventListener("DOMContentLoaded", () => {
    const stage = document.querySelector("#rendered_cells > div");
    const cells = [...stage.querySelectorAll("[data-role]")];
    releaseControls(stage.parentElement);
    hideSolutions(cells);
    if (cells.some(cell => cell.dataset.role === "slide")) showSlides(stage, cells);
  });
})();
