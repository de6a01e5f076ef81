"""`--shape matrix`: a bare table of counts, with a row for each state.

    9000,700,300
    2000,3000,5000

Every number is a count. Words may name the rows and the columns, and so may the numbering that
pandas adds. Rows without names are called 0, 1, …
"""

import math

from .._cells import Grid, Row, column_of, trimmed
from .._names import COUNTS, STATES, Cell, is_number, is_numbering, rough_value, tidy, two_states
from .._table import Table
from .._tally import LARGEST_MATRIX, Crosswise, Origin


def from_matrix(grid: Grid, hypotheses: list[str]) -> Table | None:
    """Cut out the matrix in this grid, if it has two rows of numbers."""
    rows = [(line, trimmed(cells)) for line, cells in grid.rows]
    numeric = [i for i, (_, cells) in enumerate(rows) if _holds_numbers(cells)]
    if len(numeric) < 2:
        return None
    body = rows[numeric[0] : numeric[-1] + 1]
    left = min(next(i for i, cell in enumerate(cells) if cell != "") for _, cells in body)
    above = rows[numeric[0] - 1] if numeric[0] else (0, [])
    if len(body) > 2 and _is_header(body[0][1][left:]):
        above, body = body[0], body[1:]
    width = max(len(cells) for _, cells in body)
    top, header = above if width - 1 <= len(above[1]) <= width and above[1][left + 1 :] else (0, [])

    starts = column_of(body, left)
    corner = str(header[left]) if len(header) == width else None
    named = not any(map(is_number, starts)) or corner == "" or bool(STATES.match(corner or ""))
    named = named or (bool(header) and corner is None and is_numbering(starts))
    data = range(left + named, width)
    if len(header) - left < len(data):
        top, header = 0, []
    outcomes = header[-len(data) :] if header else [str(k) for k in range(len(data))]
    names = [tidy(cell) for cell in starts] if named else [str(i) for i in range(len(body))]
    if len(body) > 2 and len(data) == 2 and not hypotheses:
        raise ValueError(
            f"the matrix has {len(body)} rows and 2 columns, but needs a row for each state. If "
            "the columns are the states, head them count_0 and count_1, and leave out --shape. If "
            "the rows are, choose two by their names or their numbers from 0, with --hypotheses"
        )
    chosen = two_states(names, hypotheses, "the rows of the matrix")
    both = [body[i] for i in chosen]

    def place(row: int, name: str) -> str:
        line = top if name == "outcome" else both[name.endswith("1")][0]
        return grid.place(line, data[row], outcomes[row])

    first, second = (names[i] if named else f"line {body[i][0]}" for i in chosen)
    origin = Origin("matrix", (first, second), place=place, crosswise=_crosswise(body, data))
    origin.left_out = grid.other_lines([top, both[0][0], both[1][0]])
    if not named and len(data) > 2 and is_numbering(starts):
        origin.doubts.append(
            f"the first column, {starts!r:.40}, is read as counts; if it numbers the states, leave "
            f"out --shape, and use --hypotheses {tidy(starts[0])} {tidy(starts[1])}"
        )
    columns: dict[str, list[Cell]] = {"outcome": [*outcomes]}
    for name, (_, cells) in zip(COUNTS, both, strict=True):
        columns[name] = (cells + [""] * width)[data.start : width]
    return Table(columns, COUNTS, [top] * len(data), grid.delimiter, origin)


def _holds_numbers(cells: list[Cell]) -> bool:
    """Whether a row is data and no title: after its first cell, it has mostly numbers."""
    filled = [cell for cell in cells if cell != ""]
    numbers = sum(map(is_number, filled))
    return (
        numbers >= 2
        and 2 * numbers > len(filled)
        or (numbers == 1 and is_number(filled[0]) and len(filled) == 2)
    )


def _is_header(cells: list[Cell]) -> bool:
    """Whether a row of numbers only names the outcomes, as in "state,0,1" or ",0,1" or "0,1,2"."""
    if cells[0] == "" or STATES.match(str(cells[0])):
        return True
    labels = cells if is_number(cells[0]) else cells[1:]
    padded = any(str(cell).startswith("0") and str(cell)[1:].isdecimal() for cell in labels)
    return padded or (is_numbering(labels) and (rough_value(labels[0]) == 0 or labels != cells))


def _crosswise(body: list[Row], data: range) -> Crosswise | None:
    if len(body) * len(data) > LARGEST_MATRIX:
        return None
    numbers = [[*map(rough_value, cells[data.start :])] for _, cells in body]
    numbers = [row for row in numbers if len(row) == len(data) and not any(map(math.isnan, row))]
    remedy = "if the columns are the states, head two count_0 and count_1, and leave out --shape"
    return Crosswise(numbers, remedy) if len(numbers) > 1 else None
