"""Each kind of machine is drawn as it was given, read back from the SVG."""

import re
import xml.etree.ElementTree as ET

import pytest

from recatape.automaton import Cascade, Machine, RecatapeError, TuringMachine, load
from recatape.automaton.diagrams import diagram
from recatape.automaton.diagrams.backends.svg import to_svg
from recatape.automaton.diagrams.highlights import lit
from recatape.automaton.kinds import (
    DFA,
    NFA,
    PDA,
    Grammar,
    Mealy,
    Moore,
    Regex,
    Turing,
    as_automaton,
)
from recatape.support import limits, palette

ENDS_IN_AB = NFA({"p": {"a": ["p", "q"], "b": "p"}, "q": {"b": "r"}}, "p", ["r"])
ANBN = PDA(
    [
        ("p", "a", "", "p", "A"),
        ("p", "c", "", "p", ""),
        ("p", "", "", "q", ""),
        ("q", "b", "A", "q", ""),
        ("q", "", "Z", "done", "Z"),
    ],
    "p",
    ["done"],
)


def tagged(svg, tag):
    return [each for each in ET.fromstring(svg).iter() if tag in each.get("class", "").split()]


def words(picture, tag):
    texts = [text for group in tagged(picture.svg(), tag) for text in group.iterfind("{*}text")]
    return ["".join(text.itertext()) for text in texts]


def legend(picture):
    return " ".join(words(picture, "legend"))


def thick(picture):
    lines = [g for g in tagged(picture.svg(), "move") if float(g.get("stroke-width", 0)) >= 3]
    return {g.get("class").split()[1] for g in lines}


def test_a_partial_dfa_keeps_its_states_and_its_long_labels():
    machine = DFA({"locked": {"coin": "open"}, "open": {"push": "locked", "a,b": "open"}}, "locked")
    picture = diagram(machine)
    assert words(picture, "state") == ["locked", "open"]
    assert [words(picture, f"move-{m}") for m in ("0-1", "1-0", "1-1")] == [
        ["coin"],
        ["push"],
        ["‘a,b’"],
    ]
    assert "a symbol with no arrow rejects" in legend(picture)


def test_an_nfa_is_determinised_only_when_asked():
    moves = {0: {"a": [0, 1], "b": 0}} | {k: {"a": k + 1, "b": k + 1} for k in range(1, 8)}
    assert len(diagram(NFA(moves, 0, [8])).drawn) == 9
    assert words(diagram(ENDS_IN_AB, determinised=True), "state") == ["{p}", "{p,q}", "{p,r}"]
    with pytest.raises(RecatapeError, match="only a finite automaton can be determinised"):
        diagram(ANBN, determinised=True)


def test_the_names_of_sets_wrap_at_commas():
    machine = NFA({f"q{k}": {"": f"q{k + 1}"} for k in range(15)}, "q0")
    lines = words(diagram(machine, determinised=True), "state-0")
    assert "".join(lines) == "{" + ",".join(f"q{k}" for k in range(16)) + "}"
    assert len(lines) > 1
    assert all(line.endswith(",") for line in lines[:-1])


@pytest.mark.parametrize(
    ("machine", "tag", "expected"),
    [
        (NFA({"p": {"": "q", "a": "q"}}, "p"), "move-0-1", ["a, λ"]),
        (Regex("ab"), "move", ["a", "b"]),
        (Mealy({"p": {"0": ("p", "1"), "1": ("p", "")}}, "p"), "move-0-0", ["0 / 1", "1 / λ"]),
        (Moore({"p": {"a": "q"}}, "p", outputs={"p": "0"}), "state", ["p / 0", "q / λ"]),
        (DFA({"p": {"a": "p"}}, "p", labels={"p": "even"}), "state", ["p", "(even)"]),
        (ANBN, "move-1-2", ["λ, Z → Z"]),
        (Turing([("p", "a□", "q", "aa", "RL")], "p", tapes=2), "move", ["a → a, R | □ → a, L"]),
        (
            Turing([("p", "a", "p", "X", "R"), ("p", "a", "p", "Y", "L")], "p"),
            "move",
            ["a → X, R", "a → Y, L"],
        ),
        (DFA({"p": dict.fromkeys("0123456789_abcdex", "p")}, "p"), "move", ["0…9, _, a…e, x"]),
    ],
)
def test_each_kind_has_the_labels_of_a_textbook(machine, tag, expected):
    assert words(diagram(machine), tag) == expected


def test_a_path_shows_the_live_states_and_an_accepting_branch():
    picture = diagram(ENDS_IN_AB, path="aab")
    assert words(picture, "live") == ["p", "r"]
    assert "{p} at the start; {p,q} after a; {p,q} after aa; {p,r} after aab" in legend(picture)
    assert "an accepting branch p → q → r" in legend(picture)


def test_a_branch_that_dies_is_not_thick_when_another_accepts():
    machine = NFA({"s": {"a": ["dead", "on"]}, "on": {"b": "end"}}, "s", ["end"])
    on, end = machine.states.index("on"), machine.states.index("end")
    assert thick(diagram(machine, path="ab")) == {f"move-0-{on}", f"move-{on}-{end}"}
    rejected = diagram(machine, path="aa")
    assert (len(thick(rejected)), words(rejected, "live")) == (2, [])
    assert "then none" in legend(rejected)
    assert "aa is rejected" in legend(rejected)


def test_a_path_leaves_faint_the_rules_of_a_shared_arrow_that_it_did_not_use():
    svg = diagram(ANBN, path="ab").svg()
    assert [tagged(svg, f"rule-{k}")[0].get("color") for k in (0, 1)] == [None, palette.MUTED]


def test_a_pushdown_automaton_with_an_endless_branch_is_decided(monkeypatch):
    monkeypatch.setattr(limits, "PATH_STEPS", limits.Limit(100, "steps"))
    assert "rejected" in legend(diagram(PDA([("p", "", "", "p", "A")], "p"), path=""))


def test_the_legend_keeps_a_long_word_whole():
    word = "ab" * 20  # On an arrow, a label of this length is wrapped.
    assert f"{word} is accepted" in words(diagram(ENDS_IN_AB, path=word), "legend")
    assert f"a parse tree of {'a' * 40}" in legend(diagram(Grammar("S -> aS | a"), path="a" * 40))


@pytest.mark.parametrize("name", ["a-then-b", "mod-three", "traffic-light"])
def test_a_machine_without_rates_is_drawn_as_its_automaton(name):
    machine = load(name)
    assert diagram(machine).svg() == diagram(as_automaton(machine)).svg()


def test_the_legend_puts_a_symbol_before_a_wildcard_only_where_the_machine_does():
    rules = [("p", "a", "q", "a", "R"), ("p", "~", "r", "~", "R")]
    assert "comes before" in legend(diagram(Turing(rules, "p")))
    assert "comes before" not in legend(diagram(Turing(rules[::-1], "p")))


def test_a_turing_machines_path_may_begin_on_a_word_longer_than_its_steps(monkeypatch):
    monkeypatch.setattr(limits, "PATH_STEPS", limits.Limit(5, "steps"))
    picture = diagram(Turing([("p", "a", "p", "a", "R")], "p"), path="a" * 9)
    assert "did not halt" in legend(picture)


def test_the_legend_can_be_left_out_but_not_the_word_illustrative():
    assert not tagged(diagram(ANBN, path="ab", legend=False).svg(), "legend")
    bare = diagram(Machine({"p": {"a": "q"}}, "p"), labels="rate", legend=False)
    assert "illustrative" in legend(bare)
    assert "start" not in legend(bare)


@pytest.mark.parametrize(
    "machine",
    [
        ANBN,
        Machine({"p": {"a": "q", "b": "q", "c": "p"}}, "p"),
        TuringMachine.from_machine(Cascade.uniform(5)),
    ],
)
def test_every_rule_can_be_lit_alone(machine):
    picture, view = diagram(machine), as_automaton(machine)
    for number, arrow in enumerate(view.arrows):
        svg = to_svg(lit(picture._scene, {f"rule-{number}"}), picture._box, "")
        parts = [each for each in tagged(svg, "rule") if each.get("color") == palette.HIGHLIGHT]
        assert parts
        assert all(f"rule-{number}" in each.get("class").split() for each in parts)
        move = "move-{}-{}".format(*map(view.states.index, (arrow.source, arrow.target)))
        assert any(f"rule-{number}" in ET.tostring(g, "unicode") for g in tagged(svg, move))


def test_the_cascade_as_a_turing_machine_has_every_move_and_gathers_its_symbols():
    picture = diagram(TuringMachine.from_machine(Cascade.uniform(13)))
    drawn = {(int(i), int(j)) for i, j in re.findall(r"move-(\d+)-(\d+)", picture.svg())}
    assert drawn == {(n, m) for n in range(14) for m in range(n + 2)}
    assert " ".join(words(picture, "move-5-5")) == "d0…d4, d6…d12, e5…e12, x → Q5, R"
    assert words(picture, "move-9-2") == ["e2 → Q2, R"]


def test_an_nfa_shows_every_move_on_a_word_too_long_to_hold_its_branches():
    text = legend(diagram(ENDS_IN_AB, path="ab" * 60_000))
    assert "every move" in text
    assert "{p,r} after 120,000 symbols the word is accepted" in text


def test_three_rules_that_keep_their_symbols_share_a_line():
    picture = diagram(Turing([("p", s, "q", s, "R") for s in "147"], "p", ["q"]))
    assert "1, 4, 7 → R" in "".join(ET.fromstring(picture.svg()).itertext())


def test_arrows_back_along_a_row_take_both_sides_so_that_no_label_needs_a_patch():
    ends = {0: (1, 0), 1: (1, 2), 2: (1, 3), 3: (4, 0), 4: (1, 2)}
    row = {state: (100 * state, 100) for state in ends}
    moves = {state: dict(zip("ab", to, strict=True)) for state, to in ends.items()}
    assert not tagged(diagram(DFA(moves, 0, [4], positions=row)).svg(), "patch")


@pytest.mark.parametrize(("changed", "short"), [("bcd", False), ("bcde", True)])
def test_a_rule_that_keeps_its_symbol_is_shortened_only_in_a_label_of_over_four(changed, short):
    rules = [("p", symbol, "q", "a", "R") for symbol in "a" + changed]
    text = "".join(ET.fromstring(diagram(Turing(rules, "p", ["q"])).svg()).itertext())
    assert ("a → R" in " ".join(text.split())) == short
