// The sliders, and the address after #. That names a step and the settings, as in #pairs&s=0.

const decades = (first, last) =>
  range(first, last).flatMap((power) => [1, 2, 3, 5].map((digit) => Number(`${digit}e${power}`)));
const steps = (first, last, perUnit) => range(first, last).map((i) => i / perUnit);
const ERRORS = [...decades(-8, -2), ...steps(2, 8, 20)];
const NOISE = [0, ...decades(-3, -3), ...steps(1, 100, 100)];

// `usual` is the value in the paper's Fig. 3, where that has one.
const SLIDERS = {
  eps: { words: "allowed error", symbol: "ε", usual: 1e-4, stops: ERRORS },
  q: { words: "prior belief", symbol: "q", usual: 0.5, stops: [0.001, ...steps(1, 99, 100), 0.999] },
  s: { words: "mixing", symbol: "s", usual: 0.05, stops: steps(0, 100, 200) },
  d0: { words: "ρ₀'s noise", symbol: "d₀", usual: 0, stops: NOISE },
  d1: { words: "ρ₁'s noise", symbol: "d₁", usual: 0, stops: NOISE },
  theta: { words: "polarizer", symbol: "θ", usual: 30, stops: steps(0, 210, 2), unit: "°" },
  joint: { words: "the pair's angle", symbol: "θ", usual: 15, stops: steps(-10, 40, 2), unit: "°" },
  bias: { words: "coin's bias", symbol: "p", usual: 0.6, stops: steps(50, 99, 100) },
  tosses: { words: "tosses", symbol: "n", usual: 25, stops: range(0, 40), whole: true },
};
const PHYSICAL = ["eps", "q", "s", "d0", "d1"];

/** The settings in an address. Whatever is not a plain number in its slider's range is ignored. */
function fromAddress(hash) {
  const given = new URLSearchParams(hash.slice(1));
  const entries = Object.entries(SLIDERS).map(([name, { usual, stops, whole }]) => {
    const text = given.get(name) ?? "";
    const value = text.length < 30 && /^-?[\d.][\d.e-]*$/i.test(text) ? Number(text) : NaN;
    const fits = value >= stops[0] && value <= stops.at(-1) && (!whole || Number.isInteger(value));
    return [name, fits ? value : usual];
  });
  return Object.fromEntries(entries);
}

/** The step that an address names, or "". */
function stepIn(hash) {
  const first = hash.slice(1).split("&")[0];
  return [...document.querySelectorAll("section[id]")].some(({ id }) => id === first) ? first : "";
}

/** Those of the names whose setting is not the usual one. */
const unusual = (settings, names) => names.filter((name) => settings[name] !== SLIDERS[name].usual);

function toAddress(step, settings) {
  const values = unusual(settings, Object.keys(SLIDERS)).map((name) => `${name}=${settings[name]}`);
  return `#${[step, ...values].filter(Boolean).join("&")}`;
}

function valueText(name, value) {
  const digits = value > 0 && value < 1e-4 ? scientific(value) : String(value).replace("-", "−");
  return digits + (SLIDERS[name].unit ?? "");
}

/** Fill each `data-sliders` element. `moved(name, value, input)` hears of every move. */
function addSliders(moved) {
  for (const group of document.querySelectorAll("[data-sliders]")) {
    for (const name of group.dataset.sliders.split(" ")) {
      const { words, symbol, stops } = SLIDERS[name];
      group.insertAdjacentHTML(
        "beforeend",
        `<label class="slider"><span>${words} <b>${symbol} = <span class="value"></span></b></span>
        <input type="range" name="${name}" max="${stops.length - 1}" aria-label="${words} ${symbol}"
        autocomplete="off"></label>`,
      );
      const input = group.lastElementChild.querySelector("input");
      input.addEventListener("input", () => moved(name, stops[input.value], input));
    }
  }
}

/** Put a slider's thumb at the stop nearest to `position`, and its value beside it. */
function showSlider(input, value, position = value) {
  const { stops } = SLIDERS[input.name], text = valueText(input.name, value);
  if (input.ariaValueText === text) return;
  input.value = stops.indexOf(leastBy(stops, (stop) => Math.abs(stop - position)));
  input.ariaValueText = input.parentElement.querySelector(".value").textContent = text;
}

/** A setting may have several sliders, and they all show its value. The game shows its own aim. */
function showSliders(settings) {
  for (const input of document.querySelectorAll(".slider input")) {
    if (!input.closest("#game")) showSlider(input, settings[input.name]);
  }
}
