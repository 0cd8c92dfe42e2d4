"""Typed words: symbols with spaces or commas between them, or letters run together."""

from collections.abc import Callable, Sequence

from recatape.automaton.symbols import CascadeAlphabet

__all__ = ["split_word", "word_splitter"]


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
