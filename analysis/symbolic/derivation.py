"""A whole derivation: its steps, its results, and its ways onto a page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import sympy

from recatape.analysis.exact import steady as exact
from recatape.analysis.exact.arguments import Start, long_integers, need_cascade
from recatape.analysis.exact.trees import IN_NUMBERS, Expr, expression
from recatape.analysis.symbolic import documents, kinetics
from recatape.analysis.symbolic.cascade_steps import CascadeFormulas, steady_steps
from recatape.analysis.symbolic.consequences import (
    Results,
    anisotropy,
    dot,
    further_steps,
    signal_weights,
    symbolic_transient,
)
from recatape.analysis.symbolic.expansion import expansion_steps
from recatape.analysis.symbolic.general import symbolic_cascade, symbolic_generator
from recatape.analysis.symbolic.machine_steps import machine_steps
from recatape.analysis.symbolic.steps import Step, is_steady
from recatape.automaton.cascade import Cascade
from recatape.automaton.dna.probe import Probe
from recatape.automaton.machine import Machine, State, check_is_machine
from recatape.support import limits
from recatape.support.errors import LimitError
from recatape.support.output import output_format, write_text
from recatape.support.serialization import to_json
from recatape.support.text import Source

__all__ = ["Derivation", "derive"]

ENDINGS = (".tex", ".md", ".txt", ".json")


@dataclass(frozen=True, eq=False)
class Derivation:
    """The checked steps that `derive` found. A notebook shows them typeset.

    Attributes:
        machine: The machine.
        steps: The steps, in order.
        results: Sympy expressions by name, alone or in tuples over the states. There is always
            `steady`. A cascade has `tail`, and in the symbols r and n `log_tail_series`,
            `gaussian` and `gaussian_correction`. `full` adds `relaxation_rates`, `climb_time`,
            `scan_rate`, `S`, `anisotropy`, `sensitivity` (∂S/∂κ by the rate's name) and, for a
            uniform strand, `transient`. For any machine `full` adds `flux`, by the symbol's name,
            and for any but a cascade `relaxation_polynomial`, in the symbol `lamda`. A `target`
            adds `mean_passage`, and a `ratio` adds `flux_ratio`.
    """

    machine: Machine
    steps: tuple[Step, ...] = field(repr=False)
    results: Mapping[str, Any] = field(repr=False)

    @property
    def steady(self) -> tuple[Expr, ...]:
        """The steady p_n."""
        return self.results["steady"]

    @property
    def holds(self) -> bool:
        """Whether the check of every step came out true."""
        return all(step.holds for step in self.steps)

    def text(self, *, width: int = 100) -> str:
        """Return the derivation as Unicode text, in lines of about `width` characters."""
        return documents.text(self.machine, self.steps, width)

    def latex(self, *, document: bool = False) -> str:
        """Return LaTeX: a fragment, which needs amsmath and graphicx, or a whole document."""
        return documents.latex(self.machine, self.steps, document)

    def markdown(self) -> str:
        """Return Markdown, with its formulas between `$$`."""
        return documents.markdown(self.machine, self.steps)

    def as_dict(self) -> dict[str, Any]:
        """Return the results as strings that sympy reads, with the checks, for JSON."""
        machine = self.machine
        with long_integers():
            facts = {"states": list(machine.states), **_mapped(self.results, str)}
            rates = zip(machine.symbols, machine.rates, strict=False)
            facts["rates"] = {str(symbol): str(expression(rate)) for symbol, rate in rates}
        steps = [{"title": s.title, "check": s.check, "holds": s.holds} for s in self.steps]
        sites = {"sites": machine.sites} if isinstance(machine, Cascade) else {}
        return {**sites, **facts, "steps": steps, "holds": self.holds, "notes": machine.notes}

    def save(self, path: Source, *, fragment: bool = False) -> None:
        """Write .tex (a whole document, unless `fragment`), .md, .txt or .json."""
        match output_format(path, ENDINGS):
            case ".tex":
                content = self.latex(document=not fragment)
            case ".md":
                content = self.markdown()
            case ".txt":
                content = self.text()
            case _:
                content = to_json(self.as_dict())
        write_text(path, content + "\n")

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown()


def derive(
    machine: Machine,
    start: Start = None,
    *,
    per_site: bool = False,
    full: bool = False,
    probe: Probe | None = None,
    target: State | Iterable[State] | None = None,
    ratio: Sequence[str] | None = None,
) -> Derivation:
    """Derive the steady state from the master equation, checking each step.

    A cascade is derived in symbols, down to the paper's Gaussian, and a last step puts in its own
    rates if they are others. Any other machine is solved in its rates as they are:
    `symbolic_machine` gives it symbols.

    >>> from recatape.analysis.symbolic import symbolic_cascade
    >>> found = derive(symbolic_cascade(2))
    >>> found.steady[2], found.results["gaussian"], found.holds
    (k_minus**2/((k_minus + k_plus)*(k_minus + 2*k_plus)), exp(-n**2*r/2), True)
    >>> derive(Cascade.uniform(2, k_minus=0.3, k_plus=0.1)).steady
    (1/4, 3/10, 9/20)

    Args:
        machine: Any small machine. A float rate counts as the decimal that it prints as.
        start: A state or a distribution, for the transient, or if there are several steady states.
        per_site: Use a symbol for each site of a cascade, even if it is uniform.
        full: Also derive the flux through each symbol. A cascade gets its relaxation rates,
            transient, climb time, scan rate, anisotropy and sensitivities too, and any other
            machine its relaxation polynomial, unless that is too long, which a note then says.
        probe: The dye, for the anisotropy. By default the paper's.
        target: A state or several. Also derive the mean time from `start` until one is entered.
        ratio: Two symbols. Also derive the steady flux of the first over that of the second.

    Raises:
        LimitError: At once, if the answer would be too large.
    """
    check_is_machine(machine)
    if per_site:
        need_cascade(machine, "a symbol for each site")
    if isinstance(machine, Cascade):
        steps, results = _cascade_steps(machine, start, per_site, full, probe)
    else:
        steps, steady = machine_steps(machine, start)
        results = {"steady": list(steady)}
    if not (full or target is not None or ratio is not None):
        return Derivation(machine, tuple(steps), frozen(results))

    point, found = kinetics.RandomPoint(machine), []
    if full or ratio is not None:
        fluxes = kinetics.steady_fluxes(machine, results["steady"])
        expected = exact.steady_flux(point.machine, start, exact=True)
        if full:
            found.append(kinetics.flux_step(machine, fluxes, expected, point))
        if ratio is not None:
            found.append(kinetics.ratio_step(machine, fluxes, expected, ratio, point))
    if full and not isinstance(machine, Cascade):
        try:
            found.append(kinetics.relaxation_step(machine, point))
        except LimitError as error:
            machine = copy(machine)
            machine._set(notes=(*machine.notes, f"The relaxation polynomial is left out: {error}."))
    if target is not None:
        found.append(kinetics.passage_step(machine, start, target, point))
    for step, more in found:
        steps.append(step)
        results |= more
    return Derivation(machine, tuple(steps), frozen(results))


def _cascade_steps(
    machine: Cascade, start: Start, per_site: bool, full: bool, probe: Probe | None
) -> tuple[list[Step], Results]:
    check_sites(machine)
    own = {"steady": exact.steady_state(machine, start, exact=True).tolist()}
    # One site is uniform whichever way its symbols are named.
    per_site |= not machine.is_uniform or machine == symbolic_cascade(1, per_site=True)
    work = CascadeFormulas(machine.sites, per_site)
    steps = steady_steps(work)
    more, results = expansion_steps(work)
    steps, results = steps + more, {"steady": work.steady, "tail": work.tail, **results}
    probe = probe or Probe()
    if full:
        more, further = further_steps(work, probe)
        steps, results = steps + more, results | further
    if machine.rates != work.cascade.rates:
        own["tail"] = exact.tail(machine, start, exact=True).tolist()
        last, results = _given_rates_step(work, machine, results, own, probe)
        steps.append(last)
    if full and machine.is_uniform:
        results["transient"] = list(symbolic_transient(machine, start))
    return steps, results


def check_sites(cascade: Cascade) -> None:
    """Refuse a cascade that is too long to derive."""
    way_out = f"for any length, use `derive -N n` or derive_any_length; {IN_NUMBERS}"
    limits.DERIVED_SITES.check(cascade.sites, way_out)


def _given_rates_step(
    work: CascadeFormulas, cascade: Cascade, general: Results, own: Results, probe: Probe
) -> tuple[Step, Results]:
    """Put the cascade's rates into the results. `own` is what the solver finds from them alone."""
    values = dict(zip(work.cascade.rates, map(expression, cascade.rates), strict=True))
    results = _mapped(general, lambda formula: formula.xreplace(values))
    own = _mapped(own, expression)
    if any(value.has(sympy.nan) for value in results["tail"] + results["steady"]):
        check = "The formulas give 0/0 because some rates are 0, so this is the limit from "
        check += "the start. It satisfies p·Q = 0, and sums to 1."
        holds = is_steady(own["steady"], symbolic_generator(cascade))
        results |= own
        if results.pop("sensitivity", None):
            signal = dot(signal_weights(cascade.sites, probe), own["tail"])
            scans = expression(exact.scan_rate(cascade, exact=True))
            results |= {"S": signal, "anisotropy": anisotropy(signal), "scan_rate": scans}
    else:
        check = "The solver, given only these rates, finds the same values."
        pairs = zip(results["steady"], own["steady"], strict=True)
        holds = all(a == b or sympy.cancel(a / b) == 1 for a, b in pairs)
    if "climb_time" in results and 0 in cascade.k_minus:
        results["climb_time"] = sympy.oo
        results.pop("sensitivity", None)
    shown = [*values.items(), *zip(work.p, results["steady"], strict=True)]
    names = {"climb_time": "T", "scan_rate": "nu", "S": "S"}
    shown += [(sympy.Dummy(name), results[key]) for key, name in names.items() if key in results]
    text = "Put the machine's own rates, per second, into the formulas."
    return Step("With the given rates", text, tuple(shown), check, holds), results


def _mapped(value: Any, change: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _mapped(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mapped(item, change) for item in value]
    return change(value)


def frozen(value: Any) -> Any:
    """Return results that can't be changed."""
    if isinstance(value, dict):
        return MappingProxyType({key: frozen(item) for key, item in value.items()})
    return tuple(value) if isinstance(value, list) else value
