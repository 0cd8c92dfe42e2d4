"""Reads a JFLAP file, and gives its moves the meaning that JFLAP gives them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from recatape.automaton.formats.choices import Choices
from recatape.automaton.formats.jflap.canvas import Canvas, bend_of, text_of
from recatape.automaton.formats.jflap.grammars import read_grammar
from recatape.automaton.formats.jflap.halting import pda_accepting_at_halt
from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.formats.jflap.turing_reading import read_turing
from recatape.automaton.formats.jflap.version8 import as_version_7
from recatape.automaton.formats.lint import never_pushed
from recatape.automaton.kinds.arrows import Arrow, Wildcard
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.finite import DFA, NFA, Finite, Mealy, Moore
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.regex import Regex
from recatape.automaton.kinds.views import completed
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["read_jflap"]

_KINDS = ("fa", "mealy", "moore", "pda", "re", "turing", "turingbb")
_OTHER_KINDS = {
    "lsystem": "an L-system",
    "regular pumping lemma": "a pumping lemma game",
    "context-free pumping lemma": "a pumping lemma game",
}


def read_jflap(text: str, name: str, choices: Choices) -> Automaton | Machine:
    """Return the machine in the text of a JFLAP file: a `Machine` if its legend gives rates.

    Args:
        text: The XML, as JFLAP 4 to 8 write it.
        name: What to call the machine.
        choices: The blank and the way to accept, which the file does not state.

    Raises:
        RecatapeError: If the XML is damaged, or holds something that recatape does not read.
    """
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
    if "grammar" in (root.get("type"), root.findtext("type", "").strip()):
        return read_grammar(root, name)
    version_8 = bool(root.get("type")) and root.find("type") is None
    if version_8:
        root = as_version_7(root)
    kind = text_of(root, "type").strip()
    if not kind:
        raise RecatapeError("it has no <type>; save it again from JFLAP")
    if kind not in _KINDS:
        raise RecatapeError(
            f"this is {_OTHER_KINDS.get(kind, 'of an unknown kind')} (type {quoted(kind)}); "
            "recatape reads finite automata, regular expressions, Mealy and Moore machines, "
            "context-free grammars, pushdown automata and Turing machines"
        )
    body = next(root.iterfind("automaton"), root)
    canvas = Canvas.read(body, name)
    canvas.version_8 = version_8
    if kind == "re":
        if root.find(".//expression") is None:
            raise RecatapeError("it has no <expression>; save it again from JFLAP")
        alphabet = canvas.legend.alphabet or ()
        return Regex(text_of(root, ".//expression"), alphabet=alphabet, jflap=True, name=name)
    if kind.startswith("turing"):
        return read_turing(root, body, canvas, choices)
    if kind == "pda":
        return _pushdown(canvas, choices)
    finite, rates = _finite(canvas, kind), canvas.legend.rates
    try:
        return completed(finite, rates) if rates else finite
    except RecatapeError as error:
        raise type(error)(f"in the legend, {error}") from None


def _read(label: str, canvas: Canvas, ranges: bool) -> tuple[str, ...]:
    """Return the symbols of a label. With `ranges`, any label with [ is a range such as [0-9]."""
    legend = canvas.legend
    if not ranges or "[" not in label or label == "[":
        return legend.split(label)
    after = label.partition("[")[2]
    span = Wildcard.range(f"[{after[:1]}-{after[2:3]}]")
    if span is None:
        raise RecatapeError(f"the label {quoted(label)} is not a range; write one as [0-9]")
    if span != label:
        canvas.notes.append(
            f"JFLAP reads the label {quoted(label)} as {span}, and so does recatape."
        )
    return (Wildcard.of(label, (legend.symbols.get(c, c) for c in span.symbols)),)


def _label_warnings(words: set[tuple[str, ...]], legend: Legend) -> Iterator[str]:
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
    if negated := [label for label in typed if label.startswith("!") and label[1:]]:
        yield (
            f"JFLAP reads the label {quoted(negated[0])} as {len(negated[0])} characters in a row, "
            'and so does recatape; ! means "any symbol but" only in a Turing machine of JFLAP 7.'
        )
    if padded := [label for label in typed if label != label.strip() and label.strip()]:
        yield f"JFLAP reads the space in the label {padded[0][:40]!r} too, and so does recatape."


def _finite(canvas: Canvas, kind: str) -> Finite:
    legend, start, finals = canvas.legend, canvas.start, canvas.marked("final")
    arrows, words, count = [], set[tuple[str, ...]](), 0
    ranges = kind == "fa" and not canvas.version_8
    for state, to, element in canvas.moves:
        read = _read(text_of(element, "read"), canvas, ranges)
        output = text_of(element, "transout") if kind == "mealy" else ""
        arrows.append(Arrow(state, to, read, output, bend=bend_of(element)))
        spelled = arrows[-1].words()
        limits.NFA_MOVES.check(count := count + len(spelled))
        words.update(spelled)
    canvas.notes += _label_warnings(words, legend)
    letters, details = [*legend.symbols.values(), *(legend.alphabet or ())], canvas.details()
    if kind == "mealy":
        return Mealy(arrows, start, finals, alphabet=letters, **details)
    if kind == "moore":
        outputs = {state: text_of(element, "output") for state, element in canvas.states.items()}
        return Moore(arrows, start, finals, outputs=outputs, alphabet=letters, **details)
    nfa = NFA(arrows, start, finals, alphabet=letters, **details)
    return DFA(arrows, start, finals, alphabet=letters, **details) if nfa.is_deterministic else nfa


def _pushdown(canvas: Canvas, choices: Choices) -> PDA:
    legend, finals = canvas.legend, canvas.marked("final")
    arrows = []
    for state, to, element in canvas.moves:
        read, pop, push = (legend.split(text_of(element, tag)) for tag in ("read", "pop", "push"))
        arrows.append(Arrow(state, to, read, pop=pop, push=push, bend=bend_of(element)))
    canvas.notes += _label_warnings(
        {part for a in arrows for part in (a.read, a.pop, a.push)}, legend
    )
    accept_by = choices.accept_by or legend.accept_by
    if accept_by is None:
        accept_by = "final state" if finals else "empty stack"
        canvas.notes.append(
            "JFLAP's file does not say how the machine accepts. "
            + (
                "It is taken to accept by final state; --accept-by empty-stack changes that."
                if finals
                else "It has no final state, so it is taken to accept by empty stack."
            )
        )
    machine = PDA(
        arrows,
        canvas.start,
        finals,
        accept_by=accept_by,
        start_stack=legend.split("Z") if legend.start_stack is None else legend.start_stack,
        alphabet=legend.alphabet or (),
        **canvas.details(),
    )
    machine = machine._with_notes(*islice(never_pushed(machine), 1))
    return pda_accepting_at_halt(machine) if canvas.version_8 else machine
