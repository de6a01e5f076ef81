"""explore.html in Chromium, from file://, against qsd_core."""

import os
import re
from urllib.parse import urlencode

import numpy as np
import pytest

import qsd_core as qsd
from qsd_companion.explore import explore_page
from tests.support import lab

pytestmark = pytest.mark.skipif(
    not lab.AVAILABLE and not os.environ.get("QSD_REQUIRE_BROWSER"),
    reason="the browser tests need Chromium on the PATH, and `pip install playwright`",
)

PAPER = {"eps": 1e-4, "q": 0.5, "s": 0.05, "d0": 0, "d1": 0}
PRIORS = [0.001, 0.13, 0.5, 0.72, 0.999]
CASES = [  # every end of ε, s, d₀ and d₁, some of them together, and values between
    {},
    {"eps": 1e-8},
    {"eps": 0.4},
    {"s": 0},
    {"s": 0.5, "d1": 0.3, "eps": 0.01},
    {"d0": 1},
    {"d1": 1, "s": 0, "eps": 1e-8},
    {"d0": 1, "s": 0.5, "eps": 0.4},
    {"s": 0.4, "eps": 0.02},
    {"s": 0.1, "d1": 0.9, "eps": 1e-5},
    {"s": 0.15, "d0": 0.2, "d1": 0.03, "eps": 0.1},
]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("explore") / "explore.html"
    path.write_text(explore_page(), encoding="utf-8")
    return path.as_uri()


@pytest.fixture(scope="module")
def browser():
    with lab.browser_page() as page:
        yield page.context.browser


def opened(browser, address, **device):
    """A page that has loaded nothing else, raised no error, and drawn no NaN when it is left."""
    page = browser.new_page(offline=True, reduced_motion="reduce", **device)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(address)
    yield page
    page.close()
    assert not errors and {url.split("#")[0] for url in requests} == {address}


@pytest.fixture(scope="module")
def page(browser, address):
    yield from opened(browser, address, viewport={"width": 1280, "height": 720})


@pytest.fixture
def phone(browser, address):
    size = {"width": 360, "height": 640}
    yield from opened(browser, address, viewport=size, has_touch=True, is_mobile=True)


def go(page, fragment="", **settings):
    """Follow a link to other settings."""
    page.evaluate(
        """hash => new Promise(done => {
            history.replaceState(null, "", "#elsewhere");
            addEventListener("hashchange", done, {once: true});
            location.hash = hash;
        })""",
        fragment or urlencode(settings),
    )
    assert not re.search("NaN|undefined|Infinity", page.inner_html("main"))


def at_rest(page):
    page.locator("body[aria-busy=false]").wait_for()


def totals(page):
    return [float(text.replace(",", "")) for text in page.locator(".totals b").all_inner_texts()]


def values(page):
    return page.locator("#hero .value").all_inner_texts()


def measurements(s, d0, d1, **_):
    """What the page says that it allows, from the kets of Eq. 5: one copy, and two."""
    one, two = {}, {}
    for angle in range(-5, 90):
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        plus, minus = np.array([cos, sin]), np.array([sin, -cos])
        a, b = np.kron(plus, minus) / 2**0.5, np.kron(minus, plus) / 2**0.5
        if angle >= 0:
            one[f"one {angle}"] = [np.outer(ket, ket) for ket in (plus, minus)]
        if angle <= 20:
            kets = np.kron(plus, plus), a + b, a - b, np.kron(minus, minus)
            two[f"two {angle}"] = [np.outer(ket, ket) for ket in kets]
    pair = qsd.mixture_pair(s, d0=d0, d1=d1)
    return qsd.MeasurementSet.from_povms(pair, one), qsd.MeasurementSet.from_povms(pair, one | two)


def kept(measurement, eps, q):
    return qsd.goa(qsd.MeasurementSet([measurement]), eps).copies(q)


@pytest.mark.parametrize("case", CASES, ids=urlencode)
def test_the_costs_are_those_of_the_core(page, case):
    settings = PAPER | case
    one, both = measurements(**settings)
    local, collective = (qsd.goa(allowed, settings["eps"], 3e-3) for allowed in (one, both))
    go(page, **settings)
    assert totals(page)[1:] == pytest.approx([local.copies(0.5), collective.copies(0.5)], rel=0.01)
    for q in PRIORS:
        shown = page.evaluate("q => view.solved.costs(q)", q)
        angle = shown.pop("fixedAngle", 0) % 90  # 90° on is the same measurement
        fixed = kept(one[angle], settings["eps"], q) if shown["fixed"] else 0
        core = {"fixed": fixed, "local": local.copies(q), "collective": collective.copies(q)}
        assert shown == pytest.approx(core, rel=0.01), q


def test_the_fixed_curve_has_the_best_whole_degree(page):
    settings = PAPER | {"eps": 0.05, "d1": 0.1}
    go(page, **settings)
    q, N = np.transpose(page.evaluate("view.solved.curves.fixed"))
    one, _ = measurements(**settings)
    telling = [m for m in one if abs(m.p0 - m.p1).max() > 0.02]
    assert N == pytest.approx(np.min([kept(m, 0.05, q) for m in telling], axis=0), rel=0.01)


def test_simulated_runs_take_the_stated_mean_and_err_as_allowed(page):
    go(page, eps=0.05, q=0.3, s=0.02)
    copies, wrong = np.transpose(
        page.evaluate(
            """range(1, 4000).map(seed => {
                const {collective: {nodes, choices}, T} = view.solved;
                const choose = L => choices[cellOf(nodes, L)];
                const {state, path} = simulatedRun(choose, view.q, T, Infinity, seeded(seed));
                return [path.at(-1)[0], (path.at(-1)[1] < 0) != state];
            })"""
        )
    )
    assert copies.mean() == pytest.approx(totals(page)[2], abs=4 * copies.std() / 4000**0.5)
    assert 0.03 < wrong.mean() < 0.06


def test_the_answers_to_the_questions(page):
    def fixed_cost(**settings):
        go(page, **settings)
        return totals(page)[0]

    assert fixed_cost() / fixed_cost(eps=0.01) == pytest.approx(2, rel=0.1)
    go(page, theta=7.5)
    assert page.locator("[data-figure=oneOutcomes] td:last-child").all_inner_texts() == ["0.5"] * 2
    assert abs(page.evaluate("view.solved.local.best(logit(0.95)).angle") - 15) < 5
    used = "L => view.solved.collective.best(L).copies"
    assert [page.evaluate(used, L) for L in (-9, -3, 3, 9)] == [1, 2, 2, 1]
    separate, joint = page.evaluate(
        """[oneCopy, twoCopies].map(kind => kind(view.solved.pair, 15).shifts)"""
    )
    assert joint[1] > sum(separate) > 0  # the symmetric outcome tells more than "one each"


@pytest.mark.parametrize(
    "fragment",
    [
        "eps=0&q=1&s=-1&d0=2&d1=NaN",
        "eps=&q=0x1&s=1e999&d0=0,5&tosses=2.5&%E0%A4%A&__proto__=1",
        "q=<img src=x onerror=console.log(1)>&<b>=1",
        "s=" + "1" * 50_000,
    ],
    ids=["ranges", "spellings", "markup", "long"],
)
def test_an_odd_address_gives_the_defaults(page, fragment):
    go(page, s=0)
    go(page, fragment)
    assert values(page) == ["0.0001", "0.5", "0.05", "0", "0"]
    assert page.locator("img").count() == 0 and page.url.endswith("#")


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({"s": 0.5}, "identical"),
        ({"d0": 1, "d1": 1}, "identical"),
        ({"s": 0.4999999}, "too alike"),
        ({"q": 0.999, "eps": 0.001}, "no photon is needed"),
    ],
)
def test_where_there_is_nothing_to_solve_a_sentence_says_so(page, settings, sentence):
    go(page, **settings)
    assert sentence in page.inner_text("#hero") and sentence in page.inner_text("#game")
    assert page.get_by_role("button", name="Measure").is_disabled()


def test_by_keyboard_and_through_a_link(page):
    go(page)
    page.get_by_role("button", name="New runs").first.focus()
    for _ in range(5):
        before = page.inner_html("#hero .cost")
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowRight")
        at_rest(page)
        assert page.inner_html("#hero .cost") != before
    assert page.url.endswith("#eps=0.0002&q=0.51&s=0.055&d0=0.001&d1=0.001")
    shown = values(page), totals(page)
    page.reload()
    assert (values(page), totals(page)) == shown


def test_the_picture_follows_a_drag_on_axes_that_hold_still(page):
    go(page)
    box = page.locator("#hero [name=s]").bounding_box()
    page.mouse.move(box["x"] + 0.125 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    before, ticks = totals(page), page.locator("#hero .cost text").all_text_contents()
    page.mouse.move(box["x"], box["y"] + box["height"] / 2, steps=3)
    at_rest(page)
    assert totals(page)[1] < before[1] / 2
    assert page.locator("#hero .cost text").all_text_contents() == ticks
    page.mouse.up()


def test_games_and_their_tally(page):
    go(page, eps=0.1, s=0, theta=45)
    words = page.locator("[data-figure=gameWords]")
    assert "passes (62.5" in words.inner_text() and "→ 0.4;" in words.inner_text()
    page.get_by_role("button", name="Measure").press("Enter")
    named = r"At 45°, the photon (passed. Your belief is 0\.4|was blocked. Your belief is 0\.67)\."
    assert re.match(named, words.inner_text())
    for player in "one photon", "a pair", "what is best":
        page.get_by_role("radio", name=player).check()
        page.get_by_role("button", name="Play to the end").click()
        assert re.search(
            r"Verdict after \d+ photons?: ρ., which is (right|wrong)", words.inner_text()
        )
        page.get_by_role("button", name="New game").click()
    lengths = [copies for copies, _ in page.evaluate("view.game.results")]
    tally = re.search(r"average (\S+) ± (\S+) over 3 games", page.inner_text("#game"))
    expected = np.mean(lengths), np.std(lengths, ddof=1) / 3**0.5
    assert tuple(map(float, tally.groups())) == pytest.approx(expected, abs=0.051)
    page.get_by_role("radio", name="one photon").check()
    go(page, theta=7.5)
    assert page.get_by_role("button", name="Play to the end").is_disabled()


def test_by_touch_on_a_phone(phone):
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    before, box = totals(phone), phone.locator("#hero [name=d1]").bounding_box()
    assert box["y"] + box["height"] < 640  # the sliders share the first screen with their picture
    fingers = phone.context.new_cdp_session(phone)
    for kind, x in ("touchStart", 8), ("touchMove", 40), ("touchMove", 80), ("touchEnd", None):
        points = [{"x": box["x"] + x, "y": box["y"] + box["height"] / 2}] if x else []
        fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    phone.wait_for_function("() => location.hash.includes('d1=')")
    assert totals(phone)[0] < before[0]
    phone.get_by_role("button", name="Play to the end").tap()
    assert "Verdict" in phone.inner_text("#game")


def test_the_runs_move(page):
    go(page)
    page.emulate_media(reduced_motion="no-preference")
    page.get_by_role("button", name="New runs").first.click()
    drawn = "[...document.querySelectorAll('#hero .run')].map(run => run.points.length).join()"
    page.wait_for_function(f"before => {drawn} != before", arg=page.evaluate(drawn))
    page.emulate_media(reduced_motion="reduce")


STEPS = ["coin", "photon", "stopping", "adapting", "pairs", "result", "game"]


def top_of(page, step):
    return page.locator(f"#{step}").bounding_box()["y"]


def test_a_step_has_an_anchor_that_keeps_the_settings(page):
    go(page, s=0.1)
    go(page, "game")
    assert page.url.endswith("#game&s=0.1") and top_of(page, "game") == pytest.approx(0, abs=2)
    page.get_by_role("link", name="5 Pairs").click()
    page.wait_for_function("() => step === 'pairs'")
    page.locator("#pairs [name=joint]").press("Home")
    at_rest(page)
    link = page.url
    assert link.endswith("#pairs&s=0.1&joint=-5")
    page.goto("about:blank")
    page.goto(link)
    assert page.url == link and values(page)[2] == "0.1"
    assert top_of(page, "pairs") == pytest.approx(0, abs=2)


def test_each_figure_says_what_was_changed_and_offers_the_way_back(page):
    go(page, theta=45)
    page.get_by_role("button", name="a short game").click()
    for place in "hero", "photon", "stopping", "adapting", "pairs", "game":
        assert re.search(r"ε\s=\s0.1, s\s=\s0\.", page.inner_text(f"#{place} .changes"))
    assert "never" in page.inner_text("#pairs table")
    page.locator("#pairs").get_by_role("button", name="Back to the paper's values").click()
    assert page.url.endswith("#pairs&theta=45")
    assert set(page.locator(".changes").all_inner_texts()) == {"At the paper's values."}


def test_the_useless_angle_is_a_stop_of_the_slider(page):
    go(page, theta=7)
    page.locator("#photon [name=theta]").press("ArrowRight")
    at_rest(page)
    assert page.url.endswith("theta=7.5")


@pytest.mark.parametrize("case", [{}, {"s": 0}, {"d1": 0.3}, {"d0": 0.3}], ids=urlencode)
def test_the_best_angle_does_not_wrap_round(page, case):
    go(page, **case)
    for strategy in "local", "collective":
        angles = page.evaluate(f"view.solved.{strategy}.choices.map(m => m.angle)")
        assert np.abs(np.diff(angles)).max() < 80


def test_each_preset_has_its_sentence_and_the_sentence_holds(page):
    def saving(name, reason):
        page.get_by_role("button", name=name).click()
        assert reason in page.inner_text(".reason")
        assert page.locator("[data-explains]:visible").count() == 1
        _, local, collective = totals(page)
        return 1 - collective / local

    go(page)
    usual = 1 - totals(page)[2] / totals(page)[1]
    assert saving("a far smaller error", "Runs are long") > usual + 0.02
    assert re.search(r"save 9\s%", page.inner_text("#hero"))
    assert saving("pure states", "no noise") < 0.01
    assert saving("a looser error", "One blocked photon") < 0.01
    assert page.evaluate("oneCopy(view.solved.pair, 15).shifts[1] >= view.solved.T")
    assert saving("one noisy state", "almost alike") < 0.01
    shifts = page.evaluate("twoCopies(view.solved.pair, view.costs.fixedAngle).shifts")
    assert shifts[1] == pytest.approx(shifts[2], rel=0.05)


def test_symmetric_and_singlet_add_up_to_the_unsplit_outcome(page):
    go(page)
    rows = page.locator("#pairs .split").all_inner_texts()
    symmetric, singlet, unsplit = (np.array(re.findall(r"[0-9.]+", row), float) for row in rows)
    assert symmetric[:2] + singlet[:2] == pytest.approx(unsplit[:2], abs=0.06)
    assert [symmetric[2], singlet[2], unsplit[2]] == [33, 1, 18]


def test_only_a_verdict_ends_in_a_dot(page):
    go(page)
    page.evaluate("view.played = 0.3, draw()")
    runs = page.locator("[data-figure=keptRuns]")
    verdicts, unfinished = runs.locator("circle").count(), runs.locator("polygon").count()
    assert verdicts and unfinished and verdicts + unfinished == 10
    page.evaluate("view.played = 0.01, draw()")
    assert runs.locator("circle").count() == 0
    page.evaluate("view.played = 1, draw()")


def test_the_games_slider_follows_what_is_best(page):
    go(page, q=0.9)
    slider = page.locator("#game [name=theta]")
    page.get_by_role("radio", name="what is best").check()
    for _ in range(3):
        angle = page.evaluate("(view.game.next(view) ?? view.game.last.m).angle")
        assert float(slider.input_value()) == 2 * angle != 60
        page.evaluate("ACTIONS.measure(), draw()")
    assert page.inner_text("#photon .value") == "30°"
    slider.press("ArrowRight")
    at_rest(page)
    assert page.get_by_role("radio", name="one photon").is_checked()


def test_a_step_fits_a_projector_with_large_labels(page):
    go(page, eps=1e-8, q=0.6, s=0.055, d0=0.001, d1=0.001)
    page.evaluate("all('details').forEach(answer => answer.open = true)")
    for step in STEPS:
        assert page.locator(f"#{step}").bounding_box()["height"] <= 720, step
    size = "text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a"
    assert min(page.evaluate(f"all('section text').map({size})")) >= 16
    page.evaluate("all('details').forEach(answer => answer.open = false)")


def test_printing_keeps_the_bars_and_whole_steps(page):
    go(page)
    page.emulate_media(media="print")
    style = "([selector, name]) => getComputedStyle(document.querySelector(selector))[name]"
    assert page.evaluate(style, [".bar i", "printColorAdjust"]) == "exact"
    for step in STEPS:
        assert page.evaluate(style, [f"#{step}", "breakInside"]) == "avoid"
        assert page.locator(f"#{step}").bounding_box()["height"] < 1000  # an A4 page's text
    page.emulate_media(media="screen")
