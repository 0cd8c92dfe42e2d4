"""Any machine as labelled nodes and arrows, not yet placed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from recatape.automaton.diagrams.captions import Caption, spans_of, text_of
from recatape.automaton.diagrams.edge_labels import WAY_OUT, labelling
from recatape.automaton.diagrams.legend import Entry, sample
from recatape.automaton.diagrams.scene import RING, SIZE, Curve, Edge, Node, Scene, mixed
from recatape.automaton.diagrams.text import extent, name_text, wrapped
from recatape.automaton.diagrams.view import Move, View
from recatape.automaton.kinds import Automaton, Turing
from recatape.automaton.kinds.arrows import LAMBDA
from recatape.automaton.kinds.views import AnyMachine
from recatape.support import limits, palette

_BLOCK = mixed(palette.MUTED, 0.2)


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
        label = replace(label, spans=self.view.spans(move, spans_of(self.captions[move])))
        tail, head = (scene.nodes[index] for index in move)
        scene.strokes.append(stroke)
        scene.labels.append(label)
        scene.edges.append(Edge(tail, head, [stroke], label, stroke.color, stroke.width))


def graph_of(machine: AnyMachine, view: View) -> Graph:
    """Return the nodes and arrows of `machine`."""
    limits.GRAPH_STATES.check(len(machine.states), WAY_OUT)
    captions, entries = labelling(machine, view.by_rate)
    limits.DRAWN_ARROWS.check(len(captions), WAY_OUT)
    outputs = machine.outputs
    remarks = machine.labels if isinstance(machine, Automaton) else {}
    blocks = machine.blocks if isinstance(machine, Turing) else {}
    nodes = []
    for index, state in enumerate(machine.states):
        name = machine.label(state)
        lines = [state_text(name)]
        if outputs:
            lines[0] += f" / {state_text(outputs.get(state) or LAMBDA)}"
        if remarks.get(state, "").strip():
            lines.append(state_text(f"({remarks[state].strip()})"))
        text = "\n".join(filter(None, [*lines, view.value(range(index, index + 1))]))
        node = node_of(name, text, state in machine.accepting)
        nodes.append(view.node(index, replace(node, fill=_BLOCK) if state in blocks else node))
    if outputs:
        entries.append(Entry("in a state: name / output"))
    if blocks:
        entries.append(Entry("a building block, with a machine inside", states=[sample(_BLOCK)]))
    positions = {machine._place(state): complex(*at) for state, at in machine.positions.items()}
    return Graph(view, nodes, machine._place(machine.start), captions, entries, positions)


def state_text(name: str) -> str:
    """Return a name as it stands in a state."""
    return wrapped(name_text(name), 16)


def node_of(name: str, text: str, accepting: bool) -> Node:
    """Return a circle, or an ellipse for a longer text, that holds `text`."""
    width, height = extent(text, SIZE)
    ry = max(23.0, 0.68 * height + 3)
    rx = (width / 2 + 3) / (1 - ((height / 2 - 3) / ry) ** 2) ** 0.5
    rx, ry = (max(rx, ry),) * 2 if rx < 1.2 * ry else (rx, ry)
    return Node(name, text, 0, rx + RING * accepting, ry + RING * accepting, double=accepting)
