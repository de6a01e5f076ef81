"""A long table, as pandas and R write it: a row for each state and outcome.

    state,outcome,count
    dark,H,970
    dark,V,30
    bright,H,80
    bright,V,920

The columns "setting", "copies" and a total are optional. An outcome with no row counts zero.
"""

import unicodedata
from collections.abc import Sequence

from qsd_core._inputs import plain

from .._cells import TITLE_LINES, Grid, Row, column_of, other_columns
from .._names import (
    CHANCES,
    COUNTS,
    FREQUENCIES,
    OUTCOMES,
    PROBABILITIES,
    SHOT_NUMBERS,
    STATES,
    SURE_FREQUENCIES,
    Cell,
    is_number,
    is_numbering,
    is_setting,
    is_surely_total,
    matches,
    may_be_total,
    squeezed,
    standard_name,
    tidy,
    two_states,
)
from .._table import TOTALS, Table
from .._tally import Origin
from ._columns import (
    Positions,
    below_header,
    doubt_misnamed_costs,
    fill_merged,
    holds_units,
    refuse_hidden_settings,
    require_rows,
)

_TITLES = 50  # lines that may stand above the header


def from_long(grid: Grid, hypotheses: list[str]) -> Table | None:
    """Cut out the long table in this grid, if it holds one."""
    for at, (_, cells) in enumerate(grid.rows[:_TITLES]):
        if 3 <= len(cells) <= TITLE_LINES and _count_column(cells) is not None:
            top, header, body = below_header(grid, at, [])
            if positions := _positions(header, body, hypotheses):
                return _pivoted(grid, top, header, body, positions, hypotheses)
    return None


def _count_column(header: Sequence[Cell]) -> int | None:
    """The column of the counts, unless the headings are those of another shape."""
    if {*map(standard_name, header)} & {*COUNTS, *PROBABILITIES} or sum(map(is_number, header)) > 1:
        return None
    names = [squeezed(cell) for cell in header]
    outcomes_named = any(OUTCOMES.match(name) for name in names)
    for name in FREQUENCIES + CHANCES + ["shots"] if outcomes_named else SURE_FREQUENCIES:
        if name in names:
            return names.index(name)
    # "n" and "value" may also head the outcomes. Both pandas and R put the counts last.
    return max((i for i, name in enumerate(names) if name in FREQUENCIES + CHANCES), default=None)


def _positions(header: list[Cell], body: list[Row], hypotheses: list[str]) -> Positions | None:
    """Where the columns are, or None if the table is not a long one after all."""
    count = _count_column(header)
    if count is None or (hypotheses and all(matches(name, header) for name in hypotheses)):
        return None
    positions = {"count": count}
    for i, cell in enumerate(header):
        if is_setting(cell):
            positions["setting"] = i
        elif standard_name(cell) == "copies":
            positions["copies"] = i
        elif is_surely_total(cell) and i != count and all(map(is_number, column_of(body, i)[1:])):
            positions["total"] = i
    spare = [i for i, cell in enumerate(header) if i not in positions.values() and cell != ""]
    named = [i for i in spare if standard_name(header[i]) == "outcome"]
    named = named or [i for i in spare if OUTCOMES.match(str(header[i]))]
    states = [i for i in spare if STATES.match(str(header[i]))]
    if not states and hypotheses:
        holding = (i for i in spare if i not in named)
        states = [i for i in holding if all(matches(h, column_of(body, i)) for h in hypotheses)]
    if not states:
        return None
    names = [cell for cell in column_of(body, states[0]) if cell != ""]
    others = named or [i for i in spare if i != states[0] and not _numbers_rows(body, i)]
    settings = set(column_of(body, positions["setting"])) if "setting" in positions else {""}
    one_row_each = len(names) <= len(set(names)) * len(settings) and len(names) == len(body)
    if not others or (one_row_each and not named):  # the shape with a row for each state
        return None
    if len(states) > 1 or len(others) > 1:
        unclear = [header[i] for i in (states if len(states) > 1 else others)]
        raise ValueError(
            f"this is a long table, but it is unclear what the columns {unclear} hold; head the "
            "columns state, outcome and count, and setting if there are several"
        )
    return positions | {"state": states[0], "outcome": others[0]}


def _numbers_rows(body: list[Row], at: int) -> bool:
    return is_numbering(column_of(body, at))


def _pivoted(
    grid: Grid, top: int, header: list[Cell], body: list[Row], at: Positions, names: list[str]
) -> Table:
    """Bring the two states' counts of each outcome into one row."""
    origin = Origin("long", ("", ""), sparse=True)
    if SHOT_NUMBERS.match(str(header[at["outcome"]])):
        raise ValueError(
            f"the column {header[at['outcome']]!r} numbers the rows as raw shots; {origin.if_shots}"
        )
    doubt_misnamed_costs(header, at, origin)
    if body and holds_units(body[0], [at["count"]], origin):
        body = body[1:]
    require_rows(grid, top, header, body)
    cells = {name: column_of(body, i) for name, i in at.items()}
    for name in {"state", "setting", "copies"} & cells.keys():
        fill_merged(cells[name], as_text=bool(grid.delimiter))
    if "" in cells["state"]:
        where = grid.place(body[cells["state"].index("")][0], at["state"], header[at["state"]])
        raise ValueError(f"{where}: the cell is empty")
    origin.hypotheses, rows = rows_of_states(cells["state"], names)
    spare = [i for i in range(len(header)) if i not in at.values()]
    if "setting" not in at:
        refuse_hidden_settings(header, [body[row] for row in rows[0]], spare)

    pairs = _paired(cells, rows, body)
    either = [first if first is not None else second or 0 for first, second in pairs]
    exact = squeezed(header[at["count"]]) in CHANCES
    values = PROBABILITIES if exact else COUNTS
    shared = {"setting", "copies", "outcome"} & cells.keys()
    columns = {name: [cells[name][row] for row in either] for name in sorted(shared)}
    for h in 0, 1:
        own = [pair[h] for pair in pairs]
        columns[values[h]] = [0.0 if row is None else cells["count"][row] for row in own]
        if "total" in cells and not exact and all(None not in pair for pair in pairs):
            columns[TOTALS[h]] = [cells["total"][row or 0] for row in own]

    def place(row: int, name: str) -> str:
        source = pairs[row][name.endswith("1")] if name not in shared else None
        column = at.get(name, at["total" if name in TOTALS else "count"])
        return grid.place(
            body[either[row] if source is None else source][0], column, header[column]
        )

    origin.place = place
    origin.left_out = grid.other_lines([top, *(body[row][0] for own in rows for row in own)])
    used = {i for name, i in at.items() if name != "total" or TOTALS[0] in columns}
    origin.left_out += other_columns(header, body, used)
    return Table(columns, values, [body[row][0] for row in either], grid.delimiter, origin)


def rows_of_states(
    column: list[Cell], hypotheses: list[str]
) -> tuple[tuple[str, str], list[list[int]]]:
    """Return the names of the states 0 and 1 in a column of states, and the rows of each."""
    forms = {cell: tidy(cell) for cell in dict.fromkeys(column)}
    names = list(dict.fromkeys(forms.values()))
    if not hypotheses:
        names = [name for name in names if not may_be_total(name)]
        names = sorted(names) if set(names) == {"0", "1"} else names
    spellings: dict[str, list[str]] = {}
    for name in names:
        key = plain(unicodedata.normalize("NFKC", name)).rstrip(".")
        spellings.setdefault(key, []).append(name)
    for alike in spellings.values():
        # Two names that differ only in case, such as "d" and "D", may be the two states.
        meant = set(alike) == set(hypotheses or names)
        if (
            len(alike) > 1
            and not meant
            and (not hypotheses or any(matches(h, alike) for h in hypotheses))
        ):
            raise ValueError(f"the state {alike[1]!r} is spelt in two ways, also as {alike[0]!r}")
    first, second = (names[i] for i in two_states(names, hypotheses, "the names in the table"))
    rows = [[i for i, cell in enumerate(column) if forms[cell] == name] for name in (first, second)]
    return (first, second), rows


def _paired(
    cells: dict[str, list[Cell]], rows: list[list[int]], body: list[Row]
) -> list[list[int | None]]:
    """For each setting and outcome, the row of each state."""
    settings = cells.get("setting", [""] * len(body))
    forms = {cell: tidy(cell) for cell in {*settings, *cells["outcome"]}}
    found: dict[tuple[str, str], list[int | None]] = {}
    for h, own in enumerate(rows):
        for row in own:
            pair = found.setdefault(
                (forms[settings[row]], forms[cells["outcome"][row]]), [None, None]
            )
            if (earlier := pair[h]) is not None:
                raise ValueError(
                    f"line {body[row][0]} repeats the state and outcome of line "
                    f"{body[earlier][0]}. If they are of different settings, name those in a "
                    "column 'setting'. If they are repeated runs, add them up. If each row is a "
                    "single shot, use --shape shots"
                )
            pair[h] = row
            if "copies" in cells and (first := pair[0]) is not None:
                if tidy(cells["copies"][first]) != tidy(cells["copies"][row]):
                    lines = f"lines {body[first][0]} and {body[row][0]}"
                    raise ValueError(f"{lines} give one setting two costs")
    return list(found.values())
