"""Tests that residuals are independent: within a row, of their neighbours, and at any lag.

They are the usual ones for white noise and for random number generators: cross-correlations, the
largest ordinate of the periodogram, and the serial test on pairs and triples.

References:
    L'Ecuyer and Simard (2007), "TestU01: a C library for empirical testing of random number
    generators", ACM Transactions on Mathematical Software 33(4), article 22.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from recatape.analysis.agreement.pvalues import adjust_min_pvalue
from recatape.analysis.agreement.results import COMMON_FAULT_WEIGHT, Result, count_result, z_result
from recatape.analysis.agreement.statistics.residuals import Groups, Residuals
from recatape.analysis.exact.arguments import Floats
from recatape.support.errors import counted

NAME = "independence"

_SHORT_LAGS = 3  # A number that a simulator reuses by mistake is one of its last few.
_LEAST_OVERLAP = 25  # Fewer products can't reach a significant z-score.
_ROWS_PER_CELL = 20  # so that Pearson's statistic is close to χ²
_MOST_PAIR_BINS, _MOST_TRIPLE_BINS = 64, 16  # 4,096 cells each
# The sizes that people give to buffers.
_BLOCK_SIZES = sorted(
    {*(2**k for k in range(2, 17)), *(m * 10**k for m in (1, 2, 5) for k in range(1, 5))}
)
_EDGE_WEIGHT = 0.02  # Such a fault is gross if it is there, so it needs little of alpha.


def _pair(residuals: Residuals, earlier: int, later: int, lag: int) -> str:
    first, second = (residuals.variables[at].name for at in (earlier, later))
    when = f"{counted(lag, residuals.unit)} before" if lag else f"of the same {residuals.unit}"
    return f"the association of the {second} with the {first} {when}"


def _pairs_up_to(residuals: Residuals, longest: int) -> list[tuple[int, int, int]]:
    """Return each (earlier variable, later variable, lag) up to the `longest` lag."""
    variables = range(len(residuals.variables))
    triples = product(range(longest + 1), variables, variables)
    return [(a, b, lag) for lag, a, b in triples if lag or a < b]


def covariates(residuals: Residuals) -> Iterator[Result]:
    """Compare the first variable's location and spread between the groups of each covariate."""
    for groups in residuals.covariates:
        yield _group_means(residuals, groups)


def _group_means(residuals: Residuals, groups: Groups) -> Result:
    sizes = np.bincount(groups.labels)
    shares = sizes / len(residuals)
    sums = np.array([np.bincount(groups.labels, each) for each in residuals.centred[0]])
    z = sums / np.sqrt(sizes * (1 - shares) + shares)  # The last term keeps a lone group finite.

    def describe(component: int, group: int) -> str:
        below, above = (("shorter", "longer"), ("more varied", "less varied"))[component]
        word = above if z[component, group] > 0 else below
        what = f"{residuals.variables[0].name} {groups.describe(group)}"
        return f"the {what} are {word} than the others"

    return z_result(NAME, z, describe)


def short_lags(residuals: Residuals) -> Iterator[Result]:
    """Correlate neighbours. This is a common fault, and `all_lags` spreads its alpha thinly."""
    x, rows, pairs = residuals.centred[:, 0], len(residuals), _pairs_up_to(residuals, _SHORT_LAGS)
    z = [x[a, : rows - lag] @ x[b, lag:] / math.sqrt(rows - lag) for a, b, lag in pairs]
    yield z_result(NAME, z, lambda at: _pair(residuals, *pairs[at]), COMMON_FAULT_WEIGHT)


def all_lags(residuals: Residuals) -> Iterator[Result]:
    """Test the auto- and cross-correlations at every lag, computed by FFT."""
    (spectra, length), rows = residuals.spectra, len(residuals)
    lags = np.arange(1, rows - _LEAST_OVERLAP)
    scale, pairs, z = np.sqrt(rows - lags, dtype=np.float32), [], []
    for a, b in combinations_with_replacement(range(len(residuals.variables)), 2):
        for products in fft.irfft(spectra[a].conj() * spectra[b], length):
            pairs.append((a, b))
            z.append(products[1 : len(lags) + 1] / scale)
            if a != b:  # The negative lags stand at the end.
                pairs.append((b, a))
                z.append(products[::-1][: len(lags)] / scale)
    yield z_result(NAME, z, lambda at, lag: _pair(residuals, *pairs[at], lag + 1))


def periodogram(residuals: Residuals) -> Iterator[Result]:
    """Look for a cycle, which spreads thinly over all lags but stands out at one frequency."""
    spectra, length = residuals.spectra
    # An ordinate is exponential with the mean 1, except at and near the Nyquist frequency.
    powers = np.abs(spectra[..., 1 : length // 2 - 4]) ** 2 / len(residuals)
    variable, _, frequency = np.unravel_index(powers.argmax(), powers.shape)
    detail = (
        f"the cycle of {length / (frequency + 1):,.1f} {residuals.unit}s in the "
        f"{residuals.variables[variable].name} ({powers.max():.3g} times the mean power)"
    )
    p_value = adjust_min_pvalue(math.exp(-powers.max()), powers.size)
    yield Result(NAME, p_value, detail, comparisons=powers.size)


def block_edges(residuals: Residuals) -> Iterator[Result]:
    """Look at the first and last rows of blocks, where a simulator that fills buffers may slip."""
    edges = [(size, row) for size in _BLOCK_SIZES if size < len(residuals) for row in (0, size - 1)]
    samples = (residuals.centred[..., row::size] for size, row in edges)
    z = [sample.sum(axis=-1) / math.sqrt(sample.shape[-1]) for sample in samples]

    def describe(edge: int, variable: int, _: int) -> str:
        size, row = edges[edge]
        return (
            f"the {residuals.variables[variable].name} at the {'end' if row else 'start'} of each "
            f"block of {counted(size, residuals.unit)}, compared with the rest"
        )

    yield z_result(NAME, z, describe, _EDGE_WEIGHT)


def _pearson(one: NDArray[np.intp], other: NDArray[np.intp], rows: int, columns: int) -> float:
    """Return the p-value of Pearson's test of independence, by Chernoff's bound on the χ² tail."""
    table = np.bincount(one * columns + other, minlength=rows * columns).reshape(rows, columns)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(one)
    statistic = ((table - expected) ** 2 / np.maximum(expected, 1)).sum()
    freedom = (rows - 1) * (columns - 1)
    return min(2 * math.exp(-special.kl_div(freedom, max(statistic, freedom)) / 2), 1.0)


def contingency_tables(residuals: Residuals) -> Iterator[Result]:
    """The serial test: count pairs and triples in cells, to see patterns too fine to correlate."""
    rows, tests = len(residuals), []
    most_cells = rows / _ROWS_PER_CELL
    # Coarser tables than these show nothing that the correlations do not.
    if (bins := min(int(most_cells ** (1 / 2)), _MOST_PAIR_BINS)) >= 4:
        cells = (residuals.uniforms * bins).astype(np.intp)
        for a, b, lag in _pairs_up_to(residuals, 1):
            p_value = _pearson(cells[a, : rows - lag], cells[b, lag:], bins, bins)
            tests.append((p_value, _pair(residuals, a, b, lag)))
    if (bins := min(int(most_cells ** (1 / 3)), _MOST_TRIPLE_BINS)) >= 3:
        cells = (residuals.uniforms * bins).astype(np.intp)
        for variable, each in zip(residuals.variables, cells, strict=True):
            p_value = _pearson(each[:-2] * bins + each[1:-1], each[2:], bins**2, bins)
            tests.append((p_value, f"the association of the {variable.name} with the two before"))
    if tests:
        p_value, detail = min(tests)
        yield Result(NAME, adjust_min_pvalue(p_value, len(tests)), detail, comparisons=len(tests))


def repeated_choices(
    what: str, choices: NDArray[np.intp], probability: Callable[[int], Floats]
) -> Result:
    """Count the choices that equal one of the last few.

    Args:
        what: Names such choices, as in "nucleations on the same site".
        choices: What was chosen each time.
        probability: Given a lag, the probability that each choice repeats the one so far back.
    """
    lags = range(1, _SHORT_LAGS + 1)
    return count_result(
        NAME,
        [np.count_nonzero(choices[lag:] == choices[:-lag]) for lag in lags],
        [probability(lag).sum() for lag in lags],
        lambda at: f"{what} as {('the last one', 'two before', 'three before')[at]}",
    )._replace(method="repeated choices")
