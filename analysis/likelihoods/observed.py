"""The likelihood of states that were seen, given the first state of each stretch of the record.

For a list of jumps it is ∏ Q_ij^(jumps from i to j) · exp(Σ Q_ii·seconds in i). For frames Δ apart
it is ∏ P_ij^(frames in j that follow one in i), with P = exp(Q·Δ): the likelihood of panel data
(Kalbfleisch and Lawless, J. Am. Stat. Assoc. 80, 863, 1985).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.frame_matrices import expm_adjoint, frame_matrices
from recatape.analysis.likelihoods.optimise import Point, best_maxima, error_axes, maximise
from recatape.analysis.likelihoods.parameters import Rates
from recatape.analysis.likelihoods.profile import (
    critical_drop,
    poisson_profile,
    profile_interval,
    rate_with_bounds,
)
from recatape.analysis.records.dwells import dwells_of
from recatape.analysis.records.rounding import grid_step
from recatape.analysis.records.rows import Indices
from recatape.analysis.records.sampling import Sampling
from recatape.analysis.records.trace import Trace
from recatape.support import limits

TINY = 1e-200
"""The least probability that a transition is given, so that its logarithm is finite."""

_MOST_SPANS = 32  # Each different time between frames costs a matrix exponential.

Bounded = tuple[float, float, float]
"""A value, and the lower and upper end of its interval."""


class SeenStates:
    """The likelihood of some traces, as a function of the logarithms of the rates.

    Args:
        rates: The rates to be found.
        traces: Each trace, whose states are positions in the machine, and how it was sampled.

    Attributes:
        dwells: Those of each trace.
    """

    def __init__(self, rates: Rates, traces: Sequence[tuple[Trace, Sampling]]) -> None:
        self.rates, size = rates, rates.size
        self.jumps = np.zeros((size, size))
        spans: list[float] = []
        frames: list[Floats] = []
        self.dwells = [dwells_of(trace, trace.states, sampling.frame) for trace, sampling in traces]
        for (trace, sampling), dwells in zip(traces, self.dwells, strict=True):
            if sampling.hides_jumps:
                limits.FRAMED_STATES.check(size, "if every jump is listed, give --frame 0")
            if sampling.kind == "uneven frames":
                own_spans, counts = _uneven_counts(trace, size)
                spans += own_spans.tolist()
                frames += list(counts)
            elif sampling.frame:
                spans.append(sampling.frame)
                frames.append(dwells.counts(size))
            else:
                self.jumps += dwells.counts(size)
        self.spans, self.frames = np.array(spans), np.array(frames)

    def __call__(self, x: Floats) -> Point:
        rates = np.exp(x)
        flows = self.rates.flows(rates)
        divisors = np.where(flows > 0, flows, 1.0)
        by_entry = self.jumps / divisors
        value = np.vdot(self.jumps, np.log(divisors)) - self.jumps.diagonal() @ flows.sum(axis=1)
        if len(self.spans):
            chances = np.maximum(frame_matrices(flows, self.spans), TINY)
            value += np.vdot(self.frames, np.log(chances))
            by_entry += expm_adjoint(flows, self.spans, self.frames / chances)
        return self.rates.point(x, float(value), by_entry)

    def guesses(self) -> list[Floats]:
        """Return log-rates that take each change for one jump.

        Frames may hide many jumps and give several maxima, so they also get a faster and a slower
        set.
        """
        counts, ones = self.jumps.copy(), np.ones(len(self.rates))
        for span, frames in zip(self.spans, self.frames, strict=True):
            counts += frames + np.diag(span * frames.sum(axis=1) - frames.diagonal())
        flows = self.rates.flows(ones)
        jumps, at_risk = self.rates.expected(ones, counts / np.where(flows > 0, flows, 1.0))
        seconds = np.where(at_risk > 0, at_risk, np.trace(counts) or 1.0)
        guess = np.log(np.maximum(jumps, 0.1) / seconds)
        return [guess, guess + 1.5, guess - 1.5] if len(self.spans) else [guess]

    def fit(
        self, confidence: float, progress: Callable[[float], None] = lambda share: None
    ) -> tuple[Point, list[Bounded]]:
        """Return the maximum, and each rate with its profile-likelihood interval."""
        if not len(self.spans) and self.rates.are_separable:
            # The Hessian is diagonal and known, so `best_maxima` need not measure it.
            near = maximise(self, self(self.guesses()[0]), tolerance=0.01)
            top = maximise(self, near, error_axes(np.diag(near.information)), tolerance=1e-4)
            return top, poisson_rates(top.jumps.round(), top.time_at_risk, confidence)
        maxima = best_maxima(self, self.guesses())
        top, found = maxima[0].point, []
        floor = top.value - critical_drop(confidence)
        for at in range(len(self.rates)):
            found.append(rate_with_bounds(top, at, *profile_interval(self, maxima, at, floor)))
            progress((at + 1) / (len(self.rates) + 1))
        return top, found


def poisson_rates(jumps: Floats, seconds: Floats, confidence: float) -> list[Bounded]:
    """Return jumps/seconds with its profile interval. With no time at risk it is NaN."""
    means = np.column_stack([jumps, *poisson_profile(jumps, confidence)]).tolist()
    return [
        (count / time, low / time, high / time) if time > 0 else (math.nan, 0.0, math.inf)
        for (count, low, high), time in zip(means, seconds.tolist(), strict=True)
    ]


def distinct_spans(gaps: Floats) -> tuple[Floats, Indices]:
    """Return a few times that stand for all the positive `gaps`, and which stands for each."""
    if step := grid_step(gaps):
        gaps = step * np.round(gaps / step)
    width = 1e-6  # of a bin, in ln(gap). At first only rounding errors are merged.
    while True:
        bins, kinds = np.unique(np.round(np.log(gaps) / width), return_inverse=True)
        if len(bins) <= _MOST_SPANS:
            return np.bincount(kinds, gaps) / np.bincount(kinds), kinds
        width = max(2 * width, 0.02)


def _uneven_counts(trace: Trace, size: int) -> tuple[Floats, Floats]:
    """Return the times between rows, and for each how often one state followed another."""
    gaps = np.diff(trace.times)
    rows = np.flatnonzero(~trace._begins[1:] & (gaps > 0))
    spans, kinds = distinct_spans(gaps[rows])
    counts = np.zeros((len(spans), size, size))
    np.add.at(counts, (kinds, trace.states[rows], trace.states[rows + 1]), 1)
    return spans, counts
