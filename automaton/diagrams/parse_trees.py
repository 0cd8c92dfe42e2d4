"""The parse tree of a leftmost derivation, with the word's symbols in a row along the bottom."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from recatape.automaton.diagrams.captions import word_text
from recatape.automaton.diagrams.legend import Entry, add_legend
from recatape.automaton.diagrams.scene import SIZE, Edge, Label, Node, Scene, Stroke, line, mixed
from recatape.automaton.diagrams.text import extent, name_text, shortened
from recatape.automaton.kinds.arrows import LAMBDA, spelled
from recatape.automaton.kinds.grammar import Grammar, Production
from recatape.support import limits, palette
from recatape.support.errors import RecatapeError, quoted

__all__ = ["parse_tree"]

# In pixels: the least radius of a node, the gap between columns, and the distance between levels.
_RADIUS, _GAP, _LEVEL = 17.0, 10.0, 62.0
_TERMINAL = mixed(palette.NUCLEATION, 0.18)


@dataclass(eq=False)
class _Vertex:
    """A symbol in the tree. Its subtree has the strip from `left` to `left + width` to itself."""

    text: str
    depth: int
    role: str
    children: list[_Vertex] = field(default_factory=list)
    left: float = 0.0
    width: float = 0.0
    x: float = 0.0

    @property
    def radius(self) -> float:
        return max(_RADIUS, 0.58 * extent(self.text, SIZE)[0] + 5)


def parse_tree(grammar: Grammar, word: Iterable[str], legend: bool) -> Scene:
    """Return a parse tree of `word`.

    Raises:
        RecatapeError: The grammar does not derive the word.
        LimitError: The tree is too large to draw.
    """
    symbols = grammar.word(word)
    applied = grammar._derivation(symbols)
    if applied is None:
        run = grammar.run(symbols)
        why = " ".join([run.reason, *run.notes])
        raise RecatapeError(f"{quoted(spelled(symbols))} has no parse tree. {why}")
    limits.DRAWN_ARROWS.check(sum(len(right) or 1 for _, right in applied), "use a shorter word")
    vertices = _preorder(grammar, applied)
    _place(vertices)
    bottom = max(vertex.depth for vertex in vertices)
    nodes = {vertex: _node(vertex, number, bottom) for number, vertex in enumerate(vertices)}
    scene = Scene(list(nodes.values()))
    for vertex, parent in nodes.items():
        for child in vertex.children:
            node = nodes[child]
            # A line slants only above its child's level, where it can cross no sibling. A
            # terminal's line then drops down its own column.
            bend = complex(child.x, child.depth * _LEVEL - _RADIUS)
            curve = line(parent.rim(bend - parent.at), bend)
            if node.at.imag > child.depth * _LEVEL:
                curve += line(bend, node.rim(-1j))[1:]
            stroke = Stroke(curve, color=palette.MUTED)
            scene.strokes.append(stroke)
            scene.edges.append(Edge(parent, node, [stroke], Label("", bend), stroke.color, 1.5))
    if legend:
        add_legend(scene, [Entry(f"a parse tree of {shortened(word_text(symbols))}")])
    return scene


def _preorder(grammar: Grammar, applied: Sequence[Production]) -> list[_Vertex]:
    productions, vertices = iter(applied), []
    pending = [_Vertex(name_text(grammar.start_variable), 0, "variable")]
    while pending:
        vertices.append(vertex := pending.pop())
        if vertex.role == "variable":
            depth = vertex.depth + 1
            vertex.children = [
                _Vertex(name_text(spelled([s])), depth, "terminal")
                if s in grammar._known
                else _Vertex(name_text(s), depth, "variable")
                for s in next(productions).right
            ] or [_Vertex(LAMBDA, depth, "empty")]
            pending += reversed(vertex.children)
    return vertices


def _place(preorder: Sequence[_Vertex]) -> None:
    """Give each subtree a strip that is wide enough, and put each parent over its children."""
    for vertex in reversed(preorder):
        vertex.width = max(2 * vertex.radius + _GAP, sum(child.width for child in vertex.children))
    for vertex in preorder:
        left = vertex.left + (vertex.width - sum(child.width for child in vertex.children)) / 2
        for child in vertex.children:
            child.left, left = left, left + child.width
    for vertex in reversed(preorder):
        children, margin = vertex.children, vertex.radius + _GAP / 2
        middle = (
            (children[(len(children) - 1) // 2].x + children[len(children) // 2].x) / 2
            if children
            else 0
        )
        vertex.x = min(max(middle, vertex.left + margin), vertex.left + vertex.width - margin)


def _node(vertex: _Vertex, number: int, bottom: int) -> Node:
    level = bottom if vertex.role == "terminal" else vertex.depth
    shape = f"n{number}", vertex.text, complex(vertex.x, level * _LEVEL), vertex.radius, _RADIUS
    if vertex.role == "terminal":
        return Node(*shape, fill=_TERMINAL, color=_TERMINAL, tags=("terminal",))
    return Node(*shape, width=1.5 if vertex.role == "variable" else 0, tags=(vertex.role,))
