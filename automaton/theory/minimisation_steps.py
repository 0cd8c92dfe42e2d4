"""Minimisation as a course shows it: the classes of each round, and the words that part them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations, count, islice

from recatape.automaton.diagrams.drawing import Diagram
from recatape.automaton.diagrams.sketches import sketch_of
from recatape.automaton.kinds import Finite
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.kinds.determinisation import NumberedDFA
from recatape.automaton.machine import State
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.equivalence import table_filling
from recatape.automaton.theory.finite import finite_like
from recatape.automaton.theory.minimisation import quotient, refinements
from recatape.automaton.theory.steps import ConversionStep, showing
from recatape.automaton.theory.tables import Table
from recatape.automaton.words import braced
from recatape.support.errors import LimitError, counted, listed

__all__ = ["Minimisation"]

_ROUNDS = 12
"""Later rounds than this share one step."""
_LONGEST_NAME = 24
"""A class whose set would take more characters has the name of its first state."""
_TRIANGLE = 12
"""With more states, the pairs are listed and not set out in a triangle."""


class Minimisation:
    """Minimises `dfa`, the complete DFA of `given`, and names each new state by its class.

    Attributes:
        result: The minimal machine.
        merged: Each set of reachable states that became one.
    """

    def __init__(self, given: Finite, dfa: NumberedDFA) -> None:
        self._given, self._all_states = given, dfa.states
        self._dfa = dfa = dfa.restricted(sorted(dfa.reachable()))
        # A Mealy or Moore machine is shown without the trap, which is the last state.
        self._trap = dfa.trap if given._is_transducer else None
        self._states = dfa.states[: self._trap]
        self._last = deque(refinements(dfa), maxlen=1)[0]
        classes = list(self._members(self._last).values())
        self.merged = tuple(tuple(members) for members in classes if len(members) > 1)
        smallest = quotient(dfa, self._last)
        names, taken = list(smallest.states), set(map(str, dfa.states))
        for number, members in enumerate(classes):
            if len(members) > 1 and len(name := braced(members)) <= _LONGEST_NAME:
                names[number] = members[0] if name in taken else name
                taken.add(name)
        self.result = finite_like(given, replace(smallest, states=names), in_place=not self.merged)

    @cached_property
    def words(self) -> dict[tuple[State, State], Word]:
        """A shortest word for each pair of states in different classes, if they are few enough."""
        try:
            return table_filling(self._dfa)
        except LimitError:
            return {}

    @cached_property
    def _machine(self) -> Finite:
        return finite_like(self._given, self._dfa, in_place=True)

    def steps(self) -> Iterator[ConversionStep]:
        """Yield the removal of unreachable states, the rounds, the pairs and the result."""
        reached = set(self._dfa.states)
        own = self._given.states if self._given._is_transducer else self._all_states
        if lost := [state for state in own if state not in reached]:
            text = f"No word leads from the start state to {listed(lost, 20, 200)}."
            yield showing(self._machine, "Remove the unreachable states", text)
        before, total = [0] * len(self._last), len(set(self._last))
        for k, found in enumerate(islice(refinements(self._dfa), _ROUNDS + 1)):
            classes = _renumbered(before, self._last if k == _ROUNDS else found)
            yield self._round(k, before, classes, last=len(set(classes)) == total)
            before = classes
        if len(self._states) > 1 and (self.words or total == 1):
            yield self._pairs(before)
        merged = [braced(members) for members in self.merged]
        text = "No two states merge, so the machine is already minimal."
        if merged:
            text = f"Each class becomes one state. These merge: {listed(merged, 20, 200)}."
        if any(len(name) > _LONGEST_NAME for name in merged):
            text += " A large class takes the name of its first state."
        yield showing(self.result, "Merge each class", text)

    def _members(self, classes: list[int]) -> dict[int, list[State]]:
        members = defaultdict(list)
        for state, number in zip(self._states, classes, strict=False):
            members[number].append(state)
        return members

    def _draw(self, classes: list[int]) -> Diagram:
        numbers = dict(zip(self._states, classes, strict=False))
        shown = (numbers.get(state, len(classes)) for state in self._machine.states)
        return sketch_of(self._machine, [(number, _letter(number)) for number in shown])

    def _round(self, k: int, before: list[int], classes: list[int], last: bool) -> ConversionStep:
        members, dfa = self._members(classes), self._dfa
        table: Table = [["class", "states"], *([_letter(n), braced(q)] for n, q in members.items())]
        if k == 0:
            title = "Make the first classes"
            text = "The accepting states form one class, and the other states another."
            if self._given._is_transducer:
                text = "Two states start in one class if they agree in accepting and in output."
        elif k == _ROUNDS:
            title, text = "Split the classes: the remaining rounds", "These go in the same way."
        else:
            title = f"Split the classes: round {k}"
            text = (
                "Two states stay together only if every symbol leads them into the same class. "
                "The table shows the old class to which each symbol leads."
            )
            rows = [["state", "old class", *(spelled([s]) for s in dfa.alphabet), "new class"]]
            for q in sorted(range(len(self._states)), key=lambda q: (before[q], classes[q])):
                ends = ["–" if to == self._trap else _letter(before[to]) for to in dfa.table[q]]
                rows.append([str(dfa.states[q]), _letter(before[q]), *ends, _letter(classes[q])])
            table = rows
        text += f" That makes {counted(len(members), 'class', 'classes')}."
        if last:
            text += " Another round would split none of them."
        return ConversionStep(title, text, table, partial(self._draw, classes), len(self._states))

    def _pairs(self, classes: list[int]) -> ConversionStep:
        states = self._states
        differs = "is accepted from one of them and rejected from the other"
        if self._given._is_transducer:
            differs = "gives different results from the two"
        text = (
            f"For each pair of states, the table gives a shortest word that {differs}. "
            "λ is the empty word."
        )

        def cell(p: State, q: State) -> str:
            return spelled(self.words[p, q]) if (p, q) in self.words else "(merge)"

        if len(states) > _TRIANGLE:
            table = [["state", "state", "word"]]
            table += [[str(p), str(q), cell(p, q)] for p, q in combinations(states, 2)]
        else:
            table = [["", *map(str, states[:-1])]]
            for k, q in enumerate(states[1:], 1):
                gaps = [""] * (len(states) - 1 - k)
                table.append([str(q), *(cell(p, q) for p in states[:k]), *gaps])
        draw = partial(self._draw, classes)
        return ConversionStep("Tell the states apart", text, table, draw, len(states))


def _renumbered(before: list[int], classes: list[int]) -> list[int]:
    """Return `classes`, numbered so that the first part of each old class keeps its number."""
    fresh, free = count(max(before) + 1), set(before)
    numbers: dict[int, int] = {}
    for old, new in zip(before, classes, strict=True):
        if new not in numbers:
            numbers[new] = old if old in free else next(fresh)
            free.discard(old)
    return [numbers[new] for new in classes]


def _letter(number: int) -> str:
    """Return the name of a class: A to Z, then AA, AB and so on."""
    return (_letter(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
