"""What to tell the owner of a file whose shape was not recognized.

The advice never takes counts for names, since a flag that did so would drop them.
"""

from collections.abc import Sequence

from .._cells import TITLE_LINES, Grid
from .._names import (
    OUTCOMES,
    SHOT_NUMBERS,
    STATES,
    SURE_FREQUENCIES,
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
    below = data[1:] if header is data[0] and STATES.match(str(header[0])) else data
    starts = [cells[0] for cells in below]
    found = f"the top row is {header!r:.300}, and rows start with {starts[:8]!r:.200}"
    return f"{found}; {_remedy(header, starts, data)}"


def may_be_counts(names: Sequence[Cell]) -> bool:
    """Tell whether these supposed names could just as well be counts."""
    return all(rough_value(name) % 1 == 0 for name in names) and not is_numbering(names)


def _remedy(header: list[Cell], starts: list[Cell], data: list[list[Cell]]) -> str:
    corner, repeats = str(header[0]), len(set(starts)) < len(starts)
    if all(is_number(cell) for cells in [header, *data] for cell in cells):
        return _for_bare_numbers(starts, data)
    if SHOT_NUMBERS.match(corner) and not repeats:
        return f"the rows are numbered as shots, so {_SHOTS}"
    # Row numbers may come first, so the labels that repeat are looked for just before the counts.
    labels = [cells[-2] for cells in data]
    is_last = squeezed(header[-1]) in SURE_FREQUENCIES and len(set(labels)) < len(labels)
    has_outcomes = STATES.match(corner) and any(OUTCOMES.match(str(cell)) for cell in header)
    if is_last or (repeats and (has_outcomes or {"freq", "count"} & {*map(squeezed, header)})):
        return "if this is a long table, head its columns state, outcome and count"

    if STATES.match(str(header[-1])) and not is_number(data[-1][-1]):
        return f"move the column {header[-1]!r} in front of the counts"

    rows = [cell for cell in dict.fromkeys(starts) if not is_surely_total(cell)]
    if STATES.match(corner) or not are_headings(header):
        return choice(rows)
    columns = [cell for cell in header if not is_surely_total(cell) and not _is_label(cell)]
    if OUTCOMES.match(corner) or _is_label(corner):
        return choice(columns)
    if any(map(is_number, rows)):
        if len(columns) < 2:  # clicks out of a total, and no names
            return f"if each row holds the counts of a state, {MATRIX}"
        remedy = f"if the columns are the states, {choice(columns)}"
        if may_be_counts(rows):
            remedy = f"if each row holds the counts of a state, {MATRIX}; {remedy}"
        return f"{remedy}; if each row is a single shot, {_SHOTS}"
    columns_of_numbers = sum(map(is_number, data[-1])) - sum(map(is_surely_total, header))
    if header is data[0] or columns_of_numbers < 2:  # there are no two columns to name
        return choice(rows)
    return f"if the columns are the states, {choice(columns)}; if the rows are, {naming(rows)}"


def _is_label(heading: Cell) -> bool:
    return standard_name(heading) in ("setting", "outcome", "copies")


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
