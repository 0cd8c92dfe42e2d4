"""Writes a JFLAP file that JFLAP runs as recatape runs the machine."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from recatape.automaton.formats.exporting import xml_text
from recatape.automaton.formats.jflap.canvas import add_element
from recatape.automaton.formats.jflap.grammars import add_grammar
from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.formats.jflap.placing import placed
from recatape.automaton.formats.jflap.spelling import for_jflap, jflap_expression
from recatape.automaton.kinds.arrows import Arrow, Wildcard
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.grammar import Grammar
from recatape.automaton.kinds.regex import Regex
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import State
from recatape.automaton.turing import BLANK
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["jflap_text"]

_MARGIN = 80.0
"""Where a machine with negative coordinates is moved to, since JFLAP's canvas ends at 0."""
_SPACING = 130.0
"""The distance from the rightmost state to the legend, in JFLAP's pixels."""
_LINE = 18.0
"""The height of a line in a note."""
_TYPES = {"dfa": "fa", "nfa": "fa", "regex": "re"}
_MOST_TAPES = 5
"""JFLAP's own limit."""
_Part = tuple[str, str, dict[str, str]]
"""A child of <transition>: its tag, its text and its attributes."""


def jflap_text(machine: AnyMachine) -> str:
    """Return the JFLAP file of `machine`, which keeps its kind, positions, labels and symbols."""
    root = Element("structure")
    kind = SubElement(root, "type")
    if isinstance(machine, Regex):
        kind.text, SubElement(root, "expression").text = "re", xml_text(jflap_expression(machine))
        if set(machine.alphabet) != {symbol for arrow in machine.arrows for symbol in arrow.read}:
            # JFLAP looks only for <expression>, and passes over the note.
            add_element(root, "note", text=Legend(alphabet=list(machine.alphabet)).settings())
    elif isinstance(machine, Grammar):
        kind.text = "grammar"
        add_grammar(root, machine)
    else:
        drawn, legend = for_jflap(machine)
        kind.text = _TYPES.get(drawn.kind, drawn.kind)
        if isinstance(drawn, Turing):
            kind.text = "turingbb" if drawn.blocks else "turing"
            if drawn.tapes > _MOST_TAPES:
                raise RecatapeError(f"JFLAP takes at most {_MOST_TAPES} tapes; use .toml")
            if drawn.tapes > 1:
                SubElement(root, "tapes").text = str(drawn.tapes)
        body = SubElement(root, "automaton")
        labels = {symbol: label for label, symbol in legend.symbols.items()}
        tags = (f"Machine{n}" for n in count()) if kind.text == "turingbb" else None
        _add_notes(body, legend, _draw(body, drawn, labels, tags) + _SPACING)
    indent(root, "\t")
    return f'<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n{tostring(root, "unicode")}\n'


def _add_notes(body: Element, legend: Legend, x: float) -> None:
    """Add the settings and the legend at `x`, each only if it has something to say."""
    y, renamed = 20.0, any(label != s or len(s) > 1 for label, s in legend.symbols.items())
    for text in (legend.settings(), str(legend) if legend.rates or legend.notes or renamed else ""):
        if text:
            add_element(body, "note", text=text, x=round(x, 1), y=y)
            y += _LINE * (text.count("\n") + 3)


def _draw(
    body: Element, machine: Automaton, labels: Mapping[str, str], tags: Iterator[str] | None
) -> float:
    """Put `machine` into `body`, as blocks if there are `tags` for them. Return its right edge."""
    limits.EXPORTED_MOVES.check(len(machine.arrows), "use a smaller machine")
    ids = {state: number for number, state in enumerate(machine.states)}
    outputs, captions = machine.outputs, machine.labels
    parts = [list(_parts(machine, arrow, labels)) for arrow in machine.arrows]
    places, bends = _layout(machine, ids, parts)
    inner: dict[str, State] = {}
    for state, (x, y) in zip(machine.states, places, strict=True):
        tag = {"tag": next(tags)} if tags else {}
        element = add_element(body, "block" if tags else "state", **tag, x=x, y=y)
        element.attrib = {"id": str(ids[state]), "name": xml_text(state)}
        inner |= dict.fromkeys(tag.values(), state)
        if state in captions:
            SubElement(element, "label").text = xml_text(captions[state])
        if state == machine.start:
            SubElement(element, "initial")
        if state in machine.accepting:
            SubElement(element, "final")
        if outputs:
            SubElement(element, "output").text = xml_text(outputs[state])
    for arrow, children, bend in zip(machine.arrows, parts, bends, strict=True):
        control = {"controlx": bend[0], "controly": bend[1]} if bend else {}
        ends = {"from": ids[arrow.source], "to": ids[arrow.target]}
        element = add_element(body, "transition", **ends, **control)
        if tags and [text for _, text, _ in children[1:]] == ["~", "S"]:
            element.set("block", "true")
            children = children[:1]
        if outputs:
            children.append(("transout", outputs[arrow.target], {}))
        for child, text, attributes in children:
            SubElement(element, child, attributes).text = xml_text(text)
    blocks = machine.blocks if isinstance(machine, Turing) else {}
    for name, state in inner.items():
        element = SubElement(body, name)
        if state in blocks:
            _draw(element, blocks[state], labels, tags)
    for text, x, y in machine.comments:
        add_element(body, "note", text=text, x=x, y=y)
    return max(x for x, _ in places)


def _layout(
    machine: Automaton, ids: Mapping[State, int], parts: list[list[_Part]]
) -> tuple[list[tuple[float, float]], list[tuple[int, int] | None]]:
    """Return the places of the states and the bends of the arrows, on JFLAP's canvas."""
    points = machine.positions
    if len(points) < len(ids):
        # JFLAP puts three characters between the parts of a label, and shows one for an empty part.
        widths = [sum(max(1, len(text)) + 3 for _, text, _ in each) - 3 for each in parts]
        ends = [(ids[arrow.source], ids[arrow.target]) for arrow in machine.arrows]
        placing = placed(len(ids), [(*end, w) for end, w in zip(ends, widths, strict=True)])
        return [(float(x), float(y)) for x, y in placing.states], placing.controls
    dx, dy = (
        _MARGIN - min(axis) if min(axis) < 0 else 0.0 for axis in zip(*points.values(), strict=True)
    )
    bends = [a.bend and (round(a.bend[0] + dx), round(a.bend[1] + dy)) for a in machine.arrows]
    return [(points[state][0] + dx, points[state][1] + dy) for state in ids], bends


def _parts(machine: Automaton, arrow: Arrow, labels: Mapping[str, str]) -> Iterator[_Part]:
    """Yield the children of an arrow's <transition>. `labels` gives JFLAP's label for a symbol."""
    if isinstance(machine, Turing):
        for tape, (read, write, move) in enumerate(
            zip(arrow.read, arrow.write, arrow.move, strict=True), 1
        ):
            which = {"tape": str(tape)} if machine.tapes > 1 else {}
            yield "read", _square(read, machine, arrow, labels), which
            yield "write", _square(write, machine, arrow, labels), which
            yield "move", move, which
        return
    for tag in ("read", "pop", "push") if machine.kind == "pda" else ("read",):
        yield tag, "".join(labels.get(symbol, symbol) for symbol in getattr(arrow, tag)), {}
    if machine.kind == "mealy":
        yield "transout", arrow.output, {}


def _square(label: str, machine: Turing, arrow: Arrow, labels: Mapping[str, str]) -> str:
    """Return what a Turing machine reads or writes on one tape, in JFLAP's notation."""
    if not isinstance(label, Wildcard):
        return labels.get(label, label).replace(BLANK, "")
    symbols = [labels.get(symbol, symbol) for symbol in label.symbols]
    if (label.negated and len(symbols) > 1) or (machine.tapes > 1 and label != "~"):
        raise RecatapeError(
            f"JFLAP has no label for {quoted(label)}, which {quoted(arrow.source)} reads; use .toml"
        )
    return Wildcard.named(symbols, negated=label.negated, variable=label.variable)
