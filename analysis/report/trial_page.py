"""The page of `recatape run`."""

from __future__ import annotations

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.plots.style import figure_uri
from recatape.analysis.plots.trials import occupancy_plot, sawtooth_plot
from recatape.analysis.report.pages import render_page
from recatape.analysis.trials import Trial
from recatape.automaton import Cascade, LimitError, Machine
from recatape.automaton.diagrams import diagram
from recatape.automaton.symbols import subscripted
from recatape.support.errors import counted
from recatape.support.values import format_concentration
from recatape.tapes.excerpts import first_squares, moves_of

__all__ = ["trial_page"]

_LISTED_RATES = 30


def _rates(rates: NDArray[np.float64]) -> str:
    if (rates == rates[0]).all():
        return f"{rates[0]:.6g} /s at every site"
    if len(rates) <= _LISTED_RATES:
        return ", ".join(f"{rate:.6g}" for rate in rates) + " /s"
    return f"{rates.min():.6g} to {rates.max():.6g} /s, by site"


def _machine_facts(machine: Machine) -> dict[str, str]:
    size = counted(len(machine.states), "state"), counted(len(machine.alphabet), "symbol")
    facts = {"Machine": ", ".join(size)}
    if not isinstance(machine, Cascade):
        pairs = islice(zip(machine.symbols, machine.float_rates, strict=False), _LISTED_RATES)
        more = " …" if len(machine.rates) > _LISTED_RATES else ""
        return facts | {"Rates": ", ".join(f"{s}: {rate:.6g} /s" for s, rate in pairs) + more}
    if machine.strand:
        bases = machine.strand.bases
        shown = bases if len(bases) <= 120 else f"{bases[:60]}…{bases[-30:]}"
        facts["Sequence"] = f"5′-{shown}-3′ ({len(bases):,} nt, {counted(machine.sites, 'site')})"
    if machine.reca_uM is not None:
        facts["RecA"] = format_concentration(machine.reca_uM)
    return facts | {
        "Disassembly rate κ₋": _rates(machine.float_k_minus),
        "Nucleation rate κ₊": _rates(machine.float_k_plus),
    }


def trial_page(trial: Trial, command: str | None) -> str:
    """Return the report of `trial`."""
    run, machine = trial.run, trial.run.machine
    cascade = isinstance(machine, Cascade)
    typeset = subscripted if cascade else str
    try:
        picture, no_picture = (
            figure_uri(diagram(machine, shade=trial.steady, notes=False).svg()),
            "",
        )
    except LimitError as error:
        picture, no_picture = "", str(error)
    opening = first_squares(run, 14)
    later = (move for move in moves_of(run) if move.number > len(opening))
    facts = _machine_facts(machine) | {
        "Start state": typeset(machine.label(run.start)),
        "Squares": f"{run.squares:,}, of which {run.moves.sum():,} changed the state",
        "Time per square, dt": f"{run.tape.dt!r} s",
        "Seed": str(run.tape.seed),
        "False-alarm rate α": f"{trial.verdict.alpha:g}",
    }
    return render_page(
        "trial.html",
        title=f"{machine.name}: tape against master equation",
        trial=trial,
        cascade=cascade,
        notes=trial.notes,
        typeset=typeset,
        state=lambda index: typeset(machine.label(machine.states[index])),
        picture=picture,
        no_picture=no_picture,
        opening=opening,
        later=list(islice(later, 12)),
        sawtooth=figure_uri(sawtooth_plot(trial)),
        occupancy=figure_uri(occupancy_plot(trial)),
        facts=facts,
        command=command,
    )
