import pickle

import pytest

from recatape.automaton import RecatapeError, load_as_given
from recatape.automaton.kinds import Grammar


def rules(grammar):
    """Return the productions with a space between every two symbols."""
    return "; ".join(" ".join([left, ">", *right]) for left, right in grammar.productions)


@pytest.mark.parametrize(
    "text",
    [
        "S -> aSb | ε",
        "S→aSb|λ",
        "S ::= a S b | epsilon",
        "S --> aSb |",
        "S => aSb\nS => eps",
        "S -> aSb, S -> ϵ",
        '# equal numbers\r\n\r\nS -> aSb\r\n   | ""\r\n',
        "S -> aSb |\n  λ",
        "1. S -> 'a' S 'b'\n2. S ->",
        "S : aSb\n  | %empty\n  ;",
        "S \\to aSb | \\varepsilon",
        "V = {S}\nΣ = {a, b}\nStart: S\nRules:\nS -> aSb | Λ",
        "S\na, b\nS -> aSb | ε\nS",
        "S -> aSb  # one more pair\nS -> ε // the end",
        "P = {S → aSb,\n     S → λ}",
        "\ufeff(1) S –> aSb\n(2) S \uf0e0 ε\u200b",
        "• S 🡪 aSb \\mid \\epsilon",
        {"S": ["aSb", ""]},
        ["S -> aSb", "S -> ε"],
        [("S", "aSb"), ("S", [])],
    ],
)
def test_the_usual_spellings_mean_one_grammar(text):
    assert rules(Grammar(text)) == "S > a S b; S >"


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("S -> ab | ba", "S > a b; S > b a", ""),
        ("S -> a S b | ab", "S > a S b; S > a b", ""),
        ("E -> E + E | id", "E > E + E; E > id", "one terminal: id"),
        ("Sum -> Sum+id | id", "Sum > Sum + id; Sum > id", "one terminal: id"),
        ("S -> aRest; Rest -> b", "S > a Rest; Rest > b", ""),
        ("S -> XaS1; Xa -> a; S1 -> b", "S > Xa S1; Xa > a; S1 > b", ""),
        ("E -> TE'; E' -> +TE'; T -> a", "E > T E'; E' > + T E'; T > a", ""),
        ("<a b> ::= <a b>0 | <c>", "<a b> > <a b> 0; <a b> > <c>", "no rule: <c>"),
        ("S -> <S> | a<b", "S > < S >; S > a < b", ""),
        ("A -> 0A1 | B; B -> #", "A > 0 A 1; A > B; B > #", "# is read as a terminal"),
        ("S -> A # A; A -> a", "S > A # A; A > a", ""),
        ("S -> aS | e", "S > a S; S > e", "For the empty word"),
        ("S -> aB", "S > a B", "no rule: B"),
        ("S -> S '|' S | 'S'", "<S> > <S> | <S>; <S> > S", "written <S>"),
        (
            "S -> NP V; NP -> N P; N -> n; P -> p; V -> v",
            "S > NP V; NP > N P; N > n; P > p; V > v",
            "",
        ),
        ("A -> a; S -> AA", "A > a; S > A A", "The start variable is A"),
        ("S -> aS/b", "S > a S / b", "For a choice"),
        ("S -> (a|b)S", "S > ( a; S > b ) S", "do not group"),
        ("S0 -> S; S -> 0S0 | 1", "S0 > S; S > 0 S0; S > 1", "write S 0"),
        ("S' -> S; S -> a", "S' > S; S > a", ""),
        ("L -> L;a | a,a", "L > L ; a; L > a , a", ""),
        ("S -> [p,X,q]; [p,X,q] -> [a]", "S > [p,X,q]; [p,X,q] > [ a ]", ""),
    ],
)
def test_symbols_are_told_apart_and_a_guess_is_noted(text, expected, note):
    grammar = Grammar(text)
    assert rules(grammar) == expected
    assert note in " ".join(grammar.notes)
    assert bool(note) == bool(grammar.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S -> aSBC | aBC\nCB -> BC\naB -> ab", "line 3: .* unrestricted"),
        ("S -> A B\nA B -> B A", "line 2: .* unrestricted"),
        ("S -> a\nhello there", "line 2: 'hello there' has no arrow"),
        ("S -> aA A -> b", "second arrow"),
        ("list ::= 'a' (',' 'a')*", "extended BNF"),
        ("", "no rules"),
        ([("S", "a", "b")], "rule 1"),
    ],
)
def test_what_is_no_context_free_grammar_is_refused_by_name(text, message):
    with pytest.raises(RecatapeError, match=message):
        Grammar(text)


def test_a_derivation_is_leftmost_and_a_rejection_says_where_the_word_goes_wrong():
    grammar = load_as_given("arithmetic")
    forms = ["".join(form) for form in grammar.derivation("a+a*a")]
    assert forms == ["E", "E+T", "T+T", "F+T", "a+T", "a+T*F", "a+F*F", "a+a*F", "a+a*a"]
    assert grammar.derivation("a+") is None
    assert grammar.run("a+*a").reason == "No word of the grammar begins with a+*."


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ("S -> aSb | ε", "S → aSb | λ"),
        ("E -> E + id | id", "E → E + id | id"),
        ("S -> aB", "S → aB"),
        ("S -> 'λ' | a '|' ' ' 'B' | ε", "S → 'λ' | a '|' ' ' 'B' | λ"),
        ("S -> 'id'", "S → 'id'"),
        ("Variables: S\nStart: S\nT -> a", "S → S  # derives no word\nT → 'a'"),
    ],
)
def test_a_terminal_is_printed_in_quotes_only_where_it_would_be_misread(given, text):
    assert str(Grammar(given)) == text


def test_a_grammar_that_has_parsed_can_be_pickled():
    grammar = Grammar("S -> Sa | b")
    assert grammar.accepts("baa")
    assert pickle.loads(pickle.dumps(grammar)).accepts("ba")


def test_the_bottom_of_the_stack_is_no_symbol_of_the_grammar():
    automaton = Grammar("Z -> aZ | b").to_pda()
    assert [automaton.accepts(word) for word in ("ab", "", "abb")] == [True, False, False]
