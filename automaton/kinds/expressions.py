"""The syntax of regular expressions: as programmers write them, and as JFLAP does."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple, NoReturn

from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["Expression", "parse_expression"]


_POSTFIX: dict[str, Literal["star", "plus", "optional"]] = {
    "*": "star",
    "+": "plus",
    "?": "optional",
}
_SIGNS = {sign: sign for sign in "|*+?()ε∅."} | {"∪": "|", "λ": "ε", "ϵ": "ε", "∗": "*", "⁺": "+"}
_SIGNS |= {"Σ": ".", "Ø": "∅", "^*": "*", "^+": "+"} | dict.fromkeys("·⋅∘◦", "")
"""Each sign as textbooks print it. Those for concatenation say nothing, and are skipped."""
_JFLAP_SIGNS = {"+": "|", "*": "*", "(": "(", ")": ")", "!": "ε", "λ": "ε", "ε": "ε", "ø": "∅"}
_RESERVED = {*_SIGNS, *'[]{}\\"^$'}


class Expression(NamedTuple):
    """A regular expression as a tree.

    Attributes:
        operator: `"symbol"`, `"empty word"`, `"nothing"`, `"choice"`, `"sequence"`, `"star"`,
            `"plus"` or `"optional"`.
        parts: What the operator works on.
        symbol: The symbol, if the operator is `"symbol"`.
    """

    operator: Literal[
        "symbol", "empty word", "nothing", "choice", "sequence", "star", "plus", "optional"
    ]
    parts: tuple[Expression, ...] = ()
    symbol: str = ""

    def walk(self) -> Iterator[Expression]:
        """Yield this expression and all that are within it, from left to right."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.parts)

    def __str__(self) -> str:
        if self.operator == "symbol":
            if len(self.symbol) > 1 or self.symbol.isspace():
                return json.dumps(self.symbol, ensure_ascii=False)
            return "\\" * (self.symbol in _RESERVED) + self.symbol
        if not self.parts:
            return "ε" if self.operator == "empty word" else "∅"
        if self.operator == "choice":
            return "|".join(map(str, self.parts))
        loose = ("choice",) if self.operator == "sequence" else ("choice", "sequence")
        text = "".join(f"({part})" if part.operator in loose else str(part) for part in self.parts)
        return text + {"sequence": "", "star": "*", "plus": "+", "optional": "?"}[self.operator]


EMPTY_WORD = Expression("empty word")


class _Token(NamedTuple):
    sign: str
    """An operator, `s` for a choice of `symbols`, or `{` for a count."""
    place: int
    symbols: tuple[str, ...] = ()


def parse_expression(
    text: str, alphabet: Collection[str] = (), *, jflap: bool = False
) -> tuple[Expression, list[str]]:
    """Return the tree of `text`, and notes on what may not mean what its author thought.

    >>> str(parse_expression("(a+b)*!", jflap=True)[0]), str(parse_expression("[a-c]{2}")[0])
    ('(a|b)*ε', '(a|b|c)(a|b|c)')
    """
    limits.EXPRESSION_PARTS.check(len(text))
    parser = _Parser(text, alphabet, jflap)
    tree = parser.choice(0)
    if parser.next.sign:
        parser.fail(parser.next.place, "this ) closes no bracket")
    return tree, parser.notes


def _joined(operator: Literal["choice", "sequence"], parts: list[Expression]) -> Expression:
    return Expression(operator, tuple(parts)) if len(parts) > 1 else (*parts, EMPTY_WORD)[0]


class _Parser:
    def __init__(self, text: str, alphabet: Collection[str], jflap: bool) -> None:
        self.text, self.notes, self.size = text, list[str](), 0
        if jflap:
            tokens = [_Token(_JFLAP_SIGNS.get(c, "s"), at, (c,)) for at, c in enumerate(text)]
        else:
            tokens = list(self._tokens(alphabet))
        named = (symbol for token in tokens if token.sign == "s" for symbol in token.symbols)
        self.alphabet = tuple(dict.fromkeys([*alphabet, *named]))
        signs = "".join(token.sign for token in tokens)
        if "|" not in signs and re.search(r"\+[s(ε]", signs):
            self.notes.append("In this expression + means one or more. For a choice, write |.")
        if jflap and (odd := [c for c in "| ?" if c in text]):
            self.notes.append(
                f"JFLAP reads {odd[0]!r} in an expression as a symbol, and so does recatape. Its "
                "operators are + for a choice and * for repetition."
            )
        if "." in signs:
            self.notes.append(
                f"In this expression {'a dot' if '.' in text else 'Σ'} stands for any one of the "
                f"symbols that it names ({listed(self.alphabet) or 'none'})."
                + " For a full stop, write \\. instead."
                * ("." in text)
            )
        if not jflap and (union := re.search(r"\S ([Uu]) \S", text)):
            self.notes.append(f"In this expression {union[1]} is a symbol. For a choice, write |.")
        self.waiting = [_Token("", len(text)), *reversed(tokens)]

    def fail(self, place: int, problem: str) -> NoReturn:
        raise RecatapeError(f"the expression {quoted(self.text)}, character {place + 1}: {problem}")

    def _tokens(self, alphabet: Collection[str]) -> Iterator[_Token]:
        long = sorted((s for s in alphabet if len(s) > 1), key=len, reverse=True)
        forms = [r'"(?:[^"\\]|\\.)+"', r"\[(?:[^\]\\]|\\.)+\]", r"\{\d{1,6}(?:,\d{0,6})?\}", r"\\."]
        pieces = "|".join([*map(re.escape, long), *forms, r"\^[*+]", r"\S"])
        for found in re.finditer(pieces, self.text):
            piece, at = found[0], found.start()
            if piece in _SIGNS:
                if _SIGNS[piece]:
                    yield _Token(_SIGNS[piece], at)
            elif (piece, at) in (("^", 0), ("$", len(self.text) - 1)):
                self.fail(
                    at,
                    f"the whole word must always match, so leave {piece} out; for the symbol "
                    f"itself, write \\{piece}",
                )
            elif piece in _RESERVED:
                self.fail(at, f"{piece} is out of place; for the symbol itself, write \\{piece}")
            elif piece in long or len(piece) == 1:
                yield _Token("s", at, (piece,))
            elif piece[0] == "{":
                yield _Token("{", at, tuple(piece[1:-1].split(",")))
            else:
                yield _Token("s", at, self._symbols(piece, at))

    def _symbols(self, piece: str, at: int) -> tuple[str, ...]:
        """Return the symbols that an escape, a quoted name or a class in [ ] offers."""
        if piece[0] == '"':
            try:
                return (json.loads(piece),)
            except ValueError:
                self.fail(at, "the quoted symbol has a \\ that escapes nothing")
        if piece.startswith("[^"):
            self.fail(at, "[^…] is not supported; list the symbols that are allowed")
        symbols: list[str] = []
        inner = piece[1:-1] if piece[0] == "[" else piece
        for item in re.findall(r"[^\\]-[^\\]|\\?.", inner, re.DOTALL):
            if item[0] == "\\" and item[1].isalnum() and item[1].isascii() and item != "\\d":
                self.fail(at, f"{item} is not supported; list the symbols, as in [a-z]")
            low, high = "09" if item == "\\d" else (item[0], item[2]) if item[2:] else item[-1] * 2
            if low > high:
                self.fail(at, f"the range {item} runs backwards")
            symbols += map(chr, range(ord(low), ord(high) + 1))
            limits.EXPRESSION_PARTS.check(len(symbols))
        return tuple(dict.fromkeys(symbols))

    @property
    def next(self) -> _Token:
        return self.waiting[-1]

    def choice(self, depth: int) -> Expression:
        limits.EXPRESSION_BRACKETS.check(depth)
        options: list[list[Expression]] = [[]]
        while self.next.sign not in ("", ")"):
            if self.next.sign == "|":
                self.waiting.pop()
                options.append([])
            else:
                options[-1].append(self._repeated(depth))
        return _joined("choice", [_joined("sequence", option) for option in options])

    def _repeated(self, depth: int) -> Expression:
        before = self.size
        node = self._atom(depth)
        while self.next.sign in ("*", "+", "?", "{"):
            token, depth = self.waiting.pop(), depth + 1
            limits.EXPRESSION_BRACKETS.check(depth)
            if token.sign != "{":
                node = Expression(_POSTFIX[token.sign], (node,))
                continue
            least, most = int(token.symbols[0]), token.symbols[-1]
            if most and int(most) < least:
                self.fail(token.place, "the smaller count must come first")
            self._grow((self.size - before) * int(most or least + 1))
            more = [Expression("optional", (node,))] * (int(most or 0) - least)
            more = more if most else [Expression("star", (node,))]
            node = _joined("sequence", [node] * least + more)
        return node

    def _grow(self, parts: int) -> None:
        self.size += parts
        limits.EXPRESSION_PARTS.check(self.size)

    def _atom(self, depth: int) -> Expression:
        token = self.waiting.pop()
        symbols = self.alphabet if token.sign == "." else token.symbols
        self._grow(max(1, len(symbols)))
        if token.sign == "(":
            node = self.choice(depth + 1)
            if not self.next.sign:
                self.fail(token.place, "this ( is never closed")
            self.waiting.pop()
            return node
        if token.sign in ("s", ".") and symbols:
            return _joined("choice", [Expression("symbol", symbol=symbol) for symbol in symbols])
        if token.sign not in ("ε", "∅", "."):
            self.fail(token.place, f"{self.text[token.place]} follows nothing that it could repeat")
        return EMPTY_WORD if token.sign == "ε" else Expression("nothing")
