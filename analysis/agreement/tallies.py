"""The tests that need only the time in each state and the moves of each symbol."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.agreement import evidence
from recatape.analysis.agreement.chains import CascadeChain, Chain, span_name
from recatape.analysis.agreement.evidence import Floats
from recatape.analysis.agreement.verdict import Finding, Reach, amount, count_finding, percent
from recatape.support.errors import listed

TOLERANCE = 0.5
"""`agree` needs enough data to catch rates that are 1 + this times too high or too low."""

_POOLS = 256
_TILTS = np.outer([-8.0, 8.0], 3.0 ** -np.arange(14)).ravel()


class Tally(NamedTuple):
    """One or more paths: seconds in each state, moves of each symbol, first and last states."""

    time: Floats
    moves: NDArray[np.int64]
    firsts: Sequence[int]
    lasts: Sequence[int]


def symbol_pools(chain: Chain, shares: Floats) -> tuple[NDArray[np.intp], Callable[[int], str]]:
    """Return where each pool of symbols begins, and what names a pool. No pool mixes kinds."""
    starts = np.concatenate(
        [(k.codes.start or 0) + evidence.pools(shares[k.codes], _POOLS) for k in chain.kinds]
    )
    symbols, lasts = chain.machine.symbols, np.append(starts[1:], len(shares)) - 1
    return starts, lambda at: span_name(symbols[int(starts[at])], symbols[int(lasts[at])])


def due_moves(chain: Chain, tally: Tally) -> Floats:
    """Return the moves that each symbol was due, given where the head was."""
    return chain.rates * chain.exposure(tally.time)


def move_findings(chain: Chain, tally: Tally) -> list[Finding]:
    """Test the number of moves of each kind, and of each symbol."""
    due = due_moves(chain, tally)
    if not len(due):
        return []
    seen = tally.moves[: len(due)]
    findings = [
        count_finding(f"{name} count", seen[codes].sum(), due[codes].sum())
        for name, codes in chain.kinds
    ]
    name = "moves by site" if isinstance(chain, CascadeChain) else "moves by symbol"
    for code in np.flatnonzero((tally.moves > 0) & (np.append(due, 0.0) == 0))[:1].tolist():
        symbol = chain.machine.symbols[code]
        detail = f"{span_name(symbol, symbol)}: {tally.moves[code]:,} seen, and none is possible"
        return [*findings, Finding(name, 0.0, detail)]
    starts, place = symbol_pools(chain, chain.flux)
    pooled = (np.add.reduceat(counts, starts) for counts in (seen, due))
    return [*findings, count_finding(name, next(pooled), next(pooled), place)]


def _lumped(tally: Tally, h: Floats) -> tuple[Floats, float]:
    """Return the time in each state that `h` tells apart, and the change of h along the paths."""
    top = len(h) - 1
    change = h[np.minimum(tally.lasts, top)] - h[np.minimum(tally.firsts, top)]
    return np.append(tally.time[:top], tally.time[top:].sum()), float(change.sum())


def _p_value(log_e: Floats, excess: float, variance: float) -> tuple[float, float]:
    """Return the p-value and the score of a martingale whose jumps are at most 1."""
    score = excess / math.sqrt(variance) if variance > 0 else 0.0
    large = np.array(variance >= evidence.LARGE)
    p_value = evidence.blended(evidence.log_mean(log_e), np.array(score), large)
    return float(p_value), score


def _tilted(chain: Chain, h: Floats, time: Floats) -> Floats:
    """Return ∫ Q e^{θh} / e^{θh} dt for each tilt θ."""
    batches = [_TILTS] if len(h) < 2**14 else np.split(_TILTS, len(_TILTS))
    rows = (np.expm1(np.outer(tilts, h)) for tilts in batches)
    return np.concatenate([(chain.drift(g) / (1 + g)) @ time for g in rows])


def _signed(score: float) -> str:
    return f" ({score:+z.1f} standard errors)".replace("-", "−")


def occupancy_finding(chain: Chain, tally: Tally) -> Finding:
    """Test the time spent in sets of states against the steady state."""
    tests = []
    for name, states, potential in chain.sets():
        h = (potential - potential.min()) / (np.ptp(potential) or 1.0)
        time, change = _lumped(tally, h)
        drift, spread = chain.moments(h)
        log_e = _TILTS * change - _tilted(chain, h, time)
        p_value, score = _p_value(log_e, change - float(time @ drift), float(time @ spread))
        tests.append((p_value, score, name, states))
    p_value, score, name, states = min(tests, key=lambda test: (test[0], -abs(test[1])))
    seen = tally.time[states].sum() / (tally.time.sum() or 1.0)
    detail = (
        f"{name}: {seen:.4g} of the time, {chain.steady[states].sum():.4g} in the steady state"
        + _signed(score)
        + (f", the furthest of {len(tests)}" if len(tests) > 1 else "")
    )
    return Finding("occupancy", evidence.least_of(p_value, len(tests)), detail)


def scan_finding(chain: CascadeChain, tally: Tally) -> Finding:
    """Test the number of arrivals in Q_N against K_N·P_N a second."""
    top = chain.sites
    # Each move is worth Δh, and an arrival 1 more: the worth then drifts alike in every state.
    h = chain.vacant[top] * chain.potential(top)
    h[top] -= 1
    worth = 1 / (1 + np.ptp(h))
    h = worth * (h - h.min())
    time, change = _lumped(tally, h)
    scans, chances = int(tally.moves[top - 1]), time[top - 1] * chain.minus[top - 1]
    total, last = change + worth * scans, h[top] - h[top - 1]
    log_e = _TILTS * total - _tilted(chain, h, time)
    log_e -= chances * np.exp(_TILTS * last) * np.expm1(_TILTS * worth)
    drift, spread = chain.moments(h)
    variance = time @ spread + chances * worth * (worth + 2 * last)
    p_value, score = _p_value(log_e, total - time @ drift - chances * worth, variance)
    due = chain.vacant[top] * chain.steady[top] * time.sum()
    detail = f"{scans:,} completed scans, {amount(due)} in the steady state"
    thin = bool(due < evidence.LARGE)
    return Finding("scan rate", p_value, detail + ("" if thin else _signed(score)), thin)


def reach_of(chain: Chain, due: Floats, level: float, what: str) -> Reach:
    """Return what counts of `due`, one for each symbol, can tell when tested at `level`."""
    counts = [(due[k.codes].sum(), k.name) for k in chain.kinds if chain.rates[k.codes].any()]
    if not counts:
        return Reach(True, "with no rate above zero there is none to get wrong")
    count, kind = min(counts)
    error, needed = evidence.resolution(count, level), evidence.enough_events(TOLERANCE, level)
    if error <= TOLERANCE:
        of_a_kind = isinstance(chain, CascadeChain)
        rates = f"the {kind} rates" if of_a_kind else "all rates at once"
        clause = f"an error of {percent(error)} in {rates} would have been caught 9 times in 10"
        # Unlike the sites of a strand, a machine's symbols need have nothing to do with each other.
        rare = [] if of_a_kind else np.flatnonzero((chain.rates > 0) & (due < needed)).tolist()
        if rare:
            names = listed([chain.machine.symbols[code] for code in rare])
            clause += f"; too rare to judge alone: {names}"
        return Reach(True, clause)
    return Reach(
        False,
        f"{what} is too short to tell: it should hold {amount(count)} {kind} events, and it takes "
        f"{amount(needed)} to catch an error of {percent(TOLERANCE)} in their rates",
    )
