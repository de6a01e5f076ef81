"""`--shape shots`: one value for each shot, in a column for each state.

    shot,dark,bright
    1,24,212
    2,31,188

The columns may differ in length. The shots may also be in one column, beside a column that names
the state, or in a row for each state. A column "setting" divides them among settings.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from .._cells import TITLE_LINES, Grid, Row, column_of, other_columns, trimmed
from .._names import (
    ONLY_SETTING,
    SHOT_NUMBERS,
    STATES,
    Cell,
    are_headings,
    is_number,
    is_numbering,
    is_setting,
    matches,
    squeezed,
    tidy,
    two_states,
)
from .._numbers import Floats, ambiguity, parsed, possible_marks
from .._tally import Origin, Tally
from ._bins import count_numbers, count_words
from ._columns import below_header, require_rows
from ._long import rows_of_states

_ABSENT = {"", "na", "n/a", "nan", "null"}  # how pandas and R pad the shorter column
_BIT_STRING = re.compile("0[01]+")


@dataclass(frozen=True)
class Shots:
    """One state's `values`, the `settings` of each if there are several, and each one's `place`."""

    values: list[Cell]
    place: Callable[[int], str]
    settings: list[Cell] | None = None


def from_shots(
    grid: Grid, hypotheses: list[str], bins: int | None, decimal: str | None
) -> Tally | None:
    """Count the shots in this grid, if it has any."""
    if sum(len(cells) > 1 for _, cells in grid.rows) < 2:
        return None
    origin = Origin("shots", ("", ""))
    wide = [row for row in grid.rows[:TITLE_LINES] if sum(map(is_number, row[1][:20])) > 4]
    if len(wide) == 2 and wide[-1] is grid.rows[-1]:
        shots = _in_rows(grid, wide, hypotheses, origin)
    else:
        shots = _in_columns(grid, hypotheses, origin)
    return counted_shots(shots, bins, decimal or "." * (grid.delimiter == ","), origin)


def _in_rows(grid: Grid, rows: list[Row], hypotheses: list[str], origin: Origin) -> list[Shots]:
    named = int(not is_number(rows[0][1][0]))
    names = [tidy(cells[0]) if named else str(i) for i, (_, cells) in enumerate(rows)]
    chosen = two_states(names, hypotheses, "the rows of shots")
    origin.hypotheses = names[chosen[0]], names[chosen[1]]
    origin.left_out = grid.other_lines(line for line, _ in rows)

    def shots(i: int) -> Shots:
        line, cells = rows[i]
        return Shots(cells[named:], lambda k: grid.place(line, k + named, names[i]))

    return [shots(i) for i in chosen]


def _in_columns(grid: Grid, hypotheses: list[str], origin: Origin) -> list[Shots]:
    top, header, body = _header(grid, hypotheses)
    require_rows(grid, top, header, body)
    setting = next((i for i, cell in enumerate(header) if is_setting(cell)), None)
    spare = [i for i in range(len(header)) if i != setting and _may_hold_shots(header, body, i)]
    by_name = bool(hypotheses) and all(matches(name, header) for name in hypotheses)
    state = None if by_name else _state_column(header, body, spare, hypotheses)

    if state is None:
        spare = list(range(len(header))) if by_name else _columns_of_values(header, body, spare, 2)
        names = [tidy(header[i]) for i in spare]
        chosen = [spare[i] for i in two_states(names, hypotheses, "the columns of shots")]
        origin.hypotheses = tidy(header[chosen[0]]), tidy(header[chosen[1]])
        parts = [(body, column) for column in chosen]
        if grid.delimiter == " " and len({len(trimmed(cells)) for _, cells in body}) > 1:
            raise ValueError("between spaces, a short row's state is unknown; pad it with nan")
    else:
        values = _columns_of_values(header, body, [i for i in spare if i != state], 1)
        if len(values) != 1:
            raise ValueError(
                f"beside the column {header[state]!r} there must be one column of values; got "
                f"{[header[i] for i in values]!r:.200}. Keep one, or combine them into one"
            )
        origin.hypotheses, rows = rows_of_states(column_of(body, state), hypotheses)
        parts = [([body[row] for row in own], values[0]) for own in rows]

    origin.left_out = grid.other_lines([top, *(line for own, _ in parts for line, _ in own)])
    used = {i for i in (setting, state, parts[0][1], parts[1][1]) if i is not None}
    origin.left_out += other_columns(header, body, used)

    def shots(rows: list[Row], column: int) -> Shots:
        settings = None if setting is None else column_of(rows, setting)
        return Shots(
            column_of(rows, column),
            lambda k: grid.place(rows[k][0], column, header[column]),
            settings,
        )

    return [shots(*part) for part in parts]


def _header(grid: Grid, hypotheses: list[str]) -> tuple[int, list[Cell], list[Row]]:
    """The header's line, the headings and the rows of shots. Bare columns are called 0, 1, …"""
    head = [trimmed(cells) for _, cells in grid.rows[:TITLE_LINES]]
    sizes = Counter(len(cells) for cells in head if len(cells) > 1)
    width = max(sizes, key=lambda size: (min(sizes[size], 3), size), default=2)
    times = Counter(cell for cells in head for cell in enumerate(cells))

    def is_value(column: int, cell: Cell) -> bool:
        """A number, or a word that comes again in its column."""
        again = times[column, cell] > 1
        return cell != "" and (is_number(cell) or again or str(cell).casefold() in _ABSENT)

    has_values = [any(is_value(*cell) for cell in enumerate(cells)) for cells in head] + [True]
    # A title may hold a number too, but then the header follows it.
    starts = (
        i for i, cells in enumerate(head) if len(cells) == width and all(has_values[i : i + 2])
    )
    start = next(starts, 1)
    above = [i for i in range(start) if len(head[i]) >= max(2, width - 1) and _differ(head[i])]
    named = [i for i in above if all(matches(name, head[i]) for name in hypotheses)]
    first = head[start]
    # Headings may be numbers: ",0,1" from pandas, "shot,0.5,1.0", or the names that were given.
    numbered = not is_value(0, first[0]) and width > 2 and are_headings(first)
    given = bool(hypotheses) and [*map(tidy, first)] == sorted(hypotheses)
    if not above and not numbered and not given:
        return 0, [str(i) for i in range(width)], grid.rows[start:]
    fitting = [i for i in named or above if len(head[i]) == width] or named or above
    if not fitting or (numbered and len(head[fitting[-1]]) < width):
        return below_header(grid, start, hypotheses)
    return below_header(replace(grid, rows=[grid.rows[fitting[-1]], *grid.rows[start:]]), 0, [])


def _differ(cells: list[Cell]) -> bool:
    """Headings differ from each other, while a row of units repeats itself."""
    filled = [cell for cell in cells if cell != ""]
    return len(set(filled)) == len(filled) and any(str(cell).strip("-:") for cell in filled)


def _columns_of_values(
    header: list[Cell], body: list[Row], among: list[int], wanted: int
) -> list[int]:
    """The columns that may hold shots. Remarks do not, if enough other columns hold numbers."""
    numeric = [i for i in among if any(map(is_number, column_of(body[:TITLE_LINES], i)))]
    return numeric if len(numeric) == wanted else among


def _may_hold_shots(header: list[Cell], body: list[Row], at: int) -> bool:
    """Whether a column is neither empty, nor a numbering of the rows."""
    cells = column_of(body[:TITLE_LINES], at)
    numbering = is_numbering(cells) and (len(header) > 2 or len(cells) > 4)
    if numbering or SHOT_NUMBERS.match(str(header[at])):
        return False
    return header[at] != "" and any(cell != "" for cell in cells)


def _state_column(
    header: list[Cell], body: list[Row], spare: list[int], hypotheses: list[str]
) -> int | None:
    """The column that names each shot's state, if the shots are all in one column."""
    for i in spare:
        if STATES.match(str(header[i])) or squeezed(header[i]) in ("label", "class", "truth"):
            return i
    for i in spare if hypotheses and not is_number(hypotheses[0]) else ():
        if all(matches(name, column_of(body, i)) for name in hypotheses):
            return i
    return None


def counted_shots(shots: Sequence[Shots], bins: int | None, marks: str, origin: Origin) -> Tally:
    """Count the two states' shots, setting by setting. `marks` are the possible decimal marks."""
    present = [
        _present(own, name, origin) for own, name in zip(shots, origin.hypotheses, strict=True)
    ]
    cells = [[own.values[k] for k in kept] for own, kept in zip(shots, present, strict=True)]
    sample = [cell for own in cells for cell in own[:TITLE_LINES]]
    bits = all(isinstance(c, str) and not c.strip("01") for c in sample)
    words = 2 * sum(map(is_number, sample)) <= len(sample) or (
        bits and any(_BIT_STRING.fullmatch(str(cell)) for cell in sample)
    )
    if words and bins:
        raise ValueError(f"only numbers can be binned, so leave out --bins; got {sample[0]!r:.60}")
    values = (
        [np.array([*map(tidy, own)], object) for own in cells]
        if words
        else _numbers(cells, marks, lambda h, k: shots[h].place(present[h][k]))
    )

    groups: dict[str, list[list[int]]] = {}
    for h, (own, kept) in enumerate(zip(shots, present, strict=True)):
        labels = [own.settings[k] for k in kept] if own.settings else []
        forms = {cell: tidy(cell) for cell in set(labels)} | {None: ONLY_SETTING}
        for k, label in zip_longest(range(len(kept)), labels):
            groups.setdefault(forms[label], [[], []])[h].append(k)
    settings = []
    for label, rows in groups.items():
        if not all(rows) or not label:
            raise ValueError(f"the setting {label!r} needs a name, and shots under both states")
        both = [values[h][rows[h]] for h in (0, 1)]
        setting = count_words(label, both) if words else count_numbers(label, both, bins, origin)
        settings.append(setting)
    origin.sparse = words
    return Tally(settings, origin)


def _present(shots: Shots, name: str, origin: Origin) -> list[int]:
    """The shots that have a value. Gaps at the end only pad a column; others are reported."""
    absent = {cell for cell in set(shots.values) if str(cell).casefold() in _ABSENT}
    kept = [k for k, cell in enumerate(shots.values) if cell not in absent]
    if not kept:
        raise ValueError(f"the state {name!r} has no shots")
    if gaps := kept[-1] + 1 - len(kept):
        first = next(i for i, k in enumerate(kept) if i != k)
        origin.left_out.append(f"{gaps:,} shot(s) with no value, from {shots.place(first)} on")
    return kept


def _numbers(cells: list[list[Cell]], marks: str, place: Callable[[int, int], str]) -> list[Floats]:
    """Both states' values, by the one decimal mark that fits them."""

    def first(faults: list[np.ndarray]) -> tuple[int, int]:
        h = int(not faults[0].any())
        return h, int(np.argmax(faults[h]))

    read = {mark: [parsed(own, mark) for own in cells] for mark in marks or possible_marks(cells)}
    faults = {mark: [~np.isfinite(own) for own in both] for mark, both in read.items()}
    fitting = [read[mark] for mark in read if not any(own.any() for own in faults[mark])]
    if not fitting:
        h, k = first(min(faults.values(), key=lambda both: sum(own.sum() for own in both)))
        raise ValueError(f"{place(h, k)}: the cell must be a number; got {cells[h][k]!r:.60}")
    differences = [a != b for a, b in zip(fitting[0], fitting[-1], strict=True)]
    if any(own.any() for own in differences):
        h, k = first(differences)
        raise ValueError(
            f"{place(h, k)}: {ambiguity(cells[h][k], fitting[0][h][k], fitting[1][h][k])}"
        )
    return fitting[0]
