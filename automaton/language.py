"""What every finite machine can do: run on a word, and combine its language with another's.

A nondeterministic machine is run by keeping the set of states that it can be in (Thompson, "Regular
expression search algorithm", 1968). Only the moves that the word calls for are looked at, so a
cascade with 10¹² moves runs as quickly as a small machine.
"""

from __future__ import annotations

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from recatape.automaton.computation import Cell
from recatape.automaton.interface import State, StateMachine
from recatape.automaton.kinds.arrows import Arrow, spelled
from recatape.automaton.kinds.search import closure
from recatape.automaton.kinds.stepping import Branch, Reading, Step
from recatape.support.errors import counted, listed, quoted

if TYPE_CHECKING:
    from recatape.automaton.kinds.determinisation import NumberedDFA
    from recatape.automaton.kinds.finite import DFA, NFA, Finite
    from recatape.automaton.kinds.regex import Regex
    from recatape.automaton.theory import operations
else:

    class _Operations:
        """Stands for the module `operations`, which itself imports the machines."""

        def __getattr__(self, name):
            return getattr(import_module("recatape.automaton.theory.operations"), name)

    operations = _Operations()

__all__ = ["FiniteMachine"]

_REMEMBERED = 5_000_000
"""The live sets are forgotten once they could hold this many states, about 40 MB."""
_QUOTED = 40
"""A reason looks at this many symbols where a long label fails, more than it has room to quote."""


class FiniteMachine(StateMachine):
    """A `Machine` or a `Finite` automaton, with the operations on regular languages.

    `|`, `&`, `-`, `^` and `~` give a minimal DFA; `concatenate`, `star` and `reverse` give an NFA.
    A complement is taken over the machine's own alphabet, and a binary operation over both.

    >>> from recatape.automaton.kinds import Regex
    >>> both = Regex("(a|b)*abb") & ~Regex("a(a|b)*")
    >>> "babb" in both, both.count_words(5), list(both.words(max_length=4))
    (True, 2, [('b', 'a', 'b', 'b')])

    A method that makes a machine raises `RecatapeError` if that would lose the outputs of a Mealy
    or Moore machine. One that needs the DFA of an NFA raises `LimitError` if that is too large.
    """

    _has_long_labels = False
    """Whether some arrow reads several symbols."""

    def _accepts_in(self, state: State) -> bool:
        """Tell whether a word may end in `state`. A transducer that marks none accepts in all."""
        return state in self.accepting or (self._is_transducer and not self.accepting)

    @abstractmethod
    def _moves_on(self, state: State, symbol: str) -> list[tuple[Arrow | None, State]]:
        """Return each arrow whose label begins with `symbol`, or `None` to stay, and its end.

        The λ-moves are those on the empty text.
        """

    @property
    @abstractmethod
    def _finite(self) -> Finite:
        """This machine as an automaton over its formal alphabet, which has no idle square."""

    @property
    @abstractmethod
    def _numbered(self) -> NumberedDFA:
        """The complete DFA. A deterministic machine keeps its states, and what it prints."""

    def _steps(self, word: tuple[str, ...], start: State, history: bool = True) -> Iterator[Step]:
        """Yield the live branches wherever a label ends. `history` keeps their parents."""
        # The moves that end at each later place in the word.
        due: dict[int, list[tuple[Branch | None, Arrow | None, State]]] = {0: [(None, None, start)]}
        number, outputs, is_mealy = 0, self._outputs, self.kind == "mealy"
        while due:
            at = min(due)
            arrivals, live = due.pop(at), dict[State, Branch]()
            for parent, arrow, state in arrivals:
                if state in live:
                    continue
                branch = live[state] = Branch(state, at, arrow, parent if history else None)
                branch.accepted = at == len(word) and self._accepts_in(state)
                branch._printed = parent._printed if parent else None
                if outputs:
                    branch._printed = Cell(outputs.get(state, ""), branch._printed)
                elif is_mealy and arrow:
                    branch._printed = Cell(arrow.output, branch._printed)
                arrivals += [(branch, *move) for move in self._moves_on(state, "")]
            taken = dict.fromkeys(arrow for _, arrow, _ in arrivals if arrow)
            underway = dict.fromkeys(a for later in due.values() for _, a, _ in later if a)
            yield Step(number, tuple(live.values()), tuple(taken), tuple(underway))
            number += 1
            if at == len(word) or not word[at]:
                continue
            for state, branch in live.items():
                for arrow, to in self._moves_on(state, word[at]):
                    end = at + (len(arrow.read) if arrow else 1)
                    if end == at + 1 or (arrow and word[at:end] == arrow.read):
                        due.setdefault(end, []).append((branch, arrow, to))

    @cached_property
    def _successors(self) -> dict[tuple[tuple[State, ...], str], tuple[State, ...]]:
        """For a set of live states and a symbol, the states after it, kept from word to word."""
        return {}

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        # Unlike `Subsets`, this follows only the symbol at hand and may forget, so it has no limit.
        if self._has_long_labels:
            yield from (step.states for step in self._steps(word, start, history=False))
            return
        known = self._successors
        by_lambda = cache(lambda state: [to for _, to in self._moves_on(state, "")])
        yield (live := tuple(closure([start], by_lambda)))
        for symbol in word:
            after = known.get((live, symbol))
            if after is None:
                if len(known) * len(self.states) > _REMEMBERED:
                    known.clear()
                ends = [to for state in live for _, to in self._moves_on(state, symbol) if symbol]
                after = known[live, symbol] = tuple(closure(ends, by_lambda))
            if not after:
                return
            yield (live := after)

    def _follow(self, word: tuple[str, ...], start: State) -> tuple[int, tuple[State, ...]]:
        """Return how many symbols can be read, and the states after them. No label may be long."""
        return deque(enumerate(self._trail(word, start)), maxlen=1)[0]

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        """Return how the run ends. Branches are made for outputs and long labels, or if asked."""

        def last_step(history: bool = True) -> Step:
            return deque(self._steps(word, start, history), maxlen=1)[0]

        def shown(step: Step) -> Branch:
            return step.accepted or step.branches[0]

        output = None
        if self._is_transducer or self._has_long_labels:
            step = last_step(history=False)
            taken, live, read = step.number, step.states, step.branches[0].position
            output = shown(step).output if self._is_transducer else None
        else:
            read, live = self._follow(word, start)
            taken = read  # Each step reads one symbol.
        finals = [state for state in live if read == len(word) and self._accepts_in(state)]
        return Reading(
            word,
            "accepted" if finals else "rejected",
            taken,
            (finals or live)[0],
            self._reason(word, read, live, finals),
            lambda: shown(last_step()),
            output=output,
        )

    def _reason(
        self, word: tuple[str, ...], read: int, live: tuple[State, ...], finals: list[State]
    ) -> str:
        """Return why a run ends as it does, with the states `live` after `read` symbols."""
        names = listed(list(map(self.label, sorted(live, key=self._place))))
        several = len(live) > 1
        if read < len(word):
            who = f"none of the states {names} has a" if several else f"state {names} has no"
            ahead = word[read]
            if any(self._moves_on(state, ahead) for state in live):
                ahead = spelled(word[read : read + _QUOTED])
            when = f"After {counted(read, 'symbol')}" if read else "At the start"
            return f"{when}, {who} move for {quoted(ahead, 20)}."
        if finals:
            which = ", an accepting state" if self.accepting else ""
            return f"The word {'can end' if several else 'ends'} in {self.label(finals[0])}{which}."
        if several:
            return f"The word can end in {names}, and none of them is an accepting state."
        return f"The word ends in {names}, which is not an accepting state."

    def minimal(self) -> Any:
        """Return the machine with the fewest states for the same words and outputs.

        That is a complete `DFA`, except that a `Mealy`, `Moore` or `Machine` keeps its kind. The
        states of a deterministic machine keep their names, and others are called q0, q1, ….
        """
        return operations.minimal_of_its_kind(self)

    def to_dfa(self) -> DFA:
        """Return a complete DFA for the same words, by the subset construction."""
        return operations.to_dfa(self)

    def to_nfa(self) -> NFA:
        """Return an NFA for the same words, each of whose arrows reads one symbol or none."""
        return operations.to_nfa(self)

    def to_regex(self) -> Regex:
        """Return a short regular expression for the same words, by state elimination."""
        return operations.to_regex(self)

    def union(self, other: FiniteMachine) -> DFA:
        """Return the minimal DFA of the words that either machine accepts: `self | other`."""
        return operations.combined("union", self, other)

    def intersection(self, other: FiniteMachine) -> DFA:
        """Return the minimal DFA of the words that both machines accept: `self & other`."""
        return operations.combined("intersection", self, other)

    def difference(self, other: FiniteMachine) -> DFA:
        """Return the minimal DFA of this machine's words that `other` rejects: `self - other`."""
        return operations.combined("difference", self, other)

    def symmetric_difference(self, other: FiniteMachine) -> DFA:
        """Return the minimal DFA of the words that exactly one accepts: `self ^ other`."""
        return operations.combined("symmetric difference", self, other)

    def complement(self) -> DFA:
        """Return the minimal DFA of the words over this alphabet that are rejected: `~self`."""
        return operations.complement(self)

    __or__ = union
    __and__ = intersection
    __sub__ = difference
    __xor__ = symmetric_difference
    __invert__ = complement

    def concatenate(self, other: FiniteMachine) -> NFA:
        """Return an NFA for a word of this machine followed by a word of `other`."""
        return operations.concatenation(self, other)

    def star(self) -> NFA:
        """Return an NFA for any number of this machine's words in a row, or none."""
        return operations.star(self)

    def reverse(self) -> NFA:
        """Return an NFA for this machine's words read backwards."""
        return operations.reversal(self)

    def issubset(self, other: FiniteMachine) -> bool:
        """Tell whether `other` accepts every word that this machine accepts."""
        return operations.is_subset(self, other)

    def is_empty(self) -> bool:
        """Tell whether the machine accepts no word at all."""
        return operations.is_empty(self)

    def is_finite(self) -> bool:
        """Tell whether the machine accepts only finitely many words."""
        return operations.is_finite(self)

    def count_words(self, length: int) -> int:
        """Return how many words of exactly `length` symbols the machine accepts."""
        return operations.count_words(self, length)

    def words(self, max_length: int | None = None) -> Iterator[tuple[str, ...]]:
        """Yield the accepted words as tuples of symbols: shortest first, then in alphabet order.

        Without `max_length`, this goes on for ever if the language is infinite.
        """
        return operations.words(self, max_length)
