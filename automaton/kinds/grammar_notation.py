"""Context-free grammars as textbooks and students write them.

The notation has no standard. What it leaves open, above all whether `id` is one terminal or two, is
decided once for the whole text and reported in a note.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = [
    "MAYBE_EMPTY",
    "NO_TERMINAL",
    "Written",
    "looks_like_grammar",
    "parse_grammar",
    "unrestricted",
]

# Word turns a typed arrow into a dash and >, into 🡪, or into U+F0E0 of the font Wingdings.
_ARROW = r"::=|[-–—]{1,2}>|={1,2}>|[→⟶⇒➔➝🡪\uf0e0]|\\(?:to|rightarrow)\b"
_NUMBERING = r"(?:(?:\(?\d+[.):]|[-*•])[ \t]+)?"
_PLAIN_ARROW = r":=|=|:"
_BRACKETED = r"<[^\W\d][^<>|]*(?<! )>|⟨[^⟨⟩]+⟩|\[[^\[\]\s|]+,[^\[\]\s|]+\]"
_NAME = rf"{_BRACKETED}|\w+(?:[-.]\w+)*(?:_\{{\w+\}})?['′’]*"
_CAPITAL = r"[A-Z](?:_?\d+|_\w|_\{\w+\}|[₀-₉]+)?['′’]*"
_QUOTED = r"""'[^'\n]*'|"[^"\n]*"|‘[^’\n]*’|“[^”\n]*”"""
_EMPTY_SIGNS = frozenset("ελϵɛ𝜀𝜖𝜆Λ")
_EMPTY_NAMES = re.compile(r"(?i:[\\<]?(eps|(var)?epsilon|lambda)>?|%empty|<empty>)")
NO_TERMINAL = re.compile(
    rf"[\s|∣'\"‘“]|{_ARROW}"
    rf"|\A(?:{'|'.join([*_EMPTY_SIGNS, _EMPTY_NAMES.pattern, _CAPITAL, _BRACKETED])})\Z"
)
"""Finds what makes a terminal look like something else, unless it is in quotes."""
MAYBE_EMPTY = frozenset([*"e&$_!#^@~∈∊€∧Єє", "empty", "null", "nil"])
_HEADING = re.compile(
    r"(?i)%?(?:(?P<variables>variables|non-?terminals|V|N)|(?P<terminals>terminals|alphabet|Σ|T)"
    r"|(?P<start>start(?: symbol| variable)?)|(?P<rules>productions|rules|P|R))"
    r"(?: *[:=]|(?<=start) )"
)
_ONE_RULE = "A rule looks like S -> aSb | ε."


class Written(NamedTuple):
    """What the text of a grammar says. `start` is the first left side, unless a line names one."""

    productions: list[tuple[str, tuple[str, ...]]]
    variables: list[str]
    alphabet: list[str]
    start: str
    notes: list[str]


class _Rule(NamedTuple):
    line: int
    left: str
    right: str


class _Token(NamedTuple):
    """A piece of a right side. Only `plain` text may still be cut into several symbols."""

    kind: str
    text: str


def looks_like_grammar(text: str) -> bool:
    """Tell whether a file has a line that begins as a rule does, and is neither XML nor TOML.

    >>> looks_like_grammar("<S> ::= a"), looks_like_grammar('name = "a -> b"')
    (True, False)
    """
    text = text[: limits.GRAMMAR_CHARACTERS.most]
    if re.match(r"\s*(<[?!]|<\w+( \w+=|>\s*<|/>))", text):  # XML
        return False
    rule = re.search(
        rf"(?m)^[ \t]*{_NUMBERING}(?:{_BRACKETED}|[\w'′’ -]{{1,60}})[ \t]*(?:{_ARROW})", text
    )
    return rule is not None and not re.search(
        r"(?m)^[ \t]*[\w.\"]+ *= *[\"'\[]", text[: rule.start()]
    )


def unrestricted(left: str) -> str:
    """Return why a production with several symbols on its left is refused."""
    return (
        f"the left side {quoted(left)} is not one variable; recatape reads a context-free grammar, "
        "but not an unrestricted grammar"
    )


def parse_grammar(
    text: str, alphabet: Iterable[str] = (), variables: Iterable[str] = (), start: str | None = None
) -> Written:
    """Return the productions in `text`. `alphabet` and `variables` may name symbols beforehand.

    >>> parse_grammar("S → aSb | λ").productions
    [('S', ('a', 'S', 'b')), ('S', ())]
    >>> parse_grammar("<sum> ::= <sum> + id | id").productions
    [('<sum>', ('<sum>', '+', 'id')), ('<sum>', ('id',))]

    Raises:
        RecatapeError: A line is no rule, or the grammar is unrestricted or in extended BNF.
    """
    limits.GRAMMAR_CHARACTERS.check(len(text))
    notes: list[str] = []
    rules, others = _rules(text, notes)
    lefts = list(dict.fromkeys(rule.left for rule in rules))
    declared = _declarations(others, lefts, notes)
    start = next(iter(declared["start"]), None) if start is None else start
    lefts = list(dict.fromkeys([*lefts, *variables, *declared["variables"]]))
    alphabet = [*alphabet, *declared["terminals"]]
    pattern = _token_pattern(lefts)
    choices = [(rule, tokens) for rule in rules for tokens in _choices(rule.right, pattern)]
    _refuse_other_kinds(choices, lefts)
    cutter = _Cutter([tokens for _, tokens in choices], lefts, alphabet)
    sides = [(rule.left, cutter.symbols(tokens)) for rule, tokens in choices]
    used = dict.fromkeys(token for _, side in sides for token in side)
    terminals = [token.text for token in used if token.kind != "variable"]
    found = list(dict.fromkeys([*lefts, *(t.text for t in used if t.kind == "variable")]))
    names = {name: f"<{name}>" if name in terminals else name for name in found}
    notes += [
        f"{old} is a terminal too, so the variable is written {new}."
        for old, new in names.items()
        if old != new
    ]
    notes += _guesses(sides, found[len(lefts) :])
    notes += _doubtful_notation(rules, lefts, terminals)
    if start is None and "S" in lefts and not lefts[0].startswith("S"):
        notes.append(
            f"The start variable is {lefts[0]}, whose rule comes first. For S, put its rule first."
        )
    start = lefts[0] if start is None else str(start)
    productions = [
        (names[left], tuple(names[t.text] if t.kind == "variable" else t.text for t in side))
        for left, side in sides
    ]
    return Written(productions, list(names.values()), alphabet, names.get(start, start), notes)


def _rules(text: str, notes: list[str]) -> tuple[list[_Rule], list[tuple[int, str]]]:
    """Return the rules, each joined from its lines, and the other lines with their numbers."""
    lines = list(_lines(text, notes))
    arrow = _ARROW if any(re.search(_ARROW, line) for _, line in lines) else _PLAIN_ARROW
    rules: list[_Rule] = []
    others = []
    for number, line in lines:
        for part in re.split(
            rf"[;,]\s*(?=(?:{_NAME})\s*(?:{arrow}))(?![^\[\]\s]*\]\s*(?:{arrow}))", line
        ):
            found = re.fullmatch(
                rf"{_NUMBERING}({_BRACKETED}|[^|'\"]*?['′’]*)\s*(?:{arrow})(.*)", part
            )
            if found and found[1]:
                rules.append(_Rule(number, found[1], found[2].strip()))
            elif rules and found:
                rules.append(_Rule(number, rules[-1].left, found[2].strip()))
            elif rules and (part[:1] in "|;" or rules[-1].right[-1:] in ("", "|")):
                rules[-1] = rules[-1]._replace(right=f"{rules[-1].right} {part}".strip())
            else:
                others.append((number, part))
    if not rules:
        where = f"line {others[0][0]} has no arrow" if others else "the grammar has no rules"
        raise RecatapeError(f"{where}. {_ONE_RULE}")
    for mark in ";,.":
        ends = [rule.right.endswith(mark) for rule in rules]
        # A semicolon or comma may stand between the rules, and then the last has none.
        if all(ends[:-1] or ends) and (mark == ";" or (ends[1:] and (mark == "," or ends[-1]))):
            notes.append(f"The '{mark}' at the end of each rule is not read as a terminal.")
            rules = [rule._replace(right=rule.right.removesuffix(mark)) for rule in rules]
    return rules, others


def _declarations(
    lines: list[tuple[int, str]], lefts: list[str], notes: list[str]
) -> dict[str, list[str]]:
    """Return the variables, terminals and start that lines such as `V = {S, A}` list.

    Lists without headings are told apart by what they hold, if one of them has most left sides.
    """
    declared: dict[str, list[str]] = {"variables": [], "terminals": [], "start": [], "rules": []}
    bare, awaited = [], None
    for number, line in lines:
        heading = _HEADING.match(line)
        items = re.findall(r"[^\s,]+", line[heading.end() if heading else 0 :].strip().strip("{}"))
        if role := heading.lastgroup if heading else awaited:
            declared[role] += items
            awaited = None if items or role == "rules" else role
        elif items:
            bare.append((number, line, items))
    lists = [items for *_, items in bare if 2 * len(set(items) & set(lefts)) > len(lefts)]
    has_variables = bool(declared["variables"] or lists)
    for number, line, items in bare:
        if items in lists and not declared["variables"]:
            role = "variables"
        elif has_variables and len(items) == 1 and items[0] in lefts:
            role = "start"
        elif has_variables and set(lefts).isdisjoint(items) and not declared["terminals"]:
            role = "terminals"
        else:
            raise RecatapeError(f"line {number}: {quoted(line)} has no arrow. {_ONE_RULE}")
        declared[role] += items
        notes.append(f"Line {number} is read as the {role}.")
    if declared["rules"] or declared["start"][1:]:
        extra = quoted([*declared["rules"], *declared["start"][1:]][0])
        raise RecatapeError(f"{extra} follows a heading, and is no rule or start. {_ONE_RULE}")
    return declared


def _lines(text: str, notes: list[str]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines, without comments, and without the braces of `R = {…}`."""
    # A # is a terminal in many exercises. It begins a comment only before words in lower case.
    comment = re.compile(rf"{_QUOTED}|(\s(?://\s*\w|#\s*[A-Za-z][a-z]+ [a-z]|\s#\s*\w\w).*)")
    text = re.sub(r"(?ms)^[ \t]*/\*.*?\*/", lambda found: "\n" * found[0].count("\n"), text)
    text = re.sub(rf"(?ms)^ *[PR] *[=:] *\{{(?=\s*\S+? *(?:{_ARROW}))(.*)\}}", r"\1", text, count=1)
    text = re.sub(r"[\u200b-\u200f\u2060\ufeff]", "", text)  # Invisible, and pasted by mistake.
    for number, whole in enumerate(re.sub(r"\\mid\b", "|", text).splitlines(), 1):
        line = whole.strip()
        if not line or line.startswith(("#", "//")):
            continue
        if remark := next((found for found in comment.finditer(line) if found[1]), None):
            notes.append("Text after # or // at the end of a rule is read as a comment.")
            line = line[: remark.start()].strip()
        yield number, line


def _token_pattern(lefts: Collection[str]) -> re.Pattern[str]:
    """Return the pattern of a bar, a run of plain text, or a name or terminal in brackets."""
    primed = [re.escape(left) for left in sorted(lefts, key=len, reverse=True) if "'" in left]
    # A name in square brackets is a variable only if it has a rule, since [ may be a terminal.
    named = [re.escape(left) for left in lefts if left[0] in "[<⟨"]
    if named:
        named.append(r"<[^\W\d][^<>|]*(?<! )>|⟨[^⟨⟩]+⟩")
    special = "|".join([*named, _QUOTED])
    plain = "|".join([*primed, rf"(?!{special})[^\s|∣]"])
    return re.compile(rf"([|∣])|((?:{plain})+)|{special}")


def _choices(right: str, pattern: re.Pattern[str]) -> Iterator[list[_Token]]:
    """Yield the tokens of each alternative of a right side."""
    tokens: list[_Token] = []
    for found in pattern.finditer(right):
        if found[1]:
            yield tokens
            tokens = []
        elif found[2]:
            tokens.append(_Token("plain", found[2]))
        elif found[0][0] in "[<⟨":
            tokens.append(_Token("variable", found[0]))
        else:
            tokens.append(_Token("quoted", found[0][1:-1]))
    yield tokens


def _refuse_other_kinds(choices: list[tuple[_Rule, list[_Token]]], lefts: list[str]) -> None:
    """Raise an error for an unrestricted grammar, extended BNF, or two rules run together."""
    spaced = any(len(tokens) > 1 for _, tokens in choices)
    quotes = any(token.kind == "quoted" for _, tokens in choices for token in tokens)
    plain = [token.text for _, tokens in choices for token in tokens if token.kind == "plain"]
    # Where only | or the like is in quotes, the brackets and stars around it are terminals.
    quotes_all = quotes and not any(
        len(text) == 1 and text.isalnum() and text.islower() and text not in (*lefts, *_EMPTY_SIGNS)
        for text in plain
    )
    for rule, tokens in choices:
        left = rule.left
        several = re.fullmatch(r"[^A-Z<⟨\[]{1,2}[A-Z].?", left) or (
            len(left) > 1 and all(letter in lefts for letter in left)
        )
        if not re.fullmatch(_NAME, left) or (several and not spaced):
            raise RecatapeError(f"line {rule.line}: {unrestricted(left)}")
        for text in (token.text for token in tokens if token.kind == "plain"):
            if arrow := re.search(r"::=|->|→", text):
                raise RecatapeError(
                    f"line {rule.line} has a second arrow; put each rule on its own line, or write "
                    f"'{arrow[0]}' in quotes if it is a terminal"
                )
            if quotes_all and (operator := re.search(r"[*+?(\[{]", text)):
                raise RecatapeError(
                    f"line {rule.line}: {operator[0]} outside quotes is extended BNF or a "
                    "probability, which are not read; write plain rules, with terminals in quotes"
                )


class _Cutter:
    """Cuts the plain text of right sides into symbols.

    Attributes:
        words: Whether a run of letters is one terminal. That is so if the variables are words or
            the symbols have spaces between them, unless a variable touches a letter as in `aSb`.
    """

    def __init__(
        self, choices: list[list[_Token]], lefts: Collection[str], alphabet: Collection[str]
    ) -> None:
        self.lefts, self.alphabet = set(lefts), set(alphabet)
        names = sorted([*lefts, *alphabet], key=len, reverse=True)
        self.letters = re.compile("|".join([*map(re.escape, names), "."]))
        whole = [rf"{re.escape(name)}(?!\w)" for name in names if len(name) > 1]
        self.runs = re.compile("|".join([*whole, r"\w+|[-+*/<>=!&:.]+|."]))
        plain = [token.text for tokens in choices for token in tokens if token.kind == "plain"]
        runs = {run for text in plain for run in self.runs.findall(text)}
        self.alone = {run for run in runs if len(run) == 1} | self.alphabet
        self.capitals = all(re.fullmatch(_CAPITAL, left) for left in lefts)
        spaced = any(len(tokens) > 1 for tokens in choices)
        self.words = not self.capitals or (spaced and not any(map(self._touches, runs)))

    def _touches(self, run: str) -> bool:
        """Tell whether `run` is variables in capitals with only small letters or digits between."""
        parts = self.letters.findall(run)
        capitals = [part for part in parts if part[0].isupper()]
        return len(parts) > 1 and bool(capitals) and self.lefts.issuperset(capitals)

    def symbols(self, tokens: list[_Token]) -> list[_Token]:
        """Return the variables and terminals of one alternative."""
        only = tokens[0].text if len(tokens) == 1 and tokens[0].kind != "quoted" else ""
        if _EMPTY_NAMES.fullmatch(only) and only not in self.lefts | self.alphabet:
            return []
        symbols = []
        for token in tokens:
            if token.kind == "plain":
                symbols += [self._symbol(piece) for piece in self._pieces(token.text)]
            else:
                symbols.append(token)
        return [symbol for symbol in symbols if symbol.text]

    def _pieces(self, text: str) -> Iterator[str]:
        for run in self.runs.findall(text) if self.words else [text]:
            spelled_out = self.alone.issuperset(run) or run.isdigit()
            if not self.words or spelled_out or self._touches(run):
                yield from self.letters.findall(run)
            else:
                yield run

    def _symbol(self, piece: str) -> _Token:
        if piece in self.lefts:
            return _Token("variable", piece)
        if piece in self.alphabet:
            return _Token("plain" if piece in MAYBE_EMPTY else "quoted", piece)
        if self.capitals and re.fullmatch(_CAPITAL, piece):
            return _Token("variable", piece)
        return _Token("plain", "" if piece in _EMPTY_SIGNS else piece)


def _doubtful_notation(rules: list[_Rule], lefts: list[str], terminals: list[str]) -> Iterator[str]:
    """Yield a note on each way of writing that was perhaps not meant as it is read."""
    sides = "\n".join(rule.right for rule in rules)
    if (
        "|" not in sides
        and (slash := re.search(r"\w *([/,]) *\w", sides))
        and slash[1] in terminals
    ):
        yield f"'{slash[1]}' is read as a terminal. For a choice, write |."
    if re.search(r"\(\w+\|\w[\w|]*\)", sides):
        yield "Brackets are read as terminals, so they do not group a choice."
    for left in lefts:
        if left[:-1] in lefts and left[-1] in terminals and left in sides:
            yield f"{left} is read as one variable. For two symbols, write {left[:-1]} {left[-1]}."


def _guesses(sides: list[tuple[str, list[_Token]]], undefined: list[str]) -> Iterator[str]:
    """Yield a note on each symbol that the author may have meant otherwise."""
    plain = dict.fromkeys(t.text for _, side in sides for t in side if t.kind == "plain")
    among_others = {token.text for _, side in sides if len(side) > 1 for token in side}
    if long := [text for text in plain if len(text) > 1]:
        yield (
            f"Each of these is read as one terminal: {listed(long)}. "
            "Put spaces between characters that are separate terminals."
        )
    if undefined:
        yield (
            f"These are read as variables, but have no rule: {listed(undefined)}. "
            "Put a terminal in quotes."
        )
    for text in plain:
        # A lone e among other lone letters, as in a list of the alphabet, is surely a letter.
        listing = text == "e" and "d" in plain
        if text in MAYBE_EMPTY and text not in among_others and not listing:
            yield f"{text} is read as a terminal. For the empty word, write ε or λ."
