"""Shortest words that tell two states, or two machines, apart.

Two machines are compared by the algorithm of Hopcroft and Karp ("A linear algorithm for testing
equivalence of finite automata", 1971). It follows both through the same words, and keeps the states
that they reach together in a union-find structure. A pair that is joined already is not followed
again, so fewer pairs are met than the two DFAs have states. Taken breadth first, the first word on
which the machines differ is a shortest one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

from recatape.automaton.kinds import Finite
from recatape.automaton.kinds.determinisation import NumberedDFA
from recatape.automaton.language import FiniteMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.theory.budgets import BUDGET, Budget, Word, word_to
from recatape.automaton.theory.finite import (
    as_machine,
    checked_finite,
    is_plain_mealy,
    joint_alphabet,
    numbered,
)
from recatape.support import limits

__all__ = ["counterexample", "equivalent", "separating_words"]


def separating_words(machine: Machine | Finite) -> dict[tuple[State, State], Word]:
    """Return, for each pair of states, a shortest word that is accepted from just one of them.

    For a Mealy or Moore machine, different outputs tell two states apart too.
    A pair is keyed in the order of `states`, and is missing if no word tells its states apart.

    >>> from recatape.automaton import Cascade
    >>> separating_words(Cascade.uniform(2))
    {(0, 1): ('d1',), (0, 2): (), (1, 2): ()}
    """
    machine = machine if is_plain_mealy(machine) else as_machine(machine)
    return table_filling(numbered(machine, outputs=True))


def table_filling(dfa: NumberedDFA) -> dict[tuple[State, State], Word]:
    """Return `separating_words`, found backwards from the pairs that differ at once."""
    states, alphabet = dfa.states, dfa.alphabet
    limits.PAIRED_STATES.check(len(states), "use a smaller machine")
    limits.PAIR_MOVES.check(dfa.table.size * len(states), "use a smaller machine")
    sources: dict[str, list[list[int]]] = {symbol: [[] for _ in states] for symbol in alphabet}
    for before, column in zip(sources.values(), dfa.table.T.tolist(), strict=True):
        for state, to in enumerate(column):
            before[to].append(state)
    words: dict[tuple[int, int], Word] = {}
    for p, q in combinations(range(len(states)), 2):
        printed_differs = dfa.moore is not None and dfa.moore[p] != dfa.moore[q]
        if dfa.accepting[p] != dfa.accepting[q] or printed_differs:
            words[p, q] = ()
        elif dfa.mealy is not None and (differs := dfa.mealy[p] != dfa.mealy[q]).any():
            words[p, q] = (alphabet[differs.argmax()],)
    queue = sorted(words, key=lambda pair: (len(words[pair]), pair[::-1]))
    for p, q in queue:
        for symbol, before in sources.items():
            for a, b in product(before[p], before[q]):
                if (pair := (a, b) if a < b else (b, a)) not in words:
                    words[pair] = (symbol, *words[p, q])
                    queue.append(pair)
    # The trap of a Mealy or Moore machine is no state of it.
    hidden = None if dfa.moore is None and dfa.mealy is None else dfa.trap
    return {(states[p], states[q]): words[p, q] for p, q in sorted(words) if hidden not in (p, q)}


def counterexample(
    first: Machine | Finite, second: Machine | Finite, *, budget: int = BUDGET
) -> Word | None:
    """Return a shortest word that just one of the machines accepts, or `None` if there is none.

    Each may be a `Machine`, or a finite automaton or regular expression as it was given. A machine
    rejects a word with a symbol outside its alphabet. A symbol that is idle wherever it is known
    makes no difference. Two machines with outputs also differ on a word for which they print
    different things; beside a Mealy machine, what a Moore machine prints at the start does not
    count. The empty word is `()`, so test the result with `is None`.

    >>> from recatape.automaton import gallery
    >>> counterexample(gallery.cascade(3), gallery.one_step(3))
    ('e0',)

    Raises:
        LimitError: The search met more than `budget` pairs of states.
    """
    limit = Budget(budget, "pairs of states")
    both = [checked_finite(machine, "compared exactly") for machine in (first, second)]
    outputs = all(machine._is_transducer for machine in both)
    symbols = [symbol for symbol in joint_alphabet(*both) if not _is_idle(symbol, both)]
    one, other = (_Side.of(machine, symbols, outputs) for machine in both)
    opening = {one.opening, other.opening} - {None}
    if len(opening) > 1 or one.accepting[one.start] != other.accepting[other.start]:
        return ()
    # The second machine's state q is the node ~q, so that the two machines' nodes differ.
    parents = {one.start: ~other.start}
    queue = [(one.start, other.start)]
    came = [(0, "")]
    most = min(limit.most, limits.PAIR_MOVES.most // max(len(symbols), 1))
    for place, (p, q) in enumerate(queue):
        for column, (ours, theirs) in enumerate(zip(one.row(p), other.row(q), strict=True)):
            if one.accepting[ours] != other.accepting[theirs] or (
                outputs and one.printed[p, column] != other.printed[q, column]
            ):
                return (*word_to(place, came), symbols[column])
            root, other_root = _find(parents, ours), _find(parents, ~theirs)
            if root != other_root:
                parents[root] = other_root
                queue.append((ours, theirs))
                came.append((place, symbols[column]))
        if len(queue) > most:
            limit.check(len(queue))
            limits.PAIR_MOVES.check(len(queue) * len(symbols), "use smaller machines")
    return None


def equivalent(first: Machine | Finite, second: Machine | Finite, *, budget: int = BUDGET) -> bool:
    """Tell whether the machines have no `counterexample`. Their rates do not count.

    >>> from recatape.automaton import Cascade
    >>> equivalent(Cascade.uniform(3), Cascade.uniform(3, k_minus=1.0))
    True
    """
    return counterexample(first, second, budget=budget) is None


def _is_idle(symbol: str, both: Sequence[FiniteMachine]) -> bool:
    """Tell whether `symbol` is the idle square of each machine that has it.

    Without rates, an `x` that the author listed is a symbol like any other.
    """
    knowing = [machine._origin or machine for machine in both if symbol in machine._known]
    return all(
        isinstance(machine, Machine)
        and symbol == machine.symbols[-1]
        and (machine.has_rates or len(knowing) == len(both))
        for machine in knowing
    )


def _find(parents: dict[int, int], node: int) -> int:
    """Return the root of `node` in a union-find forest, and halve the path to it."""
    while node in parents:
        parent = parents[node]
        grandparent = parents[node] = parents.get(parent, parent)
        node = grandparent
    return node


class _Side(NamedTuple):
    """One of two machines that are compared, as a DFA that may be made on demand.

    Attributes:
        row: Gives the next state for each symbol.
        printed: What is printed on each move, as `printed[state, column]`.
        opening: What a Moore machine prints at the start.
    """

    start: int
    row: Callable[[int], Sequence[int]]
    accepting: Sequence[bool]
    printed: Any = None
    opening: str | None = None

    @classmethod
    def of(cls, machine: FiniteMachine, symbols: Sequence[str], outputs: bool) -> _Side:
        if isinstance(machine, Finite) and not outputs:
            cells = len(machine.states) * len(symbols)
            if machine._transitions is None or cells > limits.NFA_MOVES.most:
                subsets = machine._subsets(symbols)
                return cls(0, subsets.row, subsets.accepting)
        dfa = numbered(machine, outputs=outputs).over(symbols)
        printed, opening = dfa.mealy, None
        if dfa.moore is not None:
            printed, opening = dfa.moore[dfa.table], dfa.moore[dfa.start]
        return cls(dfa.start, dfa.rows(), dfa.accepting.tolist(), printed, opening)
