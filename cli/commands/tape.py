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
from recatape.support.values import parse_count


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[Path, output_option("The tape file. One that ends in .gz is gzipped.")],
    squares: Annotated[str, option("--squares", metavar="K", help="The tape's length.")] = "1e6",
    seed: Seed = None,
    dt: Dt = None,
    poisson: Annotated[
        bool, typer.Option("--poisson", help="Let the squares arrive on a Poisson clock.")
    ] = False,
    json: Json = False,
) -> None:
    """Write a random tape, without knowing the machine's state.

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
    terminal.say(f"Wrote {output}: {len(tape):,} squares of {tape.dt:.4g} s, seed {tape.seed}.")
