"""Rewrites a file of JFLAP 8 as the elements of JFLAP 7, so that one reader serves both.

JFLAP 8 nests a `<structure type=…>` for each part of a machine's tuple. Its positions, state
labels and notes stand apart from the machine, and a state label is keyed by its state's position.
"""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from recatape.automaton.formats.jflap.canvas import add_element, text_of
from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.turing import BLANK
from recatape.support.errors import RecatapeError, quoted
from recatape.support.values import parse_count

__all__ = ["as_version_7"]

_TYPES = {"fsa": "fa", "regex": "re", "mealy_machine": "mealy", "moore_machine": "moore"}
_WRAPPERS = ("editor_panel", "transition_graph", "block_tm_graph")


def as_version_7(file: Element) -> Element:
    """Return the root that JFLAP 7 would have for the JFLAP 8 root `file`."""
    machine = next((s for s in file.iter("structure") if s.get("type") not in _WRAPPERS), file)
    kind = machine.get("type", "")
    if kind == "block_tm":
        raise RecatapeError("building blocks are read only from JFLAP 7's files, not JFLAP 8's")
    root = add_element(Element(""), "structure", type=_TYPES.get(kind, kind))
    if kind not in (*_TYPES, "pda", "turing"):
        return root
    for symbol in machine.iterfind("structure/symbol"):
        if len(symbol.text or "") > 1:
            raise RecatapeError(
                f"its symbol {quoted(symbol.text)} has several characters; in a file of JFLAP 8, "
                "use symbols of one character"
            )
    if kind == "regex":
        SubElement(root, "expression").text = text_of(machine, ".//exp")
        return root
    body = SubElement(root, "automaton")
    outputs = {
        (text_of(each, "state/id"), text_of(each, "input")): text_of(each, "output")
        for each in machine.iterfind(_part("output_set", "*"))
    }
    _add_states(body, file, machine, outputs)
    tapes = parse_count(machine.findtext("tapes", "1").strip(), "<tapes>", least=1)
    SubElement(root, "tapes").text = str(tapes)
    blank = text_of(machine, _part("blank_symbol", "value")) or BLANK
    for move in machine.iterfind(_part("transition_set", "*")):
        ends = {end: text_of(move, f"{end}/id") for end in ("from", "to")}
        element = add_element(body, "transition", **ends)
        for part in move:
            tag, text = part.tag.rstrip("0123456789"), text_of(move, part.tag)
            if tag in ("read", "write", "move"):
                tape = str(int(part.tag[len(tag) :][:9] or 0) + 1)
                SubElement(element, tag, tape=tape).text = "" if text == blank else text
            elif tag in ("input", "pop", "push"):
                SubElement(element, "read" if tag == "input" else tag).text = text
        SubElement(element, "transout").text = outputs.get((ends["from"], text_of(move, "input")))
    letters = [s.text for s in machine.iterfind(_part("input_alph", "symbol")) if s.text]
    bottom = text_of(machine, _part("BOS_symbol", "value"))
    # A Turing machine's list may hold its markers, so its input alphabet is found from its rules.
    settings = Legend(alphabet=None if kind == "turing" else letters, start_stack=[*bottom] or None)
    add_element(body, "note", text=settings.settings())
    for note in file.iterfind("note_map/note"):
        add_element(body, "note", text=note.findtext("value", ""), **_place(note))
    return root


def _add_states(
    body: Element, file: Element, machine: Element, outputs: dict[tuple[str, str], str]
) -> None:
    places = {text_of(each, "state"): _place(each) for each in file.iter("state_point")}
    labels = {str(_place(n)): n.findtext("value", "") for n in file.iterfind("state_label_map/*")}
    marked = {
        mark: {text_of(state, "id") for state in machine.iterfind(_part(part, "state"))}
        for mark, part in (("initial", "start_state"), ("final", "final_states"))
    }
    for state in machine.iterfind(_part("state_set", "state")):
        number = text_of(state, "id")
        place, marks = places.get(number, {}), [m for m in marked if number in marked[m]]
        texts = {"label": labels.get(str(place), ""), "output": outputs.get((number, ""), "")}
        element = add_element(body, "state", **place, **texts, **dict.fromkeys(marks, ""))
        element.attrib = {"id": number, "name": text_of(state, "name")}


def _part(kind: str, child: str) -> str:
    return f"structure[@type='{kind}']/{child}"


def _place(element: Element) -> dict[str, str]:
    return {axis: text_of(element, f"point/{axis}") for axis in "xy"}
