"""The headings and labels that have a meaning, and how a user's name is matched with a cell."""

import math
import re
import shlex
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from qsd_core._inputs import label_of

from ..._writing import unescaped

Cell = str | float

COUNTS, PROBABILITIES = ("count_0", "count_1"), ("p_0", "p_1")
ONLY_SETTING = "readout"  # the label where the data name none

# What the entries of a column are, by its heading.
STATES = re.compile(
    r"(?i)\W*((true.|input.|initial.|prep.)?states?|prep|prepar\D*|hypothes.s|input|sent)\W*$"
)
OUTCOMES = re.compile(r"(?i)\W*(outcome|detect|measured|result|bin\b|bitstring)")
SHOT_NUMBERS = re.compile(
    r"(?i)\W*(shot|trial|rep|repetition|sample|iteration)s?[\W_]*(n[or]|num(ber)?|id|i(nde|d)x)?\W*$"
)
# Headings of the one column of numbers in a long table, the likeliest first. R writes "Freq", and
# pandas "count", "value" or "0".
SURE_FREQUENCIES = "count counts freq frequency occurrences".split()
FREQUENCIES = [*SURE_FREQUENCIES, "size", "proportion", "n", "value", "0"]
CHANCES = "probability prob p".split()

# A name that can only mean the number of shots, such as "Total", "n_shots" or "count total".
_FILLER = "grand|n|nr|noof|num|number|of|all|counts?|events"
_SHOTS = (
    "tot|totals?|shots|trials|repetitions|reps|repeats|attempts|pulses|runs|samples|experiments"
    "|measurements|outof|gesamt|cycles|tries|sequences|triggers|samplesize|denominator"
    "|n(um)?(shot|rep|trial|run|exp|meas)"
)
_SURELY_TOTAL = re.compile(f"({_FILLER})*({_SHOTS})+({_FILLER})*(per[a-z]+)?")
# A name that may also belong to an outcome, such as "sum", "all" or "bright_shots".
_SUMS = r"(grand |sub-?)?total\w*( \w+)?|sum(me|a)?|gesamt|all|[\w ]*(total|shots|trials)|σ"
_PERHAPS_TOTAL = re.compile(rf"(?i)\W*({_SUMS})\W*")

# Names of what stands beside counts, and is not one. Other words may come before or after them.
_SHARES = "prob|probability|percent|percentage|pct|frac|fraction|proportion|rate|ratio|mean"
_STATISTICS = (
    "average|avg|median|std|stdev|stderr|err|sem|variance|sigma|uncertainty|fidelity"
    "|time|timestamp|duration|power|temperature|threshold"
)
_SHARE = re.compile(rf"(?i)p([\W_].*|\d+)?|.*%.*|(.*[\W_])?({_SHARES})([\W_].*|\d+)?")
_STATISTIC = re.compile(rf"(?i).*%.*|(.*[\W_])?({_SHARES}|{_STATISTICS})([\W_].*)?")

_STANDARD = {
    **{name.replace("_", ""): name for name in (*COUNTS, *PROBABILITIES)},
    **{name: name for name in ("setting", "copies", "outcome")},
    **{"settings": "setting", "outcomes": "outcome", "counts0": "count_0", "counts1": "count_1"},
}
_NUMBER = re.compile(r"[+−-]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?%?")
_SPACES = str.maketrans("\xa0\u2009\u202f\u3000", "    ", "\u200b\ufeff")
_LONGEST_NAME = 60  # characters; a longer text is none of the names above


@lru_cache(1024)
def squeezed(cell: Cell) -> str:
    """Return the cell's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(cell)).casefold())


def standard_name(cell: Cell) -> str | None:
    """Return the standard column that this heading names, if any."""
    return _STANDARD.get(squeezed(cell))


def is_setting(cell: Cell) -> bool:
    """Tell whether this heads the column of the settings."""
    return standard_name(cell) == "setting" or squeezed(cell) == "basis"


def is_surely_total(cell: Cell) -> bool:
    """Tell whether this name can only mean the number of shots."""
    name = squeezed(cell)
    return len(name) < _LONGEST_NAME and bool(_SURELY_TOTAL.fullmatch(name))


def may_be_total(cell: Cell) -> bool:
    """Tell whether this name is one that people give to a sum."""
    return is_surely_total(cell) or bool(_PERHAPS_TOTAL.fullmatch(str(cell)[:_LONGEST_NAME]))


def is_share(name: str) -> bool:
    """Tell whether this name is one that people give to a count over its total."""
    return bool(_SHARE.fullmatch(name[:_LONGEST_NAME]))


def is_statistic(name: str) -> bool:
    """Tell whether this names a statistic or a condition of the run, and hardly an outcome."""
    return bool(_STATISTIC.fullmatch(name[:_LONGEST_NAME]))


def is_number(cell: Cell) -> bool:
    """Tell whether the cell looks like a number, with either decimal mark."""
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell))


def rough_value(cell: Cell) -> float:
    """Return the cell's number, or NaN. This is for recognizing a shape; `_numbers` reads data."""
    text = str(cell).replace(",", ".")
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def is_numbering(cells: Sequence[Cell]) -> bool:
    """Tell whether the cells count up in steps of one, from 0 or from 1."""
    start = rough_value(cells[0]) if cells else math.nan
    return start in (0, 1) and all(rough_value(cell) == start + i for i, cell in enumerate(cells))


def are_headings(cells: Sequence[Cell]) -> bool:
    """Tell whether these can head columns: they differ, and numbers rise, as counts seldom do."""
    names = [cell for cell in cells if cell != ""]
    numbers = map(rough_value, filter(is_number, names))
    return len(set(names)) == len(names) and all(a < b for a, b in pairwise(numbers))


def tidy(cell: Cell) -> str:
    """Return the cell as text, in one form for all the ways to write its letters and spaces."""
    if isinstance(cell, str) and cell.isascii():
        return unescaped(cell)
    return unescaped(unicodedata.normalize("NFC", label_of(cell)).translate(_SPACES))


def matches(name: str, cells: Sequence[Cell]) -> list[int]:
    """Find the cells that are this name: exactly, or else in another case, or else as a number."""
    distinct = set(cells)
    for form in label_of, lambda cell: tidy(cell).casefold(), rough_value:
        wanted = form(name)
        if same := {cell for cell in distinct if form(cell) == wanted}:
            return [i for i, cell in enumerate(cells) if cell in same]
    return []


def naming(names: Sequence[Cell]) -> str:
    """Return the flag that takes the last two of these names for the states."""
    words = (re.sub("^-", " -", label_of(name)[:30]) for name in names[-2:])  # or -x is a flag
    return f"--hypotheses {shlex.join(words)}"


def choice(names: Sequence[Cell]) -> str:
    """Ask which two states are meant, with an example."""
    names = [name for name in names if not is_surely_total(name)]
    return f"name the two states, as in {naming(names)} (in Python, hypotheses=)"


def two_states(names: Sequence[str], hypotheses: Sequence[str], what: str) -> tuple[int, int]:
    """Find the states 0 and 1 among the names. Two names need no `hypotheses`: the first is 0."""
    if len(names) < 2:
        raise ValueError(f"two states are needed, but {what} are only {list(names)!r:.200}")
    found = [i for name in hypotheses for i in matches(name, names)]
    if not hypotheses:
        found = list(range(len(names)))
    if len(found) != 2 or found[0] == found[1]:
        raise ValueError(f"{what}, one for each state, are {list(names)!r:.200}; {choice(names)}")
    return found[0], found[1]
