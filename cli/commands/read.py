"""`recatape read`."""

from pathlib import Path
from typing import Annotated

import typer

from recatape.cli.options.common import Blank, Json, Start, option, optional_count, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError
from recatape.support.output import TABLE_ENDINGS, output_format


@names_a_machine
def command(
    choice: MachineOptions,
    tape: Annotated[
        list[str],
        typer.Argument(
            metavar="TAPE",
            help="A tape file, - for standard input, typed symbols, or '' for the empty word.",
        ),
    ],
    start: Start = None,
    blank: Blank = None,
    budget: Annotated[
        str | None,
        option("--budget", metavar="STEPS", help="When to give a Turing machine up. Default: 1e6."),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every state, however long the run.")
    ] = False,
    output: Annotated[
        Path | None, output_option("Every step as a table: .csv, .tsv, .json or .xlsx.")
    ] = None,
    json: Json = False,
) -> None:
    """Read a tape file or typed symbols, and show the states that the head goes through.

    A rejected word is a result, and exits with 0. With no machine named, a tape file's header gives
    N. Past 1,000,000 steps the JSON key `states` is null, unless --all asks for it.

    \b
    Example:
      recatape read -N 3 e1 d1 x d2
      recatape read --machine busy-beaver ''
    """
    from recatape.automaton import Machine

    if output is not None:
        output_format(output, TABLE_ENDINGS)
    if tape == ["-"] and "-" in (choice.machine, choice.sequence):
        raise RecatapeError("standard input can hold the tape or the machine, not both")
    steps = optional_count(budget, "--budget")
    machine = choice.build_any(blank)
    if isinstance(machine, Machine):
        from recatape.cli.printing.finite import read_finite

        if budget is not None:
            raise RecatapeError("--budget is for Turing machines; this one is finite")
        read_finite(
            machine, tape, choice=choice, start=start, every=every, output=output, json=json
        )
    else:
        from recatape.cli.printing.turing import read_turing

        read_turing(machine, tape, budget=steps, start=start, every=every, output=output, json=json)
