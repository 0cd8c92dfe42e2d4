"""The player, driven in headless Chromium as a learner would drive it."""

from itertools import islice

import numpy as np
import pytest
from scipy.stats import chisquare

from recatape.analysis.teaching import player
from recatape.automaton import Cascade, LimitError, Machine, RecatapeError, load, load_as_given
from recatape.automaton.turing import TuringMachine
from recatape.tapes import Tape, random_tape

FOUR = Cascade.from_sequence("(TAC)4")
WORD = "e2 x d1 d3 e3 d2 e0 d0 d1 d2 d3"
# Traced by hand from the paper's rules.
STATES = [4, 2, 2, 2, 2, 2, 3, 0, 1, 2, 3, 4]
EVEN = Machine({"even": {"a": "odd"}, "odd": {"a": "even"}}, "even", ["even"], alphabet="ab")
FLIP = TuringMachine(
    {("go", "0"): ("go", "1", "R"), ("go", "1"): ("go", "0", "R"), ("go", "□"): ("end", "□", "L")},
    "go",
    ["end"],
)
EVERY_STEP = """(steps) => {
    const seen = [];
    for (let step = 0; step <= steps; step++) {
        const squares = [...document.querySelectorAll(".square")]
            .map((square) => square.firstChild?.textContent ?? "");
        const middle = squares.length >> 1;
        const state = document.getElementById("state").textContent;
        seen.push([state, squares.slice(middle - 3, middle + 4)]);
        document.getElementById("forward").click();
    }
    return seen;
}"""


def position(page):
    return int(page.input_value("#position").replace(",", ""))


def go_to(page, square):
    page.fill("#position", str(square))
    page.press("#position", "Enter")


def type_tape(page, text):
    page.fill("#typed", text)
    page.press("#typed", "Enter")


def histogram(page, column):
    return page.eval_on_selector_all("#histogram g", f"rows => rows.map(g => +g.dataset.{column})")


@pytest.mark.parametrize("name", ["cascade", "proofreading"])
def test_its_states_are_the_python_heads_on_the_same_tape(show, name):
    machine = Cascade.uniform(5, 1.0, 0.3) if name == "cascade" else load(name)
    tape = random_tape(machine, 150, seed=1, dt=1 / machine.total_rate)
    seen = show(player(machine, tape)).evaluate(EVERY_STEP, len(tape))
    assert [state for state, _ in seen] == [machine.label(q) for q in machine.walk(tape)]
    assert [squares[3] for _, squares in seen] == [*tape, ""]
    assert len({state for state, _ in seen}) == len(machine.states)


def test_a_turing_machines_states_and_tape_are_pythons_at_every_step(show):
    beaver = load("busy-beaver")
    page = show(player(beaver))
    expected = []
    for now in islice(beaver.configurations(), 200):
        cells = dict(enumerate(now.tape, now.first))
        expected.append([now.state, [cells.get(now.head + i, beaver.blank) for i in range(-3, 4)]])
    assert page.evaluate(EVERY_STEP, 107) == expected
    assert page.inner_text("#length") == "of 107"
    assert "Accepted" in page.inner_text("#verdict")
    go_to(page, 40)
    assert page.evaluate(EVERY_STEP, 0) == [expected[40]]


def test_a_turing_machine_that_runs_out_of_budget_is_not_called_rejected(show):
    page = show(player(FLIP, "0101", budget=4))
    page.keyboard.press("End")
    assert page.inner_text("#verdict") == "… Did not halt within 4 steps"
    type_tape(page, "011")
    page.keyboard.press("End")
    assert page.inner_text("#verdict") == "✓ Accepted in end"


def test_a_turing_machines_wildcard_takes_a_symbol_that_it_does_not_name(show):
    skip = TuringMachine({("go", "a"): ("go", "a", "R")}, "go", otherwise={"go": ("go", None, "R")})
    page = show(player(skip))
    type_tape(page, "za")
    page.keyboard.press("End")
    assert (position(page), page.inner_text("#verdict")) == (2, "✗ Rejected: go has no rule for □")


def test_all_views_show_the_same_moment(show):
    page = show(player(FOUR, WORD))
    go_to(page, 7)
    assert page.inner_text("#state") == "Q0"
    assert page.inner_text("#rule") == "Rule (ii)"
    assert page.get_attribute("#rules .on", "data-rule") == "ii"
    assert "state-0" in page.get_attribute("#diagram .current", "class")
    assert page.locator(".taken").count() == page.locator(".move-3-0").count() > 0
    assert page.locator(".monomer.bound").count() == 4
    assert [page.locator(f"#trace .{tone}").count() for tone in ("leave", "land")] == [1, 2]
    assert histogram(page, "share") == pytest.approx(np.bincount(STATES[1:8], minlength=5) / 7)
    assert (page.inner_text("#words"), page.inner_text("#word-count")) == ("2·3·0", "0 words")
    go_to(page, 11)
    assert page.locator(".monomer.bound").count() == 0
    assert (page.inner_text("#words"), page.inner_text("#word-count")) == ("2·3·0·1·2·3", "1 word")
    assert page.inner_text("#verdict") == "✓ Accepted in Q4"


def test_it_says_which_rule_applied_and_why(show):
    page = show(player(FOUR, WORD))
    for rule, why in [
        ("ii", "Read e2 in Q4: RecA lands on vacant site 2"),
        ("iii", "Read x in Q2: nothing happens"),
        ("iii", "site 1 has no monomer to lose"),
        ("iii", "site 3 is not at the filament’s 5′ end"),
        ("iii", "site 3 is already covered, so the machine stays in Q2."),
        ("i", "leaves site 2, so the machine enters Q3."),
    ]:
        page.keyboard.press("ArrowRight")
        assert page.inner_text("#rule") == f"Rule ({rule})"
        assert why in page.inner_text("#sentence")


@pytest.mark.parametrize("by", ["button", "key"])
def test_stepping_and_skipping_go_where_they_say(show, by):
    page = show(player(FOUR, WORD))
    for button, key, square in [
        ("back", "ArrowLeft", 0),
        ("forward", "ArrowRight", 1),
        ("next", "Shift+ArrowRight", 6),
        ("next", "PageDown", 7),
        ("previous", "PageUp", 6),
        ("back", "ArrowLeft", 5),
        ("previous", "Shift+ArrowLeft", 1),
        ("rewind", "Home", 0),
    ]:
        page.click(f"#{button}") if by == "button" else page.keyboard.press(key)
        assert (position(page), page.inner_text("#state")) == (square, f"Q{STATES[square]}")


def test_the_scrubber_reaches_every_part_of_a_short_and_a_long_tape(show):
    page = show(player(FOUR, WORD, squares=50_000))
    page.fill("#scrub", "8")
    assert (position(page), page.inner_text("#state")) == (8, "Q1")
    page.click("#draw")
    for stop, square in [("1", 1), ("1000", 50_000), ("0", 0)]:
        page.fill("#scrub", stop)
        assert position(page) == square
    go_to(page, "nowhere")
    assert position(page) == 0


def test_it_plays_at_the_chosen_speed_pauses_and_stops_at_the_end(browser, tmp_path):
    player(FOUR, seed=1, squares=20_000).save(tmp_path / "player.html")
    page = browser.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.clock.install(time=0)
    page.goto((tmp_path / "player.html").as_uri())
    page.clock.pause_at(3600)
    page.fill("#speed", "0")
    page.keyboard.press("Space")
    page.clock.run_for(3500)
    assert (page.inner_text("#speed-text"), position(page)) == ("1 /s", 4)
    page.keyboard.press("Space")
    page.clock.run_for(2000)
    assert position(page) == 4
    for key in "++++++++++++-":
        page.keyboard.press(key)
    page.dispatch_event("#play", "click")
    page.clock.run_for(500)
    assert page.inner_text("#speed-text") == "5,000 /s"
    assert 2500 - 2 * 80 <= position(page) - 4 <= 2501  # A frame of 16 ms is 80 squares.
    page.fill("#speed", page.get_attribute("#speed", "max"))
    page.clock.run_for(500)
    assert (position(page), page.get_attribute("#play", "aria-label")) == (20_000, "Play")
    assert errors == []
    page.close()


@pytest.mark.parametrize(
    ("machine", "text"),
    [
        (FOUR, "E_1, d₁;X  d_{2}"),
        (EVEN, "aab,a x"),
        (load("binder"), "on off"),
        (load("binder"), "onoff,xon"),
    ],
)
def test_a_typed_tape_is_read_as_python_reads_it(show, machine, text):
    page = show(player(machine, squares=10))
    page.keyboard.press("t")
    page.keyboard.insert_text(text)
    page.click("#load")
    tape = Tape.parse(text, machine)
    assert [squares[3] for _, squares in page.evaluate(EVERY_STEP, len(tape))] == [*tape, ""]
    assert page.inner_text("#verdict").startswith("✓" if machine.accepts(tape) else "✗")


def test_a_bad_typed_symbol_gets_a_message_and_loses_nothing(show):
    page = show(player(FOUR, WORD))
    go_to(page, 6)
    type_tape(page, "e1 d1 d4")
    expected = "Square 3: “d4” is not a symbol of a 4-site cascade (d0…d3, e0…e3, x)."
    assert page.inner_text("#message") == expected
    assert (position(page), page.input_value("#typed")) == (6, "e1 d1 d4")
    type_tape(page, "")
    assert (page.inner_text("#message"), page.inner_text("#length")) == ("", "of 0")
    page.click("#given")
    assert page.inner_text("#length") == "of 11"


def test_a_seed_repeats_its_tape_and_a_new_tape_differs(show):
    def shares(page):
        page.keyboard.press("End")
        return histogram(page, "share")

    first, again, other = (shares(show(player(FOUR, seed=s, squares=9999))) for s in (1, 1, 2))
    page = show(player(FOUR, seed=1, squares=9999))
    page.keyboard.press("r")
    assert other != first == again != shares(page)


def test_its_random_tapes_hold_each_symbol_as_often_as_the_rates_say(show):
    rates = {"a": 1.0, "b": 0.01, "c": 3.0, "d": 0.5}
    last = Machine({state: {s: s for s in rates} for state in rates}, "a", rates=rates)
    page = show(player(last, seed=1))
    page.keyboard.press("End")
    # The state is the last letter read, and outlasts the x's, which are half of all squares. Its
    # correlation at lag k is 2⁻ᵏ, which triples the variance: a third of the squares count.
    expected = np.array(list(rates.values())) / sum(rates.values())
    counts = np.array(histogram(page, "share")) * 1e6 / 3
    assert chisquare(counts, expected * counts.sum()).pvalue > 1e-3


def test_the_slider_changes_both_the_tape_and_the_exact_steady_state(show):
    page = show(player(Cascade.from_sequence("(TAC)13"), seed=1))
    page.keyboard.press("End")
    for stop, label, ratio in [("12", "100 nM", 0.00064 / 0.044), ("18", "1 µM", 0.0064 / 0.044)]:
        page.fill("#reca", stop)
        exact = -np.diff(np.cumprod(1 / (1 + ratio * np.arange(14))), append=0)
        assert (page.inner_text("#reca-text"), position(page)) == (label, 10**6)
        assert histogram(page, "exact") == pytest.approx(exact, rel=1e-9)
        # The tape holds some 2,000 scans at 100 nM, so the largest share's error is near 0.01.
        assert histogram(page, "share") == pytest.approx(exact, abs=0.04)


def test_predicting_hides_the_answer_marks_the_guess_and_keeps_the_score(show):
    page = show(player(FOUR, WORD))
    page.keyboard.press("p")
    assert page.inner_text("#why") == "The machine is in Q4 and reads e2. Which state comes next?"
    page.click("#choices button >> nth=2")
    assert (page.inner_text("#mark"), page.inner_text("#state")) == ("✓ Right", "Q2")
    page.keyboard.press("Enter")
    assert page.locator(".taken, #rules .on").count() == 0
    page.click("#diagram .state-3")
    assert (page.inner_text("#mark"), page.inner_text("#score")) == ("✗ Not Q3", "1 of 2 right")
    assert page.inner_text("#choices .answer") == "Q2"
    page.click("#predict")
    assert page.is_hidden("#quiz")


def test_on_a_long_tape_predicting_skips_the_idle_squares_and_no_move(show):
    page = show(player(FOUR, seed=1, squares=20_000))
    page.keyboard.press("p")
    state = 4
    for _ in range(6):
        _, _, _, _, here, _, _, symbol, *_ = page.inner_text("#sentence").split()
        assert (here, symbol[0] in "de") == (f"Q{state}", True)
        state = FOUR.step(state, symbol.rstrip("."))
        page.locator("#choices button").nth(state).press("Enter")
        page.keyboard.press("Enter")
    assert page.inner_text("#score") == "6 of 6 right"


def test_help_and_full_screen_open_and_close(show):
    page = show(player(FOUR, WORD))
    page.click("#help")
    assert page.is_visible("#keys")
    page.click("#close")
    assert page.is_hidden("#keys")
    for mode in (":fullscreen", ":not(:fullscreen)"):
        page.click("#fullscreen")
        page.locator(f"html{mode}").wait_for()


@pytest.mark.parametrize("machine", [FOUR, Cascade.uniform(26), EVEN, FLIP], ids=repr)
def test_it_fits_a_projector_whole_and_a_phone_across(show, machine):
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    page = show(player(machine, ""))
    assert page.evaluate(size) == [1280, 720]
    assert page.locator("#strand").count() == isinstance(machine, Cascade)
    page = show(player(machine, ""), 390, 844)
    assert page.evaluate(size)[0] == 390
    for always_in_sight in ("#play", "#diagram .current"):
        box = page.locator(always_in_sight).bounding_box()
        assert 0 <= box["x"] <= 390 - box["width"]
        assert 0 <= box["y"] <= 844 - box["height"]


@pytest.mark.parametrize("slider", ["#reca", "#speed", "#scrub"])
def test_after_a_click_on_a_slider_a_clicker_still_moves_the_tape(show, slider):
    page = show(player(FOUR, seed=1, squares=20_000))
    page.click(slider, position={"x": 30, "y": 12})
    for key in ("PageDown", "ArrowRight"):
        before, settings = position(page), [page.input_value(s) for s in ("#reca", "#speed")]
        page.keyboard.press(key)
        assert position(page) > before
        assert [page.input_value(s) for s in ("#reca", "#speed")] == settings


def test_a_slider_reached_by_keyboard_keeps_its_arrows_but_not_page_down(show):
    page = show(player(FOUR, seed=1, squares=20_000))
    page.focus("#reca")
    page.keyboard.press("ArrowRight")
    assert (page.inner_text("#reca-text"), position(page)) == ("150 nM", 0)
    for control in ("#reca", "#typed"):
        before = position(page)
        page.press(control, "PageDown")
        assert (page.inner_text("#reca-text"), position(page) > before) == ("150 nM", True)


def test_a_random_tape_soon_makes_its_first_move_however_long_the_wait(browser, tmp_path):
    player(Cascade.from_sequence("(TAC)13"), seed=1).save(tmp_path / "player.html")
    page = browser.new_page()
    page.clock.install(time=0)
    page.goto((tmp_path / "player.html").as_uri())
    page.clock.pause_at(3600)
    page.keyboard.press("PageDown")
    first_move = position(page)
    assert first_move > 200  # Ten seconds at the tape's usual speed.
    page.keyboard.press("Home")
    page.keyboard.press("Space")
    page.clock.run_for(1300)
    assert first_move <= position(page) < first_move + 20
    page.close()


def test_a_random_tape_ends_with_no_verdict_and_a_typed_one_with_one(show):
    page = show(player(Cascade.uniform(2, 0.0, 1.0), seed=1, squares=500))
    page.keyboard.press("End")
    assert page.inner_text("#verdict") == "End of the random tape, in Q0"
    type_tape(page, "e0")
    page.keyboard.press("End")
    assert page.inner_text("#verdict") == "✗ Not accepted: the tape ends in Q0"


@pytest.mark.parametrize(
    ("machine", "tape", "step", "rule"),
    [
        (load("busy-beaver"), "", 1, "0 → 1, R"),
        (load("busy-beaver"), "", 3, "1 → 1, L"),
        (Machine({0: {"a": 1, "b": 1}}, 0, rates={"a": 1, "b": 2}), "b", 1, "b"),
    ],
)
def test_of_two_rules_on_one_arrow_only_the_one_used_lights_up(show, machine, tape, step, rule):
    page = show(player(machine, tape))
    go_to(page, step)
    assert "".join(page.locator(".taken").all_text_contents()) == rule
    assert page.locator(".taken path").count() == 1


@pytest.mark.parametrize("size", [(1280, 720), (390, 844)])
def test_the_beavers_history_ends_with_all_thirteen_ones(show, size):
    page = show(player(load("busy-beaver")), *size)
    page.keyboard.press("End")
    ones = page.eval_on_selector_all("#trace .symbol", "all => all.map(t => t.getAttribute('y'))")
    assert ones.count(ones[-1]) == 13
    last, card = page.locator("#trace .symbol").last, page.locator("#history").bounding_box()
    assert last.bounding_box()["x"] < card["x"] + card["width"]


def test_a_history_that_is_too_wide_shows_where_it_is_cut(show):
    page = show(player(FLIP, "01" * 100))
    go_to(page, 100)
    assert page.locator("#trace text").all_text_contents()[-1] == "…"


def test_sites_star_and_axes_are_labelled(show):
    page = show(player(FOUR, WORD))
    labels = page.locator("#strand text").all_text_contents()
    assert {"site", "bases", "3", "TAC"} <= set(labels)
    assert "3 TAC" not in labels
    assert "fluorescent dye" in page.inner_text("#molecule h2")
    upright, across = page.locator("#trace .title").all_text_contents()
    assert (upright, across.split(",")[0]) == ("state", "squares read")


@pytest.mark.parametrize("button", ["#load", "#draw", "#given"])
def test_on_a_phone_a_new_tape_comes_into_sight(show, button):
    page = show(player(FOUR, WORD, squares=500), 390, 844)
    page.fill("#typed", "e1 d1")
    page.locator("footer").scroll_into_view_if_needed()
    assert page.locator("#tape").bounding_box()["y"] < 0
    page.click(button)
    assert 0 <= page.locator("#tape").bounding_box()["y"] < 400


def test_it_is_dark_when_the_system_is_and_the_button_switches(show):
    def lightness(selector, part):
        color = page.eval_on_selector(selector, f"node => getComputedStyle(node).{part}")
        return np.mean([int(value) for value in color[4:-1].split(",")]) / 255

    page = show(player(FOUR, WORD), scheme="dark")
    for dark in (True, False):
        grounds = lightness("body", "backgroundColor"), lightness(".state-0 circle", "fill")
        assert [ground < 0.2 for ground in grounds] == [dark, dark]
        assert (lightness(".state-0 text", "fill") > 0.8) == dark
        page.click("#theme")


@pytest.mark.parametrize(
    ("name", "tape", "options"),
    [
        ("cascade", "e1 x d1 d5", {"scheme": "dark"}),
        ("cascade", "e1 x d1 d5", {"width": 390, "height": 844}),
        ("palindromes", "abxa", {}),
        ("third-from-end", "abb", {"width": 390, "height": 844, "scheme": "dark"}),
    ],
)
def test_axe_finds_no_fault(show, need, name, tape, options):
    axe = need("axe_playwright_python.sync_playwright").Axe()
    page = show(player(load_as_given(name), tape), **options)
    for key in ("p", "End"):
        page.keyboard.press(key)
    assert axe.run(page).response["violations"] == []


def test_names_stay_text(show):
    name, symbol = "</script><img src=x onerror=alert(1)>", "<b>{next}&amp;"
    machine = Machine({name: {symbol: "__proto__"}}, name, name=name, notes=[name])
    page = show(player(machine, [symbol]))
    page.keyboard.press("End")
    assert page.inner_text("h1") == name
    assert page.inner_text("#sentence") == f"Read {symbol} in {name}: the machine enters __proto__."
    assert page.inner_text("#verdict") == "The tape ends in __proto__"
    assert page.locator("img").count() == 0


def test_players_in_one_notebook_do_not_clash_and_size_their_frames(show):
    frames = [player(FOUR, WORD), player(FOUR, "e0"), player(EVEN, "a")]
    first, second, hidden = (each._repr_html_() for each in frames)
    page = show(
        f"<!doctype html><meta charset=utf-8>{first}{second}<div hidden>{hidden}</div>", 900
    )
    one, two, _ = (page.frame_locator(f"iframe >> nth={i}") for i in range(3))
    two.locator("#forward").click()
    assert [frame.locator("#state").inner_text() for frame in (one, two)] == ["Q4", "Q0"]
    assert two.locator("html").evaluate("html => html.scrollHeight - innerHeight") == 0
    inside = two.locator("#player").bounding_box()["height"]
    assert page.locator("iframe >> nth=1").bounding_box()["height"] == pytest.approx(inside, abs=3)


def test_a_machine_that_forks_does_not_promise_one_tape_the_steady_state():
    coin = Machine({"tossed": {"h": "heads", "t": "tails"}}, "tossed")
    assert "exact mean over all tapes" in player(coin).html()
    assert "exact steady state</span>" in player(coin, start="heads").html()


@pytest.mark.parametrize(
    ("arguments", "options", "kind", "message"),
    [
        ([Cascade.uniform(10**6)], {}, LimitError, "1,000,001 states in the player"),
        ([FOUR, random_tape(FOUR, 10**14)], {}, LimitError, "play a shorter tape"),
        ([FOUR], {"squares": 10**9}, LimitError, "squares or steps in the player"),
        ([FOUR], {"budget": 5}, RecatapeError, "for Turing machines"),
        ([FOUR], {"start": 5}, RecatapeError, "not a state"),
        ([FLIP], {"seed": 1}, RecatapeError, "no random tape"),
        ([FLIP, "012"], {}, RecatapeError, "square 3: '2' is not a symbol"),
        (["binder"], {}, RecatapeError, "not a machine"),
    ],
)
def test_what_it_cannot_play_is_refused(arguments, options, kind, message):
    with pytest.raises(kind, match=message):
        player(*arguments, **options)
