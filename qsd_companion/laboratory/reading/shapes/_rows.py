"""A row for each state, and a column for each outcome. The header is optional.

    state,H,V
    dark,970,30
    bright,80,920

With a column "setting", each state has a row for each setting. pyGSTi's data sets are of this kind.
"""

import math
import re
from collections.abc import Sequence

from .._cells import TITLE_LINES, Grid, Row, column_of, other_columns, trimmed
from .._names import (
    COUNTS,
    STATES,
    Cell,
    are_headings,
    is_number,
    is_numbering,
    is_setting,
    is_share,
    is_surely_total,
    matches,
    may_be_total,
    naming,
    rough_value,
    standard_name,
    tidy,
)
from .._table import Table
from .._tally import LARGEST_MATRIX, Crosswise, Origin
from ._advice import MATRIX, may_be_counts

RowsOfStates = tuple[list[int], list[int]]  # the numbers of the grid's rows, for each state

_SHOT_PREFIX = re.compile(r"(?i)^(s|shot|run|trial|rep|v)[ _]?")
_PYGSTI = re.compile(r"#* *Columns *= *(.*)")


def named_rows(grid: Grid, hypotheses: list[str]) -> tuple[int, RowsOfStates]:
    """Find the column that names the hypotheses, and their rows. Row numbers may precede words."""
    left = next(i for i, cell in enumerate(grid.rows[-1][1]) if cell != "")
    candidates = [left] if is_number(hypotheses[0]) else list(range(left + 2))
    for _, cells in grid.rows[:TITLE_LINES]:
        if any(map(is_setting, cells[:3])):
            candidates += [i for i, cell in enumerate(cells[:4]) if STATES.match(str(cell))]
    for column in dict.fromkeys(candidates):
        names = [cells[column] if len(cells) > column + 1 else "" for _, cells in grid.rows]
        first, second = (matches(name, names) for name in hypotheses)
        if first and second and first != second:
            return column, (first, second)
    return 0, ([], [])


def from_rows(grid: Grid, column: int, at: RowsOfStates) -> Table:
    """Cut out the table whose states are named in this column, in these rows of the grid."""
    rows = [[grid.rows[i] for i in own] for own in at]
    body, start = [*rows[0], *rows[1]], min(at[0][0], at[1][0])
    width = max(len(trimmed(cells)) for _, cells in body) - column - 1
    top, header = _pygsti_header(grid.rows[:start], body) or _header(
        grid.rows[:start], column, width
    )
    origin = Origin("rows", (tidy(rows[0][0][1][column]), tidy(rows[1][0][1][column])))

    names = ["setting" if is_setting(cell) else standard_name(cell) for cell in header]
    beside: dict[str, int] = {n: names.index(n) for n in ("setting", "copies") if n in names}
    data = [i for i in range(column + 1, len(header)) if i not in beside.values()]
    data += [i for i in range(column) if is_surely_total(header[i])]
    pairs = _by_setting(rows, beside.get("setting"))
    entries = [(pair, i) for pair in pairs for i in data]  # one for each row of the new table
    columns = {"outcome": [header[i] for _, i in entries]}
    for h, name in enumerate(COUNTS):
        columns[name] = [_cell(pair[h], i) for pair, i in entries]
    for name, at_column in beside.items():
        columns[name] = [_cell(pair[0], at_column) for pair, _ in entries]
    if "copies" in beside:
        _require_one_cost(pairs, beside["copies"])

    def place(row: int, name: str) -> str:
        pair, i = entries[row]
        line = (top or 1) if name == "outcome" else pair[name.endswith("1")][0]
        i = beside.get(name, i)
        return grid.place(line, i, header[i])

    origin.place = place
    origin.unnamed = is_numbering([_SHOT_PREFIX.sub("", str(header[i])) for i in data])
    origin.left_out = grid.other_lines([top, *(line for line, _ in body)])
    origin.left_out += other_columns(header, body, {column, *data, *beside.values()})
    _doubt_outcomes([str(header[i]) for i in data], origin)
    if len(pairs) == 1:
        below = [row for row in grid.rows if row[0] > top]
        origin.crosswise = _crosswise(header, below, column, data)
        if not top:
            _doubt_names(below, column, origin)
    return Table(columns, COUNTS, [top or 1] * len(entries), grid.delimiter, origin)


def _cell(row: Row, at: int) -> Cell:
    return row[1][at] if at < len(row[1]) else ""


def _header(above: Sequence[Row], column: int, width: int) -> Row:
    """The row that names `width` outcomes to the right of a column, with a cell for each column.

    Without one, the outcomes count up, and the line is 0.
    """
    titled, fitting, short, absent = range(4)  # kinds of header, the likeliest first
    blank: list[Cell] = [""] * (column + 1)
    found: list[tuple[int, Row]] = [(absent, (0, [*blank, *map(str, range(width))]))]
    for line, cells in above:
        cells = trimmed(cells)
        corner, *labels = cells[column:] or [""]
        if len(labels) >= width and STATES.match(str(corner)):
            found.append((titled, (line, cells)))
        elif len(labels) > 1 and STATES.match(str(corner)):  # the rows have too many cells
            found.append((short, (line, cells + [""] * (width - len(labels)))))
        elif is_number(corner) or "" in labels or not are_headings(labels):
            continue
        elif len(labels) == width:
            found.append((fitting, (line, cells)))
        elif len(labels) == width - 1 and corner != "":
            found.append((short, (line, ["", *cells])))  # R's write.table has no corner
    return min(found, key=lambda ranked: ranked[0])[1]


def _pygsti_header(above: Sequence[Row], body: Sequence[Row]) -> Row | None:
    """pyGSTi writes "## Columns = plus count, count total", and may end each row with zeros."""
    for line, cells in above:
        if found := _PYGSTI.fullmatch(" ".join(map(str, cells[:TITLE_LINES]))):
            names = [re.sub(r" (count|frequency)$", "", n.strip()) for n in found[1].split(",")]
            extra = [cell for _, row in body for cell in row[len(names) + 1 :] if cell != ""]
            if any(rough_value(cell) != 0 for cell in extra):
                raise ValueError(f"line {line} names {len(names)} columns, but the rows have more")
            return line, ["", *names]
    return None


def _by_setting(rows: list[list[Row]], setting_column: int | None) -> list[list[Row]]:
    """The two rows of each setting."""
    found: dict[str, list[list[Row]]] = {}
    for h, own in enumerate(rows):
        for row in own:
            label = "" if setting_column is None else tidy(_cell(row, setting_column))
            found.setdefault(label, [[], []])[h].append(row)
    for label, (first, second) in found.items():
        if len(first) != 1 or len(second) != 1:
            lines = sorted(line for line, _ in first + second)
            if setting_column is not None:
                raise ValueError(f"{label!r} needs one row for each state; got lines {lines!r:.80}")
            raise ValueError(
                f"each hypothesis must name one row; got the lines {lines!r:.80}. If they are "
                "settings, name them in a column 'setting'. If they are outcomes, head the columns "
                "state, outcome and count. If they are single shots, use --shape shots (in Python, "
                'shape="shots")'
            )
    return [first + second for first, second in found.values()]


def _require_one_cost(pairs: list[list[Row]], at: int) -> None:
    for first, second in pairs:
        if tidy(_cell(first, at)) != tidy(_cell(second, at)):
            raise ValueError(f"lines {first[0]} and {second[0]} give one setting two costs")


def _doubt_outcomes(outcomes: list[str], origin: Origin) -> None:
    outcomes = [name for name in outcomes if not is_share(name)]  # `_totals` looks into those
    words = [name for name in outcomes if not re.search(r"\d", name) and not may_be_total(name)]
    if 0 < len(words) < len(outcomes) / 2 or any(map(standard_name, words)):
        origin.doubts.append(
            f"the columns {words} are read as outcomes; delete any that is not one"
        )


def _doubt_names(rows: list[Row], column: int, origin: Origin) -> None:
    """With no header, a first column of whole numbers may be the counts of the first outcome."""
    rows = [row for row in rows if all(map(is_number, trimmed(row[1])[column:] or [""]))]
    names = column_of(rows, column)
    if len(rows) > 1 and may_be_counts(names):
        problem = (
            f"the first column, {names!r:.60}, is read as the names of the states, so it is not "
            f"counted; if it holds counts, {MATRIX}, and no --hypotheses. If it holds names, add "
            "a header that starts with 'state'"
        )
        sums = {sum(map(rough_value, trimmed(cells)[column:])) for _, cells in rows}
        if len(sums) == 1:  # with it, every state has the same number of shots
            raise ValueError(problem)
        origin.doubts.append(problem)


def _crosswise(
    header: list[Cell], rows: list[Row], column: int, data: list[int]
) -> Crosswise | None:
    """All the rows of numbers, and how to read the columns as the states."""
    data = [i for i in data if not may_be_total(header[i])]
    if len(rows) * len(data) > LARGEST_MATRIX:
        return None
    rows = [row for row in rows if not may_be_total(_cell(row, column))]
    numbers = [[rough_value(_cell(row, i)) for i in data] for row in rows]
    numbers = [row for row in numbers if not any(map(math.isnan, row))]
    labelled = bool(STATES.match(str(header[column])))
    remedy = (
        "if the columns are the states, make the header's first cell 'outcome', and use "
        + naming([header[i] for i in data[:2]])
    )
    if not labelled:
        remedy += "; if the rows are, make it 'state'"
    return Crosswise(numbers, remedy, labelled) if len(numbers) > 1 and len(data) > 1 else None
