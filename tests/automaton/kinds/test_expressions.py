import re
import tracemalloc
from itertools import product

import pytest

from recatape import Regex, load_as_given, save
from recatape.automaton import LimitError, RecatapeError, load, read_words


def same_words(machine, pattern, symbols="ab"):
    words = ("".join(w) for length in range(5) for w in product(symbols, repeat=length))
    return all(machine.accepts(list(w)) == bool(re.fullmatch(pattern, w)) for w in words)


@pytest.mark.parametrize(
    ("typed", "python"),
    [
        *((f"a({empty}|b)", "ab?") for empty in "Λɛ𝜀"),
        *((f"a|b({nothing})", "a") for nothing in "øφϕ"),
        *((f"a{union}b", "a|b") for union in "∨⋃∣｜"),
        ("a∑b", "a.b"),
        ("a⋆•b", "a*b"),
        ("a²b", "aab"),
        ("(ab)^{2}", "abab"),
        ("a\u200bb\u200b*", "ab*"),
        ("(?:ab){,2}", "(?:ab){,2}"),
    ],
)
def test_a_character_means_what_it_looks_like(typed, python):
    assert same_words(Regex(typed), python)


@pytest.mark.parametrize("symbol", "Λφ∑∨⋆•²\u200b")
def test_a_lookalike_that_the_alphabet_lists_stays_a_symbol_and_prints_as_one(symbol):
    machine = Regex(f"a|{symbol}", alphabet=["a", symbol])
    assert machine.accepts([symbol])
    assert Regex(str(machine.expression)).accepts([symbol])


@pytest.mark.parametrize(
    ("typed", "note"),
    [
        ("αφ", "φ is read as a symbol"),
        ("a∩b", "intersection"),
        ("𝑎b", "mathematical italic small a"),
        ("a+?", "lazy"),
        ("(0+1)*1(0|1)*", "--plus choice"),
        ("(0U1)*", "U is a symbol"),
    ],
)
def test_a_doubtful_sign_gets_a_note(typed, note):
    assert note in " ".join(Regex(typed).notes)


@pytest.mark.parametrize("pattern", [r"[\+-9]", r"[+-\/]", r"[\d-]", r"[-0]", r"[0\-9]"])
def test_a_class_holds_what_python_s_does(pattern):
    assert same_words(Regex(pattern), pattern, "+,-/09")


def test_plus_is_a_choice_on_request_and_stays_one_in_a_file(tmp_path):
    machine = load_as_given("regex:(a+b)+⁺a⁺b", plus="choice")
    save(machine, tmp_path / "m.toml")
    for each in (machine, load_as_given(tmp_path / "m.toml")):
        assert same_words(each, "[ab]+a+b")
    assert machine.notes == Regex("a+b", plus="repeat").notes == ()
    assert load("regex:a+b", plus="choice").accepts("a")
    with pytest.raises(RecatapeError, match="'choice' or 'repeat'"):
        Regex("a", plus="or")


@pytest.mark.parametrize(
    "typed", ["[一-鿿]" * 2000, "a{1000000}", "a{1," + "9" * 5000 + "}"], ids=range(3)
)
def test_a_huge_expression_is_refused_before_its_memory_is_taken(typed):
    tracemalloc.start()
    with pytest.raises(LimitError, match="200,000"):
        Regex(typed)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 40e6


def test_a_huge_word_list_is_refused_while_it_is_read(tmp_path):
    (tmp_path / "words.txt").write_bytes(b"ab\n" * 4_000_000)
    with pytest.raises(LimitError, match=r"1,0\d\d,\d+ words in a list is past"):
        read_words(tmp_path / "words.txt")


def test_a_range_costs_its_size_however_high_its_code_points_are():
    assert Regex("[😀-😂][😀-😂]").accepts("😁😂")


def test_blank_lines_do_not_count_as_words(tmp_path):
    (tmp_path / "words.txt").write_bytes(b"ab" + b"\n" * 1_100_000 + b"b")
    assert read_words(tmp_path / "words.txt") == ["ab", "b"]


@pytest.mark.parametrize("text", ["(a*)*", "(a?)+", "(a*)+", "(a+)?", "(a*)?"])
def test_a_repetition_of_a_repetition_keeps_its_brackets(text):
    assert str(Regex(text).expression) == text
