import numpy as np
import pytest

from qsd_core.experiment import read_state

RHO = np.array([[0.36, -0.48j], [0.48j, 0.64]])


@pytest.mark.parametrize(
    "text",
    [
        "0.6 0.8j",
        "# a ket\n0.6\n0.8i\n",
        "\ufeff0.6, 0 + 0.8i",
        "0,6;0,8i",
        "0,6\n0,8i",
        "[0.6; 0.8*I]",
        "0.36,-0.48j\r\n0.48j,0.64\r\n",
        "0.36\t−0.48i\n0.48i\t0.64",
        "[0.36 -0.48i; 0.48i 0.64]",
        "0.3600 + 0.0000i   0.0000 - 0.4800i\n0.0000 + 0.4800i   0.6400 + 0.0000i",
        " (3.6e-01+0.0e+00j) (0.0e+00-4.8e-01j)\n (0.0e+00+4.8e-01j) (6.4e-01+0.0e+00j)",
        str(RHO),
        repr(RHO),
        str(RHO.tolist()),
        str(np.array([0.6, 0.8j])),
    ],
)
def test_typed_states(tmp_path, text):
    (path := tmp_path / "state.txt").write_bytes(text.encode())
    assert np.allclose(read_state(path), RHO)


def test_npy(tmp_path):
    np.save(path := tmp_path / "state.npy", RHO)
    assert np.allclose(read_state(path), RHO)
    np.save(path, np.array([{}, 1], object))
    with pytest.raises(ValueError, match="numeric .npy"):
        read_state(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0\n0 x", "line 2, column 2"),
        ("1 0\n0", "line 2.*entries"),
        ("0.6,,0.8", "empty"),
        ("1 1", "unit length"),
        ("0.5 0.3\n0.1 0.5", "Hermitian"),
        ("1,0 0,0", "ambiguous"),
        ("# nothing", "ket or a square matrix"),
    ],
)
def test_faults(tmp_path, text, cause):
    (path := tmp_path / "state.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_state(path)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("0.36 0 0 -0.48\n0 0.48 0.64 0", "alternate columns"),
        ("0.36,0,0,-0.48\n0,0.64,0.48,0", "two blocks"),
        ("0.36 0\n0 0.64\n0 -0.48\n0.48 0", "two blocks"),
        ("0.6 0\n0 0.48\n0.64 0", "alternate columns"),
    ],
)
def test_split_parts_are_named_and_the_remedy_works(tmp_path, text, where):
    (path := tmp_path / "state.txt").write_text(text)
    with pytest.raises(ValueError, match=where) as refusal:
        read_state(path)
    a = np.loadtxt(text.replace(",", " ").splitlines())
    remedy = str(refusal.value)[str(refusal.value).index("np.save") :]
    exec(remedy, {"np": np, "a": a, "name": tmp_path / "joined.npy"})
    assert read_state(tmp_path / "joined.npy")[:2, :2] == pytest.approx(
        RHO if a.size == 8 else np.outer([0.6, 0.48j], [0.6, -0.48j])
    )


def test_a_state_from_tomography_gets_advice(tmp_path):
    (path := tmp_path / "state.txt").write_text("1.001 0.015+0.01j\n0.015-0.01j -0.001")
    with pytest.raises(ValueError, match="(?s)repair.*falsely pure"):
        read_state(path)


def test_a_fence_and_a_long_ket(tmp_path):
    (path := tmp_path / "state.txt").write_text("```text\n0.6 0.8j\n```\n")
    assert np.allclose(read_state(path), RHO)
    np.save(path := tmp_path / "long.npy", ket := np.full(2**16, 2.0**-8))
    assert np.array_equal(read_state(path), ket)
