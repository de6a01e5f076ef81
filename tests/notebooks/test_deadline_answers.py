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
    assert fig3_plan(300).mean_copies < 1.03 * qsd.goal(FIG3, 1e-4).copies(0.5)
    assert says("deadline", "deadline of 300, the mean is within 3 %")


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
    assert V(1, 0.5, 2.49) == pytest.approx(2.49 / 2) and V(1, 0.5, 2.51) < 2.51 / 2
    assert by_deadline(readout([0.9, 0.1], [0.1, 0.9]), 0.1, 0.5, 3).mean_copies == 1
