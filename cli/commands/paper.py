"""`recatape paper`."""

from pathlib import Path
from typing import Annotated

from recatape.cli import terminal
from recatape.cli.options.common import Json, Seed, option, optional_count
from recatape.cli.options.machine import MachineOptions
from recatape.support.errors import RecatapeError
from recatape.support.values import parse_list


def command(
    output: Annotated[
        Path | None,
        option("-o", "--output", metavar="DIR", help="The folder for the figures and the page."),
    ] = None,
    formats: Annotated[
        str, option("--format", metavar="LIST", help="Any of svg, png and pdf, with commas.")
    ] = "svg",
    rates: Annotated[
        Path | None,
        option("--rates", metavar="TABLE", help="Your rates for Fig. 3, not illustrative ones."),
    ] = None,
    decimal: Annotated[
        str | None,
        option("--decimal", metavar="MARK", help="That table's decimal mark, if it is in doubt."),
    ] = None,
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Redo the paper's figures from its model, and judge each of its quantitative claims.

    Without -o it only lists the claims. The strands are the paper's own.

    \b
    Example:
      recatape paper -o paper --seed 1
    """
    from collections import Counter
    from dataclasses import asdict

    from recatape.analysis.experiment import paper_claims, write_paper

    table, made = MachineOptions(rates=rates, decimal=decimal).rate_table(), None
    if output is not None:
        number = optional_count(seed, "--seed")
        made = write_paper(
            output, rates=table, seed=number, formats=parse_list(formats, "--format")
        )
    elif rates or seed or formats != "svg":
        raise RecatapeError("--rates, --seed and --format are for the figures; give -o DIR too")
    claims, notes = (made.claims, made.notes) if made else (paper_claims(), ())
    if json:
        files = {"files": made.files if made else [], "seed": made and made.seed}
        terminal.print_json({"claims": map(asdict, claims), **files, "notes": notes})
        return
    rows = [(c.where, c.verdict, c.statement + ("" if made else f"\n{c.computed}")) for c in claims]
    terminal.print_table(("where", "verdict", "claim"), rows, left=(0, 1, 2))
    count = Counter(claim.verdict for claim in claims)
    terminal.say(
        f"{count['holds']} claims hold, {count['partly']} hold for one of the two strands, "
        f"{count['fails']} do not hold as printed, and {count['unchecked']} can't be checked.",
        "bold",
    )
    terminal.print_notes(notes)
    if made:
        terminal.say(f"Wrote {len(made.files)} files, seed {made.seed}. Open {made.files[0]}.")
