// Keeps the figures in step with the sliders: roughly while one moves, and accurately at rest.

const REST = 150; // milliseconds without a move, after which a slider is at rest
const PLAY_TIME = 5000; // milliseconds that the runs take to cross their picture

const all = (selector) => [...document.querySelectorAll(selector)];
const figures = all("[data-figure]").map((element) => ({ element, memory: {}, html: "" }));
const inSight = new Set();

let settings = fromAddress(location.hash);
const view = {
  game: new Game(),
  seed: 1,
  coinSeed: 3,
  played: 1, // how far the runs have moved across their picture, from 0 to 1
  dragging: false, // a pointer holds a slider, so axes hold still
  rough: false, // a slider of the problem is moving, so the costs at q are rough,
  draft: false, // and it is not q, so the strategies are too
};
let frame, resting, playing;

/** A function that is called again only when its first argument, a key, has changed. */
function remembering(compute) {
  let lastKey, value;
  return (key) => (key === lastKey ? value : ((lastKey = key), (value = compute())));
}
const strategies = remembering(() => solve(settings, view.draft));
const costs = remembering(() => view.solved.costs?.(view.q, view.rough));
const games = remembering(() => {
  view.game.results = [];
  view.game.restart(view);
});

function compute() {
  const { eps, q, s, d0, d1 } = Object.assign(view, settings);
  view.solved = strategies([eps, s, d0, d1, view.draft].join());
  view.costs = costs([eps, q, s, d0, d1, view.rough].join());
  games([eps, q, s, d0, d1].join());
}

/** Pictures are measured in sixteenths of the type size, so that they grow with it. */
function draw(some = figures) {
  const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const boxes = some.map(({ element: { clientWidth, clientHeight }, memory }) => {
    return { width: clientWidth / unit, height: clientHeight / unit, memory };
  });
  some.forEach((figure, i) => {
    const html = FIGURES[figure.element.dataset.figure](boxes[i], view);
    if (html !== figure.html) figure.element.innerHTML = figure.html = html;
  });
  document.getElementById("measure").ariaDisabled = !view.game.next(view);
  document.getElementById("finish").ariaDisabled = !view.game.canFinish(view);
}
const visible = () => figures.filter(({ element }) => inSight.has(element.closest("figure")));

function settle() {
  cancelAnimationFrame(frame);
  clearTimeout(resting);
  view.rough = view.draft = false;
  compute();
  showSliders(settings);
  draw();
  const [now, wanted] = [location.hash || "#", toAddress(settings)];
  if (now !== wanted) history.replaceState(null, "", wanted);
  document.body.ariaBusy = false;
}

function moved(name, value) {
  settings[name] = value;
  view.rough ||= PHYSICAL.includes(name);
  view.draft ||= PHYSICAL.includes(name) && name !== "q";
  view.played = 1;
  document.body.ariaBusy = true;
  cancelAnimationFrame(playing);
  cancelAnimationFrame(frame);
  clearTimeout(resting);
  frame = requestAnimationFrame(() => {
    compute();
    showSliders(settings);
    draw(visible());
    resting = setTimeout(settle, REST);
  });
}

/** Let the runs move across their pictures, unless the reader has asked for less motion. */
function play() {
  cancelAnimationFrame(playing);
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches, start = performance.now();
  const moving = figures.filter(({ element }) => element.dataset.figure.endsWith("Runs"));
  (function advance() {
    view.played = still ? 1 : Math.min((performance.now() - start) / PLAY_TIME, 1);
    draw(view.played < 1 ? moving.filter((figure) => visible().includes(figure)) : moving);
    if (view.played < 1) playing = requestAnimationFrame(advance);
  })();
}

function choosePlayer(player) {
  view.game.player = player;
  document.querySelector(`[name=player][value=${player}]`).checked = true;
}

const ACTIONS = {
  newRuns: () => (view.seed++, play()),
  newCoin: () => view.coinSeed++,
  measure: () => view.game.measure(view),
  finish: () => view.game.canFinish(view) && view.game.finish(view),
  newGame: () => view.game.restart(view),
};

function listen() {
  addSliders(moved);
  for (const button of all("[data-action]")) {
    button.addEventListener("click", () => (ACTIONS[button.dataset.action](), draw()));
  }
  for (const radio of all("[name=player]")) {
    radio.addEventListener("change", () => (choosePlayer(radio.value), draw()));
  }
  for (const preset of all("[data-preset]")) {
    preset.addEventListener("click", () => ((settings = fromAddress(preset.dataset.preset)), settle()));
  }
  document.querySelector("#game [name=theta]").addEventListener("input", () => {
    if (view.game.player === "solver") choosePlayer("one");
  });
  addEventListener("pointerdown", (event) => (view.dragging = event.target.type === "range"));
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, () => view.dragging && ((view.dragging = false), settle()));
  }
  addEventListener("hashchange", () => ((settings = fromAddress(location.hash)), settle()));
  addEventListener("resize", () => draw());
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) inSight.add(target);
      else inSight.delete(target);
    }
    draw(visible());
  });
  all("figure").forEach((figure) => watcher.observe(figure));
}

/** The paper's own case: its curves stay as ghosts, and its costs fill the table of results. */
function solvePapersCase() {
  const usual = fromAddress(""), solved = solve(usual), costs = solved.costs(usual.q);
  for (const cell of all("[data-cost]")) cell.textContent = count(costs[cell.dataset.cost]);
  view.papersCurves = solved.curves;
}

solvePapersCase();
listen();
settle();
play();
