"""`recatape convert`."""

from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Json, option, output_option
from recatape.cli.options.documents import Format, Fragment, document_ending
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import counted


@names_a_machine
def command(
    choice: MachineOptions,
    to: Annotated[
        str, option("--to", metavar="FORM", help="The form to make: nfa, dfa, minimal or regex.")
    ],
    output: Annotated[
        Path | None,
        output_option(
            "Write the resulting machine as .toml, .jff or .graphml, or the steps as .html, .tex, "
            ".md, .txt or .json."
        ),
    ] = None,
    form: Format = None,
    fragment: Fragment = False,
    every: Annotated[bool, typer.Option("--all", help="Print long tables in full.")] = False,
    json: Json = False,
) -> None:
    """Convert a finite automaton or a regular expression, and show each step.

    The constructions are Thompson's (nfa), the subset construction (dfa), the splitting of classes
    (minimal) and state elimination (regex). The result is checked to accept the same words.

    \b
    Example:
      recatape convert --machine 'regex:(a|b)*abb' --to minimal -o steps.html
      recatape convert --machine 'regex:(a|b)*abb' --to dfa -o dfa.jff
    """
    from recatape.automaton.theory.converting.conversion import ENDINGS, MACHINE_ENDINGS, convert

    ending = document_ending(output, ENDINGS, form, fragment, json)
    found = convert(choice.build_as_given(), to)
    if output is not None:
        found.save(output, fragment=fragment)
    if json:
        terminal.print_json(found.as_dict())
    elif output is not None:
        terminal.print_notes(found.notes)
        terminal.say(f"{found.summary}\n{found.check}")
        what = "the result" if ending in MACHINE_ENDINGS else counted(len(found.steps), "step")
        terminal.say(f"Wrote {output}: {what}.")
    elif form == "latex" or fragment:
        print(found.latex(document=not fragment))
    elif form == "markdown":
        print(found.markdown())
    else:
        width = min(max(terminal.console().width, 60), 100)
        terminal.say(found.text(width=width, shorten=not every))
    if found.holds is False:
        raise typer.Exit(1)
