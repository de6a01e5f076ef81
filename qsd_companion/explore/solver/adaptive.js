// The paper's Eq. 1 on a grid of log-odds, as in the solver notebook:
//
//     N(L) = 0 if |L| ≥ T, and otherwise the least, over measurements, of n + Σₖ Pₖ N(L + shiftₖ).
//
// Two things make it quick enough for a slider. The nodes crowd towards the thresholds, where N
// changes fastest. And each choice of measurements is costed in full before it is improved.

const TOLERANCE = 1e-3; // in copies for each step, and so the relative error that is left in N
const MOST_ROUNDS = 30; // a guard; about six are needed
const LONG_RUN = 150; // copies; beyond this, elimination is quicker than substitution
const FOLLOWED = 0.02; // a future with this chance is worked out, and not read off the grid

/** Nodes from −T to T, for a walk whose steps have about this size. Fineness 1 gives about 400. */
function grid(T, step, fineness) {
  const nearThreshold = (L) => Math.min(step, T) / 100 + (T - L) / 40;
  const nearMiddle = (L) => (step / 10) * (1 + L ** 2 / 2); // N bends most at L = 0
  const spacing = (L) => Math.min(nearThreshold(L), nearMiddle(L), T / 150) / fineness;
  const upper = [];
  for (let L = T - 1e-12; L > 0; L -= spacing(L)) upper.push(L); // N jumps at T, so stay inside
  return Float64Array.from([...upper.map((L) => -L), ...upper.reverse()]);
}

/** The index of the cell between two nodes that holds L. */
function cellOf(nodes, L) {
  let low = 0, high = nodes.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (nodes[middle] <= L) low = middle;
    else high = middle;
  }
  return low;
}

/** The right-hand side of Eq. 1 at each of the increasing log-odds `at`, and what attains it. */
function improve(measurements, nodes, N, at) {
  const q = at.map(expit), edge = nodes.at(-1);
  const least = at.map(() => Infinity), cost = at.map(() => 0), choices = new Array(at.length);
  for (const m of measurements) {
    cost.fill(m.copies);
    for (let k = 0; k < m.shifts.length; k++) {
      const shift = m.shifts[k], p0 = m.p0[k], p1 = m.p1[k];
      for (let i = 0, j = cellOf(nodes, at[0] + shift); i < at.length; i++) {
        const L = at[i] + shift;
        if (Math.abs(L) > edge) continue; // decided, so there is nothing more to pay
        while (nodes[j + 1] < L) j++;
        const after = N[j] + ((N[j + 1] - N[j]) * (L - nodes[j])) / (nodes[j + 1] - nodes[j]);
        cost[i] += (p1 + q[i] * (p0 - p1)) * after;
      }
    }
    for (let i = 0; i < at.length; i++) {
      if (cost[i] >= least[i] - 1e-9) continue; // ties go to the first, which has fewer copies
      least[i] = cost[i];
      choices[i] = m;
    }
  }
  return { least, choices };
}

/** With the choices held, Eq. 1 is linear: N[i] = copies + Σ weights[k] · N[targets[k]]. */
function equations(nodes, choices) {
  return choices.map((m, i) => {
    const row = { copies: m.copies, targets: [], weights: [] };
    m.shifts.forEach((shift, k) => {
      const L = nodes[i] + shift, j = cellOf(nodes, L), P = chance(m, k, expit(nodes[i]));
      if (Math.abs(L) > nodes.at(-1)) return;
      const share = (L - nodes[j]) / (nodes[j + 1] - nodes[j]);
      row.targets.push(j, j + 1);
      row.weights.push(P * (1 - share), P * share);
    });
    return row;
  });
}

/** The best adaptive strategy. `known` is the one for some of the measurements, to start from. */
function adaptive(measurements, T, fineness, known) {
  const strongest = leastBy(measurements, (m) => -typicalStep(m));
  const nodes = known?.nodes ?? grid(T, typicalStep(strongest), fineness);
  const solve = wald(0, T, evidence(strongest)) > LONG_RUN ? byElimination : bySubstitution;
  const costOf = (choices, guess) => solve(equations(nodes, choices), guess, TOLERANCE / 2);

  let N = known?.N ?? costOf(Array.from(nodes, () => strongest), nodes.map(() => 0));
  let better = improve(measurements, nodes, N, nodes);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    if (better.least.every((value, i) => N[i] - value < TOLERANCE / Math.min(fineness, 1))) break;
    N = costOf(better.choices, better.least);
    better = improve(measurements, nodes, N, nodes);
  }

  const look = (L) => improve(measurements, nodes, N, Float64Array.of(L));
  /** N at one prior. The grid blurs the jumps of N, so the likely futures are followed first. */
  function copies(L, weight = 1) {
    if (Math.abs(L) >= T) return 0;
    const { least, choices: [m] } = look(L);
    if (weight < FOLLOWED) return least[0];
    const P = m.shifts.map((_, k) => chance(m, k, expit(L)));
    const onward = (p, k) => p && p * copies(L + m.shifts[k], 0.9 * weight * p); // 0.9 ends it
    return m.copies + sum(P.map(onward));
  }
  return { nodes, N, choices: better.choices, copies, best: (L) => look(L).choices[0] };
}
