"""A Turing machine's rules as they are typed, with JFLAP's wildcards."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any

from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard, named_by, reads
from recatape.automaton.names import checked_state
from recatape.support.errors import RecatapeError, counted, quoted

__all__ = ["checked_rule", "overlap", "pattern", "rule_arrow", "wild_flags"]

_MOVES = {"L": "L", "LEFT": "L", "R": "R", "RIGHT": "R", "S": "S", "STAY": "S", "N": "S"}


def pattern(label: str, blank: str) -> str:
    """Return the wildcard that a read in JFLAP's notation stands for, or else the symbol.

    >>> pattern("!a", "□").fits("b"), pattern("a,b}w", "□").symbols
    (True, ('a', 'b'))
    """
    if label == "~":
        return ANY
    if label.startswith("!"):
        but = (
            label[1:].split(",") if re.fullmatch("![^,]+(,[^,]+)+", label) else [label[1:] or blank]
        )
        return Wildcard.named(but, negated=True)
    if found := re.fullmatch(r"([^,]+(?:,[^,]+)*)\}(.)", label):
        among = [] if found[1] == "~" else found[1].split(",")
        return Wildcard.named(among, negated=not among, variable=found[2])
    return label or blank


def rule_arrow(row: Sequence[Any], tapes: int, known: Collection[str], blank: str) -> Arrow:
    """Return the arrow of (state, read, next state, write, move). No `known` symbol is wild."""

    def each(value: Any) -> list[str]:
        items = [value] if isinstance(value, str) and tapes == 1 else value
        if not isinstance(items, Sequence) or not all(isinstance(item, str) for item in items):
            raise RecatapeError(f"a rule of {quoted(row[0])} has {quoted(value)}; use text")
        return list(items)

    return Arrow(
        checked_state(row[0]),
        checked_state(row[2]),
        tuple(s if s in known or s == blank else pattern(s, blank) for s in each(row[1])),
        write=tuple(
            ANY if s == "~" != blank and s not in known else s or blank for s in each(row[3])
        ),
        move=tuple(_MOVES.get(move.upper(), move) for move in each(row[4])),
    )


def checked_rule(arrow: Arrow, tapes: int) -> Arrow:
    """Return `arrow`, if it has a read, a write and a proper move for each tape."""
    if {len(arrow.read), len(arrow.write), len(arrow.move)} != {tapes}:
        raise RecatapeError(
            f"a rule of {quoted(arrow.source)} does not fit {counted(tapes, 'tape')}; "
            "give it one read, one write and one move for each"
        )
    for move in arrow.move:
        if move not in ("L", "R", "S"):
            raise RecatapeError(
                f"a transition from {quoted(arrow.source)} moves {quoted(move)}; "
                "it must be L, R or S"
            )
    return arrow


def wild_flags(labels: Sequence[str]) -> tuple[bool, ...]:
    """Tell for each label whether it is a wildcard. As text, the wildcard `~` is the symbol `~`."""
    return tuple([isinstance(label, Wildcard) for label in labels])


def overlap(one: Arrow, other: Arrow) -> bool:
    """Tell whether some symbols under the heads fit both arrows."""
    # The empty text stands for every symbol that neither label names.
    return all(
        any(reads(a, s) and reads(b, s) for s in ("", *named_by(a), *named_by(b)))
        for a, b in zip(one.read, other.read, strict=True)
    )
