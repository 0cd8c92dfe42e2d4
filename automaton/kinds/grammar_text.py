"""Writes a grammar as text that is read back with the same language.

`grammar_notation` has to guess what a text means. So a text is checked by reading it, and made more
explicit where a guess goes wrong.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from recatape.automaton.kinds.grammar_notation import NO_TERMINAL, parse_grammar
from recatape.support import limits
from recatape.support.errors import RecatapeError

__all__ = ["terminal_text", "unmistakable"]

_Sides = Mapping[str, Sequence[tuple[str, ...]]]
"""The right sides of each variable. The first variable is the start."""


def terminal_text(terminal: str) -> str:
    """Return a terminal, in quotes if it looks like a variable or a part of the notation.

    >>> print(*map(terminal_text, ["a", "id", "λ", "|", "B", "'"]))
    a id 'λ' '|' 'B' "'"
    """
    return _in_quotes(terminal) if NO_TERMINAL.search(terminal) else terminal


def _in_quotes(terminal: str) -> str:
    marks = next((pair for pair in ("''", '""', "‘’") if pair[1] not in terminal), "“”")
    return marks[0] + terminal + marks[1]


def unmistakable(text: str, sides: _Sides) -> str:
    """Return `text` if it is read as `sides`, or else the rules with every terminal in quotes.

    If the name of a variable can't be read even then, the variables are numbered.
    """
    if len(text) > limits.GRAMMAR_CHARACTERS.most or _is_read_as(text, sides):
        return text
    looped = {name: own or [(name,)] for name, own in sides.items()}
    text = "\n".join(_explicit(sides, {name: name for name in sides}))
    if _is_read_as(text, looped):
        return text
    return "\n".join(_explicit(sides, {name: f"V{n}" for n, name in enumerate(sides)}))


def _explicit(sides: _Sides, names: Mapping[str, str]) -> Iterator[str]:
    """Yield the rules. A variable without one gets A → A, which makes it known and adds no word."""
    for variable, own in sides.items():
        rights = (" ".join(names.get(s) or _in_quotes(s) for s in side) or "λ" for side in own)
        name = names[variable]
        yield f"{name} → {' | '.join(rights) or f'{name}  # derives no word'}"


def _is_read_as(text: str, sides: _Sides) -> bool:
    try:
        read = parse_grammar(text)
    except RecatapeError:
        return False
    productions = [(left, right) for left, own in sides.items() for right in own]
    variables = {s for left, right in productions for s in (left, *right) if s in sides}
    start = next(iter(sides))
    return (read.productions, set(read.variables), read.start) == (productions, variables, start)
