"""What the machines of a course have in common: states, and arrows as their author drew them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypedDict, Unpack, cast

from recatape.automaton.interface import State, StateMachine, checked_point
from recatape.automaton.kinds.arrows import Arrow, spelled
from recatape.automaton.names import check_distinct, checked_state, checked_symbol
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted

__all__ = [
    "KEEPS_THE_FORM",
    "SEARCH_STEPS",
    "Automaton",
    "Details",
    "as_text",
    "choices_of",
    "rows_of",
]

KEEPS_THE_FORM = (
    "you can use it with read, diagram, play, worksheet, grade and export, or in Python with "
    "load_as_given"
)
SEARCH_STEPS = 100_000
"""The moves, over all branches, after which a search stops unless the caller says otherwise."""


class Details(TypedDict, total=False):
    """The keyword arguments that every kind takes. `Automaton` describes them."""

    states: Iterable[State]
    name: str
    positions: Mapping[Any, tuple[float, float]]
    labels: Mapping[Any, str]
    notes: Iterable[str]
    comments: Iterable[tuple[str, float, float]]
    example: str | None


class Automaton(StateMachine):
    """A machine of any kind, as its author drew or wrote it. It is immutable.

    Its other attributes and methods are those of `StateMachine`.

    Attributes:
        states: The states in order. Give them only where the arrows do not name them all.
        arrows: The transitions in the author's order, each once.
        labels: What the author wrote under a state.
        comments: The author's notes on JFLAP's canvas, each with its x and y.
    """

    states: tuple[State, ...]
    arrows: tuple[Arrow, ...]
    alphabet: tuple[str, ...]
    comments: tuple[tuple[str, float, float], ...]
    _labels: dict[State, str]
    _known: frozenset[str]

    def __init__(
        self,
        arrows: Iterable[Arrow],
        start: State,
        accepting: Iterable[State],
        alphabet: Iterable[str],
        **details: Unpack[Details],
    ) -> None:
        if unknown := sorted(details.keys() - Details.__annotations__.keys()):
            raise TypeError(f"{type(self).__name__}() takes no argument {unknown[0]!r}")
        drawn = tuple(dict.fromkeys(arrows))
        limits.NFA_MOVES.check(len(drawn))
        named = [*details.get("states", ()), *(a.source for a in drawn), *(a.target for a in drawn)]
        states = tuple(dict.fromkeys(map(checked_state, named or [start])))
        check_distinct(states)
        self._set(
            states=states,
            arrows=drawn,
            alphabet=tuple(dict.fromkeys(map(checked_symbol, alphabet))),
            name=str(details.get("name", self._noun)),
            notes=tuple(dict.fromkeys(details.get("notes", ()))),
            comments=tuple(
                (str(t), *checked_point(t, at)) for t, *at in details.get("comments", ())
            ),
            example=details.get("example"),
        )
        self._mark(start, accepting, details.get("positions"))
        labels = details.get("labels", {})
        self._set(_labels={self._state(q, "labels"): str(text) for q, text in labels.items()})

    def _with(self, **fields: object) -> Self:
        """Return a copy with other `fields`, which are not checked."""
        twin = copy.copy(self)
        for name in self.__dict__:
            if isinstance(getattr(type(self), name, None), cached_property):
                twin.__dict__.pop(name, None)
        twin._set(**{"_origin": None} | fields)
        return twin

    def _with_notes(self, *notes: str) -> Self:
        """Return a copy that also has `notes`, each once."""
        return self._with(notes=tuple(dict.fromkeys([*self.notes, *notes])))

    @cached_property
    def _leaving(self) -> dict[State, list[Arrow]]:
        leaving: dict[State, list[Arrow]] = {state: [] for state in self.states}
        for arrow in self.arrows:
            leaving[arrow.source].append(arrow)
        return leaving

    @property
    def labels(self) -> dict[State, str]:
        """What the author wrote under a state."""
        return dict(self._labels)

    def arrow_label(self, arrow: Arrow) -> str:
        """Return the text that stands on `arrow`."""
        return spelled(arrow.read)

    @property
    def _automaton(self) -> Automaton:
        return self

    def _key(self) -> tuple[object, ...]:
        marks = self.start, self.accepting, self.accept_by
        return frozenset(self.states), frozenset(self.arrows), frozenset(self.alphabet), marks

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.states), 'state')}, {counted(len(self.arrows), 'arrow')}"
        return f"<{type(self).__name__} {self.name!r}: {sizes}>"


def rows_of(moves: Iterable[Any], *columns: str) -> Iterator[Arrow | Sequence[Any]]:
    """Yield each move, which is an `Arrow` or has a value for each of `columns`.

    `moves` may also be δ as a textbook gives it: a mapping from the first columns to the others, or
    to a list or set of them. A symbol may be a number.
    """
    shape = f"[{', '.join(columns)}]"
    if isinstance(moves, Mapping) and all(isinstance(key, tuple) for key in moves):
        moves = [
            (*key, *(end if isinstance(end, tuple) else [end]))
            for key, ends in moves.items()
            for end in choices_of(ends, list)
        ]
    if isinstance(moves, str | Mapping) or not isinstance(moves, Iterable):
        raise RecatapeError(f"the moves must be a list, and each of them {shape}")
    for count, row in enumerate(moves, 1):
        if isinstance(row, Arrow):
            yield row
            continue
        if not isinstance(row, list | tuple) or len(row) != len(columns):
            raise RecatapeError(f"move {count} is {quoted(row, 60)}; it must be {shape}")
        if row[columns.index("next state")] == "":
            raise RecatapeError(f"move {count} has no next state; the order is {shape}")
        yield [
            cell if "state" in column else as_text(cell)
            for column, cell in zip(columns, row, strict=True)
        ]


def choices_of(ends: Any, *kinds: type) -> Iterable[Any]:
    """Return the items of a set in a fixed order, those of any of `kinds`, or else `ends` alone."""
    if isinstance(ends, set | frozenset):
        return sorted(ends, key=str)
    return cast("Iterable[Any]", ends) if isinstance(ends, kinds) else [ends]


def as_text(symbol: Any) -> Any:
    """Return a whole number as the symbol that it spells, and anything else as it is."""
    return str(symbol) if type(symbol) is int else symbol
