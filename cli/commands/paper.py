"""`recatape paper`."""

from pathlib import Path
from typing import Annotated

from recatape.cli import terminal
from recatape.cli.options.common import Json, Seed, option, optional_count
from recatape.cli.options.machine import MachineOptions
from recatape.support.errors import RecatapeError, counted
from recatape.support.output import PLOT_ENDINGS
from recatape.support.values import parse_list


def command(
    output: Annotated[
        Path | None,
        option(
            "-o",
            "--output",
            metavar="DIR",
            help="Write the figures and a web page here. With --figure, a .svg, .png or .pdf file.",
        ),
    ] = None,
    figure: Annotated[
        str | None,
        option(
            "--figure", metavar="NAME", help="Make one figure only: 1a, 1b, 1c, 2, 3a, 3b or eq4."
        ),
    ] = None,
    formats: Annotated[
        str,
        option(
            "--format", metavar="LIST", help="Formats of the figures in a folder, as svg,png,pdf."
        ),
    ] = "svg",
    rates: Annotated[
        Path | None,
        option(
            "--rates",
            metavar="TABLE",
            help="Your rates of TAC, TCA and TAG for Fig. 3. Default: illustrative ones.",
        ),
    ] = None,
    decimal: Annotated[
        str | None,
        option(
            "--decimal", metavar="MARK", help="That table's decimal mark, . or , if it is unclear."
        ),
    ] = None,
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Redo the figures of Bar-Ziv, Tlusty and Libchaber (PNAS, 2002), and check their statements.

    Everything is computed from the paper's model, for its own strands. Without -o, the statements
    are listed and no figure is made.

    \b
    Examples:
      recatape paper -o paper --seed 1
      recatape paper --figure 2 -o binding.pdf
    """
    from dataclasses import asdict

    from recatape.analysis.experiment import paper_claims, write_paper
    from recatape.analysis.experiment.paper.verdicts import heading, summary

    table, made = MachineOptions(rates=rates, decimal=decimal).rate_table(), None
    if output is not None:
        number = optional_count(seed, "--seed")
        endings = parse_list(formats, "--format")
        if figure and formats != "svg" and output.suffix.lower() in PLOT_ENDINGS:
            raise RecatapeError(f"the ending of {output} picks the format; leave out --format")
        made = write_paper(output, rates=table, seed=number, formats=endings, figure=figure)
    elif rates or seed or figure or formats != "svg":
        raise RecatapeError(
            "--figure, --rates, --seed and --format are for making figures; give -o DIR too"
        )
    claims, notes = (made.claims, made.notes) if made else (paper_claims(), ())
    if json:
        files = {"files": made.files if made else [], "seed": made and made.seed}
        terminal.print_json({"claims": map(asdict, claims), **files, "notes": notes})
        return
    if claims:
        rows = []
        for claim in claims:
            lines = (claim.statement, claim.misprint, "" if made else claim.computed)
            rows.append((claim.where, heading(claim), "\n".join(filter(None, lines))))
        terminal.print_table(("where", "verdict", "statement"), rows, left=(0, 1, 2))
        terminal.say(summary(claims), "bold")
    terminal.print_notes(notes)
    if made:
        count = counted(len(made.files), "file")
        terminal.say(f"Wrote {count}, with seed {made.seed}. Open {made.files[0]}.")
