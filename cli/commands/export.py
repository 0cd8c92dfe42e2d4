"""`recatape export`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from recatape.automaton import theory
from recatape.cli import terminal
from recatape.cli.options.common import Blank, Json, option, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import output_format

if TYPE_CHECKING:
    from recatape.automaton import Machine
    from recatape.automaton.turing import TuringMachine

_FORMATS = {".toml": "TOML", ".jff": "JFLAP", ".graphml": "GraphML"}
_FORMATS |= {".prism": "PRISM", ".sm": "PRISM", ".sbml": "SBML", ".xml": "SBML"}
_FORMS = ("moves", "minimal", "moore", "turing")


@names_a_machine
def command(
    choice: MachineOptions,
    output: Annotated[
        Path, output_option(".toml, .jff (JFLAP), .graphml, .prism or .sm, .sbml or .xml.")
    ],
    form: Annotated[
        str | None,
        option(
            "--as",
            metavar="FORM",
            help="Convert first: to a list of every move, for editing (moves), to the minimal "
            "machine (minimal), or to one that prints its state (moore) or writes it on the tape "
            "(turing).",
        ),
    ] = None,
    blank: Blank = None,
    json: Json = False,
) -> None:
    """Write the machine for other tools, or as a machine file to edit.

    \b
    Example:
      recatape export -N 4 -o cascade.jff
      recatape export -N 4 --as moves -o mine.toml
    """
    from recatape.automaton.formats.machines import ENDINGS, save

    kind = _FORMATS[output_format(output, ENDINGS)]
    if form is not None and form.lower() not in _FORMS:
        raise RecatapeError(f"--as is {quoted(form)}; it must be one of {', '.join(_FORMS)}")
    machine = choice.build_any(blank)
    if form is not None:
        machine = _converted(machine, form.lower())
    save(machine, output)
    if json:
        facts = {"output": output, "format": kind, "states": len(machine.states)}
        terminal.print_json({**facts, "notes": machine.notes})
        return
    terminal.print_notes(machine.notes)
    terminal.say(f"Wrote {output}: {machine.name}, {len(machine.states):,} states, as {kind}.")


def _converted(machine: Machine | TuringMachine, form: str) -> Machine | TuringMachine:
    from recatape.automaton.theory.conversions import listed_moves
    from recatape.automaton.turing import TuringMachine

    if isinstance(machine, TuringMachine):
        if form not in ("moves", "turing"):
            raise RecatapeError(f"--as {form} needs a finite machine, and this is a Turing machine")
        return machine
    if form == "turing":
        return TuringMachine.from_machine(machine)
    if form == "moves":
        return listed_moves(machine)
    return theory.minimal(machine) if form == "minimal" else theory.to_moore(machine)
