"""`recatape convert`."""

from pathlib import Path
from typing import Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.against import only_one
from recatape.cli.options.common import Json, option, output_option
from recatape.cli.options.documents import Format, Fragment, document_ending
from recatape.cli.options.lengths import All
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import counted


@names_a_machine
def command(
    choice: MachineOptions,
    to: Annotated[
        str,
        option(
            "--to",
            metavar="FORM",
            help="What to make: nfa, dfa, minimal (the minimal DFA), regex, complement, reverse, "
            "pda, grammar or cnf (Chomsky normal form); or, "
            "with a second machine, union, intersection or difference.",
        ),
    ],
    other: Annotated[
        list[str] | None,
        option(
            "--with",
            metavar="MACHINE",
            help="The second machine of a union, an intersection or a difference. Name it as you "
            "would for --machine.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        output_option(
            "Write the resulting machine (.toml, .jff, .graphml), its diagram (.svg, .png, .pdf), "
            "or the steps (.html, .tex, .md, .txt, .json)."
        ),
    ] = None,
    form: Format = None,
    fragment: Fragment = False,
    every: All = False,
    json: Json = False,
) -> None:
    """Convert an automaton, a regular expression or a grammar, and show each step.

    --to nfa uses Thompson's construction, --to dfa the subset construction, --to minimal merges
    equivalent states, and --to regex uses state elimination. A union, an intersection or a
    difference uses the product construction. A grammar and a pushdown automaton can each be
    turned into the other, and a regular grammar into a finite automaton. recatape then checks the
    result's language.

    \b
    Example:
      recatape convert --machine 'regex:(a|b)*abb' --to minimal -o steps.html
      recatape convert --machine 'regex:(a|b)*abb' --to dfa -o dfa.jff
      recatape convert --machine even-ones --to intersection --with divisible
      recatape convert --machine 'grammar:S -> aSb | ε' --to cnf
    """
    from recatape.automaton import load_as_given
    from recatape.automaton.theory.conversion import ENDINGS, MACHINE_ENDINGS, convert

    ending = document_ending(output, ENDINGS, form, fragment, json)
    way_out = "save the result of two, and combine that with the next"
    second = None
    if other:
        source = only_one(other, way_out, "--with")
        second = load_as_given(source, plus=choice.plus, decimal=choice.decimal)
    found = convert(choice.build_as_given(), to, second)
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
