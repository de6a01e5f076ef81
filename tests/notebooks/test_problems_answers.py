"""The problem sheet: its solutions' numbers, and the cells that judge a student's answers."""

import re

import numpy as np
import pytest
from scipy.special import expit, logit

import qsd_core as qsd
from qsd_companion.problems import check
from tests.support.notebooks import cells, says, variables
from tests.support.states import FIG3


@pytest.fixture(scope="module")
def nb():
    return variables("problems")


def tagged(tag):
    return [c for c in cells("problems") if tag in c["metadata"].get("tags", [])]


def quoted(*phrases):
    for phrase in phrases:
        assert says("problems", phrase), phrase


def best(nb, angles):
    settings = [
        qsd.Measurement(1, [a, 1 - a], [b, 1 - b], str(angle))
        for angle, a, b in zip(angles, *nb.chances(np.array(angles)), strict=True)
    ]
    return qsd.goa(qsd.MeasurementSet(settings), 1e-4)


def test_each_problem_has_a_purpose_a_check_and_a_folded_solution():
    text = "".join("".join(c["source"]) for c in cells("problems"))
    numbers = re.findall(r"## (\d+)\. .*\n\n\*Teaches .*, about \d+ minutes\.\*", text)
    assert numbers == [str(n) for n in range(1, 11)]
    for n, cell in enumerate(tagged("check"), 1):
        assert "".join(cell["outputs"][0]["text"]).startswith(f"Not yet: problem {n} ")
    assert len(tagged("check")) == 10 and len(tagged("solution")) == 21
    for cell in tagged("solution"):
        if cell["cell_type"] == "code":  # JupyterLab folds the source only
            assert cell["metadata"]["jupyter"]["source_hidden"] and not cell["outputs"]
        else:
            assert cell["source"][0].startswith("<details>")
    unsolved = [c for c in cells("problems") if c not in tagged("solution")]
    assert not re.search("solved_|Answer", str([c["source"] for c in unsolved]))


def test_the_coin_and_one_photon(nb):
    step = np.log(7 / 3)
    quoted(f"= {step:.3f}$", f"{np.log(9999) / step:.2f} steps", f"**{nb.solved_lead:.0f}**")
    helstrom = (1 - np.abs(np.linalg.eigvalsh(FIG3.rho0 - FIG3.rho1)).sum() / 2) / 2
    assert nb.solved_error == pytest.approx(helstrom)
    quoted(f"**{nb.solved_angle}°**", f"**{helstrom:.3f}**")


def test_wald_and_the_overshoot(nb):
    p0, p1 = nb.chances(30)
    quoted(f"p_0 = {p0:.3f}$ and $p_1 = {p1:.3f}")
    quoted(f"E_0 = {nb.solved_drift(p0, p1):.3f}$ and $E_1 = {nb.solved_drift(p1, p0):.3f}")
    quoted(f"**{nb.solved_wald(p0, p1, 1e-4):.1f}** and **{nb.solved_wald(p0, p1, 1e-8):.1f}**")
    p = 1 - nb.chances(52.5)[0]
    quoted(f"p = {p:.4f}", f"T/a = {np.log(9999) / logit(p):.1f}$, so $m = 20")
    quoted(f"**{nb.solved_exact_cost(p, 1e-4):.1f}**", f"**{nb.solved_wald(p, 1 - p, 1e-4):.1f}**")
    quoted(f"w = {expit(-20 * logit(p)) / 1e-4:.2f}")


def test_the_simulation(nb):
    exact, lengths = qsd.evaluate(best(nb, [30]), 0.5), nb.solved_lengths(2000)
    spread = np.sqrt(exact.probabilities @ (exact.copies - exact.mean_copies) ** 2)
    quoted(f"**{exact.mean_copies:.1f}**", f"about {spread:.0f} photons")
    quoted(f"or about {spread / 2000**0.5:.1f}.")
    assert lengths.mean() == pytest.approx(exact.mean_copies, abs=4 * spread / 2000**0.5)


def test_eta(nb):
    fixed, adaptive = nb.solved_etas()
    assert (fixed, adaptive) == pytest.approx((9.046, 6.7447), abs=1e-3)  # the reference values
    angles = np.arange(8, 97, 0.5)
    p0, p1 = nb.chances(angles)
    E0, E1 = nb.solved_drift(p0, p1), nb.solved_drift(p1, p0)
    eta = dict(zip(angles, 0.5 / E0 + 0.5 / E1, strict=True))
    quoted(f"**{fixed:.2f}**", f"**{adaptive:.2f}**", f"30° gives {eta[30]:.2f}")
    quoted(f"least value at {min(eta, key=eta.get)}°, where $E_0 = E_1 = {1 / fixed:.4f}")
    quoted(f"largest at {angles[E0.argmax()]:g}°, where it is {E0.max():.4f}")
    quoted(f"same value at {angles[E1.argmax()]:g}°")
    quoted(f"only {E1[angles == 18][0]:.3f}, where 20° gives {E1[angles == 20][0]:.3f}")


def test_the_singlet_and_certainty(nb):
    singlet = nb.solved_singlet_chance(FIG3.rho0)
    assert singlet == pytest.approx(nb.solved_singlet_chance(FIG3.rho1))
    assert singlet == pytest.approx(0.05 * 0.95 * np.sin(np.pi / 12) ** 2)
    a, b = (2 * p * (1 - p) for p in nb.chances(15))
    quoted(f"**{100 * singlet:.3f} %**", f"{100 * a:.2f} % for", f"{100 * b:.3f} % for")
    quoted(f"{100 * (a - singlet):.2f} % and {100 * (b - singlet):.3f} %")
    quoted(f"**{a / b:.1f}**", f"**{(a - singlet) / (b - singlet):.1f}**")
    quoted(f"**{nb.solved_certain_cost(15):.1f}**")


def test_the_solver_and_the_project(nb):
    quoted(f"about **{nb.solved_solver(*nb.chances(np.arange(0, 90, 3)), 1e-4):.0f}** photons")
    kept = [nb.solved_solver(*nb.chances(np.array([angle])), 1e-4) for angle in (30, 45, 51, 60)]
    assert kept[1:] == pytest.approx([85.3] * 3, abs=0.3) and kept[0] > 87
    costs = [nb.solved_two_angles(angle, 105 - angle) for angle in (16, 18, 20, 22, 26)]
    quoted("| Photons | " + " | ".join(f"{N:.1f}" for N in costs))
    free = best(nb, [20, 85])
    quoted(f"**{costs[2]:.0f}** photons. The angles", f"**{free.copies(0.5):.0f}** photons. It")
    L = np.arange(0.05, 9.2, 0.05)
    departs = L[[free.measurement(q).label == "85" for q in expit(L)]]
    quoted(f"within about {np.log(9999) - departs.min():.1f} of a threshold")
    grid, choices = nb.solved_choices(20, 85)
    assert grid[(grid > 0.05) & (choices == 1)].min() == pytest.approx(departs.min(), abs=0.1)
    jumps = [np.log((1 - p0) / (1 - p1)) for p0, p1 in map(nb.chances, (18, 20))]
    assert jumps[0] > jumps[1]


def mistakes(nb):
    """Answers that a student may well give, for each problem."""

    def one_drift(p0, p1, eps):
        return np.log(1 / eps) / nb.solved_drift(p0, p1)

    def miscounted(*arguments):
        verdict, photons = nb.solved_one_run(*arguments)
        return verdict, photons - 1

    def first_polarizer_only(p0, p1, eps):
        return nb.solved_solver(p0[:1], p1[:1], eps)

    return [
        *[(1, lead) for lead in (10, 10.87, 12, "eleven", [11, 12], np.nan)],
        *[(2, *answer) for answer in [(45, 0.384), (np.radians(52.5), 0.384), (52.5, 0.371)]],
        *[(3, answer) for answer in (one_drift, 85.0)],
        (4, lambda p, eps: nb.solved_wald(p, 1 - p, eps)),
        (4, lambda p, eps: np.ceil(logit(1 - eps) / logit(p)) / (2 * p - 1)),
        *[(5, answer) for answer in (miscounted, lambda *_: 3, lambda *_: (0, 10))],
        *[(6, *answer) for answer in [(6.74, 9.05), (9.05, 9.05)]],
        (7, lambda rho: rho[0, 0] * rho[1, 1]),
        (7, lambda rho: rho[0, 0] * rho[1, 1] - rho[0, 1] ** 2),
        (8, lambda x: 1 / np.sin(np.radians(x)) ** 2),
        (8, lambda x: 1 / (1 - np.cos(x))),
        (9, first_polarizer_only),
        *[(10, *answer) for answer in [(18, 87, 76.7), (85, 20, 75), (7.5, 85, 75), (20, 85, 69)]],
    ]


def test_wrong_answers_fail(nb, capsys):
    for problem, *answers in mistakes(nb):
        with pytest.raises(AssertionError, match=f"^Problem {problem} is not right yet") as caught:
            check(problem, *answers)
        assert caught.value._render_traceback_() == [str(caught.value)]
    assert not capsys.readouterr().out


def test_right_answers_in_other_forms_pass(nb, capsys):
    check(1, np.array([11]))
    check(2, 142.5, 0.384)
    check(3, lambda p0, p1, eps: nb.solved_wald(p0, p1, eps) * np.log(eps) / logit(eps))
    check(6, 9.05, 6.74)
    check(7, lambda rho: (1 - np.trace(rho @ rho)) / 2)
    check(10, 21, -6, 75)
    assert capsys.readouterr().out.count("is right.") == 6


@pytest.mark.parametrize(("arguments", "cause"), [((11, 1), "1 to 10"), ((2, 52.5), "2 answer")])
def test_a_misuse_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        check(*arguments)
