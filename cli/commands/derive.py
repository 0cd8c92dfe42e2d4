"""`recatape derive`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Json, Start, option, output_option
from recatape.cli.options.documents import Format, Fragment, document_ending
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.probe import L0, build_probe
from recatape.cli.options.start import parse_target
from recatape.support.errors import RecatapeError, counted, listed, quoted

if TYPE_CHECKING:
    from recatape.automaton import Machine

_RATE_OPTIONS = {"--k-minus", "--k-plus", "--reca", "--rates"}


@names_a_machine
def command(
    choice: MachineOptions,
    per_site: Annotated[
        bool, typer.Option("--per-site", help="Use separate rate symbols for each site.")
    ] = False,
    full: Annotated[
        bool,
        typer.Option(
            "--extended",
            "--full",
            help="Also derive the flux through each symbol and the relaxation polynomial. For the "
            "cascade, derive the relaxation rates, the mean time from covered to naked DNA, and "
            "how often the strand becomes naked; if N is a number, also the fluxes, the "
            "transient, the anisotropy and its sensitivity to each rate.",
        ),
    ] = False,
    target: Annotated[
        str | None,
        option(
            "--target",
            metavar="STATES",
            help="Also derive the mean time until the machine first enters one of these states. "
            "Put commas between them.",
        ),
    ] = None,
    ratio: Annotated[
        str | None,
        option(
            "--ratio",
            metavar="A/B",
            help="Also derive the steady flux of the symbol A divided by that of the symbol B.",
        ),
    ] = None,
    numbers: Annotated[
        bool,
        typer.Option("--numbers", help="Use the machine's numerical rates instead of symbols."),
    ] = False,
    start: Start = None,
    l0: L0 = None,
    form: Format = None,
    fragment: Fragment = False,
    output: Annotated[
        Path | None, output_option("Write the derivation to a .tex, .md, .txt or .json file.")
    ] = None,
    json: Json = False,
) -> None:
    """Derive the steady state step by step, in symbols, and check each step.

    The rates are symbols, unless you give them; then the results are exact fractions. With the
    letter n for the number of sites, as in -N n, the derivation holds for a strand of any length.

    \b
    Example:
      recatape derive -N n
      recatape derive -N 3 --per-site -o derivation.tex
      recatape derive -N 3 --k-minus 1/3 --k-plus 0.1 --extended
      recatape derive --machine michaelis-menten --extended --target ES
      recatape derive --machine hopfield --ratio wrong/right
    """
    from recatape.analysis.symbolic.any_length import derive_any_length
    from recatape.analysis.symbolic.derivation import ENDINGS, derive

    document_ending(output, ENDINGS, form, fragment, json)
    in_numbers = numbers or bool(_RATE_OPTIONS & set(choice.given()))
    if (choice.sites or "").strip() in ("n", "N"):
        if choice.machine or choice.sequence or choice.record:
            replace(choice, sites="1").build()  # This names the options that contradict -N.
        if any(value is not None for value in (start, l0, target, ratio)):
            raise RecatapeError(
                "--start and --l0 can't be used with -N n, and nor can --target and --ratio; give "
                "a number of sites, as in -N 3"
            )
        found = derive_any_length(
            *_two_rates(choice) if in_numbers else (), per_site=per_site, full=full
        )
    else:
        machine = _in_numbers(choice) if in_numbers else _in_symbols(choice, per_site)
        found = derive(
            machine,
            start,
            per_site=per_site,
            full=full,
            probe=build_probe(l0),
            target=parse_target(machine, target),
            ratio=None if ratio is None else _two_symbols(machine, ratio),
        )
    if output is not None:
        found.save(output, fragment=fragment)
    if json:
        terminal.print_json(found.as_dict())
    elif output is not None:
        verdict = "Every check passed" if found.holds else "A CHECK FAILED"
        terminal.say(f"Wrote {output}: {counted(len(found.steps), 'step')}. {verdict}.")
    elif form == "latex" or fragment:
        print(found.latex(document=not fragment))
    elif form == "markdown":
        print(found.markdown())
    else:
        terminal.say(found.text(width=min(max(terminal.console().width, 60), 100)))
    if not found.holds:
        raise typer.Exit(1)


def _two_symbols(machine: "Machine", text: str) -> tuple[str, str]:
    """Return the symbols in `A/B`, whose own names may hold a slash."""
    for cut, sign in enumerate(text):
        above, below = text[:cut].strip(), text[cut + 1 :].strip()
        if sign == "/" and above in machine.symbols and below in machine.symbols:
            return above, below
    raise RecatapeError(
        f"--ratio is {quoted(text)}; give two symbols with a slash between them "
        f"({listed(machine.symbols[:-1])})"
    )


def _two_rates(choice: MachineOptions) -> tuple[Any, ...]:
    if "," in f"{choice.k_minus}{choice.k_plus}":
        raise RecatapeError("-N n is a strand of any length, so give one value for each rate")
    return _in_numbers(replace(choice, sites="1")).rates


def _in_symbols(choice: MachineOptions, per_site: bool) -> "Machine":
    from recatape.analysis.symbolic.derivation import check_sites
    from recatape.analysis.symbolic.general import symbolic_cascade, symbolic_machine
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
