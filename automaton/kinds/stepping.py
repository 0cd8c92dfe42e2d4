"""A run of any kind of machine: its branches, its steps and its end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from recatape.automaton.computation import Cell, Ending, Head, Loop, Outcome, unstacked
from recatape.automaton.interface import State
from recatape.automaton.kinds.arrows import Arrow

__all__ = ["Branch", "Cells", "Reading", "Step", "TapeContents"]


class Cells(dict[tuple[str, Cell | None], Cell]):
    """The stacks of one search. Equal stacks are one object, so comparing two takes no time."""

    def push(self, symbol: str, below: Cell | None) -> Cell:
        """Return the stack with `symbol` on top of `below`."""
        cell = self.get((symbol, below))
        if cell is None:
            cell = self[symbol, below] = Cell(symbol, below)
        return cell


class TapeContents(NamedTuple):
    """What one tape of a Turing machine holds. The word began on square 0.

    Attributes:
        squares: The symbols from left to right.
        first: The number of the square `squares[0]`.
        head: The number of the square under the head.
    """

    squares: tuple[str, ...]
    first: int
    head: int


@dataclass(slots=True, eq=False)
class Branch:
    """One configuration of a machine, and how it got there. A deterministic run has one a step.

    Attributes:
        state: The state.
        position: How many symbols of the word it has read. In a Turing machine this stays 0.
        arrow: The arrow by which it came. `None` at the start, and where an unlisted symbol stays.
        parent: The configuration before that arrow.
        accepted: Whether the machine accepts the word here.
        inside: Within the building block `state`, the state at each depth. If this is not empty,
            `arrow` belongs to the innermost of these blocks.
    """

    state: State
    position: int = 0
    arrow: Arrow | None = field(default=None, repr=False)
    parent: Branch | None = field(default=None, repr=False)
    accepted: bool = False
    inside: tuple[State, ...] = ()
    _stack: Cell | None = field(default=None, repr=False)
    _printed: Cell | None = field(default=None, repr=False)
    _heads: tuple[Head, ...] = field(default=(), repr=False)
    _variables: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def _place(self) -> tuple[State, ...]:
        return self.state, *self.inside

    @property
    def stack(self) -> tuple[str, ...]:
        """The stack of a pushdown automaton, top first."""
        return tuple(unstacked(self._stack))

    def near_top(self, depth: int) -> tuple[str, ...]:
        """Return `stack`, cut to its top `depth` symbols."""
        return tuple(islice(unstacked(self._stack), depth))

    @property
    def output(self) -> tuple[str, ...]:
        """What a Mealy machine has printed on each arrow, or a Moore machine in each state."""
        return tuple(unstacked(self._printed))[::-1]

    @property
    def tapes(self) -> tuple[TapeContents, ...]:
        """The tapes of a Turing machine: the word's squares and those that a head has been on."""
        return self.near_heads(None)

    def near_heads(self, reach: int | None) -> tuple[TapeContents, ...]:
        """Return `tapes`, cut to `reach` squares on each side of the head."""
        tapes = []
        for left, symbol, right, head in self._heads:
            before, after = (tuple(islice(unstacked(side), reach)) for side in (left, right))
            tapes.append(TapeContents((*before[::-1], symbol, *after), head - len(before), head))
        return tuple(tapes)

    def history(self) -> tuple[Branch, ...]:
        """Return the configurations from the start to this one, one arrow apart."""
        found = [self]
        while (parent := found[-1].parent) is not None:
            found.append(parent)
        return tuple(reversed(found))


@dataclass(frozen=True, slots=True)
class Step:
    """Every branch that is alive at one moment.

    In a step, a finite machine reads up to the next place where a label ends, and then follows its
    λ-moves. Any other machine takes one arrow on each branch.

    Attributes:
        number: How many steps came before.
        branches: The live branches. There is always at least one.
        arrows: The machine's own arrows that were taken in this step.
        underway: The arrows whose labels of several symbols are read only in part so far.
    """

    number: int
    branches: tuple[Branch, ...]
    arrows: tuple[Arrow, ...] = ()
    underway: tuple[Arrow, ...] = ()

    @property
    def states(self) -> tuple[State, ...]:
        """The live states."""
        return tuple(dict.fromkeys(branch.state for branch in self.branches))

    @property
    def accepted(self) -> Branch | None:
        """A branch that accepts the word in this step, if there is one."""
        return next((branch for branch in self.branches if branch.accepted), None)


@dataclass(frozen=True)
class Reading(Ending):
    """How a machine's run on one word ended.

    The state, stack, tapes and output are those of the accepting branch, or else of the branch
    that got furthest. `if reading:` asks whether the word was accepted, and raises
    `RecatapeError` if that is undecided.

    Attributes:
        word: The symbols of the word.
        outcome: `"accepted"`, `"rejected"`, or `"did not halt"`, which is undecided.
        steps: The number of the last `Step`.
        final_state: The last state.
        reason: Why the run ended so, as a sentence.
        notes: What the reader should know about this word.
        stack: The stack of a pushdown automaton, top first.
        tapes: The tapes of a Turing machine, without the blanks at their ends.
        output: What a Mealy or Moore machine printed. `None` for the other kinds.
        loop: Why a Turing machine never halts, if it was seen to repeat itself.
    """

    word: tuple[str, ...]
    outcome: Outcome
    steps: int
    final_state: State
    reason: str
    _last: Callable[[], Branch] | None = field(repr=False, compare=False)
    notes: tuple[str, ...] = ()
    stack: tuple[str, ...] = field(default=(), repr=False)
    tapes: tuple[TapeContents, ...] = field(default=(), repr=False)
    output: tuple[str, ...] | None = None
    loop: Loop | None = None
    _parsed: bool = field(default=False, repr=False, compare=False)
    """Whether parsing found `branch`. The live branches of its steps may be too many to list."""
    _source: Any = field(default=None, repr=False, compare=False)
    """The machine, the start state and `max_steps`, with which the run can be repeated."""

    def __bool__(self) -> bool:
        return self._verdict()

    @cached_property
    def branch(self) -> tuple[Branch, ...]:
        """The accepting branch, arrow by arrow, or else the one that got furthest."""
        if self._last is None:
            machine, start, max_steps = self._source
            return machine._run(self.word, start, max_steps).branch
        return self._last().history()

    def _repr_html_(self) -> str | None:
        from recatape.automaton.run_tables import table_html, table_of, verdict

        return self._source and table_html(verdict(self), table_of(self), self.notes)

    def __getstate__(self) -> dict[str, object]:
        # A branch has a link for each step, which is too deep for pickle. A copy runs again.
        kept = {name: value for name, value in vars(self).items() if name != "branch"}
        return kept | {"_last": None} if self._source else kept
