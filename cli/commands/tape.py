"""`recatape tape`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from recatape.cli import terminal
from recatape.cli.options.common import (
    Dt,
    Json,
    Seed,
    option,
    optional_count,
    output_option,
)
from recatape.cli.options.lengths import optional_dt
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError, counted
from recatape.support.values import parse_count

if TYPE_CHECKING:
    from recatape.tapes.tape import Clock


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[
        Path,
        output_option(
            "Write the tape to this file. A name that ends in .gz gives a compressed file."
        ),
    ],
    squares: Annotated[
        str, option("--squares", metavar="K", help="Number of squares on the tape.")
    ] = "1e6",
    seed: Seed = None,
    dt: Dt = None,
    clock: Annotated[
        str | None,
        option(
            "--clock",
            metavar="NAME",
            help="Squares arrive at random times ('poisson') or evenly ('fixed'). Default: fixed.",
        ),
    ] = None,
    poisson: Annotated[bool, typer.Option("--poisson", hidden=True)] = False,
    json: Json = False,
) -> None:
    """Write a random tape, on which each symbol's frequency is proportional to its rate.

    A square holds a symbol with the probability rate × dt, and otherwise the idle symbol x.

    \b
    Example:
      recatape tape -N 4 --squares 1e4 --seed 1 -o lesson.tape
    """
    from recatape.tapes import random_tape

    if poisson and clock == "fixed":
        raise RecatapeError("--poisson and --clock fixed contradict each other; give only --clock")
    machine = choice.build()
    tape = random_tape(
        machine,
        parse_count(squares, "--squares"),
        optional_count(seed, "--seed"),
        dt=optional_dt(dt),
        clock=cast("Clock", clock or ("poisson" if poisson else "fixed")),
    )
    with terminal.progress_bar("Writing", len(tape)) as advance:
        tape.save(output, progress=advance)
    if json:
        facts = {"sites": tape.sites, "squares": len(tape), "dt": tape.dt, "seed": tape.seed}
        terminal.print_json({**facts, "clock": tape.clock, "notes": machine.notes})
        return
    terminal.print_heading(machine)
    size = counted(len(tape), "square")
    terminal.say(f"Wrote {output}: {size} of {tape.dt:.4g} s, seed {tape.seed}.")
