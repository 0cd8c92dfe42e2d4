"""A regular expression, which is drawn and run as a small NFA."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.base import as_text
from recatape.automaton.kinds.expressions import Expression, parse_expression
from recatape.automaton.kinds.finite import Finite
from recatape.support.errors import RecatapeError, quoted

__all__ = ["Regex", "matches_empty_word", "optional_runs"]

_LONG_RUN = 8
"""Up to this many copies of a part keep the textbook's sets of states, which are still small."""


class Regex(Finite):
    """A regular expression. Its states and arrows are those of an NFA for its language.

    >>> ends_in_abb = Regex("(a|b)*abb")
    >>> ends_in_abb.accepts("babb"), ends_in_abb.accepts("abba")
    (True, False)

    Args:
        expression: Text with `|`, `*`, `+` (one or more), `?`, `{2,3}`, `[a-c]` and brackets. `ε`
            or `λ` is the empty word, and `∅` matches nothing. Spaces are skipped, `\\*` is the
            symbol `*`, and `"on"` is one symbol.
        alphabet: The symbols in order, where the expression does not use them all.
        jflap: Read JFLAP's syntax, in which `+` is a choice and `!` is the empty word.
        plus: `"choice"` reads `a+b` as Hopcroft and Ullman do, and `"repeat"` as programmers do.
            By default it is read as a repetition, with a note. `a⁺` and `(a+)` always repeat.
        name: A title for pictures and pages. The default is the expression.
        notes: Assumptions that every output should repeat.
        example: A word to show the expression on.

    Attributes:
        text: The expression as it was written.
        expression: The expression as a tree.
    """

    kind = "regex"
    _noun = "regular expression"
    text: str
    expression: Expression
    jflap: bool
    plus: str | None
    _declared: list[str]
    _doubts: list[str]

    def __init__(
        self,
        expression: str,
        *,
        alphabet: Iterable[str] = (),
        jflap: bool = False,
        plus: str | None = None,
        name: str | None = None,
        notes: Iterable[str] = (),
        example: str | None = None,
    ) -> None:
        if not isinstance(expression, str):
            raise RecatapeError(f"{quoted(expression)} is no regular expression; give it as text")
        letters = list(map(as_text, alphabet))
        tree, doubts = parse_expression(expression, letters, jflap=jflap, plus=plus)
        roles: dict[int, object] = {}
        moves = list(_moves(tree, 0, -1, count(1), roles))
        # States are numbered as they are left, so that they read from left to right.
        order = dict.fromkeys([0, *(move[0] for move in moves), *(move[2] for move in moves)])
        names = {old: f"q{new}" for new, old in enumerate([*(q for q in order if q >= 0), -1])}
        super().__init__(
            [Arrow(names[state], names[to], read) for state, read, to in moves],
            "q0",
            [names[-1]],
            alphabet=letters,
            states=names.values(),
            name=expression or "ε" if name is None else name,
            notes=[*notes, *doubts],
            example=example,
        )
        self._set(text=expression, expression=tree, jflap=jflap, plus=plus)
        self._set(_declared=letters, _doubts=doubts, _roles={names[q]: roles[q] for q in roles})

    def _reread(
        self, *, plus: str | None, alphabet: Iterable[str] = (), text: str | None = None
    ) -> Regex:
        """Return this expression, or `text` in its place, with `alphabet` added to its symbols."""
        return Regex(
            self.text if text is None else text,
            alphabet=dict.fromkeys([*alphabet, *self._declared]),
            jflap=self.jflap,
            plus=plus,
            name=self.name,
            notes=[note for note in self.notes if note not in self._doubts],
            example=self.example,
        )

    def __repr__(self) -> str:
        return f"<Regex {self.text!r}>"


def matches_empty_word(expression: Expression) -> bool:
    """Tell whether the empty word is in the language of `expression`."""
    if expression.operator in ("choice", "sequence"):
        quantifier = any if expression.operator == "choice" else all
        return quantifier(map(matches_empty_word, expression.parts))
    if expression.operator == "plus":
        return matches_empty_word(expression.parts[0])
    return expression.operator in ("empty word", "star", "optional")


def optional_runs(parts: Sequence[Expression]) -> dict[int, int]:
    """Return, for each place in a run such as `a?a?a?`, the place at which that run ends.

    A word that leaves out one part of the run may as well leave out the rest. So a λ-move to the
    run's end does for each `?`, and the λ-closures of `a{0,n}` have two states and not up to n.
    A long run of any other part that may be empty, as in `(a?b?){n}`, counts too.

    >>> optional_runs(Regex("ba{0,2}").expression.parts[1].parts)
    {0: 2, 1: 2}
    """
    ends, first = dict[int, int](), 0
    for part, run in groupby(parts):
        end = first + len(list(run))
        most = 1 if part.operator == "optional" else _LONG_RUN
        if end - first > most and matches_empty_word(part):
            ends |= dict.fromkeys(range(first, end), end)
        first = end
    return ends


def _moves(
    node: Expression, state: int, to: int, fresh: Iterator[int], roles: dict[int, object]
) -> Iterator[tuple[int, tuple[str, ...], int]]:
    """Yield moves whose paths from `state` to `to` spell the words of `node`.

    Every loop is at a fresh state, so the parts of a choice can share their two ends. In a long
    run of `optional_runs`, a state and its counterparts in the other copies get the same `roles`.
    """
    match node.operator:
        case "symbol":
            yield state, (node.symbol,), to
        case "choice" | "optional":
            for part in node.parts:
                yield from _moves(part, state, to, fresh, roles)
        case "sequence":
            stops = [state, *(next(fresh) for _ in node.parts[1:]), to]
            skips = optional_runs(node.parts)
            copies = Counter(skips.values())
            for place, part in enumerate(node.parts):
                end = skips.get(place, 0)
                inner = part.parts[0] if end and part.operator == "optional" else part
                moves = list(_moves(inner, stops[place], stops[place + 1], fresh, roles))
                if end:
                    moves.append((stops[place], (), stops[end]))
                if copies[end] > _LONG_RUN:  # The run is known by its last inner stop.
                    roles |= {move[0]: (stops[end - 1], n) for n, move in enumerate(moves)}
                yield from moves
        case "star" | "plus":
            first = next(fresh)
            last = first if node.operator == "star" else next(fresh)
            yield state, (), first
            yield from _moves(node.parts[0], first, last, fresh, roles)
            if last != first:
                yield last, (), first
            yield last, (), to
    if node.operator in ("empty word", "optional") and state != to:
        yield state, (), to
