// Numbers as text, and a few SVG marks. Colours and strokes are classes of style.css.

const STATES = ["ρ₀", "ρ₁"];
const ROOM = 1.22; // an axis of belief goes on past the thresholds, to leave room for a label

function scientific(value) {
  const [digits, power] = value.toExponential(2).split("e");
  const raised = [...power].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
  return `${Number(digits) === 1 ? "" : `${Number(digits)}×`}10${raised}`;
}

/** The belief at the log-odds L, which is rounded to 0 or 1 only if it is that. */
function belief(L) {
  const doubt = Number(expit(-Math.abs(L)).toPrecision(2));
  if (doubt > 0 && doubt < 1e-4) return (L > 0 ? "1−" : "") + scientific(doubt);
  return String(L > 0 ? Number((1 - doubt).toFixed(6)) : doubt);
}

const count = (N) => (N < 1000 ? N.toFixed(N < 10 ? 2 : 1) : Math.round(N).toLocaleString("en"));
const percent = (p) =>
  `${p < 0.01 ? Number((100 * p).toPrecision(2)) : (100 * p).toFixed(p > 0.99 ? 2 : 1)}&nbsp;%`;
const degrees = (angle) => `${angle}°`.replace("-", "−");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const point = ([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`;
const line = (points, kind) => `<polyline class="${kind}" points="${points.map(point).join(" ")}"/>`;
const dot = ([x, y], radius, kind) => `<circle class="${kind}" cx="${x}" cy="${y}" r="${radius}"/>`;
const label = ([x, y], text, kind = "") => `<text class="${kind}" x="${x}" y="${y}">${text}</text>`;
const arrowhead = ([x, y], kind) =>
  `<polygon class="${kind}" points="${[[x - 2, y - 4.5], [x + 7, y], [x - 2, y + 4.5]].map(point).join(" ")}"/>`;
const band = ([x0, y0], [x1, y1], kind) =>
  `<rect class="${kind}" x="${x0}" y="${y0}" width="${x1 - x0}" height="${y1 - y0}"/>`;
const picture = ({ width, height }, marks) =>
  `<svg viewBox="0 0 ${width} ${height}" aria-hidden="true">${marks.flat(3).join("")}</svg>`;
const notice = (text) => `<p class="notice">${text}</p>`;

/** An axis from 0 to a round number at or above `most`. */
function upTo(most, name) {
  const decade = 10 ** Math.floor(Math.log10(Math.max(most, 4) / 4));
  const step = decade * [1, 2, 5, 10].find((factor) => 5 * factor * decade >= most);
  const ticks = range(0, Math.max(Math.ceil(most / step), 2)).map((i) => [i * step, i * step]);
  return { low: 0, high: ticks.at(-1)[0], ticks, name };
}

const probabilityAxis = (name) => ({ low: 0, high: 1, ticks: [[0, 0], [0.5, 0.5], [1, 1]], name });

/** An axis of belief, even in the log-odds from −`reach` to `reach`, with ticks at the thresholds. */
function beliefAxis(T, reach) {
  const ticks = [-T, 0, T].map((L) => [L, belief(L)]);
  const name = "belief in ρ₀, stretched near 0 and 1";
  return { low: -reach, high: reach, ticks, name, margin: 62 };
}

/** Axes in a box. `at` takes a point of the data to the picture, and `marks` draws the frame. */
function axes({ width, height }, x, y) {
  const longest = (ticks) => Math.max(...ticks.map(([, text]) => String(text).length));
  const left = y.margin ?? Math.max(12 + 7 * longest(y.ticks), 34);
  const [right, top, bottom] = [width - 4 - 3.5 * longest(x.ticks), 24, height - 38];
  const at = ([u, v]) => [
    left + ((u - x.low) / (x.high - x.low)) * (right - left),
    bottom + ((clamp(v, y.low, y.high) - y.low) / (y.high - y.low)) * (top - bottom),
  ];
  const marks = [
    y.ticks.map(([v, text]) => [
      line([at([x.low, v]), at([x.high, v])], "grid"),
      label([left - 7, at([0, v])[1] + 4], text, "end"),
    ]),
    x.ticks.map(([u, text]) => label([at([u, 0])[0], bottom + 16], text, "middle")),
    line([[left, bottom], [right, bottom]], "axis"),
    label([(left + right) / 2, height - 5], x.name, "middle"),
    label([0, 12], y.name),
  ];
  return { at, marks };
}

/** Axes for belief against photons used, with the two regions where a run stops. */
function corridor(box, x, T, reach = ROOM * T) {
  const y = beliefAxis(T, reach), past = (T + reach) / 2;
  const { at, marks } = axes(box, x, y);
  const regions = [[y.high, T], [-T, y.low]].map(([upper, lower], state) => {
    const [right, middle] = at([x.high, (upper + lower) / 2]);
    return [
      band(at([0, upper]), at([x.high, lower]), `region rho${state}`),
      label([right - 5, middle + 4], `say ${STATES[state]}`, `end named rho${state}`),
    ];
  });
  return { at: ([n, L]) => at([n, clamp(L, -past, past)]), marks: [marks, regions] };
}

/** The states on the Bloch circle, where angles are doubled, and the axis of a measurement. */
function blochCircle(box, pair, m) {
  const radius = Math.min(box.width / 2 - 19, box.height / 2 - 29);
  const at = ({ x, z }, scale = 1) => [
    box.width / 2 + x * scale * radius,
    box.height / 2 - 8 - z * scale * radius,
  ];
  const towards = (angle) => ({ x: Math.sin(radians(2 * angle)), z: Math.cos(radians(2 * angle)) });
  const centre = at({ x: 0, z: 0 });
  const marks = [dot(centre, radius, "disc")];
  for (const angle of [45, 90, 135]) {
    const [x, y] = at(towards(angle), 1 - 18 / radius);
    marks.push(label([x, y + 4], `${angle}°`, "middle faint"));
  }
  if (m) {
    const kind = m.copies === 1 ? "local" : "collective";
    const ends = [m.angle, m.angle + 90].map((angle) => at(towards(angle), 1 + 13 / radius));
    const text = `${m.copies === 1 ? "one photon" : "a pair"}, at ${degrees(m.angle)}`;
    marks.push(line(ends, `basis ${kind}`), dot(ends[0], 5, kind), dot(ends[1], 4.5, `open ${kind}`));
    marks.push(label([box.width / 2, box.height - 3], text, `middle named ${kind}`));
  }
  pair.forEach((rho, state) => {
    const [x, y] = at(rho);
    marks.push(line([centre, [x, y]], `curve rho${state}`), dot([x, y], 5, `rho${state}`));
    const [beside, side] = state ? [[x + 1, y + 23], "start"] : [[x - 7, y + 19], "end"];
    marks.push(label(beside, STATES[state], `state rho${state} ${side}`));
  });
  return picture(box, marks);
}

const OUTCOMES = {
  1: ["passes", "is blocked"],
  2: ["both pass", "symmetric", "singlet", "both blocked"],
};

/** The factor by which an outcome with these chances multiplies the odds on ρ₀. */
function oddsFactor(p0, p1) {
  if (p1 === 0) return p0 > 0 ? "×&nbsp;∞" : "never";
  const factor = p0 / p1;
  return `×&nbsp;${factor >= 10 ? Math.round(factor) : Number(factor.toPrecision(2))}`;
}

/** The cells with an outcome's name, its chances, and what it does to the odds. */
function outcomeCells(name, p0, p1) {
  const bar = (p, state) =>
    `<div class="bar rho${state}">${STATES[state]}<i style="--share:${p}"></i>${percent(p)}</div>`;
  return `<th>${name}</th><td>${bar(p0, 0)}${bar(p1, 1)}</td><td>${oddsFactor(p0, p1)}</td>`;
}
const OUTCOME_HEADINGS = "<th>outcome</th><th>its chance, given</th><th>odds</th>";

/** One photon's outcomes, and where each would take the belief from L. */
function photonTable({ p0, p1, shifts }, L) {
  const rows = OUTCOMES[1].map((name, k) => {
    const after = p0[k] + p1[k] > 0 ? belief(L + shifts[k]) : "";
    return `<tr>${outcomeCells(name, p0[k], p1[k])}<td>${after}</td></tr>`;
  });
  return `<table class="outcomes"><tr>${OUTCOME_HEADINGS}<th>belief</th></tr>${rows.join("")}</table>`;
}

/** A pair's outcomes. The two entangled ones come last, above the outcome that they split. */
function pairTable({ p0, p1 }) {
  return `<table class="outcomes of-pair"><tr>${OUTCOME_HEADINGS}</tr>
    <tr>${outcomeCells("both pass", p0[0], p1[0])}</tr>
    <tr>${outcomeCells("both blocked", p0[3], p1[3])}</tr>
    <tr class="split">${outcomeCells("symmetric", p0[1], p1[1])}</tr>
    <tr class="split">${outcomeCells("+ singlet", p0[2], p1[2])}</tr>
    <tr class="split unsplit">${outcomeCells("= just one passes", p0[1] + p0[2], p1[1] + p1[2])}</tr>
    </table>`;
}
