"""`recatape read`, for a machine with rates."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.cli import terminal
from recatape.cli.options.tapes import joined_lines, names_a_file
from recatape.cli.printing.readings import SHOWN, acceptance, print_run_json, show_strip
from recatape.support import limits
from recatape.support.errors import counted
from recatape.support.output import write_table
from recatape.tapes import Run, Tape, read

__all__ = ["read_finite"]


def read_finite(
    machine: Machine,
    squares: Tape,
    tape: list[str],
    *,
    start: str | None,
    every: bool,
    output: Path | None,
    json: bool,
) -> None:
    """Read the `squares` that the arguments `tape` gave, and report the run."""
    notes = joined_lines(tape, len(squares))
    idle = machine.symbols[-1]
    if not names_a_file(tape) and idle not in machine.alphabet and idle in squares:
        notes.append(
            f"{idle} is not a symbol of this machine. It is read as an idle square, in which "
            "nothing happens."
        )
    if output is not None:
        limits.LISTED_STATES.check(
            len(squares), "leave -o out, and take the states from --json --all"
        )
    with terminal.progress_bar("Reading", len(squares)) as advance:
        run = read(machine, squares, start, progress=advance)
    if output is not None:
        columns = {"square": range(run.squares + 1), "symbol": ["", *squares], "state": run.states}
        write_table(output, columns, machine.notes)
    if json:
        print_run_json(
            {**_facts(run), "notes": (*machine.notes, *notes)}, _states(run), run.squares, every
        )
    else:
        terminal.print_heading(machine)
        terminal.print_notes(notes)
        _show_run(run, every)


def _states(run: Run) -> Iterator[State]:
    yield run.start
    for _, path in run.chunks(2**16):
        yield from map(run.machine.states.__getitem__, path[1:].tolist())


def _facts(run: Run) -> dict[str, object]:
    outputs = run.machine.outputs
    facts: dict[str, object] = {
        "final_state": run.final_state,
        "accepted": run.accepted,
        "outcome": "accepted" if run.accepted else "rejected",
        "squares": run.squares,
        "sites": run.tape.sites,
        "moves": int(run.moves.sum()),
    }
    if outputs:
        short = run.squares <= limits.LISTED_STATES.most
        facts["outputs"] = [outputs.get(state, "") for state in _states(run)] if short else None
    return facts


def _show_run(run: Run, every: bool) -> None:
    machine, outputs = run.machine, run.machine.outputs
    shown = run.squares if every else min(run.squares, SHOWN)
    steps = islice(zip(chain([""], run.tape), _states(run), strict=True), shown + 1)
    show_strip(
        ["symbol", "state", *(["output"] if outputs else [])],
        ([s, machine.label(q), *([outputs.get(q, "")] if outputs else [])] for s, q in steps),
    )
    if shown < run.squares:
        terminal.say(f"… and {counted(run.squares - shown, 'more square')}; --all lists them.\n")
        most = sorted((-run.visits).argsort(kind="stable")[:30].tolist())
        terminal.print_table(
            ["state", "squares", "fraction"],
            [
                (machine.label(machine.states[i]), f"{run.visits[i]:,}", f"{run.occupancy[i]:.4f}")
                for i in most
            ],
        )
        if len(most) < len(machine.states):
            terminal.say(f"These are the {len(most)} most visited states.")
    count = f"{counted(run.squares, 'square')} and {counted(int(run.moves.sum()), 'move')}"
    ending = f"after {count} the machine is in {machine.label(run.final_state)}."
    if outputs and not machine.accepting:
        terminal.say(f"\nDone: {ending}", "bold")
        return
    terminal.say(f"\n{'Accepted' if run.accepted else 'Rejected'}: {ending}", "bold")
    if isinstance(machine, Cascade) or not run.accepted:
        terminal.say(_acceptance(machine))


def _acceptance(machine: Machine) -> str:
    names = [machine.label(state) for state in sorted(machine.accepting, key=machine.index)]
    return acceptance(names, "tape", ", the bare strand" if isinstance(machine, Cascade) else "")
