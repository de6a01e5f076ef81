// The game: a hidden state, and one measurement for each click.

const LONGEST_GAME = 10 * MOST_COPIES; // photons; "Play to the end" gives up after so many

class Game {
  results = []; // [copies, wrong] of each finished game at the present settings
  player = "one"; // who aims: the player at "one" photon or at "two", or the "solver"

  /** Draw a new hidden state. */
  restart({ q }) {
    this.hidden = Math.random() < q ? 0 : 1;
    this.path = [[0, logit(q)]];
    this.last = null; // the latest measurement, and its outcome
  }

  isOver({ solved }) {
    return Math.abs(this.path.at(-1)[1]) >= solved.T;
  }

  /** What the next click measures, if anything. */
  next(view) {
    if (obstacle(view) || this.isOver(view)) return null;
    if (this.player === "solver") return view.solved.collective.best(this.path.at(-1)[1]);
    return (this.player === "one" ? oneCopy : twoCopies)(view.solved.pair, view.theta);
  }

  /** The angle that the game's slider shows: the solver's choice, if the solver is playing. */
  aim(view) {
    const m = this.player === "solver" ? (this.next(view) ?? this.last?.m) : null;
    return m?.angle ?? view.theta;
  }

  /** Whether the game would end in good time if it went on as it is. */
  canFinish(view) {
    const m = this.next(view);
    if (!m || this.player === "solver") return Boolean(m);
    return wald(0, view.solved.T, evidence(m)) <= MOST_COPIES;
  }

  measure(view, m = this.next(view)) {
    if (!m) return;
    const [copies, L] = this.path.at(-1);
    const k = outcome(m, this.hidden, Math.random()), after = L + m.shifts[k];
    this.last = { m, k };
    this.path.push([copies + m.copies, after]);
    if (this.isOver(view)) this.results.push([copies + m.copies, (after > 0 ? 0 : 1) !== this.hidden]);
  }

  finish(view) {
    while (this.next(view) && this.path.at(-1)[0] < LONGEST_GAME) this.measure(view);
  }
}

/** What the latest measurement gave, as a sentence. */
function lastOutcome({ last }) {
  if (!last) return "";
  const { m, k } = last, what = m.copies === 1 ? "the photon" : "the pair gave";
  const name = m.copies === 1 ? ["passed", "was blocked"][k] : `“${OUTCOMES[2][k]}”`;
  return `At ${degrees(m.angle)}, ${what} <b>${name}</b>. `;
}

/** The standard error of the mean of two or more values. */
function standardError(values, mean) {
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  return Math.sqrt(variance / values.length);
}

Object.assign(FIGURES, {
  gameMeasurement: (box, view) => blochCircle(box, view.solved.pair, view.game.next(view)),

  gamePath: ifOpen((box, view) => {
    const { game } = view, m = game.next(view), [copies, L] = game.path.at(-1);
    const x = upTo(Math.max(10, 1.1 * (copies + 2)), "photons used, in a simulated game");
    const { at, marks } = corridor(box, x, view.solved.T);
    const kind = m ? "" : `rho${game.hidden}`, here = at([copies, L]);
    const futures = (m?.shifts ?? []).map((shift, k) => {
      const [P, there] = [chance(m, k, expit(L)), at([copies + m.copies, L + shift])];
      return P > 0 ? [line([here, there], "guide"), dot(there, 2 + 5 * Math.sqrt(P), "open")] : [];
    });
    const past = line(thinned(game.path).map(at), `curve ${kind}`);
    return picture(box, [marks, futures, past, dot(here, 4, kind)]);
  }),

  gameWords(_, view) {
    if (obstacle(view)) return obstacle(view);
    const { game } = view, m = game.next(view), [copies, L] = game.path.at(-1);
    if (!m) {
      const said = L > 0 ? 0 : 1;
      return `${lastOutcome(game)}Verdict after ${copies} photon${copies === 1 ? "" : "s"}:
        <b class="key rho${said}">${STATES[said]}</b>,
        which is ${said === game.hidden ? "right" : "wrong"}.`;
    }
    const futures = OUTCOMES[m.copies].flatMap((name, k) => {
      const [P, after] = [chance(m, k, expit(L)), belief(L + m.shifts[k])];
      return P > 0 ? `<span class="future">${name} (${percent(P)}) → ${after}</span>` : [];
    });
    return `${lastOutcome(game)}Your belief is <b>${belief(L)}</b>.<br>Next: ${futures.join("; ")}.`;
  },

  gameTally(_, view) {
    if (obstacle(view)) return "";
    const { results } = view.game;
    const best = `Best play averages
      <b class="key collective">${count(view.costs.collective)}</b> photons.`;
    if (!results.length) return best;
    const lengths = results.map(([copies]) => copies), mean = sum(lengths) / lengths.length;
    const doubt = lengths.length > 1 ? ` ± ${count(standardError(lengths, mean))}` : "";
    const errors = results.filter(([, wrong]) => wrong).length;
    return `${best} You average <b>${count(mean)}${doubt}</b>
      over ${results.length} game${results.length === 1 ? "" : "s"}, with ${errors} wrong.`;
  },
});
