"""The one table in which every shape ends: for each setting, the counts of each outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field

LARGEST_COUNT = 1e15  # doubles still hold every whole number
LARGEST_MATRIX = 10**5  # cells, in a table that is checked for being transposed
ROUNDING = 1e-7  # how far arithmetic, even in single precision, leaves a number from 0


@dataclass(slots=True)
class Setting:
    """One setting's `counts`[state][outcome]. They are probabilities where a state is `exact`.

    `row` is where the setting starts in the user's table, for messages.
    """

    label: str
    copies: float
    outcomes: list[str]
    counts: list[list[float]]
    row: int = 0
    exact: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class Crosswise:
    """All the `numbers`[state][outcome] of a matrix, with the states that were not chosen.

    They show whether the matrix is transposed. `remedy` says how to read it the other way, and
    `labelled` whether the file itself says which way is meant.
    """

    numbers: list[list[float]]
    remedy: str
    labelled: bool = False


@dataclass
class Origin:
    """How the counts were found, and what else was learnt on the way."""

    shape: str
    hypotheses: tuple[str, str]
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # these become warnings
    edges: dict[str, list[float]] = field(default_factory=dict)  # of the bins, by setting
    crosswise: Crosswise | None = None
    # The outcomes have no names, or only numbers, so the entries might be single shots.
    unnamed: bool = False
    # Each state lists only the outcomes that it gave, so two spellings would go unnoticed.
    sparse: bool = False
    # What to do if the entries are single shots.
    if_shots: str = 'use --shape shots (in Python, shape="shots")'
    # Where the cell in this row and standard column is in the user's file.
    place: Callable[[int, str], str] | None = None

    def error(self, row: int, column: str, problem: str) -> ValueError:
        """Make an error that points at a cell, if there are cells."""
        return ValueError(f"{self.place(row, column)}: {problem}" if self.place else problem)


@dataclass
class Tally:
    """The counts of all settings, and their origin."""

    settings: list[Setting]
    origin: Origin
