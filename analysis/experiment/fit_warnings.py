"""Reasons to doubt a fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from recatape.analysis.experiment import response
from recatape.analysis.experiment.fit_results import Estimate
from recatape.analysis.experiment.least_squares import Solution
from recatape.analysis.experiment.measurements import Measurements
from recatape.automaton.cascade import Cascade
from recatape.support.values import format_concentration

SYMBOLS = {"half_ratio_uM": "κ₋/κ_T", "a0": "A₀", "am": "A_m", "k_minus": "κ₋", "k_t": "κ_T"}
_LEVEL = 1e-3
_DEPLETION = 0.1


def p_value(extra_squares: float, extra: int, squares: float, freedom: int) -> float:
    """Return the F test's chance that `extra` needless parameters gain `extra_squares`."""
    from scipy.special import fdtrc

    if min(extra, freedom) < 1 or extra_squares <= 0:
        return 1.0
    return float(fdtrc(extra, freedom, extra_squares / extra / (squares / freedom)))


def _scatter(values: response.Floats, group: np.typing.NDArray[np.intp]) -> float:
    means = np.bincount(group, values) / np.bincount(group)
    return float(np.sum((values - means[group]) ** 2))


def is_flat(solution: Solution) -> bool:
    """Tell whether a constant meets the points as well as the curve does."""
    problem = solution.problem
    if not np.isnan(problem.plateaus).any():
        return False
    gain = _scatter(problem.measured, problem.pair) - solution.squares
    extra = max(problem.unknowns - len(problem.plateaus) // 2, 1)
    # The curve can pick its step among many places, which chance alone rewards: hence 1 %.
    return p_value(gain, extra, solution.squares, solution.freedom) > 0.01


def conditions(data: Measurements) -> np.typing.NDArray[np.intp]:
    """Return a number for each point, which replicates share. Naked DNA is one condition."""
    naked = (data.reca_uM == 0) | (data.times == 0)
    keys = zip(data.strands, data.reca_uM * ~naked, np.where(naked, 0, data.times), strict=True)
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def about_estimates(estimates: Iterable[Estimate]) -> Iterator[str]:
    """Yield a warning for each open interval, and each plateau that no dye can have."""
    for each in estimates:
        name = SYMBOLS[each.name] + (f" of {each.group}" if each.group else "")
        if each.open_below and each.open_above:
            yield f"The points do not determine {name}."
        elif each.open_below or each.open_above:
            yield f"The points set no {'lower' if each.open_below else 'upper'} bound on {name}."
        elif each.name in ("a0", "am") and (each.low > 0.4 or each.high < -0.2):
            yield f"{name} is outside −0.2 to 0.4, the range of an anisotropy; is it polarisation?"


def about_midpoints(data: Measurements, midpoints: Mapping[str, float]) -> Iterator[str]:
    """Yield a warning for each strand whose midpoint was not measured on both sides."""
    for name, midpoint in midpoints.items():
        reca = data.reca_uM[(np.array(data.strands) == name) & (data.reca_uM > 0)]
        if len(reca) and not reca.min() <= midpoint <= reca.max():
            side, mend = ("below", "lower") if midpoint < reca.min() else ("above", "higher")
            low, high = map(format_concentration, (reca.min(), reca.max()))
            yield (
                f"The midpoint{f' of {name}' if name else ''} lies outside the data, {side} "
                f"{low if side == 'below' else high}; measure at {mend} concentrations."
            )


def about_residuals(data: Measurements, solution: Solution) -> Iterator[str]:
    """Yield warnings on few points, a curve that misses them, a weak signal, and outliers."""
    from scipy.special import stdtr

    if solution.freedom < 3:
        yield f"Only {solution.freedom} more point(s) than parameters: the noise is barely known."
    condition = conditions(data)
    pure, spare = _scatter(data.anisotropy, condition), len(data) - int(condition.max()) - 1
    if pure > 1e-20:
        chance = p_value(solution.squares - pure, solution.freedom - spare, pure, spare)
        if chance < _LEVEL:
            yield (
                f"The curve misses the points by more than their replicates scatter "
                f"(p = {chance:.1g}), so the intervals are too narrow. Check the strand's length."
            )
    residuals = solution.problem.solved(solution.x)[1]
    change = np.ptp(data.anisotropy - residuals) / math.sqrt(solution.squares / solution.freedom)
    if change < 5:
        yield f"The curve changes by only {change:.1f} times the noise; it may be drift or chance."
    worst = int(np.abs(residuals).argmax())
    if (freedom := solution.freedom - 1) > 2:
        rest = max(solution.squares - residuals[worst] ** 2, 1e-20) / freedom
        size = abs(residuals[worst]) / math.sqrt(rest)
        if 2 * len(data) * stdtr(freedom, -size) < _LEVEL:
            yield (
                f"The point {data.anisotropy[worst]:.4g} at "
                f"{format_concentration(data.reca_uM[worst])} lies {size:.0f} standard deviations "
                "off the curve. It was kept."
            )


def about_sharing(shared: Solution, apart: Solution) -> Iterator[str]:
    """Yield a warning if the strands fit much better with ratios of their own."""
    extra = shared.freedom - apart.freedom
    chance = p_value(shared.squares - apart.squares, extra, apart.squares, apart.freedom)
    if chance < _LEVEL:
        yield (
            f"The strands do not share one κ₋/κ_T (p = {chance:.1g}); "
            "fit them with --by strand or --by triplet."
        )


def bound_share(cascade: Cascade, reca: response.Floats, dna_uM: float) -> response.Floats:
    """Return the RecA that `dna_uM` of strands would bind, as a share of each concentration."""
    tails = response.log_tails(response.odds_of(cascade), reca, cascade.sites)
    return dna_uM * -np.expm1(tails).sum(axis=1) / reca


def about_depletion(
    data: Measurements, strands: Mapping[str, Cascade], dna_uM: float
) -> Iterator[str]:
    """Yield a warning for each strand that binds much of the RecA."""
    for name, cascade in strands.items():
        reca = np.unique(data.reca_uM[(np.array(data.strands) == name) & (data.reca_uM > 0)])
        shares = bound_share(cascade, reca, dna_uM) if len(reca) else reca
        if (shares > _DEPLETION).any():
            last = format_concentration(reca[shares > _DEPLETION].max())
            most = f"up to {100 * shares.max():.0f} %" if shares.max() < 1 else "nearly all"
            yield (
                f"Free RecA differs from total: {format_concentration(dna_uM)} of {name or 'DNA'} "
                f"binds {most} of it, and over {100 * _DEPLETION:.0f} % at {last} and below. "
                "So κ₋/κ_T comes out too high; use less DNA."
            )
