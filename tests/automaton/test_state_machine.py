"""What every machine can do alike, and the faults that came of having two models of a machine."""

import operator
import pickle
from itertools import islice

import numpy as np
import pytest

import recatape as rt
from recatape.automaton import RecatapeError, StateMachine, TuringMachine, gallery, load, theory
from recatape.automaton.kinds import as_automaton


@pytest.mark.parametrize("name", gallery.MACHINES)
def test_every_machine_of_the_gallery_has_the_whole_interface(name, tmp_path):
    machine, given = load(name), rt.load_as_given(name)
    word = list(given.alphabet[:3]) if given.example is None else given.example
    run, last = machine.run(word), list(islice(machine.steps(word), 500))[-1]
    assert isinstance(machine, StateMachine)
    assert run.accepted == given.accepts(word) == (word in machine) == bool(last.accepted)
    assert getattr(run, "output", None) == given.run(word).output
    assert set(machine.graph()) == set(machine.states)
    machine.save(tmp_path / "m.toml")
    assert load(tmp_path / "m.toml") == machine == pickle.loads(pickle.dumps(machine))


def test_load_keeps_acceptance_by_halting_and_what_it_can_not_convert():
    run = load("increment").run("1011")
    assert (type(load("increment")), run.accepted, run.tape) == (TuringMachine, True, tuple("1100"))
    assert load("increment").accepts("12") is False
    assert "accepts by halting" in load("increment").diagram().svg()
    assert load("anbn") == gallery.anbn()
    assert load("edge-detector").run("011").output == ("0", "1", "0")
    assert load("mod-three").run("101").output == ("0", "1", "2", "2")


ANY, A = ("p", "~", "no", "~", "R"), ("p", "a", "yes", "a", "R")
B = ("p", "b", "yes", "b", "R")


def test_turing_machines_are_equal_only_if_overlapping_rules_have_the_same_order():
    first, last = rt.Turing([ANY, A, B], "p", ["yes"]), rt.Turing([A, B, ANY], "p", ["yes"])
    assert (first.accepts("a"), last.accepts("a"), first == last) == (False, True, False)
    assert {last, rt.Turing([B, A, ANY], "p", ["yes"])} == {last}
    literal = rt.Turing([ANY], "p", tape_alphabet="~")
    assert literal != rt.Turing([ANY], "p")


@pytest.mark.parametrize("state", ["unreachable", "no"])
def test_a_choice_in_one_state_does_not_change_what_another_does(state):
    clash = [(state, "c", "no", "c", "L"), (state, "c", "no", "c", "R")]
    assert rt.Turing([ANY, A, *clash], "p", ["yes"]).accepts("a") is False


def test_machines_with_different_outputs_are_not_equal():
    one, other, again = (rt.Machine({0: {"a": 1}}, 0, outputs={1: text}) for text in "xyx")
    assert (one == other, len({one, other, again})) == (False, 2)


def test_whether_there_are_rates_does_not_depend_on_the_notes():
    bare = rt.Machine({0: {"a": 1}}, 0)
    rated = rt.Machine({0: {"a": 1}}, 0, rates={"a": 1}, notes=bare.notes)
    assert (bare.has_rates, rated.has_rates, rt.Cascade.uniform(1).has_rates) == (False, True, True)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("even-ones", "1" * 5001),
        ("third-from-end", "abb" * 2000),
        ("anbn", "a" * 2000 + "b" * 2000),
        ("increment", "1" * 2000),
        ("cascade:2", "e0 d0 " * 2000),
    ],
    ids=lambda value: value[:14],
)
def test_a_reading_pickles_with_its_branch(name, word):
    run = rt.load_as_given(name).run(word)
    states = [branch.state for branch in run.branch]
    copy = pickle.loads(pickle.dumps(run))
    assert (copy, [branch.state for branch in copy.branch]) == (run, states)


def test_a_reading_is_true_only_if_it_accepted():
    assert [bool(gallery.even_ones().run(word)) for word in ("11", "1")] == [True, False]
    with pytest.raises(RecatapeError, match="neither accepted nor rejected"):
        bool(gallery.increment().run("1" * 9, max_steps=5))


def test_a_computation_and_the_run_of_a_tape_are_true_whatever_their_verdict():
    endless = TuringMachine({("go", "□"): ("go", "□", "R")}, "go")
    assert all([rt.read(gallery.binder(), "off"), endless.run(), endless.run(budget=1)])
    assert "" not in endless


def test_a_converted_automaton_takes_idle_squares_only_from_a_tape():
    machine = theory.minimal(rt.Regex("a*b"))
    assert [machine.accepts(word) for word in ("ab", "axb", "c", "a,b")] == [1, 0, 0, 0]
    assert "no symbol 'c'" in machine.run("c").notes[0]
    assert machine.accepts(rt.tapes.Tape.parse("a x b", machine))


@pytest.mark.parametrize("text", ["on off on", "on,off, on", "onoffon", "on offon"])
def test_a_word_is_split_alike_by_every_way_in(text):
    binder = gallery.binder()
    forms = binder, as_automaton(binder), TuringMachine.from_machine(binder)
    words = {tuple(rt.tapes.Tape.parse(text, binder)), *(form.word(text) for form in forms)}
    assert words == {("on", "off", "on")}


def test_running_a_large_machine_lists_none_of_its_moves():
    n = np.arange(9_999)
    queue = rt.Machine.from_arrays(10_000, {"come": (n, n + 1), "go": (n + 1, n)}, 0, [2])
    cascade = rt.Cascade.uniform(10**6)
    assert queue.run("go come come come go").accepted
    assert cascade.run("e5 d5 e7").final_state == 6
    assert not {"_moves", "table"} & {*vars(queue), *vars(cascade)}


def test_a_notebook_shows_the_verdict_and_the_first_steps_with_names_as_text():
    page = rt.DFA({"<b>": {"a": "<b>"}}, "<b>").run("a" * 100)._repr_html_()
    assert "Rejected: the word ends in &lt;b&gt;" in page
    assert (page.count("<tr>"), "38 of 100 steps" in page, "<b>" in page) == (40, True, False)
    assert "AAZ" in gallery.anbn().run("aabb")._repr_html_()
    assert "[1]" in load("increment").run("1")._repr_html_()
    assert "Q1" in rt.Cascade.uniform(2).run("e1")._repr_html_()


def test_theory_minimal_keeps_a_mealy_machine_s_outputs_in_a_machine():
    smallest = theory.minimal(gallery.edge_detector())
    assert (type(smallest), "".join(smallest.run("0110").output)) == (rt.Machine, "0101")
    forking = rt.Mealy([("p", "a", "p", "0"), ("p", "a", "q", "1")], "p", ["q"])
    assert "What the Mealy machine prints is left out." in theory.minimal(forking).notes


def test_a_machine_with_rates_is_equivalent_to_its_automaton():
    assert rt.equivalent(as_automaton(gallery.binder()), gallery.binder())


def test_the_turing_machine_of_a_moore_machine_accepts_the_same_words():
    machine = rt.Machine({0: {"a": 1}}, 0, outputs={1: "y"})
    assert (machine.accepts("a"), TuringMachine.from_machine(machine).accepts("a")) == (True, True)


def test_a_turing_machine_runs_without_making_its_arrows():
    machine = gallery.busy_beaver()
    assert machine.run().steps == len(list(machine.configurations())) - 1 == 107
    assert "_automaton" not in vars(machine)


@pytest.mark.parametrize("name", ["anbn", "edge-detector", "busy-beaver"])
def test_a_tape_needs_a_machine_with_rates(name):
    for use in (lambda m: rt.random_tape(m, 5), lambda m: rt.read(m, "")):
        with pytest.raises(RecatapeError, match="not a finite machine with rates"):
            use(load(name))


@pytest.mark.parametrize("name", ["grammar:S -> aSb | ε", "anbn", "increment"])
def test_the_operators_of_regular_languages_refuse_other_kinds_on_either_side(name):
    for machine in (load(name), rt.load_as_given(name)):
        cause = f"is a {machine.description}; only"
        with pytest.raises(RecatapeError, match=cause):
            operator.invert(machine)
        for combine in (operator.or_, operator.and_, operator.sub, operator.xor):
            for pair in ((machine, rt.Regex("a*")), (rt.Regex("a*"), machine), (machine, machine)):
                with pytest.raises(RecatapeError, match=cause):
                    combine(*pair)


def test_a_notebook_says_of_a_tape_what_the_terminal_says():
    printer = rt.Machine({"p": {"a": "q"}}, "p", outputs={"q": "1"})
    assert (
        "Done: after 2 squares and 1 move the machine is in q."
        in rt.read(printer, "aa")._repr_html_()
    )


def test_an_x_that_the_author_listed_counts_when_machines_are_compared(tmp_path):
    (path := tmp_path / "m.toml").write_text(
        'start = "p"\naccepting = ["p"]\nmoves = {p = {a = "p", x = "p"}}'
    )
    for machine in load(path), rt.load_as_given(path):
        assert theory.counterexample(machine, rt.Regex("a*")) == ("x",)
    with_rates = rt.Machine({"p": {"a": "p", "x": "p"}}, "p", ["p"], {"a": 1})
    assert rt.equivalent(with_rates, rt.Regex("a*"))


def test_grade_and_equivalent_agree_on_the_idle_square():
    rated = rt.Machine({"p": {"a": "p"}}, "p", ["p"], {"a": 1})
    listed = rt.Machine({"p": {"a": "p", "x": "p"}}, "p", ["p"])
    assert rt.equivalent(listed, rated)
    assert rt.equivalent(as_automaton(rated), rt.Regex("(a|x)*"))
    assert [mark.outcome for mark in theory.grade({"listed": listed}, rated).results] == ["right"]


def test_the_turing_machine_of_an_expression_has_no_idle_square():
    turing = TuringMachine.from_machine(rt.Regex("a*b").to_machine())
    assert [turing.accepts(word) for word in ("ab", "axb", "c")] == [True, False, False]
    assert turing.accepts(rt.tapes.Tape([0, 2, 1], ["a", "b", "x"]))
    with pytest.raises(RecatapeError, match="call its to_machine"):
        TuringMachine.from_machine(rt.Regex("a*b"))


def test_a_symbol_that_is_only_written_does_not_split_a_word():
    turing = TuringMachine.from_machine(rt.Machine({0: {"10": 1}, 1: {"11": 0}}, 0, [0]))
    for form in turing, as_automaton(turing), as_automaton(turing)._with().to_machine():
        assert (form.word("1011"), form.accepts("1011")) == (("10", "11"), True)


def test_a_symbol_that_only_a_wildcard_reads_is_still_split_off():
    rules = [("p", "0", "p", "1", "R"), ("p", "END", "f", "END", "S"), ("p", "~", "p", "~", "R")]
    machine = rt.Turing(rules, "p", ["f"])
    assert machine.word("0110") == machine.to_machine().word("0110") == tuple("0110")


def test_a_word_is_split_even_if_the_longest_first_symbol_leads_nowhere():
    dfa = rt.DFA([("p", "a", "q"), ("q", "bc", "r")], "p", ["r"], alphabet=["a", "ab", "bc"])
    assert [dfa.word(text) for text in ("abc", "abab", "abd")] == [
        ("a", "bc"),
        ("ab", "ab"),
        ("abd",),
    ]


def test_numbers_may_be_symbols_and_an_output_may_be_a_list():
    assert rt.Regex("0*", alphabet=[0, 1]).alphabet == ("0", "1")
    assert rt.Mealy([("p", "a", "p", ["0", "1"])], "p").run("a").output == ("01",)
