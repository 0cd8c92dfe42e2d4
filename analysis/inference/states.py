"""The fit to records in which the states were seen: lists of jumps, and frames.

The likelihood, and its sources, are in `likelihoods/observed.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from recatape.analysis.inference.misfit import Misfit, chain_misfits, misfit_warnings
from recatape.analysis.inference.pooling import joined
from recatape.analysis.inference.results import Estimate, Findings, Path
from recatape.analysis.likelihoods.observed import SeenStates
from recatape.analysis.likelihoods.parameters import Rates
from recatape.analysis.records.dwells import Dwells, impossible_rows, unended
from recatape.analysis.records.sampling import Sampling, sampling_of
from recatape.analysis.records.trace import Trace
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support.errors import counted


def fit_states(
    rates: Rates, traces: Mapping[str, Trace], confidence: float, progress: Callable[[float], None]
) -> Findings:
    """Return the rates of some traces, each read as frames or as a list of every jump."""
    machine, whole = rates.machine, joined(rates.machine, traces)
    parts, misfits = [], []
    for part, sampling in _by_sampling(machine, whole, traces):
        part, impossible = _cut_at_impossible(machine, part, sampling)
        parts.append((part, sampling))
        misfits += impossible
    likelihood = SeenStates(rates, parts)
    (top, found), records = likelihood.fit(confidence, progress), likelihood.dwells
    estimates = [Estimate(*name, *each) for name, each in zip(rates.names, found, strict=True)]
    misfits += chain_misfits(rates, top, [part for part, _ in parts])
    if misfits and isinstance(machine, Cascade) and _is_upside_down(machine, records):
        cause = (
            "the numbers mostly fall by one and rise in leaps, as the filament's length does; "
            "check whether --states length is needed"
        )
        misfits.insert(0, Misfit("numbers that run backwards", math.inf, cause))
    warnings = misfit_warnings(misfits)
    lists = [part for part, sampling in parts if sampling.kind != "uneven frames"]
    ends = sum(len(unended(part, part.states)) for part in lists)
    # Each lost last dwell biases the rates by about one jump. This is half a standard error.
    if ends > max(np.sqrt(top.jumps.sum()) / 2, 1):
        warnings.append(
            f"{counted(ends, 'molecule')} end on a jump, with no row for the time at which the "
            "record ends. If they were watched for longer, the rates are too high: add that row."
        )
    notes = [sampling.note for _, sampling in parts]
    framed = any(sampling.hides_jumps for _, sampling in parts)
    path = Path(np.asarray(whole.molecules), whole.times, whole._begins, whole.states)
    return Findings("frames" if framed else "jumps", top, estimates, path, records, warnings, notes)


def _by_sampling(
    machine: Machine, whole: Trace, traces: Mapping[str, Trace]
) -> Iterator[tuple[Trace, Sampling]]:
    """Yield the traces, joined where they were sampled alike, and how they were sampled."""
    unsaid = {name: t for name, t in traces.items() if t.frame is None and not t._uneven}
    if unsaid:  # A record that is too short to show its grid may have that of the others.
        pool = whole if len(unsaid) == len(traces) else joined(machine, unsaid)
        shared = sampling_of(machine, pool, pool.states)
    groups: dict[tuple[bool, float], tuple[Sampling, dict[str, Trace]]] = {}
    for name, trace in traces.items():
        own = shared if [name] == [*unsaid] else sampling_of(machine, trace, trace._path(machine))
        if name in unsaid:
            same_grid = abs(own.frame - shared.frame) < 0.01 * own.frame
            if same_grid or (shared.frame and not own.hides_jumps):
                own = shared
        groups.setdefault((own.hides_jumps, own.frame), (own, {}))[1][name] = trace
    for sampling, group in groups.values():
        part = whole if len(groups) == 1 else joined(machine, group)
        uneven = sampling.kind == "uneven frames"
        yield part._with(frame=None if uneven else sampling.frame, _uneven=uneven), sampling


def _cut_at_impossible(
    machine: Machine, trace: Trace, sampling: Sampling
) -> tuple[Trace, list[Misfit]]:
    """Return the trace with a gap in place of each change that the machine can't make."""
    path = trace.states
    wrong = impossible_rows(machine, trace, path, framed=sampling.hides_jumps)
    if not wrong.any():
        return trace, []
    row = int(wrong.argmax())
    here, to = (machine.label(machine.states[int(at)]) for at in path[row - 1 : row + 1])
    name = f"{counted(wrong.sum(), 'impossible jump')} had to be left out"
    cause = f"{name}, the first from {here} to {to} ({trace._place(row)})"
    if not sampling.hides_jumps:
        cause += ". If the states were seen in frames, give --frame"
    return trace._with(_begins=trace._begins | wrong), [Misfit(name, math.inf, cause)]


def _is_upside_down(machine: Cascade, records: Sequence[Dwells]) -> bool:
    counts = sum(dwells.counts(len(machine.states)) for dwells in records)
    return bool(np.trace(counts, -1) > 2 * np.trace(counts, 1) + 5)
