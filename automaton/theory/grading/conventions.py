"""What a course says about its answers: the alphabet, the kind of machine, the meaning of `+`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from recatape.automaton.kinds import Automaton, Finite, Grammar, Regex
from recatape.automaton.kinds.arrows import symbols_of
from recatape.automaton.kinds.expression_tokens import Lexer
from recatape.automaton.kinds.grammar_notation import MAYBE_EMPTY
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = [
    "KINDS",
    "OtherReading",
    "as_the_course_reads",
    "has_open_wildcard",
    "is_of_kind",
    "other_readings",
    "restricted",
    "stated_alphabet",
]

KINDS = {
    "dfa": "a DFA",
    "nfa": "an NFA",
    "regex": "a regular expression",
    "mealy": "a Mealy machine",
    "moore": "a Moore machine",
    "pda": "a pushdown automaton",
    "dpda": "a deterministic pushdown automaton",
    "grammar": "a context-free grammar",
    "turing": "a Turing machine",
}
"""The kinds that a question can ask for."""

_UNION = r"(?<=[^\\(|]){}(?=[^)|*])"
_TYPED_SIGNS = {
    r"(?<![-\\A-TV-Za-z])(?i:epsilon|eps|lambda|e)(?![-A-TV-Za-z])": "ε",
    _UNION.format("U"): "∪",
    _UNION.format("u"): "∪",
}
"""Letters that are typed for a sign. They can mean nothing else if the question lacks them."""
_DOUBTFUL_SIGNS = {
    "U means ∪": (_UNION.format("U"), "∪"),
    "a dot means concatenation": (r"(?<!\\)\.", "·"),
    "square brackets only group": (r"(?<!\\)\[([^][]*)\]", r"(\1)"),
    "a comma or a slash means a choice": (r"(?<!\\)[,/]", "|"),
}
"""What some courses mean by a sign, with the pattern and replacement that read it so."""


def is_of_kind(machine: Automaton, kind: str) -> bool:
    """Tell whether `machine` answers a question for a `kind`. Every DFA is an NFA too."""
    if kind in ("dfa", "dpda") and not machine.is_deterministic:
        return False
    if kind in ("dfa", "nfa"):
        return machine.kind in ("dfa", "nfa")
    return machine.kind == ("pda" if kind == "dpda" else kind)


def stated_alphabet(typed: Iterable[str], reference: Automaton) -> tuple[str, ...]:
    """Return the symbols of a list, or of text such as `01`, `a,b`, `{a, b}` or `on off`."""
    known = reference._known
    if not isinstance(typed, str):
        symbols = list(map(str, typed))
    else:
        text = typed.strip()
        if text[:1] + text[-1:] == "{}" and "{" not in known:
            text = text[1:-1]
        pieces = (text if "," in known else text.replace(",", " ")).split()
        run_together = len(pieces) == 1 and pieces[0] not in known
        symbols = list(pieces[0]) if run_together else pieces
    if not symbols or "" in symbols or (known and known.isdisjoint(symbols)):
        raise RecatapeError(
            f"the reference reads no symbol of the alphabet {quoted(typed)}; list the question's "
            "symbols, as in 'a,b'"
        )
    return tuple(dict.fromkeys(symbols))


def restricted(machine: Finite, alphabet: Sequence[str]) -> Finite:
    """Return `machine` without the moves that read a symbol outside `alphabet`."""
    allowed = set(alphabet)
    if allowed.issuperset(machine.alphabet):
        return machine
    arrows = (
        replace(arrow, read=word)
        for arrow in machine.arrows
        for word in arrow.words()
        if allowed.issuperset(word)
    )
    kept = tuple(symbol for symbol in machine.alphabet if symbol in allowed)
    return machine._with(arrows=tuple(arrows), alphabet=kept)


def as_the_course_reads(machine: Automaton, alphabet: Sequence[str], plus: str | None) -> Automaton:
    """Return an expression or a grammar in the light of the question's `alphabet`, if there is one.

    Σ stands for that alphabet, and letters outside it may be typed in place of ∪ and ε. Any other
    kind of machine is returned as it is.
    """
    if isinstance(machine, Grammar) and alphabet:
        return _grammar_over(machine, alphabet)
    if not isinstance(machine, Regex) or machine.jflap:
        return machine
    text, notes = machine.text, []
    for pattern, sign in _TYPED_SIGNS.items() if alphabet else ():
        found = re.search(pattern, text)
        if found and found[0] not in alphabet and not set(found[0]) <= set(alphabet):
            text = re.sub(pattern, sign, text)
            notes.append(f"In this expression {found[0]} is read as {sign}.")
    read = machine._reread(plus=plus or machine.plus, alphabet=alphabet, text=text)
    return read._with_notes(*notes)


def _grammar_over(grammar: Grammar, alphabet: Sequence[str]) -> Grammar:
    """Return `grammar` with a lone `e` as ε, and its terminals cut as `alphabet` cuts them.

    Whether `id` is one terminal or two depends on the spaces in a file, which must not cost a mark.
    """
    notes: list[str] = []
    rows: list[tuple[str, tuple[str, ...]]] = []
    for left, right in _alternatives(grammar, alphabet, notes):
        if len(right) == 1 and right[0] in MAYBE_EMPTY and right[0] not in alphabet:
            notes.append(f"{right[0]} is read as ε, since the question has no such symbol.")
            rows.append((left, ()))
            continue
        symbols: list[str] = []
        for is_variable, run in groupby(right, grammar.variables.__contains__):
            written = list(run)
            recut = symbols_of("".join(written), alphabet)
            keep = is_variable or set(written) <= set(alphabet) or not set(recut) <= set(alphabet)
            symbols += written if keep else recut
        if tuple(symbols) != right:
            notes.append("Its terminals are cut into symbols as the reference's are.")
        rows.append((left, tuple(symbols)))
    if not notes or not set(alphabet).isdisjoint(grammar.variables):
        return grammar
    return Grammar(rows, grammar.start_variable, variables=grammar.variables, notes=notes)


def _alternatives(
    grammar: Grammar, alphabet: Sequence[str], notes: list[str]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield the productions, parted at each slash or comma that is no symbol of the question."""
    bars = {"/", ","}.difference(alphabet)
    for left, right in grammar.productions:
        cuts = [at for at, symbol in enumerate(right) if symbol in bars]
        notes += (
            f"{right[at]} is read as |, since the question has no such symbol." for at in cuts
        )
        for before, after in pairwise([-1, *cuts, len(right)]):
            yield left, right[before + 1 : after]


class OtherReading(NamedTuple):
    """An expression as its author may have meant it.

    Attributes:
        machine: The expression, read that way.
        how: That way, as the end of "It is right if …".
        option: What settles the matter. Empty if the course or the file's format has settled it.
    """

    machine: Regex
    how: str
    option: str


def other_readings(machine: Automaton, alphabet: Sequence[str]) -> Iterator[OtherReading]:
    """Yield what else an expression may mean, if the question's symbols include `alphabet`."""
    if not isinstance(machine, Regex):
        return
    if machine.jflap:
        for plus in ("choice", "repeat"):
            with suppress(RecatapeError):
                typed = Regex(machine.text, alphabet=alphabet, plus=plus)
                yield OtherReading(
                    typed, "its signs are read as in typed text, not as in JFLAP", ""
                )
        return
    readings = [OtherReading(machine, "", "")]
    for how, (pattern, signs) in _DOUBTFUL_SIGNS.items():
        with suppress(RecatapeError):  # The text may be no expression when it is read that way.
            if (text := re.sub(pattern, signs, machine.text)) != machine.text:
                meant = machine._reread(plus=machine.plus, text=text)
                readings.append(OtherReading(meant, how, "correct that sign to settle it"))
    if has_open_wildcard(machine) and not set(alphabet) <= set(machine.alphabet):
        wider = machine._reread(plus=machine.plus, alphabet=alphabet)
        how = f"Σ stands for {listed(wider.alphabet)}"
        readings.append(OtherReading(wider, how, "give --alphabet to settle it"))
    yield from readings[1:]
    if "+" not in machine.text and "＋" not in machine.text:
        return
    plus, meaning = (
        ("repeat", "one or more") if machine.plus == "choice" else ("choice", "a choice")
    )
    option = "" if machine.plus else "give --plus choice or --plus repeat to settle it"
    for reading in readings:
        how = " and ".join(filter(None, [f"+ means {meaning}", reading.how]))
        yield OtherReading(reading.machine._reread(plus=plus), how, option)


def has_open_wildcard(machine: Automaton) -> bool:
    """Tell whether this is an expression with a Σ or a dot, for which no alphabet was given."""
    if not isinstance(machine, Regex) or machine.jflap or machine._declared:
        return False
    return any(token.sign == "." for token in Lexer(machine.text, ()).tokens())
