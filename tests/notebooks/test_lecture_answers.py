"""The lecture's notes, computed."""

import re

import numpy as np
import pytest
from scipy.special import expit, logit, rel_entr
from scipy.stats import binom

import qsd_core as qsd
from tests.support.notebooks import cells, says, variables
from tests.support.states import FIG3


@pytest.fixture(scope="module")
def lecture():
    return variables("lecture")


def test_the_timings_add_up_and_no_acronym_comes_early():
    text = ["".join(c["source"]) for c in cells("lecture") if c["cell_type"] == "markdown"]
    minutes = [int(n) for n in re.findall(r"\((\d+) minutes\)", "".join(text))]
    assert len(minutes) == 6 and sum(minutes) == 45
    last_step = next(i for i, cell in enumerate(text) if cell.startswith("## 6"))
    assert not re.search(r"\b[A-Z]{3,}\b", "".join(text[:last_step]))


def test_the_coin():
    for heads, tails in (7, 3), (52, 48):
        first, second = (binom.pmf(heads, heads + tails, p) for p in (0.7, 0.3))
        assert says("lecture", f"is {first / (first + second):.3f} in both cases")
    assert expit(4 * logit(0.55)) < 0.7


def test_one_photon(lecture):
    degrees = np.arange(0, 180, 0.5)
    p0, p1 = lecture.passing(np.radians(degrees))
    gap = np.abs(p0 - p1)
    assert degrees[gap > gap.max() - 1e-12].tolist() == [52.5, 142.5]
    assert says("lecture", f"{100 * p0[105]:.0f} % and {100 * p1[105]:.0f} %")
    assert gap[15] < 1e-12 and p0[210] < 0.1
    assert says("lecture", f"{p0[210] / p1[210]:.0f} times more often")


def test_when_to_stop(lecture):
    for angle in np.radians([30, 52.5]):
        N4, N6 = (qsd.goa(lecture.polarizers([angle]), e, 0.01).copies(0.5) for e in (1e-4, 1e-6))
        assert N6 / N4 == pytest.approx(1.5, abs=0.05)
        assert lecture.walks(1e-4, angle)[1].mean() == pytest.approx(N4, rel=0.08)
    p = lecture.passing(angle)[0]
    fixed_length = next(n for n in range(1, 999, 2) if binom.sf(n // 2, n, p) <= 1e-4)
    assert says("lecture", f"about {N4:.0f} photons at 52.5°", f"about {round(fixed_length, -1)}.")
    assert says("lecture", f"gets below {qsd.gofl(FIG3, 1e-4, 0.5).copies(0.5):.0f},")


def test_adapting(lecture):
    def best_angle(q):
        return np.degrees(lecture.ANGLES[int(lecture.turning.measurement(q).label)])

    assert best_angle(0.99) == pytest.approx(105, abs=6)
    assert best_angle(0.01) == pytest.approx(90, abs=6)
    turning, kept = lecture.turning.copies(0.5), lecture.kept.copies(0.5)
    assert says("lecture", f"about {turning:.0f} photons from even odds, against {kept:.0f}.")
    assert qsd.goal(FIG3, 1e-4).copies(0.5) < turning


def test_two_photons(lecture):
    p0, p1 = lecture.two_photons(np.radians(15), 0.05)
    plus, either = p0[1] / p1[1], p0[1:3].sum() / p1[1:3].sum()
    assert p0[2] == p1[2] and says("lecture", f"by {plus:.0f} and not by {either:.0f}")
    singly, pairs = lecture.passing(0.1, 0), lecture.two_photons(0.1, 0)
    evidence = rel_entr(*singly) + rel_entr(*(1 - singly))
    assert rel_entr(*pairs).sum() / 2 == pytest.approx(evidence)


def test_the_result(lecture):
    strategies = *lecture.best_fixed(FIG3, 1e-4, 0.5), *lecture.best_adaptive(FIG3, 1e-4, 1e-3)
    gofl, gofc, goal, goac = (strategy.copies(0.5) for strategy in strategies)
    assert says(
        "lecture",
        f"Adapting saves about {gofl - goal:.0f} copies, and pairs alone {gofl - gofc:.0f}.",
        f"together save {gofl - goac:.0f}.",
    )
    goal, goac = (best.copies(0.5) for best in lecture.best_adaptive(lecture.states(0), 1e-4, 1e-3))
    assert goal <= goac and says("lecture", f"need about {goal:.0f} ", f"need about {goac:.0f} ")
