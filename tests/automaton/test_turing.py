import pickle
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recatape.automaton import Cascade, LimitError, Machine, RecatapeError, gallery
from recatape.automaton.turing import TuringMachine

RULES = st.dictionaries(
    st.tuples(st.sampled_from("ABC"), st.sampled_from("01_")),
    st.tuples(st.sampled_from("ABCABCH"), st.sampled_from("01_"), st.sampled_from("LRS")),
    min_size=5,
)
RUNAWAY = TuringMachine({("go", "□"): ("go", "1", "L")}, "go")


def by_the_book(rules, word, budget):
    """Yield (state, head, the squares that are not blank), on a tape that is a dict."""
    state, head, tape = "A", 0, dict(enumerate(word))
    for _ in range(budget + 1):
        yield state, head, {at: symbol for at, symbol in tape.items() if symbol != "_"}
        if (state, tape.get(head, "_")) not in rules:
            return
        state, tape[head], move = rules[state, tape.get(head, "_")]
        head += "LSR".index(move) - 1


def written(result):
    return {at: s for at, s in enumerate(result.tape, result.first) if s != "_"}


@given(RULES, st.text("01", max_size=6))
def test_run_and_configurations_follow_the_definition(rules, word):
    machine = TuringMachine(rules, "A", ["H"], blank="_", states="ABCH", alphabet="01")
    expected = list(by_the_book(rules, word, 40))
    seen = list(islice(machine.configurations(word), 41))
    assert [(now.state, now.head, written(now)) for now in seen] == expected
    run = machine.run(word, budget=40)
    assert (run.final_state, run.head, written(run)) == expected[-1]
    assert run.steps == len(expected) - 1
    halts = len(list(by_the_book(rules, word, 41))) <= 41
    assert run.accepted is (expected[-1][0] == "H" if halts else None)


def test_the_busy_beaver_halts_after_107_steps_with_13_ones():
    run = gallery.busy_beaver().run()
    assert (run.outcome, run.steps, run.tape.count("1")) == ("accepted", 107, 13)


def test_the_end_of_the_budget_is_no_rejection():
    beaver = gallery.busy_beaver()
    assert beaver.run(budget=107).outcome == "accepted"
    short = beaver.run(budget=106)
    assert (short.outcome, short.accepted, short.steps) == ("did not halt", None, 106)
    with pytest.raises(LimitError):
        beaver.run(budget=10**19)


def test_a_long_run_to_the_left_keeps_every_square():
    run = RUNAWAY.run(budget=200_000)
    assert (run.head, run.first, len(run.tape)) == (-200_000, -199_999, 200_000)
    last = next(islice(RUNAWAY.configurations(), 100_000, None))
    assert last.beside(2) == ((), ("1", "1"))
    assert len(last.tape) == 100_001


@given(st.integers(1, 12), st.data())
def test_the_cascade_equals_the_turing_machine_that_writes_its_state(sites, data):
    cascade = Cascade.uniform(sites)
    word = data.draw(st.lists(st.sampled_from(list(cascade.symbols)), max_size=40))
    machine = TuringMachine.from_machine(cascade)
    run = machine.run(word)
    assert run.tape == tuple(f"Q{state}" for state in cascade.walk(word))[1:]
    assert run.accepted == cascade.accepts(word)
    assert {move for (_, read), (*_, move) in machine.rules.items() if read != "□"} == {"R"}


def test_conversion_keeps_clear_of_the_machines_own_names():
    machine = Machine({"start": {"□": "accept"}, "accept": {"a": "start"}}, "start", ["accept"])
    turing = TuringMachine.from_machine(machine)
    assert [turing.run(word).accepted for word in ("", "□", "□a", "□a□")] == [0, 1, 0, 1]


def test_an_unknown_symbol_is_named_unless_a_rule_takes_it():
    with pytest.raises(RecatapeError, match="square 2: 'z' is not a symbol"):
        RUNAWAY.run("1z")
    skip = TuringMachine(
        {("go", "□"): ("end", "□", "S")}, "go", "end", otherwise={"go": ("go", None, "R")}
    )
    assert (skip.run("yz").tape, skip.run("yz").accepted) == (("y", "z"), True)


@pytest.mark.parametrize(
    ("rules", "start", "message"),
    [
        ({("a", "0"): ("a", "0", "up")}, "a", "L, R or S"),
        ({("a", "0"): ("a", "0", "L")}, "b", "'b' is not a state"),
        ({"a": ("a", "0", "L")}, "a", r"\(state, read\)"),
        ({(1, "0"): ("1", "0", "L")}, 1, "same name"),
    ],
)
def test_a_bad_machine_is_refused_when_made(rules, start, message):
    with pytest.raises(RecatapeError, match=message):
        TuringMachine(rules, start)


def test_a_turing_machine_is_an_immutable_value():
    machine = gallery.busy_beaver()
    assert {pickle.loads(pickle.dumps(machine)), RUNAWAY} == {machine, RUNAWAY}
    assert machine != RUNAWAY
    with pytest.raises(AttributeError):
        machine.start = "B"
    with pytest.raises(TypeError):
        machine.rules["A", "0"] = "A", "0", "S"


def test_the_blank_s_name_does_not_change_how_a_word_is_split():
    rules = {("p", "on"): ("q", "on", "R"), ("q", "off"): ("yes", "off", "R")}
    assert TuringMachine(rules, "p", ["yes"], blank=" ").run("on off").accepted
    rules = {("p", "a"): ("p", "a", "R"), ("p", "blank"): ("yes", "blank", "S")}
    machine = TuringMachine(rules, "p", ["yes"], blank="blank", otherwise={"p": ("p", None, "R")})
    assert machine.word("aaz blank") == ("a", "a", "z", "blank")


def test_a_symbol_that_is_spelled_like_a_wildcard_is_only_a_symbol():
    rules = {("p", "!□"): ("p", "~", "R"), ("p", "~"): ("q", "~", "S")}
    machine = TuringMachine(rules, "p", otherwise={"p": ("p", None, "R")})
    assert machine.run(["z", "z"]).steps == 2
    assert [step.states for step in machine.steps(["z", "z"])] == [("p",)] * 3
