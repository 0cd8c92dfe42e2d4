"""Fitting the cascade's rates to measured anisotropies."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from types import MappingProxyType

import numpy as np

from recatape.analysis.experiment import fit_warnings, response
from recatape.analysis.experiment.fit_models import (
    CascadeModel,
    Grouping,
    hill_bounds,
    hill_signal,
)
from recatape.analysis.experiment.fit_results import Estimate, Fit, Hill
from recatape.analysis.experiment.least_squares import Problem, Solution
from recatape.analysis.experiment.measurements import Measurements
from recatape.analysis.experiment.response import Floats
from recatape.automaton.cascade import Cascade
from recatape.automaton.probe import Probe
from recatape.automaton.strand import K_MINUS, RateTable
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.values import parse_concentration

__all__ = ["fit"]

_FLAT = (
    "The signal is flat: it changes by no more than its noise, so it says nothing of the rates. "
    "Try a wider range of concentrations."
)


def fit(
    data: Measurements,
    strands: Cascade | Mapping[str, Cascade],
    *,
    by: Grouping = "all",
    l0: int = Probe.l0,
    a0: float | None = None,
    am: float | None = None,
    own_plateaus: bool = False,
    dna: str | float | None = None,
) -> Fit:
    """Return κ₋/κ_T, A₀ and A_m by least squares, and both rates if the data hold a time course.

    >>> data = Measurements([0, 1, 3, 9], [0.05, 0.15, 0.20, 0.23])
    >>> round(fit(data, Cascade.uniform(1)).half_ratio_uM, 4)
    1.0

    Args:
        data: The points, which all count alike.
        strands: The strand, or one for each name in `data.strands`. Its rates give the pattern
            along the strand, which the fit scales, and the κ₋ that a steady state leaves open.
        by: Whether there is one κ₋/κ_T for `"all"`, or one for each `"strand"` or `"triplet"`.
        l0: The number of monomers at which the anisotropy saturates.
        a0: A₀, if it is known.
        am: A_m, if it is known.
        own_plateaus: Give each strand its own A₀ and A_m.
        dna: The concentration of strands, to warn if they bind much of the RecA.
    """
    cascades = _cascades(data, strands)
    dna_uM = None if dna is None else parse_concentration(dna, "the DNA concentration")
    if not data.reca_uM.any():
        raise RecatapeError("every concentration is zero; a fit needs points with RecA")
    model = CascadeModel(data, cascades, by, Probe(l0))
    strand_of = np.array([[*cascades].index(name) for name in data.strands])
    pairs = [*cascades] if own_plateaus and len(cascades) > 1 else [""]
    pair = strand_of if len(pairs) > 1 else np.zeros_like(strand_of)
    plateaus = np.tile([_plateau(a0, "A₀"), _plateau(am, "A_m")], len(pairs))
    problem = Problem(data.anisotropy, model.signal, model.bounds(), pair, plateaus)
    _check_points(data, problem)
    solution = _solve(model, problem)
    flat = fit_warnings.is_flat(solution)
    estimates = _estimates(model, solution, pairs, flat)
    fitted = {name: _fitted(model, name, solution.x) for name in cascades}
    midpoints = {
        name: response.concentration_at(response.odds_of(cascade), 0.5, model.probe)
        for name, cascade in fitted.items()
    }
    warnings = [_FLAT]
    if not flat:
        warnings = [
            *fit_warnings.about_midpoints(data, midpoints),
            *fit_warnings.about_estimates(estimates),
            *fit_warnings.about_residuals(data, solution),
            *_about_sharing(model, solution, by),
            *(fit_warnings.about_depletion(data, fitted, dna_uM) if dna_uM else ()),
        ]
    for name, groups in model.group_of.items():
        if any(math.isnan(estimates[group].value) for group in set(groups)):
            midpoints[name] = math.nan
    found, residuals = problem.solved(solution.x)
    hill, hill_aic = ((), math.nan) if flat else _hill(model, solution, strand_of)
    return Fit(
        data=data,
        strands=MappingProxyType(fitted),
        estimates=estimates,
        midpoints_uM=MappingProxyType(midpoints),
        residuals=residuals,
        residual_sd=math.sqrt(solution.squares / solution.freedom),
        hill=hill,
        delta_aic=hill_aic - solution.aic,
        warnings=tuple(warnings),
        notes=tuple(dict.fromkeys((*data.notes, *_assumptions(model, by)))),
        _model=model,
        _x=solution.x,
        _plateaus=_plateaus_by_strand(model, problem, found),
    )


def _cascades(data: Measurements, strands: Cascade | Mapping[str, Cascade]) -> dict[str, Cascade]:
    names = list(dict.fromkeys(data.strands))
    if not isinstance(strands, Mapping):
        if len(names) > 1:
            raise RecatapeError(f"the data name {len(names)} strands ({listed(names)}); give each")
        return {names[0]: response.tied(strands)}
    for name in names:
        if name not in strands:
            raise RecatapeError(f"there is no cascade for the strand {quoted(name)}; give one")
    return {name: response.tied(strands[name]) for name in names}


def _plateau(value: float | None, name: str) -> float:
    if value is not None and not -0.5 <= value <= 1:
        raise RecatapeError(f"{name} is {value:g}; give an anisotropy as a fraction, such as 0.05")
    return math.nan if value is None else float(value)


def _check_points(data: Measurements, problem: Problem) -> None:
    distinct, unknowns = int(fit_warnings.conditions(data).max()) + 1, problem.unknowns
    if len(data) <= unknowns or distinct < unknowns:
        raise RecatapeError(
            f"{len(data)} points at {distinct} distinct conditions are too few for {unknowns} "
            f"parameters, which need {unknowns + 1} points at {unknowns}; measure more"
            + (", or fix --a0 or --am" if np.isnan(problem.plateaus).any() else "")
        )
    if problem.plateaus[0] == problem.plateaus[1]:
        raise RecatapeError("A₀ and A_m are equal, which leaves no signal; let one be fitted")


def _solve(model: CascadeModel, problem: Problem) -> Solution:
    axes, groups = np.eye(len(problem.bounds)), len(model.groups)
    together = [axes[:groups].sum(axis=0)] if groups > 1 else []
    return Solution(problem, problem.search(problem.bounds.mean(axis=1), [*together, *axes]))


def _estimates(
    model: CascadeModel, solution: Solution, pairs: list[str], flat: bool
) -> tuple[Estimate, ...]:
    problem, axes = solution.problem, np.eye(len(solution.x))

    def positive(name: str, group: str, direction: Floats, scale: float = 1.0) -> Estimate:
        low, high = (-math.inf, math.inf) if flat else solution.interval(direction)
        # Where the interval is open, the least squares are an accident of the noise.
        best = direction @ solution.x if math.isfinite(high - low) else math.nan
        value, low, high = (scale * math.exp(each) for each in (best, low, high))
        return Estimate(name, group, value, low, high)

    estimates = [positive("half_ratio_uM", g, axes[at]) for at, g in enumerate(model.groups)]
    if model.timed:
        for at, (group, k_minus) in enumerate(
            zip(model.groups, model.k_minus.tolist(), strict=True)
        ):
            estimates.append(positive("k_minus", group, axes[-1], k_minus))
            estimates.append(positive("k_t", group, axes[-1] - axes[at], k_minus))
    for at, value in enumerate(problem.solved(solution.x)[0].tolist()):
        fixed = not math.isnan(problem.plateaus[at])
        low, high = (value, value) if fixed else (-math.inf, math.inf)
        if not (fixed or flat):
            low, high = solution.plateau_interval(at)
        best = value if math.isfinite(high - low) else math.nan
        estimates.append(Estimate(("a0", "am")[at % 2], pairs[at // 2], best, low, high, fixed))
    return tuple(estimates)


def _fitted(model: CascadeModel, name: str, x: Floats) -> Cascade:
    k_t, k_minus = model.rates(name, x)
    given = model.strands[name]
    notes = ["The rates are fitted."] if model.timed else ["κ₋/κ_T is fitted; κ₋ is assumed."]
    return Cascade(
        k_minus, k_t * 0.1, name=name or given.name, reca=0.1, strand=given.strand, notes=notes
    )


def _plateaus_by_strand(model: CascadeModel, problem: Problem, found: Floats) -> dict[str, Floats]:
    return {name: found.reshape(-1, 2)[problem.pair[rows[0]]] for name, rows in model.rows.items()}


def _about_sharing(model: CascadeModel, shared: Solution, by: Grouping) -> Iterator[str]:
    if by == "all" and 1 < len(model.strands) < shared.freedom:
        apart, old = CascadeModel(model.data, model.strands, "strand", model.probe), shared.problem
        problem = Problem(old.measured, apart.signal, apart.bounds(), old.pair, old.plateaus)
        yield from fit_warnings.about_sharing(shared, _solve(apart, problem))


def _hill(
    model: CascadeModel, cascade: Solution, strand_of: np.typing.NDArray[np.intp]
) -> tuple[tuple[Hill, ...], float]:
    data, count, old = model.data, len(model.strands), cascade.problem

    def signal(x: Floats) -> Floats:
        return hill_signal(data.reca_uM, x[strand_of], x[count + strand_of])

    problem = Problem(old.measured, signal, hill_bounds(data, count), old.pair, old.plateaus)
    if np.isfinite(data.times).any() or fit_warnings.conditions(data).max() < problem.unknowns:
        return (), math.nan
    axes = np.eye(2 * count)
    start = np.append(problem.bounds[:count].mean(axis=1), np.zeros(count))
    x = problem.search(start, [axes[:count].sum(axis=0), *(axes[:count] if count > 1 else ())])
    plateaus = _plateaus_by_strand(model, problem, problem.solved(x)[0])
    curves = tuple(
        Hill(name, math.exp(x[at]), math.exp(x[count + at]), *plateaus[name].tolist())
        for at, name in enumerate(model.strands)
    )
    return curves, Solution(problem, x).aic


def _assumptions(model: CascadeModel, by: Grouping) -> Iterator[str]:
    cascades = model.strands.values()
    for cascade in cascades:
        yield from cascade.strand.notes if cascade.strand else ()
    if not model.timed:
        rate = float(model.k_minus.mean())
        source = ", the paper's for TAC" if math.isclose(rate, K_MINUS) else ""
        yield (
            f"A steady state fixes only κ₋/κ_T. For the rates themselves, κ₋ = {rate:.4g} /s"
            f"{source}{',' if source else ''} is assumed, not fitted."
        )
    elif len(model.groups) > 1:
        yield f"One factor on κ₋ is fitted for all, so each {by} differs only in its fitted κ_T."
    if not all(cascade.is_uniform for cascade in cascades):
        yield "The given rates set the pattern along each strand; the results are means over sites."
        plain = RateTable.paper().notes
        yield from (note for note in response.notes_of(*cascades) if note not in plain)
