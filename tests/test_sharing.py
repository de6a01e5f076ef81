"""What makes the tests quick must not mix up two problems, or lose a test."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import qsd_core as qsd
from tests.support.solved import shared_solutions
from tests.support.states import readout


def test_only_the_same_problem_gets_a_remembered_answer():
    plain, pair, device = qsd.goal, qsd.pure_pair(1), readout([0.9, 0.1], [0.2, 0.8])
    with shared_solutions():
        first = qsd.goal(pair, 0.1)
        assert qsd.goal(qsd.pure_pair(1), eps=0.1, rtol=1e-3) is first
        others = qsd.goal(pair, 0.2), qsd.goal(pair, 0.1, 0.01), qsd.goal(qsd.pure_pair(0.9), 0.1)
        assert all(other is not first for other in [*others, qsd.goac(pair, 0.1)])
        assert qsd.goa(device, 0.1) is not qsd.goa(readout([0.9, 0.1], [0.3, 0.7]), 0.1)
    assert qsd.goal is plain and qsd.goal(pair, 0.1) is not first


def test_two_workers_get_every_test_once_and_the_notebooks_stay_together(pytestconfig):
    pytest.importorskip("xdist")
    options = {"dist": "loadfile", "tx": ["popen", "popen"]}
    config = SimpleNamespace(getvalue=options.get, option=SimpleNamespace(loadscopereorder=True))
    ours = pytestconfig.pluginmanager.get_plugin(str(pytestconfig.rootpath / "conftest.py"))
    scheduler = ours.pytest_xdist_make_scheduler(config, None)
    tests = ["tests/notebooks/test_a.py::a", "tests/test_stored_notebooks.py::a"]
    tests += ["tests/browser/test_a.py::a", *(f"notebooks/a.ipynb::Cell {n}" for n in range(4))]
    workers = [Mock(shutting_down=False), Mock(shutting_down=False)]
    for worker in workers:
        scheduler.add_node(worker)
        scheduler.add_node_collection(worker, tests)
    scheduler.schedule()
    jobs = [[call.args[0] for call in w.send_runtest_some.call_args_list] for w in workers]
    assert jobs == [[[0, 1], [3, 4, 5, 6]], [[2]]]
