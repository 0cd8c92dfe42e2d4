"""Words as text: how typed text is split into symbols, and how symbols are spelled."""

import re
from collections.abc import Iterable, Sequence

from recatape.automaton.symbols import CascadeAlphabet
from recatape.support.errors import RecatapeError, quoted

__all__ = ["LAMBDA", "WordSplitter", "braced", "joined", "spelled"]

LAMBDA = "λ"


class WordSplitter:
    """Splits text into the symbols of an alphabet. What is no symbol is kept, for an error to name.

    Spaces are skipped unless a space is a symbol. Symbols may be run together; where that can be
    read in two ways, single characters come first and then the longest symbols.

    >>> WordSplitter("ab").word("a,b x"), WordSplitter(["on", "off"]).word("on, offon")
    (('a', ',', 'b', 'x'), ('on', 'off', 'on'))

    Args:
        symbols: The alphabet.
        skip_commas: Whether a comma that is no symbol is skipped, as on a tape. It always is if
            some symbol has several characters.
        unread: The symbols that a Turing machine only writes. These do not come first.
    """

    def __init__(
        self, symbols: Iterable[str], *, skip_commas: bool = False, unread: Iterable[str] = ()
    ) -> None:
        self._cascade = isinstance(symbols, CascadeAlphabet)  # Its symbols are too many to list.
        self._known = frozenset(() if self._cascade else symbols)
        self._first = self._known.difference(unread)
        self._skipped = "," if skip_commas else ""
        self._long = sorted((s for s in self._known if len(s) > 1), key=len, reverse=True)
        with_gaps = [s for s in (*self._long, *self._known) if re.search(r"[\s,]", s)]
        self._piece = re.compile("|".join([*map(re.escape, with_gaps), r"[^\s,]+"]))

    def split(self, text: str) -> list[str]:
        """Return the symbols of `text`."""
        known = self._known
        if self._cascade:
            return text.replace(",", " ").replace(";", " ").split()
        if not self._long:
            if known.issuperset(text):
                return list(text)
            return [c for c in text if c in known or not (c.isspace() or c in self._skipped)]
        pieces = self._piece.findall(text)
        if known.issuperset(pieces):
            return pieces
        return [symbol for piece in pieces for symbol in self._run_together(piece)]

    def _run_together(self, piece: str) -> Sequence[str]:
        """Return the symbols that `piece` runs together, or else `piece` itself."""
        if piece in self._known:
            return [piece]
        if self._first.issuperset(piece):
            return piece
        inside = (re.escape(symbol) for symbol in self._long if symbol in piece)
        parts = re.findall("|".join([*inside, "."]), piece, re.DOTALL)
        return parts if self._known.issuperset(parts) else self._looking_ahead(piece)

    def _looking_ahead(self, piece: str) -> list[str]:
        """Split off the longest symbol after which the rest can be split too. This is slower."""
        lengths, first = {len(symbol) for symbol in self._known}, {len(piece): ""}
        for at in reversed(range(len(piece))):
            fitting = (piece[at : at + n] for n in lengths if at + n in first)
            if longest := max(self._known.intersection(fitting), key=len, default=""):
                first[at] = longest
        parts, at = list[str](), 0
        while part := first.get(at):
            parts.append(part)
            at += len(part)
        return parts or [piece]

    def word(self, word: Iterable[str]) -> tuple[str, ...]:
        """Return the symbols of a whole word: text, in which `λ` is the empty word, or a list."""
        known = self._known
        if isinstance(word, str):
            empty = word in (LAMBDA, "ε", "ϵ", '""') and word[0] not in known
            return () if empty else tuple(self.split(word))
        if not isinstance(word, Iterable):
            raise RecatapeError(f"{quoted(word)} is not a word; give text or a list of symbols")
        pieces = tuple(map(str, word))
        if known.issuperset(pieces):
            return pieces
        return tuple(
            symbol
            for piece in pieces
            for symbol in (piece if piece not in known and known.issuperset(piece) else [piece])
        )


def joined(symbols: Sequence[str]) -> str:
    """Return symbols as they are typed: run together, unless one has several characters."""
    return (" " if any(len(symbol) > 1 for symbol in symbols) else "").join(symbols)


def spelled(symbols: Sequence[str], empty: str = LAMBDA) -> str:
    """Return symbols as a label shows them: run together, unless one has several characters.

    >>> spelled("ab"), spelled(["on", "off"]), spelled([]), spelled("a b")
    ('ab', 'on off', 'λ', 'a␣b')
    >>> print(spelled(["λ"]))  # The symbol λ is not the empty word.
    'λ'
    """
    text = joined(["␣" if symbol == " " else symbol for symbol in symbols])
    return f"'{text}'" if empty and text in (LAMBDA, "ε") else text or empty


def braced(names: Sequence[object]) -> str:
    """Return a set as it is written, or ∅."""
    return "{" + ",".join(map(str, names)) + "}" if names else "∅"
