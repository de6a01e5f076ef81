"""Counts as other libraries hand them over. A test is skipped where its library is missing."""

import json
import re
from collections import Counter

import numpy as np
import pytest

import qsd_core as qsd

pytestmark = pytest.mark.filterwarnings("ignore:.*sparse")

from_counts = qsd.MeasurementSet.from_counts
COUNTS = [[970, 30], [80, 920]]
ANGLES = {"dark": 0.4, "bright": 2.6}


def counts_of(given):
    (m,) = from_counts(given)
    return m.counts.tolist()


@pytest.mark.parametrize(
    "given",
    [
        {"dark": [970, 30], "bright": [80, 920]},
        {"dark": np.array([970, 30]), "bright": (80, 920)},
        {"Z": np.array(COUNTS)},
        [Counter({"0": 970, "1": 30}), Counter({"1": 920, "0": 80})],
        COUNTS,
        np.array(COUNTS),
    ],
)
def test_two_states_alone(given):
    assert counts_of(given) == COUNTS


def test_two_settings_are_not_two_states():
    found = from_counts({"Z": COUNTS, "X": ([6, 4], [4, 6])}, copies={"Z": 1, "X": 2.5})
    assert [(m.label, m.copies) for m in found] == [("Z", 1), ("X", 2.5)]
    assert "Setting 2 of 2" in str(found.reading)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": [9, 1], "b": [1, 9], "c": [5, 5]}, "pass two of them"),
        (np.array([[9, 1], [1, 9], [5, 5]]), "transpose"),
        ({"Z": [COUNTS[0]] * 3}, "pair"),
        ({"Z": ([0, 1] * 9, [1, 1] * 9)}, "raw shots.*Counter"),
        ({"Z": ([-1, 1] * 9, [1, 1] * 9)}, "single shots.*Counter"),
        ({"Z": (np.zeros((9, 2)), np.ones((9, 2)))}, "single shots.*Counter"),
        ({}, "at least one"),
        (7, "counts must be"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(ValueError, match=message):
        from_counts(given)


def test_data_frames():
    pd = pytest.importorskip("pandas")
    wide = pd.DataFrame({"dark": COUNTS[0], "bright": COUNTS[1]})
    long = wide.rename_axis("outcome").reset_index().melt("outcome", var_name="state")
    standard = wide.set_axis(["count_0", "count_1"], axis=1).assign(setting="Z", outcome=[*"HV"])
    for frame in (
        wide,
        wide.assign(seen=["no", "yes"]),
        wide.T.rename_axis("state"),
        long,
        long.set_index(["state", "outcome"]),
        long.pivot(index="state", columns="outcome", values="value")[::-1],
        standard,
    ):
        assert counts_of(frame) == COUNTS
    with pytest.raises(ValueError, match="say which") as refusal:
        from_counts(wide.T)
    _, by_rows = re.findall(r"\{name: .*?\}", str(refusal.value))
    assert counts_of(eval(by_rows, {"frame": wide.T})) == COUNTS


def test_qiskit(tmp_path):
    qiskit = pytest.importorskip("qiskit")
    from qiskit.primitives import StatevectorSampler
    from qiskit.providers.basic_provider import BasicSimulator

    circuits = []
    for name, angle in ANGLES.items():
        circuits.append(circuit := qiskit.QuantumCircuit(2, name=name))
        circuit.ry(angle, 0)
        circuit.ry(1.0, 1)
        circuit.measure_all()

    def table(both):
        return [[own.get(key, 0) for key in ("00", "01", "10", "11")] for own in both]

    result = BasicSimulator().run(circuits, shots=500, seed_simulator=1).result()
    (path := tmp_path / "result.json").write_text(json.dumps(result.to_dict(), default=str))
    (m,) = qsd.read_counts(path, hypotheses=[*ANGLES])
    assert (m.outcomes, m.counts.tolist()) == (("00", "01", "10", "11"), table(result.get_counts()))
    for given in result, result.to_dict(), result.get_counts():
        assert counts_of(given) == table(result.get_counts())

    sampled = StatevectorSampler(seed=1).run(circuits, shots=500).result()
    bits = [own.data.meas for own in sampled]
    for given in sampled, bits, dict(zip(ANGLES, bits, strict=True)), {"Z": bits}:
        assert counts_of(given) == table(own.get_counts() for own in bits)
    with pytest.raises(ValueError, match="one BitArray.*get_counts"):
        from_counts(bits[0])


def test_pennylane():
    qml = pytest.importorskip("pennylane")

    def run(angle, measure):
        @qml.set_shots(500)
        @qml.qnode(qml.device("default.qubit", wires=1, seed=1))
        def circuit():
            qml.RY(angle, 0)
            return measure()

        return circuit()

    counts = [run(angle, qml.counts) for angle in ANGLES.values()]
    assert counts_of(counts) == [[own["0"], own["1"]] for own in counts]
    for sample in qml.sample, lambda: qml.sample(qml.Z(0)):
        shots = [run(angle, sample) for angle in ANGLES.values()]
        for given in shots, {"Z": shots}, [own.ravel() for own in shots]:
            with pytest.raises(ValueError, match="Counter"):
                from_counts(given)
        counted = counts_of([Counter(map(str, np.asarray(own))) for own in shots])
        assert [sorted(row) for row in counted] == [sorted(own.values()) for own in counts]


def test_cirq():
    cirq = pytest.importorskip("cirq")
    qubit, simulator = cirq.LineQubit(0), cirq.Simulator(seed=1)
    results = [
        simulator.run(
            cirq.Circuit(cirq.ry(a)(qubit), cirq.measure(qubit, key="m")), repetitions=500
        )
        for a in ANGLES.values()
    ]
    histograms = [result.histogram(key="m") for result in results]
    expected = [[own[0], own[1]] for own in histograms]
    assert counts_of(histograms) == expected
    assert sorted(np.transpose(counts_of(results)).tolist()) == sorted(
        np.transpose(expected).tolist()
    )
    frames = [result.data for result in results]
    for given in frames, frames[0], {"Z": frames}, [frame["m"] for frame in frames]:
        with pytest.raises(ValueError, match="Counter"):
            from_counts(given)
