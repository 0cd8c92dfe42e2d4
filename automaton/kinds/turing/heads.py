"""What an arrow does to a Turing machine's tapes: on a branch of its own, or in place."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

from recatape.automaton.computation import Push, moved
from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.stepping import Branch, TapeContents
from recatape.automaton.machine import State
from recatape.support import limits

__all__ = ["Place", "after", "place_name", "trimmed", "walk"]


Place: TypeAlias = tuple[State, ...]
"""A state, and the state inside it at each depth of building blocks."""


def place_name(place: Place) -> State:
    """Return the name of a state, which is `block.state` inside a building block."""
    return ".".join(map(str, place)) if place[1:] else place[0]


def after(branch: Branch, place: Place, arrow: Arrow, blank: str, push: Push) -> Branch:
    """Return the branch that `arrow` makes of `branch`, which stays as it is."""
    heads, variables = [], dict(branch._variables)
    for tape, head in enumerate(branch._heads):
        written = arrow.written(tape, head[1], variables)
        heads.append(moved(head, written, arrow.move[tape], blank, push))
    new = Branch(place[0], 0, arrow, inside=place[1:])
    new._heads, new._variables = tuple(heads), tuple(variables.items())
    return new


def walk(
    options_at: Callable[[Place, tuple[str, ...]], list[tuple[Place, Arrow]]],
    accepting: Collection[State],
    start: State,
    words: Sequence[Sequence[str]],
    blank: str,
    budget: int,
) -> tuple[bool, int, State, tuple[TapeContents, ...]]:
    """Run a deterministic machine in place. Return whether it halted, steps, state and tapes.

    On lists this is twice as fast as on the shared stacks of `after`, which only branches need.
    """
    limits.WALKED_STEPS.check(budget, "give a smaller --max-steps")
    memory, steps = dict[str, str](), 0
    place: Place = (start,)
    tapes = [list(word or [blank]) for word in words]
    heads, origins = [0] * len(tapes), [0] * len(tapes)
    while place[0] not in accepting:
        under = tuple(map(list.__getitem__, tapes, heads))
        if not (options := options_at(place, under)) or steps == budget:
            halted = not options
            break
        (place, arrow), steps = options[0], steps + 1
        for n, tape in enumerate(tapes):
            tape[heads[n]] = arrow.written(n, under[n], memory)
            heads[n] += (arrow.move[n] == "R") - (arrow.move[n] == "L")
            if heads[n] == len(tape):
                tape.append(blank)
            elif heads[n] < 0:  # Doubling keeps the mean cost of a step constant.
                heads[n], origins[n] = len(tape) - 1, origins[n] + len(tape)
                tape[:0] = [blank] * len(tape)
    else:
        halted = True
    ends = zip(tapes, origins, heads, strict=True)
    return halted, steps, place[0], tuple(trimmed(t, -o, h - o, blank) for t, o, h in ends)


def trimmed(squares: Sequence[str], first: int, head: int, blank: str) -> TapeContents:
    """Return a tape without the blanks at its ends."""
    marks = [at for at, symbol in enumerate(squares) if symbol != blank]
    kept = tuple(squares[marks[0] : marks[-1] + 1]) if marks else ()
    return TapeContents(kept, first + marks[0] if marks else 0, head)
