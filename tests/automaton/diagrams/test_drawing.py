"""What a diagram shows, read back from its SVG."""

import re
import tracemalloc
import xml.etree.ElementTree as ET
from fractions import Fraction

import numpy as np
import pytest

from recatape.automaton import Cascade, LimitError, Machine, RecatapeError, load
from recatape.automaton.diagrams import diagram
from recatape.automaton.kinds import Turing
from recatape.automaton.turing import TuringMachine
from recatape.support import palette
from recatape.tapes import Tape

LAYOUTS = ("arcs", "rail", "paper")
PARITY = {"even": {"1": "odd"}, "odd": {"1": "even"}}


def groups(picture, tag):
    root = ET.fromstring(picture.svg())
    return [group for group in root.iterfind("{*}g") if tag in group.get("class", "").split()]


def words(picture, tag):
    texts = [text for group in groups(picture, tag) for text in group.iterfind("{*}text")]
    return ["".join(text.itertext()) for text in texts]


def moves(picture):
    return {(int(i), int(j)) for i, j in re.findall(r"move-(\d+)-(\d+)", picture.svg())}


def is_thick(group):
    return float(group.get("stroke-width", 0)) >= 3


def thick_moves(picture):
    """Return the moves whose every piece is thick."""
    lines = [group for group in groups(picture, "move") if group.find("{*}path") is not None]
    thin = " ".join(group.get("class") for group in lines if not is_thick(group)).split()
    return {(i, j) for i, j in moves(picture) if f"move-{i}-{j}" not in thin}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_move_of_the_paper_s_rule_is_drawn_with_its_symbol(layout):
    picture = diagram(Cascade.uniform(6), layout=layout)
    expected = {(n, n + 1): f"d{n}" for n in range(6)}
    expected |= {(n, m): f"e{m}" for n in range(7) for m in range(n)}
    assert moves(picture) == set(expected)
    for (i, j), symbol in expected.items():
        assert words(picture, f"move-{i}-{j}") == [symbol]


def test_indices_are_set_as_subscripts():
    text = groups(diagram(Cascade.uniform(13)), "state-12")[0].find("{*}text")
    assert (text.text, text[0].text) == ("Q", "12")
    assert float(text[0].get("dy")) > 0


def test_only_the_accepting_state_has_two_outlines_and_the_start_arrow_meets_it():
    picture = diagram(Cascade.uniform(3))
    outlines = [group.findall("{*}circle") for group in groups(picture, "state")]
    assert [len(each) for each in outlines] == [1, 1, 1, 2]
    (start,) = groups(picture, "start")
    tip = start.find("{*}polygon").get("points").split()[1].split(",")
    x, y, radius = (float(outlines[3][0].get(key)) for key in ("cx", "cy", "r"))
    assert np.hypot(float(tip[0]) - x, float(tip[1]) - y) == pytest.approx(radius, abs=2)


def test_the_two_kinds_of_move_differ_in_more_than_colour():
    picture = diagram(Cascade.uniform(1))
    heads = [groups(picture, tag) for tag in ("move-0-1", "move-1-0")]
    fills = [[p.get("fill") for g in each for p in g.iterfind("{*}polygon")] for each in heads]
    assert fills == [["#FFFFFF"], ["currentColor"]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_focus_thickens_the_moves_out_of_its_state(layout):
    picture = diagram(Cascade.uniform(5), layout=layout, focus="Q3")
    assert thick_moves(picture) == {(3, 4), (3, 2), (3, 1), (3, 0)}


@pytest.mark.parametrize("path", ["e1 d1 x d4 d2", ["e1", "d1", "d2"], Tape.parse("e1 d1 d2")])
def test_a_path_thickens_the_moves_taken_and_lists_its_states(path):
    picture = diagram(Cascade.uniform(5), path=path)
    assert thick_moves(picture) == {(5, 1), (1, 2), (2, 3)}
    assert "thick: the path Q5 → Q1 → Q2 → Q3" in words(picture, "legend")
    outlines = [group[0].get("stroke") for group in groups(picture, "state")]
    assert [n for n in range(6) if outlines[n] == palette.HIGHLIGHT] == [1, 2, 3, 5]


def test_a_long_path_is_abridged_to_its_opening_and_its_end():
    picture = diagram(Cascade.uniform(1), path="e0 d0 " * 50 + "e0")
    assert "… → Q0 (101 changes of state)" in " ".join(words(picture, "legend"))


def test_a_jump_lights_the_rail_over_the_states_that_it_passes():
    picture = diagram(Cascade.uniform(26), layout="rail", path="e20 e9 d9")
    lit = [k for k in range(1, 26) if is_thick(groups(picture, f"past-{k}")[0])]
    assert lit == [*range(10, 20), *range(21, 26)]


def test_likelier_states_are_darker_and_say_their_probability():
    picture = diagram(Cascade.uniform(2), shade=[Fraction(1, 4), Fraction(7, 10), Fraction(1, 20)])
    light = [sum(bytes.fromhex(group[0].get("fill")[1:])) for group in groups(picture, "state")]
    assert light[1] < light[0] < light[2]
    assert words(picture, "probability") == ["25%", "70%", "5.0%"]
    assert "probability, from 0 to 70%" in words(picture, "legend")


def test_each_arrow_has_the_rate_of_its_own_site():
    picture = diagram(Cascade([1.5, Fraction(1, 3)], [2.5e-4, 7]), labels="rate")
    shown = [words(picture, f"move-{move}") for move in ("0-1", "1-2", "2-0", "2-1")]
    assert shown == [["1.5"], ["1/3"], ["2.5×10−4"], ["7"]]


def test_a_long_cascade_names_its_usual_rate_once_and_spells_out_the_exception():
    picture = diagram(Cascade([0.044] * 19 + [0.01] + [0.044] * 6, 0.002), labels="rate")
    assert (words(picture, "move-18-19"), words(picture, "move-19-20")) == (["κ−"], ["0.01"])
    assert "κ− = 0.044 /s" in words(picture, "legend")[0]


def test_symbolic_rates_are_written_as_in_the_paper():
    import sympy

    picture = diagram(Cascade.uniform(20, *sympy.symbols("k_minus k_plus")), labels="rate")
    assert (words(picture, "move-0-1"), words(picture, "move-1-0")) == (["κ−"], ["κ+"])


@pytest.mark.parametrize("machine", [Cascade.from_sequence("TAGTCA"), load("binder")])
def test_illustrative_rates_say_so_wherever_they_show(machine):
    even = np.full(len(machine.states), 1 / len(machine.states))
    assert "illustrative" in diagram(machine, labels="rate").svg()
    assert "illustrative" in diagram(machine, shade=even).svg()
    assert "illustrative" not in diagram(machine, shade=even, notes=False).svg()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_elision_keeps_the_ends_the_focus_and_the_path(layout):
    picture = diagram(Cascade.uniform(1000), layout=layout, focus=500, path="e70 d70", elide=4)
    assert picture.drawn == (0, 1, 70, 71, 499, 500, 501, 999, 1000)
    assert thick_moves(picture) >= {(1000, 70), (70, 71), (500, 501), (500, 0)}
    assert "Q2 to Q69, Q72 to Q498, Q502 to Q998" in " ".join(words(picture, "legend"))


def test_a_gap_of_one_state_is_drawn_and_a_longer_one_sums_its_probability():
    assert diagram(Cascade.uniform(4), elide=4).drawn == (0, 1, 2, 3, 4)
    picture = diagram(Cascade.uniform(9), elide=2, shade=[0.1] * 10)
    assert words(picture, "probability") == ["10%", "80%", "10%"]


def test_a_shaded_cascade_spends_its_states_on_the_likely_ones():
    shade = np.zeros(1001)
    shade[300:312], shade[700] = 0.08, 0.04
    cascade = Cascade.uniform(1000)
    assert diagram(cascade, shade=shade).drawn == (0, *range(300, 312), 1000)
    assert diagram(cascade, shade=shade, elide=15).drawn == (0, *range(300, 312), 700, 1000)


def test_an_elided_diagram_takes_no_memory_for_the_sites_that_it_leaves_out():
    cascade = Cascade.uniform(2_000_000)
    diagram(Cascade.uniform(100)).svg()
    tracemalloc.start()
    diagram(cascade, labels="rate", focus=10**6, path="e5 d5").svg()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cascade.sites


@pytest.mark.parametrize("options", [{"elide": False}, {"elide": 10**4}, {"layout": "graphviz"}])
def test_a_full_diagram_of_a_long_strand_is_refused(options):
    with pytest.raises(LimitError, match="states in a diagram"):
        diagram(Cascade.uniform(100_000), **options)


@pytest.mark.parametrize("layout", ["graphviz", "positions"])
def test_parallel_moves_share_one_arrow_and_none_is_lost(layout):
    letters = [f"letter{k}" for k in range(12)]
    rates = dict(zip(letters, range(2, 14), strict=True))
    places = {"a": (0, 0), "b": (1, 0)}
    machine = Machine({"a": dict.fromkeys(letters, "b")}, "a", rates=rates, positions=places)
    picture = diagram(machine, layout=layout)
    assert " ".join(words(picture, "move-0-1")) == ", ".join(letters)
    assert sum(group.find("{*}path") is not None for group in groups(picture, "move")) == 1
    by_rate = diagram(machine, layout=layout, labels="rate")
    assert " ".join(words(by_rate, "move-0-1")) == " + ".join(map(str, range(2, 14)))


def test_a_comma_as_a_symbol_is_not_taken_for_a_separator():
    machine = Machine({"p": {"a": "q", ",": "q", " ": "q"}}, "p")
    assert words(diagram(machine), "move-0-1") == ["a, ‘,’, ␣"]


def test_an_automaton_without_rates_shows_every_symbol_at_every_state():
    picture = diagram(Machine(PARITY, "even", alphabet="01234"), path="0")
    assert words(picture, "move-1-1") == ["0, 2, 3, 4"]
    assert thick_moves(picture) == {(0, 0)}


def test_a_kinetic_scheme_shows_only_the_loops_that_it_lists():
    rates = {"a": 1, "b": 2, "c": 3, "d": 4}
    picture = diagram(Machine({"p": {"a": "q", "b": "p"}, "q": {"c": "p"}}, "p", rates=rates))
    assert moves(picture) == {(0, 1), (0, 0), (1, 0)}
    assert "any other symbol leaves the state as it is" in words(picture, "legend")


def test_a_moore_machine_shows_its_outputs():
    machine = Machine(PARITY, "even", outputs={"even": "0", "odd": "1"})
    assert words(diagram(machine), "state") == ["even / 0", "odd / 1"]


def test_a_machine_s_own_positions_keep_their_proportions():
    places = {"a": (10, 10), "b": (13, 10), "c": (10, 14)}
    picture = diagram(Machine({"a": {"0": "b"}, "b": {"0": "c"}}, "a", positions=places))
    a, b, c = (
        complex(float(g[0].get("cx")), float(g[0].get("cy"))) for g in groups(picture, "state")
    )
    assert picture.layout == "positions"
    assert (c - a) / (b - a) == pytest.approx(4j / 3, abs=1e-3)
    assert abs(b - a) > 60


def test_a_turing_machine_shows_its_rules_and_its_run():
    rules = {("go", "0"): ("go", "1", "R"), ("go", "□"): ("done", "□", "L")}
    machine = TuringMachine(rules, "go", ["done"], otherwise={"go": ("lost", None, "S")})
    picture = diagram(machine, path="00")
    assert [words(picture, f"move-0-{j}") for j in range(3)] == [
        ["0 → 1, R"],
        ["□ → □, L"],
        ["(other) → (other), S"],
    ]
    assert thick_moves(picture) == {(0, 0), (0, 1)}
    assert "(other) is any symbol that no arrow names" in words(picture, "legend")


def test_the_legend_says_that_a_wildcard_gives_way_only_where_it_does():
    rules = [("p", "a", "q", "a", "R"), ("p", "~", "p", "~", "R")]
    line = "a rule for one symbol comes before a rule for many"
    assert line in words(diagram(Turing(rules, "p")), "legend")
    assert line not in words(diagram(Turing(rules[::-1], "p")), "legend")


def test_a_run_that_does_not_halt_says_so():
    picture = diagram(TuringMachine({("go", "□"): ("go", "□", "R")}, "go"), path="")
    assert "did not halt" in " ".join(words(picture, "legend"))


@pytest.mark.parametrize("machine", [Cascade.uniform(10**5), load("binder"), load("busy-beaver")])
def test_machines_and_diagrams_draw_themselves_in_a_notebook(machine):
    for shown in (machine, diagram(machine)):
        assert ET.fromstring(shown._repr_svg_()).find("{*}g[@class='state state-0']") is not None


@pytest.mark.parametrize(
    ("machine", "options", "message"),
    [
        ("cascade", {"layout": "spiral"}, "'spiral'; use auto, arcs"),
        ("cascade", {"layout": "positions"}, "has no positions"),
        ("cascade", {"labels": "both"}, "use symbol or rate"),
        ("cascade", {"focus": 14}, "the focus: 14 is not a state"),
        ("cascade", {"path": "e1 d13"}, "square 2: 'd13'"),
        ("cascade", {"path": 3}, "the path is 3"),
        ("cascade", {"shade": [0.5, 0.5]}, "give 14 numbers"),
        ("cascade", {"shade": "dark"}, "give 14 numbers"),
        ("cascade", {"elide": 1}, "≥ 2"),
        ("binder", {"shade": [0.5, np.nan]}, r"shade\[1\] is nan"),
        ("binder", {"shade": [30, 70]}, r"shade\[0\] is 30"),
        ("binder", {"layout": "rail"}, "is for cascades"),
        ("binder", {"elide": True}, "only a cascade"),
        ("busy-beaver", {"labels": "rate"}, "has no rates"),
        ("busy-beaver", {"focus": "Z"}, "'Z' is not a state"),
    ],
)
def test_bad_options_are_named(machine, options, message):
    with pytest.raises(RecatapeError, match=message):
        diagram(load(machine), **options)


def test_a_cascades_legend_says_that_a_missing_arrow_does_not_reject():
    stays = "any other symbol leaves the state as it is"
    assert stays in words(diagram(Cascade.uniform(2)), "legend")
    assert stays not in words(diagram(Cascade.uniform(2), labels="rate"), "legend")
