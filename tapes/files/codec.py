"""Codes from long texts, and long texts from codes, by the compiled kernels.

These know the usual spellings only. Where they give `None`, `loading` reads the text in Python,
which knows every spelling and can say what is wrong.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.machine import read_only
from recatape.automaton.symbols import CascadeAlphabet
from recatape.tapes.kernels import text as kernels
from recatape.tapes.kernels.vectors import WINDOW
from recatape.tapes.tape import Codes

__all__ = ["Speller", "WordReader"]

_PAGE = 2**10  # So many words stay in the first-level cache.
_MOST_WORDS = 2**20  # The hash table has 4 to 8 slots for each spelling, so this bounds its memory.
# Looking a cascade's symbol up is quicker than reading its digits, while the table is small.
_HASHED_SITES = 2**9


def _packed(words: Sequence[bytes]) -> kernels.Words:
    """Return a row for each word: its bytes as 64-bit integers, then its length."""
    pieces = (max(map(len, words), default=1) + 7) // 8
    table = np.empty((len(words), pieces + 1), np.uint64)
    table[:, :-1] = np.array(words, f"S{8 * pieces}").view("<u8").reshape(-1, pieces)
    table[:, -1] = np.fromiter(map(len, words), np.uint64, len(words))
    return table


class Speller:
    """Writes codes as `words`, with spaces between them and `per_line` to a line."""

    def __init__(self, words: Sequence[str], per_line: int) -> None:
        self._words, self._per_line = _packed([f"{word} ".encode() for word in words]), per_line
        self._text = np.empty(0, np.uint8)

    def lines(self, codes: NDArray[Any]) -> memoryview:
        """Return the text of `codes`, which lasts until the next call."""
        room = len(codes) * int(self._words[:, -1].max()) + WINDOW
        if len(self._text) < room:
            self._text = np.empty(room, np.uint8)
        codes = read_only(np.ascontiguousarray(codes).view())  # One compiled form serves all tapes.
        return self._text[: kernels.spell(codes, self._words, self._per_line, self._text)].data


class WordReader:
    """Reads the words of a text as `split` and `known` would.

    Args:
        split: Cuts a text into words. It must cut at spaces.
        known: The code of each spelling. It may grow between texts.
        sites: N, if the words may be a cascade's symbols.

    Attributes:
        highest_site: The highest site of a cascade's symbols that were read without `known`.
    """

    def __init__(
        self,
        split: Callable[[str], list[str]],
        known: Mapping[str, int],
        sites: int | None,
    ) -> None:
        self._split, self._known, self._sites = split, known, sites
        # A comma or a semicolon separates words unless it is a symbol itself.
        comma, semicolon = (ord(" " if split(gap) else gap) for gap in ",;")
        self._separators, self._boundaries = (comma, semicolon), np.empty(0, np.uint32)
        self._scratch, self._hashed_spellings = np.empty(_PAGE, np.uint64), -1
        self._table: tuple[int, kernels.Words, tuple[int, ...]] | None = None
        self.highest_site = 0

    def read(self, text: str) -> tuple[Codes, int] | None:
        """Return the codes of `text` and its number of line ends, or `None` for an unknown word."""
        data = np.frombuffer(text.encode(errors="surrogatepass") + b" " * WINDOW, np.uint8)
        if len(self._boundaries) < len(data):
            self._boundaries = np.empty(len(data) * 9 // 8, np.uint32)
        count, lines = kernels.find_words(data, self._separators, self._boundaries)
        codes = np.empty(count, np.uint32)
        if self._hashed_spellings < len(self._known) <= _MOST_WORDS:
            self._build_hash_table()
        if self._table and kernels.look_up_words(data, self._boundaries, *self._table, codes):
            return codes, lines
        if self._sites:
            highest = kernels.cascade_codes(
                data, self._boundaries, self._sites, self._scratch, codes
            )
            if highest < self._sites:
                self.highest_site = max(self.highest_site, highest)
                return codes, lines
        return None

    def _build_hash_table(self) -> None:
        spellings = {
            data: code
            for word, code in self._known.items()
            if len(data := word.encode(errors="surrogatepass")) <= WINDOW
            and self._split(word) == [word]
        }
        if self._sites and self._sites <= _HASHED_SITES:
            symbols = CascadeAlphabet(self._sites)
            spellings |= {symbol.encode(): code for code, symbol in enumerate(symbols)}
        words, bits = _packed([*spellings]), max(12, (4 * len(spellings)).bit_length())
        slots = np.zeros((2**bits + len(words), words.shape[1] + 1), np.uint64)
        kernels.fill_hash_table(words, np.array([*spellings.values()], np.uint32), bits, slots)
        self._table = bits, slots.ravel(), (0,) * (words.shape[1] - 1)
        self._hashed_spellings = len(self._known)
