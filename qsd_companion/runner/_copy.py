"""A reader's own copy of the notebooks, with the manual in its folder `docs`.

JupyterLab opens nothing above the folder that it serves. So the manual lies within the copy, and
the links between the two are rewritten to suit.
"""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path
from urllib.parse import quote, unquote

from .._locations import DOCS, NOTEBOOKS
from .._writing import free_name, write_atomically
from ._output import make_writable
from .pages._links import Link, github_anchor, relinked, with_anchor
from .pages._manual import manual_files

OURS = ".qsd"  # within the copy: which originals it came from, and JupyterLab's layout
_FROM_RUNNING = {"outputs", "execution_count", "id", "trusted", "execution"}
_FROM_THE_KERNEL = {"kernelspec", "language_info", "widgets"}


def copy_notebooks(folder: Path, remedy: str) -> None:
    """Bring the copy up to date. An edited file stays, and a new original goes beside it."""
    make_writable(folder, remedy)
    if folder.resolve() == NOTEBOOKS:  # these are the originals
        return
    record = folder / OURS / "originals.json"
    try:
        copied = dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        copied = {}
    manual = {} if (folder / "docs").resolve() == DOCS else _manual()
    for name, content in (notebooks_for_copy() | manual).items():
        _update(folder, name, content, copied.get(name))
        copied[name] = _essence(content)
    write_atomically(record, json.dumps(copied, indent=1))


def notebooks_for_copy() -> dict[str, bytes]:
    """Each notebook by its file's name, with links that lead to the copy's manual."""
    return {path.name: _relinked_notebook(path) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}


def _update(folder: Path, name: str, content: bytes, earlier: str | None) -> None:
    """`earlier` is the essence of the original when the file was last copied."""
    target, original = folder / name, _essence(content)
    theirs = _essence(target.read_bytes()) if target.exists() else None
    if theirs is None:
        write_atomically(target, content)
    elif theirs == original:
        pass
    elif theirs == earlier:
        write_atomically(target, content)
        print(f"Updated {name}, which you had not edited.")
    elif original == earlier:
        print(f"Kept your {name}; delete or rename it to get the original.")
    else:
        beside = free_name(target, "new")
        write_atomically(beside, content)
        print(f"Kept your {name}; the present original is beside it, as {beside.name}.")


def _relinked_notebook(path: Path) -> bytes:
    content, is_changed = path.read_bytes(), False
    try:
        notebook = json.loads(content)
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                text = "".join(cell["source"])
                new = relinked(text, f"notebooks/{path.name}", _from_a_notebook)
                cell["source"] = new.splitlines(keepends=True)
                is_changed |= new != text
    except (ValueError, KeyError, TypeError):  # it is damaged, which JupyterLab will say
        return content
    if not is_changed:
        return content
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()


def _manual() -> dict[str, bytes]:
    files = {}
    for path in manual_files():
        name, content = f"docs/{path.name}", path.read_bytes()
        if path.suffix == ".md":
            content = relinked(content.decode(), name, _from_the_manual).encode()
        files[name] = content
    return files


def _from_a_notebook(link: Link) -> str:
    return ("" if link.to_notebook else "docs/") + _file_and_anchor(link)


def _from_the_manual(link: Link) -> str:
    return ("../" if link.to_notebook else "") + _file_and_anchor(link)


def _file_and_anchor(link: Link) -> str:
    """The manual's anchors are GitHub's. Jupyter's keep a heading's capitals and punctuation."""
    anchor = link.anchor
    if anchor and link.to_manual and link.name.endswith(".md"):
        text = (DOCS / link.name).read_text(encoding="utf-8")
        for heading in re.findall(r"(?m)^#+ +(.*?) *$", text):
            if github_anchor(heading) == unquote(link.anchor):
                anchor = quote(re.sub("[`*]", "", heading).replace(" ", "-"))
                break
    return with_anchor(quote(link.name), anchor)


def _essence(content: bytes) -> str:
    """A hash of all that a reader can edit. To run a notebook and save it leaves this the same."""
    try:
        notebook = json.loads(content)
        parts = [{k: v for k, v in notebook["metadata"].items() if k not in _FROM_THE_KERNEL}]
        for cell in notebook["cells"]:
            entries = {**cell, **cell["metadata"], "source": "".join(cell["source"])}
            parts.append({k: entries[k] for k in entries.keys() - _FROM_RUNNING - {"metadata"}})
        content = json.dumps(parts, sort_keys=True).encode()
    except (ValueError, KeyError, TypeError, AttributeError):
        pass  # it is no notebook, so every byte counts
    return hashlib.sha256(content).hexdigest()
