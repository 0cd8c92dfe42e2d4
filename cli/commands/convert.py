"""`recatape convert`."""

from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Json, option, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.output import output_format

_FORMATS = ("text", "latex", "markdown")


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
    form: Annotated[
        str | None,
        option("--format", metavar="NAME", help="Print the steps as text, latex or markdown."),
    ] = None,
    fragment: Annotated[
        bool,
        typer.Option("--fragment", help="Give LaTeX to include, not a whole document."),
    ] = False,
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

    ending = None if output is None else output_format(output, ENDINGS)
    if form not in (None, *_FORMATS):
        raise RecatapeError(f"--format is {quoted(form)}; use {', '.join(_FORMATS)}")
    if form and (json or output):
        raise RecatapeError("--format picks what is printed; leave it out with --json or -o")
    if fragment and (ending not in (None, ".tex") or form not in (None, "latex")):
        raise RecatapeError("--fragment is for LaTeX; use it with -o FILE.tex or --format latex")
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
