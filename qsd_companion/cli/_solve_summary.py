"""The findings of `qsd solve` as text.

Results are rounded. Whatever defines a measurement is not, because the best fixed ones land
exactly on a threshold, and a rounded one may fall short of it and cost far more.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ._solve_findings import Section

Lines = Iterator[tuple[str, str]]


def summary(report: Section) -> str:
    """Return paragraphs of lines, each with a heading.

    The report may be unfinished. As it grows, the text grows only at its end.
    """
    parts = _task, _cost, _capped, _few_settings, _baseline, _calibration
    return "\n\n".join(filter(None, (_paragraph(part(report)) for part in parts)))


def states_reading(reading: Section) -> str:
    """Return what was understood of two given states."""
    lines = [("Read as", f"two states of dimension {reading['dimension']:,}")]
    for h, (name, purity) in enumerate(
        zip(reading["hypotheses"], reading["purities"], strict=True)
    ):
        lines.append((f"State {h}", f"{name}; purity {purity:.6g}"))
    lines.append(("Overlap", f"tr(rho0 rho1) = {reading['overlap']:z.6g}"))
    return _paragraph([*lines, *(("Note", note) for note in reading["notes"])])


def _paragraph(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{heading and heading + ':':<19}{text}" for heading, text in lines)


def _task(report: Section) -> Lines:
    eps, first = report["eps"], report["first_measurement"]
    limits = "{} (verdict 0) and {} (verdict 1)".format(*eps) if isinstance(eps, tuple) else eps
    yield "Strategy", f"{report['strategy']}, eps = {limits}, prior = {report['prior']}"
    if not first:
        yield "First measurement", "none: the prior is already past the threshold"
        return
    yield "First measurement", "{label!r}, copies per use: {copies}".format(**first)
    yield from _vectors(first)


def _vectors(measurement: Section) -> Lines:
    if measurement["elements"]:
        yield "", "its elements are |v><v| for these v; keep all the digits"
        yield from (("", vector) for vector in measurement["elements"])


def _cost(report: Section) -> Lines:
    source = "predicted from the counts; " if report["predicted_from_counts"] else ""
    uncertainty = f"{report['uncertainty']:.1g}"  # read back below, so that 2e+01 becomes 20
    note = f"({source}numerical uncertainty {float(uncertainty):g})"
    yield "Mean copies", f"{_copies(report['mean_copies'])} {note}"
    if "evaluation" in report:
        yield from _distribution(report["evaluation"])
    if not (trials := report.get("simulation")):
        return
    mean = f"{_copies(trials['mean_copies'])} +/- {_copies(trials['standard_error'], 1)}"
    check = "copies, error rate {error_rate:.2g}, in {runs:,} runs".format(**trials)
    yield "Simulated check", f"{mean} {check}"
    if runs := report["noisier"]:
        noise = f"with {100 * runs['noise']:g} % more white noise than the strategy expects"
        yield "Noisier states", f"error rate {runs['error_rate']:.3g} {noise}"


def _distribution(runs: Section) -> Lines:
    yield "Median", f"{runs['median']:.6g}"
    yield "95th percentile", f"{runs['percentile_95']:.6g}"
    yield "Error rate", f"{runs['error_rate']:.3g}"
    for state in 0, 1:
        error, mean = runs["error_rate_given"][state], runs["mean_copies_given"][state]
        yield f"Given state {state}", f"error rate {error:.4g}, mean copies {_copies(mean)}"


def _capped(report: Section) -> Lines:
    if runs := report.get("capped"):
        yield "With the cap", f"at most {runs['cap']:.12g} copies, and then the likelier state"
        yield "Mean copies", _copies(runs["mean_copies"])
        yield from _distribution(runs)


def _few_settings(report: Section) -> Lines:
    if not (few := report.get("few_settings")):
        return
    among = "{count}: {description}".format(**few["chosen_from"])
    yield "Settings", f"{len(few['settings'])} out of {among}"
    for m in few["settings"]:
        vectors = f", with |v><v| for v = {' and '.join(m['elements'])}" if m["elements"] else ""
        yield "", f"{m['label']!r}, copies per use: {m['copies']}{vectors}"
    yield "Where to switch", "by q, the probability of state 0 as the run goes on"
    for span in few["switches"]:
        yield "", f"{_q(span['q_low'])} to {_q(span['q_high'])}: {span['setting']!r}"
    if few["ranges_in_table"] > len(few["switches"]):
        yield "", f"narrow ranges are left out here; --table has all {few['ranges_in_table']}"
    full = few["full"]
    rival = "all settings" if full["strategy"] == "GOA" else f"{full['strategy']}, with any setting"
    extra = (
        f"{_copies(max(few['extra_copies'], 0), 2)} copies ({max(few['extra_fraction'], 0):.1%})"
    )
    yield "Price", f"{extra} more than the {_copies(full['mean_copies'])} of {rival}"


def _q(q: float) -> str:
    """Three digits of the distance from the nearer end."""
    return f"1 - {1 - q:.3g}" if 0.99 < q < 1 else f"{q:.3g}"


def _baseline(report: Section) -> Lines:
    if "best_fixed" not in report:
        return
    if fixed := report["best_fixed"]:
        uncapped = ", with no cap" if report["capped"] else ""
        yield "Best fixed", f"{fixed['label']!r} needs {_copies(fixed['mean_copies'])}{uncapped}"
        if fixed["elements"] != report["first_measurement"]["elements"]:
            yield from _vectors(fixed)
        saving = fixed["saving"] * (abs(fixed["saving_fraction"]) > 1e-4)  # else numerical noise
        yield "Saving", f"{_copies(saving, 2)} copies ({fixed['saving_fraction']:z.1%})"
    elif isinstance(report["eps"], tuple) and _of_states(report):
        yield "Best fixed", "not computed: GOFL takes no unequal limits"
    elif report["first_measurement"]:
        yield "Best fixed", "none: no fixed measurement reaches this eps"


def _of_states(report: Section) -> bool:
    few = report["few_settings"]
    return (few["full"] if few else report)["strategy"] != "GOA"


def _calibration(report: Section) -> Lines:
    if "resampling" not in report:
        return
    if report["predicted_from_counts"]:
        yield (
            "Calibration",
            "all of the above is predicted from the counts, not achieved on the device",
        )
        yield "Pseudocount", f"{report['pseudocount']:g} added to the counts of each outcome seen"
    if found := report["resampling"]:
        uncapped = ", no cap" if report["capped"] else ""
        note = f" (90% interval, {found['resamples']} resamples{uncapped})"
        yield "True mean", " to ".join(map(_copies, found["mean_copies"])) + note
        yield "True error rate", "{:.2g} to {:.2g}".format(*found["error_rate"]) + note


def _copies(value: float, digits: int = 4) -> str:
    """Two decimals, or this many significant digits of a small cost, such as one in seconds."""
    return f"{value:.{digits}g}" if 0 < abs(value) < 1 else f"{value:z.2f}"
