// The three strategies for given settings, and simulated runs of them.

const MOST_COPIES = 10000; // longer runs would make the sliders stick
const SHORT_RUN = 50; // copies; N then has visible jumps, and gets a finer grid
const SLOW_RUN = 300; // copies; the sums for a fixed angle are then long, and are cut sooner

/** How hard to work: roughly while a slider moves, and otherwise to within 1 %. */
function effort(draft, copies) {
  if (draft) return { fineness: 0.35, atPrior: 0.01, onCurve: 0.04, marks: 6 };
  if (copies > SLOW_RUN) return { fineness: 1, atPrior: 4e-3, onCurve: 0.01, marks: 8 };
  return { fineness: copies < SHORT_RUN ? 6 : 1, atPrior: 2e-4, onCurve: 0.008, marks: 12 };
}

/** All that does not depend on the prior. If there is no answer, `trouble` says why. */
function solve(settings, draft = false) {
  const [pair, T] = [statePair(settings), threshold(settings.eps)];
  if (Math.hypot(pair[0].x - pair[1].x, pair[0].z - pair[1].z) < 1e-12) {
    const trouble = "The two states are identical, so no measurement tells them apart.";
    return { pair, T, trouble };
  }
  const single = oneCopySet(pair);
  const estimate = Math.min(...single.map((m) => wald(0, T, evidence(m))));
  if (estimate > MOST_COPIES) {
    const trouble = `The states are too alike for this page: a fixed angle needs over
      ${MOST_COPIES.toLocaleString("en")} photons.`;
    return { pair, T, trouble };
  }
  const { fineness, onCurve, marks } = effort(draft, estimate);
  const local = adaptive(single, T, fineness);
  const collective = adaptive([...single, ...twoCopySet(pair)], T, fineness, local);
  const curve = ({ nodes, N }) => Array.from(nodes, (L, i) => [expit(L), N[i]]);
  // Each prior has its own best fixed angle, so that curve gets few points, most near its ends.
  const reach = (0.5 - settings.eps) * (1 - 1e-6);
  const marked = range(-marks, marks).map((i) => 0.5 + reach * Math.sin(radians((90 * i) / marks)));
  const curves = {
    fixed: marked.map((q) => [q, bestFixed(single, logit(q), T, onCurve).copies]),
    local: curve(local),
    collective: curve(collective),
  };
  /** The mean copies of each strategy from the prior q. */
  function costs(q, rough = false) {
    const L = logit(q);
    if (Math.abs(L) >= T) return { fixed: 0, local: 0, collective: 0 };
    const { m, copies } = bestFixed(single, L, T, effort(rough, estimate).atPrior);
    const weight = rough ? 4 * FOLLOWED : 1; // and so fewer futures are followed
    const adapted = { local: local.copies(L, weight), collective: collective.copies(L, weight) };
    return { fixed: copies, fixedAngle: m.angle, ...adapted };
  }
  return { pair, T, local, collective, curves, costs };
}

/** Uniform random numbers that a seed repeats, so that runs change smoothly with a slider. */
function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b); // MurmurHash3's mixing
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** A hidden state, and the [copies, L] after each measurement that `choose(L)` makes on it. */
function simulatedRun(choose, q, T, mostCopies, random) {
  const state = random() < q ? 0 : 1;
  const path = [[0, logit(q)]];
  for (let [copies, L] = path[0]; Math.abs(L) < T && copies < mostCopies; ) {
    const m = choose(L);
    copies += m.copies;
    L += m.shifts[outcome(m, state, random())];
    path.push([copies, L]);
  }
  return { state, path };
}
