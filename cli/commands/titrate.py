"""`recatape titrate`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from recatape.cli import terminal
from recatape.cli.options import experiment as shared
from recatape.cli.options.common import Json, option
from recatape.cli.options.experiment import Illustrative, Outputs, Points
from recatape.cli.options.machine import MachineOptions
from recatape.cli.options.probe import A0, L0, Am, build_probe
from recatape.cli.printing.glossary import print_meanings
from recatape.cli.printing.results import (
    check_outputs,
    print_columns,
    print_written,
    short,
    write_outputs,
)
from recatape.support.errors import RecatapeError
from recatape.support.values import (
    format_concentration,
    parse_number,
    parse_times,
    parse_values,
)

if TYPE_CHECKING:
    from recatape.analysis.experiment import TimeCourse, Titration
    from recatape.automaton import Cascade, Probe


@shared.names_strands(shared.SWEEP[:-1] + ", or 100nM with --times.")
def command(
    choice: MachineOptions,
    strands: Annotated[
        list[str] | None,
        shared.strands_argument("The strands: sequences, files or numbers of sites."),
    ] = None,
    ratio: Annotated[
        str | None,
        option(
            "--ratio",
            metavar="VALUES",
            help="Use these ratios κ₊/κ₋ of the binding rate to the unbinding rate in place of "
            "--reca.",
        ),
    ] = None,
    times: Annotated[
        str | None,
        option(
            "--times",
            metavar="TIMES",
            help="Follow the anisotropy after mixing, at these times: a list such as 10,60, a "
            "range such as 0..5min, or auto.",
        ),
    ] = None,
    points: Points = None,
    illustrative: Illustrative = False,
    l0: L0 = None,
    a0: A0 = None,
    am: Am = None,
    nucleus: shared.Nucleus = None,
    dna: shared.Dna = None,
    depletion: shared.Depletion = False,
    output: Outputs = None,
    json: Json = False,
) -> None:
    """Compute the anisotropy against RecA (the paper's Fig. 2), or against time after mixing.

    \b
    Example:
      recatape titrate '(TAC)13' '(TAC)26' -o curves.csv -o curves.svg
      recatape titrate --reca 50nM,200nM --times 0..10min -o mixing.svg
    """
    check_outputs(output)
    if ratio is not None and (choice.reca is not None or times is not None):
        raise RecatapeError(
            "--ratio sets the concentrations of a steady state; leave out --reca and --times"
        )
    probe, cascades = build_probe(l0, a0, am), shared.Strands(choice, illustrative).all(strands)
    beyond = shared.binding_arguments(nucleus, dna, depletion)
    curves: list[Titration] | list[TimeCourse]
    if times is None:
        curves = _titrations(cascades, choice.reca, ratio, points, probe, beyond)
    else:
        curves = _time_courses(cascades, choice.reca, times, points, probe, beyond)
    notes = list(dict.fromkeys(note for curve in curves for note in curve.notes))
    write_outputs(output, lambda: _stacked(curves), notes, *curves)
    if json:
        each = [_facts(curve) | curve.columns() for curve in curves]
        terminal.print_json({**each[0], "curves": each, **vars(probe), "notes": notes})
        return
    for curve in curves:
        facts = _facts(curve)
        if "steady_S" in facts:
            about = f"{format_concentration(curve.cascade.reca_uM or 0)}, S settles at "
            about += short(facts["steady_S"])
        elif math.isnan(facts["midpoint_uM"]):
            about = "S never passes ½"
        else:
            about = f"S = ½ at {format_concentration(facts['midpoint_uM'])}"
        terminal.say(f"{curve.cascade.name}: N = {curve.cascade.sites:,}, {about}", "bold")
        print_columns(curve.columns())
    print_meanings(curves[0].columns())
    terminal.print_notes(notes)
    print_written(output)


def _titrations(
    cascades: "list[Cascade]",
    reca: str | None,
    ratio: str | None,
    points: str | None,
    probe: "Probe",
    beyond: dict[str, Any],
) -> "list[Titration]":
    from recatape.analysis.experiment import concentrations, response, titrate
    from recatape.analysis.experiment.binding import Binding

    binding = Binding.of(**beyond)
    if ratio is None:
        given = parse_values(reca, "--reca", points)
        grid = given or concentrations.decades(*binding.span(map(response.tied, cascades), probe))
        return [titrate(cascade, grid, probe=probe, **beyond) for cascade in cascades]
    ratios, curves = parse_values(ratio, "--ratio", points, parse_number) or [], []
    for cascade in cascades:
        if not 0 < (scale := response.ratio_per_uM(cascade)) < math.inf:
            raise RecatapeError(f"no concentration changes κ₊/κ₋ of {cascade.name}; use --reca")
        totals = binding.total(response.odds_of(cascade), [each / scale for each in ratios])
        curves.append(titrate(cascade, totals, probe=probe, **beyond))
    return curves


def _time_courses(
    cascades: "list[Cascade]",
    reca: str | None,
    times: str,
    points: str | None,
    probe: "Probe",
    beyond: dict[str, Any],
) -> "list[TimeCourse]":
    from recatape.analysis.experiment import curves, response, time_course
    from recatape.analysis.experiment.binding import Binding

    grid = parse_values(reca, "--reca", points if ".." in (reca or "") else None)
    mixes = cascades if grid is None else [response.tied(c).at(r) for c in cascades for r in grid]
    if times == "auto":
        last = max(curves.settling_time(mix, Binding.of(**beyond)) for mix in mixes)
        times, points = f"0..{last}", points or "101"
    divided = ".." in times or ".." not in (reca or "")
    seconds = parse_times(times, points if divided else None)
    return [time_course(mix, seconds, probe=probe, **beyond) for mix in mixes]


def _facts(curve: "Titration | TimeCourse") -> dict[str, Any]:
    from recatape.analysis.experiment import Titration

    facts = {"strand": curve.cascade.name, "sites": curve.cascade.sites}
    if isinstance(curve, Titration):
        return {**facts, "midpoint_uM": curve.midpoint_uM}
    return {**facts, "steady_S": curve.steady_signal}


def _stacked(curves: "list[Titration] | list[TimeCourse]") -> dict[str, Any]:
    tables = [{"strand": [c.cascade.name] * len(c.signal), **c.columns()} for c in curves]
    return {name: [cell for table in tables for cell in table[name]] for name in tables[0]}
