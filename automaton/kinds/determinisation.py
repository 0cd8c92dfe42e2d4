"""The subset construction, and the numbered DFA that the algorithms of `theory` work on.

The DFA of an NFA has a state for each set of states that the NFA can be in after some word (Rabin
and Scott, "Finite automata and their decision problems", 1959). The sets are found on demand, so a
search that ends early does not pay for the rest of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.search import closure
from recatape.automaton.language import FiniteMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.names import Names, unused_name
from recatape.automaton.words import braced
from recatape.support import limits

__all__ = [
    "Edge",
    "NumberedDFA",
    "Subsets",
    "Transitions",
    "numbered_table",
    "split_labels",
]

Edge: TypeAlias = tuple[State, tuple[str, ...], State]
"""A state, the symbols that are read, and the next state."""
Transitions: TypeAlias = dict[str, dict[State, State]]
"""A deterministic machine's δ, as `transitions[symbol][state]`. A move may be missing."""

_SMALLER = "use a smaller automaton"
_LONGEST_NAME = 200
"""A set's name is cut to this many characters, or large sets would fill a table with names."""


@dataclass(frozen=True, eq=False)
class NumberedDFA:
    """A complete DFA whose states and symbols are their positions in `states` and `alphabet`.

    Attributes:
        table: The next state, as `table[state, symbol]`.
        accepting: For each state, whether it is accepting.
        trap: The state that stands for every missing move, if one had to be added.
        moore: What each state prints, for a Moore machine.
        mealy: What each move prints, as `mealy[state, symbol]`, for a Mealy machine.
    """

    states: Sequence[State]
    alphabet: tuple[str, ...]
    table: NDArray[np.int32]
    start: int
    accepting: NDArray[np.bool_]
    trap: int | None = None
    moore: NDArray[np.object_] | None = None
    mealy: NDArray[np.object_] | None = None

    @classmethod
    def marked(
        cls, machine: FiniteMachine, states: Sequence[State], table: NDArray[np.int32]
    ) -> NumberedDFA:
        """Return a `table` with the start, accepting states and Moore outputs of `machine`.

        `states` are those of `machine`, and then any inside its long labels. A further row of
        `table` is a trap.
        """
        trap = len(states) if len(table) > len(states) else None
        states = states if trap is None else (*states, unused_name("trap", states))
        own, outputs = machine.states, machine._outputs
        accepting = np.zeros(len(states), bool)
        accepting[: len(own)] = list(map(machine._accepts_in, own))
        return cls(
            states,
            tuple(map(str, machine.alphabet)),
            table,
            machine._place(machine.start),
            accepting,
            trap,
            np.array([outputs.get(state, "") for state in states], object) if outputs else None,
        )

    def over(self, alphabet: Sequence[str]) -> NumberedDFA:
        """Return the same machine on another alphabet. A symbol that is new to it rejects."""
        if tuple(alphabet) == self.alphabet:
            return self
        places = {symbol: place for place, symbol in enumerate(self.alphabet)}
        columns = [places.get(symbol, -1) for symbol in alphabet]
        trap = len(self.states) if self.trap is None and -1 in columns else self.trap
        added = int(trap != self.trap)
        limits.TABLE_CELLS.check(len(self.states) * len(columns), _SMALLER)
        moore, mealy, margin = self.moore, self.mealy, ((0, added), (0, 1))
        return replace(
            self,
            states=[*self.states, unused_name("trap", self.states)] if added else self.states,
            alphabet=tuple(alphabet),
            table=np.pad(self.table, margin, constant_values=trap or 0)[:, columns],
            accepting=np.pad(self.accepting, (0, added)),
            trap=trap,
            moore=None if moore is None else np.pad(moore, (0, added), constant_values=""),
            mealy=None if mealy is None else np.pad(mealy, margin, constant_values="")[:, columns],
        )

    def rows(self) -> Callable[[int], Sequence[int]]:
        """Return a function that gives a state's row of `table`, quickly and without a copy."""
        width, cells = len(self.alphabet), self.table.ravel().data
        return lambda state: cells[state * width : (state + 1) * width]

    def reachable(self) -> list[int]:
        """Return the states to which some word leads, in breadth-first order."""
        return closure([self.start], self.rows())

    def image(self, kept: Sequence[int], numbers: NDArray[np.integer]) -> NumberedDFA:
        """Return the machine on the states `kept`, in which each old state q is `numbers[q]`."""
        return NumberedDFA(
            [self.states[state] for state in kept],
            self.alphabet,
            numbers[self.table[kept]].astype(np.int32),
            int(numbers[self.start]),
            self.accepting[kept],
            kept.index(self.trap) if self.trap in kept else None,
            None if self.moore is None else self.moore[kept],
            None if self.mealy is None else self.mealy[kept],
        )

    def restricted(self, kept: Sequence[int]) -> NumberedDFA:
        """Return the machine on the states `kept`, in that order. No move may leave them."""
        numbers = np.zeros(len(self.states), np.int32)
        numbers[kept] = np.arange(len(kept))
        return self.image(kept, numbers)

    def renamed(self, prefix: str) -> NumberedDFA:
        """Return the machine with its states called by `prefix` and their numbers."""
        return replace(self, states=[f"{prefix}{number}" for number in range(len(self.states))])

    def named_table(self) -> NDArray[np.object_]:
        """Return `table` with the states' names in place of their numbers."""
        return np.array(self.states, object)[self.table]

    def machine(self, rates: Mapping[str, Any] | None, **details: Any) -> Machine:
        """Return this as a `Machine`, whose other arguments are the `details`."""
        states, rows = self.states, self.named_table().tolist()
        moves = dict(zip(states, map(dict, map(partial(zip, self.alphabet), rows)), strict=True))
        if rates:  # A machine with rates lists only the moves that change its state.
            moves = {q: {s: to for s, to in row.items() if to != q} for q, row in moves.items()}
        machine = Machine(
            moves,
            states[self.start],
            compress(states, self.accepting),
            rates,
            alphabet=self.alphabet,
            outputs=None if self.moore is None else dict(zip(states, self.moore, strict=True)),
            **details,
        )
        machine._set(_formal=not rates)
        return machine


class Subsets:
    """The subset construction of an NFA whose labels are single symbols or λ, made on demand.

    >>> subsets = Subsets("pq", [("p", ("a",), "p"), ("p", ("a",), "q")], "p", "q", "ab")
    >>> dfa = subsets.dfa()
    >>> dfa.states, dfa.table.tolist()
    (['{p}', '{p,q}', '∅'], [[1, 2], [1, 2], [2, 2]])

    Args:
        roles: States of one role are counterparts in the copies of a part that may be left out.
            The earliest accepts all that the later ones do, so a set keeps that one alone.

    Attributes:
        moves: For each of the NFA's states by number, where each symbol leads.
        sets: The sets found so far, as sorted numbers of the NFA's states. Set 0 is the start.
        accepting: For each of those sets, whether it holds an accepting state.
    """

    def __init__(
        self,
        states: Sequence[State],
        edges: Iterable[Edge],
        start: State,
        accepting: Iterable[State],
        alphabet: Sequence[str],
        roles: Mapping[State, object] = {},
    ) -> None:
        numbers = {state: number for number, state in enumerate(states)}
        self.alphabet, self._names = tuple(alphabet), list(map(str, states))
        self.moves: list[dict[str, list[int]]] = [{} for _ in states]
        self._lambda_moves: list[list[int]] = [[] for _ in states]
        for state, word, to in edges:
            if word:
                self.moves[numbers[state]].setdefault(word[0], []).append(numbers[to])
            else:
                self._lambda_moves[numbers[state]].append(numbers[to])
        self._closes = any(self._lambda_moves)
        self._roles = {numbers[state]: role for state, role in roles.items()}
        self._finals = {numbers[state] for state in accepting}
        self.sets: list[tuple[int, ...]] = []
        self.accepting: list[bool] = []
        self._numbers: dict[tuple[int, ...], int] = {}
        self._rows: dict[int, list[int]] = {}
        self._work = 0
        self._number_of([numbers[start]])

    def _number_of(self, states: list[int]) -> int:
        """Return the number of the λ-closure of `states`."""
        members = self._closure(states) if self._closes else set(states)
        self._work += len(states) + (len(members) if self._closes else 0)
        subset = tuple(sorted(members))
        number = self._numbers.setdefault(subset, len(self.sets))
        if number == len(self.sets):
            self.sets.append(subset)
            self.accepting.append(not self._finals.isdisjoint(members))
        return number

    def _closure(self, states: list[int]) -> list[int]:
        if not self._roles:
            return closure(states, self._lambda_moves.__getitem__)
        earliest: dict[object, int] = {}
        queue = sorted(states)
        for state in queue:
            role = self._roles.get(state, state)
            if role not in earliest or state < earliest[role]:
                earliest[role] = state
                queue += self._lambda_moves[state]
        return list(earliest.values())

    def row(self, number: int) -> list[int]:
        """Return the number of the set to which each symbol leads from the set `number`."""
        if number not in self._rows:
            targets: dict[str, list[int]] = defaultdict(list)
            for state in self.sets[number]:
                for symbol, ends in self.moves[state].items():
                    targets[symbol] += ends
            self._rows[number] = [self._number_of(targets[symbol]) for symbol in self.alphabet]
            limits.SUBSET_WORK.check(self._work, _SMALLER)
        return self._rows[number]

    def written(self, members: Sequence[int]) -> str:
        """Return a set of the NFA's states as it is written."""
        return braced([self._names[q] for q in members])

    def dfa(self, limit: limits.Limit = limits.SUBSET_STATES) -> NumberedDFA:
        """Find all the sets, and return their DFA. The empty set is its trap."""
        rows = []
        for number, _ in enumerate(self.sets):
            rows.append(self.row(number))
            limit.check(len(self.sets), _SMALLER)
            limits.NFA_MOVES.check(len(self.sets) * len(self.alphabet), _SMALLER)
        names = [
            name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 20]}…{number}}}"
            for number, name in enumerate(map(self.written, self.sets))
        ]
        table, trap = np.array(rows, np.int32), self._numbers.get(())
        states = list(map(Names().new, names))
        return NumberedDFA(states, self.alphabet, table, 0, np.array(self.accepting), trap)


def split_labels(states: Sequence[State], edges: Iterable[Edge]) -> list[Arrow]:
    """Return arrows that read one symbol or none, through new states inside the longer labels.

    Labels of one state that begin alike share their new states, which adds no choice.
    """
    arrows, taken = [], set(map(str, states))
    inside: dict[tuple[State, str], str] = {}
    for source, word, to in edges:
        state = source
        for symbol in word[:-1]:
            if (state, symbol) not in inside:
                limits.SUBSET_STATES.check(len(inside) + 1, "use shorter labels")
                name = f"{str(state)[:40]}·{symbol}"
                while name in taken:
                    name += f"·{len(taken)}"
                inside[state, symbol] = name
                taken.add(name)
                arrows.append(Arrow(state, name, (symbol,)))
            state = inside[state, symbol]
        arrows.append(Arrow(state, to, word[-1:]))
    return arrows


def numbered_table(
    numbers: Mapping[State, int], alphabet: Sequence[str], moves: Transitions, stay: bool
) -> NDArray[np.int32]:
    """Return `moves` as a table. A missing move stays, or else leads to a new last row, a trap."""
    size = len(numbers)
    limits.NFA_MOVES.check(size * len(alphabet), _SMALLER)
    table = np.full((size + 1, len(alphabet)), size, np.int32)
    if stay:
        table[:size] = np.arange(size)[:, None]
    for place, symbol in enumerate(alphabet):
        column = moves.get(symbol, {})
        sources, targets = (
            np.fromiter(map(numbers.__getitem__, ends), np.intp)
            for ends in (column, column.values())
        )
        table[sources, place] = targets
    return table if (table[:size] == size).any() else table[:size]
