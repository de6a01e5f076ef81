"""The lecture's shape as slides, and the numbers in its text."""

import re

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom

import qsd_core as qsd
from tests.support.notebooks import cells, says, variables
from tests.support.states import FIG3

EPS, S = 1e-4, 0.05


@pytest.fixture(scope="module")
def lecture():
    return variables("lecture")


def quoted(*phrases):
    for phrase in phrases:
        assert says("lecture", phrase), phrase


def texts():
    """Each markdown cell's slide type and text."""
    return [
        (c["metadata"].get("slideshow", {}).get("slide_type"), "".join(c["source"]))
        for c in cells("lecture")
        if c["cell_type"] == "markdown"
    ]


def test_the_timings_add_up_and_are_for_the_teacher_alone():
    for_class = "".join(text for kind, text in texts() if kind not in ("notes", "skip"))
    notes = "".join(text for kind, text in texts() if kind == "notes")
    assert sum(map(int, re.findall(r"\((\d+) minutes\)", notes))) == 45
    assert not re.search("minutes|teacher", for_class)
    assert not re.search(r"\b[A-Z]{3,}\b", for_class[: for_class.index("## 6")])


def test_each_heading_starts_a_slide_and_each_question_has_a_hidden_answer():
    for (kind, text), (next_kind, next_text) in zip(texts(), texts()[1:], strict=False):
        assert text.startswith("#") == (kind == "slide")
        if text.startswith(">"):
            assert next_kind == "fragment" and next_text.startswith("<details><summary>Answer")
    assert [text for kind, text in texts() if kind == "slide"][-1].startswith("## What to remember")


def test_the_coin(lecture):
    for heads, tosses in (7, 10), (52, 100):
        first, second = (binom.pmf(heads, tosses, p) for p in (0.7, 0.3))
        belief = lecture.belief_from_lead(2 * heads - tosses, 0.7)
        assert belief == pytest.approx(first / (first + second))
        quoted(f"= {belief:.3f} in both cases", f"≈ {first / second:.0f}, or")
    quoted(f"adds {logit(0.7):.2f} to")
    assert expit(4 * logit(0.55)) < 0.7


def test_one_photon(lecture):
    degrees = np.arange(0, 105, 0.5)
    p0, p1 = lecture.passing(np.radians(degrees), S)
    gap = np.abs(p0 - p1)
    quoted(f"at {degrees[gap.argmax()]}°, where", f"At {degrees[gap < 1e-12][0]}°, midway")
    quoted(f"{100 * p0[105]:.0f} % and {100 * p1[105]:.0f} %")
    quoted(f"wrong {50 * (1 - gap.max()):.0f} %", f"{(1 - p0[30]) / (1 - p1[30]):.0f} times")


def test_when_to_stop(lecture):
    N4, N6 = (lecture.kept_angle(eps, np.pi / 6, S) for eps in (EPS, 1e-6))
    quoted(f"from {N4:.0f} to {N6:.0f}.", f"±{-np.log(EPS):.1f} to ±{-np.log(1e-6):.1f}")
    assert lecture.walks(EPS, np.pi / 6, S)[1].mean() == pytest.approx(N4, rel=0.08)
    assert lecture.kept_angle(EPS, np.radians(7.5), S) is None


def test_a_fixed_number(lecture):
    errors, p = lecture.error_with_a_fixed_number(np.pi / 6, S), lecture.passing(np.pi / 6, S)
    for n in 1, 40, 250:
        by_definition = binom.pmf(np.arange(n + 1), n, p[:, None]).min(axis=0).sum() / 2
        assert errors[n - 1] == pytest.approx(by_definition)
    needed = lecture.NUMBERS[errors <= EPS][0]
    quoted(f"needs {needed} photons, and not 87", f"| about {round(needed, -1)} |")


def test_which_angle_to_keep(lecture):
    angles, best = np.radians([30, 52.5]), lecture.best_fixed(EPS, S, 1e-3)
    at_30, at_helstrom = (lecture.kept_angle(EPS, angle, S) for angle in angles)
    estimates = lecture.wald(angles, EPS, S)
    assert estimates.mean(axis=0) == pytest.approx([at_30 - 2, at_helstrom - 2], abs=0.6)
    assert estimates[0, 0] < estimates[0, 1] and estimates[1, 0] > estimates[1, 1]
    angle = np.degrees(best.measurement(0.5).angles[0]) % 90
    low, high = sorted([angle, 105 - angle])
    quoted(f"mirror image of {low:.1f}°, which is {high:.1f}°")
    exact = {30: at_30, 52.5: at_helstrom, low: best.copies(0.5)}
    for degrees, N in exact.items():
        quoted(f"| {lecture.wald(np.radians(degrees), EPS, S).mean():.1f} | {N:.1f} |")
    assert lecture.drifts(np.radians(angle), S) == pytest.approx(0.11, abs=0.005)


def test_adapting(lecture):
    turning = lecture.turning(EPS, S, 1e-3)
    sure_of_0, sure_of_1 = (lecture.best_angle(turning, q) for q in (0.99, 0.01))
    quoted(f"at {np.degrees(sure_of_0):.0f}° it lines", f"use {np.degrees(sure_of_1):.0f}°")
    blocked = 1 - lecture.passing(sure_of_0, S)
    quoted(f"odds by {blocked[0] / blocked[1]:.0f}.")
    drift = lecture.drifts(sure_of_0, S)[0]
    alone = -np.log(EPS) / drift
    quoted(f"9.2/{drift:.3f} = {alone:.0f} photons. The other {turning.copies(0.5) - alone:.0f} ")
    peaks = lecture.ANGLES[lecture.drifts(lecture.ANGLES, S).argmax(axis=1)]
    assert peaks.tolist() == [sure_of_0, sure_of_1]
    assert np.degrees(lecture.best_angle(turning, 1 - 1.2 * EPS)) > 60  # it swings back
    for p in lecture.passing(np.radians(np.arange(30, 76, 5)), S).T:  # the first photon's angle
        total = 1 + sum(k.mean() * turning.copies(k[0] / k.sum()) for k in (p, 1 - p))
        assert total == pytest.approx(turning.copies(0.5), abs=0.1)
    quoted(f"needs {turning.copies(0.5):.0f} photons, and", f"needed {turning.copies(0.5):.1f},")
    assert expit(-abs(logit(lecture.simulated(turning, 0)[-1]))) <= EPS


def test_two_photons(lecture):
    p0, p1 = lecture.two_photons(np.radians(15), S)
    symmetric, either = p0[1] / p1[1], p0[1:3].sum() / p1[1:3].sum()
    quoted(f"odds by {symmetric:.0f}, where", f"them by {either:.0f}.")
    assert p0[2] == p1[2] and p1[2] / p1[1:3].sum() == pytest.approx(0.5, abs=0.03)
    quoted(f"{100 * p1[1:3].sum():.2f} %", f"{100 * p0[2]:.2f} %", f"{100 * p0[1:3].sum():.2f} %")
    angles = np.radians(np.linspace(-5, 30, 141))
    singly, pairs = lecture.drifts(angles, S)[0], lecture.drift_with_pairs(angles, S)
    quoted(f"from {singly.max():.3f} to {pairs.max():.3f}")
    angles += 1e-3  # off the infinite peak
    assert lecture.drift_with_pairs(angles, 0) == pytest.approx(lecture.drifts(angles, 0)[0], 1e-3)


def test_the_result(lecture):
    N = lecture.fixed_costs(EPS, S) | lecture.adaptive_costs(EPS, S, 1e-3)
    saved = {name: N["GOFL"] - cost for name, cost in N.items()}
    quoted(f"about {saved['GOAL']:.0f} copies of the {N['GOFL']:.0f}")
    quoted(f"alone save {saved['GOFC']:.0f}. Both together save {saved['GOAC']:.0f}.")
    quoted(f"about **{N['GOAL']:.1f}**", f"| adapting, with pairs | {N['GOAC']:.0f} |")
    quoted(f"**{lecture.CLAIMS.printed('lab_goac')} copies**")
    for name, cost in N.items():
        assert cost == pytest.approx(float(lecture.CLAIMS.printed(name.lower())), rel=0.01)
    pure = lecture.adaptive_costs(EPS, 0, 1e-3)
    assert pure["GOAL"] <= pure["GOAC"]
    quoted(f"GOFC falls to {lecture.fixed_costs(EPS, 0)['GOFC']:.0f} as well")
    quoted(*(f"need about {cost:.0f} copies" for cost in pure.values()))


def test_the_conditions_of_the_bound():
    for pair, eps in (FIG3, 1.9e-4), (qsd.mixture_pair(0.042), EPS):
        assert qsd.goal(pair, eps, 1e-2).copies(0.5) == pytest.approx(64.6, abs=0.5)
    quoted("ε = 1.9 × 10⁻⁴, or with *s* = 0.042")


def test_the_pair_of_step_5_gains_nothing_if_it_is_kept_fixed(lecture):
    def cost(degrees):
        fixed = qsd.Measurement(2, *lecture.two_photons(np.radians(degrees), S))
        return qsd.goa(qsd.MeasurementSet([fixed]), EPS, 1e-2).copies(0.5)

    assert min(map(cost, [16, 22, 30, 40, 52.5])) > lecture.best_fixed(EPS, S, 1e-3).copies(0.5)
