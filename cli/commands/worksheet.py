"""`recatape worksheet`."""

from pathlib import Path
from typing import Annotated

from recatape.cli import terminal
from recatape.cli.options.common import Blank, Json, Seed, option, optional_count, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError
from recatape.support.output import PAGE_ENDINGS, output_format
from recatape.support.values import parse_count


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[Path, output_option("The sheet, ending in .html.")],
    key: Annotated[
        Path | None,
        option("--key", metavar="FILE", help="The answer key. Default: the sheet's name + -key."),
    ] = None,
    seed: Seed = None,
    tapes: Annotated[
        str | None, option("--tapes", metavar="COUNT", help="Tapes to make up. Default: 4.")
    ] = None,
    tape: Annotated[
        list[str] | None,
        option("--tape", metavar="SYMBOLS", help="A typed tape of your own; repeat it for more."),
    ] = None,
    squares: Annotated[
        str, option("--squares", metavar="K", help="Squares a tape, or a Turing machine's steps.")
    ] = "12",
    blank: Blank = None,
    json: Json = False,
) -> None:
    """Write a worksheet with the diagram and tapes to trace, and its answer key apart.

    Print them from a browser, or save them there as PDF.

    \b
    Example:
      recatape worksheet -N 4 --seed 1 -o sheet.html
    """
    from recatape.analysis.teaching import worksheet

    output_format(output, PAGE_ENDINGS)
    if tape and tapes is not None:
        raise RecatapeError("--tape and --tapes contradict each other; give one of them")
    machine = choice.build_any(blank)
    sheet = worksheet(
        machine,
        seed=optional_count(seed, "--seed"),
        tapes=tape or optional_count(tapes, "--tapes", least=1) or 4,
        squares=parse_count(squares, "--squares", least=1),
    )
    answers = sheet.save(output, key=key)
    if json:
        files = {"output": output, "key": answers}
        terminal.print_json(
            {**files, "seed": sheet.seed, "tapes": sheet.tapes, "notes": machine.notes}
        )
        return
    terminal.print_notes(machine.notes)
    terminal.say(f"Wrote {output} and its answer key {answers}, seed {sheet.seed}.")
