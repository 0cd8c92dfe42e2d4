"""The path that a word takes through a machine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from functools import lru_cache
from itertools import islice

from recatape.automaton.diagrams.view import Trail
from recatape.automaton.machine import Machine
from recatape.automaton.turing import TuringMachine
from recatape.automaton.words import split_word
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

_OPENING = 12
_WAY_OUT = "give the first part of the tape"


def trail_of(machine: Machine | TuringMachine, word: Iterable[str]) -> Trail:
    """Return where `word` takes the head from the start state."""
    if not isinstance(word, Iterable) or isinstance(word, bytes):
        raise RecatapeError(f"the path is {quoted(word)}; give typed text, symbols or a Tape")
    if isinstance(machine, Machine):
        symbols = split_word(word, machine.symbols) if isinstance(word, str) else word
        if isinstance(symbols, Sized):
            limits.PATH_SQUARES.check(len(symbols), _WAY_OUT)
        return _trail(_walk(machine, symbols))
    indices = {state: index for index, state in enumerate(machine.states)}
    run = machine.configurations(word)
    trail = _trail(indices[each.state] for each in islice(run, limits.PATH_STEPS.most + 1))
    return trail._replace(halted=next(run, None) is None)


def _walk(machine: Machine, symbols: Iterable[str]) -> Iterator[int]:
    @lru_cache(maxsize=2**16)
    def step(index: int, symbol: str) -> int:
        return machine.index(machine.step(machine.states[index], symbol))

    index = machine.index()
    idle = None if machine.symbols[-1] in machine.alphabet else machine.symbols[-1]
    yield index
    for square, symbol in enumerate(symbols, 1):
        if square > limits.PATH_SQUARES.most:
            limits.PATH_SQUARES.check(square, _WAY_OUT)
        try:
            after = step(index, str(symbol))
        except RecatapeError as error:
            raise RecatapeError(f"the path, square {square}: {error}") from None
        # An idle square is no move, unless the machine has the symbol in its alphabet.
        if after != index or symbol != idle:
            yield after
        index = after


def _trail(indices: Iterator[int]) -> Trail:
    here = next(indices)
    opening, moves, changes = [here], set(), 0
    for after in indices:
        moves.add((here, after))
        if after != here:
            changes += 1
            if len(opening) < _OPENING:
                opening.append(after)
        here = after
    states = frozenset({opening[0], *(head for _, head in moves)})
    return Trail(states, frozenset(moves), tuple(opening), changes, here)
