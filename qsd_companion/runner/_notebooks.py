"""Which notebooks there are, and with which parameters each is to run."""

from __future__ import annotations

import ast
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qsd_core import _checks, lower_bound
from qsd_core.experiment import by_mixture, collective_sweep

from .._locations import NOTEBOOKS
from .._parameters import PAPER, checked, pair_of
from ..laboratory import read_counts

READING_ORDER = """
    start solver fig1 fig2 fig3 figS1 figS2 figS3 claims
    playground beyond deadline experiment game lecture problems
""".split()


@dataclass(frozen=True)
class Notebook:
    """`name` is the file's name up to its first underscore. `overrides` are the user's values.

    A notebook `is_own` if the user gave its path, and it is not one of the project's.
    """

    name: str
    path: Path
    overrides: dict[str, Any]
    is_own: bool = False

    def cells(self) -> list[dict[str, Any]]:
        """The cells as the file has them."""
        try:
            cells = list(json.loads(self.path.read_text(encoding="utf-8"))["cells"])
            if not all({"cell_type", "metadata", "source"} <= cell.keys() for cell in cells):
                raise ValueError("a cell is incomplete")
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            fault = f"cannot read {self.path.name} as a notebook ({error})"
            raise ValueError(f"{fault}; correct the file, or restore the original") from None
        return cells

    def defaults(self) -> dict[str, Any]:
        """What the cell tagged `parameters` assigns, apart from `out`."""
        tagged = [cell for cell in self.cells() if "parameters" in cell["metadata"].get("tags", [])]
        try:
            lines = [line for cell in tagged for line in _statements("".join(cell["source"]))]
            return {
                ast.unparse(line.targets[0]): _evaluated(line.value)
                for line in lines
                if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) != "out"
            }
        except (ValueError, KeyError, SyntaxError, TypeError) as error:
            fault = f"cannot read the parameters of {self.path.name} ({error})"
            raise ValueError(f"{fault}; correct the file, or restore the original") from None

    def values(self) -> dict[str, Any]:
        """The parameters that the run uses."""
        return checked({**self.defaults(), **self.overrides}, self.name)

    def departures(self) -> list[str]:
        """The parameters to which the user has given another value than the notebook's own."""
        if not self.overrides:
            return []
        usual = checked(self.defaults(), self.name)
        return [name for name, value in self.overrides.items() if not _same(value, usual[name])]

    def code_cells(self) -> int:
        """About how many there are to run. A damaged file has its fault reported when it runs."""
        return len(re.findall(rb'"cell_type":\s*"code"', self.path.read_bytes()))


def notebooks() -> dict[str, Notebook]:
    """Every notebook by name, in reading order."""
    found: dict[str, Notebook] = {}
    for path in sorted(NOTEBOOKS.glob("*.ipynb"), key=lambda path: (len(path.stem), path.stem)):
        name = path.stem.split("_")[0]
        name = path.stem if name in found else name  # a reader's copy keeps its whole name
        found[name] = Notebook(name, path, {})
    return {name: found[name] for name in [*READING_ORDER, *found] if name in found}


def find(word: str) -> Notebook:
    """The notebook that a word of the command line means: the user's file, or one of ours."""
    known = notebooks()
    aliases = {alias.lower(): n for n in known.values() for alias in (n.name, n.path.stem)}
    has_folder, has_suffix = Path(word).name != word, word.lower().endswith(".ipynb")
    path = Path(word if has_suffix else f"{word}.ipynb")
    ours = aliases.get(path.stem.lower())
    if ours and not has_folder and not (has_suffix and path.is_file()):
        return ours
    if not path.is_file():
        missing = f"file {str(path)!r}; give a notebook's path, or" if has_folder else None
        raise ValueError(
            f"there is no {missing or f'notebook {word!r};'} choose from {', '.join(known)}"
        )
    if ours and path.samefile(ours.path):
        return ours
    # A copy of one of ours keeps that one's name, under which its figures are known.
    own = Notebook(ours.name if ours else path.stem, path.resolve(), {}, is_own=True)
    own.defaults()  # so that a file that is no notebook is refused at once
    return own


def plan(names: Sequence[str], parameters: Sequence[Sequence[str]]) -> list[Notebook]:
    """The chosen notebooks, each with those of the parameters that it has. Nothing runs yet."""
    overrides = checked({name: value for name, value in parameters})
    chosen: dict[str, Notebook] = {}
    for notebook in map(find, names) if names else notebooks().values():
        first = chosen.setdefault(notebook.name, notebook)
        if first.path != notebook.path:
            raise ValueError(
                f"{first.path} and {notebook.path} would overwrite each other's results; "
                "run them apart, each with its own --out FOLDER"
            )
    accepted = {name: _names(notebook) for name, notebook in chosen.items()}
    valid = sorted(set().union(*accepted.values()))
    for name, _ in parameters:
        if name not in valid:
            raise ValueError(
                f"there is no parameter {name!r} here; choose from {', '.join(valid) or 'none'}"
            )
    planned = [
        _with_overrides(notebook, {k: v for k, v in overrides.items() if k in accepted[name]})
        for name, notebook in chosen.items()
    ]
    for notebook in planned:
        if notebook.overrides:
            _check_together(notebook)
    return planned


def _with_overrides(notebook: Notebook, overrides: dict[str, Any]) -> Notebook:
    if notebook.is_own and overrides.get("counts"):  # it runs in its own folder, and not in this
        overrides["counts"] = str(Path(overrides["counts"]).absolute())
    return replace(notebook, overrides=overrides)


def _same(value: Any, usual: Any) -> bool:
    if isinstance(value, float) and isinstance(usual, float):
        return math.isclose(value, usual, rel_tol=1e-9)
    return bool(value == usual)


def _names(notebook: Notebook) -> set[str]:
    try:
        return set(notebook.defaults())
    except ValueError:  # it fails when it is run, and must not keep the others from running
        return set()


def _check_together(notebook: Notebook) -> None:
    """Refuse values that are fine alone, but describe a problem that has no answer."""
    values = {**PAPER.get(notebook.name, {}), **notebook.values()}
    if "x" in values:
        eps = values.get("eps") or 0.4  # with none, or with 0, only the states are checked
        _checks.affordable(lower_bound(pair_of(values), eps, 0.5))
    if values.get("counts"):
        reading = {
            k: values[k] for k in ("hypotheses", "decimal", "shape", "bins") if values.get(k)
        }
        folder = notebook.path.parent if notebook.is_own else Path()
        measurements = read_counts(folder / values["counts"], **reading)
        if "s" in values:
            mixtures = by_mixture(measurements, values["s"])
            if values["s"] not in mixtures:
                raise ValueError(f"the counts are for s in {list(mixtures)}; got s = {values['s']}")
            if notebook.name == "fig2":
                collective_sweep(mixtures[values["s"]])


def _statements(source: str) -> list[ast.stmt]:
    """A cell's Python, without the lines that only IPython reads, such as `%matplotlib inline`."""
    return ast.parse(re.sub(r"(?m)^[%!].*$", "", source)).body


def _evaluated(expression: ast.expr) -> Any:
    """A default such as `pi / 6`. One that needs the rest of the notebook stays as its text."""
    text = ast.unparse(expression)
    try:
        return eval(text, {"__builtins__": {}}, {"pi": math.pi, "radians": math.radians})
    except (NameError, AttributeError):
        return text
