"""The verdict on states that were seen in frames, between which jumps may hide.

Such a record is panel data. Over an interval Δ the state changes by the matrix P = exp(Q·Δ),
however long Δ is, provided that the times of the frames do not depend on the states. The rates get
Rao's score test, the changes are counted against P, and the dwells go through the battery.

References:
    Kalbfleisch and Lawless (1985), "The analysis of panel data under a Markov assumption", JASA 80,
    863–871.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recatape.analysis.agreement import pvalues
from recatape.analysis.agreement.chains import CascadeChain, Chain, chain_of
from recatape.analysis.agreement.results import (
    RAREST_KIND_WEIGHT,
    Result,
    combine_by_name,
    count_result,
    format_percent,
)
from recatape.analysis.agreement.statistics.battery import run_battery
from recatape.analysis.agreement.statistics.dependence import repeated_choices
from recatape.analysis.agreement.statistics.power import power_of
from recatape.analysis.agreement.statistics.residuals import (
    Groups,
    Residuals,
    Variable,
    step_hazard,
)
from recatape.analysis.agreement.verdict import Check, Power, Verdict, impossible_verdict, judge
from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.frame_matrices import frame_changes, frame_matrices
from recatape.analysis.exact.matrices import move_rates
from recatape.analysis.records.dwells import dwells_of, needs_several_moves
from recatape.analysis.records.rows import Flags, Indices
from recatape.analysis.records.sampling import Sampling
from recatape.analysis.records.trace import Trace
from recatape.automaton.machine import Machine
from recatape.support.errors import counted

# Uneven intervals within 10 % of each other share the matrix of their mean. The error is of second
# order: under 0.1 % in the probability of a double jump.
_BIN_WIDTH = 0.1
# The logarithms of the factors on a rate that the likelihood ratio is averaged over: 12 to 1.04.
_LOG_FACTORS = np.outer([-2.5, 2.5], 2.0 ** -np.arange(7)).ravel()
_NEARLY_POISSON = 200  # With this much information, the score is like a count less its mean.
_TINY = 1e-300  # keeps the logarithm of an impossible change finite


class _Panel(NamedTuple):
    """The intervals between successive frames. Equal ones that follow each other share a row.

    Attributes:
        before: The state at the start of the interval.
        after: The state at its end.
        repeats: The number of such intervals in the row.
        span: The index of the interval's length in `seconds`.
        rows: The row of the trace at its end.
        opens_dwell: Whether it is the first of a dwell.
        seconds: The distinct lengths of the intervals.
    """

    before: Indices
    after: Indices
    repeats: Floats
    span: Indices
    rows: Indices
    opens_dwell: Flags
    seconds: Floats

    @property
    def changed(self) -> Flags:
        return self.before != self.after


def _even_panel(trace: Trace, path: Indices, frame: float) -> _Panel:
    """Return two rows for each dwell: the frames that keep its state, and the one that ends it."""
    dwells = dwells_of(trace, path, frame)
    ended = dwells.nexts >= 0
    kept = np.column_stack([np.ones_like(ended), ended])
    before, rows = (np.repeat(each, kept.sum(axis=1)) for each in (dwells.states, dwells.rows))
    after = np.column_stack([dwells.states, dwells.nexts])[kept]
    repeats = np.column_stack([dwells.lengths, np.ones(len(ended))])[kept]
    return _Panel(before, after, repeats, 0 * before, rows, before == after, np.array([frame]))


def _uneven_panel(trace: Trace, path: Indices) -> _Panel:
    gaps = np.diff(trace.times, prepend=trace.times[0])
    rows = np.flatnonzero(~trace._begins & (gaps > 0))
    _, span = np.unique(np.floor(np.log(gaps[rows]) / _BIN_WIDTH), return_inverse=True)
    seconds = np.bincount(span, gaps[rows]) / np.bincount(span) if len(rows) else np.ones(1)
    before, after = path[rows - 1], path[rows]
    opens_dwell = (np.diff(rows, prepend=-1) > 1) | np.roll(before != after, 1)
    return _Panel(before, after, np.ones(len(rows)), span, rows, opens_dwell, seconds)


def compare_frames(machine: Machine, trace: Trace, sampling: Sampling, alpha: float) -> Verdict:
    """Judge `trace` as even or uneven frames."""
    path, frame = trace._path(machine), sampling.frame
    panel = _even_panel(trace, path, frame) if frame else _uneven_panel(trace, path)
    chain = chain_of(machine, int(path[0]))
    matrices = frame_matrices(move_rates(machine), panel.seconds)
    if not frame:  # A change between two rows of one time is in no interval of the panel.
        for row in np.flatnonzero((np.diff(trace.times) == 0) & ~trace._begins[1:]) + 1:
            before, after = int(path[row - 1]), int(path[row])
            if before != after and not matrices[:, before, after].any():
                states = f"from {chain.label(before)} to {chain.label(after)}"
                change = f"{trace._place(int(row))}: the change {states}"
                return impossible_verdict(f"{change} is impossible in any number of jumps", alpha)
    counts = np.zeros_like(matrices)
    np.add.at(counts, (panel.span, panel.before, panel.after), panel.repeats)

    changes = _change_counts(chain, counts, matrices)
    if panel.changed.any():
        likelihoods = np.where(panel.changed, matrices[panel.span, panel.before, panel.after], 2)
        at, least = int(likelihoods.argmin()), likelihoods.min()
        here, to = chain.label(int(panel.before[at])), chain.label(int(panel.after[at]))
        change = f"{trace._place(int(panel.rows[at]))}: the change from {here} to {to}"
        if not least:
            return impossible_verdict(f"{change} is impossible in any number of jumps", alpha)
        # The union bound: any frame, in any state, could have made a change as unlikely as this.
        as_unlikely = (matrices * (matrices <= least)).sum(axis=2).max(axis=1)
        bound = min(float(counts.sum(axis=(1, 2)) @ as_unlikely), 1.0)
        detail = f"{change} has the probability {least:.2g} in one frame"
        changes.append(Result("changes", bound, detail, low_count=True))
    results, information = _score_tests(chain, panel.seconds, counts, matrices)
    results += [*combine_by_name(changes), *_battery(chain, trace, panel, matrices)]
    grid = f" on a grid of {frame:g} s" if frame else ""
    detail = f"all {counted(int(panel.changed.sum()), 'change')} between frames{grid} are possible"
    power = _power(chain, panel.seconds @ counts.sum(axis=2), information, results, alpha)
    return judge(results, alpha, power, [Check("jumps", "agree", None, detail)])


def _change_counts(chain: Chain, counts: Floats, matrices: Floats) -> list[Result]:
    """Count each pair of successive states, and all pairs that need more than one jump."""
    observed, expected = counts.sum(axis=0), np.einsum("si,sij->ij", counts.sum(axis=2), matrices)
    pairs = np.argwhere((expected > 0) | np.eye(len(expected), dtype=bool))
    multiple = needs_several_moves(chain.machine, *np.indices(expected.shape))
    return [
        count_result(
            "changes",
            observed[*pairs.T],
            expected[*pairs.T],
            lambda at: "{} followed by {}".format(*map(chain.label, pairs[at].tolist())),
        ),
        count_result(
            "changes",
            observed[multiple].sum(),
            expected[multiple].sum(),
            lambda _: "frames that hide more than one jump",
        ),
    ]


def _score_tests(
    chain: Chain, seconds: Floats, counts: Floats, matrices: Floats
) -> tuple[list[Result], Floats]:
    """Test a common factor on each kind of rate.

    Returns:
        The results, and Fisher's information matrix for the logarithms of the kinds' factors.
    """
    rates = move_rates(chain.machine)
    parts = {"all rates": rates}
    if isinstance(chain, CascadeChain):
        parts |= {"disassembly rates": np.triu(rates), "nucleation rates": np.tril(rates)}
    directions = np.array([part - np.diag(part.sum(axis=1)) for part in parts.values()])
    floored = np.maximum(matrices, _TINY)
    scores, information = np.zeros(len(parts)), np.zeros((len(parts), len(parts)))
    for span, seen, matrix in zip(seconds.tolist(), counts, floored, strict=True):
        gradients = frame_changes(rates, span, directions) / matrix
        scores += np.einsum("ij,aij->a", seen, gradients)
        information += np.einsum("i,ij,aij,bij->ab", seen.sum(axis=1), matrix, gradients, gradients)
    results = []
    for at, (name, part) in enumerate(parts.items()):
        score, variance = float(scores[at]), float(information[at, at])
        if variance >= _NEARLY_POISSON:
            p_value = pvalues.count_p_values(max(variance + score, 0), variance)
        else:  # A mean of likelihood ratios is a martingale, which bounds the p-value.
            others = (frame_matrices(rates + part * np.expm1(t), seconds) for t in _LOG_FACTORS)
            logs = [np.vdot(counts, np.log(np.maximum(each, _TINY) / floored)) for each in others]
            log_e, z = pvalues.log_mean_exp(np.array(logs)), score / np.sqrt(variance or 1.0)
            p_value = pvalues.martingale_p_values(log_e, z, variance)
        detail = _suggested_factor(score, variance)
        results.append(Result(name, float(p_value), detail, variance < pvalues.NORMAL_COUNT))
    results[-1] = results[-1]._replace(weight=RAREST_KIND_WEIGHT)
    return results, information[1:, 1:] if len(parts) > 1 else information


def _suggested_factor(score: float, information: float) -> str:
    """Describe the estimate after one Newton step, which is fair only while it is small."""
    if information < 1:
        return "the frames say little about them"
    error = abs(score) / information
    size = f"about {format_percent(error)}" if error < 0.5 else "far"
    return (
        f"the frames suggest rates {size} {'higher' if score > 0 else 'lower'}, with a standard "
        f"error of {format_percent(information**-0.5)}"
    )


def _battery(chain: Chain, trace: Trace, panel: _Panel, matrices: Floats) -> list[Result]:
    """Return the battery's results for the dwells, and for a cascade's steps down apart."""
    cdf = np.cumsum(matrices * (1 - np.eye(matrices.shape[-1])), axis=2)
    series, more = list(_dwell_residuals(chain, trace, panel, matrices, cdf)), []
    downs = np.flatnonzero(panel.after < panel.before)
    if isinstance(chain, CascadeChain) and len(downs):
        step_down = cdf[panel.span, panel.before, panel.before]
        hazard = step_hazard(step_down)
        most = np.diff(np.cumsum(hazard * panel.repeats)[downs], prepend=0.0)
        waits = Variable.of_waits(
            "waits for a step down", np.maximum(most - hazard[downs], 0), most
        )
        span, before, after = panel.span[downs], panel.before[downs], panel.after[downs]
        given = step_down[downs]
        high = np.minimum(cdf[span, before, after] / given, 1)
        low = np.maximum(high - matrices[span, before, after] / given, 0)
        variables = waits, Variable("landing states", low, high)
        rows = panel.rows[downs]
        series.append(Residuals("fall", variables, place=lambda at: trace._place(int(rows[at]))))

        def same_landing(lag: int) -> Floats:
            earlier = after[:-lag]
            probability = matrices[span[lag:], before[lag:], earlier] / given[lag:]
            return np.where(earlier < before[lag:], probability, 0.0)

        more.append(repeated_choices("steps down to the same state", after, same_landing))
    return run_battery(series, more)


def _dwell_residuals(
    chain: Chain, trace: Trace, panel: _Panel, matrices: Floats, cdf: Floats
) -> Iterator[Residuals]:
    """Yield the residuals of each dwell and of the state that ends it, if there is a dwell.

    A dwell is measured by the cumulative hazard of the frames that it survived, which is
    exponential with the mean 1. `cdf` has the running sums of each row of `matrices`, without the
    diagonal.
    """
    if not len(panel.rows):
        return
    leaving = cdf[panel.span, panel.before, -1]
    hazard, firsts = step_hazard(leaving), np.flatnonzero(panel.opens_dwell)
    survived = np.add.reduceat(hazard * panel.repeats * ~panel.changed, firsts)
    lasts = np.append(firsts[1:], len(hazard)) - 1
    informative = panel.changed[lasts] | (survived > 0)
    if not informative.any():
        return
    lasts, survived = lasts[informative], survived[informative]
    ended, rows = panel.changed[lasts], panel.rows[lasts]
    span, states, nexts = panel.span[lasts], panel.before[lasts], panel.after[lasts]
    given = np.maximum(leaving[lasts], _TINY)
    high = np.where(ended, cdf[span, states, nexts] / given, 1.0)
    low = np.where(ended, np.maximum(high - matrices[span, states, nexts] / given, 0), 0.0)
    most = np.where(ended, survived + hazard[lasts], np.inf)
    variables = Variable.of_waits("dwells", survived, most), Variable("moves", low, high)
    covariates = []
    if isinstance(chain, CascadeChain):
        fell = np.append(0, (nexts < states)[:-1])
        covariates.append(Groups.binned(fell, ("rise", "fall").__getitem__, "after a"))
    by_state = Groups.binned(states, chain.label, "in")
    yield Residuals(
        "change", variables, by_state, tuple(covariates), lambda at: trace._place(int(rows[at]))
    )


def _power(
    chain: Chain, seconds: Floats, information: Floats, results: list[Result], alpha: float
) -> Power:
    """Return the power of a list of so many jumps as hold the frames' information."""
    all_jumps = chain.expected_moves(seconds)
    # Long frames show the ratio of two rates and neither alone, so each is taken with the other
    # unknown. The ridge keeps the matrix invertible.
    ridge = 1e-9 * np.diag(information.diagonal() + 1)
    effective = 1 / np.linalg.inv(information + ridge).diagonal()
    expected = all_jumps.copy()
    for kind, events in zip(chain.kinds, effective, strict=False):
        expected[kind.codes] *= min(events / (all_jumps[kind.codes].sum() or 1.0), 1.0)
    power = power_of(chain, expected, results, alpha, "the record")
    if not power.adequate and power_of(chain, all_jumps, results, alpha, "the record").adequate:
        return power._replace(clause="the frames are too far apart for so short a record to tell")
    return power
