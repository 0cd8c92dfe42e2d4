"""Strategies for the machines of a first course.

Each machine is drawn as a list with one row for each state. A row names other states by numbers
that are taken modulo the number of rows, so Hypothesis can delete any row and still have a machine.
"""

from __future__ import annotations

import string
from collections.abc import Iterable
from typing import Any, TypeVar

from hypothesis import strategies as st

from recatape.automaton.kinds import DFA, NFA, PDA, Grammar, Regex, Turing
from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.expressions import EMPTY_WORD, Expression
from recatape.automaton.turing import BLANK
from recatape.support.errors import RecatapeError, quoted
from recatape.support.validation import whole_number

# Enough for a state to have a choice for each of two symbols, and few enough to read.
_MAX_ARROWS_PER_STATE = 4
_MAX_ALTERNATIVES = 4
_MAX_RIGHT_SIDE = 4
_STACK_SYMBOLS = ("Z", "A")
_MARKER = "X"
_Machine = TypeVar("_Machine", DFA, NFA, PDA)


def _checked_alphabet(alphabet: Iterable[str]) -> list[str]:
    letters = list(dict.fromkeys(alphabet))
    if not letters or not all(isinstance(letter, str) and letter for letter in letters):
        raise RecatapeError(
            f'the alphabet is {quoted(letters)}; give one or more symbols, as in "ab" or '
            '["on", "off"]'
        )
    return letters


def _numbers(most: int, name: str) -> st.SearchStrategy[int]:
    """Return a strategy for the number of a row, after checking the argument `name`."""
    return st.integers(0, whole_number(most, name, least=1) - 1)


def _names(rows: list[Any]) -> list[str]:
    return [f"q{number}" for number in range(len(rows))]


def _automata(
    kind: type[_Machine],
    letters: list[str],
    max_states: int,
    leaving: st.SearchStrategy[Any],
    **options: st.SearchStrategy[Any],
) -> st.SearchStrategy[_Machine]:
    """Return a strategy for a `kind` of machine, with its keyword arguments `options`.

    `leaving` draws the arrows of one state, each as its target's number and its other fields.
    """

    def build(rows: list[tuple[bool, Any]], **drawn: Any) -> _Machine:
        names = _names(rows)
        arrows = [
            Arrow(name, names[to % len(rows)], **fields)
            for name, (_, moves) in zip(names, rows, strict=True)
            for to, fields in moves
        ]
        accepting = [name for name, (accepts, _) in zip(names, rows, strict=True) if accepts]
        return kind(arrows, "q0", accepting, alphabet=letters, states=names, **drawn)

    rows = st.lists(st.tuples(st.booleans(), leaving), min_size=1, max_size=max_states)
    return st.builds(build, rows, **options)


def dfas(*, alphabet: Iterable[str] = "ab", max_states: int = 6) -> st.SearchStrategy[DFA]:
    """Return a strategy for complete DFAs with the states `q0`, `q1`, …, some out of reach.

    Args:
        alphabet: The symbols: the characters of a string, or a list.
        max_states: The most states.
    """
    letters, target = _checked_alphabet(alphabet), _numbers(max_states, "max_states")
    arrows = (st.tuples(target, st.just({"read": (letter,)})) for letter in letters)
    return _automata(DFA, letters, max_states, st.tuples(*arrows))


def _any_arrows(
    letters: list[str], max_states: int, **fields: st.SearchStrategy[tuple[str, ...]]
) -> st.SearchStrategy[Any]:
    """Return a strategy for the arrows of a state that may have choices and λ-moves."""
    reads = st.sampled_from([*((letter,) for letter in letters), ()])
    label = st.fixed_dictionaries({"read": reads, **fields})
    arrow = st.tuples(_numbers(max_states, "max_states"), label)
    return st.lists(arrow, max_size=_MAX_ARROWS_PER_STATE)


def nfas(*, alphabet: Iterable[str] = "ab", max_states: int = 6) -> st.SearchStrategy[NFA]:
    """Return a strategy for NFAs, with λ-moves. The arguments are those of `dfas`."""
    letters = _checked_alphabet(alphabet)
    return _automata(NFA, letters, max_states, _any_arrows(letters, max_states))


def pdas(*, alphabet: Iterable[str] = "ab", max_states: int = 4) -> st.SearchStrategy[PDA]:
    """Return a strategy for pushdown automata, which accept by final state or by empty stack.

    An arrow pops at most one of the stack symbols `Z` and `A`, and pushes at most two. The
    arguments are those of `dfas`.
    """
    letters, marks = _checked_alphabet(alphabet), st.sampled_from(_STACK_SYMBOLS)
    pops, pushes = (st.lists(marks, max_size=most).map(tuple) for most in (1, 2))
    leaving = _any_arrows(letters, max_states, pop=pops, push=pushes)
    ways = st.sampled_from(["final state", "empty stack"])
    return _automata(PDA, letters, max_states, leaving, accept_by=ways)


def grammars(
    *, alphabet: Iterable[str] = "ab", max_variables: int = 4
) -> st.SearchStrategy[Grammar]:
    """Return a strategy for context-free grammars with the variables `S`, `A`, `B`, ….

    They may be ambiguous or left-recursive, and have ε-rules, unit rules and useless variables.

    Args:
        alphabet: The terminals: the characters of a string, or a list.
        max_variables: The most variables.
    """
    letters, variable = _checked_alphabet(alphabet), _numbers(max_variables, "max_variables")
    spellings = ["S", *string.ascii_uppercase, *(f"V{n}" for n in range(max_variables))]
    free = [name for name in dict.fromkeys(spellings) if name not in letters]

    def build(rows: list[list[Any]]) -> Grammar:
        names = free[: len(rows)]
        rules = [
            (name, [names[each % len(rows)] if isinstance(each, int) else each for each in side])
            for name, sides in zip(names, rows, strict=True)
            for side in sides
        ]
        return Grammar(rules, alphabet=letters)

    terminal = st.sampled_from(letters)
    # Short sides of terminals alone let derivations end; without them most languages are empty.
    side = st.lists(terminal, max_size=2) | st.lists(terminal | variable, max_size=_MAX_RIGHT_SIDE)
    row = st.lists(side, min_size=1, max_size=_MAX_ALTERNATIVES)
    return st.lists(row, min_size=1, max_size=max_variables).map(build)


def turing_machines(
    *, alphabet: Iterable[str] = "ab", max_states: int = 4
) -> st.SearchStrategy[Turing]:
    """Return a strategy for deterministic Turing machines with one tape. Some never halt.

    They also write the blank and the marker `X`. The arguments are those of `dfas`, and the
    accepting state `accept` comes on top of `max_states`.
    """
    letters = _checked_alphabet(alphabet)
    marks = list(dict.fromkeys([*letters, _MARKER, BLANK]))
    target = _numbers(max_states, "max_states") | st.just("accept")
    rule = st.tuples(target, st.sampled_from(marks), st.sampled_from("RL"))

    def build(rows: list[tuple[Any, ...]]) -> Turing:
        names, arrows = _names(rows), []
        for name, rules in zip(names, rows, strict=True):
            for mark, drawn in zip(marks, rules, strict=True):
                if drawn is not None:
                    to, write, move = drawn
                    after = to if to == "accept" else names[to % len(rows)]
                    arrows.append(Arrow(name, after, (mark,), write=(write,), move=(move,)))
        states = [*names, "accept"]
        return Turing(arrows, "q0", ["accept"], alphabet=letters, states=states)

    row = st.tuples(*[st.none() | rule] * len(marks))
    return st.lists(row, min_size=1, max_size=max_states).map(build)


def regexes(*, alphabet: Iterable[str] = "ab", max_leaves: int = 10) -> st.SearchStrategy[Regex]:
    """Return a strategy for regular expressions with `|`, `*`, `+`, `?`, `ε` and `∅`.

    Args:
        alphabet: The symbols: the characters of a string, or a list.
        max_leaves: The most symbols in an expression, counting each `ε` and `∅`.
    """
    letters = _checked_alphabet(alphabet)
    symbols = [Expression("symbol", symbol=letter) for letter in letters]
    repeats = st.sampled_from(["star", "plus", "optional"])
    trees = st.recursive(
        # Symbols are listed three times so that ε and ∅, which swallow their neighbours, stay rare.
        st.sampled_from([*symbols * 3, EMPTY_WORD, Expression("nothing")]),
        lambda part: (
            st.tuples(part, part).map(lambda parts: Expression("sequence", parts))
            | st.tuples(part, part).map(lambda parts: Expression("choice", parts))
            | st.builds(lambda inner, repeat: Expression(repeat, (inner,)), part, repeats)
        ),
        max_leaves=whole_number(max_leaves, "max_leaves", least=1),
    )
    return trees.map(str).map(
        lambda text: Regex(text, alphabet=letters, plus="repeat" if "+" in text else None)
    )
