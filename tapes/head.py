"""The deterministic head, which reads a tape square by square.

Threads share a long tape by speculation (Prabhu, Ramalingam and Vaswani, "Safe programmable
speculative parallelism", PLDI 2010). Each reads a segment from a guessed state. The segment's start
is then read again from the true state and from the guess, until the two paths merge, and its counts
are corrected by the difference. So the result is always that of reading in order.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State, read_only
from recatape.support import limits
from recatape.support.errors import counted
from recatape.tapes.readers import Reader, reader_for
from recatape.tapes.tape import CHUNK, Codes, Progress, Tape, as_tape
from recatape.tapes.workers import in_order, stretches, thread_count

__all__ = ["Run", "read"]

# The squares that a thread holds at a time. A cascade's head reads them in about a millisecond,
# so less than this is not worth a thread.
_SEGMENT = 2**22
# Handing a segment to a thread takes tenths of a millisecond; reading this many takes about ten.
_LONGEST_SEGMENT = 2**25
# The squares that are read again at first. Most paths merge soon, so it starts small and doubles.
_FIRST_REREAD = 2**12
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
        visits: For each state, the number of squares after which the head was in it.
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
        return self.machine._accepts_in(self.final_state)

    @property
    def occupancy(self) -> NDArray[np.float64]:
        """The share of the squares spent in each state. All zero for an empty tape."""
        return self.visits / max(self.squares, 1)

    def chunks(self, size: int = CHUNK) -> Iterator[tuple[Codes, NDArray[np.int32]]]:
        """Read the tape again, and yield each chunk's codes with the indices of its states.

        There is one more state than there are codes: the first is the state before the chunk.
        """
        reader, state = reader_for(self.machine, self.squares), self.machine.index(self.start)
        for codes in self.tape.chunks(size):
            path = reader.path(state, codes)
            state = int(path[-1])
            yield codes, path

    def _walk(self) -> Iterator[State]:
        """Yield `states` one by one, without holding them."""
        yield self.start
        for _, path in self.chunks(2**16):
            yield from map(self.machine.states.__getitem__, path[1:].tolist())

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

    @property
    def _verdict(self) -> str:
        """The outcome, as a sentence. A machine that only prints is done, and does not accept."""
        outcome = "Accepted" if self.machine.accepting else "Done"
        count = f"{counted(self.squares, 'square')} and {counted(int(self.moves.sum()), 'move')}"
        where = f"the machine is in {self.machine.label(self.final_state)}"
        return f"{outcome if self.accepted else 'Rejected'}: after {count} {where}."

    def _repr_html_(self) -> str:
        from recatape.automaton.run_tables import StripTable, table_html

        table = StripTable(self.machine, self.tape, self.squares, self.start, self._walk)
        return table_html(self._verdict, table, ())


class _Tally:
    """A head's current state, and its counts of visits and moves so far."""

    def __init__(self, reader: Reader, state: int) -> None:
        self.reader, self.state, self.counts = reader, state, reader.no_counts()

    def read(self, codes: Codes) -> None:
        self.state = self.reader.tally(self.state, codes, self.counts)


def _speculate(reader: Reader, tape: Tape, guess: int, span: range) -> tuple[range, _Tally]:
    tally = _Tally(reader, guess)
    for part in stretches(span, _SEGMENT):
        tally.read(tape._codes(part.start, part.stop))
    return span, tally


def _merge_segment(tally: _Tally, tape: Tape, span: range, guess: int, speculative: _Tally) -> int:
    """Add to `tally` a segment that was read from `guess`, and return the square that is reached.

    If the paths have not merged within a quarter of the segment, speculation does not pay. Then
    `speculative` is dropped, and the square returned is short of the segment's end.
    """
    guessed, at, size = _Tally(tally.reader, guess), span.start, _FIRST_REREAD
    while tally.state != guessed.state:
        if at + size > span.start + len(span) // 4:
            return at
        codes = tape._codes(at, at + size)
        tally.read(codes)
        guessed.read(codes)
        at, size = at + size, min(2 * size, CHUNK)
    tally.counts += speculative.counts - guessed.counts
    tally.state = speculative.state
    return span.stop


def _read_all(tally: _Tally, tape: Tape, threads: int) -> Iterator[int]:
    """Read the tape, and yield the number of squares read so far."""
    reached = 0
    # Each segment has counts of its own, which must be few beside its squares.
    if threads > 1 and tally.counts.size <= _SEGMENT // 8:
        reached = _FIRST_REREAD
        tally.read(tape._codes(0, reached))  # Compile on this thread, which Ctrl-C can reach.
        rounds = max(2, math.ceil(len(tape) / (threads * _LONGEST_SEGMENT)))
        spans = stretches(range(reached, len(tape)), math.ceil(len(tape) / (threads * rounds)))
        guess = tally.state
        with closing(
            in_order(partial(_speculate, tally.reader, tape, guess), spans, threads)
        ) as segments:
            for span, speculative in segments:
                reached = _merge_segment(tally, tape, span, guess, speculative)
                yield reached
                if reached < span.stop:
                    break
    # The rest is read in order, though other threads can still draw the squares.
    spans = stretches(range(reached, len(tape)), _SEGMENT if threads > 1 else CHUNK)
    for codes in in_order(lambda span: tape._codes(span.start, span.stop), spans, threads):
        tally.read(codes)
        reached += len(codes)
        yield reached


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

    Returns:
        The `Run`: the final state, and the counts of visits and moves.

    Raises:
        RecatapeError: If a symbol or `start` is not the machine's, or the tape is for another N.
    """
    tape = as_tape(machine, tape)
    first, threads = machine.index(start), thread_count(threads)
    tally, done = _Tally(reader_for(machine, len(tape)), first), 0
    threads = min(threads, len(tape) // _SEGMENT, _MOST_THREADS) or 1
    for reached in _read_all(tally, tape, threads):
        if progress:
            progress(reached - done)
        done = reached
    visits, moves = map(read_only, tally.reader.totals(tally.counts))
    return Run(machine, tape, machine.states[first], machine.states[tally.state], visits, moves)
