"""Find the table in a grid of cells, and bring each shape to one row for each outcome.

The hypotheses head two columns, or start two rows. Where both would fit, nothing is guessed.
"""

from __future__ import annotations

import re
import shlex
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from .._inputs import label_of
from .._tallies import TOTAL
from ..measurements import ONLY_SETTING
from ._cells import (
    MERGED,
    TITLE_LINES,
    UNCALCULATED,
    Cell,
    Grid,
    Row,
    header_rank,
    holds_data,
    is_number,
    plain,
    standard_name,
)

_COUNTS, _PROBABILITIES = ("count_0", "count_1"), ("p_0", "p_1")
_NEEDED = "setting, outcome, and either count_0 and count_1 or p_0 and p_1"
_STATES = re.compile(r"state|prep|hypothes|input|sent|true")
_OUTCOMES = re.compile(r"outcome|detect|measured|result|bin$")
_UNIT = re.compile(
    r"[(\[].*[)\]]|\D*(count|event|shot|click|photon|prob|hz|cps)\D*|1?/s|[%#]", re.I
)
_FAILED = re.compile(r"#([A-Z/0]+[!?]|N/A)")  # a spreadsheet's errors, such as #REF!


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
            for cell in (c for c in dict.fromkeys(cells) if c == "" or _FAILED.fullmatch(str(c))):
                problem = f"the cell holds the error {cell}" if cell else "the cell is empty"
                if cell == UNCALCULATED:
                    problem = "the formula has no stored value; recalculate and save the workbook"
                raise self.error(cells.index(cell), name, problem)

    def error(self, row: int, column: str, problem: str) -> ValueError:
        """An error that points at a cell."""
        return ValueError(f"{self.place(row, column)}: {problem}")


def find_table(grids: Sequence[Grid], hypotheses: Sequence[str]) -> Table:
    """The one table that has the standard header, or that names the hypotheses."""
    if hypotheses:
        found = {grid.sheet: table for grid in grids if (table := _named(grid, hypotheses))}
    else:
        ranks = [[header_rank(cells) for _, cells in grid.rows[:TITLE_LINES]] for grid in grids]
        best = max([1, *chain(*ranks)])
        pairs = zip(grids, ranks, strict=True)
        found = {g.sheet: _columns(g, rank.index(best), []) for g, rank in pairs if best in rank}
    if len(found) > 1:
        raise ValueError(f"several sheets hold a table ({', '.join(found)}); keep one in the file")
    if not found:
        wanted = f"columns or rows {list(hypotheses)}" if hypotheses else f"header with {_NEEDED}"
        raise ValueError(f"found no {wanted}; {_contents(max(grids, key=lambda g: len(g.rows)))}")
    return found.popitem()[1]


def matches(name: str, cells: Sequence[Cell]) -> list[int]:
    """The cells that are this name: exactly, or else in another case, or else as a number."""

    def folded(cell: Cell) -> str:
        return " ".join(unicodedata.normalize("NFKC", label_of(cell)).casefold().split())

    for form in label_of, folded, _value:
        wanted = form(name)
        if found := [i for i, cell in enumerate(cells) if form(cell) == wanted]:
            return found
    return []


def choice(names: Sequence[Cell]) -> str:
    """The flag that settles which two are meant, with an example."""
    example = " ".join(shlex.quote(label_of(name)[:30]) for name in names[-2:])
    return f"name the two states, as in --hypotheses {example} (in Python, hypotheses=)"


def _value(cell: Cell) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return float("nan")


def _contents(grid: Grid) -> str:
    """The headings and the first cells, as far as they can be told."""
    rows = [[cell for cell in cells if cell != ""] for _, cells in grid.rows[:TITLE_LINES]]
    data = [i for i, cells in enumerate(rows) if holds_data(cells)]
    if len(data) < 2:
        return "the file has no two rows of numbers between commas, semicolons, tabs or spaces"
    above = [cells for cells in rows[: data[0]] if len(cells) >= max(2, len(rows[data[-1]]) - 1)]
    header = next((cells for cells in above[::-1] if not _UNIT.fullmatch(str(cells[-1]))), [])
    starts = [rows[i][0] for i in data]
    by_rows = not header or _STATES.search(plain(header[0]))
    columns = f"the columns are {header!r:.300}, and " if header else ""
    return f"{columns}the rows start with {starts!r:.200}; {choice(starts if by_rows else header)}"


def _are_headings(cells: Sequence[Cell]) -> bool:
    """Whether these can head columns: numbers among them rise, as data seldom do."""
    return all(a < b for a, b in pairwise(map(_value, filter(is_number, cells))))


def _named(grid: Grid, hypotheses: Sequence[str]) -> Table | None:
    header, corner = None, ""
    for i, (_, cells) in enumerate(grid.rows[:TITLE_LINES]):  # a title may name them too
        if header is not None and holds_data(cells):
            break
        if all(matches(name, cells) for name in hypotheses):
            corner = plain(next(cell for cell in cells if cell != ""))
            if _OUTCOMES.search(corner) or _are_headings(cells):
                header = i
    column, rows = _named_rows(grid, hypotheses)
    by_outcome, by_state = bool(_OUTCOMES.search(corner)), bool(_STATES.search(corner))
    if header is None or header in rows or (by_state and not by_outcome and rows):
        return _rows(grid, column, rows) if rows else None
    if rows and by_outcome == by_state:
        raise ValueError(
            f"line {grid.rows[header][0]}: {list(hypotheses)} name both columns and rows; make the "
            "header's first cell 'state' if the rows are states, or 'outcome' if they are outcomes"
        )
    if by_state and not by_outcome and all(map(is_number, hypotheses)):
        return None  # they number the outcomes of states that have other names
    return _columns(grid, header, hypotheses)


def _named_rows(grid: Grid, hypotheses: Sequence[str]) -> tuple[int, list[int]]:
    """The column that names the hypotheses, and all their rows. Row numbers may precede words."""
    rows = [cells if holds_data(cells) or UNCALCULATED in cells else [] for _, cells in grid.rows]
    left = min(
        (next(i for i, c in enumerate(cells) if c != "") for cells in rows if cells), default=0
    )
    for column in (left,) if any(map(is_number, hypotheses)) else (left, left + 1):
        names = [cells[column] if len(cells) > column + 2 else "" for _, cells in grid.rows]
        first, second = (matches(name, names) for name in hypotheses)
        if first and second:
            return column, first + second
    return 0, []


def _rows(grid: Grid, column: int, at: Sequence[int]) -> Table:
    """One row for each state, and one column for each outcome."""
    lines, rows = zip(*(grid.rows[i] for i in at), strict=True)
    if len(set(at)) != 2 or len(at) > 2:
        raise ValueError(f"each hypothesis must name one row; got the lines {lines!r:.80}")
    width = max(len(_trimmed(cells)) for cells in rows) - column - 1
    line, headings = lines[0], list[Cell](map(str, range(width)))
    for above, cells in grid.rows[: min(at)]:
        labels, corner = _trimmed(cells)[-width:], _trimmed(cells)[:-width]
        fits = len(set(labels) - {""}) == width and len(corner) <= column + 1
        if fits and _are_headings(labels) and not any(map(is_number, corner)):
            line, headings = above, labels
    data = [(cells + [""] * width)[column + 1 :][:width] for cells in rows]
    if 0 < len(words := [h for h in headings if not re.search(r"\d", str(h))]) < width / 2:
        for word in (word for word in words if not TOTAL.fullmatch(str(word))):
            warnings.warn(f"the column {word!r} is read as an outcome", stacklevel=2)

    def place(k: int, name: str) -> str:
        return grid.place(
            dict(zip(_COUNTS, lines, strict=True)).get(name, line), column + 1 + k, headings[k]
        )

    columns = {
        "setting": [ONLY_SETTING] * width,
        "outcome": headings,
        "count_0": data[0],
        "count_1": data[1],
    }
    return Table(columns, _COUNTS, [line] * width, place, grid.delimiter)


def _trimmed(cells: list[Cell]) -> list[Cell]:
    return cells[: max(i for i, cell in enumerate(cells) if cell != "") + 1]


def _columns(grid: Grid, at: int, hypotheses: Sequence[str]) -> Table:
    """One row for each outcome, and one column for each state."""
    (line, header), body = grid.rows[at], grid.rows[at + 1 :]
    if len(body) > 1 and _has_row_names(header, body, grid.delimiter):
        header = ["", *header]
    positions, values = _positions(grid, line, header, hypotheses)
    if body and all(_UNIT.fullmatch(str(_cell(body[0], positions[name]))) for name in values):
        body = body[1:]
    if not body:
        raise ValueError(f"there are no rows below the header in line {line}")
    for line, cells in body if grid.delimiter else ():
        extra = cells[len(header) :]
        if extra and (any(extra) or len(cells) != len(body[0][1])):
            raise ValueError(
                f"line {line}, column {len(header) + 1}: the row has {len(cells)} cells and the "
                f"header {len(header)}; a cell that holds {grid.delimiter!r} needs quotes"
            )
    if "setting" not in positions or "outcome" not in positions:
        positions |= _outcome_column(header, body, positions)
    if _ends_in_totals(body, positions):
        body = body[:-1]
    columns = {name: [_cell(row, at) for row in body] for name, at in positions.items()}
    for name in {"setting", "copies"} & columns.keys():
        _fill_merged(columns[name], as_text=bool(grid.delimiter))
    columns.setdefault("setting", [ONLY_SETTING] * len(body))
    columns.setdefault("outcome", [str(k) for k in range(len(body))])

    def place(row: int, name: str) -> str:
        column = positions.get(name, positions[values[0]])
        return grid.place(body[row][0], column, header[column])

    return Table(columns, values, [line for line, _ in body], place, grid.delimiter)


def _cell(row: Row, column: int) -> Cell:
    return row[1][column] if column < len(row[1]) else ""


def _has_row_names(header: Sequence[Cell], body: Sequence[Row], delimiter: str) -> bool:
    """R's write.table gives them no heading. Between commas, a split number would look alike."""
    if not delimiter or any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in body):
        return False
    names = [cells[0] for _, cells in body]
    numbered = names == [str(i + 1) for i in range(len(body))]
    return numbered or (delimiter != "," and len(set(names)) == len(body))


def _positions(
    grid: Grid, line: int, header: Sequence[Cell], hypotheses: Sequence[str]
) -> tuple[dict[str, int], tuple[str, str]]:
    names = [standard_name(cell) for cell in header]
    chosen = [matches(name, header) for name in hypotheses]
    present = {names[i] for found in chosen for i in found} if hypotheses else {*names}
    values = (
        _PROBABILITIES if present & {*_PROBABILITIES} and not present >= {*_COUNTS} else _COUNTS
    )
    found = {
        n: [i for i, name in enumerate(names) if name == n]
        for n in ("setting", "outcome", *values, "copies")
    }
    found |= dict(zip(values, chosen, strict=False))
    found["setting"] = found["setting"] or matches("basis", header)
    for name, columns in found.items():
        if len(columns) > 1 or (not columns and name in values):
            fault = (
                f"repeats the column {header[columns[0]]}"
                if columns
                else f"lacks the column {name}"
            )
            raise ValueError(f"line {line}: the header {fault}; {_contents(grid)}")
    for cell in () if found["copies"] else header:
        if re.match(r"(n.?)?(cop[iy]|cost)", str(cell), re.I):
            warnings.warn(
                f"the column {cell!r} is ignored; name it copies if it holds the costs",
                stacklevel=2,
            )
    return {name: columns[0] for name, columns in found.items() if columns}, values


def _outcome_column(
    header: Sequence[Cell], body: Sequence[Row], positions: dict[str, int]
) -> dict[str, int]:
    """The spare column that names the outcomes. None may hide settings, which would be mixed."""
    spare = {i: Counter(_cell(row, i) for row in body) for i in range(len(header))}
    spare = {i: seen for i, seen in spare.items() if i not in positions.values() and any(seen)}
    for i, seen in spare.items() if "setting" not in positions else ():
        repeats = [n for cell, n in seen.items() if cell != "" and not TOTAL.fullmatch(str(cell))]
        if len(repeats) > 1 and min(repeats) > 1:
            raise ValueError(
                f"the column {header[i]!r} repeats its values, as if there were several settings; "
                f"name the column of the settings 'setting', among {list(header)!r:.200}"
            )
    start = min(at for name, at in positions.items() if name in _COUNTS + _PROBABILITIES)
    labels = [i for i in spare if i < start or not is_number(_cell(body[0], i))]
    labels.sort(key=lambda i: (i >= start, header[i] == ""))  # row numbers have no heading
    return {"outcome": labels[0]} if labels and "outcome" not in positions else {}


def _ends_in_totals(body: Sequence[Row], positions: dict[str, int]) -> bool:
    """Whether the last row sums over all settings, and so has no setting of its own."""
    labels = [positions[name] for name in ("setting", "outcome") if name in positions]
    cells = [str(cell) for cell in body[-1][1][: max(labels, default=-1) + 1] if cell != ""]
    if labels and not cells:  # it has no name, so it must add up
        numbers = [at for name, at in positions.items() if name in _COUNTS]
        sums = [
            (sum(_value(_cell(row, at)) for row in body), _cell(body[-1], at)) for at in numbers
        ]
        return bool(sums) and all(total == 2 * _value(last) for total, last in sums)
    if "setting" not in positions or not any(map(TOTAL.fullmatch, cells)):
        return False
    settings = [_cell(row, positions["setting"]) for row in body]
    return settings.count(settings[-1]) == 1 and settings[-1] is not MERGED


def _fill_merged(cells: list[Cell], as_text: bool) -> None:
    """Continue merged cells downwards. Saved as text, every one of them has a gap below it."""
    gaps = as_text and cells[-1] == "" and all("" in pair for pair in pairwise(cells))
    for i in range(1, len(cells)):
        if cells[i] is MERGED or (gaps and cells[i] == ""):
            cells[i] = cells[i - 1]
