"""A machine's transitions as a table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from recatape.automaton.kinds import Automaton, Finite
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.machine import State
from recatape.automaton.words import braced
from recatape.support import limits
from recatape.support.output import one_line

__all__ = ["MARKS", "Table", "bands", "set_text", "text_table", "transition_table", "word_text"]

Table: TypeAlias = Sequence[Sequence[str]]
"""Rows of text, of which the first is the header."""

MARKS = "→ marks the start state and * an accepting state"


def set_text(names: Iterable[str], every: bool) -> str:
    """Return a set for reading. Unless `every`, one of over 16 members shows only its ends."""
    items = list(names)
    shown = items if every or len(items) <= 16 else [*items[:3], "…", items[-1]]
    return "{" + ", ".join(shown) + "}"


def word_text(word: Sequence[str]) -> str:
    """Return a word with spaces between its symbols."""
    return " ".join(word) or "ε, the empty word"


def transition_table(machine: Automaton) -> list[list[str]]:
    """Return a row for each state of a finite automaton, or for each arrow of any other machine.

    >>> from recatape.automaton.kinds import NFA
    >>> transition_table(NFA({"p": {"a": ["p", "q"], "": "q"}}, "p", ["q"]))
    [['state', 'a', 'λ'], ['→ p', '{p,q}', '{q}'], ['* q', '∅', '∅']]
    """

    def name(state: State) -> str:
        marks = "→" * (state == machine.start) + "*" * (state in machine.accepting)
        return f"{marks} {state}" if marks else str(state)

    if not isinstance(machine, Finite) or machine.kind == "mealy":
        rows = [[name(a.source), machine.arrow_label(a), str(a.target)] for a in machine.arrows]
        return [["from", "label", "to"], *rows]
    cells: dict[tuple[State, tuple[str, ...]], dict[State, None]] = defaultdict(dict)
    for state, word, to in machine.edges():
        cells[state, word][to] = None
    used = dict.fromkeys(word for _, word in cells)
    words: list[tuple[str, ...]] = [(symbol,) for symbol in machine.alphabet if (symbol,) in used]
    words += sorted((word for word in used if len(word) != 1), key=lambda word: not word)
    limits.THEORY_CELLS.check(len(machine.states) * len(words), "use a smaller machine")

    def cell(targets: list[State]) -> str:
        targets.sort(key=machine._place)
        return str((*targets, "–")[0]) if machine.is_deterministic else braced(targets)

    outputs = machine.outputs
    table = [["state", *map(spelled, words), *(["output"] if outputs else [])]]
    for state in machine.states:
        table.append([name(state), *(cell(list(cells.get((state, w), ()))) for w in words)])
        table[-1] += [spelled(outputs[state])] if outputs else []
    return table


def text_table(table: Table, width: int) -> str:
    """Return `table` in aligned columns. Those past `width` go below, with the first one again."""
    columns = [[one_line(cell) for cell in column] for column in zip(*table, strict=True)]
    widths = [max(map(len, column)) for column in columns]
    spare = sum(widths) + 2 * len(widths) <= width
    margin, *others = (
        [cell.ljust(most + spare + 1) for cell in column]
        for column, most in zip(columns, widths, strict=True)
    )
    return "\n\n".join(bands(margin, others, width + 2))


def bands(margin: list[str], columns: Iterable[list[str]], width: int) -> Iterator[str]:
    """Yield padded `columns` beside `margin`, in as many bands as it takes to keep to `width`."""
    rows = margin
    for column in columns:
        if rows is not margin and len(rows[0]) + len(column[0]) > width:
            yield "\n".join(map(str.rstrip, rows))
            rows = margin
        rows = [row + cell for row, cell in zip(rows, column, strict=True)]
    yield "\n".join(map(str.rstrip, rows))
