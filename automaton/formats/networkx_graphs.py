"""A machine as a networkx graph, and a finite automaton from one.

Every attribute is text, a number or a truth value, so that networkx can write the graph to a file.
A list of symbols is therefore held as JSON.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import networkx as nx

from recatape.automaton.formats.exporting import rate_text
from recatape.automaton.formats.graphml import unused_symbols
from recatape.automaton.interface import State, StateMachine
from recatape.automaton.kinds.arrows import LAMBDA, Arrow, Wildcard, spelled
from recatape.automaton.kinds.base import as_text
from recatape.automaton.kinds.finite import Finite
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.views import as_automaton
from recatape.automaton.machine import Machine
from recatape.automaton.names import checked_state, checked_symbol
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted
from recatape.support.validation import is_expression

__all__ = ["finite_arguments", "graph_of"]

_SMALLER = "use a smaller machine"


def graph_of(machine: Any, loops: bool) -> nx.MultiDiGraph[State]:
    """Return the graph that `StateMachine.graph` describes."""
    if isinstance(machine, Machine):
        every = len(machine.states) * len(machine.alphabet)
        limits.GRAPH_EDGES.check(every if loops else machine._count_transitions(), _SMALLER)
        graph = _states(machine, unlisted="stay")
        if unused := unused_symbols(machine):  # A symbolic rate has no form in JSON.
            is_symbolic = any(map(is_expression, unused.values()))
            text = unused if is_symbolic else json.dumps(unused, default=rate_text)
            graph.graph["unused_symbols"] = text
        rates = dict(zip(machine.symbols, machine.rates, strict=False))
        moves = machine.transitions()
        if loops:
            moves = ((q, s, machine.step(q, s)) for q in machine.states for s in machine.alphabet)
        for state, symbol, to in moves:
            rate = rates.get(symbol, 0)
            graph.add_edge(state, to, key=str(symbol), symbol=str(symbol), rate=rate)
        return graph
    automaton = as_automaton(machine)
    graph = _states(automaton, kind=automaton.kind, accept_by=automaton.accept_by)
    arrows = _spelled_out(automaton) if isinstance(automaton, Finite) else automaton.arrows
    for arrow in arrows:
        if loops or arrow.source != arrow.target:
            data = _edge(automaton.kind, arrow) | {"label": automaton.arrow_label(arrow)}
            graph.add_edge(arrow.source, arrow.target, **data)
    for state, block in automaton.blocks.items() if isinstance(automaton, Turing) else ():
        graph.nodes[state]["block"] = block.name
    return graph


def _states(machine: StateMachine, **facts: str) -> nx.MultiDiGraph[State]:
    graph: nx.MultiDiGraph[State] = nx.MultiDiGraph(name=machine.name)
    graph.graph.update(facts, alphabet=_json(machine.alphabet))
    for state in machine.states:
        graph.add_node(state, start=state == machine.start, accepting=state in machine.accepting)
    for state, output in machine.outputs.items():
        graph.nodes[state]["output"] = output
    return graph


def _spelled_out(machine: Finite) -> Iterator[Arrow]:
    """Yield an arrow for each symbol of a range, and a loop for each symbol that stays."""
    outputs: dict[object, list[str]] = {}
    for arrow in machine.arrows:
        for word in arrow.words():
            outputs.setdefault((arrow.source, word, arrow.target), []).append(arrow.output)
    for state, word, to in dict.fromkeys(machine.edges()):
        for output in dict.fromkeys(outputs.get((state, word, to), [""])):
            yield Arrow(state, to, word, output)


def _edge(kind: str, arrow: Arrow) -> dict[str, Any]:
    if kind == "turing":
        parts = {"symbol": arrow.read, "write": arrow.write, "move": arrow.move}
        return {name: " | ".join(labels) for name, labels in parts.items()}
    data = {"symbol": "".join(arrow.read)}
    if len(arrow.read) > 1:
        data["symbols"] = _json(arrow.read)
    if kind == "mealy":
        data["output"] = arrow.output
    if kind in ("pda", "grammar"):
        data |= {"pop": spelled(arrow.pop, ""), "push": spelled(arrow.push, "")}
    return data


def _json(symbols: Sequence[str]) -> str:
    return json.dumps(list(symbols), ensure_ascii=False)


def finite_arguments(
    graph: Any, kind: str, symbol: str, start: State | None, accepting: Iterable[State] | None
) -> dict[str, Any]:
    """Return the arguments for the class of that `kind`. `Finite.from_graph` has the details."""
    if not isinstance(graph, nx.DiGraph):
        raise RecatapeError(
            f"{quoted(graph)} is not a directed graph; give a networkx DiGraph or MultiDiGraph"
        )
    if graph.graph.get("kind") in ("pda", "grammar", "turing"):
        raise RecatapeError("this graph is of a machine with a stack or a tape, not a finite one")
    nodes: dict[Any, dict[str, Any]] = dict(graph.nodes)
    outputs = {state: data["output"] for state, data in nodes.items() if "output" in data}
    edges = list(graph.edges(data=True))
    for owner, has_outputs in ("Moore", outputs), ("Mealy", any("output" in e[2] for e in edges)):
        if has_outputs and kind != owner.lower():
            raise RecatapeError(f"this graph has outputs; use {owner}.from_graph, which keeps them")
    if start is None:
        marked = [state for state, data in nodes.items() if data.get("start")]
        if len(marked) != 1:
            raise RecatapeError(
                f"{len(marked)} nodes of the graph have start=True; mark exactly one, or name it "
                "with from_graph(graph, start=…)"
            )
        (start,) = marked
    if accepting is None:
        accepting = [state for state, data in nodes.items() if data.get("accepting")]
    alphabet = _symbols(graph.graph.get("alphabet", ()), "the graph's alphabet")
    return ({"outputs": outputs} if kind == "moore" else {}) | {
        "moves": [_arrow(*edge, symbol, alphabet) for edge in edges],
        "start": start,
        "accepting": accepting,
        "alphabet": alphabet,
        "unlisted": graph.graph.get("unlisted", "reject"),
        "states": list(graph),
        "name": graph.name or "graph",
    }


def _arrow(state: Any, to: Any, data: dict[str, Any], key: str, alphabet: Sequence[str]) -> Arrow:
    place = f"the edge from {quoted(state)} to {quoted(to)}"
    if key not in data:
        raise RecatapeError(
            f"{place} has no attribute {quoted(key)}; give it one ('' for a λ-move), or name "
            "another attribute with from_graph(graph, symbol=…)"
        )
    label, read = as_text(data[key]), tuple[str, ...]()
    if "symbols" in data:
        read = _symbols(data["symbols"], f"the symbols of {place}")
    elif label in alphabet:
        read = (label,)
    elif label not in ("", LAMBDA, "ε", None):
        read = (Wildcard.range(checked_symbol(label)) or label,)
    return Arrow(checked_state(state), checked_state(to), read, str(data.get("output", "")))


def _symbols(listed: Any, place: str) -> tuple[str, ...]:
    """Return the symbols of a list, which may be written as JSON."""
    try:
        items = json.loads(listed) if isinstance(listed, str) else listed
        return tuple(checked_symbol(as_text(item)) for item in items)
    except (ValueError, TypeError):
        raise RecatapeError(f"{place} is {quoted(listed)}; give a list of symbols") from None
