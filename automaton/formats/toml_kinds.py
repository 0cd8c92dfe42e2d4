"""The TOML of a machine that names its `kind`. Its keys are the arguments of that kind's class."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

from recatape.automaton.formats import lint
from recatape.automaton.formats.choices import Choices
from recatape.automaton.formats.toml_values import (
    Table,
    did_you_mean,
    items_of,
    name_in,
    only_keys,
    place_of,
    table_of,
    texts_of,
    typed,
)
from recatape.automaton.kinds.arrows import Arrow, Wildcard, symbols_of
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.finite import DFA, NFA, Finite, Mealy, Moore
from recatape.automaton.kinds.grammar import Grammar
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.regex import Regex
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.turing.rules import pattern
from recatape.automaton.turing import BLANK
from recatape.automaton.words import joined
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["KINDS", "kind_table", "read_kind"]

_ALWAYS = ("format", "kind", "name", "notes", "example", "alphabet")
_DRAWN = (*_ALWAYS, "start", "accepting", "states", "positions", "labels", "comments")
_FINITE = (*_DRAWN, "moves", "unlisted")
KINDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "dfa": (DFA, _FINITE),
    "nfa": (NFA, _FINITE),
    "regex": (Regex, (*_ALWAYS, "expression")),
    "mealy": (Mealy, _FINITE),
    "moore": (Moore, (*_FINITE, "outputs")),
    "pda": (PDA, (*_DRAWN, "moves", "accept_by", "start_stack", "stack_alphabet")),
    "grammar": (Grammar, (*_ALWAYS, "rules", "start", "variables")),
    "turing": (
        Turing,
        (*_DRAWN, "rules", "accept_by", "tapes", "blank", "tape_alphabet", "blocks"),
    ),
}
"""For each kind, its class and the keys of its file."""


def read_kind(file: Table, name: str, choices: Choices, depth: int = 0) -> Automaton:
    """Return the machine in a parsed file, or in one of its blocks at some `depth`."""
    kind = typed(file["kind"], str, "kind").lower()
    if kind not in KINDS:
        mend = did_you_mean(kind, list(KINDS), f"it must be one of {', '.join(KINDS)}")
        raise RecatapeError(f"kind is {quoted(kind)}; {mend}")
    make, keys = KINDS[kind]
    if "rates" in file:
        raise RecatapeError("a machine with [rates] has no kind; delete one of the two")
    only_keys(file, keys, f'a file with kind = "{kind}"')
    given: Table = {"name": name, "notes": texts_of(file, "notes")}
    for key in keys:
        if key in file and key not in ("format", "kind", "notes", "blocks"):
            given[key] = _value(file, key)
    for key in ("expression", "moves", "rules", "outputs", "start"):
        if key in keys and key not in given and (kind, key) != ("grammar", "start"):
            raise RecatapeError(
                f"{key} is missing; keys without brackets go above the first [heading]"
            )
    if kind == "turing":
        limits.NESTING.check(depth)
        given["blank"] = choices.blank or given.get("blank", BLANK)
        shared = {"kind": kind, "tapes": given.get("tapes", 1), "blank": given["blank"]}
        given["blocks"] = {}
        for state, block in table_of(file, "blocks").items():
            try:
                inner = shared | typed(block, dict, "the block")
                given["blocks"][state] = read_kind(inner, state, choices, depth + 1)
            except RecatapeError as error:
                raise type(error)(f"[{place_of('blocks', state)}]: {error}") from None
    machine: Automaton = make(**given)
    _check_states_are_declared(machine, file)
    if depth or kind in ("regex", "grammar"):
        return machine
    found = (note for slip in _slips(machine, file) for note in islice(slip, 1))
    return machine._with_notes(*found)


def _slips(machine: Automaton, file: Table) -> Iterator[Iterator[str]]:
    """Yield the warnings of each sort. A file that declares a thing is taken to mean it."""
    if "states" not in file and not isinstance(file.get("moves"), dict):
        yield lint.dead_ends(machine)
    if isinstance(machine, Turing):
        if "blank" not in file:
            yield lint.other_blank(machine)
    elif "alphabet" not in file or not set(machine.alphabet) <= set(_value(file, "alphabet")):
        yield lint.long_labels(machine)
    if isinstance(machine, PDA) and "stack_alphabet" not in file:
        yield lint.never_pushed(machine)


def _value(file: Table, key: str) -> Any:
    value = file[key]
    if key in ("accepting", "states", "variables") or key.endswith("alphabet"):
        return [name_in(item, f"an item of {key}") for item in items_of(file, key)]
    if key in ("labels", "outputs"):
        return {q: name_in(text, place_of(key, q)) for q, text in table_of(file, key).items()}
    if key == "positions":
        return {q: typed(at, list, place_of(key, q)) for q, at in table_of(file, key).items()}
    if key == "start" and isinstance(value, list):
        raise RecatapeError(
            f"start is {quoted(value)}, but a machine has one start state; name it without "
            "brackets. For several, add a new start state with a λ-move to each"
        )
    if key == "comments":
        return [typed(item, list, "a comment") or [""] for item in typed(value, list, key)]
    if key in ("moves", "rules", "start_stack"):
        return _names(value, key)
    return value if key == "tapes" else name_in(value, key)


def _names(value: Any, place: str, depth: int = 0) -> Any:
    """Return `value` with every number in it as text."""
    limits.NESTING.check(depth)
    if isinstance(value, dict):
        return {k: _names(v, f"{place}.{place_of(k)}", depth + 1) for k, v in value.items()}
    if isinstance(value, list):
        return [
            _names(item, f"an item of {place}" if not depth else place, depth + 1) for item in value
        ]
    return name_in(value, place)


def _check_states_are_declared(machine: Automaton, file: Table) -> None:
    """Refuse a state that has no table and is not listed, where others are: it may be a slip."""
    moves = file.get("moves")
    tables = list(moves) if isinstance(moves, dict) else []
    if tables or "states" in file:
        names = [*items_of(file, "states"), *tables, *items_of(file, "accepting")]
        known = dict.fromkeys(map(str, names))
        for state in machine.states:
            if state not in known:
                declare = "if it is meant, add it to states = […]"
                raise RecatapeError(
                    f"{quoted(state)} is not a state of this machine; "
                    + did_you_mean(str(state), list(known), declare)
                )


def kind_table(machine: Automaton) -> Table:
    """Return the keys of the file that holds `machine`. Those that are `None` are left out."""
    file: Table = {"kind": machine.kind, "name": machine.name, "notes": machine.notes}
    file |= {"example": machine.example, "alphabet": machine.alphabet}
    if isinstance(machine, Regex):
        # Declaring a symbol "ab" that was only quoted would change what the letters ab mean.
        file["alphabet"] = [s for s in machine.alphabet if len(s) == 1 or s in machine._declared]
        other_syntax = machine.jflap or machine.plus == "choice"
        return file | {"expression": str(machine.expression) if other_syntax else machine.text}
    if isinstance(machine, Grammar):
        return file | _grammar(machine)
    file |= {"states": machine.states, "start": machine.start, "accepting": machine._finals}
    if isinstance(machine, Finite):
        file |= _finite(machine)
    elif isinstance(machine, PDA):
        file |= _pushdown(machine)
    elif isinstance(machine, Turing):
        file |= _turing(machine)
    drawing = {"comments": machine.comments, "labels": machine.labels}
    return file | {k: v or None for k, v in (drawing | {"positions": machine.positions}).items()}


def _label(symbols: Sequence[str], known: Collection[str]) -> str | list[str]:
    """Return symbols as text, if they are read back from it, and otherwise as a list."""
    text = joined(symbols)
    plain = symbols_of(text, known) == tuple(symbols) and not Wildcard.range(text)
    return text if plain else list(symbols)


def _finite(machine: Finite) -> Table:
    rows: list[list[Any]] = []
    for arrow in machine.arrows:
        labels = [_label(word, machine._known) for word in arrow.words()]
        span = Wildcard.range("".join(arrow.read))
        if span and [(symbol,) for symbol in span.symbols] == arrow.words():
            labels = [span]
        printed = [arrow.output] if machine.kind == "mealy" else []
        rows += [[arrow.source, label, arrow.target, *printed] for label in labels]
    unlisted = "stay" if machine.unlisted == "stay" else None
    return {"unlisted": unlisted, "moves": rows, "outputs": machine.outputs or None}


def _grammar(grammar: Grammar) -> Table:
    known = {*grammar.alphabet, *grammar.variables}
    return {
        "variables": grammar.variables,
        "start": grammar.start_variable,
        "rules": [[left, _label(right, known)] for left, right in grammar.productions],
    }


def _pushdown(machine: PDA) -> Table:
    known = {*machine.alphabet, *machine.stack_alphabet}
    return {
        "accept_by": machine.accept_by,
        "stack_alphabet": machine.stack_alphabet,
        "start_stack": _label(machine.start_stack, known),
        "moves": [
            [
                a.source,
                _label(a.read, machine._known),
                _label(a.pop, known),
                a.target,
                _label(a.push, known),
            ]
            for a in machine.arrows
        ],
    }


def _turing(machine: Turing) -> Table:
    def cells(arrow: Arrow, labels: Sequence[str]) -> str | Sequence[str]:
        for label in labels:
            if isinstance(label, Wildcard) and (
                label in machine._known
                or vars(label) != getattr(pattern(label, machine.blank), "__dict__", None)
            ):
                raise RecatapeError(
                    f"the wildcard {quoted(label)} in {quoted(arrow.source)} could be taken for "
                    "a symbol of this machine; rename the symbol"
                )
        return labels[0] if machine.tapes == 1 else labels

    return {
        "alphabet": list(machine.alphabet),
        "accept_by": machine.accept_by,
        "tapes": machine.tapes if machine.tapes > 1 else None,
        "blank": machine.blank,
        "tape_alphabet": machine.tape_alphabet,
        "rules": [
            [a.source, cells(a, a.read), a.target, cells(a, a.write), cells(a, a.move)]
            for a in machine.arrows
        ],
        "blocks": {q: kind_table(block) | {"kind": None} for q, block in machine.blocks.items()}
        or None,
    }
