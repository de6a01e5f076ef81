"""Count dictionaries in JSON, as Qiskit, Cirq and PennyLane return them."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..measurements import ONLY_SETTING
from ._tables import choice, matches


def json_counts(text: str, hypotheses: Sequence[str]) -> dict[str, tuple[Any, Any]]:
    """{setting: (counts0, counts1)}. Settings are a level below the hypotheses, or above them."""
    states = _parts(json.loads(text, object_pairs_hook=_unique, parse_int=float))
    nested = any(map(_parts, states.values()))
    if nested and hypotheses and not matches(hypotheses[0], list(states)):
        if matches(hypotheses[0], list(_parts(next(iter(states.values()))))):
            return {key: _two(_parts(inner), hypotheses) for key, inner in states.items()}
    if not hypotheses and (nested or len(states) != 2) and len(states) > 1:
        raise ValueError(f"the outer keys are {list(states)!r:.200}; {choice(list(states))}")
    first, second = _two(states, hypotheses or list(states))
    if not _parts(first):
        return {ONLY_SETTING: (first, second)}
    first, second = _parts(first), _parts(second)
    if lone := sorted(first.keys() ^ second.keys()):
        raise ValueError(f"the settings {lone!r:.200} have counts for only one of the states")
    return {key: (first[key], second[key]) for key in first}


def _unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(items)) < len(items):
        raise ValueError(
            f"the key {Counter(k for k, _ in items).most_common(1)[0][0]!r} is repeated"
        )
    return result


def _parts(value: Any) -> dict[str, Any]:
    """The lists and dictionaries inside, without such notes as a title or the number of shots."""
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return {str(key): part for key, part in items if isinstance(part, dict | list)}


def _two(states: dict[str, Any], hypotheses: Sequence[str]) -> tuple[Any, Any]:
    keys = list(states)
    if len(keys) < 2:
        raise ValueError(
            f'it must hold two states, as in {{"a": {{"0": 9, "1": 1}}, "b": …}}; got {keys}'
        )
    found = [matches(name, keys) for name in hypotheses]
    if any(len(at) != 1 for at in found):
        raise ValueError(f"the keys {keys!r:.200} must include {list(hypotheses)}; {choice(keys)}")
    return states[keys[found[0][0]]], states[keys[found[1][0]]]
