"""One step of a conversion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from recatape.automaton.diagrams.drawing import Diagram, diagram
from recatape.automaton.kinds import Automaton
from recatape.automaton.machine import State
from recatape.automaton.theory.tables import Table, transition_table
from recatape.support.errors import LimitError

__all__ = ["DRAWN", "Construction", "ConversionStep", "showing"]

DRAWN = 40
"""A step has no diagram if that would have more states."""


@dataclass(frozen=True, eq=False)
class ConversionStep:
    """One step of a conversion.

    Attributes:
        title: What the step does.
        text: How, in a few sentences.
        table: Rows of text, of which the first is the header. There may be none.
    """

    title: str
    text: str
    table: Table = field(default=(), repr=False)
    _draw: Callable[[], Diagram] | None = field(default=None, repr=False)
    _states: int = field(default=0, repr=False)

    @cached_property
    def diagram(self) -> Diagram | None:
        """The machine as it stands after this step, or `None` if it is too large to read."""
        try:
            return self._draw() if self._draw and self._states <= DRAWN else None
        except LimitError:
            return None


class Construction(NamedTuple):
    """What one target of `convert` makes. `Conversion` describes the fields.

    Attributes:
        steps: Makes the steps. It is called once at most, when they are first asked for.
        already: The note for a machine that had the form to begin with.
    """

    result: Any
    steps: Callable[[], Iterable[ConversionStep]]
    holds: bool | None
    check: str
    notes: tuple[str, ...] = ()
    merged: tuple[tuple[State, ...], ...] = ()
    separating_words: Mapping[tuple[State, State], tuple[str, ...]] = MappingProxyType({})
    already: str = ""


def showing(machine: Automaton, title: str, text: str) -> ConversionStep:
    """Return a step with the table and the diagram of `machine`."""
    table, states = transition_table(machine), len(machine.states)
    return ConversionStep(title, text, table, lambda: diagram(machine, legend=False), states)
