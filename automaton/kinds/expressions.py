"""The syntax tree of a regular expression, and its parser, which works by recursive descent."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from recatape.automaton.kinds.expression_tokens import Lexer, Token, is_reserved
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["Expression", "checked_plus", "parse_expression"]


_POSTFIX: dict[str, Literal["star", "plus", "optional"]] = {
    "*": "star",
    "+": "plus",
    "?": "optional",
}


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
            return f"\\{self.symbol}" if is_reserved(self.symbol) else self.symbol
        if not self.parts:
            return "ε" if self.operator == "empty word" else "∅"
        if self.operator == "choice":
            return "|".join(_options(self.parts))
        # A repetition of a repetition gets brackets, since to a programmer a+? is a lazy a+.
        loose = (
            ("choice",)
            if self.operator == "sequence"
            else ("choice", "sequence", *_POSTFIX.values())
        )
        text = ""
        for part in self.parts:
            inner = str(part)
            is_range = re.fullmatch(r"\[\w-\w\]", inner)
            text += f"({inner})" if part.operator in loose and not is_range else inner
        return text + {"sequence": "", "star": "*", "plus": "+", "optional": "?"}[self.operator]


EMPTY_WORD = Expression("empty word")
_SHORTEST_RANGE = 4
"""Fewer symbols in a row are no shorter as a range: `a|b|c` is as long as `[a-c]`."""


def _options(parts: tuple[Expression, ...]) -> Iterator[str]:
    """Yield the text of each option, with letters or digits in a row gathered as in `[0-9]`."""
    runs: list[list[str]] = []
    for text in map(str, parts):
        last = runs[-1][-1] if runs else ""
        if re.fullmatch("[0-9A-Za-z]", last) and text.isalnum() and text == chr(ord(last) + 1):
            runs[-1].append(text)
        else:
            runs.append([text])
    for run in runs:
        yield from [f"[{run[0]}-{run[-1]}]"] if len(run) >= _SHORTEST_RANGE else run


def checked_plus(plus: str | None) -> str | None:
    """Return `plus` if it names a reading of `+`, or is `None`."""
    if plus not in (None, "choice", "repeat"):
        raise RecatapeError(f"+ can mean 'choice' or 'repeat', not {quoted(plus)}")
    return plus


def parse_expression(
    text: str, alphabet: Collection[str] = (), *, jflap: bool = False, plus: str | None = None
) -> tuple[Expression, list[str]]:
    """Return the tree of `text`, and notes on what may not mean what its author thought.

    >>> str(parse_expression("(a+b)*!", jflap=True)[0]), str(parse_expression("[a-c]{2}")[0])
    ('(a|b)*ε', '(a|b|c)(a|b|c)')

    Args:
        text: The expression. `Regex` describes it, and the next three arguments.
        alphabet: The symbols that are known to be symbols.
        jflap: Read JFLAP's syntax.
        plus: What a `+` between two operands means.
    """
    limits.EXPRESSION_PARTS.check(len(text))
    lexer = Lexer(text, alphabet)
    tokens = lexer.jflap_tokens() if jflap else list(lexer.tokens())
    if checked_plus(plus) == "choice":
        for at in _infix_pluses(text, tokens):
            tokens[at] = Token("|", tokens[at].place)
    parser = _Parser(lexer, tokens, alphabet)
    tree = parser.choice(0)
    if parser.next.sign:
        lexer.fail(parser.next.place, "this ) closes no bracket")
    return tree, [*lexer.notes, *(() if jflap else parser.doubts(plus))]


def _infix_pluses(text: str, tokens: list[Token]) -> list[int]:
    """Return the index of each `+` that is not raised, and has an operand after it."""
    return [
        at
        for at, (token, after) in enumerate(pairwise(tokens))
        if token.sign == "+" and text[token.place] not in "^⁺" and after.sign in "s(ε∅."
    ]


def _joined(operator: Literal["choice", "sequence"], parts: list[Expression]) -> Expression:
    return Expression(operator, tuple(parts)) if len(parts) > 1 else (*parts, EMPTY_WORD)[0]


class _Parser:
    def __init__(self, lexer: Lexer, tokens: list[Token], alphabet: Collection[str]) -> None:
        self.text, self.fail, self.tokens, self.size = lexer.text, lexer.fail, tokens, 0
        named = (symbol for token in tokens if token.sign == "s" for symbol in token.symbols)
        self.declared = set(alphabet)
        self.alphabet = tuple(dict.fromkeys([*alphabet, *named]))
        self.waiting = [Token("", len(self.text)), *reversed(tokens)]

    def doubts(self, plus: str | None) -> Iterator[str]:
        """Yield a note on each sign that textbooks and programmers read differently."""
        signs = "".join(token.sign for token in self.tokens)
        if plus is None and _infix_pluses(self.text, self.tokens):
            yield (
                "In this expression + means one or more. For a choice, write | or give "
                "--plus choice."
            )
        if re.search(r"[+{]\?", signs):
            yield (
                "In this expression a ? after a repetition makes it optional. Python would take "
                "it for a lazy repetition; for that meaning, leave the ? out."
            )
        if "." in signs:
            dot = any(self.text[token.place] == "." for token in self.tokens if token.sign == ".")
            note = (
                f"In this expression {'a dot' if dot else 'Σ'} stands for any one of the symbols "
                f"{'of the alphabet' if self.declared else 'that it names'} "
                f"({listed(self.alphabet) or 'none'})."
            )
            yield f"{note} For a full stop, write \\. instead." if dot else note
        # U is the usual way to type ∪. A small u is suspect only with spaces around it.
        union = re.search(r"[^\\(|\s]\s*(U)\s*[^)|*\s]|\S (u) \S", self.text)
        if union and (letter := union[1] or union[2]) in set(self.alphabet) - self.declared:
            yield f"In this expression {letter} is a symbol. For a choice, write |."

    @property
    def next(self) -> Token:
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
        """Parse an operand with the postfix operators that follow it."""
        before = self.size
        node = self._atom(depth)
        while self.next.sign in ("*", "+", "?", "{"):
            token, depth = self.waiting.pop(), depth + 1
            limits.EXPRESSION_BRACKETS.check(depth)
            if token.sign == "{":
                node = self._counted(node, token, self.size - before)
            else:
                node = Expression(_POSTFIX[token.sign], (node,))
        return node

    def _counted(self, node: Expression, count: Token, size: int) -> Expression:
        """Write out `node`, which has `size` parts: `a{2,}` as `aaa*`, and `a{1,2}` as `aa?`."""
        # int refuses a text of thousands of digits, and float does not.
        bounds = [float(bound or 0) for bound in count.symbols]
        limits.EXPRESSION_PARTS.check(max(bounds))
        least, most = int(bounds[0]), int(bounds[-1])
        if not count.symbols[-1]:
            rest = [Expression("star", (node,))]
        elif most < least:
            self.fail(count.place, "the smaller count must come first")
        else:
            rest = [Expression("optional", (node,))] * (most - least)
        self._grow(size * (least + len(rest)))
        return _joined("sequence", [node] * least + rest)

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
