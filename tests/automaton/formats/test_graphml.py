import re

import networkx as nx

from recatape.automaton import Cascade, Machine, TuringMachine, save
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
