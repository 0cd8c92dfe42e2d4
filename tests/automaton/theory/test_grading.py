import csv
import json
import os
from itertools import product

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recatape.automaton import RecatapeError, save
from recatape.automaton.kinds import DFA, NFA, PDA, Grammar, Mealy, Moore, Regex, Turing
from recatape.automaton.theory import grade

STATES = st.integers(0, 2)
NFAS = st.builds(
    lambda moves, finals: NFA(moves, 0, finals, states=range(3)),
    st.lists(st.tuples(STATES, st.sampled_from(["a", "b", "", "ab"]), STATES), max_size=6),
    st.sets(STATES),
)
ANBN_MOVES = [
    ("p", "a", "", "p", "A"),
    ("p", "", "", "q", ""),
    ("q", "b", "A", "q", ""),
    ("q", "", "Z", "done", ""),
]
ANBN = PDA(ANBN_MOVES, "p", ["done"])


def mark(machine, reference, **options):
    return grade([machine], reference, **options).results[0]


@settings(max_examples=50)
@given(NFAS, NFAS)
def test_a_counterexample_is_as_short_as_any_that_trying_all_words_finds(machine, reference):
    words = (word for length in range(6) for word in product("ab", repeat=length))
    first = next((w for w in words if machine.accepts(w) != reference.accepts(w)), None)
    found = mark(machine, reference)
    assert found.proved
    if first is not None:
        assert len(found.counterexample) == len(first)
    if found.outcome == "wrong":
        assert machine.accepts(found.counterexample) != reference.accepts(found.counterexample)


def test_a_regular_language_is_decided_past_the_short_words():
    found = mark(Regex("a{0,39}|a{41}a*"), Regex("a*"))
    assert (found.outcome, found.counterexample) == ("wrong", ("a",) * 40)


def test_x_is_a_symbol_like_any_other():
    found = mark(DFA({"p": {"a": "p", "x": "p"}}, "p", ["p"]), Regex("a*"))
    assert found.reason == "It accepts 'x', which the reference rejects."


def test_an_nfa_with_a_huge_dfa_is_still_found_wrong():
    assert mark(Regex("(a|b)*a(a|b){30}|b"), Regex("∅")).counterexample == ("b",)


def test_a_pushdown_automaton_that_passes_is_not_called_proved():
    grades = grade([PDA(ANBN_MOVES[::-1], "p", ["done"])], ANBN)
    assert (grades.results[0].outcome, grades.results[0].proved) == ("right", False)
    assert "no proof" in grades.results[0].reason
    assert "{a, b} of up to 9 symbols" in grades.notes[0]


def test_given_words_find_what_drawn_ones_do_not():
    rules = " | ".join("a" * n + "b" * n or "ε" for n in range(25))
    bounded, word = Grammar(f"S -> {rules}"), "a" * 25 + "b" * 25
    assert mark(bounded, ANBN).outcome == "right"
    assert "".join(mark(bounded, ANBN, words=[word]).counterexample) == word


def chain(word, kind):
    """A machine for one word."""
    if kind is PDA:
        return PDA([(n, s, "", n + 1, "") for n, s in enumerate(word)], 0, [len(word)])
    if kind is Turing:
        rules = [(n, s, n + 1, s, "R") for n, s in enumerate(word + "□")]
        return Turing(rules, 0, [len(word) + 1])
    return Grammar(f"S -> {word}") if kind is Grammar else Regex(word)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [PDA, Turing, Grammar, Regex])
def test_a_word_is_found_in_either_machine_however_long_it_is(kind):
    word = "abcabbacbcabcaacbbcabacbcabbac"
    nothing = Turing([(0, s, 0, s, "R") for s in "abc"], 0)
    assert "".join(mark(nothing, chain(word, kind)).counterexample) == word
    assert "".join(mark(chain(word, kind), nothing).counterexample) == word


@pytest.mark.slow
def test_a_word_that_is_checked_from_its_far_end_is_found():
    word = "abbabaabbbabaaabbabb"
    rules = [("go", s, "go", s, "R") for s in "ab"] + [("go", "□", 0, "□", "L")]
    rules += [(n, s, n + 1, s, "L") for n, s in enumerate(word[::-1] + "□")]
    backwards = Turing(rules, "go", [len(word) + 1])
    assert "".join(mark(Regex("∅"), backwards).counterexample) == word


def test_whether_a_context_free_machine_accepts_too_much_is_decided():
    everything = Grammar("S -> aS | bS | ε")
    all_but_one = Regex("(a|b)*") - Regex("(ab){20}")
    found = mark(everything, all_but_one)
    assert (found.outcome, "".join(found.counterexample)) == ("wrong", "ab" * 20)
    assert "proved to accept no word that" in mark(everything, Regex("(a|b)*")).reason
    bounded = Regex("|".join("a" * n + "b" * n for n in range(25)))
    assert len(mark(bounded, ANBN).counterexample) == 50


def test_a_rule_whose_shortest_word_is_too_long_to_make_leaves_the_mark_undecided():
    doubling = [(f"A{n}", [f"A{n + 1}"] * 2) for n in range(40)]
    huge = Grammar([("S", ["b"]), ("S", ["A0"]), *doubling, ("A40", ["a"])])
    assert mark(huge, Grammar("S -> b")).outcome == "undecided"


def test_a_reference_that_accepts_nothing_marks_nothing_right():
    silent = PDA(ANBN_MOVES, "p", [])
    found = mark(silent, silent)
    assert found.outcome == "undecided"
    assert "accepted none" in found.reason
    assert "--accept-by" in found.reason


def test_a_rule_of_the_reference_that_no_word_used_is_named():
    found = mark(ANBN, PDA([*ANBN_MOVES, ("q", "b", "B", "q", "")], "p", ["done"]))
    assert found.outcome == "right"
    assert "never used 1 of the reference's rules to accept a word: q to q on b, B" in found.reason


def scanner(*rules):
    """A Turing machine that goes right by (state, read, next state, write), and ends in q."""
    return Turing([*((*rule, "R") for rule in rules), ("q", "□", "f", "□", "S")], "p", ["f"])


@pytest.mark.parametrize(("first", "second"), ["01", "a#"])
def test_an_input_symbol_that_the_reference_also_writes_is_tried(first, second):
    short = ("p", first, "q", second)
    found = mark(scanner(short), scanner(short, ("q", second, "q", second)))
    assert found.counterexample == (first, second)


def test_a_turing_machine_s_own_input_symbols_are_tried_unless_the_alphabet_is_stated():
    only_a = [("p", "a", "q", "a"), ("q", "a", "q", "a")]
    wider = scanner(*only_a, ("p", "b", "q", "b"))
    assert mark(wider, scanner(*only_a)).counterexample == ("b",)
    assert mark(wider, scanner(*only_a), alphabet="a").outcome == "right"


def anbn_with_markers(x, y):
    rules = [(0, "a", 1, x, "R"), (1, "a", 1, "a", "R"), (1, y, 1, y, "R"), (1, "b", 2, y, "L")]
    rules += [(2, "a", 2, "a", "L"), (2, y, 2, y, "L"), (2, x, 0, x, "R")]
    return [*rules, (0, y, 3, y, "R"), (3, y, 3, y, "R"), (3, "□", 4, "□", "S")]


def test_markers_are_not_input_even_if_the_reference_has_a_spare_rule_for_one():
    reference = Turing([*anbn_with_markers("X", "Y"), (0, "X", 0, "X", "R")], 0, [4])
    found = mark(Turing(anbn_with_markers("c", "d"), 0, [4]), reference)
    assert found.outcome == "right"
    assert "never used 1 of the reference's rules: 0 to 0 on X" in found.reason


def test_a_marker_that_the_reference_seems_to_take_as_input_fails_nobody():
    reference, answer = (Turing(anbn_with_markers(*marks), 0, [4]) for marks in ("Xc", "XY"))
    assert reference.accepts("c")
    assert mark(answer, reference, max_length=4).outcome == "undecided"
    assert mark(answer, reference, max_length=4, alphabet="ab").outcome == "right"


def test_a_difference_on_what_may_be_a_marker_is_undecided_until_the_alphabet_is_stated():
    reference = scanner(("p", "0", "q", "0"))
    doubtful = scanner(("p", "0", "q", "1"), ("p", "1", "q", "1"))
    assert mark(doubtful, reference).outcome == "undecided"
    assert "--alphabet" in mark(doubtful, reference).reason
    assert mark(doubtful, reference, alphabet="0").outcome == "right"
    assert mark(doubtful, reference, alphabet="{0, 1}").counterexample == ("1",)


def test_a_stated_alphabet_bounds_an_exact_comparison_and_says_so():
    found = mark(Regex("[a-c]*"), Regex("Σ*"), alphabet="ab")
    assert (found.outcome, found.proved) == ("right", True)
    assert "also reads c" in found.notes[0]
    with pytest.raises(RecatapeError, match="no symbol of the alphabet"):
        mark(Regex("a"), Regex("a"), alphabet="01")


@pytest.mark.parametrize(
    ("typed", "plus", "outcome", "said"),
    [
        ("Σ*1", None, "right", ""),
        ("(0U1)*1", None, "right", ""),
        ("(0 u 1)*1", None, "right", ""),
        ("(0+1)*1", None, "undecided", "--plus choice"),
        ("(0+1)*1", "choice", "right", ""),
        ("(0+1)*1", "repeat", "wrong", "would be right if + means a choice"),
        ("(0*1+)(0+1+)*", None, "right", ""),
        ("(0*1+)(0+1+)*", "choice", "wrong", "would be right if + means one or more"),
        ("(0+1)*0", None, "wrong", ""),
        ("(0|1)*(1|e)1", None, "right", ""),
        ("(0U1Ueps)*1Λ", None, "right", ""),
        ("(0+1)*.1", None, "undecided", "a choice and a dot means concatenation"),
        ("[0|1]*1", None, "undecided", "square brackets only group"),
        ("(0,1)*1", None, "undecided", "a comma"),
        ("(0,1)*.0", None, "wrong", ""),
    ],
)
def test_an_expression_is_not_failed_for_its_spelling(typed, plus, outcome, said):
    found = mark(Regex(typed), Regex("(0|1)*1"), plus=plus)
    assert found.outcome == outcome
    assert said in found.reason


@pytest.mark.parametrize("answer", [Regex("(0|1)*1"), Grammar("S -> 0S | 1S | 1")])
@pytest.mark.parametrize("reference", ["regex:(0+1)*1", "regex:(0U1)*1", "regex:Σ*1"])
def test_the_spelling_of_the_reference_is_doubted_too(answer, reference):
    assert mark(answer, reference, max_length=3).outcome == "undecided"
    assert mark(answer, reference, max_length=3, plus="choice", alphabet="01").outcome == "right"


def test_nothing_is_right_while_sigma_stands_for_the_one_symbol_that_the_reference_names():
    assert mark(Regex("1*1"), "regex:Σ*1").outcome == "undecided"
    assert mark(Regex("1*1"), "regex:Σ*1", alphabet="01").counterexample == ("0", "1")


@pytest.mark.parametrize(
    ("answer", "reference"),
    [
        ("S -> aSb | e", "S -> aSb | ε"),
        ("S->aSb/ab/ε", "S -> aSb | ε"),
        ("E->E+id|id", "E -> id + E | id"),
        ("E -> id + E | id", "E->E+id|id"),
        ("S -> aa S | bb", "S -> aaS | bb"),
    ],
)
def test_a_grammar_is_not_failed_for_its_spelling(answer, reference):
    assert mark(Grammar(answer), Grammar(reference), max_length=3).outcome == "right"


@pytest.mark.parametrize(
    ("machine", "kinds"),
    [
        (DFA({0: {"a": 0}}, 0, [0]), {"dfa", "nfa"}),
        (NFA({0: {"a": [0, 1]}}, 0, [0]), {"nfa"}),
        (Regex("a*"), {"regex"}),
        (PDA([(0, "a", "", 0, "")], 0, [0]), {"pda", "dpda"}),
        (PDA([(0, "a", "", 0, ""), (0, "a", "Z", 1, "")], 0, [0]), {"pda"}),
        (Grammar("S -> aS | ε"), {"grammar"}),
    ],
)
def test_a_machine_of_another_kind_than_was_asked_for_is_wrong(machine, kinds):
    for kind in ("dfa", "nfa", "regex", "pda", "dpda", "grammar", "turing"):
        found = mark(machine, Regex("a*"), require=kind)
        assert found.outcome == ("right" if kind in kinds else "wrong")


def test_a_symbol_that_only_the_submission_has_is_tried():
    assert mark(
        PDA([*ANBN_MOVES, ("p", "c", "", "p", "")], "p", ["done"]), ANBN
    ).counterexample == ("c",)


def test_a_loop_that_pushes_does_not_keep_a_pushdown_automaton_from_its_mark():
    endless = [*ANBN_MOVES, ("p", "", "", "loop", ""), ("loop", "", "", "loop", "A")]
    assert mark(PDA(endless, "p", ["done"]), ANBN, max_length=4).outcome == "right"
    faulty = PDA([*endless, ("p", "baab", "Z", "done", "")], "p", ["done"])
    assert "".join(mark(faulty, ANBN, max_length=4).counterexample) == "baab"


def test_a_run_that_is_cut_short_decides_nothing_and_a_proved_loop_accepts_nothing():
    slow = chain("a" * 30, Turing)
    found = mark(Regex("a{30}"), slow, max_steps=20)
    assert found.outcome == "undecided"
    assert found.reason.startswith("The reference did not halt on 'aaa")
    looping = Turing([("p", "a", "p", "a", "S"), ("p", "□", "yes", "□", "S")], "p", ["yes"])
    assert mark(looping, Regex("a*")).reason.startswith("It loops for ever on 'a'")
    assert mark(looping, Regex("ε", alphabet="a")).outcome == "undecided"


def test_a_turing_machine_s_tape_counts_only_when_asked():
    keep, erase = (
        Turing([("p", "a", "p", write, "R"), ("p", "□", "yes", "□", "S")], "p", ["yes"])
        for write in "a□"
    )
    assert mark(erase, keep, max_length=3).outcome == "right"
    assert mark(erase, keep, max_length=3, compare_tape=True).counterexample == ("a",)


def test_a_gap_in_the_tape_is_the_same_whatever_the_blank_is_called():
    ours, theirs = (
        Turing([(n, "a", n + 1, s, "R") for n, s in enumerate(f"a{blank}a")], 0, [3], blank=blank)
        for blank in "_□"
    )
    assert mark(ours, theirs, compare_tape=True).outcome == "right"


def test_the_tape_of_a_rejected_word_does_not_count():
    keep, erase = (scanner(("p", "a", "q", "a"), ("p", "b", "no", write)) for write in "b□")
    assert mark(erase, keep, compare_tape=True).outcome == "right"


def test_machines_that_print_must_print_the_same():
    mealy = Mealy({"p": {"a": ("q", "1")}, "q": {"a": ("p", "0")}}, "p")
    moore = Moore({"p": {"a": "q"}, "q": {"a": "p"}}, "p", outputs={"p": "0", "q": "1"})
    assert (mark(moore, mealy).outcome, mark(moore, mealy).proved) == ("right", True)
    found = mark(Mealy({"p": {"a": ("p", "1")}}, "p"), mealy)
    assert found.reason == "For 'aa' it prints '11', and the reference prints '10'."
    assert mark(Regex("a*"), mealy).counterexample == ("a",)


def test_every_file_of_a_folder_gets_a_row_and_none_stops_the_rest(tmp_path):
    folder = tmp_path / "class"
    (folder / "cy").mkdir(parents=True)
    save(DFA({"p": {"a": "p"}}, "p", ["p"]), folder / "ann.jff")
    (folder / "bo.jff").write_text("<structure><type>fa")
    save(DFA({"p": {"a": "q"}, "q": {"a": "q"}}, "p", ["q"]), folder / "cy" / "answer.toml")
    (folder / "di.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    (folder / ".DS_Store").write_bytes(b"\0")
    grade(folder, "regex:a*").save(tmp_path / "marks.csv")
    with (tmp_path / "marks.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["outcome"], row["counterexample"]) for row in csv.DictReader(file)]
    assert rows == [("right", ""), ("unreadable", ""), ("wrong", "λ"), ("unreadable", "")]


@pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and names that are not UTF-8")
def test_no_name_link_or_size_stops_the_others_or_spoils_the_workbook(tmp_path):
    (folder := tmp_path / "class").mkdir()
    (folder / os.fsdecode(b"a Jos\xe9.txt")).write_text("regex:a*")
    (folder / "b").symlink_to("b")
    (folder / "c").symlink_to(".")
    os.mkfifo(folder / "d")
    with (folder / "e").open("wb") as huge:
        huge.truncate(10**8)
    (folder / "f.txt").write_text("regex:a*|b{33000}")
    grades = grade(folder, "regex:a*")
    grades.save(tmp_path / "marks.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "marks.xlsx").active.values
    assert [row[1] for row in rows] == ["right", *["unreadable"] * 4, "wrong"]
    assert rows[0][0].endswith("a Jos\\xe9.txt")
    assert "10,000,000" in rows[4][6]
    json.dumps(grades.as_dict(), ensure_ascii=False).encode()


def test_a_notebook_shows_the_marks_with_names_as_text():
    page = grade({"<b>": Regex("a"), "pda": chain("a", PDA)}, Regex("a"))._repr_html_()
    assert all(text in page for text in ("&lt;b&gt;", "right (proved)", "right (tested)"))
    large_class = grade({f"student {n}": Regex("a") for n in range(100)}, Regex("a"))
    assert large_class._repr_html_().count("right (proved)") == 100


def test_a_signature_under_an_expression_is_not_read_into_it_in_silence():
    assert "several lines" in mark(Regex("a*\n\nby Ann"), Regex("a*")).notes[0]


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(RecatapeError, match="holds no files"):
        grade(tmp_path, "regex:a")


def test_a_transducer_that_has_no_exact_comparison_is_tested_on_words():
    pairs = Mealy({"p": {"aa": ("p", "1")}}, "p")
    assert mark(Mealy({"p": {"aa": ("p", "0")}}, "p"), pairs).outcome == "wrong"
    assert mark(pairs, pairs).outcome == "right"
    assert mark(Mealy({"p": {"a": ("p", "1")}}, "p"), Grammar("S -> aS | ε")).outcome == "right"
