"""Which shape a grid of cells has: the hypotheses head two columns, or they start two rows.

Either becomes a `Table`. Where both would fit, nothing is guessed.
"""

import re
import warnings
from collections.abc import Sequence
from itertools import chain

from .._tallies import TOTAL
from ._cells import TITLE_LINES, Cell, Grid, Row, header_rank, is_number, standard_name
from ._tables import COUNTS, STATES, Table, are_headings, contents, from_columns, matches

_NEEDED = "setting, outcome, and either count_0 and count_1 or p_0 and p_1"
_OUTCOMES = re.compile(r"\W*(outcome|detect|measured|result|bin\b)", re.I)


def find_table(grids: Sequence[Grid], hypotheses: list[str]) -> Table:
    """The one table that has the standard header, or that names the hypotheses."""
    if hypotheses:
        found = {grid.sheet: table for grid in grids if (table := _named(grid, hypotheses))}
    else:
        ranks = [[header_rank(cells) for _, cells in grid.rows[:TITLE_LINES]] for grid in grids]
        best = max([1, *chain(*ranks)])
        pairs = zip(grids, ranks, strict=True)
        found = {g.sheet: from_columns(g, r.index(best), []) for g, r in pairs if best in r}
    if len(found) > 1:
        raise ValueError(f"several sheets hold a table ({', '.join(found)}); keep one in the file")
    if not found:
        wanted = f"columns or rows {hypotheses}" if hypotheses else f"header with {_NEEDED}"
        raise ValueError(f"found no {wanted}; {contents(max(grids, key=lambda g: len(g.rows)))}")
    return found.popitem()[1]


def _named(grid: Grid, hypotheses: list[str]) -> Table | None:
    """The table by its named columns or rows. The header's first cell may say which are meant."""
    column, rows = _named_rows(grid, hypotheses)
    header, corner = None, ""
    for i, (_, cells) in enumerate(grid.rows[: min(rows, default=TITLE_LINES)]):
        if header is not None and sum(map(is_number, cells)) >= 2:
            break  # not sooner, since a title may name the hypotheses too
        first, second = (matches(name, cells) for name in hypotheses)
        if first and second and first != second:
            corner = str(next(cell for cell in cells if cell != ""))
            fits = not rows or len(cells) <= len(grid.rows[rows[0]][1])
            header = i if _OUTCOMES.match(corner) or (fits and are_headings(cells)) else header
    if header is None or (STATES.match(corner) and (rows or is_number(hypotheses[0]))):
        return _rows(grid, column, rows) if rows else None
    if rows and not _OUTCOMES.match(corner):
        # Of the names 1 and 1.0, the one that is spelt as the hypothesis is meant.
        in_rows = {*hypotheses} <= {grid.rows[i][1][column] for i in rows}
        if is_number(hypotheses[0]) and in_rows != ({*hypotheses} <= {*grid.rows[header][1]}):
            return _rows(grid, column, rows) if in_rows else from_columns(grid, header, hypotheses)
        raise ValueError(
            f"line {grid.rows[header][0]}: {hypotheses} name both columns and rows; make the "
            "header's first cell 'state' if the rows are states, or 'outcome' if they are outcomes"
        )
    return from_columns(grid, header, hypotheses)


def _named_rows(grid: Grid, hypotheses: list[str]) -> tuple[int, list[int]]:
    """The column that names the hypotheses, and all their rows. Row numbers may precede words."""
    last = grid.rows[-1][1] if grid.rows else [0.0]
    left = next(i for i, cell in enumerate(last) if cell != "")
    for column in (left,) if is_number(hypotheses[0]) else range(left + 2):
        names = [cells[column] if cells[column + 1 :] else "" for _, cells in grid.rows]
        first, second = (matches(name, names) for name in hypotheses)
        if first and second and first != second:
            return column, first + second
    return 0, []


def _rows(grid: Grid, column: int, at: Sequence[int]) -> Table:
    """One row for each state, and one column for each outcome."""
    lines, rows = zip(*(grid.rows[i] for i in at), strict=True)
    if len(at) > 2:
        problem = f"each hypothesis must name one row; got the lines {lines!r:.80}"
        raise ValueError(f"{problem}; or else give each state a column")
    width = max(len(_trimmed(cells)) for cells in rows) - column - 1
    top, outcomes = _header(grid.rows[: min(at)], column, width)
    width = len(outcomes)
    words = [k for k in map(str, outcomes) if not re.search(r"\d", k) and not TOTAL.fullmatch(k)]
    if 0 < len(words) < width / 2 or any(map(standard_name, words)):
        warnings.warn(f"the columns {words} are read as outcomes", stacklevel=2)
    first, second = ((cells + [""] * width)[column + 1 :][:width] for cells in rows)
    columns = {"outcome": outcomes, "count_0": first, "count_1": second}
    line_of = {"count_0": lines[0], "count_1": lines[1]}

    def place(k: int, name: str) -> str:
        return grid.place(line_of.get(name, top), column + 1 + k, outcomes[k])

    return Table(columns, COUNTS, [top] * width, place, grid.delimiter)


def _header(above: Sequence[Row], column: int, width: int) -> Row:
    """The row that names `width` outcomes to the right of a column. Without one, they count up."""
    titled, fitting, short, absent = range(4)  # kinds of header, the likeliest first
    found: list[tuple[int, Row]] = [(absent, (1, list(map(str, range(width)))))]
    for line, cells in above:
        corner, *labels = _trimmed(cells)[column:] or [""]
        if len(labels) >= width and STATES.match(str(corner)):
            found.append((titled, (line, labels)))
        elif len(labels) > 1 and STATES.match(str(corner)):  # the rows have too many cells
            found.append((short, (line, labels + [""] * (width - len(labels)))))
        elif is_number(corner) or "" in labels or not are_headings(labels):
            continue
        elif len(labels) == width:
            found.append((fitting, (line, labels)))
        elif len(labels) == width - 1 and corner != "":
            found.append((short, (line, [corner, *labels])))  # R's write.table has no corner
    return min(found, key=lambda ranked: ranked[0])[1]


def _trimmed(cells: list[Cell]) -> list[Cell]:
    return cells[: max(i for i, cell in enumerate(cells) if cell != "") + 1]
