"""The rates that a trace implies, for `verify`. The estimator is that of `infer`.

The likelihood of a list of jumps is ∏ k^M·exp(−k·T) over the symbols, where M counts a symbol's
jumps and T is the time in which it could have made one. So the estimate of each rate is M/T, and
its profile-likelihood interval has a closed form. Frames go to `likelihoods/observed.py`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from recatape.analysis.agreement.chains import CascadeChain
from recatape.analysis.agreement.jumps import IMPOSSIBLE, describe_impossible, read_jumps
from recatape.analysis.likelihoods.estimates import PROFILE_LIKELIHOOD, BaseEstimate
from recatape.analysis.likelihoods.observed import Bounded, SeenStates, poisson_rates
from recatape.analysis.likelihoods.optimise import Point, maximise
from recatape.analysis.likelihoods.parameters import Rates
from recatape.analysis.records.dwells import impossible_rows
from recatape.analysis.records.sampling import sampling_of
from recatape.analysis.records.trace import Trace
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import RecatapeError
from recatape.support.validation import real_number

__all__ = ["RateEstimate", "estimate_rates"]

_PROFILE_WORK = 2e7
"""Rates × states³ × times between frames, up to which every rate is profiled.

That is a rate for each symbol of a cascade of 55 sites, and takes some seconds. The cost grows as
N⁴, and would reach hours.
"""
_APPROXIMATE = "Poisson approximation of the profile likelihood"
_UNCORRECTED = "profile likelihood of the changes seen, with no allowance for hidden jumps"


@dataclass(frozen=True)
class RateEstimate(BaseEstimate):
    """The maximum-likelihood estimate of one rate, per second.

    Attributes:
        name: The symbol. `k_minus` and `k_plus` take all sites for alike, and `a+b` is the sum for
            symbols that make the same jump.
        jumps: How often it moved the head.
        exposure: The seconds in which it could have, summed over the sites for a pooled rate.
        rate: `jumps` over `exposure`, or `None` if it is not determined.
        interval: The ends of its confidence interval, or `None` likewise.
        model: The machine's own rate; for a pooled one, its mean over the exposure.
        method: How the interval was found.
    """

    name: str
    jumps: int
    exposure: float
    rate: float | None
    interval: tuple[float, float] | None
    model: float
    method: str = PROFILE_LIKELIHOOD

    @property
    def group(self) -> str:
        """Empty, as in an estimate of `infer` that holds for all triplets."""
        return ""

    @property
    def value(self) -> float:
        """The rate, or NaN if it is not determined."""
        return math.nan if self.rate is None else self.rate

    @property
    def low(self) -> float:
        """The interval's lower end, 0 if open."""
        return self.interval[0] if self.interval else 0.0

    @property
    def high(self) -> float:
        """The interval's upper end, ∞ if open."""
        return self.interval[1] if self.interval else math.inf

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, ready for JSON."""
        return asdict(self)


def estimate_rates(
    machine: Machine, trace: Trace, *, confidence: float = 0.95, skip_impossible: bool = False
) -> dict[str, RateEstimate]:
    """Return the maximum-likelihood rates of `trace` by name, with profile-likelihood intervals.

    For frames, the jumps and the exposure are those expected, with the ones that hide between
    frames.

    >>> rates = estimate_rates(Cascade.uniform(3), Trace([0, 4, 6, 8], [3, 2, 3, 3]))
    >>> rates["d2"].rate, rates["d0"].rate
    (0.5, None)

    Args:
        machine: The machine, of which only the moves are used.
        trace: The states in time.
        confidence: That of the intervals.
        skip_impossible: Leave out the jumps that the machine can't make.

    Raises:
        RecatapeError: If the trace has such a jump, and it is not skipped.
        LimitError: If the trace is stated to be frames, and the machine is too large for that.
    """
    if not real_number(confidence, "confidence", positive=True) < 1:
        raise RecatapeError(f"confidence is {confidence}; it must be below 1, such as 0.95")
    chain, tally, path, codes = read_jumps(machine, trace)
    sampling = sampling_of(machine, trace, path)
    framed = sampling.hides_jumps and len(machine.move_arrays[0]) > 0
    method = PROFILE_LIKELIHOOD
    if framed and len(machine.states) > limits.FRAMED_STATES.most:
        framed, method = False, _UNCORRECTED
    wrong = impossible_rows(machine, trace, path, framed=True) if framed else codes == IMPOSSIBLE
    if wrong.any() and not skip_impossible:
        raise RecatapeError(describe_impossible(machine, trace, path, np.flatnonzero(wrong)))
    if framed:
        seen = [(trace._with(states=path, _begins=trace._begins | wrong), sampling)]
        groupings = ("all", "symbol") if isinstance(machine, Cascade) else ("symbol",)
        likelihoods = (SeenStates(Rates(chain.machine, by), seen) for by in groupings)
        return {e.name: e for each in likelihoods for e in _from_frames(each, confidence)}

    spans = {str(s): slice(at, at + 1) for at, s in enumerate(chain.machine.symbols[:-1])}
    if isinstance(chain, CascadeChain):
        spans = {"k_minus": chain.kinds[0].codes, "k_plus": chain.kinds[1].codes, **spans}
    at_risk = chain.exposure(tally.time)
    jumps, seconds = (
        np.array([a[s].sum() for s in spans.values()]) for a in (tally.moves, at_risk)
    )
    found, estimates = poisson_rates(jumps, seconds, confidence), {}
    for at, (name, span) in enumerate(spans.items()):
        own = np.average(chain.rates[span], weights=at_risk[span] if seconds[at] else None)
        estimates[name] = _estimate(name, jumps[at], seconds[at], found[at], own, method)
    return estimates


def _estimate(
    name: str, jumps: float, seconds: float, found: Bounded, own: float, method: str
) -> RateEstimate:
    rate, interval = (None, None) if math.isnan(found[0]) else (found[0], found[1:])
    return RateEstimate(name, round(jumps), float(seconds), rate, interval, float(own), method)


def _from_frames(likelihood: SeenStates, confidence: float) -> Iterator[RateEstimate]:
    rates = likelihood.rates
    work = len(rates) * rates.size**3 * len(likelihood.spans)
    if len(rates) <= 2 or work <= _PROFILE_WORK:
        method, (top, found) = PROFILE_LIKELIHOOD, likelihood.fit(confidence)
    else:
        method, top = _APPROXIMATE, maximise(likelihood, likelihood(likelihood.guesses()[0]))
        share = _information_share(likelihood, top)
        jumps = np.where(top.jumps < 0.01, 0.0, top.jumps)
        seconds = np.where(top.time_at_risk < 1e-9 * top.time_at_risk.max(), 0.0, top.time_at_risk)
        found = poisson_rates(share * jumps, share * seconds, confidence)
    for at, ((name, _), own) in enumerate(zip(rates.names, rates.own(), strict=True)):
        yield _estimate(name, top.jumps[at], top.time_at_risk[at], found[at], own, method)


def _information_share(likelihood: SeenStates, top: Point) -> float:
    """Return the information on the rates' common scale, as a share of that in a list of jumps."""
    if top.jumps.sum() < 1:
        return 1.0
    step = 1e-4
    curvature = (top.gradient - likelihood(top.x + step).gradient).sum() / step
    return float(np.clip(curvature / top.jumps.sum(), 0, 1))
