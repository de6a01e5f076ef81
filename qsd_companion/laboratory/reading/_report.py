"""What was understood of a user's data, in a form that shows a misreading at a glance."""

from collections.abc import Iterator, Sequence
from typing import Any

from qsd_core import Measurement

from ._tally import Setting, Tally

_FIRST_SETTINGS = 3
_FIRST_OUTCOMES = 32  # as many as there are bins, unless the user asks for more
_HEADING = 19  # characters, as in the rest of what `qsd solve` prints


class Reading:
    """How the data were read. Print it, or call `as_dict`.

    `shape` is a key of `SHAPES`, `hypotheses` has the names of the states 0 and 1, and `left_out`
    names the rows and columns that were not used. `edges` has the edges of the bins for each
    setting whose shots were binned. `doubts` has the warnings.
    """

    SHAPES = {
        "columns": "a column for each state, and a row for each outcome",
        "rows": "a row for each state, and a column for each outcome",
        "long": "a long table, with a row for each state and outcome",
        "matrix": "a bare matrix, with a row for each state",
        "shots": "raw shots, with one value for each shot",
        "dictionaries": "a dictionary or a list of counts for each state",
        "qiskit": "a Qiskit result, with a circuit for each state",
    }

    def __init__(self, tally: Tally, measurements: Sequence[Measurement]) -> None:
        origin = tally.origin
        self.shape, self.hypotheses = origin.shape, origin.hypotheses
        self.left_out, self.notes = origin.left_out, origin.notes
        self.edges, self.doubts = origin.edges, origin.doubts
        self._size = len(measurements)
        self._first = list(map(_described, tally.settings[:_FIRST_SETTINGS], measurements))

    def as_dict(self) -> dict[str, Any]:
        """Return the reading as `qsd solve --json` gives it."""
        return {
            "shape": self.shape,
            "hypotheses": list(self.hypotheses),
            "settings": self._size,
            "first_settings": self._first,
            "left_out": self.left_out,
            "notes": self.notes,
            "edges": self.edges,
        }

    def __str__(self) -> str:
        return "\n".join(f"{head and head + ':':<{_HEADING}}{text}" for head, text in self._lines())

    def __repr__(self) -> str:
        return f"<Reading of {self._size} setting(s), shape {self.shape!r}; print it to see more>"

    def _lines(self) -> Iterator[tuple[str, str]]:
        yield "Read as", self.SHAPES[self.shape]
        yield "States", "0 is {!r}, 1 is {!r}".format(*self.hypotheses)
        for i, text in enumerate(self.left_out or ["nothing"]):
            yield "" if i else "Left out", text
        for note in self.notes:
            yield "Note", note
        for number, setting in enumerate(self._first, 1):
            heading = f"Setting {number} of {self._size}"
            yield heading, "{label!r}, copies per use: {copies}".format(**setting)
            if edges := self.edges.get(setting["label"]):
                yield "Bin edges", " ".join(f"{edge:.15g}" for edge in edges)
            yield from (("", line) for line in _table(setting))
        if self._size > len(self._first):
            yield "Not shown", f"{self._size - len(self._first):,} more setting(s), which are used"


def _described(setting: Setting, m: Measurement) -> dict[str, Any]:
    """A state whose probabilities are exact has neither counts nor a total."""
    both = zip(setting.counts, setting.exact, strict=True)
    counts = [None if exact else [*map(_plainly, row)] for row, exact in both]
    return {
        "label": m.label,
        "copies": m.copies,
        "outcomes": list(m.outcomes),
        "counts": counts,
        "totals": [row and _plainly(sum(row)) for row in counts],
        "p0": m.p0.tolist(),
        "p1": m.p1.tolist(),
    }


def _plainly(count: float) -> float:
    return count if count % 1 else int(count)


def _table(setting: dict[str, Any]) -> Iterator[str]:
    """Each outcome's count and probability under both states, and then the totals."""
    outcomes = setting["outcomes"]
    shown = range(min(len(outcomes), _FIRST_OUTCOMES))
    names = [name if name.isprintable() else repr(name) for name in outcomes[: len(shown)]]
    columns = [["outcome", *names, "total"]]
    for h, (counts, total) in enumerate(zip(setting["counts"], setting["totals"], strict=True)):
        numbers = [f"{n:.10g}" for n in [*counts[: len(shown)], total]] if counts else []
        columns.append([f"count {h}", *(numbers or ["exact"] * (len(shown) + 1))])
        columns.append([f"probability {h}", *(f"{setting[f'p{h}'][k]:.4g}" for k in shown), "1"])
    left, *widths = (max(map(len, column)) for column in columns)
    *rows, totals = (
        "  ".join([name.ljust(left), *map(str.rjust, cells, widths)])
        for name, *cells in zip(*columns, strict=True)
    )
    yield from rows
    if len(outcomes) > len(shown):
        yield f"and {len(outcomes) - len(shown):,} more outcomes"
    yield totals
