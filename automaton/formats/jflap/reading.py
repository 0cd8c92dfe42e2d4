"""Reads a JFLAP file, and gives its moves the meaning that JFLAP gives them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.machine import Machine
from recatape.automaton.nondeterministic import determinised
from recatape.automaton.turing import BLANK, TuringMachine
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["parse_jflap"]


_OTHER_KINDS = {
    "pda": "a pushdown automaton",
    "mealy": "a Mealy machine",
    "grammar": "a grammar",
    "re": "a regular expression",
    "lsystem": "an L-system",
    "turingbb": "a Turing machine of building blocks",
}
_SUPPORTED = "recatape reads finite automata, Moore machines and one-tape Turing machines"
_ROW_GAP = 110.0


@dataclass
class _Drawing:
    """What every kind of file holds. States go by their names."""

    name: str
    legend: Legend
    states: dict[str, Element] = field(default_factory=dict)
    moves: list[tuple[str, str, Element]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def marked(self, tag: str) -> list[str]:
        return [state for state, element in self.states.items() if element.find(tag) is not None]

    @property
    def start(self) -> str:
        initial = self.marked("initial")
        if len(initial) == 1:
            return initial[0]
        found = f"{len(initial)} initial states ({listed(initial)})" if initial else None
        raise RecatapeError(f"it has {found or 'no initial state'}; mark exactly one in JFLAP")

    @property
    def positions(self) -> dict[str, tuple[float, float]]:
        """Where the states are, if the file places them all, and apart."""
        try:
            points = {
                state: (float(_text(element, "x")), float(_text(element, "y")))
                for state, element in self.states.items()
            }
        except ValueError:
            return {}
        finite = all(math.isfinite(x + y) for x, y in points.values())
        return points if finite and len(set(points.values())) == len(points) else {}


def parse_jflap(text: str, name: str, blank: str | None = None) -> Machine | TuringMachine:
    """Return the machine in the text of a JFLAP file."""
    limits.JFLAP_ELEMENTS.check(text.count("<") - text.count("</"))
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise RecatapeError(
            "it declares XML entities, as no JFLAP file does; remove them"
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise RecatapeError(f"the XML is damaged ({error}); save it again from JFLAP") from None
    if root.tag != "structure":
        raise RecatapeError(
            f"this XML holds {quoted(root.tag.rpartition('}')[2])}, not JFLAP's <structure>; "
            "machines are read from TOML and JFLAP files"
        )
    kind = _text(root, "type").strip()
    if kind not in ("fa", "moore", "turing"):
        if not kind:
            raise RecatapeError("it has no <type>; save it in the format of JFLAP 6.4 to 7.1")
        what = _OTHER_KINDS.get(kind, "of an unknown kind")
        raise RecatapeError(f"this is {what} (type {quoted(kind)}); {_SUPPORTED}")
    if (tapes := root.findtext(".//tapes", "1").strip()) != "1":
        raise RecatapeError(f"this Turing machine has {listed([tapes])} tapes; {_SUPPORTED}")
    drawing = _drawing(next(root.iterfind("automaton"), root), name)
    return _turing(drawing, blank) if kind == "turing" else _finite(drawing, kind == "moore")


def _text(parent: Element, tag: str) -> str:
    """Return an element's text. A space can be a symbol, but a line break is only layout."""
    text = parent.findtext(tag, "")
    return text.strip() if "\n" in text or "\r" in text else text


def _drawing(body: Element, name: str) -> _Drawing:
    legend = Legend.find(note.findtext("text", "") for note in body.iterfind("note"))
    drawing = _Drawing(name, legend, notes=list(legend.notes))
    names: dict[str, str] = {}
    filled = {element.tag for element in body if len(element)}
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
        if _text(element, "tag").strip() in filled:
            raise RecatapeError(
                f"the state {quoted(state)} is a building block that holds a machine; "
                "draw its states in the main machine"
            )
        if state in drawing.states:
            drawing.notes.append("States that share a name are told apart by their ids.")
        while state in drawing.states:
            state = f"{state} (id {number})"
        names[number], drawing.states[state] = state, element
    for count, element in enumerate(body.iterfind("transition"), 1):
        ends = [_text(element, end).strip() for end in ("from", "to")]
        for end, number in zip(("from", "to"), ends, strict=True):
            if number not in names:
                raise RecatapeError(
                    f"transition {count} leads {end} the id {quoted(number)}, which no state has "
                    f"({listed(list(names))})"
                )
        drawing.moves.append((names[ends[0]], names[ends[1]], element))
    return drawing


def _words(label: str, legend: Legend, ranges: bool) -> list[tuple[str, ...]]:
    """Return the words that a label reads: one, or one for each character of a range."""
    if not ranges or "[" not in label or label == "[":
        return [legend.split(label)]
    found = re.fullmatch(r"\[(.)-(.)\]", label)
    if not found or found[1] > found[2]:
        raise RecatapeError(f"the label {quoted(label)} is not a range; write one as [0-9]")
    codes = range(ord(found[1]), ord(found[2]) + 1)
    return [legend.split(chr(code)) for code in codes if not 0xD800 <= code < 0xE000]


def _slips(words: set[tuple[str, ...]], legend: Legend) -> Iterator[str]:
    """Yield a warning for each kind of label that seldom means what its author thought."""
    if lists := sorted("".join(word) for word in words if "," in word[1:-1]):
        yield (
            f"JFLAP reads the label {quoted(lists[0])} as {len(lists[0])} characters in a row, and "
            "so does recatape; for a choice of symbols, draw one transition for each."
        )
    declared = set(legend.symbols.values())
    typed = sorted("".join(word) for word in words if not declared.issuperset(word))
    if empty := [label for label in typed if label in ("ε", "ϵ", "λ")]:
        yield (
            f"JFLAP reads a typed {empty[0]} as an ordinary symbol, and so does recatape; for a "
            "move that reads nothing, leave the label empty."
        )
    if padded := [label for label in typed if label != label.strip() and label.strip()]:
        yield f"JFLAP reads the space in the label {padded[0][:40]!r} too, and so does recatape."


def _finite(drawing: _Drawing, moore: bool) -> Machine:
    legend, notes, start = drawing.legend, drawing.notes, drawing.start
    edges: list[tuple[str, tuple[str, ...], str]] = []
    for state, to, element in drawing.moves:
        edges += [(state, word, to) for word in _words(_text(element, "read"), legend, not moore)]
        limits.NFA_MOVES.check(len(edges))
    notes += _slips({word for _, word, _ in edges}, legend)
    alphabet = [*legend.symbols.values(), *sorted({s for _, word, _ in edges for s in word})]
    dfa = determinised(list(drawing.states), edges, start, drawing.marked("final"), alphabet)
    if moore and not dfa.was_deterministic:
        raise RecatapeError(
            "this Moore machine is nondeterministic, so its output is not defined; "
            "give each state one move a symbol, and none on λ"
        )
    positions = drawing.positions if dfa.was_deterministic else {}
    if positions:
        xs, ys = zip(*positions.values(), strict=True)
        added = [state for state in dfa.moves if state not in positions]
        for place, state in enumerate(added):
            across = (place - (len(added) - 1) / 2) * _ROW_GAP
            positions[state] = min(xs) / 2 + max(xs) / 2 + across, max(ys) + _ROW_GAP
    outputs = {state: _text(element, "output") for state, element in drawing.states.items()}
    moves = dfa.moves
    if legend.rates:  # The file lists the moves that stay only because JFLAP needs them.
        moves = {q: {s: to for s, to in row.items() if to != q} for q, row in moves.items()}
    try:
        return Machine(
            moves,
            dfa.start,
            dfa.accepting,
            legend.rates or None,
            alphabet=alphabet,
            name=drawing.name,
            positions=positions,
            outputs={state: outputs.get(state, "") for state in dfa.moves} if moore else None,
            notes=[*notes, *dfa.notes],
        )
    except RecatapeError as error:
        raise type(error)(f"in the legend, {error}" if legend.rates else str(error)) from None


def _turing(drawing: _Drawing, blank: str | None) -> TuringMachine:
    legend, start = drawing.legend, drawing.start
    own_blank = legend.symbols.get(BLANK, BLANK)
    chosen = own_blank if blank is None else blank

    def symbol(label: str, state: str) -> str:
        if len(label) > 1:
            what = "uses JFLAP's variables" if "}" in label else "is more than one character"
            raise RecatapeError(
                f"{quoted(label)}, on a transition from {quoted(state)}, {what}; "
                "draw one transition for each symbol"
            )
        return chosen if label in ("", BLANK) else legend.symbols.get(label, label)

    letters = dict.fromkeys(s for label, s in legend.symbols.items() if label != BLANK)
    rules: dict[tuple[str, str], tuple[str, str, str]] = {}
    wildcards: dict[str, tuple[str | None, tuple[str, str | None, str]]] = {}
    shadowed: list[tuple[str, str]] = []
    for state, to, element in drawing.moves:
        read, write = _text(element, "read"), _text(element, "write")
        move = _text(element, "move").strip().upper()
        if element.get("block") == "true":  # JFLAP's block transition only reads.
            write, move = "~", "S"
        if move not in ("L", "R", "S"):
            raise RecatapeError(
                f"a transition from {quoted(state)} moves {quoted(move)}; it must be L, R or S"
            )
        written = None if write == "~" else symbol(write, state)
        if read == "~" or read.startswith("!"):
            seen = None if read == "~" else symbol(read[1:], state)
            wildcard = seen, (to, written, move)
            clash = wildcards.setdefault(state, wildcard) != wildcard
        else:
            seen = symbol(read, state)
            rule = to, written or seen, move
            clash = rules.setdefault((state, seen), rule) != rule
            if state in wildcards:
                but, (other, put, way) = wildcards[state]
                if seen != but and rule != (other, put or seen, way):
                    shadowed.append((state, seen))
        if clash:
            raise RecatapeError(
                f"the state {quoted(state)} has two transitions for {quoted(read or chosen)}; "
                "a nondeterministic Turing machine is not supported, so keep one"
            )
        letters |= dict.fromkeys(filter(None, (seen, written)))
    reads = {read for _, read in rules}
    letters[chosen] = None
    limits.TURING_RULES.check(len(rules) + len(wildcards) * len(letters))
    for state, (but, (to, written, move)) in wildcards.items():
        for letter in letters:
            if letter != but:
                rules.setdefault((state, letter), (to, written or letter, move))
    if shadowed:
        drawing.notes.append(
            f"In {quoted(shadowed[0][0])} both a wildcard and a rule of its own fit "
            f"{quoted(shadowed[0][1])}. recatape takes the rule; JFLAP may take the wildcard, "
            "which comes first in the file."
        )
    if chosen not in reads and (likely := [mark for mark in "#_B$" if mark in reads]):
        drawing.notes.append(
            f"No rule names the blank. If {quoted(likely[0])} stands for it, say so with --blank."
        )
    return TuringMachine(
        rules,
        start,
        drawing.marked("final"),
        blank=chosen,
        states=drawing.states,
        alphabet=letters,
        otherwise={state: rule for state, (_, rule) in wildcards.items()},
        name=drawing.name,
        positions=drawing.positions,
        notes=drawing.notes,
    )
