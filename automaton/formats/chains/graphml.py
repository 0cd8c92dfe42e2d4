"""Reads a GraphML graph with a rate on each edge, ours or another tool's.

It follows the GraphML Primer (graphml.graphdrawing.org): keys with defaults, directed and
undirected edges, and nested graphs. The elements are streamed, since networkx's reader holds the
whole tree, which takes gigabytes for a million edges.
"""

from __future__ import annotations

import io
import sys
from array import array
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from recatape.automaton.chains import BOTH_WAYS, Chain, numbers_if_all
from recatape.automaton.formats.chains.settings import Settings
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.tables.headers import is_number

__all__ = ["read_graphml"]

_Facts = dict[str, str]
_TRUE = ("true", "1")
# Gephi writes these with capitals. Other names keep their case, as k and K may both be there.
_ANY_CASE = ("rate", "weight", "label", "name", "state", "symbol", "start", "accepting")


def read_graphml(text: str, settings: Settings) -> tuple[Chain, str]:
    """Return the chain in the text of a GraphML file, and the graph's name if it has one.

    The rate is the edges' attribute `rate`, or else `weight`, or the one that `rate=NAME` names.
    """
    named = settings.take_rate()
    key, declared = named and _attribute(named), set()
    nodes: dict[str, _Facts] = {}
    graph: _Facts = {}
    ends: list[str] = []
    notes: list[str] = []
    rates, symbols = array("d"), []
    for tag, attributes, facts in _elements(text):
        if tag == "key":
            declared |= set(facts) if attributes.get("for", "all") in ("edge", "all") else set()
        elif tag == "graph":
            graph = facts
        elif tag == "node":
            if attributes.get("id", "") in nodes:
                raise RecatapeError(f"two nodes have the id {quoted(attributes.get('id'))}")
            nodes[attributes.get("id", "")] = facts
        else:
            key = key or ("weight" if "weight" in declared and "rate" not in declared else "rate")
            pair = (
                sys.intern(attributes.get("source", "")),
                sys.intern(attributes.get("target", "")),
            )
            is_directed = attributes["directed"] in _TRUE
            for way in [pair] if is_directed or pair[0] == pair[1] else [pair, pair[::-1]]:
                ends += way
                rates.append(_rate(facts, key, pair))
                symbols.append(sys.intern(facts.get("symbol", "")))
            if not is_directed and not notes:
                notes.append(BOTH_WAYS)
    if key not in (None, "rate"):
        notes.append(f"The rates are the edges' attribute {quoted(key)}, taken to be per second.")

    places = {node: place for place, node in enumerate(nodes)}
    try:
        positions = np.fromiter(map(places.__getitem__, ends), np.int32)
    except KeyError as error:
        raise RecatapeError(f"an edge names the node {error}, which the file lacks") from None
    states = numbers_if_all(_names(nodes, notes))
    chain = Chain(states, positions[::2], positions[1::2], np.array(rates), symbols)
    chain.notes = [*graph.get("notes", "").splitlines(), *notes]
    chain.unused = graph.get("unused_symbols", {})
    by_state = dict(zip(states, nodes.values(), strict=True))
    starts, chain.accepting = (
        [state for state, facts in by_state.items() if facts.get(flag, "").lower() in _TRUE]
        for flag in ("start", "accepting")
    )
    chain.start_at_first(starts)
    chain.outputs = {state: f["output"] for state, f in by_state.items() if "output" in f}
    with suppress(KeyError, ValueError):  # The positions are kept only if every state has one.
        points = {state: (float(f["x"]), float(f["y"])) for state, f in by_state.items()}
        chain.positions = points if np.isfinite(list(points.values())).all() else {}
    return chain, graph.get("name", "")


def _attribute(name: str) -> str:
    return name.lower() if name.lower() in _ANY_CASE else name


def _rate(facts: _Facts, key: str, pair: tuple[str, str]) -> float:
    try:
        return float(facts[key])
    except KeyError:
        problem = f"has no {quoted(key)} (it has {listed(list(facts)) or 'no attribute'})"
    except ValueError:
        problem = f"has {quoted(facts[key])} as its {quoted(key)}, which is not a number"
    numeric = next((name for name, value in facts.items() if is_number(value)), None)
    mend = f"to use {quoted(numeric)}, add :rate={numeric} to the file's name" if numeric else None
    raise RecatapeError(
        f"the edge from {quoted(pair[0])} to {quoted(pair[1])} {problem}. GraphML is read as a "
        f"chain with rates; {mend or 'an automaton without rates is read from .toml or .jff'}"
    )


def _names(nodes: dict[str, _Facts], notes: list[str]) -> list[str]:
    """Return the nodes' names from the first attribute that tells them apart, or else their ids."""
    for key in ("state", "label", "name"):
        names = [facts.get(key, "") for facts in nodes.values()]
        if all(names) and len(set(names)) == len(names):
            if key != "state" and names != list(nodes):
                notes.append(f"The states are named by the nodes' {quoted(key)}, not by their ids.")
            return names
        if any(names):
            notes.append(f"The nodes' {quoted(key)} is not used: some lack it, or share one.")
    return list(nodes)


def _elements(text: str) -> Iterator[tuple[str, _Facts, _Facts]]:
    """Yield the tag, the XML attributes and the data of each key, node and edge, then the graph."""
    if "<!ENTITY" in text:
        raise RecatapeError("it declares XML entities, which GraphML does not need; remove them")
    names: _Facts = {}
    defaults: dict[str, _Facts] = {"graph": {}, "node": {}, "edge": {}}
    graphs: list[Element] = []
    finished, groups = False, 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if event == "start":
                if tag == "hyperedge" or (tag == "graph" and finished):
                    what = "a hyperedge" if tag == "hyperedge" else "several graphs"
                    raise RecatapeError(f"it has {what}; a chain is one graph with plain edges")
                if tag == "graph":
                    graphs.append(element)
            elif tag == "key":
                name = element.get("attr.name") or element.get("id", "")
                name = "label" if element.get("yfiles.type", "").endswith("graphics") else name
                names[element.get("id", "")] = name = _attribute(name)
                yield tag, element.attrib, {name: ""}
                for owner, facts in defaults.items():
                    default = element.findtext("{*}default")
                    if default is not None and element.get("for", "all") in (owner, "all"):
                        facts[name] = default
            elif tag == "Arrows" and element.get("source", "none") != "none":
                raise RecatapeError(
                    "an edge is drawn with an arrowhead at its source, so its direction is in "
                    "doubt; in yEd, draw one edge for each move, from the state that it leaves"
                )
            elif tag == "graph":
                graphs.pop()
                finished, groups = not graphs, groups + 1
                if finished:
                    yield tag, {}, defaults[tag] | _data(element, names)
            elif tag in ("node", "edge") and graphs:
                directed = str(graphs[-1].get("edgedefault") != "undirected").lower()
                if not groups or tag == "edge":  # A node that holds a graph is only a frame.
                    facts = defaults[tag] | _data(element, names)
                    yield tag, {"directed": directed, **element.attrib}, facts
                groups = 0
                element.clear()
    except ParseError as error:
        raise RecatapeError(f"the XML is damaged ({error}); save it again") from None


def _data(element: Element, names: _Facts) -> _Facts:
    """Return an element's data by the attributes' names. yEd keeps its labels in inner elements."""
    facts = {}
    for child in element:
        if name := names.get(child.get("key", "")):
            value = "".join(child.itertext()).strip() if len(child) else child.text
            if value:
                facts[name] = value
    return facts
