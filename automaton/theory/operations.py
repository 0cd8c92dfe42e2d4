"""The closure properties of regular languages, and the questions that can be decided about them.

`FiniteMachine` offers these as methods, and describes them. The constructions are those of a
textbook: the product of two DFAs for a Boolean operation, and λ-moves for the others.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any

import numpy as np

from recatape.automaton.kinds import DFA, NFA, Arrow, Finite, Regex
from recatape.automaton.kinds.determinisation import NumberedDFA
from recatape.automaton.machine import Machine
from recatape.automaton.names import Names
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.classes import led_to
from recatape.automaton.theory.finite import (
    acceptor,
    checked_finite,
    finite_like,
    joint_alphabet,
    numbered,
    reversed_nfa,
)
from recatape.automaton.theory.minimisation import minimal, minimised
from recatape.automaton.theory.state_elimination import as_regex, eliminations
from recatape.support import limits
from recatape.support.validation import whole_number

ACCEPTS: dict[str, Callable[[Any, Any], Any]] = {
    "union": operator.or_,
    "intersection": operator.and_,
    "difference": operator.gt,
    "symmetric difference": operator.ne,
}
"""For each Boolean operation, whether it accepts a word, given whether the two machines do."""


def minimal_of_its_kind(machine: Any) -> Machine | Finite:
    """Return the minimal machine, with the rates or outputs that `machine` has."""
    if isinstance(machine, Machine):
        return minimal(machine)
    dfa = minimised(numbered(machine, outputs=True))
    return finite_like(machine, dfa if machine.is_deterministic else dfa.renamed("q"))


def to_dfa(machine: object) -> DFA:
    """Return the complete DFA."""
    finite = acceptor(machine, "a DFA")
    return DFA._from_numbered(finite._numbered, finite.name, finite.positions)


def to_nfa(machine: object) -> NFA:
    """Return an NFA whose labels are single symbols or λ."""
    return acceptor(machine, "an NFA")._as_nfa()


def to_regex(machine: object) -> Regex:
    """Return the shortest expression that state elimination finds."""
    finite = acceptor(machine, "a regular expression")
    if isinstance(finite, Regex):
        return finite
    return as_regex(eliminations(finite)[-1].expression, finite)


def product(
    operation: str, first: NumberedDFA, second: NumberedDFA
) -> tuple[NumberedDFA, list[tuple[int, int]]]:
    """Return the product of two DFAs over one alphabet, and the pair that each state of it is.

    Only the pairs to which some word leads are made, in breadth-first order.
    """
    ours, theirs = first.table.tolist(), second.table.tolist()
    pairs = [(first.start, second.start)]
    numbers, rows = {pairs[0]: 0}, []
    for p, q in pairs:
        targets = list(zip(ours[p], theirs[q], strict=True))
        for pair in targets:
            if pair not in numbers:
                numbers[pair] = len(pairs)
                pairs.append(pair)
        rows.append([numbers[pair] for pair in targets])
        limits.NFA_MOVES.check(len(pairs) * len(targets), "use smaller automata")
    left, right = np.transpose(pairs)
    accepting = ACCEPTS[operation](first.accepting[left], second.accepting[right])
    names = list(map(Names().new, (f"({first.states[p]},{second.states[q]})" for p, q in pairs)))
    return NumberedDFA(names, first.alphabet, np.array(rows, np.int32), 0, accepting), pairs


def _product_of(operation: str, *machines: object) -> NumberedDFA:
    dfas = [minimised(numbered(machine)) for machine in machines]
    first, second = (dfa.over(joint_alphabet(*dfas)) for dfa in dfas)
    return product(operation, first, second)[0]


def combined(operation: str, *machines: object) -> DFA:
    """Return the minimal DFA of a Boolean `operation` on two machines."""
    first, second = (acceptor(machine, f"the {operation}") for machine in machines)
    dfa = minimised(_product_of(operation, first, second)).renamed("q")
    return DFA._from_numbered(dfa, f"the {operation} of {first.name} and {second.name}")


def complemented(dfa: NumberedDFA) -> NumberedDFA:
    """Return `dfa` with its accepting states and the others swapped."""
    return replace(dfa, accepting=~dfa.accepting, trap=None)


def complement(machine: object) -> DFA:
    """Return the minimal DFA of the complement."""
    finite = acceptor(machine, "the complement")
    dfa = complemented(minimised(finite._numbered)).renamed("q")
    return DFA._from_numbered(dfa, f"the complement of {finite.name}")


def _side_by_side(*machines: Finite) -> Iterator[tuple[list[Arrow], str, list[str]]]:
    """Yield each machine's arrows, start and accepting states, renamed q1, q2, … in one series."""
    numbers = count(1)
    for machine in machines:
        names = {state: f"q{next(numbers)}" for state in machine.states}
        arrows = [Arrow(names[state], names[to], word) for state, word, to in machine.edges()]
        yield arrows, names[machine.start], [names[q] for q in names if q in machine.accepting]


def either(first: Finite, second: Finite) -> NFA:
    """Return an NFA for the union: λ-moves lead from a new start state into both machines."""
    (ours, start, finals), (theirs, other_start, other_finals) = _side_by_side(first, second)
    arrows = [Arrow("q0", start), Arrow("q0", other_start), *ours, *theirs]
    accepting, alphabet = [*finals, *other_finals], joint_alphabet(first, second)
    return _nfa(arrows, "q0", accepting, alphabet, "a union")


def concatenation(*machines: object) -> NFA:
    """Return an NFA in which λ-moves lead from the first machine's ends into the second."""
    first, second = (acceptor(machine, "the concatenation") for machine in machines)
    (ours, start, ends), (theirs, middle, finals) = _side_by_side(first, second)
    arrows = [*ours, *(Arrow(end, middle) for end in ends), *theirs]
    name = f"{first.name}, then {second.name}"
    return _nfa(arrows, start, finals, joint_alphabet(first, second), name)


def star(machine: object) -> NFA:
    """Return an NFA with a new, accepting start state, to which λ-moves lead back."""
    finite = acceptor(machine, "the star")
    ((inner, start, ends),) = _side_by_side(finite)
    arrows = [Arrow("q0", start), *inner, *(Arrow(end, "q0") for end in ends)]
    return _nfa(arrows, "q0", ["q0"], finite.alphabet, f"the star of {finite.name}")


def _nfa(
    arrows: list[Arrow], start: str, finals: list[str], alphabet: Sequence[str], name: str
) -> NFA:
    used = {start, *finals, *(str(end) for a in arrows for end in (a.source, a.target))}
    states = sorted(used, key=lambda state: int(state[1:]))
    return NFA(arrows, start, finals, alphabet=alphabet, states=states, name=name)


def reversal(machine: object) -> NFA:
    """Return the NFA with every arrow turned round."""
    return reversed_nfa(acceptor(machine, "the reversal"))


def is_subset(first: object, second: object) -> bool:
    """Tell whether the difference is empty."""
    return not _product_of("difference", first, second).accepting.any()


def is_empty(machine: object) -> bool:
    """Tell whether no arrows lead to an accepting state. This needs no DFA."""
    finite = checked_finite(machine, "asked this")._finite
    return not any(map(finite._accepts_in, led_to(finite)))


def is_finite(machine: object) -> bool:
    """Tell whether the minimal DFA has no cycle, apart from the loops of its dead state."""
    dfa = minimised(numbered(machine))
    graph = {
        state: row
        for state, row in enumerate(dfa.table.tolist())
        if dfa.accepting[state] or set(row) != {state}
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError:
        return False
    return True


def count_words(machine: object, length: int) -> int:
    """Count the accepted words from each state, for one length after another."""
    length, dfa = whole_number(length, "length"), minimised(numbered(machine))
    limits.COUNTING_MOVES.check(length * max(dfa.table.size, 1), "ask for a smaller length")
    counts = dfa.accepting.astype(int).astype(object)  # Python's integers do not overflow.
    for _ in range(length):
        counts = counts[dfa.table].sum(axis=1)
    return int(counts[dfa.start])


def words(machine: object, max_length: int | None) -> Iterator[Word]:
    """Return the accepted words in order of length, and then of the alphabet."""
    lengths = count() if max_length is None else range(whole_number(max_length, "max_length") + 1)
    return _words(minimised(numbered(machine)), iter(lengths))


def _words(dfa: NumberedDFA, lengths: Iterator[int]) -> Iterator[Word]:
    rows = [list(zip(dfa.alphabet, row, strict=True))[::-1] for row in dfa.table.tolist()]
    # From a state in useful[k], some word of exactly k symbols is accepted.
    useful = [dfa.accepting]
    for length in lengths:
        if not useful[length].any():
            return
        stack: list[tuple[int, int, str]] = (
            [(0, dfa.start, "")] if useful[length][dfa.start] else []
        )
        path: list[str] = []
        while stack:
            depth, state, symbol = stack.pop()
            path[depth:] = [symbol]
            if depth == length:
                yield tuple(path[1:])
            else:
                ahead = useful[length - depth - 1]
                stack += [(depth + 1, to, symbol) for symbol, to in rows[state] if ahead[to]]
        useful.append(np.asarray(useful[length][dfa.table].any(axis=1)))
