"""From an automaton as courses draw it to the complete, deterministic one that a `Machine` is.

In a drawn automaton a move may read a word or nothing, a symbol may have several moves, and a
missing move rejects. In a `Machine` a missing move stays, so rejection needs a trap state.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from recatape.automaton.turing import unused_name
from recatape.support import limits
from recatape.support.errors import quoted

__all__ = ["Deterministic", "determinised"]


_Moves = dict[str, dict[str, set[str]]]
_EMPTY = ""
_SMALLER = "use a smaller automaton"


class Deterministic(NamedTuple):
    """A complete DFA, with notes on what was done to get it."""

    moves: dict[str, dict[str, str]]
    start: str
    accepting: list[str]
    was_deterministic: bool
    notes: list[str]


def determinised(
    states: Sequence[str],
    edges: Iterable[tuple[str, tuple[str, ...], str]],
    start: str,
    accepting: Iterable[str],
    alphabet: Iterable[str],
) -> Deterministic:
    """Return a complete DFA for the automaton whose `edges` are (state, word, next state).

    An automaton that is deterministic already keeps all its states under their names.

    >>> determinised(["p", "q"], [("p", ("a",), "q")], "p", ["q"], "a").moves
    {'p': {'a': 'q'}, 'q': {'a': 'trap'}, 'trap': {}}
    """
    choices, finals, notes = _by_symbol(states, edges), list(accepting), []
    if len(choices) > len(states):
        notes.append("A label of several symbols is read through states of its own, named with ·.")
    plain = all(s and len(to) == 1 for row in choices.values() for s, to in row.items())
    if plain:
        moves = {state: {s: min(to) for s, to in row.items()} for state, row in choices.items()}
    else:
        moves, start, finals = _subsets(choices, start, set(finals))
        notes.append("The automaton is nondeterministic: each state here is a set of its states.")
    letters = dict.fromkeys(alphabet)
    if any(len(row) < len(letters) for row in moves.values()):
        limits.NFA_MOVES.check(len(moves) * len(letters), _SMALLER)
        trap = unused_name("trap", moves)
        moves = {state: {s: row.get(s, trap) for s in letters} for state, row in moves.items()}
        moves[trap] = {}
        notes.append(f"A missing move rejects, so it leads to the added state {quoted(trap)}.")
    return Deterministic(moves, start, finals, plain, notes)


def _by_symbol(states: Sequence[str], edges: Iterable[tuple[str, tuple[str, ...], str]]) -> _Moves:
    """Cut words into symbols. Words that begin alike share states, which adds no choice."""
    moves: _Moves = {state: defaultdict(set) for state in states}
    inside: dict[tuple[str, str], str] = {}
    for state, word, to in edges:
        for symbol in word[:-1]:
            if (state, symbol) not in inside:
                limits.SUBSET_STATES.check(len(inside) + 1, "use shorter labels")
                name = f"{state[:40]}·{symbol}"
                while name in moves:
                    name += f"·{len(moves)}"
                inside[state, symbol], moves[name] = name, defaultdict(set)
                moves[state][symbol].add(name)
            state = inside[state, symbol]
        moves[state][word[-1] if word else _EMPTY].add(to)
    return moves


def _subsets(
    choices: _Moves, start: str, accepting: set[str]
) -> tuple[dict[str, dict[str, str]], str, list[str]]:
    """The subset construction. automata-lib has one, but it can't be stopped at a budget."""
    order = {state: place for place, state in enumerate(choices)}
    names: dict[frozenset[str], str] = {}
    moves: dict[str, dict[str, str]] = {}
    queue: list[frozenset[str]] = []
    work = 0

    def name_of(members: set[str]) -> str:
        nonlocal work
        fresh = list(members)
        for state in fresh:
            reached = choices[state].get(_EMPTY, set())
            work += 1 + len(reached)
            fresh += reached - members
            members |= reached
        limits.SUBSET_WORK.check(work, _SMALLER)
        subset = frozenset(members)
        if subset not in names:
            limits.SUBSET_STATES.check(len(names) + 1, _SMALLER)
            name = "{" + ",".join(sorted(subset, key=order.__getitem__)) + "}"
            while name in moves or len(name) > 200:
                name = f"{name[:180]}…{len(moves)}}}" if len(name) > 200 else name + "′"
            names[subset], moves[name] = name, {}
            queue.append(subset)
        return names[subset]

    first = name_of({start})
    for subset in queue:
        targets: dict[str, set[str]] = defaultdict(set)
        for state in subset:
            for symbol, to in choices[state].items():
                targets[symbol] |= to
                work += len(to)
        moves[names[subset]] = {s: name_of(targets[s]) for s in sorted(targets) if s != _EMPTY}
    return moves, first, [name for subset, name in names.items() if subset & accepting]
