"""A context-free grammar, which is stepped as its top-down pushdown automaton."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain, count
from string import ascii_uppercase
from typing import Any, NamedTuple

from recatape.automaton.kinds.arrows import Arrow, spelled, symbols_of
from recatape.automaton.kinds.base import Automaton, as_text
from recatape.automaton.kinds.grammar_notation import parse_grammar
from recatape.automaton.kinds.grammar_text import terminal_text, unmistakable
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.stepping import Branch, Reading
from recatape.automaton.machine import State
from recatape.automaton.names import checked_symbol
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, listed, quoted

__all__ = ["Grammar", "Production", "fresh_name", "grammar_like", "sentential_forms"]

_STATE = "q"
_LONGEST_NAME = 50


class Production(NamedTuple):
    """One rule of a grammar: the variable `left` may be replaced by the symbols `right`.

    >>> print(Production("S", ("a", "S", "b")))
    S → aSb
    """

    left: str
    right: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.left} → {spelled(self.right)}"


class Grammar(PDA):
    """A context-free grammar. It accepts the words that its start variable derives.

    Its one state and its arrows are those of the automaton that holds a leftmost derivation on its
    stack: an arrow replaces the variable on top by a right side, or matches the terminal on top.

    >>> anbn = Grammar("S -> aSb | ε")
    >>> anbn.accepts("aabb"), anbn.accepts("aab")
    (True, False)
    >>> ["".join(form) for form in anbn.derivation("aabb")]
    ['S', 'aSb', 'aaSbb', 'aabb']

    Args:
        rules: Text with a rule on each line or between semicolons; a mapping from each variable to
            its alternatives as text; or rows of (variable, symbols), in which nothing is guessed.
        start: The start variable. The default is the left side of the first rule.
        variables: The variables in order, where some have no production.
        alphabet: The terminals in order, where the rules do not use them all or some are long.
        name: A title for pictures and pages. The default is the rules, if they are short.
        notes: Assumptions that every output should repeat.
        example: A word to show the grammar on.

    Attributes:
        productions: The productions in the author's order, each once.
        variables: The variables, of which the first is `start_variable`.
        start_variable: The variable from which every derivation starts.

    Raises:
        RecatapeError: The rules can't be read, or are not context-free.
    """

    kind = "grammar"
    _noun = "context-free grammar"
    productions: tuple[Production, ...]
    variables: tuple[str, ...]
    start_variable: str

    def __init__(
        self,
        rules: str | Mapping[str, str | Iterable[str]] | Iterable[str | Sequence[Any]],
        start: str | None = None,
        *,
        variables: Iterable[str] = (),
        alphabet: Iterable[str] = (),
        name: str | None = None,
        notes: Iterable[str] = (),
        example: str | None = None,
    ) -> None:
        letters = [checked_symbol(as_text(symbol)) for symbol in alphabet]
        declared = [checked_symbol(variable) for variable in variables]
        rows = _text_or_rows(rules)
        if isinstance(rows, str):
            written = parse_grammar(rows, letters, declared, start)
            letters = written.alphabet
            rows, start = list(written.productions), written.start
            declared, notes = [*declared, *written.variables], [*notes, *written.notes]
        names = dict.fromkeys([*declared, *(checked_symbol(row[0]) for row in rows)])
        if not names:
            raise RecatapeError("the grammar has no rules. A rule looks like S -> aSb | ε.")
        start = (rows[0][0] if rows else declared[0]) if start is None else start
        if not isinstance(start, str) or start not in names:
            raise RecatapeError(
                f"start: {quoted(start)} is not a variable of this grammar ({listed([*names])})"
            )
        if both := [symbol for symbol in letters if symbol in names]:
            raise RecatapeError(f"{quoted(both[0])} is both a variable and in the alphabet")
        known = names | dict.fromkeys(letters)
        productions = dict.fromkeys(Production(row[0], symbols_of(row[1], known)) for row in rows)
        letters += sorted({s for each in productions for s in each.right if s not in known})
        super().__init__(
            [
                *(Arrow(_STATE, _STATE, pop=(left,), push=right) for left, right in productions),
                *(Arrow(_STATE, _STATE, (symbol,), pop=(symbol,)) for symbol in letters),
            ],
            _STATE,
            accept_by="empty stack",
            start_stack=[start],
            alphabet=letters,
            stack_alphabet=[*names, *letters],
            name=self._noun if name is None else name,
            notes=notes,
            example=example,
        )
        self._set(
            productions=tuple(productions),
            variables=tuple(dict.fromkeys([start, *names])),
            start_variable=start,
        )
        title = "; ".join(self._lines) if name is None and isinstance(rules, str) else ""
        if 0 < len(title) <= _LONGEST_NAME:
            self._set(name=title)

    @cached_property
    def _alternatives(self) -> dict[str, list[tuple[str, ...]]]:
        """The right sides of each variable, of which there may be none."""
        sides: dict[str, list[tuple[str, ...]]] = {variable: [] for variable in self.variables}
        for left, right in self.productions:
            sides[left].append(right)
        return sides

    def _spelled(self, symbols: Sequence[str]) -> str:
        """Return a right side or a sentential form, with spaces if any symbol is long."""
        shown = [s if s in self._alternatives else terminal_text(s) for s in symbols]
        if symbols and any(len(symbol) > 1 for symbol in self.stack_alphabet):
            return " ".join(shown)
        return spelled(shown)

    @property
    def _lines(self) -> list[str]:
        """A line for each variable that has productions."""
        return [
            f"{variable} → {' | '.join(map(self._spelled, sides))}"
            for variable, sides in self._alternatives.items()
            if sides
        ]

    def __str__(self) -> str:
        return unmistakable("\n".join(self._lines), self._alternatives)

    def _as_dict(self) -> dict[str, Any]:
        """Return the variables and productions, for JSON."""
        return {
            "variables": self.variables,
            "start_variable": self.start_variable,
            "productions": [production._asdict() for production in self.productions],
        }

    @property
    def _size(self) -> str:
        variables = counted(len(self.variables), "variable")
        return f"{variables} and {counted(len(self.productions), 'production')}"

    def __repr__(self) -> str:
        return f"<Grammar {self.name!r}: {self._size}>"

    def accepting_by(self, way: str) -> PDA:
        """Raise an error, since a grammar has only one language."""
        raise RecatapeError("a grammar has only one way to accept; leave --accept-by out")

    def arrow_label(self, arrow: Arrow) -> str:
        """Return the production that `arrow` applies, or the terminal that it matches."""
        if arrow.read:
            return f"match {self._spelled(arrow.read)}"
        return f"{arrow.pop[0]} → {self._spelled(arrow.push)}"

    def _derivation(self, word: Iterable[str]) -> list[Production] | None:
        """Return the productions of a leftmost derivation of `word`, in order."""
        chart = self._chart(self.word(word), self.start)
        return self._applied(chart.arrows()) if chart.accepted else None

    def derivation(self, word: Iterable[str]) -> list[tuple[str, ...]] | None:
        """Return the sentential forms of a leftmost derivation of `word`, or `None` if it has none.

        Raises:
            LimitError: The word or its derivation is too long.
        """
        applied = self._derivation(word)
        return None if applied is None else sentential_forms(self, applied)

    @staticmethod
    def _applied(arrows: Iterable[Arrow | None]) -> list[Production]:
        """Return the productions that the arrows of a branch apply, in order."""
        return [Production(a.pop[0], a.push) for a in arrows if a and not a.read]

    def to_pda(self) -> PDA:
        """Return the textbook's top-down automaton: three states, accepting by final state.

        >>> Grammar("S -> Sa | b").to_pda().accepts("baa")
        True
        """
        bottom = fresh_name("Z", self.stack_alphabet)
        arrows = [
            Arrow("start", "loop", pop=(bottom,), push=(self.start_variable, bottom)),
            *(Arrow("loop", "loop", a.read, pop=a.pop, push=a.push) for a in self.arrows),
            Arrow("loop", "accept", pop=(bottom,)),
        ]
        return PDA(
            arrows,
            "start",
            ["accept"],
            start_stack=[bottom],
            alphabet=self.alphabet,
            name=PDA._noun if self.name == self._noun else self.name,
            notes=self.notes,
            example=self.example,
        )

    def to_grammar(self) -> Grammar:
        """Return this grammar."""
        return self

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        # A grammar's automaton guesses at almost every step, so a search is not worth trying first.
        return self._parsed(word, start, partial(self._searched, word, start, max_steps))

    def _reason(self, word: tuple[str, ...], last: Branch) -> str:
        if last.accepted:
            steps = len(self._applied(branch.arrow for branch in last.history()))
            return f"The grammar derives the word in {counted(steps, 'step')}."
        if last.position == len(word):
            return "The grammar does not derive the word" + (
                ", although it derives a sentential form that begins with it." if word else "."
            )
        if last.position < 30:
            return f"No word of the grammar begins with {spelled(word[: last.position + 1])}."
        return (
            f"No word of the grammar begins with the first {last.position + 1:,} of these symbols."
        )


def grammar_like(
    machine: Automaton, rows: Iterable[Sequence[Any]], variables: Sequence[str]
) -> Grammar:
    """Return a grammar with the alphabet and name of `machine`. `variables[0]` is its start."""
    return Grammar(
        rows,
        variables[0],
        variables=variables,
        alphabet=machine.alphabet,
        name=None if machine.name == machine._noun else machine.name,
        example=machine.example,
    )


def sentential_forms(grammar: Grammar, applied: Iterable[Production]) -> list[tuple[str, ...]]:
    """Return the start variable, and the form after each production of a leftmost derivation."""
    forms: list[tuple[str, ...]] = [(grammar.start_variable,)]
    place = held = 0
    for left, right in applied:
        form = forms[-1]
        place = form.index(left, place)
        forms.append(form[:place] + right + form[place + 1 :])
        held += len(form)
        limits.DERIVATION_SYMBOLS.check(held, "use a shorter word")
    return forms


def fresh_name(wanted: str, taken: Container[str]) -> str:
    """Return the first not taken of `wanted`, a capital letter, and `wanted` with a number.

    >>> fresh_name("Z", ["a"]), fresh_name("Z", ["Y", "Z"])
    ('Z', 'X')
    """
    names = chain([wanted], reversed(ascii_uppercase), (f"{wanted}{n}" for n in count(1)))
    return next(name for name in names if name not in taken)


def _text_or_rows(rules: object) -> str | list[Sequence[Any]]:
    """Return the rules as one text, or as rows of a variable and its symbols."""
    if isinstance(rules, str):
        return rules
    if isinstance(rules, Mapping):
        rules = [
            f"{left} -> {side or 'ε'}"
            for left, sides in rules.items()
            for side in (sides if isinstance(sides, list | tuple | set) else [sides])
        ]
    rows: list[Any] = list(rules) if isinstance(rules, Iterable) else [rules]
    if rows and all(isinstance(row, str) for row in rows):
        return "\n".join(rows)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) != 2 or not isinstance(row[0], str):
            raise RecatapeError(
                f"rule {number} is {quoted(row, 60)}; give every rule as text such as "
                '"S -> aSb | ε", or every rule as [variable, symbols]'
            )
    return rows
