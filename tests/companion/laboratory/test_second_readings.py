"""Files that are easily misread. Each gives the right value, or says what would settle it.

The values of N, at q = 0.5 and ε = 1e-3, come from a separate program. " / " is a line break.
"""

import json
import re
import shlex

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.laboratory import resample, write_counts

pytestmark = pytest.mark.filterwarnings("error")

STATES = ("dark", "bright")
CLICKS = [[400, 4600], [4100, 900]]
COUNTS = [[940, 60], [150, 850]]


@pytest.fixture
def read(read):
    return lambda text, *name, **options: read(text.replace(" / ", "\n"), *name, **options)


def mean(measurements):
    return qsd.goa(measurements, 1e-3).copies(0.5)


def offered(refusal):
    """The last two names that a message offers after --hypotheses."""
    return shlex.split(re.findall(r"--hypotheses (\S+ [^\s;]+)", str(refusal.value))[-1])


# Totals


def test_clicks_out_of_a_total(read):
    found = read("state,clicks,shots / dark,400,5000 / bright,4100,5000", hypotheses=STATES)
    assert mean(found) == pytest.approx(5.336, abs=1e-3)
    assert found[0].outcomes == ("clicks", "not clicks") and "'shots' is the" in str(found.reading)


def test_pygsti(read):
    text = "## Columns = plus count, count total / Gi 400.0 5000 0 0 / GxGx 4100.0 5000 0 0"
    assert mean(read(text, hypotheses=("Gi", "GxGx"))) == pytest.approx(5.336, abs=1e-3)
    with pytest.raises(ValueError, match="names 2 columns"):
        read(text + "7", hypotheses=("Gi", "GxGx"))


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"ion,bright events,{name} / dark,400,5000 / bright,4100,5000"
            for name in ("Total", "n_shots", "# trials", "Repetitions", "total counts", "NumShots")
        ),
        "state,k,Shots per point / dark,400,5000 / bright,4100,5000",
        "state,trials,k / dark,5000,400 / bright,5000,4100",
        "state,p,shots / dark,0.08,5000 / bright,0.82,5000",
        "n,dark,bright / clicks,400,4100 / shots,5000,5000",
        "dark,bright,shots / 400,4100,5000",
        "setting,dark,bright,shots / Z,400,4100,5000",
        "setting,dark,dark_shots,bright,bright_shots / Z,400,5000,4100,5000",
        "setting,state,clicks,shots / Z,dark,400,5000 / Z,bright,4100,5000",
        "state,setting,count,total / dark,Z,400,5000 / bright,Z,4100,5000",
        "state,outcome,count,total / dark,1,400,5000 / bright,1,4100,5000",
        "state,outcome,n / dark,k,400 / dark,shots,5000 / bright,k,4100 / bright,shots,5000",
        "## Columns = 1 frequency, count total / dark 0.08 5000 / bright 0.82 5000",
        '{"dark": {"clicks": 400, "shots": 5000}, "bright": {"clicks": 4100, "shots": 5000}}',
    ],
)
def test_other_totals(read, text):
    (m,) = read(text, hypotheses=STATES)
    assert m.counts.tolist() == CLICKS


def test_a_total_for_each_of_several_settings(read):
    (m,) = read("setting,count_0,total_0,count_1,total_1 / Z,400,5000,4100,5000")
    assert m.counts.tolist() == CLICKS
    expected = {"0": CLICKS, "45": [[900, 100], [20, 980]]}
    for text in (
        "setting,dark,bright,shots / 0,400,4100,5000 / 45,900,20,1000",
        "setting,state,k,shots / 0,dark,400,5000 / 0,bright,4100,5000 / 45,dark,900,1000 / "
        "45,bright,20,1000",
    ):
        assert {m.label: m.counts.tolist() for m in read(text, hypotheses=STATES)} == expected
    with pytest.warns(UserWarning, match="do not add up.*'setting'"):
        read("angle,dark,bright,shots / 0,400,4100,5000 / 45,900,20,5000", hypotheses=STATES)


@pytest.mark.parametrize(
    "text",
    [
        "n,dark,bright,total / 0,940,150,1090 / 1,60,850,910",
        "n,dark,bright,shots / 0,940,150,1000 / 1,60,850,1000",
        "state,dark_shots,bright_shots / dark,940,60 / bright,150,850",
    ],
)
def test_totals_that_change_nothing(read, text):
    assert read(text, hypotheses=STATES)[0].counts.tolist() == COUNTS


def test_shots_that_no_outcome_accounts_for(read):
    with pytest.warns(UserWarning, match="less than 'shots'"):
        (m,) = read("state,H,V,shots / dark,90,10,1000 / bright,5,95,1000", hypotheses=STATES)
    assert m.counts.tolist() == [[90, 10, 900], [5, 95, 900]]


@pytest.mark.parametrize(
    "text",
    [
        "dark,400,5000 / bright,4100,5000",
        "state,a,b / dark,412,5000 / bright,3280,4096",
        "state,Klicks,Versuche / dark,400,4321 / bright,4100,4321",
    ],
)
def test_a_total_by_its_numbers_alone_is_asked_about(read, text):
    with pytest.warns(UserWarning, match="could be totals.*name it 'total'"):
        read(text, hypotheses=STATES)


def test_a_total_with_a_vague_name(read):
    with pytest.warns(UserWarning, match="'N' is taken for the number of shots"):
        (m,) = read("state,k,N / dark,400,5000 / bright,4100,5000", hypotheses=STATES)
    assert m.counts.tolist() == CLICKS
    (m,) = read("state,y,n / dark,30,970 / bright,400,700", hypotheses=STATES)
    assert m.outcomes == ("y", "n")


def test_a_total_is_not_offered_as_a_state(read):
    with pytest.raises(ValueError) as refusal:
        read("ion,clicks,shots / dark,400,5000 / bright,4100,5000")
    assert "clicks shots" not in str(refusal.value) and offered(refusal) == [*STATES]


# Bare matrices

MATRIX = "9000,700,300 / 2000,3000,5000"


def test_a_bare_matrix(read):
    assert mean(read(MATRIX, shape="matrix")) == pytest.approx(5.763, abs=1e-3)
    with pytest.raises(ValueError, match="not counted.*--shape matrix"):
        read(MATRIX, hypotheses=(9000, 2000))
    with pytest.warns(UserWarning, match="not counted.*--shape matrix"):
        read(MATRIX + "1", hypotheses=(9000, 2000))


@pytest.mark.parametrize(
    "text", [MATRIX, "300 700 9000 / 5000 3000 2000", "940;60 / 150;850", "9,7,3 / 2,3,5 / 1,1,8"]
)
def test_counts_are_never_offered_as_names(read, text):
    with pytest.raises(ValueError, match="--shape matrix") as refusal:
        read(text)
    assert "--hypotheses" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "# from savetxt / 9.0e+03 7.0e+02 3.0e+02 / 2.0e+03 3.0e+03 5.0e+03",
        "[[9000  700  300] /  [2000 3000 5000]]",
        "[[9000, 700, 300], [2000, 3000, 5000]]",
        ",0,1,2 / 0,9000,700,300 / 1,2000,3000,5000",
        "0,1,2 / " + MATRIX,
        "Run 7 / g,e,f / " + MATRIX,
        "state,0,1,2 / dark,9000,700,300 / bright,2000,3000,5000",
        "dark;9.000,0;700;300 / bright;2.000,0;3.000,0;5.000,0",
        '"V1" "V2" "V3" / "1" 9000 700 300 / "2" 2000 3000 5000',
    ],
)
def test_matrices_as_programs_write_them(read, text):
    assert read(text, shape="matrix")[0].counts.tolist() == [[9000, 700, 300], [2000, 3000, 5000]]


def test_a_matrix_of_three_states(read, tmp_path):
    three = MATRIX + " / 100,100,9800"
    with pytest.raises(ValueError, match="--hypotheses 1 2"):
        read(three, shape="matrix")
    found = read(three, shape="matrix", hypotheses=(2, 0))
    assert found[0].counts[:, 0].tolist() == [100, 9000] and "line 2" in found.reading.left_out[0]
    with pytest.raises(ValueError, match="count_0 and count_1"):
        read("9000,2000 / 700,3000 / 300,5000", shape="matrix")
    np.save(path := tmp_path / "matrix.npy", COUNTS)
    assert qsd.read_counts(path, shape="matrix")[0].counts.tolist() == COUNTS


# Transposed matrices

CONFUSION = ",g,e,f / M0,0.8,0.19,0.01 / M1,0.05,0.8,0.15 / M2,0.14,0.02,0.84"


def test_a_transposed_matrix(read):
    with pytest.raises(ValueError, match="looks transposed") as refusal:
        read(CONFUSION, hypotheses=("g", "e"))
    with pytest.warns(UserWarning, match="exact probabilities"):
        found = read(CONFUSION, hypotheses=offered(refusal))
    assert mean(found) == pytest.approx(4.853, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",a,b / dark,0.94,0.15 / bright,0.06,0.85", {"hypotheses": STATES}),
        (",dark,bright / a,97%,3% / b,4%,96%", {"hypotheses": STATES}),
        ("0.97,0.04 / 0.03,0.96", {"shape": "matrix"}),
        ("[[0.97, 0.04], [0.03, 0.96]]", {}),
        ("p_0,p_1 / 0.94,0.06 / 0.15,0.85", {}),
    ],
)
def test_other_transposed_probabilities(read, text, options):
    with pytest.raises(ValueError, match="looks transposed"):
        read(text, **options)


def test_transposed_counts(read):
    with pytest.warns(UserWarning, match="looks transposed.*--hypotheses M0 M1"):
        read(",g,e,f / M0,800,190,10 / M1,50,800,150 / M2,140,20,840", hypotheses=("g", "e"))
    with pytest.warns(UserWarning, match="looks transposed"):
        read("940,150 / 60,850", shape="matrix")


def test_fractions_that_are_not_probabilities(read):
    with pytest.raises(ValueError, match="neither counts nor"):
        read("outcome,dark,bright / a,0.08,0.82 / b,0.3,0.4", hypotheses=STATES)
    with pytest.warns(UserWarning, match="write % after each"):
        read("outcome,dark,bright / a,94.5,15.2 / b,5.5,84.8", hypotheses=STATES)
    with pytest.warns(UserWarning, match="'p' is read as an outcome"):
        read("state,H,V,p / dark,940,60,0.47 / bright,150,850,0.31", hypotheses=STATES)


# Exact probabilities beside counts


@pytest.mark.parametrize(
    "text",
    [
        "outcome,ideal,measured / 0,0.9,2000 / 1,0.1,8000",
        "state,0,1 / ideal,90%,10% / measured,2000,8000",
        '{"ideal": {"0": 0.9, "1": 0.1}, "measured": {"0": 2000, "1": 8000}}',
    ],
)
def test_probabilities_beside_counts(read, text):
    with pytest.warns(UserWarning, match="state 0 that sum to 1 are taken as exact"):
        found = read(text, hypotheses=("ideal", "measured"))
    assert mean(found) == pytest.approx(6.249, abs=1e-3)
    assert found.reading.as_dict()["first_settings"][0]["totals"] == [None, 10000]


def test_headings_that_say_which_is_exact(read, tmp_path):
    found = read("outcome,p_0,count_1 / 0,0.9,2000 / 1,0.1,8000")
    assert found[0].p0.tolist() == [0.9, 0.1] and found[0].p1[0] == 2000.5 / 10001
    assert resample(found, 1e-3, resamples=3).mean_copies == pytest.approx([6.249] * 2, rel=0.05)
    write_counts(found, tmp_path / "again.csv")
    assert mean(qsd.read_counts(tmp_path / "again.csv")) == pytest.approx(6.249, abs=1e-3)
    with pytest.warns(UserWarning, match="state 1 that sum to 1"):
        (m,) = read("outcome,dark,bright / 0,2000,1 / 1,8000,0", hypotheses=STATES)
    assert m.p1.tolist() == [1, 0]


def test_one_weak_setting_gets_one_consistent_statement(read):
    p0, p1 = (0.01, 0.24, 0.5, 0.24, 0.01), (0.009607, 0.235221, 0.499944, 0.244821, 0.010407)
    rows = [f"{k},{a},{b}" for k, (a, b) in enumerate(zip(p0, p1, strict=True))]
    strategy = qsd.goa(read(" / ".join(["outcome,p_0,p_1", *rows])), 0.05)  # with no warning
    assert strategy.copies(0.5) == pytest.approx(23752, abs=max(strategy.uncertainty, 5))
    assert strategy.uncertainty <= 1.001e-3 * strategy.copies(0.5)


# Two spellings


def keyed(first, second):
    a, b = zip(first, [7000, 1200, 1300, 500], strict=True), [3000, 2400, 2500, 2100]
    return json.dumps({"a": dict(a), "b": dict(zip(second, b, strict=True))})


def test_binary_beside_decimal_keys(read):
    for first, second in (["0", "1", "10", "11"], "0123"), ("0123", ["0", "1", "10", "11"]):
        with pytest.warns(UserWarning, match="spelt in two ways"):
            read(keyed(first, second))
    assert mean(read(keyed("0123", "0123"))) == pytest.approx(20.105, rel=1e-3)


@pytest.mark.parametrize(
    "other", ["0x0 0x1 0x2 0x3", "|00> |01> |10> |11>", "(0,0) (0,1) (1,0) (1,1)", "0 1 2 3"]
)
def test_bit_strings_beside_other_spellings(read, other, recwarn):
    with pytest.raises(ValueError, match="spell each outcome in one way"):
        read(keyed(["00", "01", "10", "11"], other.split()))


def test_signs_and_eigenvalues(read):
    with pytest.raises(ValueError, match="spell each outcome in one way"):
        read('{"a": {"+1": 700, "-1": 120}, "b": {"1": 300, "-1": 240}}')
    with pytest.warns(UserWarning, match="spelt in two ways"):
        read('{"a": {"0": 700, "1": 120}, "b": {"1": 300, "-1": 240}}')


def test_two_spellings_in_tables(read):
    with pytest.raises(ValueError, match="spell each outcome in one way"):
        read("state,outcome,count / a,0,940 / a,1,60 / b,0,150 / b,1.0,850")
    with pytest.raises(ValueError, match="'Dark' is spelt in two ways"):
        read("state,outcome,n / dark,0,9 / Dark,1,6 / bright,0,1 / bright,1,8", hypotheses=STATES)
    with pytest.warns(UserWarning, match="spelt in two ways"):
        read("outcome,count_0,count_1 / 0x0,940,0 / 0x1,60,0 / 0,0,150 / 1,0,850")


def test_outcomes_that_really_differ(read):
    assert len(read(keyed(["000", "001", "010", "100"], ["111", "110", "010", "011"]))[0].p0) == 7
    assert len(read(keyed("0123", ["3", "9", "10", "11"]))[0].p0) == 7


# Shapes with one meaning

LONG = "state,outcome,count / dark,0,940 / dark,1,60 / bright,0,150 / bright,1,850"


def test_a_long_table(read):
    assert mean(read(LONG)) == pytest.approx(4.438, abs=1e-3)
    assert read(LONG, hypotheses=("bright", "dark"))[0].counts.tolist() == COUNTS[::-1]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('"","state","outcome","Freq" / "1","a","H",940 / "2","b","H",150 / "3","a","V",60 / '
         '"4","b","V",850', None),
        ('"Var1" "Var2" "Freq" / "1" "dark" "H" 940 / "2" "bright" "H" 150 / "3" "dark" "V" 60 / '
         '"4" "bright" "V" 850', STATES),
        ("Run 7 of 12 / Count;Result;Prepared / 940;H;a / 60;V;a / 150;H;b / 850;V;b", None),
        ("prepared measured 0 / 1 0 150 / 1 1 850 / 0 0 940 / 0 1 60", None),
        (",n,variable,value / 0,0,dark,940 / 1,1,dark,60 / 2,0,bright,150 / 3,1,bright,850",
         STATES),
        (LONG.replace("outcome,count", "value,n"), None),
        (LONG.replace("outcome", "photons") + " / dim,0,5 / dim,1,5", STATES),
        (LONG.replace("dark,1", ",1").replace("bright,1", ",1"), None),
        ("```csv / " + LONG + " / ```", None),
        (json.dumps([{"state": s, "outcome": k, "count": COUNTS[h][k]}
                     for h, s in enumerate("ab") for k in (0, 1)]), None),
    ],
)  # fmt: skip
def test_long_tables_as_programs_write_them(read, text, names):
    assert read(text, hypotheses=names)[0].counts.tolist() == COUNTS


def test_a_long_table_with_settings(read):
    rows = (
        "a,Z,1,H,940 / a,Z,1,V,60 / b,Z,1,V,850 / b,Z,1,H,150 / a,X,2,D,90 / b,X,2,D,85 / b,X,2,A,4"
    )
    found = read("state,setting,copies,outcome,Freq / " + rows)
    assert [(m.label, m.copies, m.counts.tolist()) for m in found] == [
        ("Z", 1, COUNTS),
        ("X", 2, [[90, 0], [85, 4]]),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + " / dark,0,7", "line 6 repeats .* line 2"),
        (LONG + " / dim,0,7", "--hypotheses bright dim"),
        (LONG.replace("60", "x"), "line 3, column 3 .*number"),
        (LONG.replace("state,outcome", "Var1,Var2"), "state, outcome and count"),
        ("state,axis,outcome,n / a,Z,H,9 / a,Z,V,1 / a,X,D,5 / a,X,A,5 / b,Z,H,1", "'axis'"),
    ],
)
def test_faults_in_long_tables(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def circuit(name, counts, **header):
    keys = {hex(k): n for k, n in enumerate(counts)}
    return {"header": {"name": name, **header}, "data": {"counts": keys}}


def test_a_qiskit_result(read):
    two = [circuit("prep0", COUNTS[0]), circuit("prep1", COUNTS[1])]
    assert mean(read(json.dumps({"results": two}))) == pytest.approx(4.438, abs=1e-3)
    three = json.dumps({"backend_name": "x", "results": [circuit("idle", [5, 5]), *two]})
    with pytest.raises(ValueError, match="--hypotheses prep0 prep1"):
        read(three)
    found = read(three, hypotheses=("prep1", "prep0"))
    assert found[0].counts.tolist() == COUNTS[::-1] and found.reading.left_out == ["circuit 'idle'"]
    wide = [circuit("same", row, memory_slots=2) for row in COUNTS]
    assert read(json.dumps({"results": wide}))[0].outcomes == ("00", "01")
    with pytest.raises(ValueError, match="'b' has no counts"):
        read(json.dumps({"results": [two[0], {"header": {"name": "b"}, "data": {}}]}))


@pytest.mark.parametrize(
    "text",
    [
        "Counter({0: 940, 1: 60}) / Counter({1: 850, 0: 150})",
        "dark {'0': 940, '1': 60} / bright {'0': 150, '1': 850}",
        "{'dark': {'0': 940, '1': 60}, 'bright': {'0': 150, '1': 850}}",
        '{"0": 940, "1": 60} / {"0": 150, "1": 850}',
    ],
)
def test_printed_dictionaries(read, text):
    for names in None, STATES:
        with pytest.raises(ValueError, match="as Python prints them.*json.dump"):
            read(text, hypotheses=names)


def test_a_markdown_fence(read):
    table = (
        "```markdown / | n | dark | bright | / |--|--|--| / | 0 | 940 | 150 | / | 1 | 60 | 850 |"
    )
    assert read(table + " / ```", hypotheses=STATES)[0].counts.tolist() == COUNTS
    assert read(f"```json / {json.dumps(COUNTS)} / ```")[0].counts.tolist() == COUNTS


# The reading


def test_everything_that_is_left_out_is_named(read):
    text = "Run 7 / n,dark,dim,bright,note / -,cts,cts,cts,- / 0,940,5,150,ok / 1,60,5,850, / "
    reading = read(text + "Total,1000,10,1000,", hypotheses=STATES).reading
    assert reading.left_out == [
        "line 1 ('Run 7')",
        "line 3 ('- cts cts cts -')",
        "column 3 ('dim')",
        "column 5 ('note')",
        "'Total', which is the sum of the outcomes",
    ]
    assert re.search(r"0 +940 +0.9396 +150 +0.1503\n.*\n +total +1000 +1 +1000", str(reading))
    assert (reading.shape, reading.hypotheses) == ("columns", STATES)
    titled = read("Run 7 / setting,outcome,count_0,count_1 / Z,0,940,150 / Z,1,60,850")
    assert titled.reading.left_out == ["line 1 ('Run 7')"]
    many = " / ".join([LONG, *(f"dim,{k},5" for k in range(30))])
    assert read(many, hypotheses=STATES).reading.left_out[-1] == "22 more lines: 14 to 35"
    keys = read('{"title": "x", "a": [940, 60], "b": [150, 850], "c": [1, 1]}', hypotheses=[*"ab"])
    assert keys.reading.left_out == ["the key 'c'", "the key 'title'"]


def test_the_limit_on_rows(read):
    with pytest.raises(ValueError, match="limit is 1,048,576 rows"):
        read("count_0,count_1\n" + "1,2\n" * 2**20)
    with pytest.raises(ValueError, match="limit is 10,485,760 cells"):
        read("count_0,count_1\n" + "1," * 11 * 2**20)


def test_ordinary_counts_raise_no_doubt_but_sparseness(read, recwarn):
    rng = np.random.default_rng(0)
    for _ in range(100):
        p = rng.dirichlet(np.ones(rng.integers(2, 9)), 2)
        counts = rng.multinomial(rng.choice([1000, 1024, 20000]), p)
        rows = [f"k{k},{a},{b}" for k, (a, b) in enumerate(counts.T)]
        found = read(" / ".join(["n,dark,bright", *rows]), hypotheses=STATES)
        assert found[0].counts.tolist() == counts.tolist()
    assert [str(w.message) for w in recwarn if "sparse" not in str(w.message)] == []
