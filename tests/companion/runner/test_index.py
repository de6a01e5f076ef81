"""The front page says what the folder's files say, whichever notebooks wrote them."""

import re

import pytest

from qsd_companion import COLOURS
from qsd_companion.runner._index import index_page
from qsd_companion.runner._output import Output

CLAIMS = "id,claim,ours,verdict\ngofl,a,30.00,close\ngoal,b,20.00,close\ngoac,c,10.00,agrees\n"


def fig3(**costs):
    rows = [f"{name},{q},{N * 2 * q}" for name, N in costs.items() for q in (0.1, 0.5)]
    return "\n".join(["series,prior q,mean copies N", *rows])


@pytest.fixture
def page_after(tmp_path):
    """Publish one more notebook, and return the page."""
    output = Output(tmp_path)

    def publish(name, files, **changed):
        files = {f"notebooks/{name}.html": "", **files}
        record = {"changed": changed, "versions": {}}
        output.publish(name, record, {file: text.encode() for file, text in files.items()})
        return index_page(output)

    return publish


def words(page):
    return " ".join(re.sub("<[^>]*>", "", page.partition("<body>")[2]).split())


def test_the_result_comes_first_and_the_audit_last(page_after):
    page_after("claims", {"data/claims.csv": CLAIMS})
    page = page_after("fig3", {"data/fig3a.csv": fig3(GOFL=8, GOFC=7, GOAL=6, GOAC=4)}, q=0.1)
    assert re.search(r"takes 8.0 copies.*down to 6.0\..*down to 4.0\.", words(page))
    assert "at the paper's values" in words(page).replace("&#39;", "'")
    assert re.findall(r"--share: ([\d.]+)", page) == ["1.000", "0.875", "0.750", "0.500"]
    assert re.findall(r'id="(\w+)"', page) == ["result", "figures", "runs", "claims"]
    for name, colour in re.findall(r"\.(GO..) \{ background: (#\w+)", page):
        assert colour == COLOURS[name]


def test_other_parameters_may_give_another_story(page_after):
    said = words(page_after("fig3", {"data/fig3a.csv": fig3(GOAL=6, GOAC=5.999)}, s=0.0))
    assert "at your values: allowed error ε = 0.0001, mixing s = 0, kets 15° apart" in said
    assert "next to nothing" in said and "down to" not in said and "Repeating" not in said
    said = words(page_after("fig3", {"data/fig3a.csv": fig3(GOFL=7, GOAL=6, GOAC=6.5)}))
    assert "needs more: 6.5" in said


@pytest.mark.parametrize("table", ["", "my notes", fig3(GOAL=float("nan"), GOAC=0)])
def test_without_fig3s_numbers_it_takes_the_claims_or_gives_none(page_after, table):
    assert 'id="result"' not in page_after("fig3", {"data/fig3a.csv": table}, eps=0.3)
    said = words(page_after("claims", {"data/claims.csv": CLAIMS}))
    assert "takes 30.0 copies" in said and "ε = 0.0001" in said


def test_it_links_only_what_is_there(page_after, tmp_path):
    for name, files in ("game", {}), ("lecture", {"explore.html": ""}):
        page = page_after(name, files)
        links = set(re.findall(r'href="(?!https:|data:)([^"]+)"', page))
        assert links >= {f"notebooks/{name}.html", *files}
        for link in links:
            assert f'id="{link[1:]}"' in page if link[0] == "#" else (tmp_path / link).is_file()
