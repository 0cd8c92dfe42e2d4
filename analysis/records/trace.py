"""A record of states in time, from another simulator or a single molecule."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recatape.analysis.records.files import read_rows
from recatape.analysis.records.rounding import grid_step
from recatape.analysis.records.rows import (
    NUMBERINGS,
    Flags,
    FrameTime,
    Indices,
    Place,
    Rows,
    Series,
    alike_labels,
    as_column,
    by_molecule,
    check_times,
    row_number,
)
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, read_only
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.serialization import write_table
from recatape.support.text import Source
from recatape.support.validation import real_number
from recatape.tapes.clock import square_times
from recatape.tapes.head import Run
from recatape.tapes.seeds import Seed

__all__ = ["Trace"]

_WHOLE = re.compile(r"\+?[0-9]{1,12}([.,][0-9]*)?([eE][+-]?[0-9]{1,2})?")


class Trace(Series):
    """Rows of a time and the state at that time. The first row is where the record begins.

    There is a row for each jump, or for each frame of a camera. A row that repeats the state is no
    jump: use one to say when the record ends. One at an infinite time, as simulators write when
    nothing more can happen, is dropped. The state NaN begins a gap, in which nothing was seen.

    >>> trace = Trace([0, 41.7, 55.2, 60], [13, 4, 5, 5])
    >>> len(trace), trace.duration
    (4, 60.0)

    Args:
        times: Seconds, never decreasing within a molecule.
        states: The states, as numbers or names.
        molecules: For a record of several molecules, which one each row belongs to.
        frame: The seconds from one frame to the next, 0 if every jump is listed, or `uneven` for
            observations at uneven times. By default this is told from the rows.
        numbering: `from-1` if the first state is called 1, or `length` if the numbers are the
            filament's length, N − n. By default they are the machine's own, as with `from-0`.

    Attributes:
        times: The times, with the rows of each molecule together.
        states: The states, in the same order.
        molecules: The molecules' names likewise, or `None`.
        notes: What was assumed or left out on reading.
    """

    states: NDArray[Any]
    frame: float | None
    numbering: str | None
    _place: Place
    _uneven: bool

    def __init__(
        self,
        times: ArrayLike,
        states: Iterable[Any],
        *,
        molecules: Iterable[Any] | None = None,
        frame: FrameTime = None,
        numbering: str | None = None,
    ) -> None:
        try:
            seconds, labels = np.array(times, float), as_column(states)
            owners = None if molecules is None else as_column(molecules)
        except (TypeError, ValueError):
            raise RecatapeError("a trace needs a list of numbers, and one of states") from None
        rows = Rows(seconds, labels, owners, row_number, numbering=numbering)
        self._fill(rows._replace(uneven=True) if frame == "uneven" else rows._replace(frame=frame))

    def _fill(self, rows: Rows) -> None:
        if rows.numbering not in (None, *NUMBERINGS):
            raise RecatapeError(
                f"--states is {quoted(rows.numbering)}; give from-0, from-1 or length"
            )
        frame = None if rows.frame is None else real_number(rows.frame, "the frame time")
        order, begins = by_molecule(rows)
        labels = rows.values[order]
        kept = begins | (labels != np.roll(labels, 1)) | (rows.times[order] != np.inf)
        order, begins, labels = order[kept], begins[kept], labels[kept]
        times = rows.times[order]
        check_times(times, begins, lambda at: rows.place(int(order[at])))
        notes = [*rows.notes, *alike_labels(rows)]
        unseen = np.isin(labels, ("NaN", "nan")) if labels.dtype.kind == "U" else labels != labels
        if unseen.all():
            raise RecatapeError(f"{rows.place(0)}: no row of the record has a state")
        if unseen.any():
            # The state before a gap was last seen one frame before the gap began.
            step = grid_step(np.diff(times)[~begins[1:]]) if frame is None else frame
            opens = unseen & ~begins & ~np.roll(unseen, 1)
            ends = opens & (times - np.roll(times, 1) > 1.5 * step)
            labels, times = np.where(ends, np.roll(labels, 1), labels), times - step * ends
            begins, kept = (begins | np.roll(unseen, 1)) & ~ends, ends | ~unseen
            order, begins, labels, times = order[kept], begins[kept], labels[kept], times[kept]
            if opens.any():
                notes.append(f"The record is cut at {counted(opens.sum(), 'gap')} with no state.")
        self.__dict__.update(
            times=read_only(times),
            states=read_only(labels),
            molecules=None if rows.molecules is None else read_only(rows.molecules[order]),
            frame=frame,
            numbering=rows.numbering,
            notes=tuple(notes),
            _uneven=rows.uneven,
            _begins=begins,
            _place=lambda at: rows.place(int(order[at])),
        )

    def _with(self, **fields: object) -> Trace:
        """Return a copy in which some attributes are replaced."""
        trace = Trace.__new__(Trace)
        trace.__dict__.update(self.__dict__, **fields)
        return trace

    def _take(self, rows: Indices, begins: Flags) -> Trace:
        """Return the trace of some rows, of which `begins` marks those that follow no other."""
        return self._with(
            times=self.times[rows],
            states=self.states[rows],
            molecules=None if self.molecules is None else self.molecules[rows],
            _begins=begins,
            _place=lambda at: self._place(int(rows[at])),
        )

    @classmethod
    def load(
        cls,
        path: Source,
        *,
        decimal: str | None = None,
        frame: FrameTime = None,
        numbering: str | None = None,
        columns: Mapping[str, str] | None = None,
        time_unit: str | None = None,
    ) -> Trace:
        """Return the trace in a table with the columns `time`, `state` and perhaps `molecule`.

        Times are seconds unless the header has a unit, as in `time (ms)`. Frame numbers, dwell
        lists and the other forms of `read_records` are read too, with the same arguments.
        """
        return cls._of(read_rows(path, None, frame, numbering, columns, decimal, time_unit))

    @classmethod
    def from_run(cls, run: Run, *, seed: Seed = None) -> Trace:
        """Return the jumps of a run, at the times that `square_times` gives its tape."""
        times, path = square_times(run.tape, seed=seed), run.path
        rows = np.union1d(np.flatnonzero(np.diff(path)) + 1, [0, len(path) - 1])
        return cls(times[rows], as_column(run.machine.states)[path[rows]], frame=0)

    def save(self, path: Source) -> None:
        """Write the trace as .csv, .tsv or .xlsx."""
        owners = np.zeros(len(self)) if self.molecules is None else self.molecules
        gaps = np.flatnonzero(self._begins[1:] & (owners[1:] == owners[:-1])) + 1
        rows = np.insert(np.arange(len(self)), gaps, gaps - 1)
        columns = {
            "time": self.times[rows].tolist(),
            "length" if self.numbering == "length" else "state": np.insert(
                self.states.astype(object), gaps, "NaN"
            ).tolist(),
        }
        if self.molecules is not None:
            columns["molecule"] = self.molecules[rows].tolist()
        write_table(path, columns, ["The states count from 1."] * (self.numbering == "from-1"))

    def __repr__(self) -> str:
        return f"<Trace of {len(self):,} rows over {self.duration:g} s>"

    def _path(self, machine: Machine) -> Indices:
        """Return the index of each row's state."""
        labels, firsts, which = np.unique(self.states, return_index=True, return_inverse=True)
        indices = np.empty(len(labels), np.intp)
        for at in np.argsort(firsts):
            try:
                indices[at] = _index(machine, str(labels[at]), self.numbering)
            except RecatapeError as error:
                mend = "name the right machine, with -N, --sequence or --machine"
                number = _whole(str(labels[at])) if self.numbering is None else None
                if number is not None and not isinstance(machine, Cascade):
                    mend += ", or give --states from-0 or from-1 if numbers stand for its states"
                elif isinstance(machine, Cascade) and _whole(str(labels[at])) is None:
                    mend += ", or write each state as its number of vacant sites"
                elif number == len(machine.states):
                    mend += ", or give --states from-1 if its states count from 1"
                raise RecatapeError(f"{self._place(firsts[at])}: {error}; {mend}") from None
        return indices[which]


def may_count_from_one(machine: Machine, traces: Iterable[Trace]) -> bool:
    """Tell whether nothing says how the traces number their states, and neither way fails."""
    unsaid = (trace.states for trace in traces if trace.numbering is None)
    numbers = {_whole(str(label)) for states in unsaid for label in np.unique(states)}
    fitting = all(number and number < len(machine.states) for number in numbers)
    return bool(numbers) and fitting and str(machine.states[0]) == "0"


def _whole(label: str) -> int | None:
    """Return the whole number that a program may have written as 3, 3.0 or 3.000e+00, if any."""
    number = float(label.replace(",", ".")) if _WHOLE.fullmatch(label) else 0.5
    return int(number) if number.is_integer() else None


def _index(machine: Machine, label: str, numbering: str | None) -> int:
    number, size = _whole(label), len(machine.states)
    if numbering is None or (number is None and numbering == "from-0"):
        try:
            return machine.index(label)
        except RecatapeError:
            if number is None:
                raise
        return machine.index(number)
    first = int(numbering == "from-1")
    if number is None or not first <= number < size + first:
        what = "length of the filament" if numbering == "length" else "state of this machine"
        raise RecatapeError(f"{quoted(label)} is not a {what} ({first}…{size + first - 1})")
    if numbering == "length" and not isinstance(machine, Cascade):
        raise RecatapeError("only a cascade has a filament with a length")
    return size - 1 - number if numbering == "length" else number - first
