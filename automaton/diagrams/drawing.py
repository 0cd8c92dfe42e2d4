"""`diagram`: from a machine and the options to a picture that can be written in any format."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.backends.svg import to_svg
from recatape.automaton.diagrams.backends.tikz import to_tikz
from recatape.automaton.diagrams.chain import chain_of
from recatape.automaton.diagrams.graphs import Graph, graph_of
from recatape.automaton.diagrams.layouts import paper, rows
from recatape.automaton.diagrams.layouts.cascade_like import as_cascade_chain
from recatape.automaton.diagrams.layouts.grid import HOW_TO_READ, grid
from recatape.automaton.diagrams.layouts.legibility import illegibility, shrinkage
from recatape.automaton.diagrams.layouts.positions import routed
from recatape.automaton.diagrams.legend import (
    Entry,
    add_legend,
    cascade_entries,
    common_entries,
    note_entries,
)
from recatape.automaton.diagrams.parse_trees import parse_tree
from recatape.automaton.diagrams.scene import SMALLEST_SCALE, Box, Scene
from recatape.automaton.diagrams.text import name_text, printable
from recatape.automaton.diagrams.trails import trail_of
from recatape.automaton.diagrams.view import View
from recatape.automaton.kinds import Automaton, Finite, Grammar, Mealy, as_automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.support import limits, palette
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.output import output_format, write_bytes, write_text
from recatape.support.text import Source
from recatape.support.validation import whole_number

__all__ = ["ENDINGS", "Diagram", "diagram"]

ENDINGS = (".svg", ".png", ".pdf", ".dot", ".tex")

_CASCADE_LAYOUTS = {"arcs": rows.arcs, "rail": rows.rail, "paper": paper.paper}
_LAYOUTS = ("auto", *_CASCADE_LAYOUTS, "graphviz", "grid", "positions")
_ARCS_UP_TO = 7
"""The most states of a cascade that get an arc for each move; N sites have N(N+1)/2 of them."""
_GRID_STATES = range(6, 41)
"""The sizes of a dense machine that suit the grid: fewer don't tangle, and more don't fit."""
_TANGLED = 80
"""With more arrows, lines cross the labels of a dense machine wherever its states stand."""
_AUTHORS_BONUS = 1.15
"""Graphviz must be more legible by this factor to replace an arrangement that the user knows."""
_RAIL_FROM = 4
"""The fewest sites for the rail. A smaller machine may have a cascade's arrows by chance."""
_ON_THE_RAIL = "the shared line leads from each state to every earlier one; the label is at the end"


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A state diagram that is laid out, ready to be written. `diagram` makes one.

    Attributes:
        layout: The layout's name; never `"auto"`.
        drawn: The indices of the states that are drawn: all, unless the middle is elided.
    """

    layout: str
    drawn: tuple[int, ...]
    _title: str
    _scene: Scene
    _box: Box

    def svg(self) -> str:
        """Return an `svg` element, in which state i has the class `state-i`."""
        return to_svg(self._scene, self._box, self._title)

    def png(self) -> bytes:
        """Return a PNG image, at twice the SVG's size."""
        return self._painted("png")

    def dot(self) -> str:
        """Return a Graphviz graph with one edge for each arrow, and every position pinned."""
        from recatape.automaton.diagrams.backends.dot import to_dot

        return to_dot(self._scene, self._title)

    def tikz(self) -> str:
        """Return a LaTeX document for pdflatex, whose one page is a TikZ picture."""
        return to_tikz(self._scene, self._box)

    def save(self, path: Source) -> None:
        """Write the diagram in the format of the ending: .svg, .png, .pdf, .dot or .tex."""
        ending = output_format(path, ENDINGS)
        if writer := {".svg": self.svg, ".dot": self.dot, ".tex": self.tikz}.get(ending):
            write_text(path, writer())
        else:
            write_bytes(path, self._painted(ending[1:]))

    def _painted(self, kind: str) -> bytes:
        from recatape.automaton.diagrams.backends.matplotlib import painted

        return painted(self._scene, self._box, self._title, kind)

    def __repr__(self) -> str:
        if self.layout == "tree":
            return f"<{self._title}>"
        return f"<{self._title}: {counted(len(self.drawn), 'state')} drawn, {self.layout} layout>"

    def _repr_svg_(self) -> str:
        return self.svg()


def diagram(
    machine: AnyMachine,
    *,
    layout: str = "auto",
    labels: str = "symbol",
    focus: State | None = None,
    path: Iterable[str] | None = None,
    shade: ArrayLike | None = None,
    elide: bool | int | None = None,
    notes: bool = True,
    legend: bool = True,
    determinised: bool = False,
) -> Diagram:
    """Return the state diagram of `machine`: a circle for each state, an arrow for each move.

    >>> diagram(Cascade.uniform(13), path="e5 d5 d6").layout
    'rail'
    >>> diagram(Cascade.uniform(100_000), focus=500, elide=4).drawn
    (0, 1, 499, 500, 501, 99999, 100000)

    Args:
        machine: A machine of any kind. It is drawn as it was given.
        layout: For a cascade `"arcs"` (every move its own arc), `"rail"` (nucleations share one
            line) or `"paper"` (Fig. 1B: disassembly and nucleation apart). For any machine
            `"graphviz"`, `"grid"` (for dense ones) or `"positions"` (the machine's own).
            `"auto"` picks one.
        labels: `"symbol"` or `"rate"`.
        focus: A state whose moves are highlighted.
        path: A word whose way from the start state is highlighted: text, symbols or a tape.
            A nondeterministic machine shows an accepting branch, and an NFA its live states.
            For a grammar, the word's parse tree is drawn.
        shade: A probability for each state, such as the steady state.
        elide: Whether to leave out the middle of a cascade, or how many states to keep: those at
            its two ends, or with `shade` the first, the last and the likeliest. By default only a
            long cascade is elided. The states of `focus` and `path` are always kept.
        notes: Whether a diagram with rates or shading repeats the machine's notes. Turn it off
            only on a page that prints them itself.
        legend: Whether to explain the marks under the picture.
        determinised: Draw a finite automaton's complete DFA in its place.
    """
    if not isinstance(machine, AnyMachine):
        machine = as_automaton(machine)
    if determinised:
        machine = complete_dfa(machine)
    if layout not in _LAYOUTS:
        raise RecatapeError(f"the layout is {quoted(layout)}; use {', '.join(_LAYOUTS)}")
    if elide is not None and not isinstance(elide, bool):
        elide = whole_number(elide, "the number of states to keep", least=2)
    if isinstance(machine, Grammar) and path is not None:
        if (layout, labels, focus) != ("auto", "symbol", None) or elide or shade is not None:
            raise RecatapeError("a parse tree has one layout and no states; give only the word")
        scene = parse_tree(machine, path, legend)
        title = f"Parse tree in {printable(machine.name)}"
        return Diagram("tree", (), title, scene, scene.bounds(margin=12))
    view = _view(machine, labels, focus, path, shade)
    if isinstance(machine, Cascade) and layout in ("auto", *_CASCADE_LAYOUTS):
        chain = chain_of(machine, view, elide)
        drawn = tuple(states[0] for states in chain.slots if len(states) == 1)
        view = _shaded_for(view, list(drawn))
        if layout == "auto":
            layout = "arcs" if len(chain.slots) <= _ARCS_UP_TO else "rail"
        scene = _CASCADE_LAYOUTS[layout](replace(chain, view=view))
        entries = list(cascade_entries(chain, layout == "rail"))
    else:
        if elide:
            raise RecatapeError(
                "only a cascade can be elided (shortened), in the layout arcs, rail or paper"
            )
        view = _shaded_for(view, slice(None))
        graph = graph_of(machine, view)
        layout, scene, entries = laid_out(graph, layout, machine.name)
        drawn = tuple(range(len(machine.states)))
    entries += common_entries(
        view, lambda index: name_text(machine.label(machine.states[index])), bool(machine.accepting)
    )
    if isinstance(machine, Automaton):
        entries += note_entries(
            [" ".join(text.split()) for text, *_ in machine.comments if text.strip()]
        )
    if not legend:
        entries = []
    if notes and (view.by_rate or view.shade is not None):
        entries += note_entries(machine.notes)
    add_legend(scene, entries)
    title = f"State diagram of {printable(machine.name)}"
    return Diagram(layout, drawn, title, scene, scene.bounds(margin=12))


def complete_dfa(machine: AnyMachine) -> Finite | Machine:
    """Return the complete, deterministic machine for a finite automaton."""
    if isinstance(machine, Machine) or (isinstance(machine, Mealy) and machine.is_deterministic):
        return machine
    if not isinstance(machine, Finite) or isinstance(machine, Mealy):
        raise RecatapeError(
            f"{quoted(machine.name)} is a {machine.description}, and only a finite automaton "
            "can be determinised; draw it as it is"
        )
    dfa = as_automaton(machine.to_machine())
    assert isinstance(dfa, Finite)
    limits.GRAPH_STATES.check(len(dfa.states), "`recatape convert --to dfa --all` prints its table")
    return dfa if dfa._origin is machine._origin else dfa._with()


def laid_out(graph: Graph, layout: str, name: str) -> tuple[str, Scene, list[Entry]]:
    """Return the layout that is used, the scene, and what the legend must say.

    `"auto"` keeps the author's positions, unless they make the text small and Graphviz does better.
    """
    chain, automatic = as_cascade_chain(graph), layout == "auto"
    if automatic:
        layout = "rail" if chain and chain.sites >= _RAIL_FROM else _suited(graph)
    if layout == "rail" and chain:
        return layout, rows.rail(chain), [*graph.entries, Entry(_ON_THE_RAIL, palette.NUCLEATION)]
    if layout in _CASCADE_LAYOUTS:
        raise RecatapeError(
            f"the layout {layout} is for cascades, and {quoted(name)} is not one; "
            "use auto, graphviz, grid or positions"
        )
    if layout == "grid":
        return layout, grid(graph), [*graph.entries, Entry(HOW_TO_READ)]
    if layout == "positions":
        if not graph.positions:
            raise RecatapeError(f"{quoted(name)} has no positions; use the layout auto")
        placed = routed(graph, graph.positions)
        if not automatic or shrinkage(placed) * SMALLEST_SCALE <= 1:
            return layout, placed, graph.entries
    from recatape.automaton.diagrams.layouts.graphviz import by_graphviz

    scene = by_graphviz(graph)
    if layout == "positions" and illegibility(placed) <= _AUTHORS_BONUS * illegibility(scene):
        return layout, placed, graph.entries
    return "graphviz", scene, graph.entries


def _suited(graph: Graph) -> str:
    """Return the layout for a general machine: its author's, unless that is bound to tangle."""
    count, arrows = len(graph.nodes), sum(tail != head for tail, head in graph.arrows)
    dense = count in _GRID_STATES and arrows > 3 * count
    if 2 * len(set(graph.positions.values())) > count and not (dense and arrows > _TANGLED):
        return "positions"
    return "grid" if dense else "graphviz"


def _view(
    machine: AnyMachine,
    labels: str,
    focus: State | None,
    path: Iterable[str] | None,
    shade: ArrayLike | None,
) -> View:
    if labels not in ("symbol", "rate"):
        raise RecatapeError(f"the labels are {quoted(labels)}; use symbol or rate")
    if labels == "rate" and not isinstance(machine, Machine):
        raise RecatapeError(f"a {machine.description} has no rates; label it by symbol")
    return View(
        by_rate=labels == "rate",
        focus=None if focus is None else machine._place(machine._state(focus, "the focus")),
        trail=None if path is None else trail_of(machine, path),
        shade=None if shade is None else _probabilities(shade, len(machine.states)),
    )


def _probabilities(shade: ArrayLike, states: int) -> NDArray[np.float64]:
    try:
        values = np.asarray(shade, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.shape != (states,):
        raise RecatapeError(
            f"shade is {quoted(shade)}; give {states:,} numbers, a probability for each state"
        )
    # A solver's rounding may leave a probability just outside 0…1.
    for state in np.flatnonzero(~((values > -1e-9) & (values < 1 + 1e-9)))[:1]:
        raise RecatapeError(f"shade[{state}] is {values[state]}; a probability lies in 0…1")
    return values.clip(0, 1)


def _shaded_for(view: View, drawn: list[int] | slice) -> View:
    """Return `view` with the darkest shade given to the likeliest state that is drawn."""
    if view.shade is None:
        return view
    return replace(view, darkest=max(0.001, float(view.shade[drawn].max())))
