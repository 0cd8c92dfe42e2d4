import pickle
import re
from itertools import pairwise, product

import pytest
from automata.fa.nfa import NFA as PeerNFA
from hypothesis import given
from hypothesis import strategies as st

from recatape.automaton import Cascade, LimitError, RecatapeError
from recatape.automaton.kinds import DFA, NFA, PDA, Mealy, Moore, Regex, Turing, as_automaton

WORDS = ["".join(word) for n in range(5) for word in product("ab", repeat=n)]
STATE = st.integers(0, 3)


def moves(labels):
    return st.lists(st.tuples(STATE, labels, STATE), max_size=9)


@given(moves(st.sampled_from(["a", "b", ""])), st.sets(STATE))
def test_an_nfa_has_the_live_states_and_the_verdicts_of_automata_lib(rows, finals):
    table = {state: {} for state in range(4)}
    for state, label, to in rows:
        table[state].setdefault(label, set()).add(to)
    peer = PeerNFA(
        states=set(table),
        input_symbols=set("ab"),
        transitions=table,
        initial_state=0,
        final_states=finals,
    )
    ours = NFA(rows, 0, finals, states=range(4), alphabet="ab")
    for word in WORDS[::2]:
        assert ours.accepts(word) == peer.accepts_input(word) == ours.to_machine().accepts(word)
        theirs = peer.read_input_stepwise(word)
        live = [set(next(theirs)) for _ in range(len(word) + 1)]
        assert [set(step.states) for step in ours.steps(word)] == [s for s in live if s]


@given(moves(st.text("ab", max_size=3)), st.sets(STATE))
def test_long_labels_agree_with_brute_force_and_the_branch_spells_the_word(rows, finals):
    machine = NFA(rows, 0, finals, states=range(4), alphabet="ab")
    for word in WORDS:
        places = [(0, word)]
        for state, rest in places:
            ends = {(to, rest[len(s) :]) for q, s, to in rows if q == state and rest.startswith(s)}
            places += ends.difference(places)
        run = machine.run(word)
        assert run.accepted == any((state, "") in places for state in finals)
        if run.accepted:
            taken = [(a.state, "".join(b.arrow.read), b.state) for a, b in pairwise(run.branch)]
            assert set(taken) <= set(rows)
            assert "".join(label for _, label, _ in taken) == word
            assert (run.branch[0].state, run.branch[-1].state in finals) == (0, True)


@given(st.dictionaries(st.tuples(STATE, st.sampled_from("ab")), STATE), st.sets(STATE), st.data())
def test_partial_dfas_and_transducers_follow_their_tables(table, finals, data):
    prints = {key: data.draw(st.text("01", max_size=2)) for key in [*table, *range(4)]}
    rows = [(state, symbol, to) for (state, symbol), to in table.items()]
    shape = {"states": range(4), "alphabet": "ab"}
    dfa, stays = DFA(rows, 0, finals, **shape), DFA(rows, 0, finals, unlisted="stay", **shape)
    mealy = Mealy([(*row, prints[row[:2]]) for row in rows], 0, **shape)
    moore = Moore(rows, 0, outputs={state: prints[state] for state in range(4)}, **shape)
    for word in WORDS[::3]:
        path, lazy = [0], 0
        for symbol in word:
            if (path[-1], symbol) not in table:
                break
            path.append(table[path[-1], symbol])
        for symbol in word:
            lazy = table.get((lazy, symbol), lazy)
        whole = len(path) > len(word)
        assert dfa.accepts(word) == (whole and path[-1] in finals)
        assert stays.run(word).final_state == lazy
        assert mealy.run(word).output == tuple(map(prints.get, zip(path[:-1], word, strict=False)))
        assert moore.run(word).output == tuple(map(prints.get, path))
        assert mealy.accepts(word) == moore.accepts(word) == whole


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "()", "[ab]", "[a-b]"]),
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{})".format, inner, inner)
        | st.builds("({}){}".format, inner, st.sampled_from([*"*+?", "{2}", "{0,2}", "{1,}"]))
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_an_expression_matches_what_pythons_re_matches(text):
    regex = Regex(text)
    again = Regex(str(regex.expression))
    for word in WORDS:
        assert regex.accepts(word) == again.accepts(word) == bool(re.fullmatch(text, word))


@pytest.mark.parametrize(
    ("text", "jflap", "yes", "no"),
    [
        ("a ∪ λ", False, ["a", ""], ["aa"]),
        ("a∅|b", False, ["b"], ["a", ""]),
        (r"\*\|\d", False, ["*|7"], ["*"]),
        ('"on" ("off" "on")*', False, ["on", "on, off, on", "onoffon"], ["on off"]),
        ("(a+b)*c+!", True, ["", "abc", "c"], ["ab", "cc"]),
        ("a|b", True, ["a|b"], ["a"]),
    ],
)
def test_the_notations_of_textbooks_and_of_jflap(text, jflap, yes, no):
    regex = Regex(text, jflap=jflap)
    assert [regex.accepts(word) for word in [*yes, *no]] == [True] * len(yes) + [False] * len(no)


def test_a_plus_that_may_be_meant_as_a_choice_is_noted():
    assert "write |" in Regex("(a+b)*").notes[0]
    assert not Regex("(a|b)+").notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a(b", "character 2: this \\( is never closed"),
        ("a)", "closes no bracket"),
        ("*a", "follows nothing"),
        ("[b-a]", "backwards"),
        ("a{3,2}", "smaller count"),
        ("a^b", "out of place"),
        (r"\w", "not supported"),
    ],
)
def test_a_fault_in_an_expression_is_named(text, message):
    with pytest.raises(RecatapeError, match=message):
        Regex(text)


@pytest.mark.parametrize("text", ["(" * 5000, "a" + "*" * 5000, "((a{999}){999}){999}"], ids=len)
def test_a_huge_expression_stops_at_a_limit(text):
    with pytest.raises(LimitError):
        Regex(text)


def test_a_long_label_is_one_step_and_is_underway_meanwhile():
    machine = NFA([("p", "ab", "r"), ("p", "a", "q")], "p", ["r"])
    steps = [(s.states, [a.target for a in s.underway]) for s in machine.steps("ab")]
    assert steps == [(("p",), []), (("q",), ["r"]), (("r",), [])]


def test_a_symbol_of_several_characters_is_listed_in_the_alphabet():
    rows = [("p", "on", "q"), ("q", "off", "p")]
    assert DFA(rows, "p", alphabet=["on", "off"]).word("on off") == ("on", "off")
    assert DFA(rows, "p").word("on off") == tuple("onoff")


@pytest.mark.parametrize(
    "rows", [[(0, "a", 0), (0, "a", 1)], [(0, "a", 0), (0, "ab", 0)], [(0, "", 0)]]
)
def test_a_dfa_refuses_a_choice(rows):
    with pytest.raises(RecatapeError, match="make it an NFA"):
        DFA(rows, 0)


def test_a_machine_is_immutable_and_can_be_pickled():
    machine = DFA({"p": {"[0-9]": "p"}}, "p", ["p"])
    with pytest.raises(AttributeError):
        machine.start = "q"
    assert machine.accepts("42")
    assert pickle.loads(pickle.dumps(machine)).accepts("2718")


@given(st.lists(st.sampled_from(Cascade.uniform(3).symbols)))
def test_the_view_of_a_cascade_walks_as_the_cascade_does(word):
    cascade = Cascade.uniform(3)
    states = [step.states for step in as_automaton(cascade).steps(word)]
    assert states == [(f"Q{n}",) for n in cascade.walk(word)]


def test_delta_may_be_written_as_in_a_textbook_and_digits_as_numbers():
    assert DFA({(0, 1): 1, (1, 1): 0}, 0, 1) == DFA([(0, "1", 1), (1, "1", 0)], 0, [1])
    nfa = NFA({("p", 0): {"p", "q"}}, "p", ["q"], alphabet=[0, 1])
    assert (nfa.alphabet, nfa.accepts("00"), nfa.accepts("01")) == (("0", "1"), True, False)
    assert PDA({("p", 0, "Z"): [("q", "AZ")]}, "p", ["q"]).run("0").stack == ("A", "Z")
    assert Turing({("p", 0): ("q", 1, "R")}, "p", ["q"]).run("0").tapes[0].squares == ("1",)


def test_an_unknown_symbol_among_long_labels_gets_a_note_that_lists_them():
    turnstile = DFA({"shut": {"coin": "open"}, "open": {"push": "shut"}}, "shut")
    assert turnstile.run("kick").notes[0].endswith("its labels are coin, push.")
