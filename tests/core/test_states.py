from types import SimpleNamespace

import numpy as np
import pytest

import qsd_core as qsd
from tests.support.states import FIG3

PLUS = np.full((2, 2), 0.5)


@pytest.mark.parametrize(
    "state",
    [
        [0.707, 0.707],
        [[0.707], [0.707]],
        np.array([[0.707j, 0.707j]]),
        PLUS - 1e-12 * np.eye(2),
        SimpleNamespace(full=lambda: PLUS),  # as QuTiP
        SimpleNamespace(data=np.array([1, 1]) / 2**0.5),  # as Qiskit
    ],
)
def test_states_come_as_people_have_them(state):
    assert np.allclose(qsd.StatePair(state, [1, 0]).rho0, PLUS)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ([[0.5, 0.3], [0.1, 0.5]], "Hermitian"),
        ([[1.2, 0], [0, -0.2]], "positive"),
        (np.eye(2), "trace 1"),
        ([1, 1], "unit length"),
        ([np.nan, 1], "finite"),
        ([0, 1, 0], "same dimension"),
        ([-1, 0], "identical"),
        ("up", "numbers"),
    ],
)
def test_bad_states_name_the_cause(state, cause):
    with pytest.raises(ValueError, match=cause):
        qsd.StatePair(state, [1, 0])


def test_the_line_that_repairs_a_state_from_tomography_works():
    rho = [[1.001, 0.015 + 0.01j], [0.015 - 0.01j, -0.001]]
    with pytest.raises(ValueError, match="falsely pure") as refusal:
        qsd.StatePair(rho, PLUS)
    line = str(refusal.value).splitlines()[1].strip()

    def repaired(line):
        exec(line, names := {"np": np, "rho": rho})
        return qsd.StatePair(names["rho"], FIG3.rho1)

    pure, safer = repaired(line), repaired(line.replace("clip(0)", "clip(0.01)"))
    assert np.abs(pure.rho0 - rho).max() < 0.002
    # Both halves of the warning: if the state is in fact a little mixed, the promise is broken.
    strategy = qsd.goal(pure, 1e-4, 0.02)
    assert strategy.copies(0.5) < 0.8 * qsd.goal(safer, 1e-4, 0.02).copies(0.5)
    assert qsd.evaluate(strategy, 0.5, safer).error_rate > 1e-3


def test_the_papers_pairs():
    pure, x = qsd.pure_pair(0.7), np.pi / 12
    assert np.trace(pure.rho0 @ pure.rho1) == pytest.approx(np.cos(0.7) ** 2)
    assert np.linalg.eigvalsh(qsd.depolarized_pair(0.2, 0).rho0) == pytest.approx([0.1, 0.9])
    assert FIG3.rho0[1, 1] == pytest.approx(0.05 * np.sin(x) ** 2)


def test_a_povms_size_gives_its_copies():
    povms = [[np.diag(row) for row in np.eye(size)] for size in (2, 8)]
    one, three = qsd.MeasurementSet.from_povms(FIG3, povms)
    assert (one.copies, three.copies) == (1, 3)
    assert three.p1[0] == pytest.approx(one.p1[0] ** 3)


@pytest.mark.parametrize(
    ("povm", "cause"),
    [
        ([np.diag([1, 0])], "incomplete"),
        ([np.eye(3)], "power"),
        ([np.diag([2, 1]), np.diag([-1, 0])], "positive"),
    ],
)
def test_bad_povms_name_the_cause(povm, cause):
    with pytest.raises(ValueError, match=cause):
        qsd.MeasurementSet.from_povms(FIG3, [povm])
