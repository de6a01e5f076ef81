"""What to tell the owner of a file whose shape was not recognized.

The advice never takes counts for names, since a flag that did so would drop them.
"""

from collections.abc import Sequence

from .._cells import TITLE_LINES, Grid
from .._names import (
    OUTCOMES,
    SHOT_NUMBERS,
    STATES,
    Cell,
    are_headings,
    choice,
    is_number,
    is_numbering,
    is_surely_total,
    naming,
    rough_value,
    squeezed,
    standard_name,
)

MATRIX = 'use --shape matrix (in Python, shape="matrix")'
_SHOTS = 'use --shape shots (in Python, shape="shots")'


def advice(grid: Grid) -> str:
    """Describe the top of the grid, and name the flags that could read it."""
    rows = [[cell for cell in cells if cell != ""] for _, cells in grid.rows[:TITLE_LINES]]
    data = [cells for cells in rows if sum(map(is_number, cells)) >= 2]
    if len(data) < 2:
        return (
            "the file has no two rows of numbers between commas, semicolons, tabs or spaces. "
            "A long table needs the headings state, outcome and count. If each row is a single "
            f"shot, {_SHOTS}"
        )
    above = [cells for cells in rows[: rows.index(data[0])] if len(cells) >= len(data[-1]) - 1]
    # A row of units repeats itself, and a header does not.
    header = next((cells for cells in above[::-1] if cells[-1] not in cells[:-1]), data[0])
    starts = [cells[0] for cells in data if cells is not header or STATES.match(str(cells[0])) is None]
    if header is data[0] and not all(map(is_number, header[1:])):
        starts = starts[1:] or starts
    found = f"the top row is {header!r:.300}, and rows start with {starts!r:.200}"
    return f"{found}; {_remedy(header, starts, data)}"


def may_be_counts(names: Sequence[Cell]) -> bool:
    """Tell whether these supposed names could just as well be counts."""
    return all(rough_value(name) % 1 == 0 for name in names) and not is_numbering(names)


def _remedy(header: list[Cell], starts: list[Cell], data: list[list[Cell]]) -> str:
    corner = str(header[0])
    if all(is_number(cell) for cells in [header, *data] for cell in cells):
        return _for_bare_numbers(starts, data)
    if SHOT_NUMBERS.match(corner) and len(set(starts)) == len(starts):
        return f"the rows are numbered as shots, so {_SHOTS}"
    if any(squeezed(cell) in ("freq", "count") for cell in header) and len(set(starts)) < len(starts):
        return "if this is a long table, head its columns state, outcome and count"
    columns = [cell for cell in header if not is_surely_total(cell)]
    columns = [cell for cell in columns if standard_name(cell) not in ("setting", "outcome", "copies")]
    states = list(dict.fromkeys(cell for cell in starts if not is_surely_total(cell)))
    in_words = len(states) > 1 and not any(map(is_number, states))
    # With a total among the columns, the others are outcomes, unless two are left beside the names.
    too_few = len(columns) < 2 or (in_words and len(columns) < 3 and len(header) == len(data[-1]))
    if STATES.match(corner) or not are_headings(header) or header is data[0] and in_words:
        return choice(states)
    if OUTCOMES.match(corner) or standard_name(corner) or not in_words:
        return choice(columns)
    if too_few and any(map(is_surely_total, header)):
        return choice(states)
    return f"if the columns are the states, {choice(columns)}; if the rows are, {naming(states)}"


def _for_bare_numbers(starts: list[Cell], data: list[list[Cell]]) -> str:
    others = [cell for cells in data for cell in cells[1:]]
    if not all(rough_value(cell) % 1 == 0 for cell in starts) and len(data[0]) > 2:
        if all(rough_value(cell) % 1 == 0 for cell in others):  # fractions are not counts
            return choice(starts)
    remedy = f"if each row holds the counts of a state, {MATRIX}"
    if len(data) > 2:
        remedy += (
            f"; if each row is a single shot, {_SHOTS}; if each row is an outcome, head the "
            "columns of the two states count_0 and count_1"
        )
    return remedy
