"""Shortest words that tell two states, or two machines, apart.

Both are breadth-first searches over pairs of states. automata-lib decides equivalence too, but it
gives no word and needs equal alphabets.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from recatape.automaton.machine import Machine, State
from recatape.automaton.theory.budgets import BUDGET, Budget, Word, formal_table
from recatape.support import limits

__all__ = ["counterexample", "equivalent", "separating_words"]


def separating_words(machine: Machine) -> dict[tuple[State, State], Word]:
    """Return, for each pair of states, a shortest word that is accepted from just one of them.

    A pair is keyed in the order of `states`, and is missing if no word tells its states apart.

    >>> from recatape.automaton import Cascade
    >>> separating_words(Cascade.uniform(2))
    {(0, 1): ('d1',), (0, 2): (), (1, 2): ()}
    """
    table, states = formal_table(machine), machine.states
    limits.PAIRED_STATES.check(len(states), "use a smaller machine")
    limits.PAIR_MOVES.check(table.size * len(states), "use a smaller machine")
    sources: dict[str, list[list[int]]] = {str(s): [[] for _ in states] for s in machine.alphabet}
    for before, column in zip(sources.values(), table.T.tolist(), strict=True):
        for state, to in enumerate(column):
            before[to].append(state)
    final = [state in machine.accepting for state in states]
    queue = [(p, q) for q in range(len(states)) for p in range(q) if final[p] != final[q]]
    words: dict[tuple[int, int], Word] = dict.fromkeys(queue, ())
    for p, q in queue:
        for symbol, before in sources.items():
            for a, b in product(before[p], before[q]):
                if (pair := (a, b) if a < b else (b, a)) not in words:
                    words[pair] = (symbol, *words[p, q])
                    queue.append(pair)
    return {(states[p], states[q]): words[p, q] for p, q in sorted(words)}


def counterexample(first: Machine, second: Machine, *, budget: int = BUDGET) -> Word | None:
    """Return a shortest word that just one of the machines accepts, or `None` if there is none.

    A machine rejects a word with a symbol outside its alphabet. A symbol that is idle in both
    machines makes no difference. Two Moore machines also differ on a word after which they print
    different outputs. The empty word is `()`, so test the result with `is None`.

    >>> from recatape.automaton import gallery
    >>> counterexample(gallery.cascade(3), gallery.one_step(3))
    ('e0',)

    Raises:
        LimitError: The search met more than `budget` pairs of states.
    """
    limit = Budget(budget, "pairs of states")
    tables = [formal_table(first), formal_table(second)]
    idle = {first.symbols[-1]} & {second.symbols[-1]}
    symbols = [
        s for s in dict.fromkeys(map(str, (*first.alphabet, *second.alphabet))) if s not in idle
    ]
    rows, shows = [], []
    for machine, table in zip((first, second), tables, strict=True):
        # One more row and column stand for having read a foreign symbol.
        padded = np.pad(table, (0, 1), constant_values=len(table))
        columns = {str(symbol): place for place, symbol in enumerate(machine.alphabet)}
        limits.PAIR_MOVES.check(len(padded) * len(symbols), "use smaller machines")
        rows.append(padded[:, [columns.get(symbol, -1) for symbol in symbols]].tolist())
        outputs = machine.outputs if first.outputs and second.outputs else {}
        shows.append([(q in machine.accepting, outputs.get(q, "")) for q in machine.states])
        shows[-1].append((False, ""))
    queue = [(first.index(), second.index())]
    came: dict[tuple[int, int], tuple[tuple[int, int], str] | None] = {queue[0]: None}
    for pair in queue:
        if shows[0][pair[0]] != shows[1][pair[1]]:
            word = []
            while step := came[pair]:
                pair = step[0]
                word.append(step[1])
            return tuple(reversed(word))
        for symbol, p, q in zip(symbols, rows[0][pair[0]], rows[1][pair[1]], strict=True):
            if (p, q) not in came:
                came[p, q] = pair, symbol
                queue.append((p, q))
        limit.check(len(queue))
    return None


def equivalent(first: Machine, second: Machine, *, budget: int = BUDGET) -> bool:
    """Tell whether the machines have no `counterexample`. Their rates do not count.

    >>> from recatape.automaton import Cascade
    >>> equivalent(Cascade.uniform(3), Cascade.uniform(3, k_minus=1.0))
    True
    """
    return counterexample(first, second, budget=budget) is None
