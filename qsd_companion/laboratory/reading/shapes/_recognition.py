"""Which shape a grid of cells has. Where two would fit, nothing is guessed."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from .._cells import TITLE_LINES, Grid, header_rank
from .._names import OUTCOMES, STATES, are_headings, is_number, matches
from .._table import Table
from .._tally import Tally
from ._advice import advice
from ._columns import from_columns
from ._long import from_long
from ._rows import from_rows, named_rows

Found = TypeVar("Found", Table, Tally)

_NEEDED = "setting, outcome, and either count_0 and count_1 or p_0 and p_1"


def find_table(grids: Sequence[Grid], hypotheses: list[str]) -> Table:
    """Return the one table that has a known header, or that names the hypotheses."""
    best = max([1, *(rank for grid in grids for rank in _ranks(grid))])

    def table_in(grid: Grid) -> Table | None:
        if long := from_long(grid, hypotheses):
            return long
        if hypotheses:
            return _by_names(grid, hypotheses)
        ranks = _ranks(grid)
        return from_columns(grid, ranks.index(best), []) if best in ranks else None

    if table := on_one_sheet(grids, table_in):
        return table
    wanted = f"columns or rows {hypotheses}" if hypotheses else f"header with {_NEEDED}"
    raise ValueError(f"found no {wanted}; {advice(max(grids, key=lambda g: len(g.rows)))}")


def on_one_sheet(grids: Sequence[Grid], read: Callable[[Grid], Found | None]) -> Found | None:
    """Return what `read` finds, if it finds something. Only one sheet may hold it."""
    found = {grid.sheet: result for grid in grids if grid.rows and (result := read(grid))}
    if len(found) > 1:
        raise ValueError(f"several sheets hold a table ({', '.join(found)}); keep one in the file")
    for sheet, result in found.items():
        result.origin.left_out += [
            f"sheet {g.sheet!r}" for g in grids if g.rows and g.sheet != sheet
        ]
        return result
    return None


def _ranks(grid: Grid) -> list[int]:
    return [header_rank(cells) for _, cells in grid.rows[:TITLE_LINES]]


def _by_names(grid: Grid, hypotheses: list[str]) -> Table | None:
    """The table by its named columns or rows. The header's first cell may say which are meant."""
    column, rows = named_rows(grid, hypotheses)
    at = [*rows[0], *rows[1]]
    header, corner = None, ""
    for i, (_, cells) in enumerate(grid.rows[: min(at, default=TITLE_LINES)]):
        if header is not None and sum(map(is_number, cells)) >= 2:
            break  # not sooner, since a title may name the hypotheses too
        first, second = (matches(name, cells) for name in hypotheses)
        if first and second and first != second:
            corner = str(next(cell for cell in cells if cell != ""))
            fits = not at or len(cells) <= len(grid.rows[at[0]][1])
            header = i if OUTCOMES.match(corner) or (fits and are_headings(cells)) else header
    if header is None or (STATES.match(corner) and (at or is_number(hypotheses[0]))):
        return from_rows(grid, column, rows) if at else None
    if not at or OUTCOMES.match(corner):
        return from_columns(grid, header, hypotheses)
    # Of the names 1 and 1.0, the one that is spelt as the hypothesis is meant.
    in_rows = {*hypotheses} <= {grid.rows[i][1][column] for i in at}
    if is_number(hypotheses[0]) and in_rows != ({*hypotheses} <= {*grid.rows[header][1]}):
        return from_rows(grid, column, rows) if in_rows else from_columns(grid, header, hypotheses)
    raise ValueError(
        f"line {grid.rows[header][0]}: {hypotheses} name both columns and rows; make the "
        "header's first cell 'state' if the rows are states, or 'outcome' if they are outcomes"
    )
