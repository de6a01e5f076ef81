"""Sets of polarizers, and ways to check a plan that share no code with the planner."""

import csv
from copy import copy
from functools import cache

import numpy as np

import qsd_core as qsd
from qsd_companion import beyond
from tests.support.states import FIG3


@cache
def polarizers(pair, step=1):
    """The projective measurements, `step` degrees apart."""
    povms = {}
    for degrees in np.arange(0, 90, step):
        ket = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        povms[f"{degrees:g}°"] = [np.outer(ket, ket), np.eye(2) - np.outer(ket, ket)]
    return qsd.MeasurementSet.from_povms(pair, povms)


@cache
def fig3_plan(cap):
    return beyond.by_deadline(polarizers(FIG3, 2), 1e-4, 0.5, cap)


def random_settings(rng, count=2):
    """Settings of two or three outcomes. The first costs one copy, and the others one or two."""
    return qsd.MeasurementSet(
        qsd.Measurement(
            int(rng.integers(1, 3)) if i else 1, *rng.dirichlet([1] * rng.integers(2, 4), 2), str(i)
        )
        for i in range(count)
    )


def every_run(plan):
    """The mean, the error and the longest run, from every sequence of outcomes in turn."""

    def follow(run, chance):
        if (m := run.measurement) is None:
            yield chance.sum() * run.copies, chance[1 - run.verdict], run.copies
            return
        for k in np.flatnonzero(chance @ [m.p0, m.p1]):
            branch = copy(run)
            branch.observe(k)
            yield from follow(branch, chance * [m.p0[k], m.p1[k]])

    mean, error, copies = np.transpose([*follow(plan.start(), np.array([plan.q, 1 - plan.q]))])
    return mean.sum(), error.sum(), copies.max()


def follow_deadline_table(path, q, probabilities, runs, seed=0):
    """Runs of a controller that knows only the table, as docs/deadlines.md describes it.

    `probabilities(rows, h)` is the device, given a setting's outcome rows. Returns each run's
    copies, whether its verdict was wrong, and the chance of that by its last log-odds.
    """
    with open(path, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    outcomes, rules = {}, {}
    for row in rows:
        if row["kind"] == "outcome":
            outcomes.setdefault(row["setting"], []).append(row)
        else:
            for left in range(int(row["left_low"]), int(row["left_high"]) + 1):
                rules.setdefault(left, []).append(row)
    device = {name: [probabilities(own, h) for h in (0, 1)] for name, own in outcomes.items()}

    rng, deadline = np.random.default_rng(seed), max(rules)
    truth, L = 1 * (rng.random(runs) >= q), np.full(runs, np.log(q / (1 - q)))
    copies, verdict = np.zeros(runs, int), np.full(runs, -1)
    for left in range(deadline, -1, -1):
        now = np.flatnonzero((verdict < 0) & (copies == deadline - left))
        before = L[now]
        for rule in rules[left]:
            these = now[(float(rule["L_low"]) <= before) & (before < float(rule["L_high"]))]
            if rule["verdict"]:
                verdict[these] = int(rule["verdict"])
            elif len(these):
                cumulative = np.cumsum(device[rule["setting"]], axis=1)[truth[these], :-1]
                k = (rng.random((len(these), 1)) >= cumulative).sum(axis=1)
                L[these] += np.array([float(row["shift"]) for row in outcomes[rule["setting"]]])[k]
                copies[these] += int(rule["copies"])
    assert (verdict >= 0).all()
    return copies, verdict != truth, np.exp(-np.logaddexp(0, np.where(verdict, -L, L)))
