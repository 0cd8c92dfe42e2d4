"""A finite machine or a Turing machine as labelled nodes and arrows, not yet placed.

All moves between the same two states make one arrow, whose label lists every one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.captions import (
    Caption,
    Piece,
    gathered,
    joined,
    spans_of,
    stacked,
    symbol_text,
    text_of,
)
from recatape.automaton.diagrams.legend import STAYS, Entry
from recatape.automaton.diagrams.lettering import extent, name_text, rate_text, wrapped
from recatape.automaton.diagrams.scene import RING, SIZE, Curve, Edge, Node, Scene
from recatape.automaton.diagrams.view import Move, View
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support import limits, palette

_WAY_OUT = "export the machine to GraphML, and explore it in a graph viewer"
_FEW_SYMBOLS = 3
_FEW_RULES = 4
_OTHER = "(other)"


@dataclass(frozen=True)
class Graph:
    """What a general machine's diagram holds.

    Attributes:
        nodes: The states in order, all at the origin.
        captions: The label of each arrow.
        entries: What the legend must say about them.
        positions: Where the machine's author put the states.
    """

    view: View
    nodes: list[Node]
    start: int
    captions: dict[Move, Caption]
    entries: list[Entry]
    positions: dict[int, complex]

    @cached_property
    def arrows(self) -> dict[Move, str]:
        """The text on each arrow."""
        return {move: text_of(caption) for move, caption in self.captions.items()}

    def placed(self, places: Iterable[complex]) -> Scene:
        """Return a scene with the states at `places`."""
        return Scene([replace(node, at=at) for node, at in zip(self.nodes, places, strict=True)])

    def draw(self, scene: Scene, move: Move, curve: Curve, tip: complex, at: complex) -> None:
        """Add an arrow to `scene`, with its label at `at`."""
        stroke = self.view.stroke([move], curve, tip, palette.INK)
        label = self.view.label([move], self.arrows[move], at, palette.NUCLEATION)
        label = replace(label, spans=spans_of(self.captions[move]))
        tail, head = (scene.nodes[index] for index in move)
        scene.strokes.append(stroke)
        scene.labels.append(label)
        scene.edges.append(Edge(tail, head, [stroke], label, stroke.color, stroke.width))


def state_name(machine: Machine | TuringMachine, index: int) -> str:
    """Return the name of state `index`."""
    state = machine.states[index]
    return machine.label(state) if isinstance(machine, Machine) else str(state)


def graph_of(machine: Machine | TuringMachine, view: View) -> Graph:
    """Return the nodes and arrows of `machine`."""
    limits.DRAWN_STATES.check(len(machine.states), _WAY_OUT)
    indices = {state: index for index, state in enumerate(machine.states)}
    if isinstance(machine, Machine):
        outputs = machine.outputs
        arrows, entries = _finite_arrows(machine, indices, view.by_rate)
    else:
        outputs = {}
        arrows, entries = _turing_arrows(machine, indices)
    limits.DRAWN_ARROWS.check(len(arrows), _WAY_OUT)
    nodes = []
    for state, index in indices.items():
        name = state_name(machine, index)
        lines = [wrapped(name_text(name), 16)]
        if outputs:
            lines[0] += f" / {wrapped(name_text(outputs.get(state) or 'ε'), 16)}"
        text = "\n".join(filter(None, [*lines, view.value(range(index, index + 1))]))
        nodes.append(view.node(index, _node(name, text, state in machine.accepting)))
    if outputs:
        entries.append(Entry("in a state: name / output"))
    positions = {indices[state]: complex(*at) for state, at in machine.positions.items()}
    return Graph(view, nodes, indices[machine.start], arrows, entries, positions)


def _node(name: str, text: str, accepting: bool) -> Node:
    """Return a circle, or an ellipse for a longer text, that holds `text`."""
    width, height = extent(text, SIZE)
    ry = max(23.0, 0.68 * height + 3)
    rx = (width / 2 + 3) / (1 - ((height / 2 - 3) / ry) ** 2) ** 0.5
    rx, ry = (max(rx, ry),) * 2 if rx < 1.2 * ry else (rx, ry)
    return Node(name, text, 0, rx + RING * accepting, ry + RING * accepting, double=accepting)


def _finite_arrows(
    machine: Machine, indices: dict[State, int], by_rate: bool
) -> tuple[dict[Move, Caption], list[Entry]]:
    limits.DRAWN_MOVES.check(machine._count_transitions(), _WAY_OUT)
    symbols: dict[Move, list[str]] = defaultdict(list)
    for state, symbol, to in machine.transitions():
        symbols[indices[state], indices[to]].append(symbol)
    if not by_rate:  # A rate is a flow between states, so a loop has none.
        loops = _loops(machine)
        limits.DRAWN_MOVES.check(sum(map(len, loops.values())), _WAY_OUT)
        symbols |= {(indices[state],) * 2: loop for state, loop in loops.items() if loop}
    arrows: dict[Move, Caption] = {}
    for move, merged in symbols.items():
        merged.sort(key=machine.code)
        if by_rate:
            rates = (Piece(rate_text(machine.rates[machine.code(s)])) for s in merged)
            arrows[move] = joined(rates, " +")
        else:
            arrows[move] = joined(
                gathered(
                    Piece(s, (move[0] * len(machine.symbols) + machine.code(s),)) for s in merged
                )
            )
    whole = sum(map(len, symbols.values())) >= len(indices) * len(machine.alphabet)
    return arrows, [] if whole or by_rate else [STAYS]


def _loops(machine: Machine) -> dict[State, list[str]]:
    """Return the symbols to draw as a loop on each state.

    A course's automaton, with a few symbols or with none of its own rates, shows every symbol at
    every state. A kinetic scheme would drown in loops, and shows only those that it lists.
    """
    if isinstance(machine, Cascade):
        return {}
    letters = machine.alphabet
    rateless = set(machine.rates) == {1} and len(letters) * len(machine.states) <= 2_000
    every = len(letters) <= _FEW_SYMBOLS or rateless
    return {
        state: [s for s in (letters if every else row) if row.get(s, state) == state]
        for state, row in machine._moves.items()
    }


def _turing_arrows(
    machine: TuringMachine, indices: dict[State, int]
) -> tuple[dict[Move, Caption], list[Entry]]:
    limits.DRAWN_MOVES.check(len(machine.rules), _WAY_OUT)
    rules: dict[Move, list[tuple[int, str, str, str]]] = defaultdict(list)
    for number, ((state, read), (to, write, shift)) in enumerate(machine.rules.items()):
        rules[indices[state], indices[to]].append((number, read, write, shift))
    for number, (state, (to, other, shift)) in enumerate(
        machine.otherwise.items(), len(machine.rules)
    ):
        written = _OTHER if other is None else other
        rules[indices[state], indices[to]].append((number, _OTHER, written, shift))
    entries = [Entry("read → write, move"), Entry(f"{symbol_text(machine.blank)} is the blank")]
    if any(
        len(each) > _FEW_RULES and any(r == w for _, r, w, _ in each) for each in rules.values()
    ):
        entries.insert(1, Entry("read → move keeps the symbol"))
    if machine.otherwise:
        entries.append(Entry(f"{_OTHER} is any symbol that no arrow names"))
    return {move: stacked(_rule_lines(each)) for move, each in rules.items()}, entries


def _rule_lines(rules: list[tuple[int, str, str, str]]) -> Iterator[Caption]:
    """Yield a line for each rule; if they are many, one for all that do the same."""
    reads: dict[str, list[Piece]] = defaultdict(list)
    for number, read, write, shift in rules:
        keeps = read == write and len(rules) > _FEW_RULES
        reads[shift if keeps else f"{symbol_text(write)}, {shift}"].append(Piece(read, (number,)))
    for action, symbols in reads.items():
        every = tuple(symbol.rules[0] for symbol in symbols)
        yield [*joined(gathered(symbols)), Piece(f" → {action}", every)]
