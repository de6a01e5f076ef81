"""A ket or a density matrix from a .npy file, or typed as text."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from qsd_core._arrays import Matrix
from qsd_core.states import checked_state

from ..._writing import PathLike
from ._text import NPY, decoded, npy_array, read_bytes

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
# A sign with a space on both sides, or NumPy's "0.5 +0.j", joins the two parts of one number.
_SPLIT_NUMBER = re.compile(rf"(?<=[\d.])(?: +([+-]) +| *([+-]) +)(?=(?:{_REAL})?\*?[ij])")
_PADDED_NUMBER = re.compile(rf"(?<![\w.+-])([+-]?{_REAL}) +(?=[+-]{_REAL}j)")
_LARGEST_MATRIX = 2048  # rows; `StatePair` takes no more
_MOST_NPY_MEGABYTES = 257  # a ket of dimension 2²⁴, and the file's header


def read_state(path: PathLike) -> Matrix:
    """Read a ket or a density matrix from a file, for use in `StatePair`.

    Text has one row to a line, with entries such as 0.5, 0.5-0.1j or 0.1i between spaces, commas,
    semicolons or tabs. A ket is one row or one column. Brackets are allowed, and # starts a
    comment.

    Parameters
    ----------
    path : str or Path
        A .npy file, or a text file of at most 50 MB.

    Returns
    -------
    ndarray
        The density matrix, which for a ket is |ψ⟩⟨ψ|. A ket of dimension over 2,048 is returned
        as a vector, since its matrix would fill the memory.

    Raises
    ------
    ValueError
        If the file holds no state, or can be read as two different ones. The message names the
        line or the cause, and says how to repair a matrix from tomography.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "ket.txt")).write_text("0.6 0.8")
    ...     read_state(path).round(6).tolist()
    [[0.36, 0.48], [0.48, 0.64]]
    """
    state = ket_or_matrix(path)
    return state if len(state) > _LARGEST_MATRIX else _matrix(state)


def ket_or_matrix(path: PathLike) -> Matrix:
    """Return the checked state in a file. A ket stays a vector."""
    try:
        data = read_bytes(path, _MOST_NPY_MEGABYTES)
        return _checked(npy_array(data)) if data.startswith(NPY) else _typed(decoded(data))
    except ValueError as error:
        raise ValueError(f"{path}: " + re.sub("^in the file", "the state", str(error))) from None


def _matrix(state: Matrix) -> Matrix:
    return state if state.ndim == 2 else np.outer(state, state.conj()) / np.vdot(state, state).real


def _checked(entries: Any) -> Matrix:
    """The state. If it is one only with its real and imaginary parts joined, say so."""
    try:
        return checked_state("in the file", entries)
    except ValueError as error:
        array = np.asarray(entries)
        if array.dtype == complex and not array.imag.any():
            array = array.real
        for where, joining, state in _split_readings(array):
            if _is_nearly_a_state(state):
                square = f"{error}\nOr else " if array.shape == (2, 2) else ""
                raise ValueError(
                    f"{square}the real and imaginary parts seem to be in {where}. Write each "
                    "entry as one number, such as 0.5-0.1j, or save the array a as "
                    f"np.save(name, {joining})"
                ) from None
        raise


def _is_nearly_a_state(array: Matrix) -> bool:
    if 1 in array.shape:
        return array.size > 1 and abs(np.linalg.norm(array) - 1) < 0.01
    return len(array) == array.shape[1] and np.allclose(array, array.conj().T, atol=1e-3)


def _split_readings(a: np.ndarray) -> Iterator[tuple[str, str, Matrix]]:
    """The ways in which a real array can hold a complex one: where, the formula, and its value."""
    if a.ndim != 2 or a.dtype.kind not in "iuf":
        return
    rows, columns = a.shape
    if columns == 2 * rows:
        yield "alternate columns", "a[:, 0::2] + 1j * a[:, 1::2]", a[:, 0::2] + 1j * a[:, 1::2]
        yield "two blocks", f"a[:, :{rows}] + 1j * a[:, {rows}:]", a[:, :rows] + 1j * a[:, rows:]
    if rows == 2 * columns or rows == 2 != columns:
        half = rows // 2
        yield "two blocks", f"a[:{half}] + 1j * a[{half}:]", a[:half] + 1j * a[half:]
    if columns == 2:
        yield "alternate columns", "a[:, 0] + 1j * a[:, 1]", a[:, :1] + 1j * a[:, 1:]


def _typed(text: str) -> Matrix:
    """The one valid state that some reading of the punctuation gives."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    text = "\n".join(re.sub("[#%].*|^sep=.$", "", line) for line in text.splitlines())
    text = _SPLIT_NUMBER.sub(r"\1\2", re.sub(r"(np\.|numpy\.)?array|[\"']", "", text))
    joined = _PADDED_NUMBER.sub(r"\1", text)
    from_numpy = re.search(r"\d\.[ +j-]|\d[+-]\d", text) and not re.search(r"[\d.][\s,\]]", joined)
    versions = [joined] if from_numpy else [text, joined]
    if re.search(r"\d,\d", text) and "." not in text:
        versions += [version.replace(",", ".") for version in versions]
    valid: list[Matrix] = []
    errors = []
    for version in dict.fromkeys(versions):
        try:
            valid.append(_checked(_rows(version)))
        except ValueError as error:
            errors.append(error)
    if not valid:
        raise errors[-1 if ";" in text or "\t" in text else 0]
    if any(rho.shape != valid[0].shape or not np.allclose(rho, valid[0]) for rho in valid):
        raise ValueError(
            "the text is ambiguous: it can be read as two different states; "
            "use decimal points, and put a comma and a space between entries"
        )
    return valid[0]


def _rows(text: str) -> list[list[complex]]:
    # In brackets, a row ends at "]" or at MATLAB's ";", and NumPy wraps long rows over lines.
    nested = re.match(r"\s*[\[{]\s*[\[{]", text)
    ends = r"[\]}]" if nested else r"[\n;]" if "[" in text else r"\n"
    rows, line = [], 1
    for part in re.split(f"({ends})", text):
        if re.search(r"[^\s,;\[{] *[,;] *[,;] *[^\s,;]", part):
            raise ValueError(f"line {line}: an entry is empty")
        entries = re.findall(r"[^\s,;\[\]{}()]+", part)
        if entries:
            rows.append([_entry(entry, line, i) for i, entry in enumerate(entries, 1)])
            if (size := len(entries)) != (first := len(rows[0])):
                raise ValueError(f"line {line}: the row has {size} entries, and the first {first}")
        line += part.count("\n")
    return rows


def _entry(text: str, line: int, column: int) -> complex:
    try:
        return complex(re.sub(r"\*?[ij]$", "j", text))
    except ValueError:
        split = ". Join real and imaginary parts in that way, and delete their headings"
        raise ValueError(
            f"line {line}, column {column}: an entry must be a number such as 0.5 or 0.5-0.1j; "
            f"got {text!r:.60}{split if re.match(r'(re|real|im|imag)(?![a-z])', text) else ''}"
        ) from None
