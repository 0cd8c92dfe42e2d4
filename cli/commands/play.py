"""`recatape play`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import (
    Blank,
    Json,
    Seed,
    Start,
    option,
    optional_count,
    output_option,
)
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.tapes import finite_tape, turing_word
from recatape.support.output import PAGE_ENDINGS, output_format


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[Path, output_option("The page, ending in .html.")],
    tape: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TAPE]", help="The first tape: a file or typed symbols. Default: a random one."
        ),
    ] = None,
    start: Start = None,
    seed: Seed = None,
    squares: Annotated[
        str | None,
        option("--squares", metavar="K", help="The length of random tapes. Default: 1e6."),
    ] = None,
    blank: Blank = None,
    budget: Annotated[
        str | None,
        option("--budget", metavar="STEPS", help="When to give a Turing machine up. Default: 1e5."),
    ] = None,
    json: Json = False,
) -> None:
    """Write one HTML file in which the machine reads a tape. It works offline, in any browser.

    \b
    Example:
      recatape play -o cascade.html
      recatape play -N 4 e1 x d1 d3 e0 d0 -o lesson.html
      recatape play --machine busy-beaver -o beaver.html
    """
    from recatape.analysis.teaching import player
    from recatape.automaton import Machine

    output_format(output, PAGE_ENDINGS)
    machine = choice.build_any(blank)
    first: Iterable[str] | None = None
    if tape and isinstance(machine, Machine):
        machine, first = finite_tape(tape, choice, machine)
    elif tape and not isinstance(machine, Machine):
        first = turing_word(tape, machine)
    page = player(
        machine,
        first,
        start=start,
        seed=optional_count(seed, "--seed"),
        squares=optional_count(squares, "--squares", least=1),
        budget=optional_count(budget, "--budget", least=1),
    )
    page.save(output)
    if json:
        terminal.print_json({"output": output, "seed": page.seed, "notes": machine.notes})
        return
    drawn = "" if tape or page.seed is None else f", seed {page.seed}"
    terminal.print_notes(machine.notes)
    terminal.say(f"Wrote {output}: a player of {machine.name}{drawn}. Open it in any browser.")
