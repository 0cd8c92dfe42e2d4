"""Diagrams of things that are not quite machines: the stages of a construction."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from recatape.automaton.diagrams.captions import Piece
from recatape.automaton.diagrams.drawing import Diagram, laid_out
from recatape.automaton.diagrams.graphs import Graph, node_of, state_text
from recatape.automaton.diagrams.lighting import lit
from recatape.automaton.diagrams.scene import Scene, mixed
from recatape.automaton.diagrams.view import Move, View
from recatape.support import palette

_TINTS = [mixed(color, share) for share in (0.25, 0.5) for color in palette.SERIES[:-1]]


def sketch(
    names: Sequence[str],
    start: int,
    accepting: Collection[int],
    arrows: Mapping[Move, str],
    *,
    classes: Sequence[tuple[int, str]] = (),
    positions: Mapping[int, complex] | None = None,
) -> Diagram:
    """Return a diagram with any text on its `arrows`.

    `classes` gives each state a number, which picks its colour, and a word to stand under its name.
    """
    view, nodes = View(False, None, None, None), []
    for index, name in enumerate(names):
        text = state_text(name) + (f"\n{classes[index][1]}" if classes else "")
        node = view.node(index, node_of(name, text, index in accepting))
        nodes.append(
            replace(node, fill=_TINTS[classes[index][0] % len(_TINTS)]) if classes else node
        )
    captions = {move: [Piece(text)] for move, text in arrows.items()}
    graph = Graph(view, nodes, start, dict(captions), [], dict(positions or {}))
    layout, scene, _ = laid_out(graph, "auto", "")
    return Diagram(layout, tuple(range(len(names))), "State diagram", scene, scene.bounds(12))


def marked(picture: Diagram, states: Collection[int], moves: Collection[Move] = ()) -> Diagram:
    """Return `picture` with some states and arrows lit."""
    return replace(picture, _scene=lit(picture._scene, _tags(states, moves)))


def part(picture: Diagram, states: Collection[int], moves: Collection[Move]) -> Diagram:
    """Return only some states and arrows of `picture`, in the places that they have in it."""
    whole, kept = picture._scene, _tags(states, moves) | {"start"}
    scene = Scene(
        [node for node in whole.nodes if not kept.isdisjoint(node.tags)],
        [stroke for stroke in whole.strokes if not kept.isdisjoint(stroke.tags)],
        [label for label in whole.labels if not kept.isdisjoint(label.tags)],
        [edge for edge in whole.edges if not kept.isdisjoint(edge.label.tags)],
        whole.starts,
    )
    return replace(picture, drawn=tuple(sorted(states)), _scene=scene, _box=scene.bounds(12))


def _tags(states: Collection[int], moves: Collection[Move]) -> set[str]:
    return {f"state-{i}" for i in states} | {f"move-{i}-{j}" for i, j in moves}
