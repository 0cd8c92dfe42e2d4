"""`recatape fit`."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from recatape.cli import terminal
from recatape.cli.options import experiment as shared
from recatape.cli.options.common import Json, option, optional_number
from recatape.cli.options.experiment import Outputs
from recatape.cli.options.machine import MachineOptions
from recatape.cli.options.probe import L0, build_probe
from recatape.cli.options.tables import Columns, Unit, parse_columns, parse_pairs
from recatape.cli.printing.results import check_outputs, print_written, short, write_outputs
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.output import output_format
from recatape.support.values import format_concentration, plain

if TYPE_CHECKING:
    from recatape.analysis.experiment import Estimate, Fit, Measurements
    from recatape.automaton import Cascade


@shared.names_strands("RecA in a time course whose table has no such column.")
def command(
    choice: MachineOptions,
    tables: Annotated[
        list[str],
        typer.Argument(metavar="TABLE", help="CSV, TSV or xlsx, with a column of RecA."),
    ],
    unit: Unit = None,
    column: Columns = None,
    g_factor: Annotated[
        str | None,
        option(
            "--g-factor", metavar="G", help="Use the intensities: A = (I∥ − G·I⊥)/(I∥ + 2G·I⊥)."
        ),
    ] = None,
    strand: Annotated[
        list[str] | None,
        option(
            "--strand",
            metavar="NAME=SEQUENCE",
            help="What a name in the strand column stands for. May be repeated.",
        ),
    ] = None,
    by: Annotated[
        str, option("--by", metavar="GROUP", help="One κ₋/κ_T for all, or by strand or triplet.")
    ] = "all",
    own_plateaus: Annotated[
        bool, typer.Option("--own-plateaus", help="Give each strand its own A₀ and A_m.")
    ] = False,
    a0: Annotated[str | None, option("--a0", metavar="A", help="Hold A₀ at this value.")] = None,
    am: Annotated[str | None, option("--am", metavar="A", help="Hold A_m at this value.")] = None,
    l0: L0 = None,
    dna: Annotated[
        str | None,
        option("--dna", metavar="CONC", help="DNA in strands, to check that RecA stays free."),
    ] = None,
    rates_file: Annotated[
        Path | None, option("--save-rates", metavar="FILE", help="Write a table for --rates.")
    ] = None,
    output: Outputs = None,
    json: Json = False,
) -> None:
    """Fit κ₋/κ_T, A₀ and A_m to a titration, and both rates to a time course.

    Name the strand with -N or --sequence; -N 1 is the one-site binding curve. Exit status 1 means
    that the points say nothing of κ₋/κ_T.

    \b
    Example:
      recatape titrate '(TAC)13' -o model.csv
      recatape fit model.csv -N 13 -o fit.svg --save-rates rates.csv
    """
    from recatape.analysis.experiment import Measurements, fit, read_titration
    from recatape.automaton.formats.rate_tables import RATE_ENDINGS, save_rates

    if rates_file:
        output_format(rates_file, RATE_ENDINGS)
    written = [*(output or ()), *filter(None, [rates_file])]
    check_outputs(written)
    first, *others = (
        read_titration(
            table,
            unit=unit,
            columns=parse_columns(column),
            g_factor=optional_number(g_factor, "--g-factor"),
            reca=choice.reca,
            decimal=choice.decimal,
        )
        for table in tables
    )
    data, source = sum(others, first), shared.Strands(choice)
    cascades, guessed = _cascades(data, source, parse_pairs(strand, "--strand", "wt='(TAC)13'"))
    if "" in cascades and len(cascades) > 1:  # Among named strands, the unnamed one needs a name.
        name = cascades[""].name
        cascades.setdefault(name, cascades.pop(""))
        names = [each or name for each in data.strands]
        data = Measurements(
            data.reca_uM, data.anisotropy, times=data.times, strands=names, notes=data.notes
        )
    result = fit(
        data,
        cascades,
        by=cast(Any, by),
        l0=build_probe(l0).l0,
        a0=optional_number(a0, "--a0"),
        am=optional_number(am, "--am"),
        own_plateaus=own_plateaus,
        dna=dna,
    )
    if guessed:
        result = replace(result, notes=(guessed, *result.notes))
    if rates_file:
        save_rates(result.rate_table(), rates_file)
    summary = [f"{_name(e)} = {_value(e, e.value)} ({_interval(e)})" for e in result.estimates]
    write_outputs(output, result.columns, [*summary, *result.warnings, *result.notes], result)
    if json:
        terminal.print_json(_facts(result))
    else:
        _print(result)
        print_written(written)
    if all(e.open_below and e.open_above for e in result.estimates if e.name == "half_ratio_uM"):
        raise typer.Exit(1)


def _cascades(
    data: "Measurements", source: shared.Strands, given: dict[str, str]
) -> "tuple[dict[str, Cascade], str]":
    """Return the cascade of each name in the strand column, and a note if one is the default."""
    from recatape.automaton.formats.sequences import parse_strand

    names, cascades, note = list(dict.fromkeys(data.strands)), {}, ""
    for name in given.keys() - set(names):
        raise RecatapeError(f"--strand names {quoted(name)}, and no row does ({listed(names)})")
    for name in names:
        # Labels such as DNA or TAC13 would pass for a single triplet.
        spelled = re.search(r"\)[_ ]?[0-9]|^[^0-9]*[ACGTacgt]{9}", plain(name).replace(" ", ""))
        if name in given:
            cascades[name] = source.of(given[name])
        elif spelled and not (source.is_named and len(names) == 1):
            cascades[name] = source.of(parse_strand(name, name=f"the strand {quoted(name)}"))
        elif source.is_named or not name or len(names) == 1:
            cascades[name] = source.named()
            if not source.is_named:
                note = (
                    f"No strand was named, so it is taken to have {cascades[name].sites} sites. "
                    "κ₋/κ_T grows as N²: give -N or --sequence."
                )
        else:
            raise RecatapeError(
                f"the strand {quoted(name)} is not a sequence; "
                "say which it is with --strand NAME=SEQUENCE, or give -N for all"
            )
    return cascades, note


def _facts(result: "Fit") -> dict[str, Any]:
    strands = [
        {"name": cascade.name, "sites": cascade.sites, "midpoint_uM": result.midpoints_uM[name]}
        for name, cascade in result.strands.items()
    ]
    return {
        "half_ratio_uM": result.half_ratio_uM,
        "interval_uM": result.interval_uM,
        "points": len(result.data),
        "a0": result.estimate("a0").value,
        "am": result.estimate("am").value,
        "estimates": [each._asdict() for each in result.estimates],
        "strands": strands,
        "residual_sd": result.residual_sd,
        "residuals": result.residuals,
        "hill": [each._asdict() for each in result.hill],
        "delta_aic": result.delta_aic,
        "warnings": result.warnings,
        "notes": result.notes,
    }


def _name(estimate: "Estimate") -> str:
    from recatape.analysis.experiment.fit_warnings import SYMBOLS

    return SYMBOLS[estimate.name] + (f" of {estimate.group}" if estimate.group else "")


def _value(estimate: "Estimate", value: float) -> str:
    if math.isnan(value):
        return "not determined"
    if estimate.name == "half_ratio_uM":
        return format_concentration(value)
    return short(value) + {"k_minus": " /s", "k_t": " /s/µM"}.get(estimate.name, "")


def _interval(estimate: "Estimate") -> str:
    low, high = (_value(estimate, end) for end in (estimate.low, estimate.high))
    if estimate.fixed:
        return "held fixed"
    if estimate.open_below:
        return "any value" if estimate.open_above else f"below {high}"
    return f"above {low}" if estimate.open_above else f"{low} to {high}"


def _print(result: "Fit") -> None:
    strands = ", ".join(f"{each.name} (N = {each.sites:,})" for each in result.strands.values())
    terminal.say(f"{len(result.data):,} points on {strands}", "bold")
    rows = ((_name(each), _value(each, each.value), _interval(each)) for each in result.estimates)
    terminal.print_table(("parameter", "value", "95 % interval"), rows, left=(0, 2))
    terminal.say(f"Residual standard deviation: {result.residual_sd:.3g}")
    several = len(result.strands) > 1
    for name, midpoint in result.midpoints_uM.items():
        if not math.isnan(midpoint):
            terminal.say(f"Midpoint{f' of {name}' * several}: {format_concentration(midpoint)}")
    for hill in result.hill:
        terminal.say(
            f"Hill curve{f' of {hill.strand}' * several}: midpoint "
            f"{format_concentration(hill.half_uM)}, coefficient {hill.coefficient:.3g}"
        )
    if result.hill:
        better = "the cascade" if result.delta_aic > 0 else "the Hill curve"
        favoured = better if abs(result.delta_aic) > 2 else "neither"
        terminal.say(
            f"AIC of Hill less that of the cascade: {result.delta_aic:+.1f}, for {favoured}"
        )
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    terminal.print_notes(result.notes)
