"""What can be said of explore.html without a browser."""

import re

from qsd_companion import COLOURS
from qsd_companion.explore import explore_page
from tests.support.states import ROOT


def test_the_committed_copy_is_current():
    current = (ROOT / "docs/explore.html").read_text(encoding="utf-8") == explore_page()
    assert current, "run `python -m qsd_companion.explore`"


def test_it_is_one_small_file():
    page = explore_page()
    assert len(page.encode()) < 1_000_000
    assert set(re.findall(r'(?:src|href)="([^"#]*)"', page)) == {
        "data:,",
        "https://arxiv.org/abs/2307.16347",
    }


def test_it_has_the_figures_colours():
    used = dict(re.findall(r"^\.(\w+) \{ --c: (#\w+); \}", explore_page(), re.MULTILINE))
    keys = dict(fixed="GOFL", local="GOAL", collective="GOAC", rho0="rho0", rho1="rho1")
    assert used == {kind: COLOURS[key] for kind, key in keys.items()}


def test_no_acronym_comes_before_its_meaning():
    page = explore_page()
    for acronym in set(re.findall(r"\bGO[AF][LC]?\b", page)):
        words = page[: page.index(acronym)].split()[-5:-1]
        assert "".join(word[0] for word in words).upper() == acronym
