"""`recatape diagram`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Blank, Json, option, optional_count, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.tapes import finite_tape, turing_word
from recatape.support.errors import RecatapeError
from recatape.support.output import output_format


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[Path, output_option("The picture: .svg, .png, .pdf, .dot or .tex (TikZ).")],
    layout: Annotated[
        str,
        option(
            "--layout",
            metavar="NAME",
            help="For a cascade arcs, rail or paper; for any machine graphviz or positions.",
        ),
    ] = "auto",
    labels: Annotated[
        str, option("--labels", metavar="KIND", help="What stands on the arrows: symbol or rate.")
    ] = "symbol",
    focus: Annotated[
        str | None, option("--focus", metavar="STATE", help="Highlight this state's moves.")
    ] = None,
    path: Annotated[
        str | None,
        option("--path", metavar="TAPE", help="Highlight the path of typed symbols or a file."),
    ] = None,
    shade: Annotated[
        bool, typer.Option("--shade", help="Shade the states by their steady-state probability.")
    ] = False,
    elide: Annotated[
        str | None,
        option("--elide", metavar="K", help="Draw only K of a cascade's states."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Draw all of a long cascade.")] = False,
    blank: Blank = None,
    json: Json = False,
) -> None:
    """Draw the state diagram of a cascade, a finite machine or a Turing machine.

    \b
    Example:
      recatape diagram -N 13 --path 'e5 d5 d6 x e2' --shade -o cascade.svg
    """
    from recatape.automaton import Machine
    from recatape.automaton.diagrams.drawing import ENDINGS, diagram

    output_format(output, ENDINGS)
    if full and elide is not None:
        raise RecatapeError("--full and --elide contradict each other; give one of them")
    machine = choice.build_any(blank)
    word: Iterable[str] | None = None
    if path is not None and isinstance(machine, Machine):
        machine, word = finite_tape([path], choice, machine)
    elif path is not None and not isinstance(machine, Machine):
        word = turing_word([path], machine)
    steady = None
    if shade:
        from recatape.analysis.exact import steady_state

        if not isinstance(machine, Machine):
            raise RecatapeError("a Turing machine has no steady state; leave out --shade")
        steady = steady_state(machine, exact=False)
    picture = diagram(
        machine,
        layout=layout,
        labels=labels,
        focus=focus,
        path=word,
        shade=steady,
        elide=False if full else optional_count(elide, "--elide", least=2),
    )
    picture.save(output)
    states, drawn = len(machine.states), len(picture.drawn)
    if json:
        facts = {"output": output, "layout": picture.layout, "drawn": picture.drawn}
        terminal.print_json({**facts, "elided": states - drawn, "notes": machine.notes})
        return
    if isinstance(machine, Machine):
        terminal.print_heading(machine)
    else:
        terminal.print_notes(machine.notes)
    share = f"{drawn:,} of {states:,}" if drawn < states else f"{states:,}"
    terminal.say(f"Wrote {output}: {share} state{'s' * (states > 1)}, layout {picture.layout}.")
