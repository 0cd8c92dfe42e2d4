"""Worksheets to print, and their answer keys."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from recatape.analysis.teaching.pages import framed, render
from recatape.analysis.teaching.practice import (
    Word,
    practice_tapes,
    practice_words,
    shortest_routes,
)
from recatape.analysis.teaching.reasons import reason, shown_states, shown_symbols
from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams import diagram
from recatape.automaton.machine import Machine
from recatape.automaton.turing import TuringMachine
from recatape.support import limits
from recatape.support.checks import whole_number
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import PAGE_ENDINGS, output_format, whole_file
from recatape.support.text import Source
from recatape.tapes.seeds import Seed, resolve_seed
from recatape.tapes.tape import Tape, as_tape

__all__ = ["Worksheet", "worksheet"]


_ROUTES = 3


@dataclass(frozen=True, eq=False, repr=False)
class Worksheet:
    """A sheet of exercises and its answer key. `worksheet` makes one, and a notebook shows it.

    Attributes:
        machine: The machine that it asks about.
        seed: The seed that repeats it. Sheet and key both bear it.
        tapes: The symbols of each tape to trace.
    """

    machine: Machine | TuringMachine
    seed: int
    tapes: tuple[tuple[str, ...], ...]
    _sheet: str
    _key: str

    def html(self, *, key: bool = False) -> str:
        """Return the sheet's page, which holds no answer, or with `key` the answer key's."""
        return self._key if key else self._sheet

    def save(self, path: Source, *, key: Source | None = None) -> Path:
        """Write the sheet and the key as .html files, and return the key's path.

        By default the key of `sheet.html` is `sheet-key.html`.
        """
        output_format(path, PAGE_ENDINGS)
        sheet = Path(path).expanduser()
        answers = sheet.with_stem(f"{sheet.stem}-key") if key is None else Path(key).expanduser()
        output_format(answers, PAGE_ENDINGS)
        if answers.resolve() == sheet.resolve():
            raise RecatapeError(f"{path}: the key would replace the sheet; give it another name")
        with whole_file(sheet) as questions, whole_file(answers) as solutions:
            questions.write(self._sheet.encode(errors="replace"))
            solutions.write(self._key.encode(errors="replace"))
        return answers

    def __repr__(self) -> str:
        return f"<Worksheet on {self.machine.name!r}: {len(self.tapes)} tapes, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return framed(self._sheet, f"Worksheet on {self.machine.name}")


def worksheet(
    machine: Machine | TuringMachine,
    *,
    seed: Seed = None,
    tapes: int | Iterable[Iterable[str]] = 4,
    squares: int = 12,
) -> Worksheet:
    """Return a sheet with the diagram of `machine` and tapes to trace, and a key to it.

    Its tapes are made for practice: most of their squares move the head, whatever the rates.

    >>> sheet = worksheet(Cascade.uniform(4), seed=1, tapes=3, squares=8)
    >>> [len(tape) for tape in sheet.tapes]
    [8, 8, 8]

    Args:
        machine: A small cascade, finite machine or Turing machine.
        seed: Repeats the sheet. With none, `.seed` is the one drawn.
        tapes: How many tapes to make up, or a list of your own. Fewer are made up if the machine
            has no more different ones.
        squares: The length of a tape that is made up, or the most steps of a Turing machine.
    """
    if not isinstance(machine, Machine | TuringMachine):
        raise RecatapeError(f"{quoted(machine)} is not a machine; load reads one from a file")
    squares = whole_number(squares, "the number of squares", least=1)
    limits.WORKSHEET_STATES.check(len(machine.states), "use a smaller machine")
    limits.WORKSHEET_SYMBOLS.check(len(machine.alphabet), "use a smaller machine")
    limits.WORKSHEET_SQUARES.check(squares, "ask for more tapes that are shorter")
    number = resolve_seed(seed)
    rng = np.random.default_rng(number)
    words = _words(machine, tapes, squares, rng)
    if isinstance(machine, TuringMachine):
        questions = _turing_questions(machine, words, squares)
    else:
        questions = _finite_questions(machine, words, rng)
    questions |= {"title": machine.name, "seed": number}
    questions["diagram"] = diagram(machine, elide=False).svg()
    sheet, key = (render("worksheet.html", key=key, **questions) for key in (False, True))
    return Worksheet(machine, number, tuple(tuple(map(str, word)) for word in words), sheet, key)


def _words(
    machine: Machine | TuringMachine,
    tapes: int | Iterable[Iterable[str]],
    squares: int,
    rng: np.random.Generator,
) -> list[Word]:
    if not isinstance(tapes, Iterable):
        count = whole_number(tapes, "the number of tapes", least=1)
        limits.WORKSHEET_TAPES.check(count, "make several sheets")
        if isinstance(machine, TuringMachine):
            return practice_words(machine, count, squares, rng)
        return practice_tapes(machine, count, squares, rng)
    if isinstance(tapes, str | Tape) or not (own := list(tapes)):
        raise RecatapeError(f"tapes is {quoted(tapes)}; give a number, or a list of tapes")
    limits.WORKSHEET_TAPES.check(len(own), "make several sheets")
    words = []
    for number, tape in enumerate(own, 1):
        try:
            if isinstance(machine, TuringMachine):
                word: Word | Tape = next(machine.configurations(tape)).tape
            else:
                word = as_tape(machine, tape)
        except RecatapeError as error:
            raise RecatapeError(f"tape {number}: {str(error).removeprefix('the tape, ')}") from None
        limits.WORKSHEET_SQUARES.check(len(word), "cut it in pieces", where=f"tape {number}")
        words.append(tuple(word))
    return words


def _finite_questions(
    machine: Machine, words: list[Word], rng: np.random.Generator
) -> dict[str, Any]:
    state = dict(zip(machine.states, shown_states(machine), strict=True))
    symbol = dict(zip(machine.symbols, shown_symbols(machine), strict=True))
    traces = []
    for word in words:
        path = list(machine.walk(word))
        squares = [
            (symbol[s], state[after], reason(machine, machine.index(before), machine.code(s)).rule)
            for s, before, after in zip(word, path, path[1:], strict=False)
        ]
        traces.append({"squares": squares, "accepted": path[-1] in machine.accepting})
    return {
        "kind": "cascade" if isinstance(machine, Cascade) else "finite",
        "start": state[machine.start],
        "accepting": [name for each, name in state.items() if each in machine.accepting],
        "traces": traces,
        # The diagram's legend tells of the other symbols that have no arrow.
        "idle": next((s for word in words for s in word if s not in machine.alphabet), None),
        "routes": [
            (state[here], state[there], " ".join(symbol[s] for s in word))
            for here, there, word in shortest_routes(machine, _ROUTES, rng)
        ],
    }


def _turing_questions(machine: TuringMachine, words: list[Word], steps: int) -> dict[str, Any]:
    runs: list[dict[str, Any]] = []
    for word in words:
        configurations = islice(machine.configurations(word), steps + 1)
        outcome = machine.run(word, budget=steps).outcome
        runs.append(
            {
                "rows": [(now.state, now.tape, now.head - now.first) for now in configurations],
                "verdict": "still running" if outcome == "did not halt" else outcome,
            }
        )
    return {
        "kind": "turing",
        "start": machine.start,
        "accepting": [state for state in machine.states if state in machine.accepting],
        "blank": machine.blank,
        "runs": runs,
        # The same for every run, so that a table's length gives nothing away.
        "rows": max(len(run["rows"]) for run in runs),
    }
