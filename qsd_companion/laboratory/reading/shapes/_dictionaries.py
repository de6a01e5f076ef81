"""A dictionary or a list of counts for each state, as Qiskit, Cirq and PennyLane return them.

    {"dark": {"H": 970, "V": 30}, "bright": {"V": 920, "H": 80}}

An outcome that is missing counts zero. Settings go one level down: {"dark": {"Z": {…}, …}, …}.
"""

from typing import Any

from qsd_core._checks import number
from qsd_core._inputs import by_outcome, has_labels

from .._names import ONLY_SETTING, STATES, Cell, choice, standard_name, two_states
from .._tally import LARGEST_COUNT, ROUNDING, Origin, Setting, Tally
from .._text import require_few_rows
from ._shots import Shots, counted_shots


def from_dictionaries(content: Any, hypotheses: list[str]) -> Tally:
    """Take the counts from {state: counts} or {state: {setting: counts}}, or from such a list."""
    both, origin = _two_parts(content, hypotheses, "dictionaries")
    parts = [_parts(counts) or {ONLY_SETTING: counts} for counts in both]
    for name, counts in zip(origin.hypotheses, both, strict=True):
        if _parts(counts):
            origin.left_out += [f"the key {key!r} of {name!r}" for key in _notes(counts)]
    # A list of two may be a table's two rows, which have words for keys.
    records = isinstance(content, list) and any(str(key).isalpha() for key in both[0])
    if not hypotheses and (records or origin.hypotheses == ("1", "0")):
        origin.doubts.append(
            f"the first entry, {both[0]!r:.60}, is read as the counts of state 0; to settle it, "
            + choice(sorted(origin.hypotheses))
        )
    labels = list(parts[0] | parts[1])
    origin.sparse = True
    origin.unnamed = bool(labels) and isinstance(parts[0].get(labels[0]), list)
    pairs = [(label, parts[0].get(label, {}), parts[1].get(label, {})) for label in labels]
    require_few_rows(sum(max(len(first), len(second)) for _, first, second in pairs))
    return Tally([paired(*both, origin.if_shots) for both in pairs], origin)


def from_lists_of_shots(content: Any, hypotheses: list[str], bins: int | None) -> Tally:
    """Count the shots in {state: [value, …]}. A value may be a list, with a bit for each qubit."""
    both, origin = _two_parts(content, hypotheses, "shots")

    def cell(value: Any) -> Cell:
        if isinstance(value, list):
            parts = [f"{part:g}" if isinstance(part, float) else str(part) for part in value]
            return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
        return value if isinstance(value, float) else "" if value is None else str(value)

    def shots(name: str, values: Any) -> Shots:
        if not isinstance(values, list):
            raise ValueError(f"the shots of {name!r} must be a list; for counts, leave out --shape")
        require_few_rows(len(values))
        return Shots([*map(cell, values)], lambda k: f"shot {k + 1} of {name!r}")

    return counted_shots([*map(shots, origin.hypotheses, both)], bins, ".", origin)


def _two_parts(content: Any, hypotheses: list[str], shape: str) -> tuple[list[Any], Origin]:
    """What belongs to each of the two states."""
    states = _parts(content)
    keys = list(states)
    if len(keys) < 2:
        raise ValueError(f"it must hold a dictionary of counts for each of two states; got {keys}")
    of_table = {"setting", "copies", "outcome"} & {*map(standard_name, keys)}
    if of_table or any(map(STATES.match, keys)) or {"columns", "data"} <= {*keys}:
        raise ValueError(f"the outer keys must be states; save a table with {keys!r:.200} as CSV")
    if shape != "shots" and not hypotheses and any(map(_parts, states.values())):
        raise ValueError(f"the outer keys, one for each state, are {keys!r:.200}; {choice(keys)}")
    first, second = (keys[i] for i in two_states(keys, hypotheses, "the outer keys"))
    origin = Origin(shape, (first, second))
    spare = [key for key in [*keys, *_notes(content)] if key not in (first, second)]
    origin.left_out = [f"the key {key!r}" for key in spare]
    return [states[first], states[second]], origin


def _items(value: Any) -> Any:
    return value.items() if isinstance(value, dict) else enumerate(value)


def _parts(value: Any) -> dict[str, Any]:
    """The lists and dictionaries inside."""
    return {str(key): part for key, part in _items(value) if isinstance(part, dict | list)}


def _notes(value: Any) -> list[str]:
    """The other keys, such as a title or the number of shots."""
    return [str(key) for key, part in _items(value) if not isinstance(part, dict | list)]


def paired(label: str, first: Any, second: Any, if_shots: str = "") -> Setting:
    """Make a setting of two sequences or mappings of counts. Mappings are matched by label."""
    try:
        outcomes, *values = by_outcome(f"the counts of {label!r}", first, second)
        rows = list(zip(outcomes, *values, strict=True))
        if all(map(str.isdecimal, outcomes)):  # so that photon numbers and bit strings are in order
            rows.sort(key=lambda row: int(row[0]))
        counts = [[_count(row[h], row[0], label) for row in rows] for h in (1, 2)]
    except ValueError as error:
        listed = not has_labels(first) or hasattr(first, "iloc")
        if if_shots and listed and hasattr(first, "__len__") and len(first) > 4:
            raise ValueError(f"{error}. If the entries are single shots, {if_shots}") from None
        raise
    return Setting(label, 1, [row[0] for row in rows], counts)


def _count(value: Any, outcome: str, label: str) -> float:
    if type(value) in (int, float) and 0 <= value <= LARGEST_COUNT:  # the usual case, and quick
        return float(value)
    return max(number(f"the count of {outcome!r} in {label!r}", value, -ROUNDING, LARGEST_COUNT), 0)
