"""The path that a word takes through a machine."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sized
from functools import lru_cache
from itertools import islice

from recatape.automaton.diagrams.captions import word_text
from recatape.automaton.diagrams.text import name_text, printable, shortened
from recatape.automaton.diagrams.view import Trail
from recatape.automaton.kinds import (
    PDA,
    Arrow,
    Automaton,
    Branch,
    Finite,
    Reading,
    Turing,
    as_automaton,
)
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

_OPENING = 12
"""The states of a path that the legend lists: about one line."""
_OPENING_SETS = 9
"""The sets of live states that the legend lists: about two lines."""
_SPELLED = 40
"""The longest word that the legend spells out."""
_WAY_OUT = "give the first part of the tape"


def trail_of(machine: AnyMachine, word: Iterable[str]) -> Trail:
    """Return where `word` takes the head from the start state."""
    if not isinstance(word, Iterable) or isinstance(word, bytes):
        raise RecatapeError(f"the path is {quoted(word)}; give typed text, symbols or a Tape")
    if isinstance(machine, Machine):
        return _trail(_walk(machine, word))
    return _branch_trail(as_automaton(machine), machine.word(word))


def _branch_trail(machine: Automaton, word: tuple[str, ...]) -> Trail:
    """Return the accepting branch. If an NFA has none, return every move that it can make."""
    limits.PATH_SQUARES.check(len(word), _WAY_OUT)
    reading = machine.run(word, max_steps=limits.PATH_STEPS.most)
    remarks, taken = _remarks(machine, reading), set[Arrow | None]()

    def visited(branches: Iterable[Branch]) -> Iterator[int]:
        for branch in branches:
            if branch.inside:  # A move within a building block is none of the diagram's.
                continue
            taken.add(branch.arrow)
            yield machine._place(branch.state)

    nfa = machine if isinstance(machine, Finite) and not machine.is_deterministic else None
    short = len(word) <= limits.PATH_STEPS.most
    if nfa and not (reading.accepted and short):
        arrows = _every_arrow(nfa, word)
        moves = frozenset((nfa._place(a.source), nfa._place(a.target)) for a in arrows)
        states = frozenset([nfa._place(nfa.start)]).union(*moves)
        trail = Trail(states, moves, (), 0, 0, title="every move that some branch makes")
        taken |= arrows
    elif isinstance(machine, Finite | Turing) and machine.is_deterministic:
        steps = islice(machine._steps(word, machine.start, history=False), reading.steps + 1)
        trail = _trail(visited(step.branches[0] for step in steps))
    else:
        limits.PATH_STEPS.check(len(word), _WAY_OUT)
        trail = _trail(visited(reading.branch))
        if not machine.is_deterministic:
            title = "an accepting branch" if reading.accepted else "a branch that gets furthest,"
            trail = trail._replace(title=title)
    if nfa:
        live, sets = _live(nfa, word)
        trail = trail._replace(live=frozenset(map(nfa._place, live)))
        remarks.insert(0, sets)
    rules = frozenset(f"rule-{k}" for k, arrow in enumerate(machine.arrows) if arrow in taken)
    return trail._replace(halted=reading.accepted is not None, rules=rules, remarks=tuple(remarks))


def _every_arrow(machine: Finite, word: tuple[str, ...]) -> set[Arrow]:
    """Return the arrows that some branch takes."""
    if machine._has_long_labels:
        return {a for step in machine._steps(word, machine.start, False) for a in step.arrows}
    # Only the different pairs of a live set and a symbol matter, and they are few.
    pairs = set(zip(machine._trail(word, machine.start), [*word, ""], strict=False))
    rows = ((machine._beginning[state], symbol) for live, symbol in pairs for state in live)
    return {arrow for row, symbol in rows for read in (symbol, "") for arrow in row.get(read, ())}


def _live(machine: Finite, word: tuple[str, ...]) -> tuple[tuple[State, ...], str]:
    """Return the states that are live after `word`, and the legend's line on each live set."""

    def shown(read: int, live: tuple[State, ...]) -> str:
        names = ",".join(map(name_text, sorted(live, key=machine._place)))
        when = f"after {word_text(word[:read])}" if read else "at the start"
        when = when if read <= _SPELLED else f"after {read:,} symbols"
        return shortened(f"{{{names}}}") + f" {when}"

    steps: Iterator[tuple[int, tuple[State, ...]]] = enumerate(machine._trail(word, machine.start))
    if machine._has_long_labels:  # A step may read several symbols.
        whole = machine._steps(word, machine.start, history=False)
        steps = ((step.branches[0].position, step.states) for step in whole)
    opening = list(islice(steps, _OPENING_SETS))
    (last,) = deque(steps, maxlen=1) or opening[-1:]
    sets = [shown(*step) for step in opening]
    if last is not opening[-1]:
        sets[-1:] = ["…", shown(*last)]
    read, live = last
    if read < len(word):
        live, sets = (), [*sets, "then none"]
    return live, "live states: " + "; ".join(sets)


def _remarks(machine: Automaton, reading: Reading) -> list[str]:
    """Return the legend's lines on how the run ended."""
    verdict = "undecided" if reading.accepted is None else reading.outcome
    word = word_text(reading.word) if len(reading.word) <= _SPELLED else "the word"
    remarks = [f"{word} is {verdict}"]
    if reading.output is not None:
        remarks.append(f"the output is {word_text(''.join(reading.output))}")
        if not machine.accepting and reading.accepted:
            del remarks[0]
    if isinstance(machine, PDA):
        stack = shortened(printable(spelled(reading.stack, "")))
        remarks.append(f"the stack ends as {stack}" if stack else "the stack ends empty")
    return remarks + [printable(note) for note in reading.notes]


def _walk(machine: Machine, tape: Iterable[str]) -> Iterator[int]:
    """Yield the index of the start state, and of the state after each move.

    A random tape is too long to hold and a long cascade has too many arrows to list, so this takes
    one square at a time and asks only for the moves that it needs.
    """
    symbols = machine._splitter.word(tape) if isinstance(tape, str) else tape
    if isinstance(symbols, Sized):
        limits.PATH_SQUARES.check(len(symbols), _WAY_OUT)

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
    """Summarise a sequence of states, in memory that does not grow with its length."""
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
