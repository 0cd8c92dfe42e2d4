"""`TuringMachine`: a deterministic Turing machine with one tape, given as a plain table of rules.

The head starts on the word's first symbol, and every other square is blank. The class is an
adapter: it holds a `kinds.Turing`, which does the stepping and running.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

from recatape.automaton.computation import Computation, Configuration
from recatape.automaton.interface import State, StateMachine
from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard, named_by
from recatape.automaton.kinds.stepping import Reading, Step
from recatape.automaton.kinds.turing.machine import BLANK, BUDGET, Turing
from recatape.automaton.machine import Machine
from recatape.automaton.names import checked_state, checked_symbol, unused_name
from recatape.automaton.words import WordSplitter
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.validation import whole_number

__all__ = ["BLANK", "BUDGET", "Computation", "Configuration", "TuringMachine", "unused_name"]

_SHARED = ("states", "start", "accepting", "accept_by", "blank", "name", "notes", "_positions")
"""The attributes that a `TuringMachine` takes from its `Turing`."""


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
    _turing: Turing
    _rules: dict[tuple[State, str], tuple[State, str, str]]
    _otherwise: dict[State, tuple[State, str | None, str]]
    _formal = False
    """Whether this was made from a `Turing`, and so reads words as that does."""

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
        table = {}
        for (state, read), rule in rules.items():
            to, write, move = _rule(state, rule)
            table[checked_state(state), checked_symbol(read)] = to, write or read, move
        others = {checked_state(q): _rule(q, rule) for q, rule in (otherwise or {}).items()}
        written = [write for _, write, _ in (*table.values(), *others.values()) if write]
        given = dict.fromkeys([*alphabet, *(read for _, read in table), *written])
        symbols = [*(symbol for symbol in given if symbol != blank), blank]
        arrows = list(_arrows(table, others, symbols))
        turing = Turing(
            arrows,
            start,
            accepting,
            accept_by=accept_by,
            blank=blank,
            tape_alphabet=symbols,
            states=[*states, *(state for state, _ in table), *others],
            name=name,
            positions=positions or {},
            notes=notes,
        )
        # A symbol that no arrow names can only be for the input.
        named = {s for a in arrows for label in (*a.read, *a.write) for s in named_by(label)}
        inputs = *turing.alphabet, *(symbol for symbol in symbols[:-1] if symbol not in named)
        turing._set(alphabet=inputs, _origin=self)
        self._set(**{field: getattr(turing, field) for field in _SHARED})
        self._set(_turing=turing, alphabet=turing.tape_alphabet, _rules=table, _otherwise=others)

    @classmethod
    def from_machine(cls, machine: Machine) -> TuringMachine:
        """Return the Turing machine that only moves right, and writes each state that it enters.

        It accepts the words that `machine` accepts, by one last step on the blank after the word.

        >>> from recatape.automaton import Cascade
        >>> TuringMachine.from_machine(Cascade.uniform(3)).run("e1 d1 x d2").tape
        ('Q1', 'Q2', 'Q2', 'Q3')
        """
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
        }
        for state, name in zip(machine.states, names, strict=True):
            if machine._accepts_in(state):
                rules[name, blank] = accept, blank, "S"
        return cls(
            rules,
            machine.label(machine.start),
            [accept],
            blank=blank,
            states=[*names, accept],
            name=machine.name,
        )

    @property
    def rules(self) -> Mapping[tuple[State, str], tuple[State, str, str]]:
        """For (state, symbol read): the next state, the symbol to write and the move."""
        return MappingProxyType(self._rules)

    @property
    def otherwise(self) -> Mapping[State, tuple[State, str | None, str]]:
        """For a state, its rule for every symbol outside the alphabet."""
        return MappingProxyType(self._otherwise)

    @property
    def _automaton(self) -> Turing:
        return self._turing

    @cached_property
    def _splitter(self) -> WordSplitter:
        # A long symbol that is only ever written is no reason to ask for spaces in a word.
        typed = [s for s in self.alphabet if len(s) == 1 or s == self.blank]
        typed += self._long_reads
        if self._long_reads:  # Spaces then separate the symbols, so they are not blanks.
            typed = [symbol for symbol in typed if not symbol.isspace()]
        return WordSplitter(typed, skip_commas=True)

    @cached_property
    def _long_reads(self) -> set[str]:
        """The symbols of several characters that a rule reads, but for the blank."""
        return {symbol for _, symbol in self._rules if len(symbol) > 1} - {self.blank}

    def word(self, word: Iterable[str]) -> tuple[str, ...]:
        """Return the symbols of a word.

        An unknown symbol is an error, unless the machine has `otherwise` or was made from a
        `Turing`. Then it halts on that symbol if no rule fits.
        """
        if self._formal:
            return self._turing.word(word)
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
        return self._turing._steps(word, start)

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        return self._turing._run(word, start, max_steps)

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        return self._turing._trail(word, start)

    def configurations(
        self, word: Iterable[str] = "", *, start: State | None = None
    ) -> Iterator[Configuration]:
        """Yield the first configuration, then the one after each step, until the machine halts.

        That may be never: take as many as you need with `itertools.islice`.
        """
        for step in self._turing._steps(self.word(word), self._first(start), history=False):
            (branch,) = step.branches
            ((left, symbol, right, square),) = branch._heads
            yield Configuration(step.number, branch.state, square, symbol, left, right)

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
        run = super().run(word, max_steps=budget, start=start)
        ((tape, first, head),) = run.tapes
        end = Computation(run.outcome, run.steps, run.final_state, head, tape, first, run.loop)
        vars(end)["_reading"] = run
        return end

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


def _arrows(
    rules: Mapping[tuple[State, str], tuple[State, str, str]],
    otherwise: Mapping[State, tuple[State, str | None, str]],
    symbols: Iterable[str],
) -> Iterator[Arrow]:
    """Yield a wildcard's arrow for each of `otherwise`, after the rules that it does not cover."""
    for (state, read), (to, write, move) in rules.items():
        wildcard = otherwise.get(state)
        if wildcard != (to, write, move) and (wildcard != (to, None, move) or write != read):
            yield Arrow(state, to, (read,), write=(write,), move=(move,))
    for state, (to, written, move) in otherwise.items():
        but = Wildcard.named([s for s in symbols if (state, s) not in rules], negated=True)
        yield Arrow(state, to, (but,), write=(written or ANY,), move=(move,))
