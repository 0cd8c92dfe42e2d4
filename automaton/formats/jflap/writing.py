"""Writes a JFLAP file that JFLAP runs as recatape runs the machine."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from recatape.automaton.formats.exporting import has_rates, xml_text
from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import BLANK, TuringMachine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["jflap_text"]

_MARGIN, _SPACING = 80.0, 130.0


def jflap_text(machine: Machine | TuringMachine) -> str:
    """Return `machine` as a Turing machine, a Moore machine if it has outputs, or an automaton."""
    root = Element("structure")
    kind, body = SubElement(root, "type"), SubElement(root, "automaton")
    if isinstance(machine, TuringMachine):
        kind.text, legend = "turing", _turing_legend(machine)
        outputs, moves = {}, _turing_moves(machine, legend)
    else:
        limits.EXPORTED_MOVES.check(
            len(machine.states) * len(machine.alphabet), "use a smaller machine"
        )
        kind.text, legend = "moore" if machine.outputs else "fa", _finite_legend(machine)
        outputs, moves = machine.outputs, _finite_moves(machine, legend)
    ids = {state: str(number) for number, state in enumerate(machine.states)}
    places = _places(machine)
    for state, (x, y) in places.items():
        name = machine.label(state) if isinstance(machine, Machine) else state
        element = _add(body, "state", x=round(x, 1), y=round(y, 1))
        element.attrib = {"id": ids[state], "name": xml_text(name)}
        if state == machine.start:
            SubElement(element, "initial")
        if state in machine.accepting:
            SubElement(element, "final")
        if outputs:
            SubElement(element, "output").text = xml_text(outputs.get(state, ""))
    for state, to, parts in moves:
        printed = {"transout": outputs.get(to, "")} if outputs else {}
        _add(body, "transition", **{"from": ids[state], "to": ids[to]}, **parts, **printed)
    literal = all(label == s and len(s) == 1 for label, s in legend.symbols.items())
    if legend.rates or legend.notes or not literal:
        right = max(x for x, _ in places.values()) + _SPACING
        _add(body, "note", text=legend, x=round(right, 1), y=20.0)
    indent(root, "\t")
    return f'<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n{tostring(root, "unicode")}\n'


def _add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for child, value in children.items():
        SubElement(element, child).text = xml_text(value)
    return element


def _places(machine: Machine | TuringMachine) -> dict[State, tuple[float, float]]:
    """Return the machine's own positions, moved onto JFLAP's canvas, or else a circle."""
    points, count = machine.positions, len(machine.states)
    if len(points) == count:
        left, top = (min(0.0, *axis) for axis in zip(*points.values(), strict=True))
        dx, dy = (_MARGIN - low if low < 0 else 0.0 for low in (left, top))
        return {state: (points[state][0] + dx, points[state][1] + dy) for state in machine.states}
    radius = max(_SPACING, count * _SPACING / math.tau)
    centre = _MARGIN + radius
    turns = {state: math.tau * place / count for place, state in enumerate(machine.states)}
    return {
        state: (centre - radius * math.cos(turn), centre - radius * math.sin(turn))
        for state, turn in turns.items()
    }


def _labels(symbols: Sequence[str]) -> list[str]:
    """Return labels of which none begins another, since JFLAP matches a label as a prefix."""
    digits = max((len(run) for s in symbols for run in re.findall("[0-9]+", s)), default=0)
    padded = [re.sub("[0-9]+", lambda run: run[0].zfill(digits), s) for s in symbols]
    for labels in (list(symbols), padded, [f"{symbol};" for symbol in symbols]):
        # JFLAP takes any label with [ for a range.
        plain = all(s.isprintable() and not re.search(r"[ \[]|^Note:", s) for s in labels)
        if plain and not any(b.startswith(a) for a, b in pairwise(sorted(labels))):
            return labels
    return [f"s{code:0{len(str(len(symbols) - 1))}}" for code in range(len(symbols))]


def _finite_legend(machine: Machine) -> Legend:
    symbols = [str(symbol) for symbol in machine.alphabet]
    legend = Legend(dict(zip(_labels(symbols), symbols, strict=True)))
    if has_rates(machine):
        legend.rates = dict(zip(machine.symbols, machine.rates, strict=False))
        legend.notes = list(machine.notes)
    return legend


def _finite_moves(
    machine: Machine, legend: Legend
) -> Iterator[tuple[State, State, dict[str, str]]]:
    """Yield every move, even one that stays: JFLAP rejects where a move is missing."""
    codes = {label: machine.code(symbol) for label, symbol in legend.symbols.items()}
    for state, row in zip(machine.states, machine.table.tolist(), strict=True):
        for label, code in codes.items():
            yield state, machine.states[row[code]], {"read": label}


def _turing_legend(machine: TuringMachine) -> Legend:
    """Return one character for each symbol, as a square of JFLAP's tape holds no more."""
    symbols = machine.alphabet[:-1]
    kept = {s for s in symbols if len(s) == 1 and " " < s < "\uffff" and s.isprintable()}
    kept -= {*"~!}", BLANK}
    more = map(chr, chain(range(0x3B1, 0x3CA), range(0x410, 0x450), range(0x4E00, 0xA000)))
    spare = (c for c in chain(string.ascii_letters, string.digits, more) if c not in kept)
    labels = [symbol if symbol in kept else next(spare, "") for symbol in symbols]
    if not all(labels):
        raise RecatapeError("there are too many symbols to give each a character; use .toml")
    return Legend(dict(zip([*labels, BLANK], machine.alphabet, strict=True)))


def _turing_moves(
    machine: TuringMachine, legend: Legend
) -> Iterator[tuple[State, State, dict[str, str]]]:
    limits.EXPORTED_MOVES.check(len(machine.rules), "use a smaller machine")
    labels = {symbol: label for label, symbol in legend.symbols.items()} | {machine.blank: ""}
    for (state, read), (to, write, move) in machine.rules.items():
        wildcard = machine.otherwise.get(state)
        if wildcard != (to, write, move) and (wildcard != (to, None, move) or write != read):
            yield state, to, {"read": labels[read], "write": labels[write], "move": move}
    for state, (to, written, move) in machine.otherwise.items():
        halting = [s for s in machine.alphabet if (state, s) not in machine.rules]
        if len(halting) > 1:
            raise RecatapeError(
                f"JFLAP has no label for what {quoted(state)} does with other symbols; use .toml"
            )
        read = f"!{labels[halting[0]] or BLANK}" if halting else "~"
        yield state, to, {"read": read, "write": labels[written] if written else "~", "move": move}
