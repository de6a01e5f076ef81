"""What the notebook `deadline` says in words, computed."""

import pytest

import qsd_core as qsd
from qsd_companion.beyond import by_deadline, helstrom_error, least_error
from tests.support.deadlines import fig3_plan, polarizers
from tests.support.notebooks import says, variables
from tests.support.states import FIG3, readout


def test_the_seven_costs():
    notebook = variables("deadline")
    fixed = notebook.fixed_numbers(notebook.sheet.pair, 1e-4, 0.5)
    mean = notebook.mean_numbers(notebook.sheet.pair, 1e-4, 0.5)
    assert [*fixed.values(), *map(round, mean.values())] == [248, 230, 221, 144, 85, 69, 64]
    assert says("deadline", "needs 144 copies", "needs 85 on average", "between 230 and 144")


def test_what_a_deadline_costs():
    notebook = variables("deadline")
    first, tight = notebook.planned(notebook.sheet.pair, 1e-4, 0.5, 260)[0], fig3_plan(240)
    assert says("deadline", f"from {first.mean_copies:.0f} to {tight.mean_copies:.0f} copies")
    assert tight.thresholds()[0][0] < first.thresholds()[0][0] < 1e-4
    assert says("deadline", f"a risk of ${first.thresholds()[0][0] / 1e-4:.1f}")
    plans = notebook.against_deadline(notebook.sheet.pair, 1e-4, 0.5)
    shortest, *longer = (round(plan.mean_copies) for plan in plans)
    assert [plan.cap for plan in plans] == [230, 240, 260, 300] and 120 < shortest < 125
    assert longer == pytest.approx([85, 75, 70], abs=1) and round(fig3_plan(300).mean_copies) == 70
    assert says("deadline", "85 at a deadline of 240, 75 at 260, and 70 at 300", "it is 69")
    assert round(qsd.goa(polarizers(FIG3, 2), 1e-4, 5e-3).copies(0.5)) == 69
    finer = [least_error(polarizers(FIG3, 1), 0.5, n, 0.01) for n in (228, 229)]
    assert finer[0] > 1e-4 >= finer[1] and says("deadline", "1° apart need 229")


def test_pure_states_gain_little_from_a_joint_measurement():
    kets = qsd.mixture_pair(0)
    n = next(n for n in range(200) if helstrom_error(kets, 0.5, n) <= 1e-4)
    assert says("deadline", f"needs {n} copies", "polarizers need 123", "they need 114")
    for step, needed in (2, 123), (1, 114):
        errors = [least_error(polarizers(kets, step), 0.5, needed - i, 0.01) for i in (0, 1)]
        assert errors[0] <= 1e-4 < errors[1]


def test_the_pencil_example():
    V, price = variables("deadline").V, 1.18 / (0.1 - 0.028)
    assert says("deadline", f"\\lambda = {price:.1f}$")
    assert V(3, 0.5, 0.999 * price) == pytest.approx(1 + 0.1 * 0.999 * price)
    assert V(3, 0.5, 1.001 * price) == pytest.approx(2.18 + 0.028 * 1.001 * price)
    assert [V(1, 0.5), V(1, 0.81 / 0.82), V(2, 0.9)] == pytest.approx([11, 1 / 0.82, 3.98])
    assert by_deadline(readout([0.9, 0.1], [0.1, 0.9]), 0.1, 0.5, 3).mean_copies == 1
