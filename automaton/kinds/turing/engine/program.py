"""A Turing machine's rules as numbers, and the choice between Python and compiled code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.kinds.turing.engine.stepping import Head, Mark, Since, take_steps
from recatape.automaton.machine import State
from recatape.support import limits

__all__ = ["SHIFTS", "Codes", "Program"]

Codes: TypeAlias = NDArray[np.unsignedinteger[Any]]

SHIFTS = {"L": -1, "R": 1, "S": 0}
# Python takes this many steps in about the time that loading numba takes.
_COMPILED_AFTER = 2**20
# Shorter stretches gain little from compiling, however many of them there are.
_LONG = 2**9
_PYTHON_STRETCH = 2**16
_COMPILED_STRETCH = 2**24  # Ctrl-C is heard only between stretches.
_HALT = -1, 0, 0


class Program(dict[int, tuple[int, int, int]]):
    """For a state's row plus a symbol's code: the next row or −1, the code to write, the shift.

    Entries are made when first needed, so a short run of a large machine is quick.

    Args:
        states: The states. A state's row is its place times the number of symbols.
        symbols: The symbols, with the blank first.
        rule_for: Gives the rule for a state and a symbol, or `None` where the machine halts.
        pairs: Gives every state and symbol that may have a rule.
    """

    interpreted: ClassVar[int] = 0
    """The steps that Python has taken in long stretches, for all machines of this process."""

    def __init__(
        self,
        states: Sequence[State],
        symbols: Sequence[str],
        rule_for: Callable[[State, str], tuple[State, str, str] | None],
        pairs: Callable[[], Iterable[tuple[State, str]]],
    ) -> None:
        self.states, self.symbols, self._rule_for, self._pairs = states, symbols, rule_for, pairs
        self.rows = {state: place * len(symbols) for place, state in enumerate(states)}
        self.codes = {symbol: code for code, symbol in enumerate(symbols)}
        self.code_type = np.dtype(np.uint8 if len(symbols) <= 256 else np.uint32)

    def state(self, row: int) -> State:
        """Return the state of a row."""
        return self.states[row // len(self.symbols)]

    def keys_used(self, row: int, word: Sequence[str]) -> Iterator[int]:
        """Yield the key that each step from `row` on `word` looks up, a halt included."""
        tape, at = dict(enumerate(map(self.codes.__getitem__, word))), 0
        while row >= 0:
            yield (key := row + tape.get(at, 0))
            row, tape[at], shift = self[key]
            at += shift

    def __missing__(self, key: int) -> tuple[int, int, int]:
        self[key] = entry = self._entry(self.state(key), self.symbols[key % len(self.symbols)])
        return entry

    def _entry(self, state: State, symbol: str) -> tuple[int, int, int]:
        rule = self._rule_for(state, symbol)
        return (self.rows[rule[0]], self.codes[rule[1]], SHIFTS[rule[2]]) if rule else _HALT

    @cached_property
    def _table(self) -> NDArray[np.int32]:
        table = np.full((len(self.states) * len(self.symbols), 3), _HALT, np.int32)
        for state, symbol in self._pairs():
            table[self.rows[state] + self.codes[symbol]] = self._entry(state, symbol)
        return table

    def take_steps(
        self, tape: Codes, marked: Codes, head: Head, mark: Mark, since: Since, until: int
    ) -> tuple[int, Head, Since]:
        """Call `stepping.take_steps`, compiled once that pays. It may pause before `until`."""
        cells, before = len(self.states) * len(self.symbols), since[0]
        # Filling a cell of the table costs about as much as a few steps in Python.
        due = Program.interpreted >= _COMPILED_AFTER and until >= min(cells, _COMPILED_AFTER)
        if due and cells <= limits.TABLE_CELLS.most and (compiled := _compiled()):
            until = min(until, before + _COMPILED_STRETCH)
            return compiled(self._table, tape, marked, head, mark, since, until)
        until = min(until, before + _PYTHON_STRETCH)
        event, head, since = take_steps(self, tape.data, marked.data, head, mark, since, until)
        Program.interpreted += (since[0] - before) * (since[0] >= _LONG)
        return event, head, since


@cache
def _compiled() -> Callable[..., Any] | None:
    from recatape.support import compiler

    return compiler.kernel(take_steps) if compiler.ENABLED else None
