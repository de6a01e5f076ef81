"""What Fig. S3's notebook says in words."""

import numpy as np
import pytest
from pytest import approx

import qsd_core as qsd
from qsd_core.experiment import SETUP, plate_angles, walk
from tests.support.notebooks import says, variables

THETAS = -0.08, 0.1, 0.3


@pytest.fixture
def nb():
    return variables("figS3")


def products(nb, theta):
    """θ₊θ₊, θ₊θ₋, θ₋θ₊ and θ₋θ₋."""
    first, symmetric, singlet, last = nb.basis(theta)
    return first, (symmetric + singlet) / np.sqrt(2), (symmetric - singlet) / np.sqrt(2), last


def lit(amplitudes):
    return set(np.flatnonzero((np.abs(amplitudes) > 1e-9).any(axis=1)) - 3)


def test_what_each_step_does(nb):
    walks = [walk(psi, 0.3) for psi in products(nb, 0.3)]
    for steps, second_is_plus in zip(walks, [True, False, True, False], strict=True):
        assert steps[1][:, int(second_is_plus)] == approx(0, abs=1e-12)  # θ₊ is V, and θ₋ is H
        assert lit(steps[2]) == {-1 if second_is_plus else 1}
    assert [lit(steps[3]) for steps in walks] == [{-2}, {0}, {0}, {2}]
    assert [lit(nb.walk(psi, 0.3)) for psi in nb.basis(0.3)] == [{-3}, {-1}, {1}, {3}]


def test_step_2_swaps_the_first_copy_and_step_3_leaves_v_and_h_in_path_0(nb):
    plus = [np.cos(0.3), np.sin(0.3)]
    zero, one = (walk(np.kron(first, plus), 0.3)[2][2] for first in np.eye(2))
    assert zero == approx([0, 1]) and one == approx([1, 0])
    plus_minus, minus_plus = (walk(psi, 0.3)[3][3] for psi in products(nb, 0.3)[1:3])
    assert plus_minus == approx([1, 0]) and minus_plus == approx([0, 1])


@pytest.mark.parametrize("first, second", list(np.ndindex(2, 2)))
def test_the_table_of_the_first_two_steps(first, second):
    c, s = np.cos(0.3), np.sin(0.3)
    steps = walk(np.kron(np.eye(2)[first], [[c, s], [s, -c]][second]), 0.3)
    places = [np.argwhere(np.abs(steps[k]) > 1e-9)[0] for k in (1, 2)]
    cells = [f"({i - 3:+}, {'VH'[p]})".replace("+0", "0").replace("-", "−") for i, p in places]
    assert says("figS3", f"| first copy {first}, second θ{'₊₋'[second]} | {' | '.join(cells)} |")


def test_a_plate_45_degrees_further_gives_the_papers_h():
    c, s = np.cos(0.3 + np.pi / 2), np.sin(0.3 + np.pi / 2)
    assert np.array([[c, s], [s, -c]]) @ [np.cos(0.3), np.sin(0.3)] == approx([0, 1])


def test_only_the_last_two_columns_stay(nb):
    one, other = (np.array([walk(psi, t) for psi in nb.basis(t)]) for t in THETAS[1:])
    assert [np.allclose(one[:, k], other[:, k]) for k in range(5)] == [False] * 3 + [True] * 2


@pytest.mark.parametrize("x", [0.3, np.pi / 3, 1.5])
def test_only_d3_ignores_theta(x, nb):
    clicks = np.array([nb.chances(x, theta)[-1].sum(axis=1)[::2] for theta in THETAS])
    assert list(np.ptp(clicks, axis=0) < 1e-12) == [False, False, True, False]
    assert clicks[0, 2] == approx(np.sin(x) ** 2 / 2)


@pytest.mark.parametrize("s", [0, 0.05, 0.3])
def test_d3_measures_the_purity(s, nb):
    rho, singlet = qsd.mixture_pair(s).rho0, nb.basis(0.2)[2]
    chance = singlet @ np.kron(rho, rho) @ singlet
    assert chance == approx((1 - np.trace(rho @ rho)) / 2)
    assert chance == approx(s * (1 - s) * np.sin(np.pi / 12) ** 2)


def test_without_c3_each_copy_is_measured_by_itself(nb):
    ends = []
    for psi in products(nb, 0.3):
        A = walk(psi, 0.3)[0]
        for element in SETUP[4:]:
            A = A if element.coin == "C₃" else element.apply(A, plate_angles((0, 0), 0.3))
        ends.append(lit(A))
    assert ends == [{path} for path in nb.DETECTORS.values()]
    assert says("figS3", "D2 then sees θ₊θ₋ and D3 sees θ₋θ₊")
