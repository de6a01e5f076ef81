"""A plan with a deadline as a CSV file that a controller can follow. See docs/deadlines.md.

The rule changes with the copies left, and so there are many. To keep the file small, each setting's
outcomes are listed only once, at the top, and the rules name the setting.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from qsd_core._logodds import shifts

from .._writing import PathLike, csv_text, write_keeping
from ..beyond.deadline._plan import Plan
from ..beyond.deadline._rules import STOP, Rule
from ._controller import elements

_HEADER = (
    "kind left_low left_high L_low L_high verdict setting copies outcome shift element".split()
)
_RULED_OUT = 1e4  # stands for an infinite shift, and ends any run

Row = dict[str, object]


def write_deadline_table(plan: Plan, path: PathLike) -> None:
    """Write the plan's look-up table, which depends on the log-odds and on the copies left."""
    rows = [*_outcome_rows(plan), *_rule_rows(plan)]
    write_keeping(path, csv_text([_HEADER, *([row.get(c, "") for c in _HEADER] for row in rows)]))


def _outcome_rows(plan: Plan) -> Iterator[Row]:
    """A row for each outcome of each setting that some rule names."""
    used = np.unique(np.concatenate([rule.choices for rule in set(plan._rules)]))
    for index in used[used != STOP].tolist():
        m = plan.measurements[index]
        setting = {"kind": "outcome", "setting": m.label, "copies": m.copies}
        steps = np.clip(shifts(m.p0, m.p1), -_RULED_OUT, _RULED_OUT).tolist()
        for outcome, shift, element in zip(m.outcomes, steps, elements(m), strict=True):
            yield setting | {"outcome": outcome, "shift": shift, "element": element}


def _rule_rows(plan: Plan) -> Iterator[Row]:
    """The rules from the start of a run to its deadline. Equal ones in a row are written once."""

    def content(copies_left: int) -> tuple[bytes, bytes]:
        rule = plan._rule(copies_left)
        return rule.cuts.tobytes(), rule.choices.tobytes()

    for _, group in groupby(range(plan.cap, -1, -1), content):
        copies_left = list(group)
        when = {"kind": "rule", "left_low": copies_left[-1], "left_high": copies_left[0]}
        for row in _ranges(plan, plan._rule(copies_left[0])):
            yield when | row


def _ranges(plan: Plan, rule: Rule) -> Iterator[Row]:
    """A row for each range of L. One in which runs stop is divided at 0, by its verdict."""
    cuts = np.union1d(rule.cuts, [0.0] if rule.choice(0.0) == STOP else []).tolist()
    for low, high in zip([-np.inf, *cuts], [*cuts, np.inf], strict=True):
        where = {"L_low": low, "L_high": high}
        if (choice := int(rule.choice(low))) == STOP:
            yield where | {"verdict": int(low < 0)}
        else:
            m = plan.measurements[choice]
            yield where | {"setting": m.label, "copies": m.copies}
