// What each `data-figure` element shows. A figure takes its box and the page's `view`, which has
// the settings, the `solved` strategies and their `costs`, and returns HTML.

const STRATEGIES = {
  fixed: "the best fixed angle",
  local: "adapting the angle",
  collective: "adapting, with pairs",
};
const RUNS = 10;
const MOST_POINTS = 160; // of one line; longer ones are thinned

const thinned = (points) => {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, i) => i % stride === 0 || i === points.length - 1);
};
const isDecided = ({ q, solved }) => Math.abs(logit(q)) >= solved.T;
const DECIDED = "The prior is already within the allowed error of certainty, so no photon is needed.";

/** Why there is nothing to measure, if that is so. */
const obstacle = (view) => (isDecided(view) ? DECIDED : view.solved.trouble);

/** An axis that holds still while a slider moves, as long as the data fit it. */
function steadyAxis(box, view, most, name) {
  const fits = box.memory.axis && most <= box.memory.axis.high && most > box.memory.axis.high / 5;
  if (!(view.dragging && fits)) box.memory.axis = upTo(1.1 * most, name);
  return box.memory.axis;
}

/** Simulated runs that pick their measurements by `choose(L)`, and take `mean` copies. */
function runs(box, view, choose, mean) {
  const { T } = view.solved;
  const x = steadyAxis(box, view, 2.1 * mean + 2, "photons used, in simulated runs");
  const held = view.dragging ? box.memory.reach : 0; // so that the thresholds are seen to move
  box.memory.reach = clamp(held, ROOM * T, 5 * T);
  const { at, marks } = corridor(box, x, T, box.memory.reach);
  const drawn = range(1, RUNS).map((i) => {
    const { state, path } = simulatedRun(choose, view.q, T, x.high, seeded(RUNS * view.seed + i));
    const soFar = path.filter(([copies]) => copies <= view.played * x.high);
    const [last, hasVerdict] = [at(soFar.at(-1)), Math.abs(soFar.at(-1)[1]) >= T];
    const end = hasVerdict ? dot(last, 3.2, `verdict rho${state}`) : arrowhead(last, `rho${state}`);
    return [line(thinned(soFar).map(at), `run rho${state}`), end];
  });
  return picture(box, [marks, drawn]);
}

/** The angle that a strategy chooses at each belief. */
function choices(box, view, strategy) {
  const { T, pair } = view.solved, L = logit(view.q);
  const low = lowestAngle(pair) - 1, high = low + 91;
  const inRange = (angle) => angle >= low && angle <= high;
  const ticks = range(-1, 4).map((i) => 30 * i).filter(inRange).map((angle) => [angle, degrees(angle)]);
  const { at, marks } = axes(box, beliefAxis(T, T), { low, high, ticks, name: "best angle" });
  for (const [state, polarization] of [0, KET_ANGLE].entries()) {
    const angle = named(pair, polarization), words = angle === polarization ? "along" : "across";
    const ends = [at([-T, angle]), at([T, angle])], [x, y] = ends[1 - state];
    marks.push(line(ends, `polarization rho${state}`));
    // Each label stands on the side where its state is the likelier, which the dots have left.
    const text = `${words} ${STATES[state]}`, kind = `named rho${state}`;
    marks.push(state ? label([x + 22, y - 5], text, kind) : label([x - 22, y + 15], text, `end ${kind}`));
  }
  const dots = range(-60, 60).map((i) => {
    const where = (T * i) / 60.5, m = strategy.choices[cellOf(strategy.nodes, where)];
    return dot(at([where, m.angle]), 2, m.copies === 1 ? "local" : "collective");
  });
  if (isDecided(view)) return picture(box, [marks, dots]);
  const now = strategy.best(L);
  const ring = dot(at([L, now.angle]), 5.5, `open ${now.copies === 1 ? "local" : "collective"}`);
  return picture(box, [marks, line([at([L, low]), at([L, high])], "guide"), dots, ring]);
}

/** How one cost compares with another, in words. */
function saving(cost, other, than) {
  const share = 1 - cost / other;
  return share < 0.01 ? `within 1 % of ${than}` : `${Math.round(100 * share)} % fewer than ${than}`;
}

/** The coin's true side, and its tosses so far: true for heads. */
function tossed({ bias, tosses, coinSeed }) {
  const random = seeded(coinSeed);
  const chanceOfHeads = random() < 0.5 ? bias : 1 - bias;
  return range(1, tosses).map(() => random() < chanceOfHeads);
}
const coinOdds = (heads, bias) => sum(heads.map((head) => (head ? 1 : -1))) * logit(bias);

/** The mean copies for keeping the polarizer at θ, or null if that takes too many. */
function keptAngle({ solved: { pair, T }, theta, q, rough }) {
  const m = oneCopy(pair, theta);
  const estimate = wald(0, T, evidence(m));
  if (estimate > MOST_COPIES) return null;
  return { m, copies: repeated(m, logit(q), T, effort(rough, estimate).atPrior) };
}
const POOR_ANGLE = "At this angle the states look too much alike for a run to end in good time.";

/** A figure that needs the strategies, and a figure that needs an undecided prior too. */
const ifSolved = (figure) => (box, view) =>
  view.solved.trouble ? notice(view.solved.trouble) : figure(box, view);
const ifOpen = (figure) => (box, view) => obstacle(view) ? notice(obstacle(view)) : figure(box, view);

const FIGURES = {
  /** The settings are shared, so each figure says how they differ from the paper's. */
  changes(_, view) {
    const changed = unusual(view, PHYSICAL).map((name) => {
      return `<b>${SLIDERS[name].symbol}&nbsp;=&nbsp;${valueText(name, view[name])}</b>`;
    });
    if (!changed.length) return "<span>At the paper's values.</span>";
    return `<span class="changed">Changed: ${changed.join(", ")}.
      <button data-preset="">Back to the paper's values</button></span>`;
  },

  pairsSaving(_, view) {
    if (obstacle(view)) return "";
    const share = 1 - view.costs.collective / view.costs.local;
    return `Here they save <b>${share < 0.01 ? "less than 1" : Math.round(100 * share)}&nbsp;%</b>.`;
  },

  bestMeasurement: (box, view) =>
    blochCircle(box, view.solved.pair, !obstacle(view) && view.solved.collective.best(logit(view.q))),

  bestRuns: ifOpen((box, view) => {
    const { nodes, choices } = view.solved.collective;
    return runs(box, view, (L) => choices[cellOf(nodes, L)], view.costs.collective);
  }),

  cost: ifSolved((box, view) => {
    const { curves } = view.solved, names = Object.keys(STRATEGIES);
    const most = Math.max(...curves.fixed.map(([, N]) => N), view.costs.fixed);
    const y = steadyAxis(box, view, most, "mean photons N(q)");
    const { at, marks } = axes(box, probabilityAxis("prior belief q"), y);
    const halves = (curve) => [curve.filter(([q]) => q <= 0.51), curve.filter(([q]) => q >= 0.49)];
    const inView = (curve) => curve.filter(([, N]) => N <= y.high);
    const ghosts = Object.values(view.papersCurves).flatMap(halves).map(inView);
    return picture(box, [
      marks,
      ghosts.map((curve) => line(thinned(curve).map(at), "ghost")),
      line([at([view.q, 0]), at([view.q, y.high])], "guide"),
      names.map((name) => line(thinned(curves[name]).map(at), `curve ${name}`)),
      names.map((name) => dot(at([view.q, view.costs[name]]), name === "local" ? 5 : 4, name)),
    ]);
  }),

  totals: (_, { costs }) =>
    Object.entries(STRATEGIES)
      .map(([name, words]) => [name, costs ? count(costs[name]) : "–", words])
      .map(([name, number, words]) => `<p class="${name}"><b>${number}</b> ${words}</p>`)
      .join(""),

  coin(box, view) {
    const heads = tossed(view);
    const y = probabilityAxis("belief that it favours heads");
    const { at, marks } = axes(box, upTo(SLIDERS.tosses.stops.at(-1), "tosses"), y);
    const after = (n) => expit(coinOdds(heads.slice(0, n), view.bias));
    const path = range(0, heads.length).map((n) => at([n, after(n)]));
    const dots = heads.map((head, i) => dot(path[i + 1], 4, head ? "rho0" : "rho1"));
    return picture(box, [marks, line(path, "run"), dots]);
  },

  coinWords(_, view) {
    const heads = tossed(view), number = heads.filter(Boolean).length;
    return `Simulated: <span class="key rho0">heads ${number}</span>,
      <span class="key rho1">tails ${heads.length - number}</span>.
      Your belief is now <b>${belief(coinOdds(heads, view.bias))}</b>.`;
  },

  polarizer: (box, { solved, theta }) => blochCircle(box, solved.pair, oneCopy(solved.pair, theta)),

  oneOutcomes: (_, { solved, theta, q }) => photonTable(oneCopy(solved.pair, theta), logit(q)),

  keptRuns: ifOpen((box, view) => {
    const kept = keptAngle(view);
    return kept ? runs(box, view, () => kept.m, kept.copies) : notice(POOR_ANGLE);
  }),

  keptWords(_, view) {
    const kept = !obstacle(view) && keptAngle(view);
    if (!kept) return "";
    return `Keeping ${view.theta}° costs <b>${count(kept.copies)}</b> photons on average.
      The best fixed angle costs <b class="key fixed">${count(view.costs.fixed)}</b>.`;
  },

  bestPolarizer: (box, view) =>
    blochCircle(box, view.solved.pair, !obstacle(view) && view.solved.local.best(logit(view.q))),

  localChoices: ifSolved((box, view) => choices(box, view, view.solved.local)),

  localWords(_, view) {
    if (obstacle(view)) return obstacle(view);
    const { local, fixed } = view.costs;
    return `Adapting costs <b class="key local">${count(local)}</b> photons,
      ${saving(local, fixed, `the best fixed angle's <b class="key fixed">${count(fixed)}</b>`)}.`;
  },

  pairOutcomes: (_, { solved, joint }) => pairTable(twoCopies(solved.pair, joint)),

  collectiveChoices: ifSolved((box, view) => choices(box, view, view.solved.collective)),

  collectiveWords(_, view) {
    if (obstacle(view)) return obstacle(view);
    const { collective, local } = view.costs;
    return `With pairs it takes <b class="key collective">${count(collective)}</b> photons,
      ${saving(collective, local, "adapting alone")}.`;
  },
};
