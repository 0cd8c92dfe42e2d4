from itertools import pairwise, product
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recatape.automaton import RecatapeError, load_as_given
from recatape.automaton.kinds import PDA, pushdown
from recatape.support import limits

WORDS = ["".join(word) for n in range(4) for word in product("ab", repeat=n)]
STATE, STACK = st.integers(0, 2), st.sampled_from(["", "", "Z", "A", "AZ", "AA"])
MOVES = st.lists(
    st.tuples(STATE, st.sampled_from(["", "a", "b", "ab"]), STACK, STATE, STACK), max_size=7
)


def brute_force(rows, finals, by_stack, word, depth):
    """Return the verdict, or None if branches are still alive after `depth` moves."""
    seen = level = {(0, word, "Z")}
    for _ in range(depth):
        if any(not rest and (not stack if by_stack else q in finals) for q, rest, stack in level):
            return True
        level = {
            (to, rest[len(read) :], push + stack[len(pop) :])
            for q, rest, stack in level
            for state, read, pop, to, push in rows
            if state == q and rest.startswith(read) and stack.startswith(pop)
        } - seen
        seen = seen | level
        if not level:
            return False
    return None


@given(MOVES, st.sets(STATE), st.booleans())
def test_a_pda_agrees_with_brute_force_and_its_branch_is_a_real_one(rows, finals, by_stack):
    way = "empty stack" if by_stack else "final state"
    machine = PDA(rows, 0, finals, accept_by=way, states=range(3))
    for word in WORDS:
        expected = brute_force(rows, finals, by_stack, word, 6)
        for run in machine.run(word, max_steps=0), machine.run(word, max_steps=50):
            assert run.accepted == machine.accepts(word)
            assert run.accepted is not None
            assert expected in (None, run.accepted)
            last = run.branch[-1]
            ends_well = not last.stack if by_stack else last.state in finals
            assert not run.accepted or (ends_well and last.position == len(word))
            for before, after in pairwise(run.branch):
                arrow = after.arrow
                assert (arrow.source, arrow.target) == (before.state, after.state)
                assert "".join(arrow.read) == word[before.position : after.position]
                assert arrow.pop + after.stack[len(arrow.push) :] == before.stack


def test_a_lambda_loop_that_pushes_is_decided():
    machine = PDA([("p", "", "", "p", "A"), ("p", "a", "AAA", "q", "")], "p", ["q"])
    assert machine.run("a").outcome == "accepted"
    run = machine.run("aa", max_steps=100)
    assert run.outcome == "rejected"
    assert run.reason == "No branch reads more than 1 of the word's 2 symbols."


def test_the_automaton_of_a_left_recursive_grammar_rejects():
    rows = [("s", "", "Z", "q", "SZ"), ("q", "", "S", "q", "Sa"), ("q", "", "S", "q", "b")]
    rows += [("q", "a", "a", "q", ""), ("q", "b", "b", "q", ""), ("q", "", "Z", "f", "Z")]
    machine = PDA(rows, "s", ["f"])
    assert [machine.run(word).accepted for word in ("ab", "b", "baa")] == [False, True, True]


def test_long_palindromes_are_decided():
    machine = load_as_given("palindromes")
    assert len(machine.run("a" * 2000).branch) == 2003
    assert machine.accepts("a" * 2000 + "b") is False


def test_a_word_past_the_limit_of_parsing_is_searched_or_left_undecided(monkeypatch):
    monkeypatch.setattr(limits, "PARSED_SYMBOLS", limits.Limit(2, "symbols"))
    machine = PDA([("p", "", "", "p", "A"), ("p", "a", "A", "p", "")], "p", ["p"])
    assert machine.accepts("aaa") is True
    run = machine.run("aab", max_steps=100)
    assert run.outcome == "did not halt"
    assert "past the limit of 2" in run.notes[0]


def test_a_lambda_loop_that_leaves_the_stack_as_it_is_ends_in_a_rejection():
    assert PDA([("p", "", "Z", "p", "Z")], "p").run("").outcome == "rejected"


def test_the_two_ways_to_accept_differ():
    machine = PDA([("p", "a", "Z", "q", ""), ("p", "b", "", "f", "")], "p", ["f"])
    by_stack = machine.accepting_by("empty-stack")
    assert [[m.accepts(word) for word in "ab"] for m in (machine, by_stack)] == [
        [False, True],
        [True, False],
    ]
    with pytest.raises(RecatapeError, match="not by 'halting'"):
        machine.accepting_by("halting")


def test_sipsers_stack_starts_empty_and_symbols_may_be_long():
    rows = [("s", "ε", "ε", "p", "$"), ("p", "0", "", "p", "X0"), ("p", "1", "X0 $", "f", "")]
    run = PDA(rows, "s", ["f"], start_stack="", stack_alphabet=["X0"]).run("01")
    assert [branch.stack for branch in run.branch] == [(), ("$",), ("X0", "$"), ()]


def test_a_pda_is_deterministic_unless_some_configuration_fits_two_moves():
    strings = ["", "a", "b", "aa", "ab"]
    for one, other in product(product(strings[:4], strings), repeat=2):
        clash = any(
            all(rest.startswith(read) and stack.startswith(pop) for read, pop in (one, other))
            for rest, stack in product(strings, repeat=2)
        )
        machine = PDA([(0, *one, 1, ""), (0, *other, 2, "")], 0)
        assert machine.is_deterministic == (not clash), (one, other)


def test_a_word_that_cannot_be_parsed_is_searched_only_once(monkeypatch):
    monkeypatch.setattr(limits, "PARSED_SYMBOLS", limits.Limit(2, "symbols"))
    endless = PDA([("p", "", "", "p", "A")], "p")
    with mock.patch.object(pushdown, "search", wraps=pushdown.search) as search:
        assert endless.run("aaa", max_steps=100).outcome == "did not halt"
    assert search.call_count == 1
