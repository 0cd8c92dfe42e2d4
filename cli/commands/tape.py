"""`recatape tape`."""

from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import (
    Dt,
    Json,
    Seed,
    option,
    optional_count,
    optional_number,
    output_option,
)
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import counted
from recatape.support.values import parse_count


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
    poisson: Annotated[
        bool, typer.Option("--poisson", help="Let the squares arrive at random times, not evenly.")
    ] = False,
    json: Json = False,
) -> None:
    """Write a random tape, on which each symbol is as frequent as its rate says.

    \b
    Example:
      recatape tape -N 4 --squares 1e4 --seed 1 -o lesson.tape
    """
    from recatape.tapes import random_tape

    machine = choice.build()
    tape = random_tape(
        machine,
        parse_count(squares, "--squares"),
        optional_count(seed, "--seed"),
        dt=optional_number(dt, "--dt"),
        clock="poisson" if poisson else "fixed",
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
