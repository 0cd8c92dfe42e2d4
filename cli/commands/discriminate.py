"""`recatape discriminate`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.cli import terminal
from recatape.cli.options import experiment as shared
from recatape.cli.options.common import Json, option, optional_number
from recatape.cli.options.experiment import DefectOption, Illustrative, Outputs, Points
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
from recatape.support.errors import RecatapeError, counted
from recatape.support.values import format_concentration, parse_count, parse_number, parse_values

if TYPE_CHECKING:
    from recatape.analysis.experiment import Discrimination, MutationMap


@shared.names_strands(shared.SWEEP)
def command(
    choice: MachineOptions,
    strands: Annotated[
        list[str] | None,
        shared.strands_argument(
            "The strands A and B: sequences, numbers of sites, or files. One file may hold both. A "
            "single strand is compared with that of -N or --sequence.",
        ),
    ] = None,
    mapped: Annotated[
        bool,
        typer.Option("--map", help="Show the effect of --defect at each site of strand A in turn."),
    ] = False,
    site: Annotated[
        str | None,
        option(
            "--site",
            metavar="SITE",
            help="Compare A with a copy that has --defect at this site. Sites count from 0 at the "
            "5′ end.",
        ),
    ] = None,
    defect: DefectOption = None,
    noise: Annotated[
        str | None,
        option(
            "--noise",
            metavar="SD",
            help="The standard deviation of one reading of the anisotropy. Default: 0.005.",
        ),
    ] = None,
    readings: Annotated[
        str | None,
        option(
            "--readings", metavar="K", help="The number of readings of each strand. Default: 3."
        ),
    ] = None,
    error: Annotated[
        str,
        option(
            "--error",
            metavar="P",
            help="Acceptable probability of mistaking one strand for the other.",
        ),
    ] = "0.01",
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
    """Find the RecA concentration that best tells two strands apart (the paper's Fig. 3).

    It also gives the difference in anisotropy to expect there. With --map, it shows the effect of
    a mutation at every site instead.

    \b
    Example:
      recatape discriminate '(TAC)13' '(TAC)26' --noise 0.004 --readings 3
      recatape discriminate '(TAC)13' '(TCA)13' --illustrative -o pair.svg
      recatape discriminate --map --defect k_minus=2 -o map.svg
    """
    from recatape.analysis.experiment import discriminate, mutation_map

    check_outputs(output)
    probe, reca = build_probe(l0, a0, am), parse_values(choice.reca, "--reca", points)
    source = shared.Strands(choice, illustrative)
    cascades = source.all(strands)
    beyond = shared.binding_arguments(nucleus, dna, depletion)
    result: Discrimination | MutationMap
    if mapped or site is not None:
        if len(cascades) > 1 or (mapped and site is not None):
            raise RecatapeError(
                "--map and --site each change a single strand; give one of them, and one strand"
            )
        if site is not None:
            cascades.append(source.defect(defect).apply(cascades[0], parse_count(site, "--site")))
    elif defect is not None:
        raise RecatapeError("--defect needs a place; give --site n, or --map for every site")
    elif strands and len(cascades) == 1:
        cascades.insert(0, source.named())
    if mapped:
        if noise or readings:
            raise RecatapeError(
                "--noise and --readings are for two strands; give --site, not --map"
            )
        result = mutation_map(cascades[0], source.defect(defect), reca, probe=probe, **beyond)
        facts, lines = _map_facts(result)
    elif len(cascades) == 2:
        a, b = cascades
        result = discriminate(
            a,
            b,
            reca,
            probe=probe,
            error=parse_number(error, "--error"),
            noise=optional_number(noise, "--noise"),
            readings=parse_count(readings or "3", "--readings", least=1),
            **beyond,
        )
        facts, lines = _pair_facts(result)
    else:
        raise RecatapeError(
            f"two strands are compared, not {len(cascades)}; give them as in "
            "recatape discriminate '(TAC)13' '(TAC)26', pick records as FILE:RECORD, or use --map"
        )
    remarks = [*filter(None, [facts.get("reason")]), *result.notes]
    write_outputs(output, result.columns, remarks, result)
    if json:
        terminal.print_json({**facts, "notes": result.notes})
        return
    terminal.say(lines[0], "bold")
    for line in lines[1:]:
        terminal.say(line)
    if not facts.get("reason"):
        print_columns(shown := _shown(result), most=30 if mapped else 14)
        print_meanings(shown)
    terminal.print_notes(result.notes)
    print_written(output)


def _at(reca: float) -> str:
    return f"at {format_concentration(reca)}"


def _pair_facts(result: "Discrimination") -> tuple[dict[str, Any], list[str]]:
    from dataclasses import asdict

    a, b = result.a.cascade, result.b.cascade
    point = result.working_point
    facts = {
        "strands": [a.name, b.name],
        "sites": [a.sites, b.sites],
        "reason": result.reason,
        "recommendation": result.recommendation and result.recommendation._asdict(),
        "signal_peak_uM": result.signal_peak_uM,
        "peak_delta_S": result.peak_delta_signal,
        "entropy_peak_uM": result.entropy_peak_uM,
        "peak_relative_entropy_bits": result.peak_relative_entropy,
        "error": result.error,
        "fewest_molecules_uM": result.fewest_molecules_uM,
        "fewest_molecules": result.fewest_molecules,
        "working_point": asdict(point),
        **result.columns(),
    }
    lines = [f"A = {a.name} (N = {a.sites:,}), B = {b.name} (N = {b.sites:,})"]
    if result.reason:
        return facts, [*lines, f"These strands can't be told apart. {result.reason}"]
    lines += [*_advice(result), "", "In theory, with an instrument that has no noise:"]
    for what, value, where in (
        (
            "Greatest difference in normalised anisotropy, S(B) − S(A)",
            short(result.peak_delta_signal),
            result.signal_peak_uM,
        ),
        (
            "Greatest relative entropy of the two steady states",
            f"{short(result.peak_relative_entropy)} bits",
            result.entropy_peak_uM,
        ),
        (
            f"Fewest molecules to be wrong only {100 * result.error:.3g} % of the time",
            f"{result.fewest_molecules:,.9g}",
            result.fewest_molecules_uM,
        ),
    ):
        lines.append(f"{what}: " + ("no peak" if math.isnan(where) else f"{value} {_at(where)}"))
    if math.inf in result.relative_entropy:
        lines.append("The relative entropy is infinite: A reaches a state that B never does.")
    if not math.isnan(point.reca_uM):
        lines.append(
            f"Strand A is scanned to its end most often {_at(point.reca_uM)} (κ₊/κ₋ = "
            f"{point.rate_ratio:.4g}). The paper estimates this working point to be "
            f"{_at(point.paper_reca_uM)} (κ₊/κ₋ = {point.paper_rate_ratio:.4g})."
        )
    return facts, lines


def _advice(result: "Discrimination") -> list[str]:
    if (best := result.recommendation) is None:
        return ["No concentration is recommended: the anisotropies are the same at all of them."]
    chance = f"{best.mistake_probability:.2g}" if best.mistake_probability > 1e-9 else "below 1e-9"
    enough = "enough" if best.readings >= best.readings_needed else "not enough"
    return [
        f"Recommended: measure at {format_concentration(best.reca_uM, 3)} RecA.",
        f"Expect an anisotropy of {best.anisotropy_a:.4f} for A and {best.anisotropy_b:.4f} for B. "
        f"The difference is {best.delta_anisotropy:+.3g}, with a standard error of "
        f"{best.standard_error:.2g} for {counted(best.readings, 'reading')} of each at a noise of "
        f"{best.noise:g}.",
        f"That is {enough}: the probability of mistaking one strand for the other is {chance}. "
        f"To keep it below {result.error:g}, take at least "
        f"{counted(best.readings_needed, 'reading')} of each.",
    ]


def _map_facts(result: "MutationMap") -> tuple[dict[str, Any], list[str]]:
    row, site = result.strongest
    change = float(result.delta_signal[row, site])
    reason = None if change else "The defect changes no rate, or there is no RecA."
    facts = {
        "strand": result.cascade.name,
        "sites": result.cascade.sites,
        "defect": str(result.defect),
        "reason": reason,
        "reca_uM": result.reca_uM,
        "S": result.signal,
        "delta_S": result.delta_signal,
        "delta_S_exponential": result.exponential,
        "delta_S_eq4": result.eq4,
    }
    found = (
        f"The normalised anisotropy S changes most for a defect at site {site}: by {short(change)} "
        f"{_at(result.reca_uM[row])}."
    )
    heading = f"{result.cascade.name} with one defect: {result.defect}"
    return facts, [heading, reason or f"{found} Each site at that concentration:"]


def _shown(result: "Discrimination | MutationMap") -> dict[str, Any]:
    from recatape.analysis.experiment import MutationMap

    columns = result.columns()
    if isinstance(result, MutationMap):
        rows = slice(result.strongest[0], None, len(result.reca_uM))
        return {name: values[rows] for name, values in columns.items() if name != "reca_uM"}
    names = "reca_uM delta_anisotropy delta_S relative_entropy_bits molecules log10_gain"
    return {name: columns[name] for name in names.split()}
