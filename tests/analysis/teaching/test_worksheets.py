"""Worksheets, read back as a teacher would read them."""

import re
from html import unescape
from itertools import pairwise

import pytest

from recatape.analysis.teaching import worksheet
from recatape.automaton import Cascade, LimitError, Machine, RecatapeError, load, load_as_given
from recatape.automaton.kinds import DFA, NFA, PDA, Turing
from recatape.automaton.turing import TuringMachine

FOUR = Cascade.uniform(4)


def text(html):
    return unescape(re.sub("<[^>]*>", "", html)).strip()


def answers(html):
    return [text(found) for found in re.findall('<span class="answer">(.*?)</span>', html)]


def rows(html):
    return [text(row) for row in re.findall("(?s)<tr.*?</tr>", html) if "<td>" in row]


def test_the_key_holds_the_states_and_rules_of_a_tape_traced_by_hand():
    sheet = worksheet(FOUR, tapes=["e2 d1 d2 d3"])
    traced = ["Q2", "ii", "Q2", "iii", "Q3", "i", "Q4", "i", "yes"]
    assert answers(sheet.html(key=True))[:9] == traced
    assert answers(sheet.html()) == []
    assert "yes" not in sheet.html()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sites", [4, 13])
def test_its_tapes_differ_use_every_rule_and_half_are_accepted(sites, seed):
    cascade = Cascade.uniform(sites)
    sheet = worksheet(cascade, seed=seed)
    assert len(set(sheet.tapes)) == 4
    assert sum(map(cascade.accepts, sheet.tapes)) == 2
    for tape in sheet.tapes:
        states = list(cascade.walk(tape))
        assert len(tape) == 12
        assert {(b > a) - (b < a) for a, b in pairwise(states)} == {-1, 0, 1}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("sites", [3, 4, 13])
def test_the_keys_routes_are_shortest_and_unlike_each_other(sites, seed):
    key = worksheet(Cascade.uniform(sites), seed=seed, tapes=["x"]).html(key=True)
    routes = [
        re.fullmatch(r"Q(.+) to Q(.+): (.*)", text(r)) for r in re.findall("<li>From(.*)", key)
    ]
    for here, there, tape in (route.groups() for route in routes):
        climb = [f"d{site}" for site in range(int(here), int(there))]
        assert tape.split() == (climb or [f"e{there}"])
    assert len({route[1] for route in routes}) == 3
    assert {route[3][0] for route in routes} == {"d", "e"}
    climbed = [symbol for route in routes for symbol in route[3].split() if symbol[0] == "d"]
    assert len(climbed) == len(set(climbed))


def test_a_seed_repeats_the_sheet_and_is_reported_when_drawn():
    drawn = worksheet(FOUR)
    assert worksheet(FOUR, seed=drawn.seed).html(key=True) == drawn.html(key=True)
    assert f"Sheet {drawn.seed}," in drawn.html()
    assert worksheet(FOUR, seed=1).tapes != worksheet(FOUR, seed=2).tapes


def test_a_turing_machines_key_lists_its_configurations():
    marker = TuringMachine(
        {("p", "a"): ("q", "A", "R"), ("q", "b"): ("p", "B", "R"), ("p", "□"): ("end", "□", "S")},
        "p",
        ["end"],
    )
    key = worksheet(marker, tapes=["ab", "aa"]).html(key=True)
    assert rows(key) == ["0pab", "1qAb", "2pAB□", "3endAB□", "0paa", "1qAa"]
    assert answers(key) == ["accepted", "rejected"]
    made_up = worksheet(marker, seed=1).tapes
    assert ("a", "b", "a", "b") in made_up
    assert {symbol for tape in made_up for symbol in tape} == {"a", "b"}


def test_a_run_that_outlasts_the_rows_is_still_running():
    assert answers(worksheet(load("busy-beaver"), tapes=[""]).html(key=True)) == ["still running"]


def test_a_machine_with_one_possible_tape_gets_one():
    assert worksheet(Machine({"only": {}}, "only"), squares=2).tapes == (("x", "x"),)


def test_names_stay_text():
    name = "<script>alert(1)</script>"
    machine = Machine({name: {"<img>": "b"}, "b": {"<img>": name}}, name, [name], name=name)
    key = worksheet(machine).html(key=True)
    assert not re.search("<script|<img", key)
    assert name in answers(key)


@pytest.mark.parametrize("key", ["sheet.html", "missing/key.html", "key.pdf"])
def test_a_bad_name_for_the_key_leaves_no_sheet(tmp_path, key):
    with pytest.raises(RecatapeError):
        worksheet(FOUR, tapes=1).save(tmp_path / "sheet.html", key=tmp_path / key)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("machine", "options", "kind", "message"),
    [
        (Cascade.uniform(10**6), {}, LimitError, "states on a worksheet"),
        (FOUR, {"tapes": 10**9}, LimitError, "tapes on a worksheet"),
        (FOUR, {"squares": 10**9}, LimitError, "squares in a worksheet"),
        (FOUR, {"tapes": ["x " * 1000]}, LimitError, "tape 1: 1,000 squares"),
        (FOUR, {"tapes": 0}, RecatapeError, "whole number ≥ 1"),
        (FOUR, {"tapes": "e1 d1"}, RecatapeError, "a list of tapes"),
        (FOUR, {"tapes": ["x", "e1 d9"]}, RecatapeError, "tape 2: .*square 2: 'd9'"),
    ],
)
def test_what_does_not_fit_a_sheet_is_refused(machine, options, kind, message):
    with pytest.raises(kind, match=message):
        worksheet(machine, **options)


def test_a_complete_automatons_sheet_speaks_of_staying_only_for_an_idle_square():
    parity = Machine({"even": {"a": "odd"}, "odd": {"a": "even"}}, "even", ["even"])
    assert "stays" not in worksheet(parity, tapes=["a a"]).html()
    assert "On x it stays" in worksheet(parity, tapes=["a x"]).html()


ENDS_IN_AB = NFA({"q0": {"a": ["q0", "q1"], "b": "q0"}, "q1": {"b": "q2"}}, "q0", ["q2"])


@pytest.mark.parametrize(
    ("machine", "word", "expected"),
    [
        (ENDS_IN_AB, "aab", ["{q0, q1}", "{q0, q1}", "{q0, q2}", "yes", "q0 → q0 → q1 → q2"]),
        (NFA({"p": {"": "q"}, "q": {"a": "q"}}, "p"), "ab", ["{p, q}", "{q}", "∅", "no", "none"]),
        (DFA({"p": {"a": "q"}, "q": {"b": "p"}}, "p", ["q"]), "aab", ["q", "–", "–", "no"]),
        (load_as_given("edge-detector"), "011", ["low", "0", "high", "1", "high", "0"]),
        (load_as_given("mod-three"), "10", ["r0", "0", "r1", "1", "r2", "2"]),
    ],
)
def test_a_finite_machines_key_is_the_trace_done_by_hand(machine, word, expected):
    sheet = worksheet(machine, tapes=[word])
    assert answers(sheet.html(key=True).partition("Write a word")[0]) == expected
    assert answers(sheet.html()) == []


def test_a_pushdown_automatons_key_shows_the_accepting_branch_with_its_stack():
    key = worksheet(load_as_given("palindromes"), tapes=["aa", "ab"]).html(key=True)
    assert rows(key)[:5] == ["0pushaaZ", "1pushaaZ", "2popaaZ", "3popλZ", "4endλZ"]
    assert answers(key) == ["accepted", "rejected"]


def test_a_pushdown_automaton_with_endless_branches_is_decided_in_the_key():
    grows = PDA([("p", "", "", "p", "A"), ("p", "a", "B", "q", "")], "p", ["q"])
    forks = PDA([*grows.arrows, ("p", "", "", "r", "")], "p", ["q"])
    assert answers(worksheet(forks, tapes=["a"]).html(key=True)) == ["rejected"]


def test_a_grammars_sheet_has_words_of_both_sorts_and_only_the_key_derives_them():
    sheet = worksheet(load("anbn-grammar"), seed=1)
    balanced = [
        word == ("a",) * (len(word) // 2) + ("b",) * (len(word) // 2) for word in sheet.tapes
    ]
    assert sorted(balanced) == [False, False, True, True]
    assert answers(sheet.html(key=True)) == ["yes" if each else "no" for each in balanced]
    assert sheet.html(key=True).count("S ⇒ aSb ⇒") == sheet.html(key=True).count("<svg") == 2
    assert "⇒" not in sheet.html()


def test_a_key_has_a_column_for_each_tape():
    copy = Turing([("p", "a□", "p", "ab", "RR"), ("p", "□□", "q", "~~", "SL")], "p", ["q"], tapes=2)
    assert rows(worksheet(copy, tapes=["a"]).html(key=True)) == ["0pa□", "1pa□b□", "2qa□b□"]


@pytest.mark.parametrize("squares", [12, 40])
def test_a_turing_machines_words_hold_none_of_its_markers(squares):
    rules = "s a r X R,r a r a R,r Y r Y R,r b l Y L,l a l a L,l Y l Y L,l X s X R,s Y c Y R"
    rules += ",c Y c Y R,c □ yes □ S"
    anbn = Turing([rule.split() for rule in rules.split(",")], "s", ["yes"])
    words = ["".join(word) for word in worksheet(anbn, seed=1, squares=squares).tapes]
    assert set("".join(words)) == {"a", "b"}
    assert {"ab", "aabb", "aaabbb"} & set(words)


@pytest.mark.parametrize("name", ["third-from-end", "identifier", "anbn", "guess-substring"])
def test_half_of_a_course_machines_words_are_accepted_and_nothing_is_said_of_rates(name):
    machine = load_as_given(name)
    sheet = worksheet(machine, seed=1)
    assert sorted(map(machine.accepts, set(sheet.tapes))) == [False, False, True, True]
    assert not re.search(r"\brates?\b|illustrative", sheet.html(key=True))


@pytest.mark.parametrize("machine", [ENDS_IN_AB, ENDS_IN_AB.to_machine()], ids=["NFA", "its DFA"])
def test_every_empty_box_has_room_for_the_longest_answer(show, machine):
    sheet = worksheet(machine, seed=1)
    printed = """all => all.map((span) => {
        const range = document.createRange();
        range.selectNodeContents(span);
        return range.getBoundingClientRect().width;
    })"""
    longest = max(show(sheet.html(key=True)).eval_on_selector_all("div > .answer", printed))
    boxes = show(sheet).eval_on_selector_all(
        ".squares div > :empty", "a => a.map(b => b.offsetWidth)"
    )
    assert len(boxes) == 48
    assert min(boxes) > 1.2 * longest


def test_the_key_of_a_machine_with_only_outputs_lists_them_and_gives_no_verdict():
    flip = Machine({0: {"a": 1}, 1: {"a": 0}}, 0, outputs={0: "even", 1: "odd"})
    key = worksheet(flip, tapes=["a x"]).html(key=True)
    assert answers(key.partition("Write a tape")[0]) == ["0", "even", "1", "odd", "1", "odd"]
