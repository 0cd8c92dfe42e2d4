"""A folder with the paper's figures, their numbers, and one page on its claims."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from recatape.analysis.experiment.defects import illustrative_rates
from recatape.analysis.experiment.paper.claims import Claim, paper_claims
from recatape.automaton import Cascade, RateTable
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import PLOT_ENDINGS, write_table, write_text
from recatape.support.text import Source
from recatape.tapes.seeds import Seed, resolve_seed

__all__ = ["write_paper"]

_CAPTIONS = {
    "fig1a": (
        "Fig. 1A",
        "One molecule reads a random tape. It climbs a site at a time and falls in jumps.",
    ),
    "fig1b": ("Fig. 1B", "The state diagram, with disassembly and nucleation drawn apart."),
    "fig1c": ("Fig. 1C", "The head is deterministic. All chance is on the tape."),
    "fig2": ("Fig. 2", "The binding curves of two lengths: exact, and from Eq. 3."),
    "fig3a": ("Fig. 3A", "Two repeats of nearly the same triplet, told apart."),
    "fig3b": ("Fig. 3B", "One changed base, seven triplets from the 3′ end."),
    "eq4": ("Eq. 4", "A mixture of two defects, its signal, and what decoding gets back."),
}


class Paper(NamedTuple):
    """What `write_paper` made."""

    files: tuple[Path, ...]
    claims: tuple[Claim, ...]
    seed: int
    notes: tuple[str, ...]


def write_paper(
    folder: Source,
    *,
    rates: RateTable | None = None,
    seed: Seed = None,
    formats: Sequence[str] = ("svg",),
) -> Paper:
    """Write the paper's figures, a table for each, and `index.html`, which judges its claims.

    Args:
        folder: Where to write. It is made if need be.
        rates: The rates of TAC, TCA and TAG for Fig. 3. By default they are illustrative.
        seed: What `numpy.random.default_rng` takes, for Figs. 1A and 1C and Eq. 4.
        formats: Any of `svg`, `png` and `pdf`.

    Returns:
        The `.files` written, the `.claims`, the `.seed`, and `.notes` on what was assumed.
    """
    from recatape.analysis.plots import paper as figures
    from recatape.analysis.plots.style import figure_uri, save_figure
    from recatape.analysis.report.pages import render_page
    from recatape.automaton.diagrams import diagram

    endings = dict.fromkeys("." + each.lower().removeprefix(".") for each in formats)
    for ending in endings.keys() - set(PLOT_ENDINGS):
        raise RecatapeError(f"{quoted(ending[1:])} is not a format of figures; use svg, png or pdf")
    number, table = resolve_seed(seed), rates or illustrative_rates()
    for triplet in ("TAC", "TCA", "TAG"):
        table.rates_of(triplet)  # A row that is missing is refused before the folder is made.
    target = Path(folder).expanduser()
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RecatapeError(f"{folder}: can't make this folder: {error.strerror}") from None
    plates = {}
    for name, triplet, others in (
        ("fig3a", "TCA", [f"(TCA){sites}" for sites in figures.LENGTHS]),
        ("fig3b", "TAG", [figures.mutant(sites) for sites in figures.LENGTHS]),
    ):
        banner = f"Illustrative: the rates of {triplet} are not measured"
        if table != illustrative_rates():
            banner = "Rates from the given table, not from the paper"
        plates[name] = figures.differences(others, table, banner)
    plates |= {
        "fig1a": figures.saw_tooth(number),
        "fig1c": figures.reading_head(number),
        "fig2": figures.binding_curves(),
        "eq4": figures.transform(number),
    }
    drawing, claims = diagram(Cascade.uniform(6), layout="paper", labels="symbol"), paper_claims()
    files, shown = [target / "index.html", target / "claims.csv"], []
    for name, (title, caption) in _CAPTIONS.items():
        plate, own = plates.get(name), [target / f"{name}{ending}" for ending in endings]
        for path in own:
            if plate:
                save_figure(plate.figure, path)
            else:
                drawing.save(path)
        svg = target / f"{name}.svg"
        picture = svg.read_text("utf-8") if svg in own else plate.figure if plate else drawing.svg()
        if plate:
            own.append(target / f"{name}.csv")
            write_table(own[-1], plate.columns, plate.notes)
        files += own
        shown.append((title, caption, figure_uri(picture), own))
    write_table(files[1], {f.name: [getattr(c, f.name) for c in claims] for f in fields(Claim)})
    page = render_page(
        "paper.html",
        title="The paper, redone from its model",
        claims=claims,
        counts=Counter(claim.verdict for claim in claims),
        figures=shown,
        seed=number,
        subscripts=_subscripts,
    )
    write_text(files[0], page)
    notes = dict.fromkeys((*plates["fig3a"].notes, *plates["fig3b"].notes, plates["eq4"].notes[-1]))
    return Paper(tuple(files), claims, number, tuple(notes))


def _subscripts(text: str) -> list[tuple[str, str]]:
    """Return `text` as pairs of plain text and a subscript, such as the N of `P_N`."""
    parts = [*re.split(r"_(\{.*?\}|[A-Za-z])", text), ""]
    return [(plain, low.strip("{}")) for plain, low in zip(parts[::2], parts[1::2], strict=True)]
