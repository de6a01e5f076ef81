"""A table with one row for each outcome, and one column for each state.

Around the data there may be row names, a row of units, a row of totals and merged cells.
"""

import math
import re
import shlex
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from qsd_core._inputs import label_of

from ..._writing import unescaped
from .._tallies import TOTAL
from ._cells import MERGED, TITLE_LINES, Cell, Grid, Row, is_number, standard_name

Positions = dict[str, int]  # of the columns, by standard name
COUNTS, _PROBABILITIES = ("count_0", "count_1"), ("p_0", "p_1")
STATES = re.compile(r"(?i)\W*((true.|input.)?states?|prep|prepar\D*|hypothes.s|input|sent)\W*$")
_TALLIED = "count|cn?ts|event|shot|click|photon|prob|hz|cps"
_UNIT = re.compile(rf"(?i)[(\[].*[)\]]|\D*({_TALLIED})\D*|1?/s|[%#]")
_WORD = re.compile(r"(?i)(?!(na|n/a|nan|null|none|inf|missing|true|false)$)[a-zµ]\D*")
_SPACES = str.maketrans("\xa0\u2009\u202f\u3000", "    ", "\u200b\ufeff")
_MISSING = re.compile(r"|#([A-Z/0]+[!?]|N/A).*")  # nothing, or a spreadsheet's error such as #REF!


@dataclass(frozen=True)
class Table:
    """The `columns` that matter, by standard name. `values` names the two that hold the data."""

    columns: dict[str, list[Cell]]
    values: tuple[str, str]
    lines: list[int]
    place: Callable[[int, str], str]
    delimiter: str

    def __post_init__(self) -> None:
        for name, cells in self.columns.items():
            for cell in filter(_MISSING.fullmatch, map(str, dict.fromkeys(cells))):
                raise self.error(cells.index(cell), name, f"the cell is {cell or 'empty'}")

    def error(self, row: int, column: str, problem: str) -> ValueError:
        """An error that points at a cell."""
        return ValueError(f"{self.place(row, column)}: {problem}")


@lru_cache(1024)
def tidy(cell: Cell) -> str:
    """The cell as text, in one form for all the ways to write the same letters and spaces."""
    return unescaped(unicodedata.normalize("NFC", label_of(cell)).translate(_SPACES))


def matches(name: str, cells: Sequence[Cell]) -> list[int]:
    """The cells that are this name: exactly, or else in another case, or else as a number."""
    for form in label_of, lambda cell: tidy(cell).casefold(), _value:
        wanted = form(name)
        if found := [i for i, cell in enumerate(cells) if form(cell) == wanted]:
            return found
    return []


def choice(names: Sequence[Cell]) -> str:
    """The flag that settles which two are meant, with an example."""
    words = (re.sub("^-", " -", label_of(name)[:30]) for name in names[-2:])  # or -x is a flag
    return f"name the two states, as in --hypotheses {shlex.join(words)} (in Python, hypotheses=)"


def _value(cell: Cell) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return math.nan


def contents(grid: Grid) -> str:
    """The headings and the first cells, as far as they can be told."""
    rows = [[cell for cell in cells if cell != ""] for _, cells in grid.rows[:TITLE_LINES]]
    data = [cells for cells in rows if sum(map(is_number, cells)) >= 2]
    if len(data) < 2:
        return "the file has no two rows of numbers between commas, semicolons, tabs or spaces"
    above = [cells for cells in rows[: rows.index(data[0])] if len(cells) >= len(data[-1]) - 1]
    # A row of units repeats itself, and a header does not.
    header = next((cells for cells in above[::-1] if cells[-1] not in cells[:-1]), data[0])
    starts = [cells[0] for cells in data]
    names = header if are_headings(header) and not STATES.match(str(header[0])) else starts
    return f"the top row is {header!r:.300}, and rows start with {starts!r:.200}; {choice(names)}"


def are_headings(cells: Sequence[Cell]) -> bool:
    """Whether these can head columns: they differ, and numbers rise, as counts seldom do."""
    names = [cell for cell in cells if cell != ""]
    numbers = map(_value, filter(is_number, names))
    return len(set(names)) == len(names) and all(a < b for a, b in pairwise(numbers))


def from_columns(grid: Grid, at: int, hypotheses: list[str]) -> Table:
    """One row for each outcome, and one column for each state."""
    (top, header), body = grid.rows[at], grid.rows[at + 1 :]
    if len(body) > 1 and _has_row_names(header, body, grid.delimiter, hypotheses):
        header = ["", *header]
    positions, values = _positions(grid, top, header, hypotheses)
    if body and _holds_units(body[0], [positions[name] for name in values]):
        body = body[1:]
    if not body:
        raise ValueError(f"there are no rows below the header in line {top}")
    for line, cells in body if grid.delimiter else ():
        extra = cells[len(header) :]
        if extra and (any(extra) or len(cells) != len(body[0][1])):
            raise ValueError(
                f"line {line}, column {len(header) + 1}: the row has {len(cells)} cells and the "
                f"header {len(header)}; a cell that holds {grid.delimiter!r} needs quotes"
            )
    if not {"setting", "outcome"} <= positions.keys():
        positions = _outcome_column(header, body, positions) | positions
    columns = {name: _column(body, at) for name, at in positions.items()}
    if _ends_in_totals(columns, values):
        columns = {name: cells[:-1] for name, cells in columns.items()}
    for name in {"setting", "copies"} & columns.keys():
        _fill_merged(columns[name], as_text=bool(grid.delimiter))

    def place(row: int, name: str) -> str:
        column = positions.get(name, positions[values[0]])
        return grid.place(body[row][0], column, header[column])

    lines = [line for line, _ in body[: len(columns[values[0]])]]
    return Table(columns, values, lines, place, grid.delimiter)


def _column(body: Sequence[Row], at: int) -> list[Cell]:
    return [cells[at] if at < len(cells) else "" for _, cells in body]


def _holds_units(row: Row, data: Sequence[int]) -> bool:
    """Dashes pass for units only in a row that names no outcome, or they are missing counts."""
    first, second = (str(_column([row], at)[0]) for at in data)
    only_units = all(not str(cell).strip("-:") or _UNIT.fullmatch(str(cell)) for cell in row[1])
    if only_units or (_UNIT.fullmatch(first) and _UNIT.fullmatch(second)):
        return True
    if unknown_unit := first == second and bool(_WORD.fullmatch(first)):
        warnings.warn(f"line {row[0]} is left out, as {first!r} seems to be a unit", stacklevel=2)
    return unknown_unit


def _has_row_names(header: list[Cell], body: list[Row], between: str, states: list[str]) -> bool:
    """R's write.table gives them no heading. Between commas, a split number would look alike."""
    if not between or any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in body):
        return False
    names = [cells[0] for _, cells in body]
    numbered = names == [str(i + 1) for i in range(len(body))]
    words_for_counts = any(matches(s, header[:1]) for s in states) and not is_number(names[0])
    evident = between != "," or words_for_counts or standard_name(header[0]) == "setting"
    return numbered or (evident and len(set(names)) == len(body))


def _positions(
    grid: Grid, line: int, header: list[Cell], hypotheses: list[str]
) -> tuple[Positions, tuple[str, str]]:
    names = [standard_name(cell) for cell in header]
    chosen = [matches(name, header) for name in hypotheses]
    present = {names[columns[0]] for columns in chosen} or {*names}
    exact = present & {*_PROBABILITIES} and not present >= {*COUNTS}
    values = _PROBABILITIES if exact else COUNTS
    wanted = "setting", "outcome", *values, "copies"
    found = {name: [i for i, other in enumerate(names) if other == name] for name in wanted}
    found |= zip(values, chosen, strict=False)
    found["setting"] = found["setting"] or matches("basis", header)
    for name, columns in found.items():
        if len(columns) > 1 or (not columns and name in values):
            fault = f"{'repeats' if columns else 'lacks'} the column {name}"
            raise ValueError(f"line {line}: the header {fault}; {contents(grid)}")
    for cell in () if found["copies"] else header:
        if re.match(r"(n.?)?(cop[iy]|cost)", str(cell), re.I):
            advice = "name it copies if it holds the costs"
            warnings.warn(f"the column {cell!r} is ignored; {advice}", stacklevel=2)
    return {name: columns[0] for name, columns in found.items() if columns}, values


def _outcome_column(header: list[Cell], body: list[Row], positions: Positions) -> Positions:
    """The spare column that names the outcomes. None may hide settings, which would be mixed."""
    spare = {i: _column(body, i) for i in range(len(header)) if i not in positions.values()}
    for i, cells in spare.items() if "setting" not in positions else ():
        repeats = Counter(c for c in map(str, cells) if c and not TOTAL.fullmatch(c)).values()
        if len(repeats) > 1 and min(repeats) > 1:
            raise ValueError(
                f"the column {header[i]!r} repeats its values, as if there were several settings; "
                f"name the column of the settings 'setting', among {list(header)!r:.200}"
            )
    start = min(at for name, at in positions.items() if name in COUNTS + _PROBABILITIES)
    tops = {i: cells[0] for i, cells in spare.items() if cells[0] != ""}
    labels = [i for i, top in tops.items() if i < start or not is_number(top)]
    labels.sort(key=lambda i: (i > start, header[i] == ""))  # row numbers have no heading
    return {"outcome": labels[0]} if labels else {}


def _ends_in_totals(columns: dict[str, list[Cell]], values: Sequence[str]) -> bool:
    """Whether the last row sums over all settings, and so has no setting of its own."""
    labels = [str(columns[name][-1]) for name in ("setting", "outcome") if name in columns]
    if labels and not any(labels):  # it has no name, so it must add up
        numbers = ([*map(_value, columns[name])] for name in values)
        return all(math.isclose(sum(parts), total) for *parts, total in numbers)
    settings = columns.get("setting", [MERGED])
    alone = settings.count(settings[-1]) == 1 and settings[-1] is not MERGED
    return len(settings) > 2 and alone and any(map(TOTAL.fullmatch, labels))


def _fill_merged(cells: list[Cell], as_text: bool) -> None:
    """Continue merged cells downwards. Saved as text, every one of them has a gap below it."""
    gaps = as_text and cells[-1] == "" and all("" in pair for pair in pairwise(cells))
    for i in range(1, len(cells)):
        if cells[i] is MERGED or (gaps and cells[i] == ""):
            cells[i] = cells[i - 1]
