"""What `recatape read` prints alike for finite and Turing machines."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from recatape.cli import terminal
from recatape.support import limits
from recatape.support.output import to_json

if TYPE_CHECKING:
    from recatape.automaton.machine import State

__all__ = ["SHOWN", "print_run_json"]

SHOWN = 60


def print_run_json(
    facts: dict[str, object], states: Iterator[State], steps: int, every: bool
) -> None:
    """Print `facts` and the states as one object, without holding all the states."""
    if steps > limits.LISTED_STATES.most and not every:
        terminal.print_json({"states": None, **facts})
        return
    gap = '{"states": ['
    while batch := list(islice(states, 2**16)):
        print(gap, to_json(batch)[1:-1], sep="", end="")
        gap = ", "
    print("], " + to_json(facts)[1:])
