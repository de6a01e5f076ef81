from math import pi

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core import _progress
from qsd_core.qubits._plane import Plane
from qsd_core.solvers.bellman._two_outcomes import mean_uses
from tests.support.states import FIG3


@pytest.mark.parametrize("q", [0.1, 0.5])
def test_a_rough_gofl_is_within_its_rtol_of_a_fine_scan(q):
    pair, theta = qsd.pure_pair(pi / 6), np.linspace(0.1, pi / 2 - 0.1, 5000)  # 0 tells nothing
    p0, p1 = Plane(pair).local(theta)
    scan = mean_uses(p0, p1, np.full(p0.shape[1], np.log(q / (1 - q))), 0.05, 1e-4, race=True)
    assert qsd.gofl(pair, 0.05, q, rtol=0.01).copies(q) < 1.01 * scan.min()


@pytest.mark.parametrize("solver", [qsd.gofl, qsd.gofc])
def test_a_listener_can_call_the_search_off(solver):
    def listener(*_):
        raise TimeoutError

    with pytest.raises(TimeoutError), _progress.listening(listener):
        solver(FIG3, 1e-4, 0.5)
