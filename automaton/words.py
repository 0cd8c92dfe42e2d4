"""Typed words: symbols with spaces or commas between them, or letters run together."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence

from recatape.automaton.symbols import CascadeAlphabet
from recatape.support.errors import RecatapeError, quoted

__all__ = ["cut_word", "split_word", "word_splitter"]


def word_splitter(symbols: Sequence[str]) -> Callable[[str], list[str]]:
    """Return the function that cuts typed text into symbols, for this alphabet."""
    if isinstance(symbols, CascadeAlphabet):
        return lambda text: text.replace(",", " ").replace(";", " ").split()
    known = set(symbols)
    commas_count = any("," in symbol for symbol in known)
    letters = all(len(symbol) == 1 for symbol in symbols[:-1])

    def split(text: str) -> list[str]:
        if letters and " " in known:
            return [c for c in text if c in known or not c.isspace()]
        pieces = (text if commas_count else text.replace(",", " ")).split()
        return [s for p in pieces for s in ([p] if p in known or not letters else p)]

    return split


def split_word(text: str, symbols: Sequence[str]) -> list[str]:
    """Return the symbols of a typed word. One-character symbols need no spaces between them.

    >>> split_word("on, off on", ["on", "off", "x"]), split_word("aab", ["a", "b", "x"])
    (['on', 'off', 'on'], ['a', 'a', 'b'])
    """
    return word_splitter(symbols)(text)


def cut_word(word: Iterable[str], known: Collection[str]) -> tuple[str, ...]:
    """Return the symbols of a word for a machine from a theory course, known to it or not.

    A comma is a symbol like any other, unless it stands between symbols of several characters.

    >>> cut_word("a,b x", {"a", "b"}), cut_word("on, off", {"on", "off"}), cut_word("λ", {"a"})
    (('a', ',', 'b', 'x'), ('on', 'off'), ())
    """
    long = [symbol for symbol in known if len(symbol) > 1]
    if not isinstance(word, str):
        if not isinstance(word, Iterable):
            raise RecatapeError(f"{quoted(word)} is not a word; give text or a list of symbols")
        pieces = [str(piece) for piece in word]
    elif word in ("λ", "ε", "ϵ", '""') and word[0] not in known:
        return ()
    elif not long:
        return tuple(c for c in word if c in known or not c.isspace())
    else:
        spaced = sorted((s for s in known if re.search(r"[\s,]", s)), key=len, reverse=True)
        pieces = re.findall("|".join([*map(re.escape, spaced), r"[^\s,]+"]), word)
        if any(piece not in known and not all(c in known for c in piece) for piece in pieces):
            pieces = [part for piece in pieces for part in _run_together(piece, long, known)]
    return tuple(
        symbol
        for piece in pieces
        for symbol in (piece if piece not in known and all(c in known for c in piece) else [piece])
    )


def _run_together(piece: str, long: list[str], known: Collection[str]) -> list[str]:
    """Return the symbols that `piece` runs together, taking the longest first, or else itself."""
    forms = map(re.escape, sorted(long, key=len, reverse=True))
    parts = re.findall("|".join([*forms, "."]), piece, re.DOTALL)
    return parts if all(part in known for part in parts) else [piece]
