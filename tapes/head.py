"""The deterministic head, which reads a tape square by square."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State, read_only
from recatape.support import limits
from recatape.tapes.tape import CHUNK, Codes, Progress, Tape, as_tape
from recatape.tapes.workers import in_order, stretches, thread_count

__all__ = ["Run", "read"]

# Python reads this many squares in a millisecond, and numba takes far longer than that to load.
_SHORT = 2**12
_SEGMENT = 2**22
_SEARCH = 2**16
# Each thread holds up to two segments, so this bounds the memory.
_MOST_THREADS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What the head saw on one tape.

    Attributes:
        machine: The machine that read the tape.
        tape: The tape, in the machine's codes.
        start: The state before the first square.
        final_state: The state after the last square.
        visits: For each state, the number of squares that left the head in it.
        moves: For each symbol, the number of times that it changed the state.
    """

    machine: Machine
    tape: Tape
    start: State
    final_state: State
    visits: NDArray[np.int64]
    moves: NDArray[np.int64]

    @property
    def squares(self) -> int:
        """The number of squares read."""
        return len(self.tape)

    @property
    def accepted(self) -> bool:
        """Whether the head ended in an accepting state."""
        return self.final_state in self.machine.accepting

    @property
    def occupancy(self) -> NDArray[np.float64]:
        """The share of the squares spent in each state. All zero for an empty tape."""
        return self.visits / max(self.squares, 1)

    def chunks(self, size: int = CHUNK) -> Iterator[tuple[Codes, NDArray[np.int32]]]:
        """Read the tape again, and yield each chunk's codes with the indices of its states.

        The states are one more than the codes: the first is the state before the chunk.
        """
        return _walk(self.machine, self.tape, self.machine.index(self.start), size)

    @cached_property
    def path(self) -> NDArray[np.int32]:
        """The index of the start state, then of the state after each square."""
        limits.SQUARES_IN_MEMORY.check(self.squares, "take the run in chunks")
        first = np.array([self.machine.index(self.start)], np.int32)
        return read_only(np.concatenate([first, *(path[1:] for _, path in self.chunks())]))

    @property
    def states(self) -> NDArray[Any]:
        """The start state, then the state after each square."""
        if isinstance(self.machine, Cascade):
            return self.path
        return np.array(self.machine.states, dtype=object)[self.path]

    def __repr__(self) -> str:
        first, last = map(self.machine.label, (self.start, self.final_state))
        return f"<Run of {self.squares:,} squares: {first} to {last}>"


def _rule(machine: Machine) -> int | NDArray[np.int32]:
    """Return what a compiled head needs: N for a cascade, the table for any other machine."""
    return machine.sites if isinstance(machine, Cascade) else machine.table


def _plain(codes: Codes) -> Codes:
    """Return `codes` as the one kind of array that the heads are compiled for."""
    return read_only(np.ascontiguousarray(codes).view())


def _short_path(machine: Machine, state: int, codes: Codes) -> NDArray[np.int32]:
    rule, path = _rule(machine), [state]
    for code in codes.tolist():
        if not isinstance(rule, int):
            state = rule[state, code]
        elif code >= rule:
            state = min(state, code - rule)
        elif code == state:
            state += 1
        path.append(state)
    return np.array(path, np.int32)


def _long_path(machine: Machine, state: int, codes: Codes) -> NDArray[np.int32]:
    from recatape.tapes.kernels.reading import walk_cascade, walk_machine
    from recatape.tapes.kernels.vectors import WINDOW

    rule, path = _rule(machine), np.empty(len(codes) + 1 + WINDOW, np.int32)
    if isinstance(rule, int):
        walk_cascade(rule, state, _plain(codes), path)
    else:
        walk_machine(rule, state, _plain(codes), path)
    return path[:-WINDOW]


def _walk(
    machine: Machine, tape: Tape, state: int, size: int
) -> Iterator[tuple[Codes, NDArray[np.int32]]]:
    path_of = _short_path if len(tape) <= _SHORT else _long_path
    for codes in tape.chunks(size):
        path = path_of(machine, state, codes)
        state = int(path[-1])
        yield codes, path


class _Tally:
    """A head's state, and what it has seen."""

    def __init__(self, machine: Machine, state: int) -> None:
        self.machine, self.state = machine, state
        self.visits = np.zeros(len(machine.states), np.int64)
        self.moves = np.zeros(len(machine.symbols), np.int64)

    def read_short(self, codes: Codes) -> None:
        path = _short_path(self.machine, self.state, codes)
        np.add.at(self.visits, path[1:], 1)
        np.add.at(self.moves, codes[path[1:] != path[:-1]], 1)
        self.state = int(path[-1])

    def read(self, codes: Codes) -> None:
        from recatape.tapes.kernels.reading import tally_cascade, tally_machine

        rule, seen = _rule(self.machine), (_plain(codes), self.visits, self.moves)
        if isinstance(rule, int):
            self.state = tally_cascade(rule, self.state, *seen)
        else:
            self.state = tally_machine(rule, self.state, *seen)

    def extend(self, later: _Tally) -> None:
        self.visits += later.visits
        self.moves += later.moves
        self.state = later.state


def _segment(
    machine: Machine, tape: Tape, ahead: bool, span: range
) -> tuple[int, Codes, _Tally | None]:
    """Return a segment's length, the squares that need the state before it, and the rest's tally.

    After `e0` a cascade is in Q_0 whatever came before, so the rest can be read `ahead` of time.
    """
    codes = tape._codes(span.start, span.stop)
    if ahead and isinstance(machine, Cascade):
        for at in range(0, len(codes), _SEARCH):
            if (resets := codes[at : at + _SEARCH] == machine.sites).any():
                cut, rest = at + int(resets.argmax()) + 1, _Tally(machine, 0)
                rest.read(codes[cut:])
                return len(codes), codes[:cut], rest
    return len(codes), codes, None


def read(
    machine: Machine,
    tape: Tape | Iterable[str],
    start: State | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Run:
    """Read `tape` with the head of `machine`, in constant memory.

    >>> run = read(Cascade.uniform(3), "e1 d1 x d2")
    >>> run.states.tolist(), run.accepted
    ([3, 1, 2, 2, 3], True)

    Args:
        machine: A cascade or any other machine.
        tape: A `Tape`, typed text or a list of symbols.
        start: The first state, if not the machine's own start state.
        threads: How many threads may share a long tape; by default, one for each processor.
        progress: Called with the number of squares read since the last call.
    """
    tape = as_tape(machine, tape)
    first, threads = machine.index(start), thread_count(threads)
    tally = _Tally(machine, first)
    threads = min(threads, len(tape) // _SEGMENT, _MOST_THREADS) or 1
    ahead = threads > 1 and len(machine.symbols) < _SEARCH
    spans = stretches(range(len(tape)), _SEGMENT if threads > 1 else CHUNK)
    for squares, codes, rest in in_order(partial(_segment, machine, tape, ahead), spans, threads):
        (tally.read_short if len(tape) <= _SHORT else tally.read)(codes)
        if rest:
            tally.extend(rest)
        if progress:
            progress(squares)
    ends = machine.states[first], machine.states[tally.state]
    return Run(machine, tape, *ends, read_only(tally.visits), read_only(tally.moves))
