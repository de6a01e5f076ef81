"""Numbers from other libraries. The values of N come from a separate program."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import qsd_core as qsd
from qsd_core import MeasurementSet

pytestmark = pytest.mark.filterwarnings("error")

DARK, BRIGHT = [60, 34, 6, 0, 0, 0, 0], [4, 16, 20, 23, 27, 7, 3]


def mean(measurements, eps=1e-3):
    return qsd.goa(measurements, eps).copies(0.5)


def one(counts0, counts1, **options):
    return MeasurementSet.from_counts({"Z": (counts0, counts1)}, **options)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def test_empty_bins_change_nothing(recwarn):
    padded = one(DARK + [0] * 93, BRIGHT + [0] * 93)
    assert mean(padded) == pytest.approx(4.41391, rel=1e-3)
    intervals = [qsd.experiment.resample(m, 1e-3, resamples=3) for m in (padded, one(DARK, BRIGHT))]
    assert intervals[0].mean_copies == pytest.approx(intervals[1].mean_copies, rel=0.2)
    run = qsd.goa(padded, 1e-3).start(0.3)
    run.observe(50)
    assert (run.q, run.copies) == (pytest.approx(0.3), 1)
    with pytest.raises(ValueError, match="too hard"):
        mean(one([60, 40] + [0] * 198, [6000, 4000] + [0] * 198))


def test_thin_bins_warn_and_wide_ones_do_not():
    shots = np.random.default_rng(0).normal([[-1], [1]], 1, (2, 3000))

    def binned(bins):
        return one(*(np.histogram(values, bins, (-4, 4))[0] for values in shots))

    binned(20)
    with pytest.warns(UserWarning, match="wider bins"):
        binned(1000)
    with pytest.warns(UserWarning, match="pseudocount"):
        one([970, 30], [80, 920], pseudocount=100)


def test_counts_in_memory():
    zeros = {"00": 912, "01": 41, "10": 44, "11": 3}
    ones = Counter({"11": 538, "00": 71, "10": 188, "01": 203})
    for counts in {"ZZ": (zeros, ones)}, {"00": zeros, "11": ones}:
        assert mean(MeasurementSet.from_counts(counts), 1e-4) == pytest.approx(4.17696, rel=1e-3)
    (m,) = one(Counter({10: 50, 0: 900, 2: np.array(50)}), {2.0: 500, "10": 500})
    assert (m.outcomes, m.counts.tolist()) == (("0", "2", "10"), [[900, 50, 50], [0, 500, 500]])
    both = dict.fromkeys(["Z", 45], np.array([[900, 57.99999999999999], [100, 900]]))
    Z, other = MeasurementSet.from_counts(both, copies={45: 2, "Z": 0.5}, pseudocount=0)
    assert (Z.copies, other.copies, other.label, Z.counts[0, 1], Z.p1[0]) == (0.5, 2, "45", 58, 0.1)
    with pytest.warns(UserWarning), pytest.raises(ValueError, match="spelt in two ways"):
        one({"0x0": 900, "0x3": 900}, {"00": 900, "11": 900})
    with pytest.warns(UserWarning, match="share no outcome"):
        one({"a": 900, "b": 900}, {"c": 900, "d": 900})
    with pytest.warns(UserWarning, match="exact probabilities"):
        assert one({"0": 0.9, "1": 0.1}, {"1": 1.0})[0].p1.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ({"Z": {"dark": [9, 1], "bright": [1, 9]}}, "pair"),
        ({"Z": np.histogram([1, 2, 3])}, "same outcomes"),
        ({"Z": ({"H": 9, "V": 1}, [1, 9])}, "same outcomes"),
        ({"Z": ({"none": 9, "click": 1}, {"none": 1, "Click": 9})}, "spell"),
        ({"Z": ({0: 9, "0": 1}, {0: 5, 1: 5})}, "once"),
        ({"Z": ([9, -1], [1, 9])}, "count of '1'"),
        ({"Z": ([9, np.nan], [1, 9])}, "finite"),
        ({"Z": ([True, False], [True, True])}, "number"),
        ({"Z": (np.ma.array([9, 1], mask=[0, 1]), [1, 9])}, "number"),
        ({"Z": ([0, 0], [1, 9])}, "zero"),
        ({"Z": ({}, {})}, "zero"),
    ],
)
def test_bad_counts_name_the_cause(counts, cause):
    with pytest.raises(ValueError, match=cause):
        MeasurementSet.from_counts(counts)


def test_two_lists_are_two_states_unless_they_look_transposed():
    assert MeasurementSet.from_counts([[90, 10], [20, 80]], pseudocount=0)[0].p1[0] == 0.2
    with pytest.warns(UserWarning, match="transposed"):
        MeasurementSet.from_counts({"H": (970, 80), "V": (30, 920)})


def test_unlabelled_measurements_are_numbered():
    given = [qsd.Measurement(1, [p, 1 - p], [0.2, 0.8]) for p in (0.6, 0.9)]
    numbered = MeasurementSet(given)
    assert [m.label for m in numbered] == ["0", "1"] and given[1].label == ""
    assert qsd.goa(numbered, 1e-3).measurement(0.5) is numbered["1"]
    assert qsd.evaluate(qsd.goa(numbered, 1e-3), 0.5, MeasurementSet(given)).error_rate < 1e-3
    assert [m.label for m in MeasurementSet([numbered["1"], given[0]])] == ["1", "#1"]
    with pytest.raises(ValueError, match="repeated"):
        MeasurementSet([numbered["1"]] * 2)


def test_series_are_matched_by_label(pd):
    p0, p1 = pd.Series({"H": 0.9, "V": 0.1}), pd.Series({"V": 0.8, "H": 0.2})
    for m in qsd.Measurement(1, p0, p1), qsd.Measurement(1, dict(p0), p1, outcomes=["V", "H"]):
        assert mean(MeasurementSet([m])) == pytest.approx(6.2483, rel=1e-3)
        assert m.p1[m.outcomes.index("H")] == 0.2
    renamed = qsd.Measurement(1, pd.Series([0.9, 0.1]), [0.2, 0.8], outcomes=["H", "V"])
    assert (renamed.outcomes, renamed.p0[0]) == (("H", "V"), 0.9)
    seen = [pd.Series([False] * n + [True] * (1000 - n)).value_counts() for n in (970, 80)]
    assert mean(one(*seen), 1e-4) == pytest.approx(3.97217, rel=1e-3)
    column = pd.Series([0.9, 0.1, 0.2, 0.8])
    for unmatched in (p0, [0.8, 0.2]), (column[:2], column[2:]):
        with pytest.raises(ValueError, match="p0 and p1"):
            qsd.Measurement(1, *unmatched)


def test_labelled_states_and_operators(pd):
    ket = pd.Series({"H": 0.6, "V": 0.8})
    rho = pd.DataFrame([[0.1, 0.3], [0.7, 0.1]], index=["V", "H"], columns=["H", "V"])
    pair = qsd.StatePair(ket, rho)
    assert np.allclose(pair.rho1, [[0.7, 0.1], [0.1, 0.3]])
    elements = [pd.DataFrame(np.diag(d), list("VH"), list("VH")) for d in ([0, 1], [1, 0])]
    assert MeasurementSet.from_povms(pair, [elements])[0].p0 == pytest.approx([0.36, 0.64])
    for same in ket[::-1], ket[::-1].to_frame(), ket[::-1].to_frame().T:
        with pytest.raises(ValueError, match="identical"):
            qsd.StatePair(ket, same)
    with pytest.raises(ValueError, match="labels"):
        qsd.StatePair(ket, pd.Series({"D": 1, "A": 0}))


@pytest.mark.filterwarnings("ignore:::qutip")
def test_qutip_objects():
    qt = pytest.importorskip("qutip")
    zero, plus, ket = (qt.Qobj(np.array(v)).unit() for v in ([1, 0], [1, 1], [3, 4j]))
    vectors = [qt.operator_to_vector(state.proj()) for state in (zero, plus, ket)]
    assert qsd.goal(qsd.StatePair(*vectors[:2]), 1e-3).copies(0.5) == pytest.approx(3.1984, 1e-3)
    for form in ket, ket.dag(), ket.proj(), vectors[2], vectors[2].dag():
        assert np.allclose(qsd.StatePair(form, zero).rho0, ket.proj().full())
    with pytest.raises(ValueError, match="superoperator"):
        qsd.StatePair(qt.to_super(qt.qeye(2)) / 4, np.diag([1, 0, 0, 0]))


@pytest.mark.parametrize("eps", [1e-12, 0])
def test_single_precision_states_stay_pure(eps, tmp_path):
    kets = np.array([[1, 0], [0.6, 0.8]], np.float32)
    rho0, rho1 = (np.outer(ket, ket) for ket in kets)
    np.savetxt(path := tmp_path / "rho.txt", rho1)
    for state in rho1, rho1.tolist(), qsd.experiment.read_state(path):
        assert qsd.goal(qsd.StatePair(rho0, state), eps).copies(0.5) == pytest.approx(2.5, 1e-3)


def test_single_precision_keeps_what_it_can_resolve():
    rng = np.random.default_rng(0)
    for size in [2] * 50 + [3, 4, 8] * 10:
        ket = (rng.normal(size=size) + 1j * rng.normal(size=size)).astype(np.complex64)
        ket /= np.linalg.norm(ket)
        rho, noise = np.outer(ket, ket.conj()), np.eye(size, dtype=np.float32) / size
        assert np.linalg.eigvalsh(qsd.StatePair(rho, noise).rho0)[-2] < 1e-14
        assert np.linalg.eigvalsh(qsd.StatePair(0.9999 * rho + 1e-4 * noise, noise).rho0)[0] > 1e-5
    faint = np.diag([1, 1e-8]).astype(np.float32)
    assert qsd.StatePair(faint, [0, 1]).rho0[1, 1] == pytest.approx(1e-8)


def test_rounding_noise_and_real_faults_in_probabilities():
    assert qsd.Measurement(1, [1, -2.8e-17], np.array([0.5 + 1e-17j, 0.5])).p0.tolist() == [1, 0]
    for p in [1.01, -0.01], np.array([0.5 + 0.1j, 0.5 - 0.1j]), np.ma.array([1, 0], mask=[0, 1]):
        with pytest.raises(ValueError, match="p0"):
            qsd.Measurement(1, p, [0.5, 0.5])


def test_pennylane_operators_are_told_how_to_become_matrices():
    operator = SimpleNamespace(wires=[0], matrix=lambda: np.eye(2))
    with pytest.raises(ValueError, match=r"qml\.matrix"):
        MeasurementSet.from_povms(qsd.pure_pair(1), [[operator]])
