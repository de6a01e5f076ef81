"""What all tests share: this checkout, solved problems, and an order that keeps each core busy."""

import os
from pathlib import Path

import pytest

# The kernels and commands that tests start import this checkout, installed or not.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")])
)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# These run the notebooks' code in the test's own process. They are given to one worker, so that
# each notebook is run once and each of its problems is solved once.
RUNNING_NOTEBOOKS = (
    "tests/notebooks/",
    "tests/test_stored_notebooks.py",
    "tests/companion/widgets/test_board.py",
    "tests/companion/widgets/test_game.py",
    "tests/companion/widgets/test_live.py",
)
# Long jobs start first, and the many short files fill the gaps at the end.
LONGEST_FIRST = (RUNNING_NOTEBOOKS, "tests/browser/", "tests/test_", "tests/companion/runner/", "")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: list(map(item.nodeid.startswith, LONGEST_FIRST)).index(True))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """With `--dist loadfile`, hand out whole files in the order above."""
    if config.getvalue("dist") != "loadfile":
        return None
    from xdist.scheduler import LoadFileScheduling

    class NotebooksTogether(LoadFileScheduling):
        def _split_scope(self, nodeid):
            together = nodeid.startswith(RUNNING_NOTEBOOKS)
            return "notebooks" if together else super()._split_scope(nodeid)

    config.option.loadscopereorder = False  # it would leave the files of few, slow tests to the end
    return NotebooksTogether(config, log)


@pytest.fixture(scope="module", autouse=True)
def _solve_each_problem_once(request):
    if not request.node.nodeid.startswith(RUNNING_NOTEBOOKS):
        yield
        return
    from tests.support.solved import shared_solutions

    with shared_solutions():
        yield
