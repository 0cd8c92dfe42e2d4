"""What every JFLAP file of a machine holds: states, transitions and notes on a canvas."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement

from recatape.automaton.formats.exporting import xml_text
from recatape.automaton.formats.jflap.legend import Legend, is_ours
from recatape.automaton.interface import checked_point
from recatape.automaton.kinds.base import Details
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["Canvas", "add_element", "bend_of", "free_place", "text_of"]

_Point = tuple[float, float]
_STEP = 80.0
"""How far a state is moved to make room, in JFLAP's pixels: twice the diameter of a state."""


def text_of(parent: Element, tag: str) -> str:
    """Return an element's text. A space can be a symbol, but a line break is only layout."""
    text = parent.findtext(tag, "")
    return text.strip() if "\n" in text or "\r" in text else text


def add_element(parent: Element, tag: str, /, **children: object) -> Element:
    """Add an element to `parent`, with a child for each keyword, and return it."""
    element = SubElement(parent, tag)
    for child, value in children.items():
        SubElement(element, child).text = xml_text(value)
    return element


def _point(element: Element, x: str = "x", y: str = "y") -> _Point | None:
    try:
        return checked_point(element.tag, (text_of(element, x), text_of(element, y)))
    except RecatapeError:
        return None


def bend_of(transition: Element) -> tuple[int, int] | None:
    """Return the point to which the author pulled an arrow."""
    point = _point(transition, "controlx", "controly")
    return point and (round(point[0]), round(point[1]))


def free_place(near: _Point, taken: Collection[_Point]) -> _Point:
    """Return the first point to the right of `near` where a state overlaps none at `taken`."""
    # One of `taken` blocks at most two steps, so these are enough.
    steps = ((near[0] + _STEP * k, near[1]) for k in range(1, 2 * len(taken) + 2))
    free = (at for at in steps if all(math.dist(at, other) > _STEP / 2 for other in taken))
    return next(free, near)


@dataclass
class Canvas:
    """One drawing: a machine, or one of its building blocks.

    Attributes:
        states: The XML element of each state, by its name.
        moves: Each transition's two states and its XML element, in the file's order.
        notes: What recatape has to tell the user about the file.
        comments: The author's notes on the canvas, each with its x and y.
        version_8: Whether JFLAP 8 wrote the file. Its labels have no ranges and no wildcards.
    """

    name: str
    legend: Legend
    states: dict[str, Element] = field(default_factory=dict)
    moves: list[tuple[str, str, Element]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comments: list[tuple[str, float, float]] = field(default_factory=list)
    version_8: bool = False

    @classmethod
    def read(cls, body: Element, name: str) -> Canvas:
        """Return the drawing whose states and transitions are the children of `body`."""
        texts = [(note.findtext("text", ""), _point(note)) for note in body.iterfind("note")]
        legend = Legend.find(text for text, _ in texts)
        canvas = cls(name, legend, notes=list(legend.notes))
        for text, at in texts:
            if text and not is_ours(text):
                x, y = at or (0.0, 0.0)
                canvas.comments.append((text.replace("\r", ""), x, y))
        names: dict[str, str] = {}
        for element in body:
            if element.tag not in ("state", "block"):
                continue
            number = element.get("id", "").strip()
            state = element.get("name") or f"q{number}"
            if not number:
                raise RecatapeError(f"the state {quoted(state)} has no id; give each state its own")
            if number in names:
                raise RecatapeError(
                    f"the states {quoted(names[number])} and {quoted(state)} have the same id "
                    f"{quoted(number)}; give each state its own"
                )
            if state in canvas.states:
                canvas.notes.append("States that share a name are told apart by their ids.")
            while state in canvas.states:
                state = f"{state} (id {number})"
            names[number], canvas.states[state] = state, element
        for count, element in enumerate(body.iterfind("transition"), 1):
            ends = [text_of(element, end).strip() for end in ("from", "to")]
            for end, number in zip(("from", "to"), ends, strict=True):
                if number not in names:
                    raise RecatapeError(
                        f"transition {count} leads {end} the id {quoted(number)}, which no state "
                        f"has ({listed(list(names))})"
                    )
            canvas.moves.append((names[ends[0]], names[ends[1]], element))
        return canvas

    def marked(self, tag: str) -> list[str]:
        """Return the states that are `initial` or `final`."""
        return [state for state, element in self.states.items() if element.find(tag) is not None]

    @property
    def start(self) -> str:
        """The initial state."""
        initial = self.marked("initial")
        if len(initial) == 1:
            return initial[0]
        found = f"{len(initial)} initial states ({listed(initial)})" if initial else None
        raise RecatapeError(f"it has {found or 'no initial state'}; mark exactly one in JFLAP")

    def _positions(self) -> dict[str, _Point]:
        """Return where the states stand, with any that hides another moved aside.

        A program that writes JFLAP files may put every state at one point, or give no points. So
        there are no positions unless all states have one, and at least half of them differ.
        """
        points = {q: at for q, element in self.states.items() if (at := _point(element))}
        taken = set(points.values())
        if len(points) < len(self.states) or 2 * len(taken) < len(points):
            return {}
        first_at: dict[_Point, str] = {}
        for state, at in points.items():
            if first_at.setdefault(at, state) != state:
                points[state] = free_place(at, taken)
                taken.add(points[state])
        return points

    def details(self) -> Details:
        """Return the keyword arguments that every kind of machine takes."""
        labels = {q: element.findtext("label") for q, element in self.states.items()}
        return {
            "states": self.states,
            "name": self.name,
            "positions": self._positions(),
            "labels": {state: label.replace("\r", "") for state, label in labels.items() if label},
            "notes": self.notes,
            "comments": self.comments,
        }
