"""Adapts a machine to what JFLAP can hold and run.

JFLAP reads characters, starts a stack as Z, and rejects where a move is missing.
A symbol keeps its name wherever JFLAP can read it. What had to change goes into the legend.
"""

from __future__ import annotations

import re
import string
from collections.abc import Collection, Sequence
from itertools import chain, pairwise

from recatape.automaton.formats.jflap.legend import Legend
from recatape.automaton.formats.jflap.quirks import runnable
from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.expressions import Expression
from recatape.automaton.kinds.finite import Finite
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.regex import Regex
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinds.views import AnyMachine, as_automaton
from recatape.automaton.machine import Machine
from recatape.automaton.names import unused_name
from recatape.automaton.turing import BLANK
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["for_jflap", "jflap_expression"]


def for_jflap(machine: AnyMachine) -> tuple[Automaton, Legend]:
    """Return the machine to draw, and the legend of its symbols and settings."""
    drawn = as_automaton(machine)
    if isinstance(drawn, Turing):
        legend = _turing_legend(drawn)
        drawn, legend.notes = runnable(drawn)
        return drawn, legend
    if isinstance(drawn, PDA):
        return _pushdown(drawn)
    assert isinstance(machine, Finite | Machine)
    legend = Legend()
    if isinstance(machine, Machine) and machine.has_rates:
        legend.rates = dict(zip(machine.symbols, machine.rates, strict=False))
        legend.notes = list(machine.notes)
    return _finite(machine._finite, legend)


def _is_character(symbol: str) -> bool:
    return len(symbol) == 1 and symbol < "\uffff" and symbol.isprintable()


def _finite(machine: Finite, legend: Legend) -> tuple[Finite, Legend]:
    symbols, arrows = machine.alphabet, list(machine.arrows)
    literal = all(_is_character(s) and s != "[" for s in symbols) and not legend.rates
    if not literal:
        legend.symbols = dict(zip(_labels(symbols), symbols, strict=True))
    if not literal or machine._is_transducer:  # There JFLAP has no ranges.
        arrows = [
            Arrow(a.source, a.target, w, a.output, bend=a.bend) for a in arrows for w in a.words()
        ]
    if machine.unlisted == "stay":  # JFLAP rejects where a move is missing.
        limits.EXPORTED_MOVES.check(len(machine.states) * len(symbols), "use a smaller machine")
        for state, listed in machine._beginning.items():
            arrows += [Arrow(state, state, (s,)) for s in symbols if s not in listed]
    if literal and set(symbols) != {s for arrow in arrows for word in arrow.words() for s in word}:
        legend.alphabet = list(symbols)
    return machine._with(arrows=tuple(arrows)), legend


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


def _characters(symbols: Sequence[str], reserved: Collection[str]) -> dict[str, str]:
    """Return the symbol of each character, as a square of JFLAP's tape or stack holds no more."""
    kept = {s for s in symbols if _is_character(s) and s not in reserved}
    more = map(chr, chain(range(0x3B1, 0x3CA), range(0x410, 0x450), range(0x4E00, 0xA000)))
    pool = chain(string.ascii_letters, string.digits, more)
    spare = (c for c in pool if c not in kept and c not in reserved)
    labels = [symbol if symbol in kept else next(spare, "") for symbol in symbols]
    if not all(labels):
        raise RecatapeError("there are too many symbols to give each a character; use .toml")
    # A space stands for itself, and a line of the legend can't begin with one.
    return {label: symbol for label, symbol in zip(labels, symbols, strict=True) if label != " "}


def _pushdown(machine: PDA) -> tuple[PDA, Legend]:
    legend, bottom = Legend(), machine.start_stack
    symbols = list(dict.fromkeys([*machine.alphabet, *machine.stack_alphabet]))
    own_z = "Z" in machine.alphabet
    if len(bottom) == 1 and bottom[0] not in machine.alphabet and not own_z:
        symbols.remove(bottom[0])
        legend.symbols = {"Z": bottom[0]} | _characters(symbols, "Z")
    elif not bottom and machine.accept_by == "final state" and not own_z:
        # No move names JFLAP's Z, which lies unseen below the stack.
        legend.symbols, legend.start_stack = _characters(symbols, "Z"), []
    else:
        legend.symbols = _characters(list(dict.fromkeys([*symbols, "Z"])), ())
        if bottom != ("Z",):
            first = unused_name("setup", machine.states)
            setup = Arrow(first, machine.start, pop=("Z",), push=bottom)
            legend.notes = [f"{first} was added, since JFLAP's stack always starts as Z."]
            states, arrows = (first, *machine.states), (setup, *machine.arrows)
            machine = machine._with(states=states, start=first, arrows=arrows)
    if machine.accept_by != ("final state" if machine.accepting else "empty stack"):
        legend.accept_by = machine.accept_by
    if set(machine.alphabet) != {symbol for arrow in machine.arrows for symbol in arrow.read}:
        legend.alphabet = list(machine.alphabet)
    return machine, legend


def _turing_legend(machine: Turing) -> Legend:
    reserved = {*"~!}", BLANK, *(machine._variables - set(machine.tape_alphabet))}
    legend = Legend(_characters(machine.tape_alphabet[:-1], reserved) | {BLANK: machine.blank})
    if machine.accept_by == "halting":
        legend.accept_by = machine.accept_by
    # The example's symbols are part of the guess, and JFLAP's file has no place for an example.
    if set(machine.alphabet) != set(machine._with(example=None)._guessed_alphabet):
        legend.alphabet = list(machine.alphabet)
    return legend


def jflap_expression(regex: Regex) -> str:
    """Return an expression in JFLAP's syntax, which has only `+` for a choice, `*` and `!`.

    >>> jflap_expression(Regex("(a|b)+c?"))
    '(a+b)(a+b)*(c+!)'
    """
    return regex.text if regex.jflap else _spelled(regex.expression)


def _spelled(node: Expression) -> str:
    if node.operator == "symbol":
        if not _is_character(node.symbol) or node.symbol in "+*()!λεø[":
            raise RecatapeError(
                f"JFLAP's expressions can't hold the symbol {quoted(node.symbol)}; "
                "use .toml, or `recatape convert --to nfa`"
            )
        return node.symbol
    if not node.parts:
        return "!" if node.operator == "empty word" else "ø"
    if node.operator in ("choice", "optional"):
        options = "+".join(map(_spelled, node.parts))
        return f"{options}+!" if node.operator == "optional" else options
    tight = ("sequence", "star", "plus") if node.operator == "sequence" else ()
    text = "".join(
        f"({_spelled(part)})" if part.parts and part.operator not in tight else _spelled(part)
        for part in node.parts
    )
    limits.EXPORTED_MOVES.check(len(text), "use .toml")
    return {"sequence": text, "star": f"{text}*", "plus": f"{text}{text}*"}[node.operator]
