"""The verdict on a trace, by the tests that suit the way in which it was sampled."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from recatape.analysis.agreement.chains import chain_of
from recatape.analysis.agreement.frames import compare_frames
from recatape.analysis.agreement.jump_lists import compare_jumps
from recatape.analysis.agreement.missing_ends import with_missing_ends_explained
from recatape.analysis.agreement.verdict import Check, Verdict, checked_alpha
from recatape.analysis.exact import generator
from recatape.analysis.exact.frame_matrices import frame_matrices
from recatape.analysis.exact.matrices import move_rates
from recatape.analysis.records.rows import Flags, Indices
from recatape.analysis.records.sampling import Sampling, sampling_of
from recatape.analysis.records.trace import Trace
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import RecatapeError

__all__ = ["Trace", "compare_trace"]

_DT_TOLERANCE = 1e-6  # A step that was fitted to printed times may be this much too long.


def compare_trace(machine: Machine, trace: Trace, *, alpha: float = 1e-3) -> Verdict:
    """Judge whether `trace` is a path of the master equation of `machine`.

    The verdict's `sampling` and its reason say whether the rows were read as jumps, as frames or
    as fixed steps. The trace's `frame` overrules that.

    >>> from recatape.automaton import Cascade
    >>> verdict = compare_trace(Cascade.uniform(13), Trace([0, 41.7, 55.2], [13, 4, 6]))
    >>> verdict.outcome, verdict.sampling, verdict.checks[0].detail
    ('disagree', 'jumps', 'row 3: the jump from Q4 to Q6 is impossible')

    Args:
        machine: The machine whose rates the trace should have.
        trace: The record, with its times in seconds.
        alpha: The most often that a correct trace may get `disagree`, over all the tests together.

    Raises:
        RecatapeError: If a state is not the machine's, or a row lies between the stated frames.
        LimitError: If the trace is stated to be frames, and the machine is too large for that.
    """
    alpha = checked_alpha(alpha)
    if not isinstance(trace, Trace):
        raise RecatapeError("give a Trace: Trace(times, states), or Trace.load(path)")
    path = trace._path(machine)
    sampling = sampling_of(machine, trace, path)
    if sampling.kind == "fixed steps":
        fastest = chain_of(machine, int(path[0])).exits[path].max()
        if fastest * sampling.step > 1 + _DT_TOLERANCE:  # I + Q·dt has negative entries.
            sampling = replace(sampling, kind="rounded jumps")
    verdict = _judge_as(machine, trace, sampling, alpha)
    if verdict.outcome != "disagree":
        return verdict
    # A correct record must not be rejected for a guess, so its other readings are tried too.
    for other in sampling.alternatives:
        if other.kind == "fixed steps" and other.step * machine.total_rate > 1 + _DT_TOLERANCE:
            continue  # No tape of this machine has so long a step.
        second = _judge_as(machine, trace, other, alpha)
        if second.outcome != "disagree":
            return replace(
                second, reason=f"{second.reason} As {sampling.description} it disagrees."
            )
    if verdict.checks[0].outcome == "disagree" or sampling.kind == "uneven frames":
        return verdict

    def judge_with_ends(ended: Trace, rows: Indices) -> Verdict:
        return _judge_as(machine, ended, sampling.of_rows(rows), alpha)

    return with_missing_ends_explained(machine, trace, sampling, verdict, judge_with_ends)


def _judge_as(machine: Machine, trace: Trace, sampling: Sampling, alpha: float) -> Verdict:
    """Return the verdict on one reading of a trace, with that reading stated in its reason."""
    if sampling.off_grid is not None:
        return _judge_early_rows(machine, trace, sampling, sampling.off_grid, alpha)
    if not sampling.hides_jumps:
        verdict = compare_jumps(machine, trace, sampling, alpha)
    elif len(machine.states) <= limits.FRAMED_STATES.most:
        verdict = compare_frames(machine, trace, sampling, alpha)
    else:
        why = f"frames can be judged for at most {limits.FRAMED_STATES.most} states"
        reason = f"Nothing was tested, since {why}."
        verdict = Verdict(
            "inconclusive", 1.0, alpha, reason, (Check("jumps", "skipped", None, why),)
        )
    reason = f"{verdict.reason} {sampling.note}"
    if verdict.outcome != "disagree":
        reason += _limit_of(machine, sampling)
    return replace(verdict, reason=reason, time_grid=sampling.step or None, sampling=sampling.kind)


def _judge_early_rows(
    machine: Machine, trace: Trace, sampling: Sampling, off_grid: Flags, alpha: float
) -> Verdict:
    """Judge the rows whose times show the grid. The rest are unknown, so this is never `agree`."""
    rows = np.flatnonzero(~off_grid)
    early = trace._take(rows, (trace._begins | np.roll(off_grid, 1))[rows])
    verdict = _judge_as(machine, early, sampling.of_rows(rows), alpha)
    if verdict.outcome == "disagree":
        return verdict
    reason = (
        f"From {trace._place(int(off_grid.argmax()))} on, the times have too few digits to show "
        f"their grid; write them with more. No check fails on the rows before. {sampling.note}"
    )
    return replace(verdict, outcome="inconclusive", reason=reason)


def _limit_of(machine: Machine, sampling: Sampling) -> str:
    """Return a space and a sentence on what this reading can't show, or nothing."""
    if sampling.hides_jumps:
        return " What happens between frames was not seen."
    if sampling.kind == "rounded jumps":
        return " Dwell times shorter than one time step were not judged."
    if sampling.kind == "jumps":
        return ""
    tested = " It was tested against I + Q·dt, which differs from the master equation"
    if len(machine.states) > limits.FRAMED_STATES.most:
        return f"{tested} by an amount that grows with the step."
    euler = np.eye(len(machine.states)) + generator(machine) * sampling.step
    exact = frame_matrices(move_rates(machine), np.array([sampling.step]))[0]
    return f"{tested} by up to {np.abs(euler - exact).max():.2g} in a probability at this step."
