import re
from fractions import Fraction

import networkx as nx
import pytest

from recatape.automaton import Cascade, Machine, RecatapeError, TuringMachine, load, save
from recatape.automaton.formats.graphml import graphml_parts


def saved(machine, folder):
    save(machine, folder / "machine.graphml")
    return nx.read_graphml(folder / "machine.graphml", force_multigraph=True)


def test_ids_are_name_tokens_and_the_names_stay_as_data(tmp_path):
    names = ["a b", "a_b", "a\tb", '<&">', "q₁", "état", "7"]
    moves = {name: {"<go>": names[n - 1]} for n, name in enumerate(names)}
    machine = Machine(moves, "a b", outputs={"7": "&"}, positions={"q₁": (1, 2.5)})
    graph = saved(machine, tmp_path)
    assert all(re.fullmatch("[a-zé_0-9]+", node) for node in graph)
    assert {"a_b", "état", "7"} <= set(graph)
    name = dict(graph.nodes(data="state"))
    assert list(name.values()) == names
    edges = {(name[a], symbol, name[b]) for a, b, symbol in graph.edges(data="symbol")}
    assert edges == set(machine.transitions())
    assert (graph.nodes["7"]["output"], graph.nodes["q_"]["y"]) == ("&", 2.5)


def test_a_rule_for_all_other_symbols_is_marked(tmp_path):
    graph = saved(TuringMachine({}, "go", otherwise={"go": ("go", None, "R")}), tmp_path)
    assert [*graph["go"]["go"].values()] == [{"otherwise": True, "move": "R"}]
    assert graph.graph["blank"] == "□"


def test_a_large_graph_begins_before_its_edges_are_made():
    first = next(graphml_parts(Cascade.uniform(6000)))  # 18 million edges
    assert first.startswith("<?xml")
    assert len(first) < 10**6


@pytest.mark.parametrize("unused", ["b", "x"])
def test_a_symbol_that_moves_nothing_comes_back_with_its_rate(tmp_path, unused):
    rates = {"a": 1, unused: Fraction(1, 4)}
    machine = Machine({"p": {"a": "q"}, "q": {"a": "p"}}, "p", ["p"], rates)
    graphs = [machine.graph(), machine.graph(loops=True), saved(machine, tmp_path)]
    copies = [*map(Machine.from_graph, graphs)]
    for ending in "graphml", "prism", "sbml":
        save(machine, tmp_path / f"m.{ending}")
        copies.append(load(tmp_path / f"m.{ending}"))
    for copy in copies:
        assert (copy.alphabet, copy.rates) == (("a", unused), (1, 0.25))
        assert list(copy.walk(["a", unused])) == ["p", "q", "q"]


def test_networkx_can_write_the_unused_symbols_and_bad_ones_are_refused():
    graph = Machine({"p": {}}, "p", rates={"b": 2, "c": Fraction(1, 3)}).graph()
    graph = nx.parse_graphml("".join(nx.generate_graphml(graph)))
    assert Machine.from_graph(graph).rates == (2, Fraction(1, 3))
    for text, message in ("b", "give each symbol a rate"), ('{"b": -1}', "the rate of 'b'"):
        graph.graph["unused_symbols"] = text
        with pytest.raises(RecatapeError, match=message):
            Machine.from_graph(graph)
