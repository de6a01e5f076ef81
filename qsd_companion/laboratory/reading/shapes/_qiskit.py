"""Qiskit's `Result.to_dict()`, with a circuit for each state. Qiskit itself is not needed.

{"results": [{"header": {"name": "dark"}, "data": {"counts": {"0x0": 970, "0x1": 30}}}, …]}
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from .._names import ONLY_SETTING, two_states
from .._tally import Origin, Tally
from ._dictionaries import paired


def circuits_in(content: Any) -> list[Any]:
    """Return the circuits of a result or of a list of results. Anything else has none."""
    circuits = []
    for result in content if isinstance(content, list | tuple) else [content]:
        own = result.get("results") if isinstance(result, Mapping) else None
        if not isinstance(own, list) or not all(
            isinstance(c, Mapping) and "data" in c for c in own
        ):
            return []
        circuits += own
    return circuits


def from_qiskit(circuits: list[Any], hypotheses: list[str]) -> Tally:
    """Take two circuits' counts. If the names are missing or repeated, they are 0, 1, …"""
    names = [str(_part(circuit, "header").get("name", "")) for circuit in circuits]
    if "" in names or len(set(names)) < len(names):
        names = [str(i) for i in range(len(circuits))]
    if len(names) < 2:
        raise ValueError(f"the result must have a circuit for each of two states; got only {names}")
    first, second = two_states(names, hypotheses, "the result's circuits")
    origin = Origin("qiskit", (names[first], names[second]), sparse=True)
    origin.left_out = [f"circuit {n!r}" for i, n in enumerate(names) if i not in (first, second)]
    counts = [_counts(circuits[i], names[i]) for i in (first, second)]
    # The keys are hexadecimal. `get_counts` shows them as bit strings, and so do we.
    slots = {_part(circuits[i], "header").get("memory_slots") for i in (first, second)}
    bits: Any = slots.pop() if len(slots) == 1 else None
    if bits in range(1, 10**4) and all(str(k).startswith("0x") for own in counts for k in own):
        counts = [{f"{int(k, 16):0{int(bits)}b}": n for k, n in own.items()} for own in counts]
    return Tally([paired(ONLY_SETTING, counts[0], counts[1])], origin)


def _part(circuit: Any, key: str) -> Mapping[str, Any]:
    part = circuit.get(key)
    return part if isinstance(part, Mapping) else {}


def _counts(circuit: Any, name: str) -> Mapping[str, Any]:
    data = _part(circuit, "data")
    if counts := _part(data, "counts"):
        return counts
    memory = data.get("memory")
    if isinstance(memory, list) and memory and all(isinstance(shot, str) for shot in memory):
        return Counter(memory)
    raise ValueError(f"the circuit {name!r} has no counts; its data are {list(data)!r:.100}")
