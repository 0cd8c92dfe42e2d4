"""A record of jumps in continuous time, from another simulator or a single molecule."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recatape.analysis.exact.arguments import Floats
from recatape.automaton.machine import Machine, read_only
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import write_table
from recatape.support.tables import Column, read_table
from recatape.support.text import Source
from recatape.support.values import seconds_per
from recatape.tapes.clock import square_times
from recatape.tapes.head import Run
from recatape.tapes.seeds import Seed

__all__ = ["Trace"]

_TIME = ("time", "t", "seconds")
_STATE = ("state", "n", "q")
_MOLECULE = ("molecule", "trajectory", "trace", "run", "replicate")
_EXAMPLE = "time,state\n0,13\n41.7,4\n55.2,5"


class Trace:
    """Rows of a time and the state entered then. The first row is where the record begins.

    A row that repeats the state is no jump: use one to say when the record ends. One at an infinite
    time, as simulators write when nothing more can happen, is dropped.

    >>> trace = Trace([0, 41.7, 55.2, 60], [13, 4, 5, 5])
    >>> len(trace), trace.duration
    (4, 60.0)

    Args:
        times: Seconds, never decreasing within a molecule.
        states: The states, as numbers or names.
        molecules: For a record of several molecules, which one each row belongs to.

    Attributes:
        times: The times, with the rows of each molecule together.
        states: The states, in the same order.
        molecules: The molecules' names likewise, or `None`.
    """

    times: Floats
    states: NDArray[Any]
    molecules: NDArray[Any] | None
    _begins: NDArray[np.bool_]
    _place: Callable[[int], str]

    def __init__(
        self, times: ArrayLike, states: Iterable[Any], *, molecules: Iterable[Any] | None = None
    ) -> None:
        self._fill(times, states, molecules, lambda row: f"row {row + 1}")

    def _fill(self, times: Any, states: Any, molecules: Any, place: Callable[[int], str]) -> None:
        try:
            seconds, labels = np.array(times, float), _column(states)
            owners = np.zeros(len(labels), int) if molecules is None else _column(molecules)
        except (TypeError, ValueError):
            raise RecatapeError("a trace needs a list of numbers, and one of states") from None
        if not (
            seconds.ndim == 1 and seconds.size and seconds.shape == labels.shape == owners.shape
        ):
            raise RecatapeError(
                f"there are {seconds.size} times and {labels.size} states; "
                "a trace needs one of each, and of any molecules, for every row"
            )
        rows = np.argsort(owners, kind="stable")
        begins = np.append(True, owners[rows][1:] != owners[rows][:-1])
        idle = ~begins & (labels[rows] == np.roll(labels[rows], 1)) & (seconds[rows] == np.inf)
        rows, begins = rows[~idle], begins[~idle]
        seconds = seconds[rows]
        for at in np.flatnonzero(~(np.abs(seconds) < 1e100))[:1]:
            raise RecatapeError(f"{place(rows[at])}: the time is {seconds[at]}; it must be finite")
        for at in np.flatnonzero((np.diff(seconds) < 0) & ~begins[1:])[:1]:
            raise RecatapeError(
                f"{place(rows[at + 1])}: the time goes back from {seconds[at]:.10g} to "
                f"{seconds[at + 1]:.10g} s; sort the rows, or part them with a column 'molecule'"
            )
        self.__dict__.update(
            times=read_only(seconds),
            states=read_only(labels[rows]),
            molecules=None if molecules is None else read_only(owners[rows]),
            _begins=begins,
            _place=lambda at: place(int(rows[at])),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Trace is immutable; make a new one")

    @classmethod
    def load(cls, path: Source, *, decimal: str | None = None) -> Trace:
        """Return the trace in a table with the columns `time`, `state` and perhaps `molecule`.

        Times are seconds unless the header has a unit, as in `time (ms)`.
        """
        table = read_table(path, _TIME + _STATE + _MOLECULE, example=_EXAMPLE, decimal=decimal)
        time, state = table.require(*_TIME), table.require(*_STATE)
        molecule = table.find(*_MOLECULE)
        try:
            unit = seconds_per(time.unit or "s")
        except RecatapeError as error:
            raise RecatapeError(f"{table.name}, column {quoted(time.header)}: {error}") from None
        seconds = unit * time.numbers(infinite=True)
        trace = cls.__new__(cls)
        trace._fill(seconds, _filled(state), molecule and _filled(molecule), table.place)
        return trace

    @classmethod
    def from_run(cls, run: Run, *, seed: Seed = None) -> Trace:
        """Return the jumps of a run, at the times that `square_times` gives its tape."""
        times, path = square_times(run.tape, seed=seed), run.path
        rows = np.union1d(np.flatnonzero(np.diff(path)) + 1, [0, len(path) - 1])
        return cls(times[rows], _column(run.machine.states)[path[rows]])

    def save(self, path: Source) -> None:
        """Write the trace as .csv, .tsv or .xlsx."""
        columns = {"time": self.times.tolist(), "state": self.states.tolist()}
        if self.molecules is not None:
            columns["molecule"] = self.molecules.tolist()
        write_table(path, columns)

    @property
    def duration(self) -> float:
        """The seconds of the record, summed over its molecules."""
        return float(np.diff(self.times)[~self._begins[1:]].sum())

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Trace of {len(self):,} rows over {self.duration:g} s>"

    def _path(self, machine: Machine) -> NDArray[np.intp]:
        """Return the index of each row's state."""
        labels, firsts, which = np.unique(self.states, return_index=True, return_inverse=True)
        indices = np.empty(len(labels), np.intp)
        for at in np.argsort(firsts):
            try:
                indices[at] = _index(machine, str(labels[at]))
            except RecatapeError as error:
                raise RecatapeError(
                    f"{self._place(firsts[at])}: {error}; name the machine that the trace is of"
                ) from None
        return indices[which]


def _column(values: Any) -> NDArray[Any]:
    array = np.array(values if hasattr(values, "__array__") else list(values))
    return array.astype(str) if array.dtype == object else array


def _filled(column: Column) -> list[str]:
    texts = column.texts()
    if "" in texts:
        place = column.place(texts.index(""))
        raise RecatapeError(f"{place}: the cell is empty; mend it or delete the row")
    return texts


def _index(machine: Machine, label: str) -> int:
    """Return the index of a state, which a program may have written as 3.0 or 3.000e+00."""
    try:
        return machine.index(label)
    except RecatapeError:
        if re.fullmatch(r"\+?[0-9]{1,12}([.,][0-9]*)?([eE][+-]?[0-9]{1,2})?", label):
            number = float(label.replace(",", "."))
            if number.is_integer():
                return machine.index(int(number))
        raise
