"""What every machine can do: run on a word, step through it, be compared, drawn and saved."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from recatape.automaton.names import State
from recatape.automaton.words import WordSplitter, spelled
from recatape.support.errors import RecatapeError, counted, listed, quoted
from recatape.support.validation import whole_number

if TYPE_CHECKING:
    import networkx as nx

    from recatape.automaton.diagrams import Diagram
    from recatape.automaton.kinds.base import Automaton
    from recatape.automaton.kinds.stepping import Reading, Step
    from recatape.support.text import Source

__all__ = ["State", "StateMachine", "acceptance", "checked_point"]


class StateMachine(ABC):
    """Any machine: an `Automaton` of a course, a `Machine`, a `Cascade` or a `TuringMachine`.

    A machine is immutable. Two are equal if they have the same class, states, moves, outputs and
    rates; names, notes and positions do not count. `equivalent` compares their languages instead.

    >>> from recatape.automaton import Cascade, gallery
    >>> Cascade.uniform(2).run("e1 d1").reason
    'The word ends in Q2, an accepting state.'
    >>> "aabb" in gallery.anbn(), "aab" in gallery.anbn()
    (True, False)

    Attributes:
        kind: `"dfa"`, `"nfa"`, `"regex"`, `"mealy"`, `"moore"`, `"pda"`, `"grammar"` or `"turing"`.
        states: The states in order.
        start: The start state.
        accepting: The accepting states.
        alphabet: The symbols of which words are made.
        accept_by: `"final state"`, `"empty stack"` or `"halting"`.
        has_rates: Whether each symbol was given a rate. Only a `Machine` can have rates.
        name: A title for pictures and pages.
        notes: Assumptions that every output should repeat.
        example: A word to show the machine on, or `None`.
    """

    kind: str
    states: Sequence[State]
    start: State
    accepting: frozenset[State]
    alphabet: Sequence[str]
    accept_by: str = "final state"
    has_rates: bool = False
    name: str
    notes: tuple[str, ...]
    example: str | None = None
    _noun: str
    _positions: dict[State, tuple[float, float]]
    _outputs: Mapping[State, str] = {}
    _origin: Any = None
    """The `Machine` or `TuringMachine` of which this machine is a view."""

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def _mark(
        self, start: State, accepting: Iterable[State], positions: Mapping[Any, Any] | None
    ) -> None:
        """Check and set the start state, the accepting states and the positions."""
        finals = [accepting] if isinstance(accepting, str | int) else accepting
        self._set(
            start=self._state(start, "start"),
            accepting=frozenset(self._state(state, "accepting") for state in finals),
            _positions={
                self._state(state, "positions"): checked_point(state, point)
                for state, point in (positions or {}).items()
            },
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {self._noun} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return dict(zip(map(str, self.states), range(len(self.states)), strict=True))

    def _place(self, state: State) -> int:
        """Return the position in `states` of the state of that name."""
        found = self._indices.get(str(state))
        if found is None:
            raise RecatapeError(
                f"{quoted(state)} is not a state of this machine ({listed(self.states)})"
            )
        return found

    def _state(self, state: State, role: str) -> State:
        """Return the state of that name. An error begins with the `role` that it was given for."""
        try:
            return self.states[self._place(state)]
        except RecatapeError as error:
            raise RecatapeError(f"{role}: {error}") from None

    def _first(self, start: State | None) -> State:
        return self.start if start is None else self._state(start, "start")

    def label(self, state: State) -> str:
        """Return the name under which `state` is shown."""
        return str(state)

    @property
    def positions(self) -> dict[State, tuple[float, float]]:
        """Where the states are drawn, in points with y downwards. Empty if Graphviz chooses."""
        return dict(self._positions)

    @property
    def outputs(self) -> dict[State, str]:
        """What each state prints. Empty unless this is a Moore machine."""
        return dict(self._outputs)

    @property
    def description(self) -> str:
        """What a textbook calls this kind of machine."""
        return self._noun

    @property
    def is_deterministic(self) -> bool:
        """Whether there is never a choice of moves."""
        return True

    @property
    def _is_transducer(self) -> bool:
        """Whether the machine has outputs."""
        return self.kind in ("mealy", "moore")

    @property
    def _size(self) -> str:
        """How large the machine is, in words."""
        return counted(len(self.states), "state")

    @property
    def _finals(self) -> list[State]:
        """The accepting states, in the order of `states`."""
        return [state for state in self.states if state in self.accepting]

    @property
    @abstractmethod
    def _automaton(self) -> Automaton:
        """This machine as an `Automaton`; see `as_automaton`."""

    @property
    def _plain(self) -> Any:
        """The `Machine` or `TuringMachine` with the same words and outputs, or else this one."""
        return self

    def staying_notes(self) -> list[str]:
        """Return a warning if some symbol stays although the file's author did not say so."""
        return []

    @cached_property
    def _known(self) -> Collection[str]:
        """The symbols that may stand in a word without a note."""
        return frozenset(self.alphabet)

    @cached_property
    def _splitter(self) -> WordSplitter:
        return WordSplitter(self._known)

    def word(self, word: Iterable[str]) -> tuple[str, ...]:
        """Return the symbols of a word, which is typed text or a list.

        Symbols of one character need no spaces between them, and `λ` or `ε` is the empty word.
        """
        return self._splitter.word(word)

    def steps(self, word: Iterable[str] = "", *, start: State | None = None) -> Iterator[Step]:
        """Yield the start and then each step, until a branch accepts or none is left.

        That may be never: take as many as you need with `itertools.islice`, or `run(word).steps`
        and one more.
        """
        return self._steps(self.word(word), self._first(start))

    def run(
        self, word: Iterable[str] = "", *, max_steps: int | None = None, start: State | None = None
    ) -> Reading:
        """Run on `word`, and return the outcome with an accepting branch if there is one.

        Args:
            word: Typed text or a list of symbols.
            max_steps: Stop after this many moves, counted over all branches, with the outcome
                `"did not halt"`. The default is 1,000,000 for a deterministic Turing machine and
                100,000 otherwise. A finite machine always reads to the end, and a pushdown
                automaton or a grammar is decided by parsing if the search does not end.
            start: The state to start in, if not the start state.

        Raises:
            RecatapeError: If `start` is no state, or `word` has a symbol that a `Machine` with
                rates lacks. An `Automaton` adds a note on such a symbol instead.
        """
        if max_steps is not None:
            max_steps = whole_number(max_steps, "max_steps")
        symbols, first = self.word(word), self._first(start)
        reading = self._run(symbols, first, max_steps)
        notes = reading.notes
        if strange := [s for s in dict.fromkeys(symbols) if s not in self._known]:
            names = ", ".join(map(quoted, strange[:5])) + (", …" if strange[5:] else "")
            notes = *notes, f"The machine has no symbol {names}; {self._readable()}."
        return replace(reading, notes=notes, _source=(self, first, max_steps))

    def _readable(self) -> str:
        """Return what the machine can read, as the end of a sentence."""
        return f"its alphabet is {listed([spelled([s]) for s in self.alphabet]) or 'empty'}"

    def accepts(self, word: Iterable[str], *, max_steps: int | None = None) -> bool | None:
        """Tell whether the machine accepts `word`. `None` if that is undecided."""
        return self.run(word, max_steps=max_steps).accepted

    def __contains__(self, word: Iterable[str]) -> bool:
        accepted = self.accepts(word)
        return self.run(word)._verdict() if accepted is None else accepted

    def _refuse_operator(self, other: Any = None) -> Any:
        raise RecatapeError(
            f"{quoted(self.name)} is a {self.description}; only finite automata and regular "
            "expressions have the operators |, &, -, ^ and ~"
        )

    __or__: Any = _refuse_operator
    __and__ = __sub__ = __xor__ = __invert__ = __or__

    @abstractmethod
    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        """Yield the live states of each step, which is quicker than making the steps."""

    @abstractmethod
    def _steps(self, word: tuple[str, ...], start: State) -> Iterator[Step]: ...

    @abstractmethod
    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading: ...

    @abstractmethod
    def _key(self) -> tuple[object, ...]:
        """Return all that decides how the machine behaves."""

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is type(self) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def graph(self, *, loops: bool = True) -> nx.MultiDiGraph[State]:
        """Return the state diagram as a networkx graph, with an edge for each move.

        A node has the attributes `start` and `accepting`, and in a Moore machine `output`. An edge
        has `symbol`, which is `""` for a λ-move; its `label` in the diagram; and, by the kind of
        machine, `output`, or `pop` and `push`, or `write` and `move`.

        Args:
            loops: Whether to keep the moves that lead back to their own state.
        """
        from recatape.automaton.formats.networkx_graphs import graph_of

        return graph_of(self, loops)

    def to_automata_lib(self) -> Any:
        """Return automata-lib's `DFA`, `NFA`, `NPDA`, `DTM`, `NTM` or `MNTM` for the same words.

        States are added where its machines can't do in one move what this one does. Rates are left
        out, and a machine with outputs raises `RecatapeError`.
        """
        from recatape.automaton.kinds.automata_lib import to_automata_lib

        return to_automata_lib(self)

    @classmethod
    def from_automata_lib(cls, machine: Any) -> Self:
        """Return a `machine` of automata-lib as one of this class, for the same words.

        A state that is neither text nor a whole number is named by its text. `RecatapeError` is
        raised if this class can't hold the machine.
        """
        from recatape.automaton.kinds.automata_lib import converted

        return converted(machine, cls)

    def diagram(self, **options: Any) -> Diagram:
        """Return the state diagram. The `options` are those of `recatape.diagram`."""
        from recatape.automaton.diagrams import diagram

        machine: Any = self
        return diagram(machine, **options)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Have Hypothesis print Python that rebuilds the machine. IPython gets the short form."""
        from recatape.automaton.formats.python_source import python_source

        is_hypothesis = type(printer).__module__.startswith("hypothesis.")
        printer.text(python_source(self) if is_hypothesis else repr(self))

    def _repr_svg_(self) -> str:
        return self.diagram().svg()

    def save(self, path: Source) -> None:
        """Write the machine in the format that the ending of `path` picks; see `recatape.save`."""
        from recatape.automaton.formats.machines import save

        machine: Any = self
        save(machine, path)


def checked_point(state: object, point: Any) -> tuple[float, float]:
    """Return the position of `state` as two finite floats."""
    try:
        x, y = map(float, point)
    except (TypeError, ValueError, OverflowError):
        x = y = math.nan
    if not math.isfinite(x + y):
        raise RecatapeError(f"the position of {quoted(state)} must be two finite numbers")
    return x, y


def acceptance(typed: object, noun: str, *ways: str) -> str:
    """Return the one of `ways` to accept that `typed` names, with or without a hyphen."""
    way = str(typed).lower().replace("-", " ").replace("_", " ")
    if way not in ways:
        raise RecatapeError(f"a {noun} accepts by {' or by '.join(ways)}, not by {quoted(typed)}")
    return way
