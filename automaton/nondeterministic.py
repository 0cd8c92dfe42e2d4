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

__all__ = ["Deterministic", "by_symbol", "determinised", "subsets"]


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
    choices, finals, notes = by_symbol(states, edges), list(accepting), []
    if len(choices) > len(states):
        notes.append(
            "A label of several symbols is read one symbol at a time, through added states with "
            "names such as q0·a."
        )
    plain = all(s and len(to) == 1 for row in choices.values() for s, to in row.items())
    if plain:
        moves = {state: {s: min(to) for s, to in row.items()} for state, row in choices.items()}
    else:
        moves, start, finals = _named_subsets(choices, start, set(finals))
        notes.append(
            "The automaton is nondeterministic, so its DFA is used. Each state of the DFA is a set "
            "of the automaton's states."
        )
    letters = dict.fromkeys(alphabet)
    if any(len(row) < len(letters) for row in moves.values()):
        limits.NFA_MOVES.check(len(moves) * len(letters), _SMALLER)
        trap = unused_name("trap", moves)
        moves = {state: {s: row.get(s, trap) for s in letters} for state, row in moves.items()}
        moves[trap] = {}
        notes.append(f"A missing move rejects, so it leads to the added state {quoted(trap)}.")
    return Deterministic(moves, start, finals, plain, notes)


def by_symbol(states: Sequence[str], edges: Iterable[tuple[str, tuple[str, ...], str]]) -> _Moves:
    """Return where each symbol, or "" for λ, leads from each state, with long labels cut up.

    Labels of one state that begin alike share their new states, which adds no choice.
    """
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


def subsets(
    choices: _Moves, start: str, alphabet: Sequence[str] | None = None
) -> tuple[list[frozenset[str]], list[dict[str, int]]]:
    """Return the sets of states that words lead to, and for each the number of every next set.

    This is the subset construction. automata-lib has one, but it can't be stopped at a limit. With
    an `alphabet`, each set has a move for each symbol, if need be to the empty set.

    >>> sets, rows = subsets(by_symbol("pq", [("p", ("a",), "p"), ("p", ("a",), "q")]), "p")
    >>> [sorted(members) for members in sets], rows
    ([['p'], ['p', 'q']], [{'a': 1}, {'a': 1}])
    """
    numbers: dict[frozenset[str], int] = {}
    sets: list[frozenset[str]] = []
    rows: list[dict[str, int]] = []
    work = 0

    def number_of(members: set[str]) -> int:
        nonlocal work
        fresh = list(members)
        for state in fresh:
            reached = choices[state].get(_EMPTY, set())
            work += 1 + len(reached)
            fresh += reached - members
            members |= reached
        limits.SUBSET_WORK.check(work, _SMALLER)
        if (subset := frozenset(members)) not in numbers:
            limits.SUBSET_STATES.check(len(sets) + 1, _SMALLER)
            numbers[subset] = len(sets)
            sets.append(subset)
        return numbers[subset]

    number_of({start})
    for subset in sets:
        targets: dict[str, set[str]] = defaultdict(set)
        for state in subset:
            for symbol, to in choices[state].items():
                targets[symbol] |= to
                work += len(to)
        rows.append({s: number_of(targets[s]) for s in alphabet or sorted(targets) if s != _EMPTY})
        limits.NFA_MOVES.check(len(sets) * len(alphabet or ()), _SMALLER)
    return sets, rows


def _named_subsets(
    choices: _Moves, start: str, accepting: set[str]
) -> tuple[dict[str, dict[str, str]], str, list[str]]:
    order = {state: place for place, state in enumerate(choices)}
    sets, rows = subsets(choices, start)
    named: dict[str, frozenset[str]] = {}
    for subset in sets:
        name = "{" + ",".join(sorted(subset, key=order.__getitem__)) + "}"
        while name in named or len(name) > 200:
            name = f"{name[:180]}…{len(named)}}}" if len(name) > 200 else name + "′"
        named[name] = subset
    names = list(named)
    moves = {q: {s: names[to] for s, to in row.items()} for q, row in zip(names, rows, strict=True)}
    return moves, names[0], [name for name, subset in named.items() if subset & accepting]
