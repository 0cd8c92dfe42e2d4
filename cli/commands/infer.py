"""`recatape infer`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

import typer

from recatape.cli import terminal
from recatape.cli.options.common import Json, option, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.probe import L0, build_probe
from recatape.cli.options.records import Frame, RecordColumns, States, TimeUnit, reading_options
from recatape.cli.printing.results import check_outputs, print_written, short
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.output import output_format
from recatape.support.values import parse_list, parse_number, parse_seconds

if TYPE_CHECKING:
    from recatape.analysis.inference import Estimate, Inference
    from recatape.automaton import Machine, Probe

_SIGNAL = "For a noisy signal"
_SHOWN_CUTS = 20
_KEY = "κ₋ is the rate of losing a monomer, and κ₊ the rate of nucleation at one vacant site."


@names_a_machine
def command(
    choice: MachineOptions,
    records: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORD",
            help="A table of states or of a signal in time, a list of dwells, a .dwt file of QuB "
            "or a path file of HaMMy. Several are pooled.",
        ),
    ],
    by: Annotated[
        str,
        option(
            "--by",
            metavar="GROUP",
            help="Which rates to find: all (one pair for all sites), triplet (a pair for each "
            "triplet) or symbol (one for each symbol of the machine).",
        ),
    ] = "all",
    frame: Frame = None,
    time_unit: TimeUnit = None,
    states: States = None,
    column: RecordColumns = None,
    levels: Annotated[
        str | None,
        option(
            "--levels",
            metavar="WHAT",
            help="How the signal depends on the state: state (an equal step for each monomer), dye "
            "(like the anisotropy of a dye at the 3′ end), free (each state has its own level and "
            "noise), or a relative level for each state, such as 0,1,1,3. Default: state.",
            section=_SIGNAL,
        ),
    ] = None,
    l0: L0 = None,
    direction: Annotated[
        str | None,
        option(
            "--direction",
            metavar="WAY",
            help="Whether the signal is rising or falling as the filament comes off. Default: "
            "whichever fits better.",
            section=_SIGNAL,
        ),
    ] = None,
    own_levels: Annotated[
        bool,
        typer.Option(
            "--own-levels",
            help="Give each molecule its own offset, step and noise.",
            rich_help_panel=_SIGNAL,
        ),
    ] = False,
    exposure: Annotated[
        str | None,
        option(
            "--exposure",
            metavar="TIME",
            help="Time over which the camera averages each frame, such as 100ms; 0 says that a "
            "frame is an instant. Default: 0 or a whole frame, whichever fits better.",
            section=_SIGNAL,
        ),
    ] = None,
    keep_bleached: Annotated[
        bool,
        typer.Option(
            "--keep-bleached",
            help="Fit the frames after a dye has bleached too. Default: cut them off.",
            rich_help_panel=_SIGNAL,
        ),
    ] = False,
    output: Annotated[
        list[Path] | None,
        output_option(
            "Write the likeliest path (.csv, .tsv, .xlsx, .json) or the plots (.svg, .png, .pdf)."
        ),
    ] = None,
    rates_file: Annotated[
        Path | None,
        option(
            "--save-rates",
            metavar="FILE",
            help="Write the rates as a table for --rates, or as a .toml file for --machine.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Find the rates from records of single molecules, by maximum likelihood.

    A record lists every jump, or the state in each frame of a camera, or a noisy signal such as
    FRET or extension. The state is the number of vacant sites. The rates are κ₋, at which the
    filament loses a monomer, and κ₊, at which one vacant site starts a filament. Name the strand
    with -N or --sequence, or any machine with --machine.

    \b
    Example:
      printf 'time,state\\n0,3\\n410,0\\n432,1\\n455,2\\n471,3\\n900,3\\n' > jumps.csv
      recatape infer jumps.csv -N 3 -o fit.svg --save-rates rates.csv
    """
    from recatape.analysis.inference import infer, read_records
    from recatape.automaton import Cascade, save, save_rates
    from recatape.automaton.dna.rate_tables import RATE_ENDINGS

    ending = rates_file and output_format(rates_file, (*RATE_ENDINGS, ".toml"))
    check_outputs(output)
    machine = choice.build()
    as_table = ending in RATE_ENDINGS
    if as_table and (by == "symbol" or not isinstance(machine, Cascade)):
        raise RecatapeError(
            f"{rates_file}: a rate table holds one pair of rates for each triplet; save a rate for "
            "each symbol as a machine, in a .toml file"
        )
    reading = reading_options(frame, states, column, choice.decimal, time_unit)
    read = read_records(machine, *records, **reading)
    with terminal.progress_bar("Fitting", 100) as advance:
        result = infer(
            machine,
            read,
            by=cast(Any, by),
            levels=_levels(levels, l0),
            direction=cast(Any, direction),
            own_levels=own_levels,
            exposure=None if exposure is None else parse_seconds(exposure, "--exposure"),
            keep_bleached=keep_bleached,
            progress=advance,
        )
    notes = list(result.notes)
    if not choice.given().keys() - {"--reca"}:
        notes.insert(
            0, "No strand was named, so it is taken to have 13 sites; give -N or --sequence."
        )
    if as_table and not choice.given().keys() & {"--reca", "--k-plus", "--machine"}:
        notes.append("The saved rates assume 100 nM of RecA; give the true value with --reca.")
    result = replace(result, notes=tuple(notes))
    for path in output or ():
        result.save(path)
    if not json:  # Rates that can't be saved are still worth seeing.
        _print(machine, result)
    if rates_file and ending == ".toml":
        save(result.machine(), rates_file)
    elif rates_file:
        save_rates(result.rate_table(), rates_file)
    if json:
        terminal.print_json(result.as_dict())
    else:
        print_written([*(output or ()), *filter(None, [rates_file])])


def _levels(text: str | None, l0: str | None) -> "Probe | list[float] | Literal['free'] | None":
    if text == "dye" or (text is None and l0 is not None):
        return build_probe(l0)
    if l0 is not None:
        raise RecatapeError("--l0 describes the dye; give --levels dye, or leave --l0 out")
    if text is None or text == "state":
        return None
    if text == "free":
        return "free"
    if "," not in text:
        raise RecatapeError(
            f"--levels is {quoted(text)}; give state, dye or a number for each state, or free"
        )
    return [parse_number(item, "--levels") for item in parse_list(text, "--levels")]


def _row(each: "Estimate", is_rate: bool) -> tuple[str, str, str]:
    value = each.shown(each.value) + (" /s" if is_rate and not math.isnan(each.value) else "")
    interval = each.interval_text if is_rate else f"{short(each.low)} to {short(each.high)}"
    return each.label, value, interval


def _print(machine: "Machine", result: "Inference") -> None:
    kind = {"jumps": "every jump", "frames": "states in frames", "signal": "a noisy signal"}
    terminal.say(
        f"{machine.name}: {counted(result.molecules, 'molecule')}, {kind[result.kind]}, "
        f"{result.duration:,.6g} s in all",
        "bold",
    )
    rows = (_row(each, at < len(result.rates)) for at, each in enumerate(result.estimates))
    terminal.print_table(
        ("parameter", "value", f"95 % interval ({result.method})"), rows, left=(0, 2)
    )
    if result.rates[0].name == "k_minus":
        terminal.say(_KEY, "dim")
    if result.cuts:
        terminal.say()
        terminal.print_table(
            ("bleached molecule", "cut at frame", "time (s)", "frames cut", "because"),
            result.cuts[:_SHOWN_CUTS],
            left=(0, 4),
        )
    if len(result.cuts) > _SHOWN_CUTS:
        terminal.say(f"These are the first of {len(result.cuts):,} cuts; --json lists them all.")
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    terminal.print_notes(result.notes)
