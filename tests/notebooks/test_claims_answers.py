"""The claims notebook: no verdict is a foregone conclusion, and its text says what it computes."""

from dataclasses import replace
from functools import cache
from math import cos, log, pi, sin
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

import qsd_core as qsd
from qsd_companion import Claims
from tests.support.notebooks import code, says, variables

COMPARISONS = [text for text in code("claims") if text.startswith("# Compare:")]
MISPRINTS = {"s10_case_1", "s10_posterior", "zero_limit", "mixing"}


@pytest.fixture
def nb():
    return variables("claims")


def compared(text, **changed):
    """The rows that one cell records, by claim, after some of its inputs have been replaced."""
    namespace, claims = variables("claims").printed.__globals__, Claims()
    with patch.dict(namespace, changed, claims=claims):
        exec(text, namespace)
    return {
        claim: (row.ours, claims._judged(claim).verdict) for claim, row in claims._results.items()
    }


@cache
def table():
    """For each claim: its cell, our result, and the verdict."""
    return {claim: (text, *row) for text in COMPARISONS for claim, row in compared(text).items()}


def distorted(strategy, factor):
    """A strategy whose N is multiplied by a number, or by a function of the prior."""
    return SimpleNamespace(
        copies=lambda q: strategy.copies(q) * (factor(q) if callable(factor) else factor),
        uncertainty=strategy.uncertainty,
        measurement=strategy.measurement,
    )


def cost(name, factor):
    return lambda nb: {"N": nb.N | {name: factor * nb.N[name]}}


def eta(name, value):
    return lambda nb: {"etas": nb.etas | {0.05: nb.etas[0.05] | {name: value}}}


def example(letter, instead):
    return lambda nb: {"found": nb.found | {letter: nb.found[instead]}}


def on_device(**report):
    true = {"mean_copies": 64.4, "error_rate": 1e-4}
    return lambda nb: {"achieved": dict.fromkeys(nb.achieved, SimpleNamespace(**true | report))}


def plate_turned(plate, degrees=5):
    """One plate is turned away from our angle for it."""

    def change(nb):
        def plate_angles(*setting):
            angles = qsd.experiment.plate_angles(*setting)
            return angles | {plate: angles[plate] + np.radians(degrees)}

        return {"experiment": like(qsd.experiment, plate_angles=plate_angles)}

    return change


def like(module, **changed):
    return SimpleNamespace(**vars(module) | changed)


def shifted_transitions(nb):
    return {"changes": nb.changes + [100, -200, 200, -100]}


def two_elements_only(nb):
    """At each prior, the best of the projective measurements on the same directions."""
    bases = [np.array([p[[i, i + 360]] for p in nb.born]) for i in range(360)]
    best = {q: min(bases, key=lambda p: nb.to_come(q, *p).sum()) for q in (0.4, 0.5)}
    return {"chosen": {q: qsd.Measurement(1, *p) for q, p in best.items()}}


def s12_without_its_second_line(nb):
    return {"S12": lambda q, G: 2 * np.sqrt(q * (1 - q)) * G}


def undisturbed(nb):
    """A weak measurement that would leave the copy as it was."""
    return {"weakly": lambda *setting: (*nb.weakly(*setting)[:2], cos(nb.X))}


def wrong_walk(nb):
    return {"experiment": like(qsd.experiment, walk=lambda psi, t: qsd.experiment.walk(psi, -t))}


# A wrong value or a broken input for each claim. For one that differs, it is the right value.
CHANGES = {
    "saving": cost("GOFL", 1.02),
    "saving_percent": cost("GOFL", 1.02),
    "goac": cost("GOAC", 1.02),
    "goal": cost("GOAL", 1.02),
    "gofc": cost("GOFC", 1.02),
    "gofl": cost("GOFL", 1.02),
    "goal_low": lambda nb: {"goal": distorted(nb.goal, 1.02)},
    "order": cost("GOFC", 0.9),
    "wide_range": lambda nb: {"goac": distorted(nb.goac, lambda q: 1 + 0.1 * (q < 0.2))},
    "not_helstrom": lambda nb: {"helstrom": nb.N["GOFL"]},
    "transitions": lambda nb: {"changes": nb.changes[[0, 3]]},
    **{f"transition_{i}": shifted_transitions for i in (1, 2, 3)},
    "transition_4": lambda nb: {"changes": nb.changes - 400 * (np.arange(4) == 3)},
    "local_wins": lambda nb: {"at_once": np.where(abs(nb.scan - 0.5) < 0.2, 2, nb.at_once)},
    "local_bound": lambda nb: {"goal": distorted(nb.goal, 1.02)},
    "lab_beats_bound": lambda nb: {"proof": replace(nb.proof, W=nb.proof.W - 5)},
    "lab_goac_low": on_device(mean_copies=55),
    **dict.fromkeys(["lab_goac", "lab_saving", "lab_saving_percent"], on_device(mean_copies=70)),
    "lab_error": on_device(error_rate=1.5e-4),
    "lab_eta": lambda nb: {"eta_from_counts": 6.8},
    "converged": lambda nb: {"curves": nb.curves[:5]},
    "from_above": lambda nb: {"curves": nb.curves * 0.997},
    "two_or_three": two_elements_only,
    "goal_beats_gofl": lambda nb: {"X": pi / 12},
    "eta_lowest": eta("GOAC", 6.8),
    "eta_adaptivity": eta("GOFC", 6.7),
    "eta_limit": eta("GOAC", 6.1),
    "s1a_angles": example("a", "b"),
    **{f"s1b_{i}": example("b", "c") for i in (1, 2, 3)},
    **{f"s1c_{i}": example("c", "b") for i in (1, 2, 3)},
    "s1_steps": example("b", "c"),
    "s1_weights": lambda nb: {"printed_weights": lambda angles: nb.printed_weights(angles)[::-1]},
    "s9": lambda nb: {"outcomes": lambda eps, q: nb.outcomes(1.01 * eps, q)},
    "s10": lambda nb: {"solved": distorted(nb.solved, 0.999)},
    "s10_case_1": lambda nb: {"case_1": 2 / (2 - sum(p[2] for p in nb.outcomes(0.05, 0.5)))},
    "s10_posterior": lambda nb: {"case_3": 1 + nb.P * nb.solved.copies(0.1 * nb.p0[1] / nb.P)},
    "case_4": lambda nb: {"edge": 1.03 * nb.edge},
    "pure_mirror": lambda nb: {"solved": distorted(nb.solved, lambda q: 1 + q / 100)},
    "q_c": lambda nb: {"q_c": cos(nb.X) / (1 + cos(nb.X))},
    "zero_maximum": lambda nb: {"most": 0.99 * nb.most},
    "zero_limit": lambda nb: {"least": 1 / sin(nb.X) ** 2},
    **dict.fromkeys(["s12", "s13", "s14"], s12_without_its_second_line),
    "zero_collective": lambda nb: {"outcomes": lambda eps, q: nb.outcomes(eps, 0.5)},
    "zero_weak": undisturbed,
    "preparation": lambda nb: {"PREPARE": nb.PREPARE | {"H3": 7.5}},
    "mixing": lambda nb: {"ORDER": [(0, 0), (0, 1), (1, 0), (1, 1)]},
    "walk": wrong_walk,
    "h4": plate_turned("H4", 45),
    "sweep": plate_turned("H9"),
    "one_copy": plate_turned("H8"),
}


def test_every_claim_is_put_to_the_test():
    assert CHANGES.keys() == table().keys() == Claims()._current().keys()


@pytest.mark.parametrize("claim", CHANGES)
def test_a_wrong_value_or_a_broken_input_turns_the_verdict(claim, nb):
    text, ours, verdict = table()[claim]
    now_ours, now = compared(text, **CHANGES[claim](nb))[claim]
    if verdict == "laboratory":  # never judged, but what stands beside it must follow the device
        assert now == "laboratory" and now_ours != ours
    else:
        assert now == ("agrees" if verdict.endswith("differs") else "differs")


def test_the_closing_paragraph(nb):
    def having(verdict):
        return {claim for claim, row in table().items() if row[2] == verdict}

    assert having("close") == {"goac", "goal", "goal_low", "gofc", "gofl", "saving"}
    assert having("differs") == MISPRINTS and table()["saving"][1].startswith("16.4")
    assert having("ours differs") == {"h4"}
    assert {"order", "lab_beats_bound"} <= having("agrees")
    assert says("claims", "five theoretical costs", "16.6, against our 16.4", "Four statements")
    assert says("claims", f"We check {len(table())} of")


def test_a_difference_is_judged_by_its_inputs_whatever_the_order():
    claims = Claims()
    assert float(claims.printed("gofl")) - float(claims.printed("goal")) == approx(16.6)
    claims.number("saving", 16.42)
    claims.number("goal", 68.58)
    for gofl, verdict in (85.0, "close"), (87.0, "differs"):
        claims.number("gofl", gofl)
        assert claims._judged("saving").verdict == verdict


def test_laboratory_rows_have_no_percentage_and_our_choices_are_named(nb):
    header, *body = nb.claims.rows()
    rows = {row[0]: dict(zip(header, row, strict=True)) for row in body}
    assert {row["percent"] for row in rows.values() if row["verdict"] == "laboratory"} == {""}
    assert rows["goac"]["percent"].startswith("+0.") and "Our choice" not in rows["goac"]["note"]
    assert rows["eta_lowest"]["note"].endswith("Our choice: the values of s.")
    assert " 0% of the photon" in rows["h4"]["note"] and "further 100%" in rows["h4"]["note"]


def test_the_papers_nodes_are_good_to_one_per_cent_with_interpolation(nb):
    by_another_program = {"GOAC": 63.66, "GOAL": 68.03}
    assert nb.interpolated[10_000] == approx(by_another_program, abs=0.03)
    for costs in nb.interpolated.values():
        assert costs == approx({name: nb.N[name] for name in costs}, rel=0.01)
        assert round(costs["GOAC"], 1) != 63.8
    assert round(nb.interpolated[9_999]["GOAL"], 1) == 68.5
    moved = nb.N["GOAC"] - nb.moved_threshold(10_000)
    assert moved / (nb.N["GOAC"] - nb.rounded) == approx(0.5, abs=0.05)
    assert nb.rounded < 0.95 * nb.printed("goac")


def test_the_uniform_grids(nb):
    gaps = np.array(list(nb.uniform.values())) - nb.N["GOAC"]
    assert -0.35 < gaps.min() < -0.15 and 0.15 < gaps.max() < 0.35
    assert round(nb.uniform[100_000], 1) == 63.8 and nb.local_on_grid < 68.3
    moved = nb.moved_threshold(np.array(list(nb.uniform)))
    assert list(nb.uniform.values()) == approx(moved, abs=0.07)
    few = qsd.MeasurementSet(list(nb.family)[::6])
    every_node = qsd.solvers.goa_on_uniform_grid(few, nb.EPS, 0.5, 12_000)
    assert nb.on_uniform_grid(12_000, few) == approx(every_node, abs=0.1)


def test_the_two_explanations(nb):
    assert all(abs(s.copies(0.5) - nb.N["GOAC"]) < 0.1 for s in nb.refined.values())
    assert abs(nb.played.mean_copies - 63.8) > 2 * nb.played.standard_error
    assert 3 * nb.shifts == approx(np.round(3 * nb.shifts), abs=1e-3)
    assert nb.off_resonance > 1.2 * nb.N["GOFC"]
    helstrom = np.linalg.eigh(nb.pair.rho0 - nb.pair.rho1)[1].T
    chances = [np.real(ket.conj() @ nb.pair.rho0 @ ket) for ket in helstrom]
    assert sorted(nb.family["local 52.5"].p0) == approx(sorted(chances))


def test_the_answers(nb):
    assert round(1.0499e-4 * 100_000) / 100_000 == nb.EPS < round(1.0501e-4 * 100_000) / 100_000
    assert nb.etas[0.05]["GOAC"] * log(1.05) == approx(0.29, abs=0.005)
    assert nb.N["GOAC"] - nb.uniform[100_000] == approx(0.29, abs=0.03)
    assert nb.played.copies.std() == approx(42, abs=0.7)
    assert nb.N["GOAC"] - nb.printed("goac") == approx(0.25, abs=0.01)
    assert says("claims", "1.05 ε", "0.29 copies", "about 42 copies", "difference of 0.25")


def test_a_withdrawn_claim_gets_no_row_and_a_newer_one_no_verdict():
    claims = Claims()
    for claim, entry in claims._claims.items():  # as the notebook of 0.1.0 does
        if "newer_than" in entry:
            continue
        if "printed" in entry:
            claims.number(claim, float(entry["printed"]))
        else:
            claims.statement(claim, True)
    verdicts = {row[0]: row[6] for row in claims.rows()}
    assert "theta_range" not in verdicts and verdicts["zero_weak"] == "not computed"
