"""What `recatape read` prints of one run, for every kind of machine."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from recatape.automaton import Cascade, StateMachine
from recatape.automaton.kinds import Automaton, Finite, Grammar, Reading, Regex, Turing
from recatape.automaton.machine import Machine
from recatape.automaton.run_tables import BranchTable, RunTable, StripTable, table_of, verdict
from recatape.automaton.theory.tables import bands
from recatape.automaton.words import joined, spelled
from recatape.cli import terminal
from recatape.support import limits
from recatape.support.errors import counted, listed
from recatape.support.serialization import to_json, write_table

if TYPE_CHECKING:
    from recatape.tapes import Tape

__all__ = [
    "SHOWN",
    "TapeReport",
    "WordReport",
    "check_writable",
    "ending",
    "print_heading",
    "print_run",
]

SHOWN = 60
"""The steps that are printed without --all, which is about a screenful."""
_WIDTH = 100
_CHUNK = 2**16
"""How many states are held at a time."""
_LONGEST_BRANCH = 100_000
"""JSON has `live` and `branch` up to this many steps, since they have to be held whole."""
_MOST_VISITED = 30
"""The states whose visits are listed, which is half a screenful."""


def check_writable(steps: int) -> None:
    """Refuse to write a table of so many steps."""
    limits.LISTED_STATES.check(steps, "leave -o out, and use --json --all")


def print_run(
    report: WordReport | TapeReport,
    notes: Sequence[str],
    *,
    every: bool,
    output: Path | None,
    json: bool,
) -> None:
    """Print a run as text or JSON, with `notes` on its word, and write its steps to `output`."""
    table, notes = report.table, [*report.machine.notes, *notes, *report.notes]
    if output is not None:
        check_writable(table.steps)
        write_table(output, table.columns(), notes)
    if not json:
        print_heading(report.machine, notes)
        report.show(None if every else SHOWN)
    elif table.steps > limits.LISTED_STATES.most and not every:
        terminal.print_json({"states": None, **report.facts(), "notes": notes})
    else:
        facts, states, gap = report.facts() | {"notes": notes}, table.states(), '{"states": ['
        while batch := list(islice(states, _CHUNK)):
            print(gap, to_json(batch)[1:-1], sep="", end="")
            gap = ", "
        print("], " + to_json(facts)[1:])


def print_heading(machine: Automaton | Machine, notes: Iterable[str]) -> None:
    """Print which machine a result is for, and the `notes` on both."""
    if isinstance(machine, Machine):
        terminal.print_heading(machine)
        terminal.print_notes(note for note in notes if note not in machine.notes)
        return
    facts = [machine.description, counted(len(machine.states), "state")]
    facts.append(counted(len(machine.arrows), "arrow"))
    if isinstance(machine, Regex):
        facts = [f"regular expression, run as an NFA of {facts[1]}"]
    if isinstance(machine, Turing):
        facts.append(f"blank {spelled([machine.blank])}")
    if isinstance(machine, Grammar):
        facts = [machine.description, machine._size]
    elif machine.accept_by != "final state":
        facts.append(f"accepts by {machine.accept_by}")
    terminal.say(f"{machine.name}: {', '.join(facts)}", "bold")
    terminal.print_notes(notes)


def ending(run: Reading) -> dict[str, Any]:
    """Return how a run ended, for JSON."""
    keys = "outcome", "accepted", "steps", "final_state", "reason"
    facts = {key: getattr(run, key) for key in keys}
    if run.output is not None:
        facts["output"] = "".join(run.output)
    if run.tapes:
        facts["never_halts"] = run.never_halts
        facts["tapes"] = [tape._asdict() for tape in run.tapes]
    return facts


class WordReport:
    """Runs an automaton on a word, and says what happened."""

    def __init__(
        self, machine: Automaton, word: tuple[str, ...], start: str | None, max_steps: int | None
    ) -> None:
        with terminal.progress_bar("Running", None):
            self.run = machine.run(word, max_steps=max_steps, start=start)
        self.machine, self.start, self.notes = machine, machine._first(start), self.run.notes
        self.table = table_of(self.run)

    def facts(self) -> dict[str, Any]:
        """Return the JSON keys but `states` and `notes`."""
        machine, run = self.machine, self.run
        facts = {"kind": machine.kind, "word": joined(run.word), **ending(run)}
        if isinstance(machine, Grammar):
            from recatape.cli.printing.grammars import derivation_of

            return facts | {"derivation": derivation_of(machine, run)}
        if isinstance(machine, Finite):
            moves = sum(before != after for before, after in pairwise(self.table.states()))
            facts |= {"squares": len(run.word), "sites": None, "moves": moves}
            facts["final_state"] = deque(self.table.states(), maxlen=1)[0]
            if run.output is not None:
                facts["outputs"] = run.output
        elif run.tapes:
            facts |= dict(zip(("tape", "first", "head"), run.tapes[0], strict=True))
            facts["loop"] = run.loop and asdict(run.loop) | {"reason": run.loop.reason}
        else:
            facts["stack"] = run.stack
        if not machine.is_deterministic:
            short = run.steps <= _LONGEST_BRANCH
            live = list(islice(machine._trail(run.word, self.start), run.steps + 1 if short else 0))
            facts["live"] = live if len(live) > run.steps else None
            facts["branch"] = [b.state for b in run.branch] if short and run.accepted else None
        return facts

    def show(self, most: int | None) -> None:
        """Print up to `most` steps, and the verdict."""
        machine, run = self.machine, self.run
        if isinstance(machine, Grammar):
            from recatape.cli.printing.grammars import show_derivation

            show_derivation(machine, run, most)
        elif isinstance(self.table, BranchTable):
            self._show_branch(self.table, most)
        else:
            self._show_finite(most)
        terminal.say(f"\n{verdict(run)}", "bold")
        if run.accepted is None and not run.loop:
            terminal.say("The word is undecided. Try a larger --max-steps.")
        elif not run.accepted and isinstance(machine, Finite) and run.output is None:
            terminal.say(_acceptance(machine, "word"))

    def _show_finite(self, most: int | None) -> None:
        """Print the live states under the symbols, then the accepting branch and the output."""
        machine, run = self.machine, self.run
        _show_strip(self.table, most, "step")
        if run.accepted and not machine.is_deterministic and run.steps <= (most or run.steps):
            path = "".join(
                f" –{machine.arrow_label(b.arrow) if b.arrow else ''}→ {b.state}"
                for b in run.branch[1:]
            )
            terminal.say(f"\nAn accepting branch: {run.branch[0].state}{path}")
        if run.output is not None:
            pieces = [piece for piece in run.output if piece]
            cut = most is not None and len(pieces) > most + 1
            terminal.say(f"\nOutput: {spelled(pieces[:most]) + ' …' if cut else spelled(pieces)}")

    def _show_branch(self, table: BranchTable, most: int | None) -> None:
        """Print a row for each step of one branch, and what the tapes hold at the end."""
        run, rows = self.run, islice(table.rows(), most and most + 1)
        which = "An accepting branch" if run.accepted else "The branch that got furthest"
        terminal.say("" if self.machine.is_deterministic else f"\n{which}:")
        opening = [table.titles, *islice(rows, SHOWN + 1)]
        widths = [max(map(len, column)) for column in zip(*opening, strict=True)]
        for number, row in enumerate(chain(opening, rows), -1):
            text = "  ".join(cell.ljust(size) for cell, size in zip(row, widths, strict=True))
            terminal.say(f"{'step' if number < 0 else number:>6}  {text}".rstrip())
        _say_rest(table.length, most, "step")
        for number, (squares, _, _) in enumerate(run.tapes):
            name = f"Tape {number + 1}" if run.tapes[1:] else "The tape"
            held = " ".join(spelled([symbol]) for symbol in squares[:SHOWN])
            if len(squares) > SHOWN:
                held += f" … ({len(squares):,} squares)"
            said = f"{name} holds: {held}" if squares else f"{name} is blank."
            terminal.say(said if number else f"\n{said}")


class TapeReport:
    """Reads a tape with a `Machine`, and says what happened. The tape may be too long to hold."""

    notes = ()

    def __init__(self, machine: Machine, tape: Tape, start: str | None) -> None:
        from recatape.tapes import read

        with terminal.progress_bar("Reading", len(tape)) as advance:
            self.run = read(machine, tape, start, progress=advance)
        self.machine = machine
        self.table = StripTable(machine, tape, len(tape), self.run.start, self.run._walk)

    def facts(self) -> dict[str, Any]:
        """Return the JSON keys but `states` and `notes`."""
        run = self.run
        facts: dict[str, Any] = {
            "final_state": run.final_state,
            "accepted": run.accepted,
            "outcome": "accepted" if run.accepted else "rejected",
            "squares": run.squares,
            "sites": run.tape.sites,
            "moves": int(run.moves.sum()),
        }
        if outputs := self.machine.outputs:
            short = run.squares <= limits.LISTED_STATES.most
            facts["outputs"] = [outputs.get(q, "") for q in run._walk()] if short else None
        return facts

    def show(self, most: int | None) -> None:
        """Print up to `most` squares, where the rest were spent, and the verdict."""
        machine, run = self.machine, self.run
        _show_strip(self.table, most, "square")
        if most is not None and run.squares > most:
            visited = sorted((-run.visits).argsort(kind="stable")[:_MOST_VISITED].tolist())
            rows = (
                (machine.label(machine.states[i]), f"{run.visits[i]:,}", f"{run.occupancy[i]:.4f}")
                for i in visited
            )
            terminal.say()
            terminal.print_table(["state", "squares", "fraction"], rows)
            if len(visited) < len(machine.states):
                terminal.say(f"These are the {len(visited)} most visited states.")
        terminal.say(f"\n{run._verdict}", "bold")
        if isinstance(machine, Cascade):
            terminal.say(_acceptance(machine, "tape", ", the bare strand"))
        elif not run.accepted:
            terminal.say(_acceptance(machine, "tape"))


def _acceptance(machine: StateMachine, thing: str, meaning: str = "") -> str:
    """Return which states accept a word or a tape, as a sentence."""
    names = list(map(machine.label, machine._finals))
    if not names:
        return f"The machine has no accepting state, so it rejects every {thing}."
    which = names[0] if len(names) == 1 else f"one of {listed(names)}"
    return f"A {thing} is accepted if it ends in {which}{meaning}."


def _show_strip(table: RunTable, most: int | None, unit: str) -> None:
    """Print each state under the symbol that led to it, in as many bands as it takes."""
    steps = islice(table.rows(), most and most + 1)
    columns = ([f"  {cell:{max(map(len, step))}}" for cell in step] for step in steps)
    for band in bands([f"{title:6}" for title in table.titles], columns, _WIDTH):
        terminal.say(f"\n{band}")
    _say_rest(table.steps, most, unit)


def _say_rest(steps: int, most: int | None, unit: str) -> None:
    if most is not None and steps > most:
        terminal.say(f"… and {counted(steps - most, f'more {unit}')}; --all lists them.")
