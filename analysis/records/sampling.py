"""How the rows of a trace were sampled from the path. This is decided here and nowhere else.

| kind          | a row is                         | successive rows follow        |
|---------------|----------------------------------|-------------------------------|
| jumps         | a jump, at its exact time        | the master equation           |
| rounded jumps | a jump, at a rounded time        | the same, interval-censored   |
| fixed steps   | a step of a tape or Euler scheme | I + Q·dt                      |
| even frames   | an observation on a grid         | exp(Q·Δ)                      |
| uneven frames | an observation at any time       | exp(Q·Δ), with Δ for each row |

The decision uses the times and the machine's moves, never its rates, so that testing the rates and
estimating them start from the same reading.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.records.dwells import dwells_of, needs_several_moves
from recatape.analysis.records.rounding import FEWEST_GAPS, grid_step, last_digits, time_resolution
from recatape.analysis.records.rows import Flags, Indices
from recatape.analysis.records.trace import Trace
from recatape.automaton.machine import Machine
from recatape.support import limits

Kind: TypeAlias = Literal["jumps", "rounded jumps", "fixed steps", "even frames", "uneven frames"]

_NEGLIGIBLE_ROUNDING = 0.02  # of a state's mean dwell; it shortens at most 1 dwell in 100 to 0
_STEPS_PER_DWELL = 5000  # No camera is this fast. A decimal grid this fine is the last digit.
_ROUND_BY_CHANCE = 5  # This many times, such as a last one of 10000, may lack a digit by chance.
_DIGITS_PER_CLEAR_STEP = 20  # Times this fine would show a grid, so rows off it refute it.
_DOUBLE_JUMPS = 12  # A camera that should show this many shows none once in e¹² = 160,000 records.
_REPEATED_SHARE = 0.02  # Fewer repeats of a state are stray rows in a list of jumps.
_IMPOSSIBLE_SHARE = 0.05  # More changes that no move explains are hidden jumps, not a rare slip.
_LATE_CHANGES = 0.625  # halfway from a list of jumps (1/2) to frames at Poisson times (3/4)


@dataclass(frozen=True, eq=False)
class Sampling:
    """One reading of a trace.

    Attributes:
        kind: See the module's table.
        step: The seconds between frames or fixed steps. For rounded jumps, the coarsest resolution
            that matters. Otherwise 0.
        resolution: For a list of jumps, the resolution of each row's time, in seconds.
        alternatives: Other readings that the record does not rule out, the likeliest first.
        off_grid: The rows whose times have too few digits to be placed on the grid, if any. Only
            an alternative has such rows.
    """

    kind: Kind
    step: float = 0.0
    resolution: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    alternatives: tuple[Sampling, ...] = ()
    off_grid: Flags | None = field(default=None, repr=False)

    @property
    def frame(self) -> float:
        """The seconds per frame, or 0 if the record is not even frames."""
        return self.step if self.kind == "even frames" else 0.0

    @property
    def hides_jumps(self) -> bool:
        """Whether several jumps may lie between two rows."""
        return self.kind in ("even frames", "uneven frames")

    def of_rows(self, rows: Indices) -> Sampling:
        """Return this reading for a selection of the trace's rows."""
        resolution = self.resolution if self.hides_jumps else self.resolution[rows]
        return Sampling(self.kind, self.step, resolution)

    @property
    def description(self) -> str:
        """The reading, as a noun phrase."""
        return {
            "jumps": "a list of every jump",
            "rounded jumps": f"a list of every jump, with times rounded to {self.step:.3g} s",
            "fixed steps": f"a simulation in fixed steps on a grid of {self.step:g} s",
            "even frames": f"frames {self.step:g} s apart",
            "uneven frames": "frames at uneven times",
        }[self.kind]

    @property
    def note(self) -> str:
        """A sentence that states the reading and the option that overrules it."""
        if self.hides_jumps:
            otherwise = "if it lists every jump, give --frame 0"
        elif self.kind == "fixed steps":
            otherwise = f"if these are a camera's frames, give --frame {self.step:g}"
        else:
            otherwise = "if its rows are frames, give --frame TIME or --frame uneven"
        return f"The record was read as {self.description}; {otherwise}."


def sampling_of(machine: Machine, trace: Trace, path: Indices) -> Sampling:
    """Return how `trace` was sampled: as its `frame` says, or else as its rows suggest.

    Args:
        machine: The machine, of which only the moves are used.
        trace: The record.
        path: The index of each row's state.

    Raises:
        LimitError: If the trace is stated to be frames, and the machine is too large for that.

    >>> from recatape.automaton import Cascade
    >>> path = np.array([3, 3, 3, 0, 0, 2, 2, 3, 3, 3, 1, 1, 1, 1])
    >>> sampling_of(Cascade.uniform(3), Trace(2 * np.arange(14), path), path).description
    'frames 2 s apart'
    """
    if trace.frame or trace._uneven:
        limits.FRAMED_STATES.check(len(machine.states), "if every jump is listed, give --frame 0")
        return Sampling("even frames", trace.frame) if trace.frame else Sampling("uneven frames")
    times, within = _inner_times(trace, path), ~trace._begins[1:]
    gaps, resolution = np.diff(times)[within], time_resolution(times)
    step = float(f"{grid_step(gaps, fine=True):.12g}")
    if len(np.unique(times[resolution > 1.001 * step])) > _ROUND_BY_CHANCE:
        step = 0.0  # The later times are coarser than the grid, as `%g` leaves them.
    if step:
        resolution = np.full(len(trace), step)
    sampling = _as_jump_list(trace, path, resolution)
    if step and _is_clock(trace, path, step):
        sampling = _on_grid(machine, trace, path, step, sampling)
    elif not step:
        sampling = replace(sampling, alternatives=_early_grid(trace, times))
    if trace.frame is not None or not _repeats_states(trace, path):
        return sampling
    if step and np.mean(np.round(gaps[gaps > 0] / step) == 1) >= 0.5:
        return sampling  # There is a row for each frame or step.
    uneven = Sampling("uneven frames")
    if _changes_look_observed(machine, trace, path, step):
        return replace(uneven, alternatives=(sampling, *sampling.alternatives))
    return replace(sampling, alternatives=(*sampling.alternatives, uneven))


def _inner_times(trace: Trace, path: Indices) -> Floats:
    """Return the times, with each molecule's first row and end row moved onto their neighbours.

    A record may be cut at any moment, so these two say nothing of its clock.
    """
    begins, times = trace._begins, trace.times.copy()
    lasts = np.roll(begins, -1)
    end_rows = np.flatnonzero(lasts & ~begins & (path == np.roll(path, 1)))
    first_rows = np.flatnonzero(begins & ~lasts)
    times[end_rows] = times[end_rows - 1]
    times[first_rows] = times[first_rows + 1]
    enough = np.count_nonzero(np.diff(times)[~begins[1:]]) >= FEWEST_GAPS
    return times if enough else trace.times


def _as_jump_list(trace: Trace, path: Indices, resolution: Floats) -> Sampling:
    """Return the reading as exact or rounded jumps."""
    dwells = dwells_of(trace, path, 0.0)
    visits = np.maximum(np.bincount(dwells.states), 1)
    mean_dwell = (np.bincount(dwells.states, dwells.lengths) / visits)[dwells.states]
    at_jumps = resolution[dwells.rows]
    matters = (at_jumps > _NEGLIGIBLE_ROUNDING * mean_dwell) & (dwells.nexts >= 0)
    coarsest = float(at_jumps[matters].max(initial=0.0))
    return Sampling("rounded jumps" if coarsest else "jumps", coarsest, resolution)


def _is_clock(trace: Trace, path: Indices, step: float) -> bool:
    """Tell whether a grid is that of a camera or a simulation, and not left by rounding."""
    within = ~trace._begins[1:]
    gaps = np.diff(trace.times)[within]
    after_first_row = trace._begins[:-1][within]
    if ((np.diff(path) != 0)[within] & (gaps == 0) & ~after_first_row).any():
        return False  # Only rounding puts two jumps at one time.
    is_decimal = abs(math.log10(step) - round(math.log10(step))) < 1e-4
    return not (is_decimal and np.mean(gaps) > _STEPS_PER_DWELL * step)


def _on_grid(
    machine: Machine, trace: Trace, path: Indices, step: float, jump_list: Sampling
) -> Sampling:
    """Tell frames, some of which hide two jumps, from fixed steps, none of which do."""
    steps = Sampling("fixed steps", step, jump_list.resolution)
    if trace.frame == 0:
        return steps
    dwells = dwells_of(trace, path, step)
    ended = dwells.nexts >= 0
    if needs_several_moves(machine, dwells.states[ended], dwells.nexts[ended]).any():
        return Sampling("even frames", step)
    # A dwell that ends with the probability p in each step would lie inside one frame with about
    # p/2. That shows only if no single move joins the states before and after it.
    frames = np.maximum(np.bincount(dwells.states, dwells.lengths + ended), 1)
    leaving = np.bincount(dwells.states, ended) / frames
    middle = np.flatnonzero(ended[:-1] & ended[1:]) + 1
    would_show = needs_several_moves(machine, dwells.states[middle - 1], dwells.nexts[middle])
    if leaving[dwells.states[middle[would_show]]].sum() / 2 > _DOUBLE_JUMPS:
        return steps
    if len(machine.states) > limits.FRAMED_STATES.most:
        return replace(steps, alternatives=(Sampling("even frames", step),))
    return Sampling("even frames", step, alternatives=(steps,))


def _early_grid(trace: Trace, times: Floats) -> tuple[Sampling, ...]:
    """Return the readings on a grid that only the early times have the digits to show, if any."""
    digits = last_digits(times)
    for digit in np.unique(digits)[-2::-1].tolist():
        early = digits <= digit
        step = grid_step(np.diff(times)[early[:-1] & early[1:] & ~trace._begins[1:]])
        if 2 * digit < step < _DIGITS_PER_CLEAR_STEP * digits[~early].min():
            steps = Sampling("fixed steps", step, np.full(len(trace), step), off_grid=~early)
            frames = Sampling("even frames", step, off_grid=~early)
            return (steps, frames) if trace.frame is None else (steps,)
    return ()


def _repeats_states(trace: Trace, path: Indices) -> bool:
    """Tell whether rows other than end rows repeat the state, as observations do."""
    inner = ~trace._begins & ~np.roll(trace._begins, -1)
    repeats = np.count_nonzero(inner & (path == np.roll(path, 1)))
    return bool(repeats >= max(2, _REPEATED_SHARE * inner.sum()))


def _changes_look_observed(machine: Machine, trace: Trace, path: Indices, step: float) -> bool:
    """Tell observations at uneven times from a list of every jump that also has other rows.

    A jump is as likely at any moment since the last row. So if jumps are listed, the share of all
    time that lies closer to its last row than a given jump does is uniform, with the mean 1/2. An
    observed change lies at the end of its interval, which makes that share larger.
    """
    within = ~trace._begins[1:]
    gaps, before, after = np.diff(trace.times)[within], path[:-1][within], path[1:][within]
    changed = before != after
    if not changed.any() or not gaps.any():
        return False
    if needs_several_moves(machine, before[changed], after[changed]).mean() > _IMPOSSIBLE_SHARE:
        return True
    ordered, ages = np.sort(gaps), np.maximum(gaps[changed] - step / 2, 0)
    shorter = np.searchsorted(ordered, ages)
    closer = np.append(0.0, ordered.cumsum())[shorter] + ages * (len(gaps) - shorter)
    return bool(np.mean(closer) / gaps.sum() > _LATE_CHANGES)
