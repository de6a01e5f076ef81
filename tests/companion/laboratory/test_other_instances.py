"""Totals, shares and long tables under less usual names and layouts. " / " is a line break."""

import gc
import json

import pytest

import qsd_core as qsd
from qsd_companion.laboratory.reading._state_files import ket_or_matrix

pytestmark = pytest.mark.filterwarnings("error")

STATES = ("dark", "bright")
CLICKS = [[400, 4600], [4100, 900]]
COUNTS = [[940, 60], [150, 850]]
LONG = {"state": ["d", "d", "b", "b"], "outcome": [0, 1, 0, 1], "count": [940, 60, 150, 850]}


@pytest.fixture
def read(read):
    return lambda text, *name, **options: read(text.replace(" / ", "\n"), *name, **options)


@pytest.mark.parametrize(
    "text",
    [
        "state,clicks,cycles / dark,400,5000 / bright,4100,5000",
        "state,clicks,n_rep / dark,400,5000 / bright,4100,5000",
        "shots,state,clicks / 5000,dark,400 / 5000,bright,4100",
        "state,clicks,shots,rate / dark,400,5000,0.08 / bright,4100,5000,0.82",
        "state,n1,n0,percent / dark,400,4600,8 / bright,4100,900,82",
        "state,n1,n0,p1,p0 / dark,400,4600,0.08,0.92 / bright,4100,900,0.82,0.18",
        "outcome,dark,bright / yes,400,4100 / no,4600,900 / P(yes),0.08,0.82",
    ],
)
def test_totals_and_shares_are_not_outcomes(read, text):
    assert read(text, hypotheses=STATES)[0].counts.tolist() == CLICKS


def test_a_share_is_left_out_only_if_it_follows_from_the_counts(read):
    found = read("state,a,b,p / dark,400,4600,0.08 / bright,4100,900,0.82", hypotheses=STATES)
    assert "'p', which follows from the counts" in str(found.reading)
    (m,) = read("state,s,d,p / dark,400,4600,8 / bright,4100,900,82", hypotheses=STATES)
    assert m.outcomes == ("s", "d", "p")


def test_unequal_totals(read):
    rows = "dark,412,4987 / bright,4100,5013"
    for header in "", "state,clicks,Versuche / ":
        with pytest.warns(UserWarning, match="could be totals"):
            read(header + rows, hypotheses=STATES)
    with pytest.warns(UserWarning, match="'N' is taken for the number of shots"):
        (m,) = read("state,k,N / dark,412,4987 / bright,2100,2533", hypotheses=STATES)
    assert m.counts.tolist() == [[412, 4575], [2100, 433]]


@pytest.mark.parametrize("bright", ["83,917", "166,1834", "85,940"])
def test_an_outcome_that_is_common_under_both_states_is_no_total(read, bright):
    (m,) = read(f"state,H,V / dark,31,969 / bright,{bright}", hypotheses=STATES)
    assert m.outcomes == ("H", "V")


def test_each_state_has_its_own_column_of_totals(read):
    text = "setting,k_dark,shots_dark,k_bright,shots_bright / Z,400,5000,4100,6000"
    (m,) = read(text, hypotheses=("k_dark", "k_bright"))
    assert m.counts.tolist() == [[400, 4600], [4100, 1900]]


def test_what_may_not_be_counts_is_asked_about(read):
    with pytest.warns(UserWarning, match="'duration_us' is read as an outcome"):
        read("state,H,V,duration_us / dark,940,60,20 / bright,150,850,20", hypotheses=STATES)
    with pytest.warns(UserWarning, match="sum to 100.*write %"):
        read("outcome,theory,data / 0,90,2000 / 1,10,8000", hypotheses=("theory", "data"))
    with pytest.warns(UserWarning, match="'shots' is read as a state"):
        qsd.MeasurementSet.from_counts({"clicks": [400, 4100], "shots": [5000, 5000]})


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (",Var1,Var2,Freq / 1,d,0,940 / 2,b,0,150 / 3,d,1,60 / 4,b,1,850", "a long table"),
        ("state,outcome,Anzahl / d,0,940 / d,1,60 / b,0,150 / b,1,850", "a long table"),
        ("clicks,shots / 400,5000 / 4100,5000", "--shape matrix"),
        ("H,V,state / 940,60,dark / 150,850,bright", "move the column 'state' in front"),
        (json.dumps(LONG), "as CSV"),
        ('{"columns": ["a", "b"], "index": [0, 1], "data": [[940, 150], [60, 850]]}', "as CSV"),
    ],
)
def test_no_flag_is_offered_that_would_misread_the_table(read, text, remedy):
    with pytest.raises(ValueError, match=remedy) as refusal:
        read(text)
    assert "--hypotheses" not in str(refusal.value)


def test_pandas_groups_and_totals():
    pd = pytest.importorskip("pandas")
    groups = pd.DataFrame(LONG).groupby(["state", "outcome"], sort=False)["count"].sum()
    assert qsd.MeasurementSet.from_counts(groups)[0].counts.tolist() == COUNTS
    clicks = pd.DataFrame({"clicks": [400, 4100], "shots": [5000, 5000]}, index=STATES)
    assert qsd.MeasurementSet.from_counts(clicks)[0].counts.tolist() == CLICKS


@pytest.mark.parametrize(
    ("d", "line"),
    [
        ({"Z": {"a": [940, 60], "b": [150, 850]}}, "{s: (d[s][name0], d[s][name1]) for s in d}"),
        (
            {"a": {"Z": [940, 60]}, "b": {"Z": [150, 850]}},
            "{s: (d[name0][s], d[name1][s]) for s in d[name0]}",
        ),
    ],
)
def test_the_line_that_converts_nested_dictionaries(d, line):
    with pytest.raises(ValueError) as refusal:
        qsd.MeasurementSet.from_counts(d)
    assert line in str(refusal.value)
    converted = eval(line, {"d": d, "name0": "a", "name1": "b"})
    assert qsd.MeasurementSet.from_counts(converted)[0].counts.tolist() == COUNTS


def test_a_state_with_headings_for_real_and_imaginary_parts(tmp_path):
    (path := tmp_path / "ket.csv").write_text("re,im\n0.6,0\n0,0.8")
    with pytest.raises(ValueError, match="Join real and imaginary parts"):
        ket_or_matrix(path)


def test_a_refusal_leaves_the_garbage_collector_running(read):
    with pytest.raises(ValueError):
        read("nothing")
    assert gc.isenabled()
