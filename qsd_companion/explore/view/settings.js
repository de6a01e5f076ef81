// The sliders, and their values in the address after #.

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
  theta: { words: "polarizer", symbol: "θ", usual: 15, stops: range(0, 90), unit: "°" },
  bias: { words: "coin's bias", symbol: "p", usual: 0.6, stops: steps(50, 99, 100) },
  tosses: { words: "tosses", symbol: "n", usual: 25, stops: range(0, 40), whole: true },
};
const PHYSICAL = ["eps", "q", "s", "d0", "d1"];

/** The settings in an address. Whatever is not a plain number in its slider's range is ignored. */
function fromAddress(hash) {
  const given = new URLSearchParams(hash.slice(1));
  const entries = Object.entries(SLIDERS).map(([name, { usual, stops, whole }]) => {
    const text = given.get(name) ?? "";
    const value = text.length < 30 && /^[\d.][\d.e-]*$/i.test(text) ? Number(text) : NaN;
    const fits = value >= stops[0] && value <= stops.at(-1) && (!whole || Number.isInteger(value));
    return [name, fits ? value : usual];
  });
  return Object.fromEntries(entries);
}

function toAddress(settings) {
  const unusual = Object.entries(settings).filter(([name, value]) => value !== SLIDERS[name].usual);
  return `#${new URLSearchParams(unusual)}`;
}

/** Fill each `data-sliders` element. `moved(name, value)` hears of every move. */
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
      input.addEventListener("input", () => moved(name, stops[input.value]));
    }
  }
}

/** A setting may have several sliders, and they all show its value. */
function showSliders(settings) {
  for (const input of document.querySelectorAll(".slider input")) {
    const [{ stops, unit = "" }, value] = [SLIDERS[input.name], settings[input.name]];
    const text = (value > 0 && value < 1e-4 ? scientific(value) : value) + unit;
    if (input.ariaValueText === text) continue;
    input.value = stops.indexOf(leastBy(stops, (stop) => Math.abs(stop - value)));
    input.ariaValueText = input.parentElement.querySelector(".value").textContent = text;
  }
}
