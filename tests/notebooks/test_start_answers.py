"""The answers of the start page, computed."""

import numpy as np

import qsd_core as qsd
from tests.support.notebooks import says, variables


def test_start():
    start = variables("start")
    before, after = ([s.copies(0.5) for s in start.strategies(e, 1e-3)] for e in (0.01, 1e-4))
    certain = qsd.theory.pure_copies(np.radians(30), 0, 0.5)
    assert says(
        "start",
        f"from {before[0]:.0f} copies to {after[0]:.0f}.",
        f"from {before[1]:.1f} to {after[1]:.1f}, and never passes {certain:.1f}.",
    )
    assert says("start", f"gives $q = {3**4 / (1 + 3**4):.3f}$") and 3**4 < 99 < 3**5
    fixed = start.strategies(0.01, 1e-3)[0]
    assert fixed.copies(0.551) < fixed.copies(0.549) - 0.5
    assert start.strategies(0.01, 1e-3)[1].copies(0.995) == 0
