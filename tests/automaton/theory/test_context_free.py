import random
from collections import Counter
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recatape.automaton import LimitError, RecatapeError, gallery, load_as_given
from recatape.automaton.kinds import DFA, PDA, Grammar
from recatape.automaton.kinds.grammar import sentential_forms
from recatape.automaton.theory import convert, explain
from recatape.automaton.theory.context_free import (
    as_pda,
    sample_words,
    shortest_common_word,
    words_using_each_rule,
)
from recatape.automaton.theory.grammars.chomsky import chomsky_stages

WORDS = [word for n in range(5) for word in product("ab", repeat=n)]
STATE, STACK = st.integers(0, 1), st.sampled_from(["", "", "Z", "A", "AZ", "AA"])
READ = st.sampled_from(["", "a", "b", "ab"])
AUTOMATA = st.builds(
    PDA,
    st.lists(st.tuples(STATE, READ, STACK, STATE, STACK), min_size=2, max_size=7),
    st.just(0),
    st.sets(STATE, min_size=1),
    accept_by=st.sampled_from(["final state", "empty stack"]),
    start_stack=st.sampled_from(["Z", "", "AZ"]),
    states=st.just([0, 1]),
)
RIGHT_SIDES = st.text("SABaabb", max_size=4)
GRAMMARS = st.builds(
    Grammar,
    st.lists(st.tuples(st.sampled_from("SSAB"), RIGHT_SIDES), min_size=2, max_size=8),
    st.just("S"),
    variables=st.just("SAB"),
)
MACHINES = GRAMMARS | AUTOMATA
few = settings(max_examples=40)


def derived(grammar):
    """Return the words of up to four symbols, as the least solution of the grammar's equations."""
    words = {variable: set() for variable in grammar.variables}
    while True:
        before = sum(map(len, words.values()))
        for left, right in grammar.productions:
            made = {()}
            for symbol in right:
                ends = words.get(symbol, [(symbol,)])
                made = {u + v for u in made for v in ends if len(u + v) <= 4}
            words[left] |= made
        if sum(map(len, words.values())) == before:
            return words[grammar.start_variable]


def accepted(machine):
    return {word for word in WORDS if machine.accepts(word)}


@given(GRAMMARS)
def test_a_grammar_accepts_what_it_derives_and_the_derivation_is_leftmost(grammar):
    words = derived(grammar)
    assert accepted(grammar) == accepted(grammar.to_pda()) == words
    for word in words:
        forms = grammar.derivation(word)
        assert (forms[0], forms[-1]) == (("S",), word)
        for form, after in pairwise(forms):
            at = next(place for place, symbol in enumerate(form) if symbol in "SAB")
            sides = [right for left, right in grammar.productions if left == form[at]]
            assert after in [form[:at] + right + form[at + 1 :] for right in sides]


def marking(machine, rule):
    """Return an automaton for the words that `machine` accepts by a run that uses `rule`."""
    if isinstance(machine, Grammar):
        rule = machine.arrows[machine.productions.index(rule)]
    rows = [
        (f"{a.source}{used}", a.read, a.pop, f"{a.target}{used or a == rule}", a.push)
        for a in machine.arrows
        for used in (False, True)
    ]
    if machine.accept_by == "empty stack":
        rows += [(f"{state}True", "", "#", "end", "") for state in machine.states]
    else:
        rows += [(f"{state}True", "", "", "end", "") for state in machine.accepting]
    start = f"{machine.start}False"
    return PDA(rows, start, ["end"], start_stack=[*machine.start_stack, "#"], states=[start])


@few
@given(MACHINES)
def test_the_word_for_a_rule_is_a_shortest_one_that_uses_it(machine):
    for rule, word in words_using_each_rule(machine).items():
        using = marking(machine, rule)
        assert word is None or using.accepts(word)
        assert not any(using.accepts(w) for w in WORDS if word is None or len(w) < len(word))


@few
@given(MACHINES, st.lists(st.integers(0, 2), min_size=6, max_size=6), st.integers(0, 2))
def test_the_common_word_is_a_shortest_one_that_both_accept(machine, targets, final):
    rows = [(*key, to) for key, to in zip(product(range(3), "ab"), targets, strict=True)]
    dfa = DFA(rows, 0, [final])
    word = shortest_common_word(machine, dfa)
    assert word is None or (machine.accepts(word) and dfa.accepts(word))
    assert not [w for w in accepted(machine) & accepted(dfa) if word is None or len(w) < len(word)]


@few
@given(MACHINES)
def test_sampled_words_are_accepted(machine):
    words = sample_words(machine, 3, 4, random.Random(0))
    assert set(words) <= accepted(machine)
    assert bool(words) == bool(accepted(machine))


def test_sampled_words_are_varied():
    words = sample_words(Grammar("S -> SS | (S) | ε"), 30, 20, random.Random(0))
    assert len(words) == 30
    assert len({len(word) for word in words}) > 5


def test_a_shortest_word_of_astronomical_length_is_refused():
    rows = [(f"A{n}", [f"A{n + 1}"] * 2) for n in range(60)] + [("A60", "a")]
    with pytest.raises(LimitError, match="a shortest word"):
        words_using_each_rule(Grammar(rows))


@few
@given(AUTOMATA)
def test_an_automatons_grammar_derives_the_words_that_it_accepts(machine):
    assert derived(machine.to_grammar()) == accepted(machine)


def test_verdicts_agree_with_pyformlang(need):
    cfg = need("pyformlang.cfg")

    def peer(grammar):
        def symbol(name):
            return cfg.Variable(name) if name in grammar.variables else cfg.Terminal(name)

        rows = {cfg.Production(symbol(a), [*map(symbol, b)]) for a, b in grammar.productions}
        return cfg.CFG(start_symbol=symbol(grammar.start_variable), productions=rows)

    @few
    @given(GRAMMARS, st.text("ab", min_size=5, max_size=9))
    def agree(grammar, word):
        theirs, facts = peer(grammar), explain(grammar, budget=1).context_free
        for each in (word, *sample_words(grammar, 2, 9, random.Random(0))):
            assert grammar.accepts(each) == theirs.contains(each)
        assert (facts.empty, facts.finite) == (theirs.is_empty(), theirs.is_finite())

    agree()


@few
@given(GRAMMARS)
def test_chomsky_normal_form_has_its_shape_and_keeps_the_language(grammar):
    *_, (_, _, result) = chomsky_stages(grammar)
    assert derived(result) == derived(grammar)
    start = result.start_variable
    for left, right in result.productions:
        pair = len(right) == 2 and set(right) <= set(result.variables) - {start}
        assert pair or right in [("a",), ("b",)] or (left, right) == (start, ())


def test_many_nullable_variables_do_not_make_the_normal_form_explode():
    rows = [("S", [f"A{n}" for n in range(30)])]
    rows += [(f"A{n}", right) for n in range(30) for right in ("a", "")]
    *_, (_, _, result) = chomsky_stages(Grammar(rows))
    assert [result.accepts("a" * n) for n in (0, 30, 31)] == [True, True, False]


LINEAR = st.tuples(st.sampled_from("SA"), READ, st.sampled_from(["", "S", "A"]))


@settings(max_examples=15)
@given(st.lists(LINEAR, min_size=2, max_size=6), st.booleans())
def test_a_regular_grammar_keeps_its_language_through_an_automaton_and_back(rows, on_the_left):
    sides = [(left, end + read if on_the_left else read + end) for left, read, end in rows]
    grammar = Grammar(sides, "S", variables="SA")
    automaton = convert(grammar, "nfa").result
    assert accepted(automaton) == derived(grammar) == derived(convert(automaton, "grammar").result)


def test_only_a_regular_grammar_becomes_a_finite_automaton():
    with pytest.raises(RecatapeError, match="'S → aSb' is neither"):
        convert(Grammar("S -> aSb | ε"), "dfa")
    with pytest.raises(RecatapeError, match="no parser tables"):
        convert(Grammar("S -> aSb | ε"), "LL(1)")


def test_the_check_of_a_conversion_can_fail(monkeypatch):
    wrong = Grammar("S -> aS | ε").to_pda()
    monkeypatch.setattr(Grammar, "to_pda", lambda _: wrong)
    assert convert(Grammar("S -> aS | a"), "pda").holds is False


def tree_counts(grammar):
    """Return the number of parse trees of each word of up to four symbols, counted up to two."""
    counts = {variable: Counter() for variable in grammar.variables}
    while True:
        after = {variable: Counter() for variable in grammar.variables}
        for left, right in grammar.productions:
            made = Counter({(): 1})
            for symbol in right:
                pairs = product(made.items(), counts.get(symbol, {(symbol,): 1}).items())
                made = Counter()
                for (u, m), (v, n) in pairs:
                    if len(u + v) <= 4:
                        made[u + v] += m * n
            after[left] += made
        after = {name: Counter({w: min(n, 2) for w, n in c.items()}) for name, c in after.items()}
        if after == counts:
            return counts["S"]
        counts = after


@few
@given(GRAMMARS)
def test_the_ambiguous_word_is_a_shortest_one_and_has_two_trees(grammar):
    facts = explain(grammar, budget=5000).context_free
    lengths = [len(word) for word, count in tree_counts(grammar).items() if count > 1]
    assert all(length > (facts.unambiguous_up_to or -1) for length in lengths)
    if found := facts.ambiguity:
        assert min(len(found.word), 5) == min(lengths, default=5)
        assert found.trees[0] != found.trees[1]
        assert {sentential_forms(grammar, tree)[-1] for tree in found.trees} == {found.word}


def test_the_dangling_else_is_found_and_arithmetic_is_not_called_unambiguous():
    dangling = Grammar("S -> if c then S | if c then S else S | x")
    assert " ".join(explain(dangling).context_free.ambiguity.word) == "if c then if c then x else x"
    facts = explain(load_as_given("arithmetic"), budget=2000).context_free
    assert facts.ambiguity is None
    assert 5 <= facts.unambiguous_up_to < 21


def test_an_automatons_verdicts_agree_with_pyformlang(need):
    peer = need("pyformlang.pda")
    pushes = st.sampled_from(["", "", "Z", "A", "AZ", "AA", "ZA"])
    move = st.tuples(STATE, st.sampled_from(["", "a", "b"]), st.sampled_from("ZA"), STATE, pushes)

    @few
    @given(st.lists(move, min_size=4, max_size=9), st.booleans())
    def agree(rows, by_stack):
        theirs = peer.PDA(start_state="q0", start_stack_symbol="Z", final_states={"q1"})
        for state, read, pop, to, push in rows:
            theirs.add_transition(f"q{state}", read or "epsilon", pop, f"q{to}", list(push))
        grammar = (theirs if by_stack else theirs.to_empty_stack()).to_cfg()
        way = "empty stack" if by_stack else "final state"
        ours = PDA(rows, 0, [1], accept_by=way, states=[0, 1])
        assert accepted(ours) == {word for word in WORDS if grammar.contains(word)}

    agree()


def test_a_notebook_shows_why_the_explanation_of_a_grammar_stopped():
    doubling = [(f"A{n}", [f"A{n + 1}"] * 2) for n in range(40)]
    found = explain(Grammar([*doubling, ("A40", ["a"])]))  # Its only word has 2⁴⁰ symbols.
    assert found.context_free is None
    assert "<td>Language</td><td>stopped: a shortest word" in found._repr_html_()
    assert "Reset word" not in found._repr_html_() + explain(gallery.increment())._repr_html_()


def test_a_finite_automaton_keeps_the_symbols_that_stay_when_it_gets_a_stack():
    has_an_a = DFA({"p": {"a": "q"}}, "p", ["q"], alphabet="ab", unlisted="stay")
    assert accepted(as_pda(has_an_a)) == {word for word in WORDS if "a" in word}
