// Strategies that repeat one measurement with two outcomes. They need no grid.
//
// After n copies the log-odds depend only on how often each outcome came up, so the undecided runs
// sit on a short ladder. The mean cost is the sum, over n, of the chance of being undecided.

const STRIDE = 16; // copies between two looks at whether the sum can stop

/** The mean copies from L to a relative `tolerance`, or Infinity if they are over the `ceiling`. */
function repeated(m, L, T, tolerance, ceiling = Infinity) {
  if (Math.abs(L) >= T) return 0;
  const rise = m.shifts[0] > m.shifts[1] ? 0 : 1, fall = 1 - rise;
  const up = Math.min(m.shifts[rise], 3 * T), down = Math.max(m.shifts[fall], -3 * T);
  const rung = up - down, E = evidence(m);
  if (!(wald(L, T, E) < ceiling)) return Infinity;
  // A run overshoots by less than a step, which is like having thresholds that much further out.
  const slowest = [Math.min(...E), Math.min(...E)];
  const mostOvershoot = 1 + wald(0, T + Math.max(up, -down), slowest) - wald(0, T, slowest);

  // given0[r] is the chance of ρ₀ and of being on rung r. `bottom` is the log-odds of rung 0.
  const rungs = Math.ceil((2 * T) / rung) + 2, start = Math.ceil((L + T) / rung) - 1;
  const given0 = new Float64Array(rungs), given1 = new Float64Array(rungs);
  [given0[start], given1[start]] = [expit(L), expit(-L)];
  let bottom = L - start * rung, spent = 0, undecided = 1;
  for (let n = 0; ; n++) {
    if (n % STRIDE === 0 || undecided === 0) {
      let atLeast = spent;
      for (let r = 0; r < rungs; r++) {
        const weight = given0[r] + given1[r];
        if (weight > 0) atLeast += weight * Math.max(wald(bottom + r * rung, T, E), 1);
      }
      const doubt = (undecided * mostOvershoot) / 2;
      if (atLeast > ceiling) return Infinity;
      if (doubt <= tolerance * atLeast) return atLeast + doubt;
    }
    spent += undecided;
    const slides = bottom + down <= -T; // then a fall from rung 0 ends the run
    bottom += slides ? up : down;
    const top = Math.ceil((T - bottom) / rung); // the first rung past the threshold
    undecided =
      climb(given0, m.p0[rise], m.p0[fall], slides, top) +
      climb(given1, m.p1[rise], m.p1[fall], slides, top);
  }
}

/** Move the chances on a ladder by one outcome, and return what is left on it. */
function climb(ladder, rises, falls, slides, top) {
  let below = slides ? ladder[0] : 0, left = 0;
  for (let r = 0; r < top; r++) {
    const level = ladder[slides ? r + 1 : r];
    left += ladder[r] = below * rises + level * falls;
    below = level;
  }
  ladder.fill(0, top);
  return left;
}

/** The measurement that is cheapest to repeat from L, and its mean copies. */
function bestFixed(measurements, L, T, tolerance) {
  const bounded = measurements.map((m) => ({ m, bound: wald(L, T, evidence(m)) }));
  bounded.sort((a, b) => a.bound - b.bound);
  let best = { m: bounded[0].m, copies: Infinity };
  for (const { m, bound } of bounded) {
    const ceiling = best.copies * (1 - tolerance);
    if (bound >= ceiling) break;
    const copies = repeated(m, L, T, tolerance, ceiling);
    if (copies < best.copies) best = { m, copies };
  }
  return best;
}
