"""A trace as a list of dwells: in seconds if it lists every jump, and else in frames."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.records.rounding import FEWEST_GAPS, MOST_JITTER
from recatape.analysis.records.rows import Flags, Indices
from recatape.analysis.records.trace import Trace
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support.errors import RecatapeError


class Dwells(NamedTuple):
    """The stays of a record in one state after another.

    Attributes:
        lengths: Seconds. For frames, the steps from one frame to the next that keep the state.
        nexts: The state that follows, or −1 where the record ends or has a gap.
        rows: The row of the trace at which each ends.
        frame: The seconds per frame, or 0.
    """

    states: Indices
    lengths: Floats
    nexts: Indices
    rows: Indices
    frame: float

    def counts(self, size: int) -> Floats:
        """Return how often each state followed each other, with `lengths` on the diagonal."""
        ended = self.nexts >= 0
        pairs = np.bincount(self.states[ended] * size + self.nexts[ended], minlength=size * size)
        stays = np.bincount(self.states, self.lengths, size).astype(float)
        return pairs.reshape(size, size) + np.diag(stays)


def dwells_of(trace: Trace, path: Indices, frame: float) -> Dwells:
    """Return the dwells of a trace whose states have the indices `path`."""
    rows, begins = np.arange(len(trace)), trace._begins
    clock = trace.times
    if frame:
        steps = whole_frames(trace, path, frame)
        # Of several rows in one frame, the camera sees the last.
        rows = np.flatnonzero(np.append((begins | (steps > 0))[1:], True))
        firsts = np.append(0, rows[:-1] + 1)
        path, steps, begins = path[rows], steps[firsts], begins[firsts]
        if _lists_frames(path, steps, begins):
            begins = begins | (steps > 1)
        clock = np.cumsum(steps)
    moved = (path != np.roll(path, 1)) & ~begins
    starts = np.flatnonzero(begins | moved)
    after = np.append(starts[1:], len(path))
    ended = np.append(moved, False)[after]
    ends = np.where(ended, after, after - 1)
    lengths = clock[ends] - clock[starts] - (ended & (frame > 0))
    return Dwells(path[starts], lengths, np.where(ended, path[ends], -1), rows[ends], frame)


def whole_frames(trace: Trace, path: Indices, frame: float) -> Floats:
    """Return the number of frames from the row before to each row, and 0 for a first row.

    Raises:
        RecatapeError: If a row lies between two frames.
    """
    begins = trace._begins
    gaps = np.diff(trace.times, prepend=trace.times[0]) * ~begins
    with np.errstate(over="ignore"):
        steps = np.minimum(gaps / frame, 1e15)
    # The tolerance grows with the gap, for a frame time that was typed with few digits.
    between = np.abs(steps - steps.round()) > MOST_JITTER + 0.002 * steps
    whole = steps.round()
    second_rows = np.roll(begins, 1) & ~begins
    end_rows = np.roll(begins, -1) & (path == np.roll(path, 1))
    if np.count_nonzero(~begins & ~second_rows & ~end_rows) >= FEWEST_GAPS:
        # The other rows confirm the grid, so a molecule may begin and end between two frames.
        whole = np.where(second_rows & (between | (whole == 0)), np.ceil(steps), whole)
        whole = np.where(end_rows & between, np.floor(steps), whole)
        between &= ~second_rows & ~end_rows
    for at in np.flatnonzero(between)[:1]:
        raise RecatapeError(
            f"{trace._place(at)}: this row comes {gaps[at]:.6g} s after the last, which is no "
            f"whole number of frames of {frame:g} s; correct --frame, or leave it out"
        )
    return whole


def _lists_frames(path: Indices, steps: Floats, begins: Flags) -> bool:
    """Tell whether there is a row for each frame, so that a longer step is a gap in the record."""
    inner = ~begins & ~np.roll(begins, -1)
    repeats = (inner & (path == np.roll(path, 1))).any()
    return bool(repeats and (steps[~begins] == 1).mean() >= 0.5)


def unended(trace: Trace, path: Indices) -> Indices:
    """Return the last rows of the molecules, if the record has no rows that say when they end."""
    begins = trace._begins
    lasts, repeats = np.roll(begins, -1), ~begins & (path == np.roll(path, 1))
    gaps = np.diff(trace.times)[~begins[1:]]
    framewise = len(gaps) and gaps.max() < 1.5 * gaps.min()
    return np.flatnonzero(lasts & ~repeats & (not framewise and repeats.sum() < lasts.sum() / 2))


def needs_several_moves(machine: Machine, before: Indices, after: Indices) -> Flags:
    """Return whether each change from `before` to `after` is one that no single move makes."""
    if isinstance(machine, Cascade):  # Its N²/2 moves are never listed.
        return after > before + 1
    sources, _, targets = machine.move_arrays
    size = len(machine.states)
    moves = sources.astype(np.intp) * size + targets
    return (before != after) & ~np.isin(before * size + after, moves)


def impossible_rows(machine: Machine, trace: Trace, path: Indices, *, framed: bool) -> Flags:
    """Return whether each row's state can't follow the last by one move, or in frames by any."""
    before = np.roll(path, 1)
    if not framed:
        return needs_several_moves(machine, before, path) & ~trace._begins
    one_move = ~needs_several_moves(machine, *np.indices((len(machine.states),) * 2))
    return np.isinf(csgraph.shortest_path(one_move, unweighted=True))[before, path] & ~trace._begins
