"""The findings of `qsd solve` as text.

Results are rounded. Whatever defines the strategy is not, because the best measurements land
exactly on a threshold, and a rounded one may fall short of it and cost far more.
"""

from __future__ import annotations

from collections.abc import Iterator

from ._solve_findings import Section

Lines = Iterator[tuple[str, str]]


def summary(report: Section) -> str:
    """Paragraphs of lines, each with a heading."""
    parts = _task, _cost, _capped, _baseline, _calibration
    paragraphs = [
        "\n".join(f"{heading and heading + ':':<19}{text}" for heading, text in part(report))
        for part in parts
    ]
    return "\n\n".join(filter(None, paragraphs))


def _task(report: Section) -> Lines:
    eps, first = report["eps"], report["first_measurement"]
    limits = "{} (verdict 0) and {} (verdict 1)".format(*eps) if isinstance(eps, tuple) else eps
    yield "Strategy", f"{report['strategy']}, eps = {limits}, prior = {report['prior']}"
    if report["hypotheses"]:
        yield "States", "0 is {!r}, 1 is {!r}".format(*report["hypotheses"])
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
    note = f"({source}numerical uncertainty {report['uncertainty']:.1g})"
    yield "Mean copies", f"{_copies(report['mean_copies'])} {note}"
    yield from _distribution(report["evaluation"])
    trials = report["simulation"]
    mean = f"{_copies(trials['mean_copies'])} +/- {_copies(trials['standard_error'], 1)}"
    check = "copies, error rate {error_rate:.2g}, in {runs:,} runs".format(**trials)
    yield "Simulated check", f"{mean} {check}"


def _distribution(runs: Section) -> Lines:
    yield "Median", f"{runs['median']:.6g}"
    yield "95th percentile", f"{runs['percentile_95']:.6g}"
    yield "Error rate", f"{runs['error_rate']:.3g}"
    for state in 0, 1:
        error, mean = runs["error_rate_given"][state], runs["mean_copies_given"][state]
        yield f"Given state {state}", f"error rate {error:.4g}, mean copies {_copies(mean)}"


def _capped(report: Section) -> Lines:
    if runs := report["capped"]:
        yield "With the cap", f"at most {runs['cap']:.12g} copies, and then the likelier state"
        yield "Mean copies", _copies(runs["mean_copies"])
        yield from _distribution(runs)


def _baseline(report: Section) -> Lines:
    if fixed := report["best_fixed"]:
        uncapped = ", with no cap" if report["capped"] else ""
        yield "Best fixed", f"{fixed['label']!r} needs {_copies(fixed['mean_copies'])}{uncapped}"
        if fixed["elements"] != report["first_measurement"]["elements"]:
            yield from _vectors(fixed)
        saving = fixed["saving"] * (abs(fixed["saving_fraction"]) > 1e-4)  # else numerical noise
        yield "Saving", f"{_copies(saving, 2)} copies ({fixed['saving_fraction']:z.1%})"
    elif isinstance(report["eps"], tuple) and report["strategy"] != "GOA":
        yield "Best fixed", "not computed: GOFL takes no unequal limits"
    elif report["first_measurement"]:
        yield "Best fixed", "none: no fixed measurement reaches this eps"


def _calibration(report: Section) -> Lines:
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
