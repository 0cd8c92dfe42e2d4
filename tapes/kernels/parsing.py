"""The compiled reader of a stored cascade tape's text.

Symbols come at random, so a branch on each byte would mostly be guessed wrong. The bytes go
through the table of a small finite machine instead.
"""

import numpy as np
from numpy.typing import NDArray

from recatape.support.compiler import kernel

__all__ = ["parse_cascade"]

# The three states that end a symbol come first, in the order of the symbols' codes.
_D_SITE, _E_SITE, _X, _D, _E, _GAP, _FAULT = range(7)
_DIGITS, _GAPS = list(b"0123456789"), list(b" \n")

_NEXT = np.full((7, 256), _FAULT, np.uint8)
_NEXT[_GAP, list(b"dex")] = _D, _E, _X
_NEXT[np.ix_([_D, _D_SITE], _DIGITS)] = _D_SITE
_NEXT[np.ix_([_E, _E_SITE], _DIGITS)] = _E_SITE
_NEXT[np.ix_([_D_SITE, _E_SITE, _X, _GAP], _GAPS)] = _GAP
_SHIFT, _VALUE = np.zeros((2, 256), np.int64)
_SHIFT[_DIGITS], _VALUE[_DIGITS] = 10, range(10)


@kernel
def parse_cascade(text: NDArray[np.uint8], sites: int, codes: NDArray[np.uint32]) -> int:
    """Put the codes of `text`, which ends in white space, in `codes`, and return their number.

    Only the spelling that recatape writes is known here. Anything else gives −1, and is left to
    the parser that can say what is wrong.
    """
    state, count, site, highest = np.uint8(_GAP), 0, 0, 0
    for byte in text:
        after = _NEXT[state, byte]
        codes[np.uint64(count)] = state * sites + site
        count += (after == _GAP) & (state != _GAP)
        state, site = after, site * _SHIFT[byte] + _VALUE[byte]
        highest = max(highest, site)
    return count if state == _GAP and highest < sites else -1
