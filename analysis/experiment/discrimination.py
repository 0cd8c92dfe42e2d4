"""Telling two strands apart, as in the paper's Fig. 3."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from recatape.analysis.experiment import response
from recatape.analysis.experiment.curves import Titration, titrate
from recatape.analysis.experiment.response import PAPER_PROBE, Concentrations, Floats, Frozen
from recatape.analysis.experiment.sample_sizes import molecules_needed, separation
from recatape.automaton.cascade import Cascade
from recatape.automaton.probe import Probe
from recatape.automaton.strand import RateTable
from recatape.support.checks import real_number
from recatape.support.errors import RecatapeError, listed

__all__ = ["Discrimination", "discriminate"]


@dataclass(frozen=True, eq=False)
class Discrimination(Frozen):
    """How strand B differs from strand A at each concentration. A peak that is missing is NaN.

    Attributes:
        a: The titration of A.
        b: The titration of B.
        error: The rate of wrong calls that `molecules` allows.
        relative_entropy: D(A‖B) of the steady states, in bits.
        molecules: How many must be averaged for a threshold on their mean signal to err at the
            rate `error`, when A and B are equally likely. The instrument's noise is not counted.
        log10_gain: log₁₀ of P_N(B)/P_N(A), the ratio of the shares of naked strands.
        paper_log10_gain: The same from the paper's continuum limit.
        one_stage_log10_gain: The same for a binder of one site, which has the rates of the site
            where A and B differ most.
        signal_peak_uM: The concentration of the greatest difference in signal.
        peak_delta_signal: That difference.
        entropy_peak_uM: The concentration of the greatest relative entropy.
        peak_relative_entropy: That relative entropy.
        fewest_molecules_uM: The concentration that needs the fewest molecules.
        fewest_molecules: Their number.
        reason: Why the strands can't be told apart, or `None` if they can.
        notes: What was assumed.
    """

    a: Titration
    b: Titration
    error: float
    relative_entropy: Floats
    molecules: Floats
    log10_gain: Floats
    paper_log10_gain: Floats
    one_stage_log10_gain: Floats
    signal_peak_uM: float
    peak_delta_signal: float
    entropy_peak_uM: float
    peak_relative_entropy: float
    fewest_molecules_uM: float
    fewest_molecules: float
    reason: str | None
    notes: tuple[str, ...]

    @property
    def reca_uM(self) -> Floats:
        """The concentrations."""
        return self.a.reca_uM

    @property
    def delta_signal(self) -> Floats:
        """S(B) − S(A), which is positive where B binds less."""
        return self.b.signal - self.a.signal

    def columns(self) -> dict[str, Any]:
        """Return the curves as the columns of a table. The rate ratio is A's."""
        return {
            "reca_uM": self.reca_uM,
            "rate_ratio": self.a.rate_ratio,
            "S_a": self.a.signal,
            "S_b": self.b.signal,
            "delta_S": self.delta_signal,
            "delta_S_paper": self.b.paper_signal - self.a.paper_signal,
            "delta_anisotropy": self.b.anisotropy - self.a.anisotropy,
            "relative_entropy_bits": self.relative_entropy,
            "molecules": self.molecules,
            "log10_gain": self.log10_gain,
            "log10_gain_paper": self.paper_log10_gain,
            "log10_gain_one_stage": self.one_stage_log10_gain,
        }


class _Pair:
    """Two strands, compared at one concentration at a time."""

    def __init__(self, a: Cascade, b: Cascade, probe: Probe) -> None:
        self.odds, self.probe = (response.odds_of(a), response.odds_of(b)), probe

    def delta_signal(self, reca: float) -> float:
        a, b = (response.signal_of(odds, np.array([reca]), self.probe) for odds in self.odds)
        return float(b[0] - a[0])

    def relative_entropy(self, reca: float) -> float:
        shorter = min(map(len, self.odds))
        a, b = (response.log_lengths(odds, reca, shorter) for odds in self.odds)
        a, b = a[a > -np.inf], b[a > -np.inf]
        if np.isinf(b).any():
            return math.inf
        # Σ p·ln(p/q) − p + q has no negative term, so it keeps its digits for a small change.
        near = np.abs(b - a) < 1
        terms = np.where(near, np.exp(a) * np.expm1((b - a) * near), np.exp(b) - np.exp(a))
        missed = max(1 - np.exp(b).sum(), 0.0) if len(a) <= shorter else 0.0
        return float((terms - np.exp(a) * (b - a)).sum() + missed) / math.log(2)

    def covered(self, reca: float) -> list[Floats]:
        return [
            np.exp(response.log_lengths(odds, reca, min(self.probe.l0, len(odds))))
            for odds in self.odds
        ]


def discriminate(
    a: Cascade,
    b: Cascade,
    reca: Concentrations | None = None,
    *,
    probe: Probe = PAPER_PROBE,
    error: float = 0.01,
) -> Discrimination:
    """Return how well the steady signal tells strand `b` from strand `a`.

    Strands of unlike lengths are compared by filament length, from the dye's end.

    >>> result = discriminate(Cascade.uniform(13), Cascade.uniform(26))
    >>> round(result.peak_delta_signal, 3), result.reason
    (-0.521, None)

    Args:
        a: The reference strand.
        b: The other strand.
        reca: The concentrations: text with its unit, or µM. The peaks do not depend on them.
        probe: The dye.
        error: The rate of wrong calls for which molecules are counted.
    """
    a, b = response.tied(a), response.tied(b)
    if not 0 < real_number(error, "the error rate") < 0.5:
        raise RecatapeError(f"the error rate is {error:g}; it must lie between 0 and 0.5")
    low, high = response.span([a, b], probe)
    grid = response.checked_concentrations(response.decades(low, high) if reca is None else reca)
    response.check_work(max(a.sites, b.sites), len(grid) + 100, strands=8)
    pair, reason = _Pair(a, b, probe), _why_alike(a, b)
    notes = response.notes_of(a, b)
    if a.sites != b.sites:
        notes += (
            "The lengths differ, so the relative entropy compares filament lengths, "
            f"with all from {min(a.sites, b.sites):,} monomers up as one.",
        )
    gain, paper_gain, one_stage = _gains(a, b, grid)
    signal, entropy, fewest = (math.nan, 0.0), (math.nan, 0.0), (math.nan, math.inf)
    if reason is None:
        # The states can differ most long after the dye is saturated, near κ₊ = κ₋.
        odds = np.concatenate(pair.odds)
        last = max(high, 1 / odds[odds > 0].min(initial=1 / high))
        signal, entropy, fewest = _peaks(pair, low / 100, 100 * last, error)
    return Discrimination(
        a=titrate(a, grid, probe=probe),
        b=titrate(b, grid, probe=probe),
        error=error,
        relative_entropy=np.array([0.0 if reason else pair.relative_entropy(r) for r in grid]),
        molecules=np.array([math.inf if reason else _molecules(pair, r, error) for r in grid]),
        log10_gain=gain,
        paper_log10_gain=paper_gain,
        one_stage_log10_gain=one_stage,
        signal_peak_uM=signal[0],
        peak_delta_signal=signal[1],
        entropy_peak_uM=entropy[0],
        peak_relative_entropy=entropy[1],
        fewest_molecules_uM=fewest[0],
        fewest_molecules=fewest[1],
        reason=reason,
        notes=notes,
    )


def _molecules(pair: _Pair, reca: float, error: float) -> float:
    a, b = pair.covered(reca)
    return molecules_needed(a, b, error)


def _peaks(pair: _Pair, low: float, high: float, error: float) -> list[tuple[float, float]]:
    searches = (
        (lambda reca: abs(pair.delta_signal(reca)), pair.delta_signal),
        (pair.relative_entropy, pair.relative_entropy),
        (lambda reca: separation(*pair.covered(reca)), lambda reca: _molecules(pair, reca, error)),
    )
    found = []
    for height, value in searches:
        reca = response.peak(height, low, high)
        found.append((reca, math.nan if math.isnan(reca) else value(reca)))
    return found


def _gains(a: Cascade, b: Cascade, reca: Floats) -> tuple[Floats, Floats, Floats]:
    shorter = min(a.sites, b.sites)
    ratios = [response.quotient(response.k_t(c), c.float_k_minus)[-shorter:] for c in (a, b)]
    with np.errstate(divide="ignore", invalid="ignore"):  # A rate of zero has no finite gain.
        site = int(np.nan_to_num(np.abs(np.log(ratios[1] / ratios[0]))).argmax())
        logs = [
            (
                response.log_tails(response.odds_of(c), reca, 1),
                -response.scaled(reca, response.continuum_exponent(c, np.array([c.sites], float))),
                response.log_tails(ratio[site : site + 1], reca, 1),
            )
            for c, ratio in zip((a, b), ratios, strict=True)
        ]
        exact, paper, one_stage = (np.subtract(logs[1], logs[0]) / math.log(10))[:, :, 0]
    return exact, paper, one_stage


def _why_alike(a: Cascade, b: Cascade) -> str | None:
    """Return why the steady states of `a` and `b` are the same, or `None` if they are not."""

    def same(first: Floats, second: Floats) -> bool:
        return bool(np.allclose(first, second, rtol=1e-12, atol=0))

    if not (response.k_t(a).any() or response.k_t(b).any()):
        return "RecA binds neither strand: κ₊ is zero at every site."
    if a.sites != b.sites or not same(response.odds_of(a), response.odds_of(b)):
        return None
    if not same(a.float_k_minus, b.float_k_minus):
        return (
            "The steady state depends only on the ratios of κ₊ to κ₋, and these are the same on "
            "both strands. The rates themselves differ, so a time course would tell them apart."
        )
    if not (a.strand and b.strand):
        return "The strands have the same rates at every site."
    sites = zip(a.strand.triplets, b.strand.triplets, strict=True)
    pairs = list(
        dict.fromkeys(f"{first} and {second}" for first, second in sites if first != second)
    )
    if not pairs:
        return "The strands have the same triplet at every site."
    if set(RateTable.paper().notes) & set(a.notes):
        return (
            f"The model sees a sequence only through its rates, and {listed(pairs, 4)} have the "
            "same ones here: the paper measured rates for TAC alone, so every triplet gets those. "
            "Give your own rates (--rates) or illustrative ones (--illustrative)."
        )
    return (
        f"The model sees a sequence only through its rates, and the rates in use are the same for "
        f"{listed(pairs, 4)}. Give each a row of its own in a rate table."
    )
