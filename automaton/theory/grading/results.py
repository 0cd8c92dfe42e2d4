"""The marks of a class: as objects, as a table in a file, and in a notebook."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.theory.budgets import Word
from recatape.support import limits
from recatape.support.errors import counted, listed
from recatape.support.output import TABLE_ENDINGS, output_format, write_text
from recatape.support.serialization import to_json, write_table
from recatape.support.text import Source

__all__ = ["Grades", "Mark"]

OUTCOMES = ("right", "wrong", "undecided", "unreadable")


@dataclass(frozen=True)
class Mark:
    """How one submission compares with the reference.

    Attributes:
        file: Its path, or the name of a machine that was given as an object.
        outcome: `"right"`, `"wrong"`, `"undecided"` or `"unreadable"`.
        reason: Why, in a sentence.
        counterexample: For a wrong one, a shortest word that was found to show it. `None` if it is
            wrong only because it is not of the kind that was asked for.
        proved: Whether the outcome is certain. A machine that was only tried on words is not proved
            right.
        kind: What kind of machine it is, such as `"dfa"` or `"nfa"`.
        states: How many states it has.
        notes: What reading the file gave cause to say.
    """

    file: str
    outcome: str
    reason: str
    counterexample: Word | None = None
    proved: bool = False
    kind: str | None = None
    states: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def _verdict(self) -> str:
        """The outcome, and for `right` what it rests on."""
        if self.outcome != "right":
            return self.outcome
        return "right (proved)" if self.proved else "right (tested)"


@dataclass(frozen=True)
class Grades:
    """The marks of a class.

    Attributes:
        results: A mark for each submission, in order.
        notes: What the marks rest on.
    """

    results: tuple[Mark, ...]
    notes: tuple[str, ...]

    @property
    def counts(self) -> dict[str, int]:
        """How many submissions have each outcome."""
        found = Counter(mark.outcome for mark in self.results)
        return {outcome: found[outcome] for outcome in OUTCOMES}

    def as_dict(self) -> dict[str, Any]:
        """Return the marks for JSON. A counterexample is a list of symbols."""
        results = [vars(mark) for mark in self.results]
        return {"results": results, "counts": self.counts, "notes": self.notes}

    def save(self, path: Source) -> None:
        """Write a row for each submission as .csv, .tsv, .json or .xlsx. λ is the empty word."""
        ending = output_format(path, TABLE_ENDINGS)
        if ending == ".json":
            write_text(path, to_json(self.as_dict()) + "\n")
            return
        names = ("file", "outcome", "counterexample", "proved", "kind", "states", "reason", "notes")
        columns = {name: [getattr(mark, name) for mark in self.results] for name in names}
        columns["counterexample"] = [
            w if w is None else spelled(w) for w in columns["counterexample"]
        ]
        columns["notes"] = [" ".join(notes) for notes in columns["notes"]]
        # One student's endless word must not keep the others' marks out of a workbook.
        if ending == ".xlsx":
            room = limits.SHEET_CHARACTERS.most - 100
            for name in ("counterexample", "reason", "notes"):
                columns[name] = [text and _shortened(text, room) for text in columns[name]]
        write_table(path, columns)

    def _table(self) -> tuple[list[str], list[tuple[str, ...]]]:
        """Return the headers and rows that a reader sees."""
        rows: list[tuple[str, ...]] = []
        for mark in self.results:
            word = "" if mark.counterexample is None else spelled(mark.counterexample)
            word = _shortened(word, 200)
            rows.append((mark.file, mark.kind or "", mark._verdict, word, mark.reason))
        return ["file", "kind", "outcome", "counterexample", "why"], rows

    def _summary(self) -> str:
        counts = (f"{count:,} {outcome}" for outcome, count in self.counts.items() if count)
        return f"{counted(len(self.results), 'file')}: {', '.join(counts)}."

    def _all_notes(self) -> list[str]:
        """Return the notes on the class, and each note on files once, with the files' names."""
        files: dict[str, list[str]] = {}
        for mark in self.results:
            for note in mark.notes:
                files.setdefault(note, []).append(mark.file)
        return [*self.notes, *(f"{listed(names, 3, 200)}: {note}" for note, names in files.items())]

    def _repr_html_(self) -> str:
        from recatape.automaton.theory.documents import html_tables

        headers, rows = self._table()
        notes = (f"Note: {note}" for note in self._all_notes())
        return html_tables(self._summary(), [[headers, *rows]], *notes, shorten=False)


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]}… ({len(text):,} characters in all)"
