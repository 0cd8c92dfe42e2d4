"""`recatape transform`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.cli import terminal
from recatape.cli.options import experiment as shared
from recatape.cli.options.common import Json, Seed, option, optional_count, optional_number
from recatape.cli.options.experiment import DefectOption, Illustrative, Outputs, Points
from recatape.cli.options.machine import MachineOptions
from recatape.cli.options.probe import A0, L0, Am, build_probe
from recatape.cli.options.tables import Columns, Unit, parse_columns, parse_pairs
from recatape.cli.printing.glossary import print_meanings
from recatape.cli.printing.results import check_outputs, print_columns, print_written, write_outputs
from recatape.support.errors import RecatapeError, counted, listed
from recatape.support.values import parse_count, parse_list, parse_number, parse_values

if TYPE_CHECKING:
    from recatape.analysis.experiment import Basis, Decoding, Encoding

_DEFAULT_SQUARES = 1e5 * 13**2


@shared.names_strands(shared.SWEEP)
def command(
    choice: MachineOptions,
    strands: Annotated[
        list[str] | None,
        shared.strands_argument(
            "The strands to mix. Given one, the mixture is of its copies with --defect at each "
            "site.",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        option(
            "--weights",
            metavar="W",
            help="The share of each strand in the mixture: a full list, or some by position, as in "
            "2=0.7,9=0.3. Default: the middle strand alone.",
        ),
    ] = None,
    defect: DefectOption = None,
    molecules: Annotated[
        str | None,
        option(
            "--molecules",
            metavar="M",
            help="The number of molecules to simulate at each concentration, or 0 for none. "
            "Default: 1e5, or fewer for strands of over 13 sites.",
        ),
    ] = None,
    table: Annotated[
        str | None,
        option(
            "--decode",
            metavar="TABLE",
            help="Find the mixture that gave this table of anisotropy or normalised anisotropy S.",
        ),
    ] = None,
    noise: Annotated[
        str | None,
        option(
            "--noise",
            metavar="SD",
            help="The standard deviation of the normalised anisotropy S, to assume when decoding.",
        ),
    ] = None,
    unit: Unit = None,
    column: Columns = None,
    points: Points = None,
    illustrative: Illustrative = False,
    seed: Seed = None,
    l0: L0 = None,
    a0: A0 = None,
    am: Am = None,
    output: Outputs = None,
    json: Json = False,
) -> None:
    """Encode weights as a mixture of strands (the paper's Eq. 4), and decode its signal.

    It simulates a test tube of the mixture at each RecA concentration, and then shows how well the
    weights can be found again from that noisy signal. Exit status 1 means that no mixture of the
    strands gives the signal.

    \b
    Example:
      recatape transform --weights 2=0.7,9=0.3 --seed 1 -o signal.csv -o transform.svg
      recatape transform --decode signal.csv -o weights.csv
    """
    from recatape.analysis.experiment import decode, encode
    from recatape.analysis.experiment.titration_files.reading import read_signal

    check_outputs(output)
    probe, spread = build_probe(l0, a0, am), optional_number(noise, "--noise")
    basis = _basis(shared.Strands(choice, illustrative), strands, defect)
    encoding = decoding = None
    if table is None:
        if unit or column:
            raise RecatapeError("--unit and --column describe a table; give it with --decode")
        reca = parse_values(choice.reca, "--reca", points)
        count = _count(molecules, basis) if spread is None else _count(molecules or "0", basis)
        if count and spread is not None:
            raise RecatapeError(
                "simulated tubes bring their own noise; give --molecules or --noise"
            )
        with terminal.progress_bar("Reading tapes", count * (len(reca) if reca else 40)) as advance:
            encoding = encode(
                basis,
                _weights(weights, basis),
                reca,
                probe=probe,
                molecules=count,
                seed=optional_count(seed, "--seed"),
                progress=advance,
            )
        grid, errors, notes = encoding.reca_uM, encoding.simulated_error, list(basis.notes)
        signal = encoding.signal if encoding.simulated is None else encoding.simulated
    else:
        if any(each is not None for each in (weights, molecules, choice.reca, points, seed)):
            raise RecatapeError(
                "--decode takes the signal from its table; "
                "leave out --weights, --molecules, --reca, --points and --seed"
            )
        grid, signal, errors, notes = read_signal(
            table, probe, unit, parse_columns(column), choice.decimal
        )
    if table is not None or errors is not None or spread is not None:
        decoding = decode(
            basis, grid, signal, noise=errors if spread is None else spread, probe=probe
        )
        notes = list(dict.fromkeys((*notes, *decoding.notes)))
        decoding = replace(decoding, notes=tuple(notes))
    results = [each for each in (encoding, decoding) if each]
    remarks = [*([_verdict(decoding)] if decoding and not encoding else []), *notes]
    write_outputs(output, results[0].columns, remarks, *results)
    if json:
        terminal.print_json({**_facts(basis, encoding, decoding), "notes": notes})
    else:
        _print(basis, encoding, decoding)
        terminal.print_notes(notes)
        print_written(output)
    if decoding and not decoding.fits:
        raise typer.Exit(1)


def _basis(source: shared.Strands, strands: list[str] | None, defect: str | None) -> "Basis":
    from recatape.analysis.experiment import Basis

    cascades = source.all(strands)
    if len(cascades) == 1:
        return Basis.of_defects(cascades[0], source.defect(defect))
    if defect is not None:
        raise RecatapeError("several strands are the basis themselves; leave out --defect")
    return Basis(cascades)


def _count(molecules: str | None, basis: "Basis") -> int:
    if molecules is not None:
        return parse_count(molecules, "--molecules")
    # A molecule needs about N² squares of tape to forget its start.
    longest = max(13, *(strand.sites for strand in basis.strands))
    return int(float(f"{max(_DEFAULT_SQUARES / longest**2, 10):.0e}"))


def _weights(text: str | None, basis: "Basis") -> list[float] | dict[int, float]:
    if text is None:
        return {len(basis) // 2: 1.0}
    items = parse_list(text.replace(":", "="), "--weights")
    if "=" not in items[0]:
        return [parse_number(item, "a weight") for item in items]
    pairs = parse_pairs(items, "--weights", "2=0.7,9=0.3").items()
    return {parse_count(n, "a place in --weights"): parse_number(w, "a weight") for n, w in pairs}


def _facts(basis: "Basis", encoding: "Encoding | None", decoding: "Decoding | None") -> Any:
    facts: dict[str, Any] = {"strands": [strand.name for strand in basis.strands]}
    if encoding:
        facts |= {"weights": encoding.weights, **encoding.columns()}
        facts |= {"molecules": encoding.molecules, "seed": encoding.seed}
    names = "weights lower upper mean_position mean_position_interval alone components"
    names += " singular_values p_value fits"
    facts["decoded"] = decoding and {name: getattr(decoding, name) for name in names.split()}
    return facts


def _verdict(decoding: "Decoding") -> str:
    if not decoding.fits:
        return (
            f"No mixture of these strands gives this signal (p = {decoding.p_value:.1g}); "
            "check the strand, the defect, A₀, A_m and the noise."
        )
    text = (
        f"At this noise, the signal determines {decoding.components} of the {len(decoding.basis)} "
        "independent combinations of the weights."
    )
    if decoding.basis.plain:
        low, high = decoding.mean_position_interval
        text += f" The defect's mean site lies between {low:.2f} and {high:.2f} (95 % interval)."
    return text


def _print(basis: "Basis", encoding: "Encoding | None", decoding: "Decoding | None") -> None:
    kind = f", each {basis.plain.name} with {basis.defect} at one site" if basis.plain else ""
    terminal.say(f"A mixture of {len(basis)} strands{kind}", "bold")
    if encoding:
        print_columns(encoding.columns(), most=10)
        print_meanings(encoding.columns())
        if encoding.molecules:
            molecules = counted(encoding.molecules, "molecule")
            terminal.say(f"Each simulated tube has {molecules}. The seed is {encoding.seed}.")
    if decoding:
        terminal.say(f"\n{_verdict(decoding)}", "bold")
    if decoding and decoding.fits:
        columns = decoding.columns() | ({"encoded": encoding.weights} if encoding else {})
        if basis.plain:
            del columns["strand"]
        shown = {k: v.round(3) if hasattr(v, "round") else v for k, v in columns.items()}
        print_columns(shown, most=len(basis))
        alone = listed(decoding.alone, 20) or "none"
        terminal.say(f"Positions that would give this signal on their own: {alone}.")
        terminal.say(
            "Many mixtures fit as well as the best one: trust the bounds, not the weights."
        )
