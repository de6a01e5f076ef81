"""The numbers in the text of the game and the playground, computed."""

import numpy as np
import pytest
from scipy.linalg import sqrtm

import qsd_core as qsd
from qsd_companion.widgets._game import Game, best_play, fixed_play, measurement_at
from qsd_companion.widgets._live_game import _STATES
from tests.support.notebooks import says, variables
from tests.support.states import FIG3


def test_the_midway_angle_wastes_its_copy():
    game = Game(FIG3, 1e-4, 0.5, seed=0)
    game.angle = np.radians(7.5)
    assert [q for _, q in game.prospects] == pytest.approx([0.5, 0.5])
    game.measure()
    assert game.wasted == pytest.approx(1)


def test_the_fixed_angles():
    best_fixed = qsd.gofl(FIG3, 1e-4, 0.5)
    angle = np.degrees(best_fixed.measurement(0.5).angles[0]) % 90
    assert min(angle, 105 - angle) == pytest.approx(50, abs=1)  # 105° − θ mirrors the states
    at_30 = fixed_play(FIG3, 1e-4, 1, np.radians(30))
    assert says(
        "game",
        f"about 50°, and needs {best_fixed.copies(0.5):.0f} copies",
        f"30° needs {at_30.copies(0.5):.0f}.",
        f"best play needs {best_play(FIG3, 1e-4, False, 1e-3).copies(0.5):.0f},",
    )
    assert 1 < qsd.simulate(at_30, 0.5, 1000, 0).standard_error < 2


def test_the_angle_when_nearly_sure():
    angle = np.degrees(best_play(FIG3, 1e-4, False, 1e-3).measurement(0.99).angles[0])
    m = measurement_at(FIG3, 1, np.radians(18))
    staying = variables("game").waste(FIG3, 1e-4, 0.99, np.radians(52.5))
    assert says(
        "game",
        f"To {angle:.0f}°",
        f"chance {100 * m.p1[1]:.1f} %, and one of ρ₀ with {100 * m.p0[1]:.0f} %",
        f"by {m.p0[1] / m.p1[1]:.0f}.",
        f"waste {staying:.2f} copies",
    )


def test_the_best_play_uses_up_its_errors():
    short_game = qsd.mixture_pair(0, np.pi / 6, d0=0.01, d1=0.001)
    assert round(1000 * qsd.evaluate(qsd.goal(short_game, 0.01), 0.5).error_rate) == 10


def test_the_playgrounds_measurement_turns_to_the_unlikely_state():
    m = best_play(FIG3, 1e-4, True, 1e-3).measurement(0.99)
    assert np.degrees(m.angles[0]) == pytest.approx(15, abs=3)
    _, symmetric, singlet, both_blocked = m.p0 / m.p1
    assert m.p1[0] > 0.99 and min(symmetric, both_blocked) > 20
    assert singlet == pytest.approx(1)


def test_the_playgrounds_mixing():
    N = [qsd.goal(qsd.mixture_pair(s), 1e-4, 0.02).copies(0.5) for s in (0.3, 0.4)]
    assert N[1] / N[0] == pytest.approx(4, rel=0.05)


def test_the_playgrounds_noise():
    def costs(d):
        pair = qsd.mixture_pair(0, d0=d, d1=d)
        return [solver(pair, 1e-4).copies(0.5) for solver in (qsd.goal, qsd.goac)]

    pure, noisy, very_noisy = costs(0), costs(0.01), costs(0.5)
    assert pure[0] < pure[1] and pure[0] < 1.01 * qsd.lower_bound(qsd.mixture_pair(0), 1e-4, 0.5)
    assert abs(1 - very_noisy[1] / very_noisy[0]) < 0.01
    assert says("playground", f"saves about {100 * (1 - noisy[1] / noisy[0]):.0f} %")


def test_why_the_polarizer_is_not_exactly_in_line():
    in_line, best = (measurement_at(FIG3, 1, np.radians(angle)) for angle in (15, 18))
    growth = [m.p0 @ np.log(m.p0 / m.p1) for m in (best, in_line)]
    assert says(
        "game",
        f"odds by {in_line.p0[1] / in_line.p1[1]:.0f}, but only {100 * in_line.p0[1]:.0f} %",
        "by {:.3f} for each copy at 18°, and by {:.3f} at 15°".format(*growth),
    )
    _, (helstrom, _) = np.linalg.eigh((FIG3.rho0 - FIG3.rho1).real)
    assert np.degrees(np.arccos(abs(helstrom).min())) == pytest.approx(52.5)


def test_a_polarizer_can_score_nearly_nothing():
    each = (measurement_at(FIG3, 1, angle) for angle in np.radians(range(90)))
    polarizers = qsd.MeasurementSet(
        qsd.Measurement(1, m.p0, m.p1, str(degrees)) for degrees, m in enumerate(each)
    )
    excess = qsd.goa(polarizers, 1e-4).copies(0.5) - best_play(FIG3, 1e-4, False, 1e-3).copies(0.5)
    assert says("game", f"whole degrees wastes only {excess:.1f} copies")


def test_the_short_games_values():
    fig1 = _STATES["Fig. 1's states"]
    words = r"$x = {:.0f}^\circ$, $s = {s:g}$, $d_0 = {d0}$, $d_1 = {d1}$ and $\varepsilon = {eps}$"
    assert says("game", words.format(np.degrees(fig1["x"]), **fig1))
    assert says("game", f"10 ± {np.sqrt(1000 * 0.01 * 0.99):.0f}")


def test_the_playgrounds_first_measurement():
    goac = best_play(FIG3, 1e-4, True, 1e-3)
    first = goac.measurement(0.5)
    angle = np.degrees(first.angles[0]) % 90
    assert first.copies == 1 and goac.measurement(0.99).copies == 2
    assert angle == pytest.approx(36, abs=1)  # and so its mirror image, 105° − θ, is about 69°

    def cost_from(degrees):
        m = measurement_at(FIG3, 1, np.radians(degrees))
        return 1 + (m.p0 + m.p1) / 2 @ goac.copies(m.p0 / (m.p0 + m.p1))

    assert cost_from(105 - angle) == pytest.approx(cost_from(angle), abs=0.003)
    assert 0 < cost_from(52.5) - cost_from(angle) < 0.02
    radius = np.ptp(np.linalg.eigvalsh(FIG3.rho0))
    assert says("playground", f"{radius:.3f} of the radius", "about 36°", "less than 0.02 copies")


def test_the_playgrounds_bound():
    F = np.linalg.norm(sqrtm(FIG3.rho0) @ sqrtm(FIG3.rho1), "nuc")
    fall = 1 - 2 * np.sqrt(1e-4 * (1 - 1e-4))
    assert qsd.lower_bound(FIG3, 1e-4, 0.5) == pytest.approx(fall / (1 - F))
    assert says("playground", f"{fall:.2f}/{1 - F:.4f} = {fall / (1 - F):.1f}")


def test_the_playgrounds_pure_states():
    def costs(pair):
        return [solver(pair, 1e-4).copies(0.5) for solver in (qsd.goal, qsd.goac)]

    wide, pure = qsd.mixture_pair(0, np.pi / 3), qsd.mixture_pair(0)
    assert says("playground", "GOAL needs {:.1f} copies and GOAC {:.1f}".format(*costs(wide)))
    for N in *costs(pure), qsd.lower_bound(pure, 1e-4, 0.5):
        assert says("playground", f"both need {N:.1f} copies")
    fixed = [search(pure, 1e-4, 0.5, rtol=1e-2).copies(0.5) for search in (qsd.gofc, qsd.gofl)]
    assert says("playground", "needs {:.0f} against GOFL's {:.0f}".format(*fixed))


def test_the_singlet_takes_half_of_the_misleading_events():
    assert says("playground", "half of them as singlets", "about twice as telling")
    m = measurement_at(qsd.mixture_pair(0, d0=0.01, d1=0.01), 2, np.radians(15))
    assert m.p1[1] == pytest.approx(m.p1[2]) and m.p0[2] == pytest.approx(m.p1[2])
    unsplit = m.p0[1:3].sum() / m.p1[1:3].sum()
    assert m.p0[1] / m.p1[1] / unsplit == pytest.approx(2, abs=0.1)


def test_the_two_parts_of_the_drift_at_18_degrees():
    blocked = np.array([[0.95, 0.05], [0.05, 0.95]]) @ np.sin(np.radians([18, 3])) ** 2
    gain, loss = (p[0] * np.log(p[0] / p[1]) for p in (blocked, 1 - blocked))
    assert says("game", f"blocked photons add {gain:.3f}", f"take away {-loss:.3f}")
