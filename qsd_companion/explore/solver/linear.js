// Two ways to solve the linear equations N[i] = copies + Σ weights[k] · N[targets[k]].

/** Substitute again and again, up and down the rows in turn. It is quick when runs are short. */
function bySubstitution(rows, guess, tolerance) {
  const N = guess.slice();
  for (let sweep = 0, change = Infinity; change > tolerance; sweep++) {
    change = 0;
    for (let n = 0; n < N.length; n++) {
      const i = sweep % 2 ? n : N.length - 1 - n;
      const { copies, targets, weights } = rows[i];
      let value = copies;
      for (let k = 0; k < targets.length; k++) value += weights[k] * N[targets[k]];
      change = Math.max(change, Math.abs(value - N[i]));
      N[i] = value;
    }
  }
  return N;
}

/** Gaussian elimination. It is quick when steps are short, for then each row is a narrow band. */
function byElimination(rows) {
  const N = new Float64Array(rows.length);
  const row = new Float64Array(rows.length);
  const ahead = []; // ahead[i] has the weights that give N[i] from the nodes after it
  rows.forEach(({ copies, targets, weights }, i) => {
    targets.forEach((j, k) => (row[j] += weights[k]));
    const first = Math.min(i, ...targets);
    let end = Math.max(i, ...targets) + 1, constant = copies;
    for (let j = first; j < i; j++) {
      const weight = row[j], known = ahead[j];
      if (weight === 0) continue;
      for (let k = 0; k < known.length; k++) row[j + 1 + k] += weight * known[k];
      constant += weight * N[j];
      end = Math.max(end, j + 1 + known.length);
    }
    const leaves = 1 - row[i];
    ahead[i] = row.slice(i + 1, end);
    for (let k = 0; k < end - i - 1; k++) ahead[i][k] /= leaves;
    N[i] = constant / leaves;
    row.fill(0, first, end);
  });
  for (let i = rows.length - 1; i >= 0; i--) {
    for (let k = 0; k < ahead[i].length; k++) N[i] += ahead[i][k] * N[i + 1 + k];
  }
  return N;
}
