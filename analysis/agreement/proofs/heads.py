"""Differential testing of a user's head against the machine's own.

A step is tried on every state and symbol, and a reader on all short tapes. Both then read long
tapes, which show faults that depend on earlier squares. A failing tape is shrunk by cutting out
ever smaller stretches, as in delta debugging.
"""

from __future__ import annotations

import random
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any, TypeAlias

from recatape.analysis.agreement.proofs.exact import prove_step
from recatape.analysis.agreement.verdict import Check
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.tapes import user_heads
from recatape.tapes.generator import symbol_probabilities

__all__ = ["HeadReport", "assert_head", "check_head"]


# A reader gets all tapes of each length that has at most so many. All the sizes below are set so
# that a head in plain Python is through in about a second.
_EXHAUSTED_TAPES = 25_000
_EXHAUSTED_LENGTH = 12
_RANDOM_LENGTHS = (8,) * 200 + (50,) * 100 + (400,) * 20 + (5000,) * 2
# Twice what a 16-bit counter holds. A reader also gets this tape in pieces.
_REAL_SQUARES = 2**17
_PIECE = 100
# Runs of one symbol: all short ones, and those around the usual sizes of buffers and counters.
_RUNS = (*range(2, 20), *(size + more for size in (32, 100, 256) for more in (-1, 0, 1)))
_LONG_RUNS = (999, 1000, 4095, 4096, 65_535, 65_536)
_STATES_IN_RUNS = 4
# Shrinking stops when the head has read this many squares.
_SHRINKING_SQUARES = 2_000_000

_Word: TypeAlias = tuple[int, ...]
_Head: TypeAlias = Callable[..., object]


@dataclass(frozen=True)
class HeadReport:
    """What `check_head` found. It is true if the head passed.

    Attributes:
        passed: Whether the head was right on every tape that was tried.
        detail: What was tried, or what went wrong, in words.
        tape: The symbols of the tape on which it went wrong, or `None`.
        start: The state in which that tape begins.
        expected: The state in which that tape should end.
        shortest: Whether it is certain that no shorter tape shows a fault.
        proof: For a `step`, the attempt to prove it right on a strand of any length. It can fail
            on a longer strand than the machine's, where `passed` is true.
    """

    passed: bool
    detail: str
    tape: tuple[str, ...] | None = None
    start: State | None = None
    expected: State | None = None
    shortest: bool = False
    proof: Check | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.detail


def described(error: BaseException) -> str:
    """Return what a user's code raised, and where, on one line."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    frames = [frame for frame in frames if frame.filename != user_heads.__file__]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    message = quoted(error, 200)
    return type(error).__name__ + (f": {message}" if message else "") + place


class _Trial:
    """One head, and the machine that it should behave like."""

    def __init__(self, machine: Machine, head: _Head) -> None:
        self.machine, self.head, self.step = machine, head, user_heads.as_step(head)
        self.is_step = self.step is not None
        self.sites = self.step.sites_of(machine) if self.step else None
        self.symbols, self.states = list(machine.symbols), list(machine.states)
        self.table: list[list[int]] = machine.table.tolist()
        self.start, self.tapes, self.idle = machine.index(), 0, len(self.symbols) - 1
        self.moving = [
            [c for c, to in enumerate(row) if to != at] for at, row in enumerate(self.table)
        ]

    def path(self, word: _Word, start: int) -> list[int]:
        path = [start]
        for code in word:
            path.append(self.table[path[-1]][code])
        return path

    def _wrong(self, found: Any, due: int) -> str | None:
        if type(found) is type(self.states[due]) and found == self.states[due]:
            return None
        try:
            at = None if found is None else self.machine.index(found)
        except RecatapeError:
            at = None
        if at is None:
            return f"returns {quoted(repr(found))}, which is not a state"
        return None if at == due else f"gives {self.machine.label(self.states[at])}"

    def fault(self, word: _Word, start: int) -> str | None:
        """Return what the head does wrong on `word`, if anything."""
        self.tapes += 1
        path, squares = self.path(word, start), [self.symbols[code] for code in word]
        found: Any
        try:
            if self.step:
                for at, symbol, due in zip(path, squares, path[1:], strict=False):
                    if wrong := self._wrong(self.step(self.states[at], symbol, self.sites), due):
                        return wrong
                return None
            found = self.head(squares)
            found = getattr(found, "states", found)
            if isinstance(found, str | Mapping) or not isinstance(found, Iterable):
                return self._wrong(found, path[-1])
            found = list(islice(found, len(path) + 1))
        except (Exception, SystemExit) as error:
            return f"raises {described(error)}"
        if len(found) not in (len(word), len(path)):
            return f"returns {quoted(found)}, which is not one state for each square"
        pairs = zip(reversed(found), reversed(path), strict=False)
        for back, wrong in enumerate(self._wrong(*pair) for pair in pairs):
            if wrong:
                due_there = self.machine.label(self.states[path[-1 - back]])
                where = f" in place of {due_there} after {counted(len(word) - back, 'square')}"
                return wrong + (where if back else "")
        return None

    def access_words(self) -> dict[int, _Word]:
        """Return a shortest tape to each state that can be reached, nearest first."""
        ways: dict[int, _Word] = {self.start: ()}
        queue = [self.start]
        for at in queue:
            for code, to in enumerate(self.table[at]):
                if to not in ways:
                    ways[to] = (*ways[at], code)
                    queue.append(to)
        return ways

    def random_words(self) -> Iterator[_Word]:
        """Yield tapes on which every other square moves the head, the same on every call."""
        rng, codes = random.Random(0), range(len(self.symbols))
        for length in _RANDOM_LENGTHS:
            at, word = self.start, []
            for _ in range(length):
                choices = rng.choice([self.moving[at][:1], self.moving[at], codes, codes]) or codes
                word.append(rng.choice(choices))
                at = self.table[at][word[-1]]
            yield tuple(word)

    def real_words(self) -> Iterator[_Word]:
        """Yield a tape as the generator writes it: piece by piece, and then ever more of it."""
        codes = range(len(self.symbols))
        chances = None if self.machine.is_symbolic else symbol_probabilities(self.machine).tolist()
        tape = tuple(random.Random(0).choices(codes, chances, k=_REAL_SQUARES))
        if not self.is_step:  # The last state alone soon forgets a slip.
            yield from (tape[at : at + _PIECE] for at in range(0, len(tape), _PIECE))
            yield from (tape[: len(tape) >> halvings] for halvings in range(10, 0, -1))
        yield tape

    def runs(self) -> Iterator[_Word]:
        """Yield tapes with a run of one symbol, from a few states, and then a move."""
        ways = list(self.access_words().values())
        ways = ways[:: 1 + (len(ways) - 1) // _STATES_IN_RUNS]
        for length, way, code in product(_RUNS, ways, {0, max(self.idle - 1, 0), self.idle}):
            word = (*way, *[code] * length)
            moves = self.moving[self.path(word, self.start)[-1]]
            yield from ((*word, move) for move in dict.fromkeys(moves[:1] + moves[-1:]))
            yield word
        # A step is checked after each square, so its longest run covers the shorter ones.
        lengths, ways = (_LONG_RUNS[-1:], ways[:2][-1:]) if self.is_step else (_LONG_RUNS, ways[:2])
        for length, way in product(lengths, ways):
            yield (*way, *[self.idle] * length, *self.moving[self.path(way, self.start)[-1]][:1])

    def long_words(self) -> Iterator[_Word]:
        """Yield all the tapes that look for faults which no single move shows."""
        for words in (self.random_words, self.real_words, self.runs):
            yield from words()

    def _fresh_fault(self, word: _Word) -> str | None:
        """Return `fault`, after a few moves that may clear what the head recalls of other tapes."""
        if self.is_step:
            for code in self.moving[self.start][:2]:
                self.fault((code,), self.start)
        return self.fault(word, self.start)

    def shrunk_report(self, word: _Word, fault: str, cleared: int = 0) -> HeadReport:
        """Report `word` shrunk. All tapes shorter than `cleared` are known to be right."""
        word = self._shrunk(word)
        return self.report(word, self.start, self._fresh_fault(word) or fault, len(word) <= cleared)

    def _shrunk(self, word: _Word) -> _Word:
        """Return `word` with as many stretches cut out as leave it faulty."""
        size, work = len(word) // 2, 0
        while size and work < _SHRINKING_SQUARES:
            at, before = 0, len(word)
            while at < len(word) and work < _SHRINKING_SQUARES:
                if at >= size and word[at - size : at] == word[at : at + size]:
                    at += size  # This cut would leave the same tape as the last one.
                    continue
                shorter, work = word[:at] + word[at + size :], work + len(word)
                word, at = (shorter, at) if self._fresh_fault(shorter) else (word, at + size)
            size = min(size, len(word) // 2) if len(word) < before else size // 2
        return word

    def report(self, word: _Word, start: int, fault: str, shortest: bool) -> HeadReport:
        machine, path = self.machine, [self.states[at] for at in self.path(word, start)]
        tape = tuple(self.symbols[code] for code in word)
        runs = [(symbol, len(list(run))) for symbol, run in groupby(tape)]
        shown = " ".join(f"{s}×{n}" if n > 12 else " ".join([s] * n) for s, n in runs)
        named = f"the tape {quoted(shown, 200)}" if tape else "the empty tape"
        who = "the head"
        if self.step and shortest:
            who = self.step.describe_call(path[-2], tape[-1], self.sites)
        detail = (
            f"from {machine.label(path[0])}, {named} should end in {machine.label(path[-1])}, "
            f"but {who} {fault}"
        )
        if self.is_step and not shortest:
            detail += "; it was right on that move before, so it remembers earlier calls"
        return HeadReport(False, detail, tape, path[0], path[-1], shortest)


def _try_step(trial: _Trial) -> HeadReport:
    ways, codes = trial.access_words(), range(len(trial.symbols))
    for at in (*ways, *(at for at in range(len(trial.states)) if at not in ways)):
        for code in codes:
            if fault := trial.fault((code,), at):
                start = trial.start if at in ways else at
                return trial.report((*ways.get(at, ()), code), start, fault, True)
    pairs = trial.tapes
    for word in trial.long_words():
        if fault := trial.fault(word, trial.start):
            return trial.shrunk_report(word, fault)
    return HeadReport(
        True,
        f"right on all {pairs:,} pairs of a state and a symbol. It is right on long idle runs and "
        f"on a random tape of {_REAL_SQUARES:,} squares; if it keeps no state between calls, it is "
        "right on every tape",
    )


def _try_reader(trial: _Trial) -> HeadReport:
    codes, length = range(len(trial.symbols)), 0
    while len(codes) ** length <= _EXHAUSTED_TAPES and length <= _EXHAUSTED_LENGTH:
        for word in product(codes, repeat=length):
            if fault := trial.fault(word, trial.start):
                return trial.report(word, trial.start, fault, True)
        length += 1
    moves = ((*way, code) for way in trial.access_words().values() for code in codes)
    for words in (moves, trial.long_words()):
        for word in words:
            if fault := trial.fault(word, trial.start):
                return trial.shrunk_report(word, fault, length)
    return HeadReport(
        True,
        f"right on {trial.tapes:,} tapes: all up to length {length - 1}, one for each move, "
        f"long idle runs, and random ones of up to {_REAL_SQUARES:,} squares",
    )


def check_head(machine: Machine, head: Callable[..., object]) -> HeadReport:
    """Try `head` against the head of `machine`, and find the shortest tape on which it is wrong.

    >>> from recatape.automaton import Cascade
    >>> def step(state, symbol):
    ...     if symbol == f"d{state}":
    ...         return state + 1
    ...     return symbol.site if symbol.startswith("e") else state
    >>> print(check_head(Cascade.uniform(3), step))
    from Q3, the tape 'e0 e1' should end in Q0, but step(0, 'e1') gives Q1

    Args:
        machine: The machine that the head should be.
        head: A function or a bound method. `step(state, symbol)` and `step(state, symbol, N)`
            return the next state. `read(tape)` takes a list of symbols, and returns the last state
            or all the states. A cascade's symbols are `Symbol`s, which are also strings.

    Raises:
        RecatapeError: If `head` has none of these forms, or the machine is too large to try.
    """
    limits.HEAD_PAIRS.check(len(machine.states) * len(machine.symbols), "use a smaller machine")
    trial = _Trial(machine, head)
    if trial.step is None:
        return _try_reader(trial)
    from recatape.analysis.agreement.proofs.symbolic_execution import explore

    paths = explore(trial.step) if isinstance(machine, Cascade) else []
    return replace(_try_step(trial), proof=prove_step(machine, trial.step, paths))


def assert_head(machine: Machine, head: Callable[..., object]) -> None:
    """Raise `AssertionError` with the shortest faulty tape, unless `check_head` passes `head`.

    >>> from recatape.automaton import Cascade, step
    >>> assert_head(Cascade.uniform(13), step)
    """
    __tracebackhide__ = True
    if not (report := check_head(machine, head)):
        raise AssertionError(report.detail)
