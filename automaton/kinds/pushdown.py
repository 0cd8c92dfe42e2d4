"""Pushdown automata, which accept by final state or by empty stack."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, Unpack

from recatape.automaton.computation import Outcome, stacked
from recatape.automaton.interface import State, acceptance
from recatape.automaton.kinds.arrows import Arrow, spelled, symbols_of
from recatape.automaton.kinds.base import SEARCH_STEPS, Automaton, Details, as_text, rows_of
from recatape.automaton.kinds.parsing import Chart
from recatape.automaton.kinds.search import search
from recatape.automaton.kinds.single_pop import BOTTOM, SinglePop
from recatape.automaton.kinds.stepping import Branch, Cells, Reading, Step
from recatape.automaton.names import checked_state, checked_symbol
from recatape.support.errors import LimitError, counted

if TYPE_CHECKING:
    from recatape.automaton.kinds.grammar import Grammar

__all__ = ["PDA"]

_BRIEF_SEARCH = 10_000
"""The moves, over all branches, after which parsing takes over: some hundredths of a second."""


class PDA(Automaton):
    """A pushdown automaton. It may have several moves to choose from, and λ-moves.

    >>> anbn = PDA(
    ...     [("p", "a", "", "p", "A"), ("p", "", "", "q", ""),
    ...      ("q", "b", "A", "q", ""), ("q", "", "Z", "done", "Z")],
    ...     start="p", accepting=["done"],
    ... )
    >>> ["".join(branch.stack) for branch in anbn.run("aabb").branch]
    ['Z', 'AZ', 'AAZ', 'AAZ', 'AZ', 'Z', 'Z']

    Args:
        moves: Rows of (state, read, pop, next state, push). `""` reads, pops or pushes nothing.
            The first symbol of `pop` and of `push` is the top of the stack.
        start: The start state.
        accepting: The accepting states.
        accept_by: `"final state"` or `"empty stack"`, in either case at the end of the word.
        start_stack: What the stack holds at the start. Give `""` for an empty one, as in Sipser.
        alphabet: The input symbols in order. A symbol of several characters has to be listed.
        stack_alphabet: The stack symbols, likewise.
        details: `name`, `positions` and the other attributes of `Automaton`.
    """

    kind = "pda"
    _noun = "pushdown automaton"
    start_stack: tuple[str, ...]
    stack_alphabet: tuple[str, ...]

    def __init__(
        self,
        moves: Iterable[Sequence[Any] | Arrow] | Mapping[Any, Any],
        start: State,
        accepting: Iterable[State] = (),
        *,
        accept_by: str = "final state",
        start_stack: Sequence[str] = "Z",
        alphabet: Iterable[str] = (),
        stack_alphabet: Iterable[str] = (),
        **details: Unpack[Details],
    ) -> None:
        letters = dict.fromkeys(map(as_text, alphabet))
        marks = dict.fromkeys(map(checked_symbol, stack_alphabet))
        known = letters | marks
        arrows = [
            row
            if isinstance(row, Arrow)
            else Arrow(
                checked_state(row[0]),
                checked_state(row[3]),
                symbols_of(row[1], letters),
                pop=symbols_of(row[2], known),
                push=symbols_of(row[4], known),
            )
            for row in rows_of(moves, "state", "read", "pop", "next state", "push")
        ]
        read = sorted({symbol for arrow in arrows for symbol in arrow.read})
        super().__init__(arrows, start, accepting, [*letters, *read], **details)
        bottom = symbols_of(start_stack, known)
        held = sorted({symbol for arrow in arrows for symbol in (*arrow.pop, *arrow.push)})
        self._set(
            accept_by=acceptance(accept_by, self._noun, "final state", "empty stack"),
            start_stack=bottom,
            stack_alphabet=tuple(dict.fromkeys([*marks, *bottom, *held])),
        )

    def accepting_by(self, way: str) -> PDA:
        """Return the same machine, accepting by `"final state"` or by `"empty stack"`."""
        return self._with(accept_by=acceptance(way, self._noun, "final state", "empty stack"))

    def to_grammar(self) -> Grammar:
        """Return a grammar for the same language, by the triple construction.

        Raises:
            LimitError: It would have too many productions.
        """
        from recatape.automaton.theory.grammars.triples import grammar_of_pda

        return grammar_of_pda(self)[0]

    @cached_property
    def is_deterministic(self) -> bool:
        """Whether no two arrows of a state can fit at once."""
        return not any(
            all(a == b for a, b in zip(one.read, other.read, strict=False))
            and all(a == b for a, b in zip(one.pop, other.pop, strict=False))
            for arrows in self._leaving.values()
            for one, other in combinations(arrows, 2)
        )

    def arrow_label(self, arrow: Arrow) -> str:
        """Return what `arrow` reads, pops and pushes, as in `a, Z → aZ`."""
        return f"{spelled(arrow.read)}, {spelled(arrow.pop)} → {spelled(arrow.push)}"

    def _steps(self, word: tuple[str, ...], start: State) -> Iterator[Step]:
        push, by_stack = Cells().push, self.accept_by == "empty stack"
        branches = [Branch(start, _stack=stacked(reversed(self.start_stack), None, push))]
        # A configuration that was seen before leads nowhere new, so a λ-loop ends unless it pushes.
        seen = {(start, 0, branches[0]._stack)}
        number, taken = 0, dict[Arrow, None]()
        while branches:
            for branch in branches:
                done = branch._stack is None if by_stack else branch.state in self.accepting
                branch.accepted = done and branch.position == len(word)
            yield (step := Step(number, tuple(branches), tuple(taken)))
            if step.accepted:
                return
            number, branches, taken = number + 1, [], {}
            for branch in step.branches:
                for arrow in self._leaving[branch.state]:
                    end, top = branch.position + len(arrow.read), branch._stack
                    if word[branch.position : end] != arrow.read:
                        continue
                    for symbol in arrow.pop:
                        if top is None or top.symbol != symbol:
                            break
                        top = top.below
                    else:
                        top = stacked(reversed(arrow.push), top, push)
                        if (arrow.target, end, top) not in seen:
                            seen.add((arrow.target, end, top))
                            taken[arrow] = None
                            branches.append(Branch(arrow.target, end, arrow, branch, _stack=top))

    @cached_property
    def _single_pop(self) -> SinglePop:
        return SinglePop(self.arrows, None if self.accept_by == "empty stack" else self.accepting)

    def _chart(self, word: tuple[str, ...], start: State) -> Chart:
        return Chart(self._single_pop.stack_top(start, (*self.start_stack, BOTTOM)), word)

    def accepts(self, word: Iterable[str], *, max_steps: int | None = None) -> bool | None:
        """Tell whether the machine accepts `word`. This is decided, even if some branch never ends.

        Only for a word that is past the limits of parsing does `max_steps` bound a search of the
        branches, and then `None` means undecided.
        """
        symbols = self.word(word)
        try:
            return self._chart(symbols, self.start).accepted
        except LimitError:
            return self._searched(symbols, self.start, max_steps).accepted

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        """Search the branches, which finds a shortest run. If that takes too long, parse."""
        in_full = cache(partial(self._searched, word, start, max_steps))
        brief = max_steps is None and not self.is_deterministic
        reading = self._searched(word, start, _BRIEF_SEARCH) if brief else in_full()
        return self._parsed(word, start, in_full) if reading.accepted is None else reading

    def _searched(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        outcome, steps, last, undecided = search(self._steps(word, start), max_steps)
        reason = undecided or self._reason(word, last)
        return Reading(word, outcome, steps, last.state, reason, lambda: last, stack=last.stack)

    def _parsed(
        self, word: tuple[str, ...], start: State, searched: Callable[[], Reading]
    ) -> Reading:
        """Return the run that parsing finds. For a word past its limits, call `searched`."""
        try:
            chart = self._chart(word, start)
        except LimitError as error:
            reading = searched()
            if reading.accepted is None:
                return replace(reading, notes=(f"The word could not be parsed: {error}.",))
            return reading
        arrows = chart.arrows()
        last = self._followed(arrows, start)
        last.accepted = chart.accepted
        outcome: Outcome = "accepted" if chart.accepted else "rejected"
        reason = self._reason(word, last)
        reading = Reading(word, outcome, len(arrows), last.state, reason, lambda: last)
        return replace(reading, stack=last.stack, _parsed=True)

    def _followed(self, arrows: Iterable[Arrow], start: State) -> Branch:
        """Return the end of the branch that takes `arrows`."""
        branch = Branch(start, _stack=stacked(reversed(self.start_stack)))
        for arrow in arrows:
            top = branch._stack
            for _ in arrow.pop:
                top = top and top.below
            top = stacked(reversed(arrow.push), top)
            end = branch.position + len(arrow.read)
            branch = Branch(arrow.target, end, arrow, branch, _stack=top)
        return branch

    def _reason(self, word: tuple[str, ...], last: Branch) -> str:
        """Return why the word is accepted or rejected, given the branch that reads furthest."""
        goal = "with an empty stack" if self.accept_by == "empty stack" else "in an accepting state"
        if last.accepted:
            return f"The machine reads the whole word and ends {goal} ({last.state})."
        if last.position == len(word):
            return f"The whole word can be read, but the machine can't end {goal}."
        who = "The machine is stuck after" if self.is_deterministic else "No branch reads more than"
        return f"{who} {last.position:,} of the word's {counted(len(word), 'symbol')}."

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        """Yield the live states of each step, until the branches are too many to follow."""
        moves = 0
        for step in self._steps(word, start):
            yield step.states
            moves += len(step.branches) - 1
            if moves > SEARCH_STEPS:
                return

    def __getstate__(self) -> dict[str, object]:
        # The normal form is a web of objects, too deep to pickle, and is made again when needed.
        return {name: value for name, value in vars(self).items() if name != "_single_pop"}

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), self.start_stack
