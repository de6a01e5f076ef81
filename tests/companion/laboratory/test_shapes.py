"""Counts as laboratories keep them. The values of N come from a separate program."""

import io
import json
import re
import warnings
import zipfile

import pytest

import qsd_core as qsd
from tests.support.states import ROOT

pytestmark = pytest.mark.filterwarnings("error")

STATES = ("dark", "bright")
COUNTS = [[970, 30], [80, 920]]
COLUMNS = "detected,dark,bright\nFalse,970,80\nTrue,30,920\n"
ROWS = "state,off,on\ndim,500,500\ndark,970,30\nbright,80,920\n"
SCAN = "0.25,36500,1560,50,0,0\n0.5,35000,3000,110,1,0\n1.0,31700,5900,460,16,0\n"
BITS = {
    "00": {"00": 912, "01": 41, "10": 44, "11": 3},
    "11": {"11": 538, "00": 71, "10": 188, "01": 203},
}
HEADER = ["setting", "copies", "outcome", "count_0", "count_1"]
TWO = [HEADER, ["Z", 1, "H", 970, 80], ["Z", 1, "V", 30, 920]]
TWO += [["X", 2, "D", 600, 400], ["X", 2, "A", 400, 600]]
BOTH = {("Z", 1): COUNTS, ("X", 2): [[600, 400], [400, 600]]}
CORRECTED = "setting\toutcome\tcount_0\tcount_1\nZ\tH\t612.375\t401\nZ\tV\t388\t598.625\n"


def mean(measurements, eps):
    return qsd.goa(measurements, eps).copies(0.5)


def text(rows, delimiter=","):
    return "\n".join(delimiter.join("" if c is None else str(c) for c in row) for row in rows)


def settings(measurements):
    return {(m.label, m.copies): m.counts.tolist() for m in measurements}


def test_the_reference_values(read):
    assert mean(read(COLUMNS, hypotheses=STATES), 1e-4) == pytest.approx(3.97217, rel=1e-3)
    assert mean(read(SCAN, hypotheses=("0.5", "1.0")), 1e-3) == pytest.approx(193.51, rel=1e-3)
    assert mean(read(json.dumps(BITS), "c.json"), 1e-4) == pytest.approx(4.17696, rel=1e-3)
    assert mean(read(CORRECTED, decimal="."), 1e-3) == pytest.approx(78.620, rel=1e-3)


@pytest.mark.parametrize("table", [COLUMNS, ROWS, ROWS.partition("\n")[2]])
@pytest.mark.parametrize(
    "saved",
    [
        str,
        str.upper,
        lambda t: t.encode("utf-16"),
        lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
        *(lambda t, d=d: t.replace(",", d) for d in (";", "\t", "|", " ", "   ", ", ")),
        lambda t: 'Run 7, "Tuesday\nIons, dark, bright, and more\n\n' + t.replace("\n", "\n,,\n\n"),
        lambda t: "# Readout of dark and bright ions\n# " + t.replace(",", " "),
        lambda t: t.replace("\n", ",\n"),
        lambda t: t.replace(",", ";").replace("0;", "0,0;"),
        lambda t: [["Run 7"], [], *([None, *line.split(",")] for line in t.split())],
    ],
)
def test_each_shape_as_people_save_it(read, table, saved):
    (m,) = read(saved(table), hypotheses=STATES)
    assert m.counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("content", "outcomes"),
    [
        ("dark,bright\n970,80\n30,920", "0 1"),
        ("n,bright,dim,dark\n0,80,1,970\n1,920,2,30", "0 1"),
        ("dark,bright,seen\n970,80,no\n30,920,yes", "no yes"),
        ('"","seen","dark","bright"\n"1",FALSE,970,80\n"2",TRUE,30,920', "FALSE TRUE"),
        ('"seen" "dark" "bright"\n"1" FALSE 970 80\n"2" TRUE 30 920', "FALSE TRUE"),
        ('"dark" "bright"\n"no" 970 80\n"yes" 30 920', "no yes"),
        ('"no" "yes"\n"dark" 970 30\n"bright" 80 920', "no yes"),
        ('"","state","no","yes"\n"1","dark",970,30\n"2","bright",80,920', "no yes"),
        (COLUMNS.replace("\n", "\n,counts,(events)\n", 1), "False True"),
        (COLUMNS.replace("\n", "\n,-,-\n", 1), "False True"),
        (
            "Operator,Ann\nion,no,yes\ndim,5,500\nfaint,#REF!,7\ndark,970,30\nbright,80,920",
            "no yes",
        ),
        (COLUMNS + "Total,1000,1000", "False True"),
        (COLUMNS + ",1000,1000", "False True"),
        (COLUMNS.replace("970", "969.9999999999999"), "False True"),
        (
            "state,shots,no,yes\n,counts,counts,counts\ndark,1000,970,30\nbright,1000,80,920",
            "no yes",
        ),
        ("ion,0,1,sum\ndark,970,30,1000\nbright,80,920,1000\nsum,1050,950,2000", "0 1"),
        ("prepared,dark,bright\ndark,970,30\nbright,80,920", "dark bright"),
        ("outcome,dark,bright\ndark,970,80\nbright,30,920", "dark bright"),
        ('{"title": "7", "Dark": [970, 30], "dim": [1, 2], "Bright": [80, 920]}', "0 1"),
        ('{"bright": {"Z": {"y": 920, "n": 80}}, "dark": {"Z": {"n": 970, "y": 30}}}', "n y"),
        ('{"run": 7}\n' + COLUMNS, "False True"),
    ],
)
def test_what_surrounds_the_counts(read, content, outcomes):
    (m,) = read(content, hypotheses=STATES)
    assert (m.counts.tolist(), " ".join(m.outcomes)) == (COUNTS, outcomes)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (SCAN, (0.5, 1)),
        ("mu,0,1,2,3,4\n" + SCAN, ("0.5", "1.0")),
        (SCAN.replace(",", ";").replace(".", ","), ("0.5", "1.0")),
        ([[float(cell) for cell in line.split(",")] for line in SCAN.split()], ("0.5", "1.0")),
        ("mu,0,1,2,3,4\n" + SCAN.replace("0.5,", "2.0,"), ("2.0", "1.0")),
        (SCAN.replace("0.5,", "0,"), ("0", "1")),  # which are also counts in the first row
        (
            text(zip(*(row.split(",") for row in ["n,0,1,2,3,4", *SCAN.split()]), strict=True)),
            (0.5, 1),
        ),
    ],
)
def test_numbers_as_names(read, content, names):
    (m,) = read(content, hypotheses=names)
    assert m.counts.tolist() == [[35000, 3000, 110, 1, 0], [31700, 5900, 460, 16, 0]]
    assert m.outcomes == tuple("01234")


@pytest.mark.parametrize(
    "content",
    [
        text([["", *HEADER], *([i, *row] for i, row in enumerate(TWO[1:], 1))]),
        *(text([HEADER, *([i, *row] for i, row in enumerate(TWO[1:], 1))], d) for d in " ,\t"),
        text([*TWO, ["Total", None, None, 2000, 2000]]),
        text([*TWO, [None, None, "sum", 2000, 2000]]),
        [*TWO, [None, None, None, 2000, 2000]],
        text([*TWO[:3], ["Z", 1, "total", 1000, 1000], *TWO[3:], ["X", 2, "All", 1000, 1000]]),
        [HEADER, [None, "photons", None, "counts", "counts"], *TWO[1:]],
        text([HEADER, TWO[1], [None, None, *TWO[2][2:]], TWO[3], [None, None, *TWO[4][2:]]]),
        text(TWO).replace("setting", "Basis"),
    ],
)
def test_what_surrounds_several_settings(read, content):
    assert settings(read(content)) == BOTH


def test_names_that_only_sound_like_totals_are_kept(read):
    rows = [HEADER, ["total", 1, "sum", 970, 80], ["total", 1, "difference", 30, 920]]
    assert settings(read(text(rows))) == {("total", 1): COUNTS}
    (m,) = read("outcome,p_0,p_1\nnone,0.4,0.1\nsome,0.1,0.4\nall,0.5,0.5")
    assert m.outcomes == ("none", "some", "all")
    for doubtful in "Razem,1000,1000", "total,1000,1200":
        with pytest.warns(UserWarning, match="read as an outcome"):
            assert len(read(COLUMNS + doubtful, hypotheses=STATES)[0].outcomes) == 3
    with pytest.warns(UserWarning, match="'seconds'. are read as outcomes"):
        read("ion,seconds,0,1\ndark,60,970,30\nbright,60,80,920", hypotheses=STATES)


def test_merged_cells(read):
    assert settings(read(TWO, merged=["A2:A3", "B4:B5"])) == BOTH
    with pytest.raises(ValueError, match="cell D3: the cell is empty"):
        read(TWO, merged=["D2:D3"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=A5", "=B5", '="R"', "=D5", "=E5"], "cell A6: .*formula with no stored value"),
        (["X", 2, "R", 5, "=E5"], "cell E6: .*formula with no stored value"),
        (["X", 2, "#REF!", 5, 5], "cell C6: .*#REF!"),
        (["X", 2, "R", "#N/A", 5], "cell D6: .*#N/A"),
        ([None, 2, "R", 5, 5], "cell A6: the cell is empty"),
    ],
)
def test_missing_values_in_workbooks(read, row, message):
    with pytest.raises(ValueError, match=message):
        read([*TWO, row])


def test_stored_results_of_formulas(read, tmp_path):
    with pytest.raises(ValueError, match="no stored value"):
        read([*TWO[:4], ["X", 2, "A", "=1000-D4", 600]])
    source = zipfile.ZipFile(io.BytesIO((tmp_path / "counts.csv").read_bytes()))

    def stored(result):
        with zipfile.ZipFile(data := io.BytesIO(), "w") as book:
            for name in source.namelist():
                xml = source.read(name).replace(b"<v />", b"<v></v>")
                book.writestr(name, xml.replace(b"<v></v>", b"<v>%d</v>" % result))
        return data.getvalue()

    assert settings(read(stored(400))) == BOTH
    with pytest.raises(ValueError, match="cell D5"):  # as XlsxWriter leaves it
        read(stored(0))


def test_an_ambiguous_mark_keeps_its_reading_and_shows_both(read):
    with pytest.warns(UserWarning, match=r"are 1\.00.* are 78\.6.*--decimal"):
        assert read(CORRECTED)[0].counts[0, 0] == 612375
    commas = CORRECTED.replace(".", ",")
    quoted = "\n".join(text([[f'"{c}"' for c in line.split()]]) for line in commas.splitlines())
    for content in commas, quoted:
        with pytest.warns(UserWarning, match="--decimal"):
            assert read(content)[0].counts[0, 0] == 612375
        assert read(content, decimal=",")[0].counts[0, 0] == 612.375
    assert read(CORRECTED, decimal=",")[0].counts[0, 0] == 612375
    for clear in CORRECTED.replace("\t", ","), CORRECTED.replace("598.625", "598.6"):
        assert read(clear)[0].counts[0, 0] == 612.375


def test_fractional_counts_survive_writing(read, tmp_path):
    qsd.experiment.write_counts(read(CORRECTED, decimal="."), path := tmp_path / "copy.csv")
    assert qsd.read_counts(path)[0].counts.tolist() == [[612.375, 388], [401, 598.625]]


def test_probabilities_are_not_taken_for_counts(read):
    (m,) = read("outcome,p_0,p_1\nH,1.0000000000000002,0.5\nV,-2.8e-17,0.5")
    assert m.p0.tolist() == [1, 0]
    for content in "n,dark,bright\n0,0.97,0.08\n1,0.03,0.92", "dark,97%,3%\nbright,8%,92%":
        with pytest.warns(UserWarning, match="exact probabilities"):
            (m,) = read(content, hypotheses=STATES)
        assert (m.counts, m.p0[0]) == (None, pytest.approx(0.97))


@pytest.mark.parametrize(
    ("content", "names", "message"),
    [
        (COLUMNS, None, "'detected', 'dark', 'bright'.*--hypotheses dark bright"),
        (COLUMNS, ("dark", "light"), "light.*'detected', 'dark', 'bright'"),
        (ROWS, None, "'dim', 'dark', 'bright'.*--hypotheses dark bright"),
        (SCAN, None, "'0.25', '0.5', '1.0'.*--hypotheses 0.5 1.0"),
        (text(TWO).replace("count_", "ion "), None, "--hypotheses 'ion 0' 'ion 1'"),
        (",dark,bright\ndark,970,30\nbright,80,920", STATES, "both columns and rows"),
        ("state,0,1\ndark,970,30\nbright,80,920", ("0", "1"), "--hypotheses dark bright"),
        ("dark,900,1,0\ndim,50,5,5\nbright,8,9,9", ("0", "1"), "--hypotheses"),
        ("id,angle,n,dark,bright\n1,0,0,9,1\n2,0,1,1,9\n3,9,0,5,4\n4,9,1,4,5", STATES, "'angle'"),
        (ROWS + "dark,1,2", STATES, "one row"),
        (ROWS.replace("970,30", "970"), STATES, "line 3, column 3 .*empty"),
        (ROWS.replace("off,on", "off,on,both"), STATES, "line 3, column 4 .*empty"),
        (COLUMNS.replace("970,80", "-,-") + "x,5,5", STATES, "line 2, column 2 .*number"),
        (ROWS.replace("920", "NA"), STATES, "line 4, column 3 .*number"),
        (COLUMNS.replace("970,80", "NA,NA") + "x,5,5", STATES, "line 2, column 2 .*number"),
        (COLUMNS.replace("970", "97%"), STATES, "line 2, column 2 .*number"),
        (COLUMNS.replace("80", "80,5").replace("920", "920,5"), STATES, "quotes"),
        (ROWS.replace("970", "9,700").replace("920", "9,200"), STATES, "line 1, column 4"),
        (COLUMNS + ",5,5", STATES, "line 4, column 1 .*empty"),
        (COLUMNS, ("dark", "Dark"), "found no columns"),
        (COLUMNS, "dark", "two different names"),
        (json.dumps(BITS | {"01": {"01": 5}}), None, "'00', '11', '01'.*--hypotheses"),
        (json.dumps(BITS), ("00", "10"), "'00', '11'"),
        (json.dumps(BITS["00"]), None, "two states"),
        (json.dumps({"Z": BITS, "X": BITS}), None, "--hypotheses"),
        (json.dumps(BITS).replace('"01": 41', '"00": 41'), None, "'00' is repeated"),
        *(
            (json.dumps(BITS).replace("912", x), None, "'00'")
            for x in ("null", "NaN", "true", "-5")
        ),
        (json.dumps(BITS).replace("912", "9" * 5000), None, "finite"),
        (json.dumps(BITS)[:-1], None, "not valid JSON"),
        pytest.param("[" * 10**6, None, "nested|JSON", id="deep lists"),
        pytest.param('{"a":' * 10**5 + "1" + "}" * 10**5, None, "nested|two", id="deep objects"),
    ],
)
def test_refusals_say_what_was_found(read, content, names, message):
    with pytest.raises(ValueError, match=message):
        read(content, "c.json" if content[0] in "[{" else "c.csv", hypotheses=names)


def test_json_in_other_forms(read):
    expected = read(json.dumps(BITS))[0].counts.tolist()
    titled = "// Run 7\n" + json.dumps(BITS, indent=1)
    for content in json.dumps(list(BITS.values())), titled.encode("utf-16"):
        assert read(content, "c.JSON")[0].counts.tolist() == expected
    with pytest.raises(ValueError, match="50 MB"):
        read(json.dumps(BITS) + " " * 50 * 2**20, "c.json")


def test_the_manuals_examples(read):
    page = (ROOT / "docs/your-experiment.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(?:text|json)\n(.*?)```\nRead it with (.*?)\.\s", page, re.S)
    assert len(examples) == 8
    for content, flags in examples:
        names = re.search(r"--hypotheses (\w+) (\w+)", flags)
        shape = re.search(r"--shape (\w+)", flags)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*sparse")
            found = read(content, hypotheses=names and names.groups(), shape=shape and shape[1])
        assert found[0].counts.tolist() == (COUNTS if "shots`" not in flags else [[3, 0], [0, 3]])
        if "shots" in content and not shape:
            assert str(found.reading) in page


@pytest.mark.parametrize(
    "text",
    [
        "n,dark,bright\n-,cts,cts\n0,970,80\n1,30,920\n",
        "| n | dark | bright |\n|---|--:|--:|\n| 0 | 970 | 80 |\n| 1 | 30 | 920 |\n",
        '"dark","bright"\n"H",970,80\n"V",30,920\n',
        '"setting","outcome","dark","bright"\n"3","Z","H",970,80\n"4","Z","V",30,920\n',
        "state,trials,H,V\ndark,1000,970,30\nbright,1000,80,920\n",
    ],
)
def test_more_that_surrounds_the_counts(read, text):
    assert read(text, hypotheses=STATES)[0].counts.tolist() == COUNTS


def test_an_unnamed_total_of_fractions(read):
    text = "n,dark,bright\n0,970.1,80.2\n1,30.2,920.1\n,1000.3,1000.3\n"
    assert read(text, hypotheses=STATES)[0].outcomes == ("0", "1")


def test_an_unknown_unit_is_left_out_aloud_but_missing_counts_are_not(read):
    text = "n,dark,bright\n{0},{1},{1}\n0,970,80\n1,30,920\n"
    for unit in "a.u.", "Anzahl":
        with pytest.warns(UserWarning, match="line 2 is left out"):
            assert read(text.format("ns", unit), hypotheses=STATES)[0].counts.tolist() == COUNTS
    for missing in "NA", "nan", "-", "#REF!":
        with pytest.raises(ValueError, match="line 2, column 2"):
            read(text.format("2", missing), hypotheses=STATES)


@pytest.mark.parametrize(
    "text",
    [
        "n,dark,bright\nN,1000,1000\n0,970,80\n1,30,920\n",
        "dark,1000,970,30\nbright,1000,80,920\n",
        COLUMNS + "Mean,500,500\n",
    ],
)
def test_a_summary_among_the_outcomes_gets_a_warning(read, text):
    with pytest.warns(UserWarning, match="is read as an outcome"):
        read(text, hypotheses=STATES)


def test_headings_that_hold_a_unit_are_offered(read):
    with pytest.raises(ValueError, match="--hypotheses dark_counts bright_counts"):
        read("n,dark_counts,bright_counts\n-,counts,counts\n0,970,80\n1,30,920\n")


def test_json_that_may_mean_something_else(read):
    rows = [{"n": 0, "dark": 970, "bright": 80}, {"n": 1, "dark": 30, "bright": 920}]
    for content in rows, {"1": BITS["11"], "0": BITS["00"]}:
        with pytest.warns(UserWarning, match="counts of state 0.*--hypotheses 0 1"):
            read(json.dumps(content), "c.json")
    table = {"setting": list("ZZXX"), "dark": [97, 3, 50, 50], "bright": [8, 92, 40, 60]}
    with pytest.raises(ValueError, match="as CSV"):
        read(json.dumps(table), "c.json", hypotheses=STATES)


def test_a_name_that_looks_like_a_flag_is_offered_in_a_form_that_works(read):
    text = "n,+x,-x\n0,970,80\n1,30,920\n"
    with pytest.raises(ValueError, match=r"--hypotheses \+x ' -x'"):
        read(text)
    assert read(text, hypotheses=["+x", " -x"])[0].counts.tolist() == COUNTS
