"""The note on JFLAP's canvas that says which symbol each label stands for, and at what rate.

JFLAP reads characters and knows no rates. It keeps a note when it saves a file, so a machine can be
edited there and come back with its own symbols and rates.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from recatape.automaton.formats.exporting import rate_text
from recatape.support.checks import Rate
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import one_line
from recatape.support.text import check_version
from recatape.support.values import parse_rate

__all__ = ["Legend"]

_FORMAT = 1
_TITLE = "recatape legend, format"
_NOTE = "Note:"
_LINE = re.compile(r'(\S+) += +(".+"|\S+)(?: +at +(\S+) */s)?')


@dataclass
class Legend:
    """The symbol of each label, the rate of each symbol, and the machine's notes."""

    symbols: dict[str, str] = field(default_factory=dict)
    rates: dict[str, Rate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def find(cls, texts: Iterable[str]) -> Legend:
        """Return the legend among the `texts` of a file's notes, or an empty one."""
        legend = cls()
        text = next((text for text in map(str.strip, texts) if text.startswith(_TITLE)), None)
        if text is not None:
            version, *lines = text.removeprefix(_TITLE).split("\n")
            check_version(version, _FORMAT, "legend", "the note")
            for line in filter(None, map(str.strip, lines)):
                legend._take(line)
        return legend

    def _take(self, line: str) -> None:
        found = _LINE.fullmatch(line)
        if line.startswith(_NOTE):
            self.notes.append(line.removeprefix(_NOTE).strip())
            return
        try:
            symbol = found and (json.loads(found[2]) if found[2][0] == '"' else found[2])
        except ValueError:
            symbol = None
        if not found or not symbol or found[1] in self.symbols:
            raise RecatapeError(
                f"the legend's line {quoted(line)} should read LABEL = SYMBOL at RATE /s, "
                "with each label once"
            )
        self.symbols[found[1]] = symbol
        if found[3]:
            self.rates[symbol] = parse_rate(found[3], f"the legend's rate of {quoted(symbol)}")

    def split(self, label: str) -> tuple[str, ...]:
        """Return the symbols that `label` spells. What the legend lacks is read by character."""
        if label in self.symbols:
            return (self.symbols[label],)
        known = sorted(self.symbols, key=len, reverse=True)
        parts = re.findall("|".join([*map(re.escape, known), "."]), label, re.DOTALL)
        return tuple(self.symbols.get(part, part) for part in parts)

    def __str__(self) -> str:
        lines = [f"{_TITLE} {_FORMAT}"]
        for label, symbol in self.symbols.items():
            bare = symbol.isprintable() and not re.search('[ "]', symbol)
            rate = f" at {rate_text(self.rates[symbol])} /s" if symbol in self.rates else ""
            lines.append(f"{label} = {symbol if bare else json.dumps(symbol)}{rate}")
        return "\n".join([*lines, *(f"{_NOTE} {one_line(note)}" for note in self.notes)])
