"""The arrows of a drawn machine, and the wildcards that stand for several symbols on one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from recatape.automaton.names import State, checked_symbol
from recatape.automaton.words import LAMBDA, spelled
from recatape.support.errors import RecatapeError, quoted

__all__ = ["ANY", "LAMBDA", "Arrow", "Wildcard", "named_by", "reads", "spelled", "symbols_of"]


@dataclass(frozen=True, slots=True)
class Arrow:
    """One transition, as its author drew it. A kind of machine leaves empty what it lacks.

    Attributes:
        source: The state that it leaves.
        target: The state that it enters.
        read: The symbols that it reads in a row, which are none for a λ-move. In a Turing machine,
            one symbol for each tape.
        output: What a Mealy machine prints.
        pop: The symbols that it takes off the stack, top first.
        push: The symbols that it puts on the stack, top first.
        write: The symbol that it writes on each tape.
        move: `L`, `R` or `S` for each tape.
        bend: The point to which the author pulled it in JFLAP.
    """

    source: State
    target: State
    read: tuple[str, ...] = ()
    output: str = ""
    pop: tuple[str, ...] = ()
    push: tuple[str, ...] = ()
    write: tuple[str, ...] = ()
    move: tuple[str, ...] = ()
    bend: tuple[int, int] | None = field(default=None, compare=False, repr=False)

    def words(self) -> list[tuple[str, ...]]:
        """Return the words that a finite machine's arrow reads: one, or one for each of a range."""
        if self.read and isinstance(span := self.read[0], Wildcard):
            return [(symbol,) for symbol in span.symbols]
        return [self.read]

    def fits(self, under: Sequence[str]) -> bool:
        """Tell whether a Turing machine's arrow reads the symbols `under` the heads."""
        return all(reads(*pair) for pair in zip(self.read, under, strict=True))

    def written(self, tape: int, under: str, variables: dict[str, str]) -> str:
        """Return what a Turing machine writes over `under`. A variable that is read is set."""
        read, write = self.read[tape], self.write[tape]
        if isinstance(read, Wildcard) and read.variable:
            variables[read.variable] = under
        return under if isinstance(write, Wildcard) else variables.get(write, write)


class Wildcard(str):
    """A label such as `[0-9]`, `~` or `!a`, which knows the symbols that it stands for.

    Attributes:
        symbols: The symbols that it names.
        negated: Whether it stands for every symbol but those.
        variable: The name under which a Turing machine remembers the symbol that it read.
    """

    symbols: tuple[str, ...]
    negated: bool
    variable: str

    @classmethod
    def of(
        cls, text: str, symbols: Iterable[str], *, negated: bool = False, variable: str = ""
    ) -> Wildcard:
        """Return the wildcard that is shown as `text`."""
        wildcard = cls(text)
        wildcard.symbols, wildcard.negated, wildcard.variable = tuple(symbols), negated, variable
        return wildcard

    @classmethod
    def named(cls, symbols: Sequence[str], *, negated: bool, variable: str = "") -> Wildcard:
        """Return a Turing machine's wildcard, shown in JFLAP's notation."""
        text = ("!" if negated else "") + ",".join(symbols) if symbols else "~"
        text += f"}}{variable}" if variable else ""
        return cls.of(text, symbols, negated=negated, variable=variable)

    @classmethod
    def range(cls, label: str) -> Wildcard | None:
        """Return the range that `label` spells, if it spells one.

        >>> Wildcard.range("[0-3]").symbols
        ('0', '1', '2', '3')
        """
        found = re.fullmatch(r"\[(.)-(.)\]", label)
        if not found or found[1] > found[2]:
            return None
        codes = range(ord(found[1]), ord(found[2]) + 1)
        return cls.of(label, (chr(code) for code in codes if not 0xD800 <= code < 0xE000))

    def fits(self, symbol: str) -> bool:
        """Tell whether this stands for `symbol`."""
        return (symbol in self.symbols) != self.negated


ANY = Wildcard.of("~", (), negated=True)
"""As a Turing machine's read, any symbol. As its write, the symbol that was read."""


def reads(label: str, symbol: str) -> bool:
    """Tell whether `label` is `symbol`, or a wildcard that stands for it."""
    return label.fits(symbol) if isinstance(label, Wildcard) else label == symbol


def named_by(label: str) -> tuple[str, ...]:
    """Return the symbols that a symbol or a wildcard names."""
    return label.symbols if isinstance(label, Wildcard) else (label,)


def symbols_of(label: object, known: Collection[str]) -> tuple[str, ...]:
    """Return the symbols of a label: its characters, unless `known` has longer symbols in it.

    >>> symbols_of("ab", []), symbols_of("on off", ["on", "off"]), symbols_of("λ", [])
    (('a', 'b'), ('on', 'off'), ())
    """
    if not isinstance(label, str):
        if not isinstance(label, Sequence):
            raise RecatapeError(f"{quoted(label)} can't be a label; use text or a list of symbols")
        return tuple(s if isinstance(s, Wildcard) else checked_symbol(s) for s in label)
    if label in known:
        return (label,)
    if label in (LAMBDA, "ε"):
        return ()
    long = sorted((s for s in known if len(s) > 1 and s in label), key=len, reverse=True)
    parts = re.findall("|".join([*map(re.escape, long), "."]), label, re.DOTALL)
    return tuple(part for part in parts if part != " " or not long or " " in known)
