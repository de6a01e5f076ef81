"""A ket or a density matrix from a .npy file, or typed as text."""

import io
import re
import unicodedata

import numpy as np

from qsd_core._arrays import Matrix
from qsd_core.states import density_matrix

from ..._writing import PathLike
from ._text import decoded, read_bytes

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
# A sign with a space on both sides, or NumPy's "0.5 +0.j", joins the two parts of one number.
_SPLIT_NUMBER = re.compile(rf"(?<=[\d.])(?: +([+-]) +| *([+-]) +)(?=(?:{_REAL})?\*?[ij])")
_PADDED_NUMBER = re.compile(rf"(?<![\w.+-])([+-]?{_REAL}) +(?=[+-]{_REAL}j)")


def read_state(path: PathLike) -> Matrix:
    """The density matrix of the state in a file.

    Text has one row to a line, with entries such as 0.5, 0.5-0.1j or 0.1i between spaces, commas,
    semicolons or tabs. Brackets are allowed, and # starts a comment.
    """
    try:
        data = read_bytes(path)
        state = _array(data) if data.startswith(b"\x93NUMPY") else _typed(decoded(data))
        return density_matrix("in the file", state)
    except ValueError as error:
        raise ValueError(f"{path}: " + re.sub("^in the file", "the state", str(error))) from None


def _array(data: bytes) -> Matrix:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header can fail in almost any way
        raise ValueError(f"cannot read the file as a numeric .npy array: {error}") from None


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
            valid.append(density_matrix("in the file", _rows(version)))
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
        raise ValueError(
            f"line {line}, column {column}: an entry must be a number such as 0.5 or 0.5-0.1j; "
            f"got {text!r:.60}"
        ) from None
