"""Raw shots: noticed when they are not declared, and counted or binned when they are."""

import json
from itertools import zip_longest

import numpy as np
import pytest
from scipy import stats

import qsd_core as qsd

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*sparse")

STATES = ("dark", "bright")
FIVE = "shot,dark,bright\n1,24,212\n2,31,188\n3,19,240\n4,27,197\n5,22,225"
RNG = np.random.default_rng(0)
VOLTS = RNG.normal([[0.0], [2.0]], 1.0, (2, 5000)).round(4)
PHOTONS = RNG.poisson([[1.0], [6.0]], (2, 2000))
BITS = 1 * (RNG.random((2, 200)) < [[0.1], [0.8]])


def columns(shots, header="dark,bright"):
    rows = zip_longest(*shots, fillvalue="")
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def histograms(shots):
    return [np.bincount(row, minlength=np.max(shots) + 1).tolist() for row in shots]


@pytest.mark.parametrize(
    "text",
    [
        FIVE,
        FIVE.replace("shot", "Trial #"),
        "state,s1,s2,s3,s4\ndark,24,31,19,27\nbright,212,188,240,197",
        columns(VOLTS),
        columns(PHOTONS),
        columns(BITS),
        columns(abs(VOLTS[:, :20]) / 10),
        json.dumps({"dark": BITS[0].tolist(), "bright": BITS[1].tolist()}),
        json.dumps({"dark": VOLTS[0, :9].tolist(), "bright": VOLTS[1, :8].tolist()}),
        "state,volts\ndark,0.1\ndark,0.2\nbright,2.1\nbright,1.9",
        "state,shot,value\ndark,1,3\ndark,2,4\nbright,1,21\nbright,2,19",
    ],
    ids=range(11),
)
def test_undeclared_shots_name_the_flag(read, text):
    for names in [STATES] if text.startswith("state,s1") else [STATES, None]:
        with pytest.raises((ValueError, UserWarning), match="--shape shots"):
            read(text, hypotheses=names)


def test_a_few_undeclared_shots_get_no_advice_about_bins(read, recwarn):
    read(FIVE.replace("shot", "id"), hypotheses=STATES)
    assert ["--shape shots" in str(w.message) for w in recwarn] == [True]


def test_five_shots_are_not_overfitted(read):
    found = read(FIVE, shape="shots")
    assert found[0].counts.tolist() == [[5, 0], [0, 5]] and 31 < found.reading.edges["readout"][0]
    assert found.reading.left_out == ["column 1 ('shot')"]


@pytest.mark.parametrize(
    "saved",
    [
        columns,
        lambda s: columns(s).partition("\n")[2],
        lambda s: columns(s, "Run 7\n\ndark,bright\ncounts,counts").replace(",", "\t"),
        lambda s: columns([range(2000), *s], ",0,1"),
        lambda s: columns([range(1, 2001), *s], "shot,dark,bright").replace(",", " "),
        lambda s: columns([np.repeat(STATES, 2000), s.ravel()], "state,n").replace(",", ";"),
        lambda s: "\n".join(
            ",".join(map(str, [n, *row])) for n, row in zip(STATES, s, strict=True)
        ),
        lambda s: json.dumps(s.tolist()),
        lambda s: [["dark", "bright"], *s.T.tolist()],
    ],
)
def test_few_values_are_outcomes_as_they_are(read, saved):
    found = read(saved(PHOTONS), shape="shots")
    seen = np.unique(PHOTONS)
    assert found[0].counts.tolist() == np.array(histograms(PHOTONS))[:, seen].tolist()
    assert found[0].outcomes == tuple(map(str, seen)) and not found.reading.edges


def test_words_bit_strings_and_unequal_lengths(read):
    (m,) = read(columns(["HHVH", "VVH"]), shape="shots")
    assert (m.outcomes, m.counts.tolist()) == (("H", "V"), [[3, 1], [1, 2]])
    (m,) = read(columns([["00", "01", "00"], ["11", "10", "NA"]]), shape="shots")
    assert m.outcomes == ("00", "01", "10", "11")
    with pytest.raises(ValueError, match="only numbers can be binned"):
        read(columns(["HHVH", "VVH"]), shape="shots", bins=2)
    gap = read(columns([[0, "", 1, 0], [1, 1, 0, 1]]), shape="shots")
    assert "1 shot(s) with no value, from line 3" in gap.reading.left_out[0]


def test_the_header_is_found_whatever_the_first_shot_holds(read):
    shots = [["nan", *BITS[0]], [1, *BITS[1]], ["ok"] * 201]
    found = read(columns([range(201), *shots], "Run,7\nshot,dark,bright,remark"), shape="shots")
    assert found.reading.hypotheses == STATES and found[0].counts.sum(axis=1).tolist() == [200, 201]
    with pytest.raises(ValueError, match="two states are needed"):
        read(columns([range(200), BITS[0]], "shot,dark"), shape="shots")
    with pytest.raises(ValueError, match="reduce each to one number"):
        read(columns(VOLTS[:, :50] + 1j), shape="shots")


def test_settings_are_kept_apart(read):
    text = columns([["Z"] * 100 + ["X"] * 100, *BITS], "setting,dark,bright")
    Z, X = read(text, shape="shots")
    assert [Z.counts.tolist(), X.counts.tolist()] == [*map(histograms, np.hsplit(BITS, 2))]


@pytest.mark.parametrize("bins", [None, 2, 7])
def test_the_edges_give_the_counts_and_name_the_outcomes(read, bins):
    found = read(columns(VOLTS), shape="shots", bins=bins)
    edges = found.reading.edges["readout"]
    assert len(edges) + 1 == (bins or 18)
    assert found[0].counts.tolist() == histograms(np.digitize(VOLTS, edges))
    assert [float(name[1:].split(",")[0]) for name in found[0].outcomes] == [-np.inf, *edges]
    assert np.ptp(found[0].counts.sum(axis=0)) < 10 and f"{edges[0]}" in str(found.reading)


@pytest.mark.parametrize(("apart", "size"), [(0.3, 2000), (1.0, 300), (2.0, 5000)])
def test_the_default_bins_keep_their_promise(read, apart, size):
    """The information that the bins promise, over what they hold for the true Gaussians."""
    ratios = []
    for _ in range(6):
        shots = RNG.normal([[0.0], [apart]], 1.0, (2, size))
        shots += [[0.0], [apart]] - shots.mean(axis=1, keepdims=True)  # no binning undoes this luck
        found = read(columns(shots), shape="shots")
        ends = [-np.inf, *found.reading.edges["readout"], np.inf]
        true0, true1 = (np.diff(stats.norm.cdf(ends, centre)) for centre in (0, apart))
        shifts = np.log(found[0].p0 / found[0].p1)
        ratios.append((found[0].p0 - found[0].p1) @ shifts / ((true0 - true1) @ shifts))
    assert np.mean(ratios) == pytest.approx(1, abs=0.08)


def test_decimal_commas_and_faults(read):
    text = columns(VOLTS[:, :200])
    commas = text.replace(",", ";").replace(".", ",")
    assert read(commas, shape="shots")[0].outcomes == read(text, shape="shots")[0].outcomes
    for content, options, message in [
        (text + "\n0.5,oops", {}, "line 202, column 2 .*number"),
        ("a;b\n1.234;2.345\n1.111;2.222", {}, "ambiguous.*--decimal"),
        ("a,b,c\n1.5,2.5,3.5\n1.1,2.2,3.3", {}, "--hypotheses b c"),
        ("a,b\n1,1\n1,1", {}, "same value"),
        (text, {"bins": 1}, "bins must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(content, shape="shots", **options)
    with pytest.raises(ValueError, match="needs --shape shots"):
        read(text, bins=4)
    with pytest.raises(ValueError, match="shape must be"):
        read(text, shape="long")


def test_histograms_are_not_taken_for_shots(read):
    for shots in PHOTONS, RNG.poisson([[20.0], [30.0]], (2, 5000)):
        counts = histograms(shots)
        counts[1] = [2 * n for n in counts[1]]
        assert read(columns(counts), hypotheses=STATES)[0].counts.tolist() == counts
        assert qsd.MeasurementSet.from_counts(counts)[0].counts.tolist() == counts
