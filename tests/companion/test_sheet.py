"""Parameters as they are typed, and a sheet that nobody attends."""

import subprocess
import sys
from math import pi
from types import SimpleNamespace

import pytest

import qsd_companion
import qsd_core as qsd
from qsd_companion import Sheet, _sheet
from tests.support.states import FIG3, ROOT


@pytest.mark.parametrize(
    "text", ["pi/6", "30deg", "30°", " 30 degrees", "π/6", "2*pi/12", "2 pi / 12", "0.52359878rad"]
)
def test_an_angle_as_people_write_it(text):
    assert Sheet("mine", x=text).x == pytest.approx(pi / 6)


@pytest.mark.parametrize(
    "name, text",
    [("x", t) for t in ("pi/0", "pi pi", "*pi", "deg", "30", "5%", "abs(1)", "1e999deg", "")]
    + [("q", "30deg"), ("eps", "0"), ("cap", "1/2"), ("shape", "wide"), ("bins", "1")],
)
def test_other_text_is_refused_by_name(name, text):
    with pytest.raises(ValueError, match=f"^{name} must"):
        Sheet("mine", **{name: text})


def test_only_pure_states_take_an_error_rate_of_zero():
    assert Sheet("figS2", eps="0").eps == 0


@pytest.mark.parametrize(
    "keyboard, environment, attended",
    [
        (True, {}, True),
        (False, {}, False),
        (False, {"VOILA_PREHEAT": "False"}, True),
        (False, {"QSD_LIVE": "1"}, True),
        (True, {"QSD_LIVE": "0", "VOILA_PREHEAT": "False"}, False),
    ],
)
def test_who_gets_sliders(keyboard, environment, attended, monkeypatch):
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": keyboard}})
    monkeypatch.setattr(_sheet, "get_ipython", lambda: SimpleNamespace(kernel=kernel))
    monkeypatch.setattr(_sheet.os, "environ", environment)
    assert _sheet._attended() == attended


def test_the_physics_loads_without_matplotlib_and_ipython():
    code = (
        "import sys; from qsd_companion import beyond, laboratory; "
        "assert not {'matplotlib', 'IPython'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_public_name_loads():
    assert all(getattr(qsd_companion, name) for name in qsd_companion.__all__)
    assert not hasattr(qsd_companion, "Shete")


def test_the_manuals_example(capsys):
    page = (ROOT / "docs/live-pictures.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], {})
    expected = qsd.goal(FIG3, 0.01).copies(0.5)
    assert capsys.readouterr().out.endswith(f"GOAL needs {expected:.1f} copies.\n")
