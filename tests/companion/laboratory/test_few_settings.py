"""Choosing few settings, against brute force and against the values of a separate program."""

from itertools import combinations

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.laboratory._few_settings import few_settings
from qsd_core import _progress
from tests.support.states import FIG1, FIG3, random_pair


def polarizers(pair, count):
    """Projective measurements at `count` even angles, labelled in degrees."""
    povms = {}
    for degrees in np.arange(count) * 90 / count:
        ket = [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
        povms[f"{degrees:g}"] = [np.outer(ket, ket), np.eye(2) - np.outer(ket, ket)]
    return qsd.MeasurementSet.from_povms(pair, povms)


def random_settings(count, seed):
    p = np.random.default_rng(seed).dirichlet([4] * 3, (count, 2))
    return qsd.MeasurementSet(qsd.Measurement(1 + i % 2, *p[i], str(i)) for i in range(count))


def cost(settings, eps, q, rtol=0.02):
    return qsd.goa(qsd.MeasurementSet(settings), eps, rtol).copies(q)


@pytest.mark.parametrize(
    ("settings", "eps", "q"),
    [(polarizers(FIG1, 18), 0.02, 0.4), (random_settings(12, 0), (1e-2, 1e-3), 0.7)],
)
def test_two_settings_against_every_pair(settings, eps, q):
    rough = sorted(combinations(settings, 2), key=lambda pair: cost(pair, eps, q, 0.2))
    best = min(cost(pair, eps, q) for pair in rough[:15])
    assert best * 0.99 <= cost(few_settings(settings, eps, q, 2), eps, q) <= best * 1.01


def test_four_polarizers_for_fig3_against_a_separate_greedy_choice():
    reports = []
    with _progress.listening(lambda *report: reports.append(report)):
        chosen = few_settings(polarizers(FIG3, 180), 1e-4, 0.5, 4)
    assert len(chosen) == 4
    assert 68.58 < cost(chosen, 1e-4, 0.5) < 70.12 * 1.002
    done = [done / total for task, done, total in reports if task == "choosing settings" and total]
    assert done == sorted(done) and 0 < done[-1] <= 1


def test_one_setting_is_the_best_fixed_one_and_all_are_all():
    settings = polarizers(random_pair(1), 6)
    (only,) = few_settings(settings, 0.01, 0.3, 1)
    assert only is min(settings, key=lambda m: cost([m], 0.01, 0.3))
    assert few_settings(settings, 0.01, 0.3, 6) is few_settings(settings, 0.01, 0.3, 99) is settings
    assert len(few_settings(settings, 0.01, 0.999, 2)) == 2  # a prior that is already decided


def test_zero_error_needs_a_setting_to_rule_out_each_state():
    settings = qsd.MeasurementSet(
        qsd.Measurement(1, p0, p1, label)
        for label, p0, p1 in [
            ("strong", [0.99, 0.01], [0.01, 0.99]),
            ("proves 0", [0.3, 0.7], [0, 1]),
            ("useless", [0.5, 0.5], [0.5, 0.5]),
            ("proves 1", [0, 1], [0.3, 0.7]),
        ]
    )
    assert [m.label for m in few_settings(settings, 0, 0.5, 2)] == ["proves 0", "proves 1"]
    with pytest.raises(ValueError, match="no single setting"):
        few_settings(settings, 0, 0.5, 1)


def test_a_large_set_is_cut_down_first():
    settings = random_settings(600, 1)
    chosen = few_settings(settings, 1e-3, 0.5, 3)
    assert cost(chosen, 1e-3, 0.5) <= 1.1 * cost(settings, 1e-3, 0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], 0.01, 0.5, 2), "MeasurementSet"),
        ((random_settings(3, 0), 0.7, 0.5, 2), "eps"),
        ((random_settings(3, 0), 0.01, 2, 2), "prior"),
        ((random_settings(3, 0), 0.01, 0.5, 0), "count"),
        ((random_settings(3, 0), 0.01, 0.5, 1.5), "count"),
        ((random_settings(70, 0), 0.01, 0.5, 65), "at most 64"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        few_settings(*arguments)
