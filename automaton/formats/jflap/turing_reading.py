"""Reads a Turing machine from a JFLAP file, with its tapes, wildcards and building blocks."""

from __future__ import annotations

from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element

from recatape.automaton.formats.choices import Choices
from recatape.automaton.formats.jflap.canvas import Canvas, bend_of, text_of
from recatape.automaton.formats.jflap.halting import turing_accepting_at_halt
from recatape.automaton.formats.jflap.quirks import differences, without_workarounds
from recatape.automaton.formats.lint import other_blank
from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.turing.rules import pattern
from recatape.automaton.turing import BLANK
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.values import parse_count

__all__ = ["read_turing"]


def read_turing(root: Element, body: Element, canvas: Canvas, choices: Choices) -> Turing:
    """Return the machine that is drawn on `canvas`, the element `body` of the file `root`."""
    legend = canvas.legend
    reader = _Reader(root, canvas, choices)
    letters = [symbol for label, symbol in legend.symbols.items() if label != BLANK]
    accept_by = choices.accept_by or legend.accept_by
    machine = reader.machine(
        canvas,
        (body.tag,),
        accept_by=accept_by or "final state",
        alphabet=legend.alphabet,
        tape_alphabet=letters,
    )
    notes = reader.notes
    if not canvas.version_8:
        notes += differences(machine)
    notes += islice(other_blank(machine), 1)
    if not (machine.accepting or accept_by):
        notes.append("There is no final state. To accept by halting, give --accept-by halting.")
    machine = machine._with_notes(*notes)
    return turing_accepting_at_halt(machine) if canvas.version_8 else without_workarounds(machine)


class _Reader:
    """Reads arrows and building blocks, which share the machine's symbols, blank and tapes."""

    def __init__(self, root: Element, canvas: Canvas, choices: Choices) -> None:
        self.symbols = canvas.legend.symbols
        self.blank = self.symbols.get(BLANK, BLANK) if choices.blank is None else choices.blank
        self.tapes = parse_count(root.findtext(".//tapes", "1").strip(), "<tapes>", least=1)
        limits.TURING_TAPES.check(self.tapes)
        self.has_wildcards = not canvas.version_8
        self.notes: list[str] = []
        # JFLAP takes a block's machine from the first element of that name, wherever it stands.
        self.bodies = {element.tag: element for element in reversed(list(root.iter()))}
        self.blocks: dict[str, Turing] = {}

    def machine(self, canvas: Canvas, within: tuple[str, ...], **settings: Any) -> Turing:
        """Return the machine of a drawing inside the blocks `within`. `Turing` gets `settings`."""
        blocks = {}
        for state, element in canvas.states.items():
            tag = text_of(element, "tag").strip()
            if any(child.tag in ("state", "block") for child in self.bodies.get(tag, ())):
                blocks[state] = self.blocks.get(tag) or self._block(state, tag, within)
        return Turing(
            [self._arrow(*move) for move in canvas.moves],
            canvas.start,
            canvas.marked("final"),
            tapes=self.tapes,
            blank=self.blank,
            blocks=blocks,
            **settings,
            **canvas.details(),
        )

    def _block(self, state: str, tag: str, within: tuple[str, ...]) -> Turing:
        if tag in within:
            raise RecatapeError(f"the building block {quoted(state)} holds itself")
        limits.NESTING.check(len(within))
        try:
            self.blocks[tag] = self.machine(Canvas.read(self.bodies[tag], state), (*within, tag))
        except RecatapeError as error:
            # Deeply nested blocks would fill the screen with their names.
            place = f"in the building block {quoted(state)}: " if len(str(error)) < 300 else ""
            raise type(error)(f"{place}{error}") from None
        return self.blocks[tag]

    def _arrow(self, state: str, to: str, element: Element) -> Arrow:
        reads, writes, moves = (
            self._per_tape(element, tag, state) for tag in ("read", "write", "move")
        )
        if element.get("block") == "true":  # JFLAP's block transition only reads.
            writes, moves = ["~"] * self.tapes, ["S"] * self.tapes
        return Arrow(
            state,
            to,
            tuple(self._read(label, state) for label in reads),
            write=tuple(self._write(label, state) for label in writes),
            move=tuple(move.strip().upper() for move in moves),
            bend=bend_of(element),
        )

    def _per_tape(self, element: Element, tag: str, state: str) -> list[str]:
        """Return the text of a transition's <read>, <write> or <move> for each tape."""
        if self.tapes == 1 and element.find(tag) is not None:
            return [text_of(element, tag)]
        found = ["R" if tag == "move" else ""] * self.tapes
        for place, part in enumerate(element.iterfind(tag), 1):
            tape = part.get("tape", "1").strip()
            if tape not in map(str, range(1, self.tapes + 1)):
                raise RecatapeError(
                    f"a transition from {quoted(state)} names the tape {quoted(tape)}, and the "
                    f"machine has {counted(self.tapes, 'tape')}"
                )
            found[int(tape) - 1] = text_of(element, f"{tag}[{place}]")
        return found

    def _symbol(self, label: str, state: str) -> str:
        if len(label) > 1:
            raise RecatapeError(
                f"{quoted(label)}, on a transition from {quoted(state)}, is more than one "
                "character; draw one transition for each symbol"
            )
        return self.blank if label in ("", BLANK) else self.symbols.get(label, label)

    def _write(self, label: str, state: str) -> str:
        return ANY if label == "~" and self.has_wildcards else self._symbol(label, state)

    def _read(self, label: str, state: str) -> str:
        if not self.has_wildcards:
            return self._symbol(label, state)
        if self.tapes > 1 and label.startswith("!"):
            self.notes.append("With several tapes JFLAP reads ! as a symbol, and so does recatape.")
            return self._symbol("!", state)
        if label.startswith("!") and label[2:]:
            self.notes.append(f"JFLAP reads {quoted(label)} as {label[:2]}, and so does recatape.")
            label = label[:2]
        read = pattern(label, BLANK)
        if not isinstance(read, Wildcard):
            return self._symbol(label, state)
        symbols = [self._symbol(each, state) for each in read.symbols]
        return Wildcard.named(symbols, negated=read.negated, variable=read.variable)
