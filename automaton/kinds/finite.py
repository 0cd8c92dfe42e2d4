"""Finite automata, and the Mealy and Moore machines that print as they read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Any, Literal, Self, Unpack, cast

import numpy as np

from recatape.automaton.kinds.arrows import Arrow, Wildcard, named_by, spelled, symbols_of
from recatape.automaton.kinds.base import Automaton, Details, as_text, choices_of, rows_of
from recatape.automaton.kinds.determinisation import (
    Edge,
    NumberedDFA,
    Subsets,
    Transitions,
    numbered_table,
    split_labels,
)
from recatape.automaton.kinds.stepping import Reading
from recatape.automaton.language import FiniteMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.names import checked_state
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["DFA", "NFA", "Finite", "Mealy", "Moore"]

_Moves = Mapping[Any, Any] | Iterable[Sequence[Any] | Arrow]
_STAYS = (
    "The state {} lists no move for {}, so the machine {} there. To reject such a word, add "
    'unlisted = "reject" at the top of its file.'
)


class Finite(Automaton, FiniteMachine):
    """A machine whose only memory is its state: a `DFA`, `NFA`, `Regex`, `Mealy` or `Moore`.

    Args:
        moves: For each state, the state or list of states that each label leads to; or rows of
            (state, label, next state). A label is read character by character, as in JFLAP, unless
            `alphabet` lists it as one symbol. `""` is a λ-move, and `[0-9]` is a range.
        start: The start state.
        accepting: The accepting states.
        alphabet: The symbols in order, where the labels do not give them all.
        unlisted: What a symbol does in a state that has no move for it: `"reject"` or `"stay"`.
        details: `name`, `positions` and the other attributes of `Automaton`.
    """

    unlisted: Literal["reject", "stay"]
    _columns: tuple[str, ...] = ("state", "label", "next state")
    _roles: Mapping[State, object] = {}
    """What `Subsets` takes as `roles`. Only a `Regex` has any."""

    def __init__(
        self,
        moves: _Moves,
        start: State,
        accepting: Iterable[State] = (),
        *,
        alphabet: Iterable[str] = (),
        unlisted: Literal["reject", "stay"] = "reject",
        **details: Unpack[Details],
    ) -> None:
        if unlisted not in ("reject", "stay"):
            raise RecatapeError(f'unlisted is {quoted(unlisted)}; it must be "reject" or "stay"')
        if isinstance(moves, Mapping) and not any(isinstance(key, tuple) for key in moves):
            details["states"] = [*details.get("states", ()), *moves]
            moves = list(self._flattened(moves))
        letters = dict.fromkeys(map(as_text, alphabet))
        arrows = [
            row if isinstance(row, Arrow) else _arrow(row, letters)
            for row in rows_of(moves, *self._columns)
        ]
        limits.NFA_MOVES.check(sum(len(arrow.words()) for arrow in arrows))
        used = {symbol for arrow in arrows for word in arrow.words() for symbol in word}
        super().__init__(arrows, start, accepting, [*letters, *sorted(used)], **details)
        self._set(unlisted=unlisted)
        if unlisted == "stay" and any(len(arrow.read) != 1 for arrow in arrows):
            raise RecatapeError('unlisted = "stay" needs every label to be a single symbol')
        if self.kind == "dfa" and self._choice:
            raise RecatapeError(f"{self._choice}, so this is no DFA; make it an NFA")

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        *,
        symbol: str = "symbol",
        start: State | None = None,
        accepting: Iterable[State] | None = None,
    ) -> Self:
        """Return the machine of a directed networkx graph, such as the method `graph` gives.

        Args:
            graph: A graph with a node for each state and an edge for each move.
            symbol: The attribute that holds an edge's one symbol. `""`, `λ` or `ε` is a λ-move.
            start: The start state. By default it is the node whose attribute `start` is true.
            accepting: The accepting states. By default, the nodes whose `accepting` is true.

        Raises:
            RecatapeError: If the start state or a symbol is missing, or outputs would be lost.
        """
        from recatape.automaton.formats.networkx_graphs import finite_arguments

        arguments = finite_arguments(graph, cls.kind, symbol, start, accepting)
        return (
            cast("Self", NFA(**arguments).to_regex()) if cls.kind == "regex" else cls(**arguments)
        )

    def _flattened(self, moves: Mapping[Any, Any]) -> Iterator[tuple[Any, ...]]:
        for state, row in moves.items():
            if not isinstance(row, Mapping):
                raise RecatapeError(f"the moves of {quoted(state)} must map labels to states")
            for label, ends in row.items():
                yield from ((state, label, *end) for end in self._ends(ends))

    def _ends(self, ends: Any) -> Iterable[Sequence[Any]]:
        return [(to,) for to in choices_of(ends, list, tuple)]

    def edges(self) -> Iterator[Edge]:
        """Yield (state, symbols read, next state), with ranges and staying spelled out."""
        for arrow in self.arrows:
            yield from ((arrow.source, word, arrow.target) for word in arrow.words())
        if self.unlisted == "stay":
            limits.NFA_MOVES.check(len(self.states) * len(self.alphabet))
            for state, row in self._beginning.items():
                yield from ((state, (s,), state) for s in self.alphabet if s not in row)

    @cached_property
    def arrows(self) -> tuple[Arrow, ...]:  # type: ignore[override]
        """The transitions in the author's order, each once."""
        # Only a computed DFA gets here. Making its arrows takes longer than computing it.
        moves = self._transitions or {}
        return tuple(Arrow(q, moves[s][q], (s,)) for q in self.states for s in self.alphabet)

    def _with(self, **fields: object) -> Self:
        return super()._with(**{"arrows": self.arrows} | fields)

    @cached_property
    def _transitions(self) -> Transitions | None:
        """The listed moves by symbol, if there is no choice and each label is one symbol."""
        moves: Transitions = defaultdict(dict)
        for arrow in self.arrows:
            if len(arrow.read) != 1:
                return None
            for symbol in named_by(arrow.read[0]):
                if arrow.source in moves[symbol]:
                    return None
                moves[symbol][arrow.source] = arrow.target
        return dict(moves)

    @cached_property
    def _beginning(self) -> dict[State, dict[str, list[Arrow]]]:
        """For each state, the arrows whose labels begin with each symbol. λ-moves are under ""."""
        table: dict[State, dict[str, list[Arrow]]] = {state: {} for state in self.states}
        for arrow in self.arrows:
            for word in arrow.words():
                table[arrow.source].setdefault(word[0] if word else "", []).append(arrow)
        return table

    @cached_property
    def _choice(self) -> str | None:
        """The first place where the machine has a choice, as a message would name it."""
        if self._transitions is not None:
            return None
        for state, arrows in self._leaving.items():
            words = sorted(word for arrow in arrows for word in arrow.words())
            if words and not words[0]:
                return f"{quoted(state)} has a λ-move"
            for one, other in pairwise(words):
                if other[: len(one)] == one:
                    return f"{quoted(state)} has two moves for {quoted(spelled(other))}"
        return None

    @property
    def is_deterministic(self) -> bool:
        """Whether there is no λ-move, and no label of a state begins another."""
        return self._choice is None

    def _readable(self) -> str:
        if self.arrows and all(len(arrow.read) > 1 for arrow in self.arrows):
            return f"its labels are {listed(sorted({spelled(a.read) for a in self.arrows}))}"
        return super()._readable()

    def _moves_on(self, state: State, symbol: str) -> list[tuple[Arrow | None, State]]:
        arrows = self._beginning[state].get(symbol, ())
        if not arrows and self.unlisted == "stay" and symbol in self._known:
            return [(None, state)]
        return [(arrow, arrow.target) for arrow in arrows]

    @cached_property
    def _has_long_labels(self) -> bool:  # type: ignore[override]
        return self._transitions is None and any(len(arrow.read) > 1 for arrow in self.arrows)

    def _follow(self, word: tuple[str, ...], start: State) -> tuple[int, tuple[State, ...]]:
        moves, state = self._transitions, start
        if moves is None:
            return super()._follow(word, start)
        for read, symbol in enumerate(word):
            try:
                state = moves[symbol][state]
            except KeyError:
                if self.unlisted == "reject" or symbol not in self._known:
                    return read, (state,)
        return len(word), (state,)

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        reading = super()._run(word, start, max_steps)
        if self._stays_unasked:
            for (state,), symbol in zip(self._trail(word, start), word, strict=False):
                if symbol in self._known and symbol not in self._beginning[state]:
                    return replace(reading, notes=(_STAYS.format(state, quoted(symbol), "stayed"),))
        return reading

    @property
    def _stays_unasked(self) -> bool:
        """Whether unlisted symbols stay only because a file without rates does not say."""
        return self._origin is not None and not (self._origin.has_rates or self._origin._formal)

    def staying_notes(self) -> list[str]:
        """Return a warning if some symbol stays although the file's author did not say so."""
        gaps = ((q, s) for q, row in self._beginning.items() for s in self.alphabet if s not in row)
        gap = next(gaps, None) if self._stays_unasked else None
        return [_STAYS.format(gap[0], quoted(gap[1]), "stays")] if gap else []

    def to_machine(self) -> Machine:
        """Return the complete, deterministic `Machine` with equal rates that analyses work on.

        Its notes say what was done: a trap added, labels cut up, or sets of states made.

        >>> DFA({"p": {"a": "q"}}, "p", ["q"]).to_machine().states
        ('p', 'q', 'trap')
        """
        from recatape.automaton.kinds.views import completed

        return self._origin or completed(self, None)

    @property
    def _plain(self) -> Finite | Machine:
        loses_outputs = self.kind == "mealy" or (self.kind == "moore" and not self.is_deterministic)
        return self if loses_outputs else self.to_machine()

    @property
    def _finite(self) -> Finite:
        return self

    @cached_property
    def _split(self) -> Finite:
        """This machine, or one for the same words if a label has several symbols."""
        return self._as_nfa() if self._has_long_labels else self

    def _as_nfa(self) -> NFA:
        """Return an NFA for the same words, each of whose arrows reads one symbol or none."""
        return NFA(
            split_labels(self.states, self.edges()),
            self.start,
            filter(self._accepts_in, self.states),
            alphabet=self.alphabet,
            states=self.states,
            name=self.name,
            positions={} if self._has_long_labels else self._positions,
        )

    def _subsets(self, alphabet: Sequence[str]) -> Subsets:
        """Return the start of the subset construction over `alphabet`."""
        nfa = self._split
        finals = filter(nfa._accepts_in, nfa.states)
        return Subsets(nfa.states, nfa.edges(), nfa.start, finals, alphabet, self._roles)

    @cached_property
    def _numbered(self) -> NumberedDFA:
        split, alphabet = self._split, self.alphabet
        if split._transitions is None:
            return self._subsets(alphabet).dfa()
        numbers = {state: number for number, state in enumerate(split.states)}
        table = numbered_table(numbers, alphabet, split._transitions, self.unlisted == "stay")
        dfa = NumberedDFA.marked(self, split.states, table)
        if split is self and self.kind == "mealy":
            mealy = np.full(table.shape, "", object)
            columns = {symbol: place for place, symbol in enumerate(alphabet)}
            for arrow in self.arrows:
                for symbol in named_by(arrow.read[0]):
                    mealy[numbers[arrow.source], columns[symbol]] = arrow.output
            return replace(dfa, mealy=mealy)
        return dfa

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), self.unlisted, frozenset(self.outputs.items())


class NFA(Finite):
    """A finite automaton that may have several moves for a symbol, and λ-moves.

    >>> ends_in_ab = NFA({"p": {"a": ["p", "q"], "b": "p"}, "q": {"b": "r"}}, "p", ["r"])
    >>> [step.states for step in ends_in_ab.steps("aab")]
    [('p',), ('p', 'q'), ('p', 'q'), ('p', 'r')]
    >>> [branch.state for branch in ends_in_ab.run("aab").branch]
    ['p', 'p', 'q', 'r']
    """

    kind = "nfa"
    _noun = "nondeterministic finite automaton"


class DFA(Finite):
    """A finite automaton with at most one move for each state and symbol.

    >>> DFA({"p": {"a": "q"}, "q": {"b": "r"}}, "p", ["r"]).run("aa").reason
    "After 1 symbol, state q has no move for 'a'."
    """

    kind = "dfa"
    _noun = "deterministic finite automaton"

    @classmethod
    def _from_numbered(cls, dfa: NumberedDFA, name: str, places: Mapping[State, Any] = {}) -> Self:
        """Return a computed DFA, without the checks that a user's moves need.

        It is drawn at `places`, if these have a point for each of its states.
        """
        states, columns = tuple(dfa.states), dfa.named_table().T.tolist()
        machine = cls((), states[dfa.start], alphabet=dfa.alphabet, name=name)._with(states=states)
        del machine.__dict__["arrows"]
        machine._set(
            _positions={q: places[q] for q in states} if all(q in places for q in states) else {},
            accepting=frozenset(compress(states, dfa.accepting)),
            _numbered=replace(dfa, trap=None, moore=None, mealy=None),
            _transitions={
                symbol: dict(zip(states, column, strict=True))
                for symbol, column in zip(dfa.alphabet, columns, strict=True)
            },
        )
        return machine


class Mealy(Finite):
    """A finite machine that prints on its arrows. A label leads to (next state, output).

    With no accepting state, it accepts every word that it can read to the end, as in JFLAP.

    >>> Mealy({"p": {"0": ("p", "1"), "1": ("p", "0")}}, "p").run("011").output
    ('1', '0', '0')
    """

    kind = "mealy"
    _noun = "Mealy machine"
    _columns = ("state", "label", "next state", "output")

    def _ends(self, ends: Any) -> Iterable[Sequence[Any]]:
        if not isinstance(ends, list | tuple):
            return [(ends,)]
        return ends if all(isinstance(end, list | tuple) for end in ends) else [ends]

    def arrow_label(self, arrow: Arrow) -> str:
        """Return what `arrow` reads and prints, as in `a / 0`."""
        return f"{spelled(arrow.read)} / {spelled(arrow.output)}"


class Moore(Finite):
    """A finite machine that prints `outputs[state]` in each state, the start state included.

    With no accepting state, it accepts every word that it can read to the end, as in JFLAP.

    >>> Moore({"p": {"a": "q"}, "q": {"a": "p"}}, "p", outputs={"p": 0, "q": 1}).run("aa").output
    ('0', '1', '0')
    """

    kind = "moore"
    _noun = "Moore machine"
    _outputs: dict[State, str]

    def __init__(
        self,
        moves: _Moves,
        start: State,
        accepting: Iterable[State] = (),
        *,
        outputs: Mapping[Any, object],
        alphabet: Iterable[str] = (),
        unlisted: Literal["reject", "stay"] = "reject",
        **details: Unpack[Details],
    ) -> None:
        super().__init__(moves, start, accepting, alphabet=alphabet, unlisted=unlisted, **details)
        given = {self._state(state, "outputs"): str(text) for state, text in outputs.items()}
        self._set(_outputs={state: given.get(state, "") for state in self.states})


def _arrow(row: Sequence[Any], known: Mapping[str, object]) -> Arrow:
    state, label, to, *printed = row
    span = Wildcard.range(label) if isinstance(label, str) and label not in known else None
    read = (span,) if span else symbols_of(label, known)
    pieces = (piece for output in printed for piece in choices_of(output, list, tuple))
    return Arrow(checked_state(state), checked_state(to), read, "".join(map(str, pieces)))
