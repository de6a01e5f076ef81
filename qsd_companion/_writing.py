"""Writing files so that nothing is lost, and so that users' text stays text."""

import csv
import io
import os
import re
import uuid
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

PathLike = str | os.PathLike[str]

# A spreadsheet would run these. Bare signs and plain numbers, as in "+" and "-45", are harmless.
_FORMULA = re.compile(r"'*(?![+-]+$|[+-][\d.]+$)[=+\-@\t\r]")


def write_atomically(path: PathLike, content: bytes | str, like: Path | None = None) -> None:
    """Replace the file in one step. It keeps its permissions and owner, or gets those of `like`."""
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary.open("wb") as file:
            with suppress(OSError, AttributeError):  # a new file, another's file, or Windows
                old = (like or target).stat()
                os.fchmod(file.fileno(), old.st_mode & 0o777)
                os.fchown(file.fileno(), old.st_uid, old.st_gid)
            file.write(content.encode() if isinstance(content, str) else content)
        os.replace(temporary, target)
    except OSError as error:  # name the user's file, and not the temporary one
        raise type(error)(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def free_name(path: Path, tag: str) -> Path:
    """The first of name.tag1.ext, name.tag2.ext, … that does not exist."""
    names = (path.with_name(f"{path.stem}.{tag}{n}{path.suffix}") for n in count(1))
    return next(name for name in names if not name.exists())


def write_keeping(path: PathLike, content: bytes | str) -> None:
    """Write a user's file. One that is there and differs is kept under another name."""
    path, data = Path(path), content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it exists and is not a file")
    if path.exists() and path.read_bytes() not in (data, b""):
        backup = free_name(path, "backup")
        write_atomically(backup, path.read_bytes(), like=path)
        warnings.warn(f"{path} was already there; it is kept as {backup.name}", stacklevel=3)
    write_atomically(path, data)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would take for a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        ["'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def unescaped(cell: str) -> str:
    """Text without the apostrophe that `csv_text` adds."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
