import re
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, Phase, find, given, settings
from hypothesis import strategies as st
from hypothesis.vendor.pretty import pretty

import recatape as rt
from recatape.automaton import RecatapeError, TuringMachine, gallery
from recatape.automaton.kinds import as_automaton
from recatape.tapes import Tape, random_tape, strategies
from recatape.tapes.strategies import words

KINDS = ["dfas", "nfas", "regexes", "pdas", "grammars", "turing_machines"]
FEW = settings(max_examples=max(settings().max_examples // 5, 1))
SEARCH = settings(max_examples=500, database=None, phases=[Phase.generate, Phase.shrink])
BRACKETS = rt.Grammar([("S", "(S)S"), ("S", "[S]S"), ("S", "")])
PASSWORD = "abbabaabbaababba"
LOCK = rt.Turing(
    [(n, s, n + 1, s, "R") for n, s in enumerate([*PASSWORD, "□"])], 0, [17], alphabet="ab"
)


def rebuilt(value):
    names = {name: getattr(rt, name) for name in rt.__all__ if name[0].isupper()}
    names |= {"Tape": Tape, "Fraction": Fraction, "TuringMachine": TuringMachine}
    return eval(pretty(value), names)


@pytest.mark.parametrize("kind", KINDS)
@FEW
@given(data=st.data(), alphabet=st.sampled_from(["ab", "(* S", ["on", "off", "o"]]))
def test_a_drawn_machine_has_its_alphabet_and_prints_as_python(kind, data, alphabet):
    machine = data.draw(getattr(strategies, kind)(alphabet=alphabet))
    assert set(machine.alphabet) == set(alphabet)
    assert rebuilt(machine) == machine


@FEW
@given(st.data(), strategies.cascades() | strategies.machines(exact=True))
def test_machines_with_rates_and_their_tapes_print_as_python(data, machine):
    tape = data.draw(strategies.tapes(machine))
    assert (rebuilt(machine), rebuilt(tape)) == (machine, tape)


def test_other_machines_and_tapes_print_as_python():
    tape = random_tape(rt.Cascade.uniform(3), 20, seed=1)
    mealy = rt.Mealy({"p": {"[0-9]": ("p", "1"), "ab": ("p", "")}}, "p")
    copier = rt.Turing([("p", ["!b", "□"], "q", "~~", "RS")], "p", ["q"], tapes=2)
    long = rt.Cascade([1, 2, 3] * 90 + [1], 1)
    for value in (tape, mealy, copier, long, gallery.anbn(), as_automaton(gallery.binder())):
        assert rebuilt(value) == value
    assert len(pretty(long)) < 60


@pytest.mark.parametrize(
    ("machine", "word", "accepted"),
    [
        (rt.Machine({"p": {}}, "p", ["p"], alphabet=["a"]), "a", True),
        (rt.Machine({"p": {"a": "p"}}, "p", ["p"], alphabet="ba"), "axb", True),
        (rt.Regex("a*b").to_machine(), "axb", False),
        (gallery.mod_three().to_machine(), "1x", False),
        (TuringMachine({(0, "a"): (0, "b", "R")}, 0, accept_by="halting", blank="_"), "a", True),
        (TuringMachine({}, "p", ["q"], states="qp", otherwise={"p": ("q", None, "R")}), "c", True),
        (rt.Turing([("p", "a", "q", "a", "R")], "p", ["q"]).to_machine(), "ac", True),
        (rt.Turing([("p", "!a", "q", "~", "R")], "p", ["q"]).to_machine(), "a", False),
    ],
)
def test_a_machine_that_is_printed_reads_words_as_before(machine, word, accepted):
    copy = rebuilt(machine)
    assert (copy, copy.alphabet, copy.accepts(word)) == (machine, machine.alphabet, accepted)


@pytest.mark.parametrize(
    ("kind", "most"), list(zip(KINDS, [2, 1, 1, 1, 2, 1], strict=True)), ids=KINDS
)
def test_a_machine_shrinks_to_few_arrows(kind, most):
    machines = getattr(strategies, kind)(alphabet="a")
    found = find(machines, lambda m: m.accepts("a", max_steps=100), settings=SEARCH)
    assert len(found.arrows) <= most


@pytest.mark.parametrize("kind", KINDS)
@settings(FEW, suppress_health_check=list(HealthCheck))
@given(data=st.data(), accepted=st.booleans())
def test_the_words_of_a_drawn_machine_get_their_verdict(kind, data, accepted):
    machine = data.draw(getattr(strategies, kind)())
    word = data.draw(words(machine, accepted, max_length=5, max_steps=50))
    assert (machine.accepts(word), len(word) <= 5) == (accepted, True)


@given(st.booleans(), st.data())
def test_pythons_re_agrees_on_the_words_of_an_expression(accepted, data):
    pattern = "(0|[1-9][0-9]*)(e[0-9]{1,2})?"
    word = data.draw(words(rt.Regex(pattern), accepted))
    assert bool(re.fullmatch(pattern, word)) == accepted


@pytest.mark.parametrize(
    ("machine", "accepted", "condition", "least"),
    [
        (rt.Regex(PASSWORD * 10), True, bool, PASSWORD * 10),
        (~rt.Regex(PASSWORD), False, bool, PASSWORD),
        (rt.Regex("(a|b){80}c*"), True, lambda word: "cc" in word, "a" * 80 + "cc"),
        (rt.Regex("(a|b)*a(a|b){30}"), True, bool, "a" * 31),
        (rt.Regex("a*b"), True, lambda word: len(word) > 40, "a" * 40 + "b"),
        (BRACKETS, True, lambda word: "[(" in word, "[()]"),
        (BRACKETS, True, lambda word: "(" * 12 in word, "(" * 12 + ")" * 12),
        (BRACKETS, False, lambda w: all(w.count(a) == w.count(b) for a, b in ("()", "[]")), ")("),
        (gallery.anbn(), True, lambda word: len(word) > 5, "aaabbb"),
        (rt.load_as_given("anbncn"), True, lambda word: len(word) > 12, "aaaaabbbbbccccc"),
        (LOCK, True, bool, PASSWORD),
        (rt.Cascade.uniform(2), False, bool, ("e0",)),
    ],
)
def test_rare_words_are_found_and_shrunk(machine, accepted, condition, least):
    found = find(words(machine, accepted), condition, settings=SEARCH)
    assert (len(found), machine.accepts(found)) == (len(least), accepted)


def test_a_language_without_such_words_gives_an_empty_strategy():
    assert words(rt.Regex("a*"), accepted=False).is_empty
    assert words(rt.Regex("aaa"), max_length=2).is_empty
    assert words(rt.Grammar("S -> aS")).is_empty


def test_bad_arguments_are_refused_by_name():
    for make, cause in (
        (lambda: strategies.dfas(alphabet=""), "alphabet"),
        (lambda: strategies.nfas(max_states=0), "max_states"),
        (lambda: words("a*"), "not a machine"),
        (lambda: words(BRACKETS, "yes"), "accepted"),
    ):
        with pytest.raises(RecatapeError, match=cause):
            make()


@pytest.mark.parametrize("accepted", [True, False])
def test_a_long_failing_word_is_printed_as_itself(accepted):
    @settings(SEARCH, deadline=None)
    @given(words(rt.Grammar("S -> otherwise S | finally"), accepted))
    def fails(word):
        assert word.count("otherwise") < 4

    with pytest.raises(AssertionError) as failure:
        fails()
    assert "word=('otherwise', 'otherwise'," in failure.value.__notes__[0]


def test_rejected_words_show_a_parser_that_allows_a_stray_comma():
    lists = rt.Grammar("L -> [] | [I]; I -> V | V,I; V -> 1 | L")
    stray = re.compile(r"\[(,1?|1,)\]").fullmatch
    assert find(words(lists, accepted=False), stray, settings=SEARCH) in {"[,]", "[,1]", "[1,]"}
