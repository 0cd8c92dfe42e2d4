"""Writes a machine's state diagram as GraphML, for Gephi, Cytoscape, yEd and networkx."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from xml.sax.saxutils import escape

import numpy as np

from recatape.automaton.cascade import Cascade
from recatape.automaton.formats.exporting import identifiers, xml_text
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support import limits
from recatape.support.errors import RecatapeError
from recatape.support.validation import Rate

__all__ = ["graphml_parts", "unused_symbols"]


_START = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" \
xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" \
xsi:schemaLocation="http://graphml.graphdrawing.org/xmlns \
http://graphml.graphdrawing.org/xmlns/1.0/graphml.xsd">
"""
_TYPES = {"x": "double", "y": "double", "rate": "double"}
_TYPES |= dict.fromkeys(["start", "accepting", "otherwise"], "boolean")
# An id is an XML name token. These characters are such in every edition of XML.
_ID = re.compile("[-.:_0-9A-Za-zÀ-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-яぁ-ゔァ-ヺ一-龥가-힣]+")


def graphml_parts(machine: AnyMachine) -> Iterator[str]:
    """Return the graph's text, piece by piece: a node for each state, an edge for each move."""
    graph: dict[str, object] = {"name": machine.name}
    if machine.notes:
        graph["notes"] = "\n".join(machine.notes)
    node_keys = ["state", "label", "start", "accepting", *(["x", "y"] if machine.positions else [])]
    node_keys += ["output"] if machine.outputs else []
    if isinstance(machine, Machine):
        count, edge_keys, edges = machine._count_transitions(), ["symbol", "rate"], _moves(machine)
        rates = {s: machine.float_rates[machine.code(s)] for s in unused_symbols(machine)}
        graph |= {"unused_symbols": json.dumps(rates)} if rates else {}
    elif isinstance(machine, Automaton):
        count, edge_keys, edges = len(machine.arrows), _keys(machine), _arrows(machine)
        node_keys += ["caption"] if machine.labels else []
        graph |= {"kind": machine.kind, "accept_by": machine.accept_by}
        if isinstance(machine, Turing):
            graph["blank"] = machine.blank
            if machine.blocks:
                raise RecatapeError(
                    "GraphML would lose what the building blocks hold; use .toml or .jff"
                )
    else:
        count, edge_keys, edges = len(machine.rules), ["symbol", "write", "move"], _rules(machine)
        edge_keys += ["otherwise"] if machine.otherwise else []
        graph |= {"blank": machine.blank, "accept_by": machine.accept_by}
    limits.GRAPHML_EDGES.check(count, "use a smaller machine")
    keys = {"graph": [*graph], "node": node_keys, "edge": edge_keys}
    lines = _lines(keys, graph, _ids(machine.states), _nodes(machine), edges)
    return iter(lambda: "".join(islice(lines, 4096)), "")


def unused_symbols(machine: Machine) -> dict[str, Rate]:
    """Return the rate of each symbol that changes no state, and so makes no edge of a graph."""
    if isinstance(machine, Cascade):  # It has none, and its moves may be too many to list.
        return {}
    moves = np.bincount(machine.move_arrays.codes, minlength=len(machine.rates))
    unused = np.flatnonzero(moves == 0).tolist()
    return {machine.symbols[code]: machine.rates[code] for code in unused}


def _lines(
    keys: Mapping[str, list[str]],
    graph: Mapping[str, object],
    ids: Mapping[State, str],
    nodes: Iterable[tuple[State, str]],
    edges: Iterable[tuple[State, State, str]],
) -> Iterator[str]:
    yield _START
    for owner, names in keys.items():
        for name in names:
            kind = _TYPES.get(name, "string")
            yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield f'  <graph edgedefault="directed">\n    {_data(**graph)}\n'
    for state, data in nodes:
        yield f'    <node id="{ids[state]}">{data}</node>\n'
    for number, (state, to, data) in enumerate(edges):
        yield f'    <edge id="e{number}" source="{ids[state]}" target="{ids[to]}">{data}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _ids(states: Iterable[State]) -> dict[State, str]:
    """Return each state's name as its id, or something like it where GraphML does not allow it."""
    ids = {state: str(state) for state in states}
    unfit = [state for state, name in ids.items() if not _ID.fullmatch(name)]
    return ids | dict(zip(unfit, identifiers(unfit, taken=ids.values()), strict=True))


def _data(**facts: object) -> str:
    texts = {key: str(v).lower() if isinstance(v, bool) else v for key, v in facts.items()}
    return "".join(f'<data key="{key}">{escape(xml_text(v))}</data>' for key, v in texts.items())


def _nodes(machine: AnyMachine) -> Iterator[tuple[State, str]]:
    positions, accepting = machine.positions, machine.accepting
    outputs = machine.outputs
    captions = machine.labels if isinstance(machine, Automaton) else {}
    for state in machine.states:
        label = machine.label(state)
        data = _data(
            state=state, label=label, start=state == machine.start, accepting=state in accepting
        )
        if state in positions:
            data += _data(x=positions[state][0], y=positions[state][1])
        if state in captions:
            data += _data(caption=captions[state])
        yield state, data + (_data(output=outputs[state]) if state in outputs else "")


def _moves(machine: Machine) -> Iterator[tuple[State, State, str]]:
    rates = zip(machine.symbols, machine.float_rates.tolist(), strict=False)
    data = {symbol: _data(symbol=symbol, rate=rate) for symbol, rate in rates}
    for state, symbol, to in machine.transitions():
        yield state, to, data[symbol]


def _rules(machine: TuringMachine) -> Iterator[tuple[State, State, str]]:
    for (state, read), (to, write, move) in machine.rules.items():
        yield state, to, _data(symbol=read, write=write, move=move)
    for state, (to, written, move) in machine.otherwise.items():
        yield state, to, _data(otherwise=True, **({"write": written} if written else {}), move=move)


def _keys(machine: Automaton) -> list[str]:
    own = {"mealy": ["prints"], "pda": ["pop", "push"], "turing": ["write", "move"]}
    return ["symbol", *own.get(machine.kind, []), "text"]


def _arrows(machine: Automaton) -> Iterator[tuple[State, State, str]]:
    keys = _keys(machine)
    for arrow in machine.arrows:
        parts = {"symbol": arrow.read, "pop": arrow.pop, "push": arrow.push}
        parts |= {"write": arrow.write, "move": arrow.move}
        facts = {
            k: " | ".join(v) if machine.kind == "turing" else spelled(v) for k, v in parts.items()
        }
        facts |= {"prints": arrow.output, "text": machine.arrow_label(arrow)}
        yield arrow.source, arrow.target, _data(**{key: facts[key] for key in keys})
