"""`TuringMachine`: a deterministic Turing machine with one tape, given as a plain table of rules.

The head starts on the word's first symbol, and every other square is blank. This is the form that
the compiled engine runs, so a `kinds.Turing` is flattened to it where it can be. `steps` goes the
other way, to the reference stepper of `kinds.Turing`, and tests hold the two together.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import chain, count, product
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from recatape.automaton.computation import (
    Computation,
    Configuration,
    Head,
    linked,
    moved,
    outcome_of,
)
from recatape.automaton.interface import State, StateMachine, acceptance
from recatape.automaton.machine import Machine, check_is_machine
from recatape.automaton.names import check_distinct, checked_state, checked_symbol, unused_name
from recatape.automaton.words import WordSplitter
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.validation import whole_number

if TYPE_CHECKING:
    from recatape.automaton.kinds.stepping import Reading, Step
    from recatape.automaton.kinds.turing.engine.program import Program
    from recatape.automaton.kinds.turing.machine import Turing

__all__ = ["BLANK", "BUDGET", "Computation", "Configuration", "TuringMachine", "unused_name"]

BLANK = "□"
BUDGET = 1_000_000
"""The number of steps after which a run is given up, unless the caller says otherwise."""


class TuringMachine(StateMachine):
    """A deterministic Turing machine with one tape.

    >>> flip = TuringMachine(
    ...     {("go", "0"): ("go", "1", "R"), ("go", "1"): ("go", "0", "R"),
    ...      ("go", "□"): ("done", "□", "S")},
    ...     start="go", accepting=["done"],
    ... )
    >>> run = flip.run("011")
    >>> run.outcome, run.steps, "".join(run.tape)
    ('accepted', 4, '100')

    Args:
        rules: For (state, symbol read): the next state, the symbol to write, and `L`, `R` or `S`.
        start: The start state.
        accepting: The accepting states. The machine halts on entering one.
        accept_by: `"final state"`, or `"halting"` to accept also where no rule fits.
        blank: The symbol of an empty square.
        states: The states in order, where `rules` does not give them all.
        alphabet: The symbols in order, likewise.
        otherwise: For a state, its rule for every symbol outside the alphabet. To write `None`
            keeps the symbol. With no such rule, a word with an unknown symbol is refused.
        name: A title for pictures and pages.
        positions: Where to draw each state, in points, with y growing downwards.
        notes: Assumptions that every output should repeat.

    Attributes:
        alphabet: Every symbol that the machine names, with the blank last.
    """

    kind = "turing"
    _noun = "Turing machine"
    states: tuple[State, ...]
    alphabet: tuple[str, ...]
    blank: str
    _known: frozenset[str]
    _rules: dict[tuple[State, str], tuple[State, str, str]]
    _otherwise: dict[State, tuple[State, str | None, str]]
    _input_alphabet: tuple[str, ...] | None = None
    """That of the `Turing` from which this was made, which then also reads words as it does."""

    def __init__(
        self,
        rules: Mapping[tuple[Any, str], tuple[Any, str, str]],
        start: State,
        accepting: Iterable[State] = (),
        *,
        accept_by: str = "final state",
        blank: str = BLANK,
        states: Iterable[State] = (),
        alphabet: Iterable[str] = (),
        otherwise: Mapping[Any, tuple[Any, str | None, str]] | None = None,
        name: str = "Turing machine",
        positions: Mapping[Any, tuple[float, float]] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(rules, Mapping) or not all(
            isinstance(key, tuple) and len(key) == 2 for key in rules
        ):
            raise RecatapeError("rules must map (state, read) to (next state, write, move)")
        limits.TURING_RULES.check(len(rules))
        table = {
            (checked_state(q), checked_symbol(s)): _rule(q, rule) for (q, s), rule in rules.items()
        }
        others = {checked_state(q): _rule(q, rule) for q, rule in (otherwise or {}).items()}
        every = [*table.values(), *others.values()]
        named = [*map(checked_state, states), *(q for q, _ in table), *others]
        named = list(
            dict.fromkeys([*named, *(rule[0] for rule in every)] or [checked_state(start)])
        )
        check_distinct(named)
        letters = [*map(checked_symbol, alphabet), *(s for _, s in table)]
        letters += [rule[1] for rule in every if rule[1] is not None]
        self._set(
            accept_by=acceptance(accept_by, self._noun, "final state", "halting"),
            states=tuple(named),
            alphabet=(*(s for s in dict.fromkeys(letters) if s != blank), checked_symbol(blank)),
            blank=str(blank),
            name=str(name),
            notes=tuple(dict.fromkeys(notes)),
            _rules={key: (to, write or key[1], move) for key, (to, write, move) in table.items()},
            _otherwise=others,
        )
        self._mark(start, accepting, positions)

    @classmethod
    def from_machine(cls, machine: Machine) -> TuringMachine:
        """Return the Turing machine that only moves right, and writes each state that it enters.

        It accepts the words that `machine` accepts, by one last step on the blank after the word.

        >>> from recatape.automaton import Cascade
        >>> TuringMachine.from_machine(Cascade.uniform(3)).run("e1 d1 x d2").tape
        ('Q1', 'Q2', 'Q2', 'Q3')
        """
        check_is_machine(machine)
        limits.TURING_RULES.check(
            len(machine.states) * len(machine.symbols), "use a smaller machine"
        )
        names = [machine.label(state) for state in machine.states]
        letters = [str(symbol) for symbol in machine.symbols]
        accept, blank = unused_name("accept", names), unused_name(BLANK, [*names, *letters])
        rules = {
            (name, letter): (names[to], names[to], "R")
            for name, row in zip(names, machine.table.tolist(), strict=True)
            for letter, to in zip(letters, row, strict=True)
            if letter in machine._known
        }
        for state, name in zip(machine.states, names, strict=True):
            if machine._accepts_in(state):
                rules[name, blank] = accept, blank, "S"
        turing = cls(
            rules,
            machine.label(machine.start),
            [accept],
            blank=blank,
            states=[*names, accept],
            name=machine.name,
        )
        if machine._formal:  # It rejects an unknown symbol, as the automaton does.
            turing._set(_input_alphabet=tuple(machine.alphabet))
        return turing

    @property
    def rules(self) -> Mapping[tuple[State, str], tuple[State, str, str]]:
        """For (state, symbol read): the next state, the symbol to write and the move."""
        return MappingProxyType(self._rules)

    @property
    def otherwise(self) -> Mapping[State, tuple[State, str | None, str]]:
        """For a state, its rule for every symbol outside the alphabet."""
        return MappingProxyType(self._otherwise)

    @cached_property
    def _automaton(self) -> Turing:
        from recatape.automaton.kinds.views import turing_view

        return turing_view(self)

    @cached_property
    def _splitter(self) -> WordSplitter:
        # A long symbol that is only ever written is no reason to ask for spaces in a word.
        typed = [s for s in self.alphabet if len(s) == 1 or s == self.blank]
        typed += self._long_reads
        if self._long_reads:  # Spaces then separate the symbols, so they are not blanks.
            typed = [symbol for symbol in typed if not symbol.isspace()]
        unread = self._known.difference(read for _, read in self._rules)
        return WordSplitter(typed, skip_commas=True, unread=unread)

    @cached_property
    def _long_reads(self) -> set[str]:
        """The symbols of several characters that a rule reads, but for the blank."""
        return {symbol for _, symbol in self._rules if len(symbol) > 1} - {self.blank}

    def word(self, word: Iterable[str]) -> tuple[str, ...]:
        """Return the symbols of a word.

        An unknown symbol is an error, unless the machine has `otherwise` or was made from a
        `Turing`. Then it halts on that symbol if no rule fits.
        """
        if self._input_alphabet is not None:
            # The last of a tape's symbols is its idle square, which is no part of the word.
            idle = set(getattr(word, "symbols", ())[-1:]) - self._known
            return super().word([s for s in word if s not in idle] if idle else word)
        squares = super().word(word) if isinstance(word, str) else tuple(map(str, word))
        if isinstance(word, str) and not self._long_reads and len(self.blank) > 1:
            squares = tuple(c for s in squares for c in ([s] if s == self.blank else s))
        for at, symbol in enumerate(() if self._otherwise else squares):
            if symbol not in self._known:
                raise RecatapeError(
                    f"square {at + 1}: {quoted(symbol)} is not a symbol of this machine "
                    f"({listed(self.alphabet)})"
                )
        return squares

    def _steps(self, word: tuple[str, ...], start: State) -> Iterator[Step]:
        return self._automaton._steps(word, start)

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        return self._automaton._run(word, start, max_steps)

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        program = self._program_for(word)
        return zip(map(program.state, program.keys_used(program.rows[start], word)))

    def _rule_for(self, state: State, symbol: str) -> tuple[State, str, str] | None:
        """Return the next state, the symbol to write and the move, or `None` to halt."""
        if state in self.accepting:
            return None
        rule = self._rules.get((state, symbol))
        if rule is None and state in self._otherwise and symbol not in self._known:
            to, write, move = self._otherwise[state]
            return to, write or symbol, move
        return rule

    def configurations(
        self, word: Iterable[str] = "", *, start: State | None = None
    ) -> Iterator[Configuration]:
        """Yield the first configuration, then the one after each step, until the machine halts.

        That may be never: take as many as you need with `itertools.islice`.
        """
        first, *rest = self.word(word) or [self.blank]
        state = self._first(start)
        head: Head = None, first, linked(reversed(rest)), 0
        for steps in count():
            left, symbol, right, square = head
            yield Configuration(steps, state, square, symbol, left, right)
            if (rule := self._rule_for(state, symbol)) is None:
                return
            state, write, move = rule
            head = moved(head, write, move, self.blank)

    def run(  # type: ignore[override]
        self,
        word: Iterable[str] = "",
        *,
        budget: int = BUDGET,
        max_steps: int | None = None,
        start: State | None = None,
    ) -> Computation:
        """Run on `word` until the machine halts or has taken `budget` (or `max_steps`) steps.

        The result is that of taking every step, however much of the work could be skipped. If the
        machine is seen to repeat itself, its `loop` says how. Only where such a loop would write
        more than 10⁸ squares does the run end before the budget is used.

        >>> run = TuringMachine({("go", "□"): ("go", "□", "R")}, "go").run(budget=10**15)
        >>> run.outcome, run.head, run.never_halts
        ('did not halt', 1000000000000000, True)
        """
        budget = whole_number(budget if max_steps is None else max_steps, "the budget")
        squares = self.word(word)
        end = self._compute(squares, self._first(start), budget)
        run_again = partial(StateMachine.run, self, squares, max_steps=budget, start=start)
        end.__dict__["_run_again"] = run_again
        return end

    def _compute(self, word: tuple[str, ...], start: State, budget: int) -> Computation:
        from recatape.automaton.kinds.turing.engine.cycles import earliest
        from recatape.automaton.kinds.turing.engine.runner import Runner

        limits.TURING_STEPS.check(budget, "allow fewer steps")
        program, squares = self._program_for(word), word or [self.blank]
        runner = Runner(program, program.rows[start], squares)
        runner.run(budget)
        state = program.state(runner.row)
        loop = runner.loop and earliest(runner.loop, program, program.rows[start], squares)
        # To halt on a word that no rule could read is not to accept it.
        readable = bool(self._otherwise) or self._known.issuperset(word)
        accepts = state in self.accepting or (self.accept_by == "halting" and readable)
        outcome = outcome_of(runner.halted, accepts)
        return Computation(outcome, runner.steps, state, runner.head, *runner.written(), loop)

    def _program_for(self, word: Iterable[str]) -> Program:
        """Return the engine's table, with a column for each unknown symbol of `word`."""
        unknown = sorted(set(word) - self._known)
        return self._compiled(unknown) if unknown else self._program

    @cached_property
    def _program(self) -> Program:
        return self._compiled([])

    def _compiled(self, unknown: list[str]) -> Program:
        from recatape.automaton.kinds.turing.engine.program import Program

        return Program(
            self.states,
            [self.blank, *self.alphabet[:-1], *unknown],
            self._rule_for,
            lambda: chain(self._rules, product(self._otherwise, unknown)),
        )

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_program"}

    def _key(self) -> tuple[object, ...]:
        rules = frozenset(self._rules.items()), frozenset(self._otherwise.items())
        marks = self.start, self.accepting, self.accept_by
        return self.states, frozenset(self.alphabet), self.blank, marks, rules

    def __repr__(self) -> str:
        return f"<TuringMachine {self.name!r}: {len(self.states)} states, {len(self._rules)} rules>"


def _rule(state: object, rule: object) -> tuple[State, str | None, str]:
    match rule:
        case (to, write, "L" | "R" | "S" as move):
            return checked_state(to), None if write is None else checked_symbol(write), move
    raise RecatapeError(
        f"a rule of {quoted(state)} is {quoted(rule)}; give the next state, the symbol to write, "
        "and L, R or S"
    )
