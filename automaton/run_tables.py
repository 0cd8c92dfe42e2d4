"""A run as a table with a row for each step: for the terminal, for a file and for a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, TypeAlias

from recatape.automaton.interface import State
from recatape.automaton.kinds import Branch, Reading, TapeContents, Turing
from recatape.automaton.kinds.turing.heads import place_name
from recatape.automaton.language import FiniteMachine
from recatape.automaton.words import braced, joined, spelled
from recatape.support import limits
from recatape.support.errors import counted

__all__ = ["BranchTable", "RunTable", "StripTable", "table_html", "table_of", "verdict"]

_REACH = 15
"""How many squares are shown on each side of a head. Two such tapes fit a line of 120."""
_HTML_STEPS = 38
"""The steps that a notebook shows, which is about a screenful."""


class StripTable:
    """The run of a finite machine, in which each step reads on in the word.

    With a choice of moves, a state is the set of live states.

    Args:
        word: A tuple of symbols, or a tape that may be too long to hold.
        walk: For a tape, the function that yields its states.
    """

    def __init__(
        self,
        machine: FiniteMachine,
        word: Any,
        steps: int,
        start: State,
        walk: Callable[[], Iterator[State]] | None = None,
    ) -> None:
        self._machine, self._word, self._start, self._walk = machine, word, start, walk
        self.steps = steps
        self.titles = ["symbol", "state" if machine.is_deterministic else "states"]
        self.titles += ["output"] if machine._is_transducer else []

    def states(self) -> Iterator[State]:
        """Yield the state at the start and after each step."""
        if self._walk:
            return self._walk()
        return map(self._name, self._machine._trail(self._word, self._start))

    def rows(self) -> Iterator[list[str]]:
        """Yield the start and each step as text to show, under `titles`."""
        for _, read, state, output in self._records():
            shown = read.replace(" ", "␣") if read.isspace() else read
            yield [shown, self._machine.label(state), output][: len(self.titles)]

    def columns(self) -> dict[str, Iterable[Any]]:
        """Return the start and each step in full, for a file."""
        titles = ["square", "symbol", "state", "output"][: len(self.titles) + 1]
        return _columns(titles, self._records())

    def _name(self, live: tuple[State, ...]) -> State:
        machine = self._machine
        return live[0] if machine.is_deterministic else braced(sorted(live, key=machine._place))

    def _records(self) -> Iterator[tuple[int, str, State, str]]:
        """Yield for each step its place in the word, what it read, its state and its output."""
        machine, word, before = self._machine, self._word, 0
        if self._walk:
            for square, symbol, state in zip(count(), chain([""], word), self._walk()):
                yield square, symbol, state, machine._outputs.get(state, "")
            return
        for step in machine._steps(word, self._start, history=False):
            at, printed = step.branches[0].position, step.branches[0]._printed
            before_reading = step.number == 0 and machine.kind == "mealy"
            output = "" if before_reading or printed is None else printed.symbol
            yield at, joined(word[before:at]), self._name(step.states), output
            before = at


class BranchTable:
    """One branch of a pushdown automaton or a Turing machine: the accepting or the furthest."""

    def __init__(self, machine: Any, run: Reading, start: State) -> None:
        self._machine, self._run, self._start, self.steps = machine, run, start, run.steps
        self._streamed = bool(run.tapes) and machine.is_deterministic
        tapes = [f"tape {n + 1}" for n in range(len(run.tapes))] if run.tapes[1:] else ["tape"]
        self.titles = [
            "state",
            *(tapes if run.tapes else ["unread", "stack (top first)", "move taken"]),
        ]

    @property
    def length(self) -> int:
        """The number of steps on the branch."""
        return self.steps if self._streamed else len(self._run.branch) - 1

    def _branch(self) -> Iterator[Branch]:
        if not self._streamed:
            return iter(self._run.branch)
        steps = self._machine._steps(self._run.word, self._start, history=False)
        return (step.branches[0] for step in islice(steps, self.steps + 1))

    def states(self) -> Iterator[State]:
        """Yield the state at the start and after each step."""
        if not self._streamed:
            return (branch.state for branch in self._run.branch)
        trail = self._machine._trail(self._run.word, self._start)
        return (state for (state,) in islice(trail, self.steps + 1))

    def rows(self) -> Iterator[list[str]]:
        """Yield the start and each step as text to show, in which long parts are cut."""
        machine, branches = self._machine, self._branch()
        if not isinstance(machine, Turing):
            for branch in branches:
                unread = self._run.word[branch.position : branch.position + 2 * _REACH + 1]
                arrow = machine.arrow_label(branch.arrow) if branch.arrow else ""
                yield [
                    str(branch.state),
                    _cut(unread),
                    _cut(branch.near_top(2 * _REACH + 1)),
                    arrow,
                ]
            return
        opening = list(islice(branches, 4 * _REACH + 1))
        heads = zip(*([tape.head for tape in b.near_heads(0)] for b in opening), strict=True)
        margins = [max(-_REACH, min(each)) for each in heads]
        width = max(map(len, machine.tape_alphabet))
        for branch in chain(opening, branches):
            tapes = zip(branch.near_heads(_REACH + 1), margins, strict=True)
            yield [str(place_name(branch._place)), *(_around_head(*t, width) for t in tapes)]

    def columns(self) -> dict[str, Iterable[Any]]:
        """Return the start and each step in full, for a file."""
        steps = enumerate(self._branch())
        if not self._run.tapes:
            limits.TABLE_FILE_CELLS.check(self.steps**2 / 10, "leave -o out")
            stacks = ([n, b.state, b.position, joined(b.stack)] for n, b in steps)
            return _columns(["step", "state", "read", "stack"], stacks)
        endings = ["", *(f"_{tape}" for tape in range(2, len(self._run.tapes) + 1))]
        titles = [key + ending for ending in endings for key in ("head", "symbol")]
        rows = (
            [n, place_name(b._place), *(c for t in b.near_heads(0) for c in (t.head, *t.squares))]
            for n, b in steps
        )
        return _columns(["step", "state", *titles], rows)


RunTable: TypeAlias = StripTable | BranchTable
"""The steps of one run. They are made afresh for each use, so a long run is never held."""


def table_of(run: Reading) -> RunTable:
    """Return the table of a run that the method `run` made."""
    machine, start, _ = run._source
    if isinstance(machine, FiniteMachine):
        return StripTable(machine, run.word, run.steps, start)
    return BranchTable(machine._automaton, run, start)


def _columns(titles: list[str], rows: Iterable[Sequence[Any]]) -> dict[str, Iterable[Any]]:
    return dict(zip(titles, zip(*rows, strict=True), strict=False))


def _cut(symbols: Sequence[str]) -> str:
    return spelled(symbols[: 2 * _REACH]) + ("…" if symbols[2 * _REACH :] else "")


def _around_head(tape: TapeContents, margin: int, cell: int) -> str:
    """Return the squares near the head. A square keeps its column, counted from square `margin`."""
    at = tape.head - tape.first
    squares = tuple(spelled([symbol]) for symbol in tape.squares)
    left, right = squares[:at], squares[at + 1 :]
    indent = 0 if len(left) > _REACH else max(0, tape.first - margin)
    left = ("…", *left[1:]) if len(left) > _REACH else left
    right = (*right[:-1], "…") if len(right) > _REACH else right
    before = "".join(f" {symbol:{cell}}" for symbol in (*[""] * indent, *left))
    after = " ".join(f"{symbol:{cell}}" for symbol in right)
    return f"{before}[{squares[at]:{cell}}]{after}".rstrip()


def verdict(run: Reading) -> str:
    """Return the outcome of `run` and its reason, as a sentence."""
    if run.loop:
        return f"Never halts. {run.reason}"
    machine, _, _ = run._source
    only_prints = run.output is not None and run.accepted and not machine.accepting
    begins_with_a_name = run.reason.split()[0].isupper()
    reason = run.reason if begins_with_a_name else run.reason[0].lower() + run.reason[1:]
    return f"{'Done' if only_prints else run.outcome.capitalize()}: {reason}"


def table_html(title: str, table: RunTable, notes: Iterable[str]) -> str:
    """Return the first steps of `table` under `title`, as an element for a notebook."""
    from recatape.automaton.theory.documents import html_tables

    rows = [(str(step), *row) for step, row in enumerate(islice(table.rows(), _HTML_STEPS + 1))]
    remarks = [f"Note: {note}" for note in notes]
    if len(rows) > _HTML_STEPS and table.steps > _HTML_STEPS:
        remarks.insert(0, f"These are the first {_HTML_STEPS} of {counted(table.steps, 'step')}.")
    return html_tables(title, [[("step", *table.titles), *rows]], " ".join(remarks))
