import csv
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recatape.automaton import RecatapeError, save
from recatape.automaton.kinds import DFA, NFA, PDA, Mealy, Moore, Regex, Turing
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


def test_given_words_find_what_short_ones_do_not():
    bounded = Regex("|".join("a" * n + "b" * n for n in range(8)))
    assert mark(bounded, ANBN).outcome == "right"
    assert (
        "".join(mark(bounded, ANBN, words=["a" * 8 + "b" * 8]).counterexample) == "a" * 8 + "b" * 8
    )


def test_a_symbol_that_only_the_submission_has_is_tried():
    assert mark(
        PDA([*ANBN_MOVES, ("p", "c", "", "p", "")], "p", ["done"]), ANBN
    ).counterexample == ("c",)


def test_a_loop_that_pushes_is_undecided_unless_a_word_shows_a_fault():
    endless = [*ANBN_MOVES, ("p", "", "", "loop", ""), ("loop", "", "", "loop", "A")]
    found = mark(PDA(endless, "p", ["done"]), ANBN, max_length=4, max_steps=500)
    assert (found.outcome, found.counterexample) == ("undecided", None)
    faulty = PDA([*endless, ("p", "baab", "Z", "done", "")], "p", ["done"])
    assert "".join(mark(faulty, ANBN, max_length=4, max_steps=500).counterexample) == "baab"


def test_a_reference_that_does_not_halt_decides_nothing():
    looping = Turing([("p", "a", "p", "a", "S"), ("p", "□", "yes", "□", "S")], "p", ["yes"])
    found = mark(Regex("a*"), looping, max_length=2, max_steps=50)
    assert found.outcome == "undecided"
    assert found.reason.startswith("The reference did not halt on 'a'")


def test_a_turing_machine_s_tape_counts_only_when_asked():
    keep, erase = (
        Turing([("p", "a", "p", write, "R"), ("p", "□", "yes", "□", "S")], "p", ["yes"])
        for write in "a□"
    )
    assert mark(erase, keep, max_length=3).outcome == "right"
    assert mark(erase, keep, max_length=3, compare_tape=True).counterexample == ("a",)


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


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(RecatapeError, match="holds no files"):
        grade(tmp_path, "regex:a")
