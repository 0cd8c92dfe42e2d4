"""`recatape run`."""

import shlex
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import (
    Alpha,
    Dt,
    Json,
    Seed,
    Start,
    optional_count,
    output_option,
)
from recatape.cli.options.lengths import All, Squares, optional_dt
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support import limits
from recatape.support.errors import counted
from recatape.support.output import PAGE_ENDINGS, output_format
from recatape.support.values import parse_number

if TYPE_CHECKING:
    from recatape.analysis import Trial
    from recatape.tapes import Run

_ROWS = 30
_BAR = 24


@names_a_machine
def command(
    choice: MachineOptions,
    squares: Squares = None,
    seed: Seed = None,
    dt: Dt = None,
    start: Start = None,
    alpha: Alpha = "0.001",
    every: All = False,
    output: Annotated[
        Path | None, output_option("Write a report to an .html file that needs no network.")
    ] = None,
    json: Json = False,
) -> None:
    """Run a machine on a random tape, and compare the result with the master equation.

    Each square of the tape holds one random symbol, and the machine's head reads them in order.
    The master equation predicts how much of the time the machine spends in each state.
    The verdict is agree, disagree (exit status 1), or inconclusive if the tape is too short.

    \b
    Example:
      recatape run --sequence '(TAC)13' -o report.html
    """
    from recatape.analysis import trials
    from recatape.analysis.agreement import enough_squares

    if output:
        output_format(output, PAGE_ENDINGS)
    machine = choice.build()
    level, step = parse_number(alpha, "--alpha"), optional_dt(dt)
    enough = partial(enough_squares, machine, level, dt=step)
    length = optional_count(squares, "--squares", least=1)
    if length is None:
        length = enough()
        way_out = "a verdict needs that many; give that length, or a shorter one, with --squares"
        limits.UNASKED_SQUARES.check(length, way_out)
    with terminal.progress_bar("Reading", length) as advance:
        number = optional_count(seed, "--seed")
        trial = trials.run_trial(
            machine, length, number, dt=step, start=start, alpha=level, progress=advance
        )
    run, verdict = trial.run, trial.verdict
    if output:
        repeat = choice.given() | {"--decimal": choice.decimal, "--dt": dt, "--start": start}
        repeat |= {"--alpha": alpha, "--squares": str(length), "--seed": str(run.tape.seed)}
        words = [word for pair in repeat.items() if pair[1] is not None for word in pair]
        trial.save(output, command=shlex.join(["recatape", "run", *map(str, words)]))
    if json:
        terminal.print_json(
            {
                "sites": run.tape.sites,
                "states": machine.states,
                "squares": run.squares,
                "dt": run.tape.dt,
                "seed": run.tape.seed,
                "occupancy": run.occupancy,
                "steady": trial.steady,
                "errors": trial.errors,
                "verdict": verdict.outcome,
                "p_value": verdict.p_value,
                "alpha": verdict.alpha,
                "reason": verdict.reason,
                "unjudged": verdict.unjudged,
                "checks": [check.as_dict() for check in verdict.checks],
                "notes": trial.notes,
            }
        )
    else:
        terminal.print_heading(machine)
        terminal.print_notes(trial.notes[len(machine.notes) :])
        _print_tape(run)
        _print_distributions(trial, None if every else _ROWS)
        colour = {"agree": "green", "disagree": "red"}.get(verdict.outcome, "yellow")
        terminal.say(f"\nVerdict: {verdict.outcome}", f"bold {colour}")
        terminal.say(verdict.reason)
        if verdict.outcome == "inconclusive" and squares is not None:
            if (needed := enough()) < limits.SQUARES.most:
                terminal.say(f"For a verdict, use --squares {needed}")
            else:
                terminal.say(
                    "The rates differ too much: even the longest tape allowed is too short."
                )
        if output:
            terminal.say(f"Wrote {output}.")
    if verdict.outcome == "disagree":
        raise typer.Exit(1)


def _print_tape(run: "Run") -> None:
    from recatape.tapes.excerpts import Square, first_squares, moves_of

    machine = run.machine
    terminal.say(
        f"\nTape: {counted(run.squares, 'square')} of {run.tape.dt:.4g} s, seed {run.tape.seed}. "
        f"The head starts in {machine.label(run.start)} and makes "
        f"{counted(run.moves.sum(), 'move')}."
    )

    def strip(title: str, squares: list[Square]) -> None:
        lines = ["  square", "  symbol", "  state "]
        for square in squares:
            cells = [str(square.number), square.symbol, machine.label(machine.states[square.after])]
            width = 2 + max(map(len, cells))
            if len(lines[0]) + width > 80 and square is not squares[0]:
                break
            lines = [line + cell.rjust(width) for line, cell in zip(lines, cells, strict=True)]
        terminal.say("\n".join(["", title, *lines]))

    strip("The first squares, and the state after each:", first_squares(run, 16))
    if moves := list(islice(moves_of(run), 16)):
        strip("The first moves (squares that changed the state):", moves)


def _print_distributions(trial: "Trial", most: int | None) -> None:
    import numpy as np

    machine, seen, exact = trial.run.machine, trial.run.occupancy, trial.steady
    shown = np.sort(np.argsort(-np.maximum(seen, exact), kind="stable")[:most])
    scale = _BAR / (seen[shown].max() or 1)
    rows = [
        [
            machine.label(machine.states[n]),
            f"{seen[n]:.5f}",
            f"{exact[n]:.5f}",
            "" if np.isnan(trial.errors[n]) else f"{trial.errors[n]:.5f}",
            "█" * round(scale * seen[n]),
        ]
        for n in shown.tolist()
    ]
    if others := len(seen) - len(shown):
        rest = (f"{np.delete(values, shown).sum():.5f}" for values in (seen, exact))
        rows.append([counted(others, "other state"), *rest, "", ""])
    headers = ["state", "on this tape", "master equation", "standard error", ""]
    if np.isnan(trial.errors[shown]).all():
        for row in (headers, *rows):
            del row[3]
    terminal.say("\nThe fraction of the time spent in each state:")
    terminal.print_table(headers, rows, left=(0, len(headers) - 1))
