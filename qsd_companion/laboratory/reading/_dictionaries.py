"""Count dictionaries in JSON, as Qiskit, Cirq and PennyLane return them."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._estimation import ONLY_SETTING
from ._cells import standard_name
from ._tables import choice, matches


def json_counts(text: str, hypotheses: Sequence[str]) -> dict[str, tuple[Any, Any]]:
    """{setting: (counts0, counts1)}, from {state: counts} or {state: {setting: counts}}."""
    text = re.sub(r"\A[^\[{]*", lambda title: "\n" * title[0].count("\n"), text)
    try:
        states = _parts(json.loads(text, object_pairs_hook=_unique, parse_int=float))
    except json.JSONDecodeError as error:
        raise ValueError(f"the file is not valid JSON: {error}") from None
    keys, nested = list(states), any(map(_parts, states.values()))
    if len(keys) < 2:
        raise ValueError(f"it must hold a dictionary of counts for each of two states; got {keys}")
    if {"setting", "copies"} & {*map(standard_name, keys)}:
        raise ValueError(f"the outer keys must be states; save a table with {keys!r:.200} as CSV")
    named = [i for name in hypotheses for i in matches(name, keys)]
    found = named if hypotheses else range(len(keys))
    if len(found) != 2 or found[0] == found[1] or (nested and not hypotheses):
        raise ValueError(f"the outer keys, one for each state, are {keys!r:.200}; {choice(keys)}")
    first, second = (states[keys[i]] for i in found)
    # A list of two may be a table's two rows, which have words for keys.
    records = text.lstrip()[0] == "[" and any(str(key).isalpha() for key in first)
    if not hypotheses and (records or keys == ["1", "0"]):
        doubt = f"the first entry, {first!r:.60}, is read as the counts of state 0"
        warnings.warn(f"{doubt}; to settle it, {choice(sorted(keys))}", stacklevel=2)
    first, second = (_parts(counts) or {ONLY_SETTING: counts} for counts in (first, second))
    return {key: (first.get(key, {}), second.get(key, {})) for key in first | second}


def _unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _ in items).most_common(1):
        if times > 1:
            raise ValueError(f"the key {key!r} is repeated")
    return dict(items)


def _parts(value: Any) -> dict[str, Any]:
    """The lists and dictionaries inside, without such notes as a title or the number of shots."""
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {str(key): part for key, part in items if isinstance(part, dict | list)}
