"""Writes a machine's state diagram as GraphML, for Gephi, Cytoscape, yEd and networkx."""

from __future__ import annotations

import re
from collections.abc import Iterator

import networkx as nx

from recatape.automaton.formats.exporting import xml_text
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support import limits

__all__ = ["graphml_text"]


def graphml_text(machine: Machine | TuringMachine) -> str:
    """Return the graph with a node for each state and an edge for each move or rule."""
    count = machine._count_transitions() if isinstance(machine, Machine) else len(machine.rules)
    limits.EXPORTED_MOVES.check(count, "use a smaller machine")
    ids = {state: str(state) for state in machine.states}
    if any(xml_text(name) != name for name in ids.values()):
        ids = {state: f"n{place}" for place, state in enumerate(machine.states)}
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(name=xml_text(machine.name))
    if machine.notes:
        graph.graph["notes"] = xml_text("\n".join(machine.notes))
    for state, node in ids.items():
        graph.add_node(
            node,
            label=xml_text(machine.label(state) if isinstance(machine, Machine) else state),
            start=state == machine.start,
            accepting=state in machine.accepting,
        )
    for state, (x, y) in machine.positions.items():
        graph.nodes[ids[state]].update(x=x, y=y)
    if isinstance(machine, Machine):
        for state, output in machine.outputs.items():
            graph.nodes[ids[state]]["output"] = xml_text(output)
    else:
        graph.graph["blank"] = xml_text(machine.blank)
    # The key becomes the edge's id, which GraphML wants to be unique in the whole file.
    for number, (state, to, facts) in enumerate(_edges(machine)):
        graph.add_edge(ids[state], ids[to], key=f"e{number}", **facts)
    lines = nx.generate_graphml(graph, named_key_ids=True)
    text = "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""])
    # networkx spells booleans as Python does, and GraphML's schema wants them in lower case.
    return re.sub('<data key="(start|accepting|otherwise)">[TF]', lambda m: m[0].lower(), text)


def _edges(machine: Machine | TuringMachine) -> Iterator[tuple[State, State, dict[str, object]]]:
    if isinstance(machine, Machine):
        rates = dict(zip(machine.symbols, machine.float_rates.tolist(), strict=False))
        for state, symbol, to in machine.transitions():
            yield state, to, {"symbol": xml_text(symbol), "rate": rates[symbol]}
        return
    for (state, read), (to, write, move) in machine.rules.items():
        yield state, to, {"symbol": xml_text(read), "write": xml_text(write), "move": move}
    for state, (to, written, move) in machine.otherwise.items():
        wrote = {"write": xml_text(written)} if written else {}
        yield state, to, {"otherwise": True, **wrote, "move": move}
