"""`recatape derive`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Json, Start, option, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.probe import L0, build_probe
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import output_format

if TYPE_CHECKING:
    from recatape.automaton import Machine

_FORMATS = ("text", "latex", "markdown")
_RATE_OPTIONS = {"--k-minus", "--k-plus", "--reca", "--rates"}


@names_a_machine
def command(
    choice: MachineOptions,
    per_site: Annotated[
        bool, typer.Option("--per-site", help="Give each site rates of its own.")
    ] = False,
    full: Annotated[
        bool,
        typer.Option(
            "--full",
            help="Go on to the relaxation rates, the transient, the climb time, the scan rate, "
            "the anisotropy and its sensitivity to each rate.",
        ),
    ] = False,
    numbers: Annotated[
        bool,
        typer.Option("--numbers", help="Put in the machine's own rates, as typed rates do."),
    ] = False,
    start: Start = None,
    l0: L0 = None,
    form: Annotated[
        str | None, option("--format", metavar="NAME", help="Print text, latex or markdown.")
    ] = None,
    fragment: Annotated[
        bool, typer.Option("--fragment", help="Give LaTeX to include, not a whole document.")
    ] = False,
    output: Annotated[Path | None, output_option("Write .tex, .md, .txt or .json.")] = None,
    json: Json = False,
) -> None:
    """Derive the steady state step by step, in symbols, and check each step.

    The rates are free symbols. Typed rates give exact fractions.

    \b
    Example:
      recatape derive -N 3 --per-site -o derivation.tex
      recatape derive -N 3 --k-minus 1/3 --k-plus 0.1 --full
    """
    from recatape.analysis.symbolic.derivation import ENDINGS, derive

    ending = None if output is None else output_format(output, ENDINGS)
    if form not in (None, *_FORMATS):
        raise RecatapeError(f"--format is {quoted(form)}; use {', '.join(_FORMATS)}")
    if form and (json or output):
        raise RecatapeError("--format picks what is printed; leave it out with --json or -o")
    if fragment and (ending not in (None, ".tex") or form not in (None, "latex")):
        raise RecatapeError("--fragment is for LaTeX; use it with -o FILE.tex or --format latex")
    machine = _in_numbers(choice) if numbers or _RATE_OPTIONS & set(choice.given()) else None
    found = derive(
        machine or _in_symbols(choice, per_site),
        start,
        per_site=per_site,
        full=full,
        probe=build_probe(l0),
    )
    if output is not None:
        found.save(output, fragment=fragment)
    if json:
        terminal.print_json(found.as_dict())
    elif output is not None:
        verdict = "each checked" if found.holds else "and A CHECK FAILED"
        terminal.say(f"Wrote {output}: {len(found.steps)} steps, {verdict}.")
    elif form == "latex" or fragment:
        print(found.latex(document=not fragment))
    elif form == "markdown":
        print(found.markdown())
    else:
        terminal.say(found.text(width=min(max(terminal.console().width, 60), 100)))
    if not found.holds:
        raise typer.Exit(1)


def _in_symbols(choice: MachineOptions, per_site: bool) -> "Machine":
    from recatape.analysis.symbolic import symbolic_cascade, symbolic_machine
    from recatape.analysis.symbolic.derivation import check_sites
    from recatape.automaton import Cascade

    machine = choice.build()
    if not isinstance(machine, Cascade):
        return symbolic_machine(machine)
    check_sites(machine)
    free = symbolic_cascade(machine.sites, per_site=per_site or not machine.is_uniform)
    return Cascade(free.k_minus, free.k_plus, notes=machine.strand.notes if machine.strand else ())


def _in_numbers(choice: MachineOptions) -> "Machine":
    from recatape.analysis.symbolic.derivation import check_sites
    from recatape.automaton import Cascade

    machine = choice.build()
    if not isinstance(machine, Cascade) or choice.k_plus or choice.machine:
        return machine
    check_sites(machine)
    # κ₊ is a product of two decimals, and its last bit is rounding, not a digit that was meant.
    k_plus = [float(f"{rate:.15g}") for rate in machine.float_k_plus]
    return Cascade(machine.k_minus, k_plus, name=machine.name, notes=machine.notes)
