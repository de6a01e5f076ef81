// Keeps the figures in step with the sliders: roughly while one moves, and accurately at rest.

const REST = 150; // milliseconds without a move, after which a slider is at rest
const PLAY_TIME = 5000; // milliseconds that the runs take to cross their picture

const all = (selector) => [...document.querySelectorAll(selector)];
const figures = all("[data-figure]").map((element) => ({ element, memory: {}, html: "" }));
const inSight = new Set();

let settings = fromAddress(location.hash);
let step = stepIn(location.hash); // the id of the step in the address, if any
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

/** Pictures are measured in sixteenths of their type size, so that they grow with it. */
function draw(some = figures) {
  const boxes = some.map(({ element, memory }) => {
    const unit = parseFloat(getComputedStyle(element).fontSize) / 16;
    return { width: element.clientWidth / unit, height: element.clientHeight / unit, memory };
  });
  some.forEach((figure, i) => {
    const html = FIGURES[figure.element.dataset.figure](boxes[i], view);
    if (html !== figure.html) figure.element.innerHTML = figure.html = html;
  });
  showGameControls();
}

function showGameControls() {
  const aim = view.game.aim(view), offSlider = aim < 0 || aim > SLIDERS.theta.stops.at(-1);
  showSlider(document.querySelector("#game [name=theta]"), aim, offSlider ? (aim + 90) % 90 : aim);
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
  showPresetWords();
  const [now, wanted] = [location.hash || "#", toAddress(step, settings)];
  if (now !== wanted) history.replaceState(null, "", wanted);
  for (const link of all("a[data-step]")) link.href = toAddress(link.dataset.step, settings);
  document.body.ariaBusy = false;
}

/** The settings of a preset, such as "s=0". It leaves the angles and the coin as they are. */
function withPreset(preset) {
  const given = fromAddress(`#${preset}`);
  return { ...settings, ...Object.fromEntries(PHYSICAL.map((name) => [name, given[name]])) };
}

/** Show the sentence that explains a preset, for as long as the settings are that preset's. */
function showPresetWords() {
  for (const words of all("[data-explains]")) {
    const preset = withPreset(words.dataset.explains);
    words.hidden = PHYSICAL.some((name) => preset[name] !== settings[name]);
  }
}

const stepOf = (element) => element.closest("section[id]")?.id ?? "";

/** Follow a new address. One that names only a step, such as #game, keeps the settings. */
function followAddress() {
  step = stepIn(location.hash);
  if (!step || location.hash !== `#${step}`) settings = fromAddress(location.hash);
  settle();
  scrollToStep();
}

const scrollToStep = () => document.getElementById(step)?.scrollIntoView();

/** Paper cannot be clicked, so it gets finished runs and open answers. */
function prepareToPrint() {
  const closed = all("details:not([open])");
  closed.forEach((answer) => (answer.open = true));
  addEventListener("afterprint", () => closed.forEach((answer) => (answer.open = false)), { once: true });
  cancelAnimationFrame(playing);
  view.played = 1;
  draw();
}

function moved(name, value, input) {
  settings[name] = value;
  step = stepOf(input);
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
    showPresetWords();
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
  addEventListener("click", ({ target }) => { // figures draw presets too, so listen above them
    const preset = target.closest("[data-preset]");
    if (!preset) return;
    [settings, step] = [withPreset(preset.dataset.preset), stepOf(preset)];
    settle();
  });
  for (const link of all("a[data-step]")) { // a link to the present address fires no hashchange
    link.addEventListener("click", () => link.hash === location.hash && scrollToStep());
  }
  document.querySelector("#game [name=theta]").addEventListener("input", () => {
    if (view.game.player === "solver") choosePlayer("one");
  });
  addEventListener("pointerdown", (event) => (view.dragging = event.target.type === "range"));
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, () => view.dragging && ((view.dragging = false), settle()));
  }
  addEventListener("hashchange", followAddress);
  addEventListener("beforeprint", prepareToPrint);
  matchMedia("print").addEventListener("change", () => draw()); // for the paper's own width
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
scrollToStep();
play();
