"""A user's file as bytes, and as text in whichever encoding it was saved."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from ..._writing import PathLike

_MOST_MEGABYTES = 50
MOST_BYTES = _MOST_MEGABYTES * 2**20
MOST_ROWS = 2**20  # as in a spreadsheet
MOST_CELLS = 10 * MOST_ROWS
NPY = b"\x93NUMPY"  # how a .npy file starts

_FENCE = re.compile(r"(?m)^ *(```|~~~)[\w ]*(?=\r?$)")


def require_few_rows(rows: int) -> None:
    """Refuse more rows, or columns, than 2 GB of memory are sure to hold."""
    if rows > MOST_ROWS:
        raise ValueError(f"the limit is {MOST_ROWS:,} rows, and as many columns; got {rows:,}")


def require_few_cells(cells: int) -> None:
    """Refuse more cells than 2 GB of memory are sure to hold."""
    if cells > MOST_CELLS:
        raise ValueError(f"the limit is {MOST_CELLS:,} cells; got over {cells:,}")


def read_bytes(path: PathLike, npy_megabytes: int = _MOST_MEGABYTES) -> bytes:
    """Return the file's content, which is neither empty nor past the size limit."""
    try:
        with Path(path).open("rb") as file:
            limit = npy_megabytes if file.peek(len(NPY)).startswith(NPY) else _MOST_MEGABYTES
            data = file.read(limit * 2**20 + 1)
    except TypeError:
        raise ValueError(f"the path must be a string or a Path; got {path!r}") from None
    except OSError as error:
        raise ValueError(f"cannot read the file: {error.strerror}") from None
    if len(data) > limit * 2**20:
        raise ValueError(f"the file is larger than the limit of {limit} MB")
    if not data or data.isspace():
        raise ValueError("the file is empty")
    return data


def npy_array(data: bytes) -> np.ndarray:
    """Return the array in a .npy file. Pickled objects are refused, since they can run code."""
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header can fail in almost any way
        raise ValueError(f"cannot read the file as a numeric .npy array: {error}") from None


def decoded(data: bytes, encoding: str | None = None) -> str:
    """Decode as UTF-8, UTF-16 or UTF-32 if the bytes show it, and otherwise as Windows-1252.

    The lines of a Markdown fence are emptied, since they come along when a table is pasted.
    """
    encoding = encoding or _evident(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"the file is not valid {encoding}: {error}") from None
        text = data.decode("cp1252", errors="backslashreplace")
        if "\0" not in text:
            warnings.warn(
                "the file is not Unicode, and was read as Windows-1252; "
                "if its labels look wrong, name its encoding",
                stacklevel=2,
            )
    if "\0" in text:
        raise ValueError("the file is binary or damaged: it is not text")
    text = text.lstrip("\ufeff")
    return _FENCE.sub("", text) if "```" in text or "~~~" in text else text


def _evident(data: bytes) -> str | None:
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8":
        if data.startswith("\ufeff".encode(encoding)):  # the byte-order mark
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 8:  # UTF-16 without a mark: digits have a zero byte
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
