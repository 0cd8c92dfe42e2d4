"""A Turing machine at one moment of its run, the stacks that hold its tape, and a run's end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, TypeAlias

from recatape.automaton.interface import State
from recatape.support.errors import RecatapeError, counted

__all__ = ["Computation", "Configuration", "Loop", "linked"]


class Cell:
    """The top of a stack of symbols. Branches share what lies below, so a move copies nothing."""

    __slots__ = ("below", "symbol")

    def __init__(self, symbol: str, below: Cell | None) -> None:
        self.symbol, self.below = symbol, below


Push: TypeAlias = Callable[[str, Cell | None], Cell]
"""Puts a symbol on a stack: `Cell`, or a function that reuses equal stacks."""


def stacked(bottom_first: Iterable[str], top: Cell | None = None, push: Push = Cell) -> Cell | None:
    """Return the stack `top` with more symbols on it."""
    for symbol in bottom_first:
        top = push(symbol, top)
    return top


def unstacked(top: Cell | None) -> Iterator[str]:
    """Yield the symbols of a stack, top first."""
    while top is not None:
        yield top.symbol
        top = top.below


def linked(farthest_first: Iterable[str]) -> Cell | None:
    """Return one side of a tape, for a `Configuration`."""
    return stacked(farthest_first)


Head: TypeAlias = tuple[Cell | None, str, Cell | None, int]
"""One tape: what lies to the left, under the head and to the right, and the head's square."""


def moved(head: Head, write: str, move: str, blank: str, push: Push = Cell) -> Head:
    """Return the tape after writing a symbol and moving `L`, `R` or `S`. The old one is kept."""
    left, _, right, at = head
    if move == "R":
        ahead, right = (right.symbol, right.below) if right else (blank, None)
        return push(write, left), ahead, right, at + 1
    if move == "L":
        ahead, left = (left.symbol, left.below) if left else (blank, None)
        return left, ahead, push(write, right), at - 1
    return left, write, right, at


@dataclass(frozen=True, eq=False)
class Configuration:
    """A Turing machine's state, tape and head after some steps.

    Attributes:
        steps: The number of steps taken.
        state: The state.
        head: The square under the head. The word began on square 0.
        symbol: What that square holds.
    """

    steps: int
    state: State
    head: int
    symbol: str
    _left: Cell | None = field(repr=False)
    _right: Cell | None = field(repr=False)

    @property
    def tape(self) -> tuple[str, ...]:
        """The squares that held the word or that the head has been on, from left to right."""
        return (*reversed([*unstacked(self._left)]), self.symbol, *unstacked(self._right))

    @property
    def first(self) -> int:
        """The number of the square `tape[0]`."""
        return self.head - sum(1 for _ in unstacked(self._left))

    def beside(self, reach: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return up to `reach` squares of `tape` to the left of the head, and to its right."""
        left, right = (tuple(islice(unstacked(side), reach)) for side in (self._left, self._right))
        return left[::-1], right

    def __str__(self) -> str:
        squares = list(self.tape)
        squares[self.head - self.first] = f"[{self.symbol}]"
        return f"{self.state}: {' '.join(squares)}"


@dataclass(frozen=True)
class Loop:
    """Why a machine never halts: it takes the same steps again and again, in place or moving on.

    >>> print(Loop(start=3, period=2, shift=0, state="B"))
    After step 3 the machine repeats the same 2 steps forever: each time it returns to state B with
    the same tape and the head on the same square.

    Attributes:
        start: A number of steps after which the repetition has begun.
        period: The number of steps in one round.
        shift: How many squares each round takes the head to the right; negative for the left.
        state: The state in which each round begins.
    """

    start: int
    period: int
    shift: int
    state: State

    @property
    def reason(self) -> str:
        """The repetition, as a sentence."""
        when = f"After step {self.start:,}" if self.start else "From the start"
        steps = "step" if self.period == 1 else counted(self.period, "step")
        where = "with the same tape and the head on the same square"
        if self.shift:
            far, side = counted(abs(self.shift), "square"), "right" if self.shift > 0 else "left"
            where = f"with the head {far} further to the {side} and the same symbols to read"
        return (
            f"{when} the machine repeats the same {steps} forever: each time it returns to state "
            f"{self.state} {where}."
        )

    def __str__(self) -> str:
        return self.reason


Outcome: TypeAlias = Literal["accepted", "rejected", "did not halt"]


def outcome_of(halted: bool, accepts: bool) -> Outcome:
    """Return the outcome of a run, given whether it `accepts` if it halts where it is."""
    if not halted:
        return "did not halt"
    return "accepted" if accepts else "rejected"


class Ending:
    """The verdict of a run."""

    outcome: Outcome
    loop: Loop | None

    @property
    def accepted(self) -> bool | None:
        """Whether the word was accepted. `None` if the machine did not halt."""
        return None if self.outcome == "did not halt" else self.outcome == "accepted"

    @property
    def never_halts(self) -> bool:
        """Whether it is proved that no budget would be enough. `False` leaves that open."""
        return self.loop is not None

    def _verdict(self) -> bool:
        """Return whether the word is in the language, or raise if that is undecided."""
        if self.accepted is None and not self.never_halts:
            raise RecatapeError(
                "the run did not halt, so the word is neither accepted nor rejected; allow more "
                "steps with run(word, max_steps=…), or look at the run's outcome"
            )
        return bool(self.accepted)


@dataclass(frozen=True)
class Computation(Ending):
    """How a Turing machine's run ended.

    Attributes:
        outcome: `"accepted"`, `"rejected"`, or `"did not halt"` within the budget.
        steps: The number of steps taken.
        final_state: The last state.
        head: The square under the head. The word began on square 0.
        tape: The squares from the first that is not blank to the last.
        first: The number of the square `tape[0]`.
        loop: Why the machine never halts, if it was seen to repeat itself.
    """

    outcome: Outcome
    steps: int
    final_state: State
    head: int
    tape: tuple[str, ...] = field(repr=False)
    first: int = field(repr=False)
    loop: Loop | None = field(default=None, compare=False)

    def _repr_html_(self) -> str | None:
        run_again = self.__dict__.get("_run_again")
        return None if run_again is None else run_again()._repr_html_()
