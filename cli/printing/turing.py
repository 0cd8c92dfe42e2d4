"""`recatape read`, for a Turing machine."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from recatape.automaton.computation import Computation, Configuration
from recatape.automaton.turing import BUDGET, TuringMachine
from recatape.cli import terminal
from recatape.cli.options.tapes import turing_word
from recatape.cli.printing.readings import SHOWN, print_run_json
from recatape.support import limits
from recatape.support.errors import counted
from recatape.support.output import write_table

__all__ = ["read_turing"]

_REACH = 15
_ENDINGS = {
    "accepted": ".",
    "rejected": ", and no rule fits.",
    "did not halt": ", and still running; a larger --budget may settle it.",
}


def read_turing(
    machine: TuringMachine,
    tape: list[str],
    *,
    budget: int | None,
    start: str | None,
    every: bool,
    output: Path | None,
    json: bool,
) -> None:
    """Run the word that the arguments `tape` give, and report the run."""
    word = turing_word(tape, machine)
    with terminal.progress_bar("Running", None):
        run = machine.run(word, budget=BUDGET if budget is None else budget, start=start)

    def steps() -> Iterator[Configuration]:
        return islice(machine.configurations(word, start=start), run.steps + 1)

    if output is not None:
        limits.LISTED_STATES.check(run.steps, "leave -o out, or give a smaller --budget")
        rows = ((now.steps, now.state, now.head, now.symbol) for now in steps())
        columns = zip(("step", "state", "head", "symbol"), zip(*rows, strict=True), strict=True)
        write_table(output, dict(columns), machine.notes)
    if json:
        keys = ("final_state", "accepted", "outcome", "steps", "head", "tape", "first")
        facts = {key: getattr(run, key) for key in keys} | {"notes": machine.notes}
        print_run_json(facts, (now.state for now in steps()), run.steps, every)
        return
    _show_run(machine, run, steps(), every)


def _show_run(
    machine: TuringMachine, run: Computation, steps: Iterator[Configuration], every: bool
) -> None:
    size = f"{counted(len(machine.states), 'state')}, {counted(len(machine.rules), 'rule')}"
    terminal.say(f"{machine.name}: Turing machine, {size}, blank {machine.blank}", "bold")
    terminal.print_notes(machine.notes)
    width = max(5, *(len(str(state)) for state in machine.states))
    terminal.say(f"\n{'step':>6}  {'state':{width}}  tape")
    opening = list(islice(steps, SHOWN + 1))
    margin = max(-_REACH, min(now.head for now in opening))
    cell = max(map(len, machine.alphabet))
    for now in chain(opening, steps if every else ()):
        terminal.say(f"{now.steps:6}  {now.state!s:{width}}  {_around_head(now, margin, cell)}")
    if run.steps > SHOWN and not every:
        terminal.say(f"… and {counted(run.steps - SHOWN, 'more step')}; --all lists them.")
    left = " ".join(run.tape[:SHOWN]) + (" …" if len(run.tape) > SHOWN else "")
    terminal.say(f"\nThe tape holds: {left}" if run.tape else "\nThe tape is blank.")
    place = f"after {counted(run.steps, 'step')} the machine is in {run.final_state}"
    terminal.say(f"{run.outcome.capitalize()}: {place}{_ENDINGS[run.outcome]}", "bold")


def _around_head(now: Configuration, margin: int, cell: int) -> str:
    """Return the squares near the head. A square keeps its column, counted from square `margin`."""
    left, right = now.beside(_REACH + 1)
    indent = 0 if len(left) > _REACH else max(0, now.head - len(left) - margin)
    left = ("…", *left[1:]) if len(left) > _REACH else left
    right = (*right[:-1], "…") if len(right) > _REACH else right
    before = "".join(f" {symbol:{cell}}" for symbol in (*[""] * indent, *left))
    after = " ".join(f"{symbol:{cell}}" for symbol in right)
    return f"{before}[{now.symbol:{cell}}]{after}".rstrip()
