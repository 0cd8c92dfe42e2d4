"""A regular expression for a machine's language, by automata-lib's elimination of states."""

from __future__ import annotations

import json
import re
from collections import Counter

from automata.fa.dfa import DFA
from automata.fa.gnfa import GNFA

from recatape.automaton.kinds import Finite
from recatape.automaton.machine import Machine
from recatape.automaton.theory.budgets import BUDGET, Budget, formal_table
from recatape.automaton.theory.dfa import minimal
from recatape.support import limits

__all__ = ["regular_expression"]


# automata-lib's expressions have one character a symbol, so stand-ins take the symbols' places.
_FIRST_STAND_IN = 0x4E00


def regular_expression(machine: Machine | Finite, *, budget: int = BUDGET) -> str:
    """Return a regular expression for the words that `machine` accepts.

    It is written with `|`, `*`, `?` and brackets; `ε` is the empty word and `∅` accepts nothing.
    Symbols of several characters are separated by spaces. One that is no plain word is quoted.

    >>> from recatape.automaton import gallery
    >>> regular_expression(gallery.binder())
    'off* on (off off* on | on)*'

    Raises:
        LimitError: The expression would have more than `budget` symbols.
    """
    limit = Budget(budget, "symbols in the expression")
    machine = minimal(machine)
    if not machine.accepting:
        return "∅"
    limits.EXPRESSION_STATES.check(len(machine.states), "use a smaller machine")
    limits.EXPRESSION_SYMBOLS.check(len(machine.alphabet), "use a smaller machine")
    letters = [chr(_FIRST_STAND_IN + place) for place in range(len(machine.alphabet))]
    table, finals = formal_table(machine).tolist(), set(map(machine.index, machine.accepting))
    dead = {q for q, row in enumerate(table) if set(row) <= {q} and q not in finals}
    moves = {
        state: {letter: to for letter, to in zip(letters, row, strict=True) if to not in dead}
        for state, row in enumerate(table)
        if state not in dead
    }
    limit.check(_length(moves, machine.index(), finals))
    dfa = DFA(
        states=set(moves),
        input_symbols=set(letters),
        transitions=moves,
        initial_state=machine.index(),
        final_states=finals,
        allow_partial=True,
    )
    text = GNFA.from_dfa(dfa).to_regex() or "ε"
    names = [
        s if re.fullmatch(r"[^\Wε]+", s) else json.dumps(s, ensure_ascii=False)
        for s in machine.alphabet
    ]
    if any(len(symbol) > 1 for symbol in machine.alphabet):
        text = re.sub(r"(?<=[^(])(?=[^)*?])", " ", text)
    return text.translate(dict(zip(map(ord, letters), names, strict=True)))


def _length(moves: dict[int, dict[str, int]], start: int, finals: set[int]) -> int:
    """Count the symbols that the elimination will write, as it can't be stopped once begun.

    Like automata-lib, this takes out the state with the fewest edges first.
    """
    source, sink = -1, -2
    sizes = dict(Counter((state, to) for state, row in moves.items() for to in row.values()))
    sizes |= {(source, start): 0} | {(state, sink): 0 for state in finals}
    left = set(moves)
    while left:
        degrees = Counter(end for edge in sizes for end in edge)
        state = min(left, key=lambda q: (degrees[q], str(q)))
        left.remove(state)
        loop = sizes.pop((state, state), 0)
        entering = {p: sizes.pop((p, q)) for p, q in list(sizes) if q == state}
        leaving = {q: sizes.pop((p, q)) for p, q in list(sizes) if p == state}
        for p, before in entering.items():
            for q, after in leaving.items():
                sizes[p, q] = sizes.get((p, q), 0) + before + loop + after
    return sizes[source, sink]
