"""Random squares, by Walker's alias method in whole numbers.

A table has 2^b cells of equal weight, and 2⁶³ units in all. A cell gives its own code with a share
of its units, and another code, its alias, with the rest. `cells` holds the top 32 − b bits of each
share above the alias, and `fine` the share's low 31 bits.

A square takes one random word of 32 bits, or of 16 if the table is small. Its low b bits pick the
cell, and the others are compared with the top of the share. Only if they tie are the remaining bits
drawn, so a square is cheap and yet has each probability to the last of the 63 bits. `coarse` is
`cells` cut down to the width of a word.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recatape.support.compiler import helper, kernel
from recatape.tapes.kernels.philox import TIES, philox
from recatape.tapes.kernels.vectors import WINDOW, next_flag, prefer_wide_vectors

__all__ = ["ROW", "Scratch", "draw", "draw_into", "fill_table", "look_up"]

ROW = 8
"""The most squares that one block of the generator gives."""

Words = NDArray[np.uint32]
Table = tuple[NDArray[Any], Words, Words]
"""`coarse`, `cells` and `fine`."""


class Scratch(NamedTuple):
    """Room for the squares that are drawn at a time.

    Attributes:
        quarters: The generator's blocks.
        words: The same memory, a word for each square.
        picked: Each square's cell.
        ties: Whether its word tied with the cell's share.
    """

    quarters: Words
    words: NDArray[Any]
    picked: NDArray[Any]
    ties: NDArray[np.uint8]

    @classmethod
    def empty(cls, squares: int, word: np.dtype[Any]) -> "Scratch":
        """Return room for `squares` words of the type `word`."""
        quarters = np.empty(squares, np.uint32)
        words = quarters.view(word)[:squares]
        return cls(quarters, words, np.empty_like(words), np.zeros(squares + WINDOW, np.uint8))


@kernel
def fill_table(units: NDArray[np.int64], cells: Words, fine: Words, waiting: Words) -> None:
    """Deal `units`, one count for each cell, out over the table. `waiting` is scratch space."""
    size = len(cells)
    whole = 2 * (2**62 // size)
    small, large = 0, size
    for code in range(size):
        if units[code] < whole:
            waiting[small] = code
            small += 1
        else:
            large -= 1
            waiting[large] = code
        cells[code], fine[code] = code, 0
    while small:
        code, alias = waiting[small - 1], waiting[large]
        cells[code] = (units[code] >> 31) * size + alias
        fine[code] = units[code] & (2**31 - 1)
        units[alias] -= whole - units[code]
        if units[alias] < whole:
            waiting[small - 1] = alias
            large += 1
        else:
            small -= 1


@helper
def look_up(cells: Words, fine: Words, word: Any, more: Any) -> Any:
    """Return the code that a 32-bit `word` picks, with the 31 bits of `more` to break a tie."""
    mask = np.uint32(len(cells) - 1)
    own = np.uint32(word & mask)
    cell = cells[own]
    below = (np.int64(word | mask) << 31) + np.int64(more) < (np.int64(cell | mask) << 31) + fine[
        own
    ]
    return own if below else np.uint32(cell & mask)


@helper
def draw_into(
    key: int, stream: int, use: int, first: int, table: Table, scratch: Scratch, out: NDArray[Any]
) -> None:
    """Fill `out` with the squares from `first` on. They start and end at multiples of `ROW`."""
    prefer_wide_vectors()
    coarse, cells, fine = table
    quarters, words, picked, ties = scratch
    word, width = coarse.dtype.type, 8 * coarse.itemsize
    mask, start = word(len(coarse) - 1), use + first // (128 // width)
    for block in range(len(out) // (128 // width)):
        low, high = philox(key, stream, start + block)
        quarters[4 * block], quarters[4 * block + 1] = low, low >> np.uint64(32)
        quarters[4 * block + 2], quarters[4 * block + 3] = high, high >> np.uint64(32)
    # The loops before and after this one are vectorised, and would not be with a look-up in them.
    for square in range(len(out)):
        picked[square] = coarse[word(words[square] & mask)]
    for square in range(len(out)):
        drawn, cell = words[square], picked[square]
        out[square] = word(min(drawn, cell)) & mask
        ties[square] = word(drawn ^ cell) <= mask
    tie = next_flag(ties, 0, len(out))
    while tie < len(out):
        low, high = philox(key, stream, use + TIES + first + tie)
        own = np.int64(words[tie] & mask)
        middle = np.int64(high >> np.uint64(32)) >> width
        whole = ((words[tie] - own) << (32 - width)) + middle * len(cells) + own
        out[tie] = look_up(cells, fine, np.uint32(whole), low >> np.uint64(33))
        tie = next_flag(ties, tie + 1, len(out))


@kernel
def draw(key: int, use: int, first: int, table: Table, scratch: Scratch, out: NDArray[Any]) -> None:
    """Fill `out` with the squares from `first` on, as many at a time as `scratch` holds."""
    prefer_wide_vectors()
    for at in range(0, len(out), len(scratch.words)):
        draw_into(key, 0, use, first + at, table, scratch, out[at : at + len(scratch.words)])
