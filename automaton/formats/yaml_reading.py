"""Reads a Turing machine in the YAML of turingmachine.io: as typed there, or as downloaded.

The text is only composed into nodes, and no object is built from it. PyYAML's loaders refuse the
lists that this format uses as keys, and would turn a state named `yes` or `on` into a boolean.

The meaning is that of the site's source (aepsilon/turing-machine-viz: `parser.js` and
`StateGraph.js`), which reads YAML 1.2 with js-yaml, where PyYAML reads YAML 1.1.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

import yaml
from yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from recatape.automaton.formats.choices import Choices
from recatape.automaton.interface import checked_point
from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.turing.machine import Turing
from recatape.support import limits
from recatape.support.errors import RecatapeError, listed, quoted

__all__ = ["read_yaml"]


_MOVES = {"L": "L", "R": "R", "N": "S"}
_ACCEPTS = re.compile("(q_?)?(accept(ed|s|ing)?|acc|yes)|q_?[ay]", re.IGNORECASE)
_REJECTS = re.compile("(q_?)?(rej.*|no|err.*|fail.*|trap|dead)|q_?[rn]", re.IGNORECASE)
_QUESTION_MARK = "\U0010fffd"
"""A private-use character that stands for `?` while PyYAML reads the text."""


def read_yaml(text: str, name: str, choices: Choices) -> Turing:
    """Return the machine that `text` describes. It is called `name` unless it names itself."""
    document = _document(text)
    if "source code" not in document:
        return _machine(document, name, {}, choices)
    places = {}
    for state, node in _table(document.get("positions"), "positions").items():
        point = _table(node, "a position")
        with suppress(RecatapeError):
            places[state] = checked_point(state, [_text(point.get(axis), axis) for axis in "xy"])
    try:
        source = _document(_text(document["source code"], "source code") or "")
        return _machine(source, _text(document.get("name"), "name") or name, places, choices)
    except RecatapeError as error:
        raise type(error)(f"in the source code, {error}") from None


def _document(text: str) -> dict[str, Node]:
    limits.YAML_CHARACTERS.check(len(text))
    try:
        return _table(yaml.compose(_for_pyyaml(text), yaml.SafeLoader), "the file")
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = str(error.problem).replace(ascii(_QUESTION_MARK), "'?'")
        raise RecatapeError(f"{line}this is not valid YAML: {problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        raise RecatapeError("this is not valid YAML") from None


def _for_pyyaml(text: str) -> str:
    """Return `text` without two things that only YAML 1.2 allows: tabs as spaces, and `{R: q?}`."""
    text = re.sub(r"(?m)^( +)\t[ \t]*", r"\1", text)  # A tab adds nothing to an indentation.
    text = re.sub(r"(?m)^\t[ \t]*(?=#|\r?$)", "", text)
    # A tab alone in quotes is a symbol, and one that begins a line is an error on the site too.
    text = re.sub(r"""(?m)('\t'|"\t"|^\t)|\t""", lambda tab: tab[1] or " ", text)
    # A question mark before a space introduces a key, as in `? [a, b]`.
    return re.sub(r"(?<=[^\s{\[,])\?|\?(?=\S)", _QUESTION_MARK, text)


def _fault(node: Node, problem: str) -> RecatapeError:
    return RecatapeError(f"line {node.start_mark.line + 1}: {problem}")


def _is_null(node: Node | None) -> bool:
    return node is None or node.tag.endswith(":null")


def _scalar(node: Node, what: str) -> str:
    if not isinstance(node, ScalarNode):
        raise _fault(node, f"{what} must be plain text; put it in quotes")
    return str(node.value).replace(_QUESTION_MARK, "?")


def _text(node: Node | None, what: str) -> str | None:
    return None if node is None or _is_null(node) else _scalar(node, what)


def _table(node: Node | None, what: str, within: tuple[Node, ...] = ()) -> dict[str, Node]:
    """Return a mapping by its keys' text. A list as a key is joined by commas, as in JavaScript.

    The merge key `<<` brings in the entries of other mappings, and the mapping's own entries win.
    `within` holds the mappings that this one is being merged into.
    """
    if node is None or _is_null(node):
        return {}
    if not isinstance(node, MappingNode):
        raise _fault(node, f"{what} must be lines of `name: value`")
    if node in within:
        raise _fault(node, f"{what} is merged into itself; remove that `<<`")
    limits.NESTING.check(len(within))
    table: dict[str, Node] = {}
    merged: set[str] = set()
    for key, value in node.value:
        if key.tag.endswith(":merge"):
            for other in value.value if isinstance(value, SequenceNode) else [value]:
                entries = _table(other, what, (*within, node))
                merged |= entries.keys() - table.keys()
                table |= {name: entries[name] for name in entries if name not in table}
            continue
        items = key.value if isinstance(key, SequenceNode) else [key]
        name = ",".join(_scalar(item, f"a name in {what}") for item in items)
        if name in table and name not in merged:
            raise _fault(key, f"{quoted(name)} appears twice in {what}; keep one")
        merged.discard(name)
        table[name] = value
    if within or merged:
        # Keeping the result stops merges of merges from taking exponential time.
        node.value = [(_key(name, node), value) for name, value in table.items()]
    return table


def _key(name: str, mapping: Node) -> ScalarNode:
    return ScalarNode("tag:yaml.org,2002:str", name, mapping.start_mark)


def _rules(row: dict[str, Node]) -> Iterator[tuple[str, Node]]:
    """Yield each symbol of a state's `row` with its instruction, in the site's order.

    Where a symbol comes twice the later one counts. JavaScript lists the keys that are whole
    numbers first, so a list that holds a digit wins over that digit's own line, wherever it stands.
    """
    for key in sorted(row, key=lambda key: not (key.isascii() and key.isdigit())):
        for symbol in re.findall("(,|[^,]+),?", key):
            yield symbol, row[key]


def _symbol(node: Node | None, what: str) -> str | None:
    text = _text(node, what)
    if node is not None and (text is None or len(text) != 1):
        raise _fault(node, f"{what} must be one character, such as ' ' or '0'")
    return text


def _machine(
    file: dict[str, Node], name: str, places: dict[str, tuple[float, float]], choices: Choices
) -> Turing:
    if missing := [key for key in ("blank", "start state", "table") if _is_null(file.get(key))]:
        raise RecatapeError(f"turingmachine.io's YAML needs `{missing[0]}:`, and this has none")
    table, synonyms = _table(file["table"], "the table"), _table(file.get("synonyms"), "synonyms")
    blank = choices.blank or str(_symbol(file["blank"], "the blank"))
    arrows: dict[tuple[str, str], Arrow] = {}
    notes, halting = [], []
    for state, mapping in table.items():
        row = _table(mapping, f"the state {quoted(state)}")
        if not row:
            halting.append(state)
        for read, node in _rules(row):
            write, move, to = _instruction(node, synonyms)
            if to is not None and to not in table:
                raise _fault(node, f"{quoted(to)} is not a state of the table ({listed([*table])})")
            if len(read) != 1:
                notes.append(
                    f"In {quoted(state)}, {read[:40]!r} is not one character, so its rule is never "
                    "used; write a list of symbols as [a, b]."
                )
                continue
            arrow = Arrow(state, to or state, (read,), write=(write or read,), move=(move,))
            if arrows.get((state, read), arrow) != arrow:
                notes.append(
                    f"The state {quoted(state)} has two rules for {quoted(read)}. The one that "
                    f"turingmachine.io takes is used: line {node.start_mark.line + 1}."
                )
            arrows[state, read] = arrow
            limits.TURING_RULES.check(len(arrows))
    named = [state for state in halting if _ACCEPTS.fullmatch(state)]
    finals = named or [state for state in halting if not _REJECTS.fullmatch(state)]
    way = f"in {listed(finals) or 'no state'}" if halting else "whenever it halts"
    guess = f"turingmachine.io marks no state as accepting; the machine is taken to accept {way}."
    return Turing(
        arrows.values(),
        _text(file["start state"], "the start state") or "",
        finals,
        accept_by="final state" if halting else "halting",
        blank=blank,
        states=table,
        name=_text(file.get("name"), "name") or name,
        positions=places if places.keys() == table.keys() else {},
        notes=notes if choices.accept_by else [guess, *notes],
        example=_text(file.get("input"), "the input") or "",
    )


def _instruction(node: Node, synonyms: dict[str, Node]) -> tuple[str | None, str, str | None]:
    """Return the symbol to write, the move and the next state. `None` leaves one as it is."""
    if isinstance(node, ScalarNode) and node.value not in _MOVES:
        node = synonyms.get(_scalar(node, "a synonym"), node)
    if isinstance(node, ScalarNode) and node.value in _MOVES:
        return None, _MOVES[node.value], None
    parts = _table(node, "an instruction") if isinstance(node, MappingNode) else {}
    moves = [key for key in parts if key != "write"]
    if len(moves) != 1 or moves[0] not in _MOVES:
        raise _fault(
            node, "an instruction is L, R, a synonym, or of the form {write: 1, R: next state}"
        )
    write = _symbol(parts.get("write"), "what is written")
    return write, _MOVES[moves[0]], _text(parts[moves[0]], "the next state")
