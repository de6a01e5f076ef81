"""A user's file as bytes, and as text in whichever encoding it was saved."""

import warnings
from pathlib import Path

from ..._writing import PathLike

MOST_BYTES = 50 * 2**20


def read_bytes(path: PathLike) -> bytes:
    """The file's content, which is neither empty nor past the size limit."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except TypeError:
        raise ValueError(f"the path must be a string or a Path; got {path!r}") from None
    except OSError as error:
        raise ValueError(f"cannot read the file: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise ValueError("the file is larger than the limit of 50 MB")
    if not data.strip():
        raise ValueError("the file is empty")
    return data


def decoded(data: bytes, encoding: str | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32 as the bytes show, and otherwise the Windows code page 1252."""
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
    return text.lstrip("\ufeff")


def _evident(data: bytes) -> str | None:
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8":
        if data.startswith("\ufeff".encode(encoding)):  # the byte-order mark
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 8:  # UTF-16 without a mark: digits have a zero byte
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
