"""What the searches of this package share: a budget, and the word that led to a find."""

from __future__ import annotations

from typing import TypeAlias

from recatape.support import limits
from recatape.support.errors import LimitError
from recatape.support.validation import whole_number

__all__ = ["BUDGET", "Budget", "Word", "word_to"]

Word: TypeAlias = tuple[str, ...]

BUDGET = 100_000
"""How many things a search may find before it stops, unless the caller says otherwise."""


class Budget:
    """A caller's bound on the number of `what` that a search may find."""

    def __init__(self, most: int, what: str) -> None:
        self.most, self.what = whole_number(most, "the budget", least=1), what
        limits.SEARCH_BUDGET.check(self.most)

    def check(self, found: int) -> None:
        """Raise `LimitError` once the search has found more than it may."""
        if found > self.most:
            raise LimitError(f"there are more than {self.most:,} {self.what}; raise the budget")


def word_to(place: int, came: list[tuple[int, str]]) -> Word:
    """Return the word by which a search got to `place` in its queue, which began at place 0.

    `came` has, for each place, the place before it and the symbol between the two.
    """
    word = []
    while place:
        place, symbol = came[place]
        word.append(symbol)
    return tuple(reversed(word))
