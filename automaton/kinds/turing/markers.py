"""Tells a Turing machine's input symbols from its markers, which JFLAP's files do not list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

__all__ = ["input_symbols"]


def input_symbols(
    rules: Sequence[tuple[object, str | None, object, str | None]], start: object, blank: str
) -> list[str]:
    """Return the likely input alphabet, from rules of (state, read, next state, write).

    A symbol that is read, and never written over another, can only come from the word. So does the
    plainest symbol that the start state reads. A neighbour of these, as 1 is of 0, counts too if
    the machine can read it before writing it. `None` reads anything, or writes nothing.

    >>> input_symbols([(0, "a", 1, "X"), (1, "b", 0, "Y"), (0, "Y", 0, "Y")], 0, "□")
    ['a', 'b']
    """
    read = {symbol for _, symbol, _, _ in rules if symbol is not None} - {blank}
    written = {write for _, symbol, _, write in rules if write != symbol}
    leaving = defaultdict(list)
    for state, *rule in rules:
        leaving[state].append(rule)

    def read_before_written(wanted: str) -> bool:
        queue, seen = [start], {start}
        for state in queue:
            for symbol, to, write in leaving[state]:
                if symbol == wanted:
                    return True
                if write != wanted and to not in seen:
                    seen.add(to)
                    queue.append(to)
        return False

    found = list(read - written)
    first = [s for s in read if any(rule[0] == s for rule in leaving[start])]
    if first or (read and not found):
        found.append(min(first or read, key=_plainness))
    for symbol in found:
        if len(symbol) == 1 and symbol.isalnum():
            beside = {chr(ord(symbol) - 1), chr(ord(symbol) + 1)} & read
            found += [s for s in beside if s not in found and read_before_written(s)]
    return sorted(set(found))


def _plainness(symbol: str) -> tuple[bool, bool, bool, str]:
    return not symbol.isdigit(), not symbol.islower(), not symbol.isalpha(), symbol
