// The two states, the measurements on them, and Bayes' rule.
//
// Everything works in the log-odds L = ln(q / (1 − q)). An outcome shifts L by ln(p₀/p₁) whatever
// the prior, and a run stops once |L| reaches the threshold T = ln((1 − ε)/ε). Angles are degrees.

const KET_ANGLE = 15; // between the two kets, as in the paper's Figs. 2 and 3

const sum = (values) => values.reduce((total, value) => total + value, 0);
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
const radians = (degrees) => (degrees * Math.PI) / 180;
const logit = (q) => Math.log(q / (1 - q));
const expit = (L) => 1 / (1 + Math.exp(-L));
const leastBy = (items, cost) => items.reduce((a, b) => (cost(b) < cost(a) ? b : a));

/** T, less a hair, so that rounding cannot keep a run going that has landed exactly on it. */
const threshold = (eps) => -logit(eps) - 1e-9;

/** The Bloch vectors of qsd_core's mixture_pair(s, d0=d0, d1=d1). */
function statePair({ s, d0, d1 }) {
  const turn = radians(2 * KET_ANGLE);
  const mixture = (share, noise) => ({
    x: (1 - noise) * share * Math.sin(turn),
    z: (1 - noise) * (1 - share + share * Math.cos(turn)),
  });
  return [mixture(s, d0), mixture(1 - s, d1)];
}

/** Born's rule: the chance that a photon passes a polarizer at this angle. */
const passes = (rho, angle) =>
  (1 + rho.z * Math.cos(radians(2 * angle)) + rho.x * Math.sin(radians(2 * angle))) / 2;

/** A measurement from its outcomes' chances under each state. It costs `copies`. */
function measurement(copies, angle, chances) {
  const [p0, p1] = chances.map((row) => row.map((p) => (p < 1e-15 ? 0 : p))); // rounding noise
  const shifts = p0.map((p, k) => (Math.abs(p - p1[k]) < 1e-15 ? 0 : Math.log(p / p1[k])));
  return { copies, angle, p0, p1, shifts };
}

function oneCopy(pair, angle) {
  const chances = (rho) => [passes(rho, angle), passes(rho, angle + 90)];
  return measurement(1, angle, pair.map(chances));
}

/** The basis ψ₁ … ψ₄ of the paper's Eq. 5. The chance of the singlet ψ₃ is det ρ. */
function twoCopies(pair, angle) {
  const chances = (rho) => {
    const [pass, block] = [passes(rho, angle), passes(rho, angle + 90)];
    const singlet = (1 - rho.x ** 2 - rho.z ** 2) / 4;
    return [pass ** 2, 2 * pass * block - singlet, singlet, block ** 2];
  };
  return measurement(2, angle, pair.map(chances));
}

/**
 * The angles θ and θ + 90° make the same measurement, with the outcomes swapped. We name it by the
 * one within 45° of Helstrom's angle, at which the states differ most. The two ends of that range
 * are the angle that tells nothing, so a plot of the best angle never has to wrap round.
 */
function lowestAngle([rho0, rho1]) {
  const helstrom = (Math.atan2(rho1.x - rho0.x, rho1.z - rho0.z) * 90) / Math.PI;
  return Math.ceil(((helstrom + 180) % 90) - 45);
}
function named(pair, angle) {
  const lowest = lowestAngle(pair);
  return lowest + ((angle - lowest + 180) % 90);
}

/** What the strategies may choose from: whole degrees, over the ranges of Eq. 5. */
const oneCopySet = (pair) => range(0, 89).map((angle) => oneCopy(pair, named(pair, angle)));
const twoCopySet = (pair) => range(-5, 20).map((angle) => twoCopies(pair, named(pair, angle)));

/** The chance of outcome k at the prior q. */
const chance = (m, k, q) => q * m.p0[k] + (1 - q) * m.p1[k];

/** The outcome that a uniform random number gives, if the state is ρ₀ (0) or ρ₁ (1). */
function outcome(m, state, uniform) {
  const p = state === 0 ? m.p0 : m.p1;
  const k = p.findIndex((share) => (uniform -= share) < 0);
  return k < 0 ? p.indexOf(Math.max(...p)) : k;
}

/** The mean step per copy towards the right threshold, under each state: E₀ and E₁ of Eq. 4. */
function evidence(m) {
  const mean = (p) => sum(p.map((weight, k) => weight && weight * m.shifts[k])) / m.copies;
  return [mean(m.p0), -mean(m.p1)];
}

/** The size of a typical step. For a weak measurement it is that of its shifts. */
function typicalStep(m) {
  const overlap = sum(m.p0.map((p, k) => Math.sqrt(p * m.p1[k])));
  return Math.sqrt(8 * Math.max(1 - overlap, 0));
}

/** Wald's formula: the mean copies from L if no run overshot ±T. It is a lower bound. */
function wald(L, T, [E0, E1]) {
  const endsHigh0 = Math.expm1(-T - L) / Math.expm1(-2 * T); // the chance, given ρ₀
  const endsHigh1 = endsHigh0 * Math.exp(L - T);
  const travel = (endsHigh) => (2 * endsHigh - 1) * T - L;
  if (!(E0 > 0 && E1 > 0)) return Infinity;
  return (expit(L) * travel(endsHigh0)) / E0 - (expit(-L) * travel(endsHigh1)) / E1;
}
