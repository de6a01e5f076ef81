import numpy as np
import openpyxl
import pytest

import qsd_core as qsd
from tests.support.states import ROOT

CLEAN = """setting,copies,outcome,count_0,count_1
é 45,1,H,6170,3840
é 45,1,V,3830,6160
pair,2,+,1234567,0
pair,2,-,12,900
"""
EXPECTED = {
    ("é 45", 1, "H"): (6170, 3840),
    ("é 45", 1, "V"): (3830, 6160),
    ("pair", 2, "+"): (1234567, 0),
    ("pair", 2, "-"): (12, 900),
}
ROWS = [line.split(",") for line in CLEAN.splitlines()]


def cells(measurements):
    return {
        (m.label, m.copies, k): tuple(n)
        for m in measurements
        for k, n in zip(m.outcomes, m.counts.T, strict=True)
    }


def grouped(delimiter, separator, decimals=""):
    def cell(text):
        return (
            f'"{int(text):,}"'.replace(",", separator)[:-1] + decimals + '"'
            if text.isdigit()
            else text
        )

    return "\n".join(delimiter.join(map(cell, row)) for row in ROWS)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("é 45", "e\u0301\xa045", 1),
        "sep=;\n" + CLEAN.replace(",", ";"),
        'Run 7, "Tuesday\n\n' + CLEAN.replace("\n", "\n,,,,\n\n"),
        CLEAN.replace(
            "setting,copies,outcome,count_0,count_1", "SETTING,Copies,Outcome,Count 0,count₁"
        ),
        "\n".join(
            ",".join(["note", *row[::-1]]) for row in [ROWS[0], *ROWS[:0:-2], *ROWS[-2:0:-2]]
        ),
        grouped(",", ","),
        grouped(";", "."),
        grouped(";", ".", ",0"),
        grouped("\t", "\u202f"),
        grouped(";", "'"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert cells(read(content)) == EXPECTED


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert cells(read(CLEAN.encode("cp1252"))) == EXPECTED
    assert (
        read(CLEAN.replace("é", "угол").encode("cp1251"), encoding="cp1251")[0].label == "угол 45"
    )


def test_a_misnamed_cost_is_not_dropped_silently(read):
    with pytest.warns(UserWarning, match="'Copies used' is ignored"):
        assert read(CLEAN.replace("copies", "Copies used"))["pair"].copies == 1


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("counts")
    for row in [["Run 7"], [], *ROWS]:
        sheet.append([None, *(int(cell) if cell.isdigit() else cell for cell in row)])
    book.save(path := tmp_path / "counts.xlsx")
    assert cells(qsd.read_counts(path)) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="several sheets"):
        qsd.read_counts(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ValueError, match="workbook"):
        qsd.read_counts(path)


def test_pseudocounts_and_probabilities(read):
    assert read(CLEAN)["pair"].p1 == pytest.approx([0.5 / 901, 900.5 / 901])
    assert read(CLEAN, pseudocount=0)["pair"].p1.tolist() == [0, 1]
    (m,) = read("setting;outcome;p_0;p_1\n測定;H;0,617;0\n測定;V;38,3 %;1\n")
    assert (m.label, m.copies, m.counts, m.p1.tolist()) == ("測定", 1, None, [0, 1])
    assert m.p0 == pytest.approx([0.617, 0.383])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("3830", "-3830"), "line 3, column 4 .*negative"),
        (CLEAN.replace("3840", ""), "line 2, column 5 .*empty"),
        (CLEAN.replace("3840", "nan"), "line 2, column 5 .*number"),
        (CLEAN.replace("3840", "3,840"), "line 2, column 6.*quotes"),
        (CLEAN + "pair,2,+,1,1\n", "line 6, column 3 .*repeated from line 4"),
        (CLEAN.replace("2,-", "1,-"), "line 5, column 2 .*two costs"),
        (CLEAN.replace("pair,2", "pair,0"), "line 4, column 2 .*positive"),
        (CLEAN.replace("900", "0"), "line 4, column 5 .*zero"),
        (CLEAN.replace("pair,2,-", "piar,2,-"), "line 4, column 1 .*one outcome"),
        (CLEAN.replace("pair,2,+", '"pair,2,+'), "line 4.*quotation"),
        (CLEAN.replace("count_1", "total"), "line 1.*lacks the column count_1"),
        ("setting,outcome,p_0,p_1\na,H,0.5,0.5\na,V,0.4,0.5\n", "line 2, column 3 .*sum to 1"),
        (
            "setting;outcome;count_0;count_1\na;H;6.000;4.000\na;V;4.000;6.000\n",
            "line 2, column 3 .*ambiguous",
        ),
        (CLEAN.splitlines()[0], "no rows"),
        ("1,2,3\n", "no header"),
        ("", "empty"),
        (bytes(range(256)), "binary"),
    ],
)
def test_faults_are_located(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_missing_and_oversized_files(read, tmp_path):
    with pytest.raises(ValueError, match="nothing.csv: cannot read"):
        qsd.read_counts(tmp_path / "nothing.csv")
    with pytest.raises(ValueError, match="50 MB"):
        read(b"0" * (50 * 2**20 + 1))


@pytest.mark.parametrize("label", ["=1+1", "'=a", "-x", "@b", 'a,"b"', "two\nlines"])
def test_labels_survive_writing_and_are_not_formulas(tmp_path, label):
    m = qsd.Measurement(1.5, [0.25, 0.75], [0.5, 0.5], label, ["+", "-45"])
    qsd.experiment.write_counts(qsd.MeasurementSet([m]), path := tmp_path / "p.csv")
    (back,) = qsd.read_counts(path)
    assert (back.label, back.copies, back.outcomes) == (label, 1.5, ("+", "-45"))
    assert path.read_text().splitlines()[1][0] not in "=+-@"


def test_the_example_file_is_what_its_record_says():
    simulated = qsd.experiment.Device().calibrate()
    for m in qsd.read_counts(ROOT / "data/simulated_counts.csv"):
        assert np.allclose(m.p0, simulated[m.label].p0, atol=0.005)


def test_real_photon_counts():
    path = ROOT.parent / "shared/data/photon-tomography/counts.csv"
    if not path.exists():
        pytest.skip("the outside photon counts are not here")
    assert qsd.goa(qsd.read_counts(path), 1e-3).copies(0.5) == pytest.approx(62.17, abs=0.02)
