"""The cells that a shape has cut out of a grid: a row for each outcome, a column for each state."""

import math
import re
from copy import deepcopy
from dataclasses import dataclass

from ._names import ONLY_SETTING, PROBABILITIES, Cell, tidy
from ._tally import Origin, Setting, Tally

TOTALS = ("total_0", "total_1")
Numbers = dict[str, list[float]]  # by standard name

_MISSING = re.compile(r"|#([A-Z/0]+[!?]|N/A).*")  # nothing, or a spreadsheet's error such as #REF!


@dataclass(frozen=True)
class Table:
    """The `columns` that matter, by standard name. `values` names the two that hold the data.

    The columns "setting", "copies" and "outcome" are optional, and so are the two `TOTALS`, which
    hold the number of shots under each state. `lines` has each row's line in the file.
    """

    columns: dict[str, list[Cell]]
    values: tuple[str, str]
    lines: list[int]
    delimiter: str
    origin: Origin

    def __post_init__(self) -> None:
        for name, cells in self.columns.items():
            for cell in dict.fromkeys(cells):
                if isinstance(cell, str) and cell[:1] in "#" and _MISSING.fullmatch(cell):
                    problem = f"the cell is {cell or 'empty'}"
                    raise self.origin.error(cells.index(cell), name, problem)

    def tally(self, numbers: Numbers) -> Tally:
        """Gather the rows of each setting, with one reading of the numbers."""
        origin = deepcopy(self.origin)  # each reading gathers its own doubts
        copies = numbers.get("copies", [1.0] * len(self.lines))
        first, second = (numbers[name] for name in self.values)
        exact = (self.values[0] in PROBABILITIES, self.values[1] in PROBABILITIES)
        costs_vary, settings = min(copies) < max(copies), []
        for label, outcomes in self._rows_by_setting().items():
            rows = list(outcomes.values())
            counts = [[first[row] for row in rows], [second[row] for row in rows]]
            setting = Setting(label, copies[rows[0]], list(outcomes), counts, rows[0], exact)
            if costs_vary:
                self._require_one_cost(setting, rows, copies)
            if TOTALS[0] in numbers:
                totals = [[numbers[name][row] for row in rows] for name in TOTALS]
                self._use_totals(setting, totals, origin)
            settings.append(setting)
        return Tally(settings, origin)

    def _rows_by_setting(self) -> dict[str, dict[str, int]]:
        """The row of each outcome of each setting."""
        size = len(self.lines)
        labels = _tidied(self.columns.get("setting", [ONLY_SETTING] * size))
        outcomes = _tidied(self.columns.get("outcome") or list(map(str, range(size))))
        settings: dict[str, dict[str, int]] = {label: {} for label in dict.fromkeys(labels)}
        for row, (label, outcome) in enumerate(zip(labels, outcomes, strict=True)):
            first = settings[label].setdefault(outcome, row)
            if first != row:
                problem = f"{outcome!r} of {label!r} is repeated from line {self.lines[first]}"
                if self.origin.unnamed:
                    problem += f"; if each row is a single shot, {self.origin.if_shots}"
                raise self.origin.error(row, "outcome", problem)
        return settings

    def _require_one_cost(self, setting: Setting, rows: list[int], copies: list[float]) -> None:
        for row in rows:
            if copies[row] != setting.copies:
                line = self.lines[setting.row]
                costs = f"{copies[row]:g} copies here, and {setting.copies:g} in line {line}"
                raise self.origin.error(row, "copies", f"{setting.label!r} has two costs: {costs}")

    def _use_totals(self, setting: Setting, totals: list[list[float]], origin: Origin) -> None:
        """Apply a column that gives the number of shots behind each row."""
        if len(setting.outcomes) == 1:  # clicks out of a total: `_totals` works out the rest
            setting.outcomes = [*(setting.outcomes if "outcome" in self.columns else ["click"])]
            setting.outcomes.append("total")
            setting.counts = [c + t for c, t in zip(setting.counts, totals, strict=True)]
            return
        sums, stated = [sum(row) for row in setting.counts], [row[0] for row in totals]
        adds_up = all(math.isclose(a, b, rel_tol=1e-3) for a, b in zip(sums, stated, strict=True))
        if adds_up or max(sums) < 1.05:  # probabilities need no total
            return
        doubt = (
            "the counts do not add up to the column of totals, which is left out. If each row is "
            "a setting, with its clicks out of that total, head the rows' names 'setting'. If the "
            "other shots are an outcome too, give them a row"
        )
        if doubt not in origin.doubts:
            origin.doubts.append(doubt)


def _tidied(cells: list[Cell]) -> list[str]:
    forms = {cell: tidy(cell) for cell in set(cells)}
    return [forms[cell] for cell in cells]
