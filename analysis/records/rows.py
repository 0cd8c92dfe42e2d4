"""What records of states and of signals share: rows in the order of time, molecule by molecule."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.exact.arguments import Floats
from recatape.support.errors import RecatapeError, quoted

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Place = Callable[[int], str]
"""Says where a row stands in its file, to begin a message with."""

FrameTime: TypeAlias = float | Literal["uneven"] | None
"""The seconds per frame, 0 for a list of every jump, `uneven`, or `None` to tell from the rows."""

NUMBERINGS = ("from-0", "from-1", "length")


class Rows(NamedTuple):
    """A record as it was read.

    Attributes:
        values: The states as text, or a signal as numbers. NaN stands for a gap in either.
        frame: The seconds per frame, 0 for a list of every jump, or `None` if nothing says.
        numbering: One of `NUMBERINGS`, or `None` if nothing says.
        name: What the signal is called.
        uneven: Whether the rows are known to be frames at uneven times.
        bleached: For a signal, the `Bleach` of each row, if the file shows any.
        acceptor_watched: Whether a channel of its own would show the acceptor's bleach.
        light: For a signal, the light of both dyes in each row, or NaN.
    """

    times: Floats
    values: NDArray[Any]
    molecules: NDArray[Any] | None
    place: Place
    frame: float | None = None
    numbering: str | None = None
    notes: tuple[str, ...] = ()
    name: str = "signal"
    uneven: bool = False
    bleached: NDArray[np.int8] | None = None
    acceptor_watched: bool = False
    light: Floats | None = None


class Series:
    """Rows in time that can't be changed. `_begins` marks those that follow no earlier one."""

    times: Floats
    molecules: NDArray[Any] | None
    notes: tuple[str, ...]
    _begins: Flags

    @classmethod
    def _of(cls, rows: Rows) -> Self:
        series = cls.__new__(cls)
        series._fill(rows)
        return series

    def _fill(self, rows: Rows) -> None:
        raise NotImplementedError

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; make a new one")

    @property
    def duration(self) -> float:
        """The seconds of the record, summed over its molecules."""
        return float(np.diff(self.times)[~self._begins[1:]].sum())

    def __len__(self) -> int:
        return len(self.times)


def row_number(row: int) -> str:
    """Return the place of a row that is in no file."""
    return f"row {row + 1}"


def as_column(values: Any) -> NDArray[Any]:
    """Return labels as an array of numbers or of text."""
    array = np.array(values if hasattr(values, "__array__") else list(values))
    return array.astype(str) if array.dtype == object else array


def by_molecule(rows: Rows) -> tuple[Indices, Flags]:
    """Return the order that brings each molecule's rows together, and where each then begins."""
    owners = np.zeros(len(rows.values), int) if rows.molecules is None else rows.molecules
    times = rows.times
    if not (times.ndim == 1 and times.size and times.shape == rows.values.shape == owners.shape):
        raise RecatapeError(
            f"there are {times.size} times and {rows.values.size} states or values; "
            "a record needs one of each, and of any molecules, for every row"
        )
    order = np.argsort(owners, kind="stable")
    return order, np.append(True, owners[order][1:] != owners[order][:-1])


def check_times(times: Floats, begins: Flags, place: Place) -> None:
    """Refuse times that are not finite, or that go back within a molecule."""
    for at in np.flatnonzero(~(np.abs(times) < 1e100))[:1]:
        raise RecatapeError(f"{place(at)}: the time is {times[at]}; it must be finite")
    for at in np.flatnonzero((np.diff(times) < 0) & ~begins[1:])[:1]:
        raise RecatapeError(
            f"{place(at + 1)}: the time goes back from {times[at]:.10g} to {times[at + 1]:.10g} s; "
            "sort the rows, say which column names the molecule with --column molecule=HEADER, "
            "or head the column 'dwell' if it holds durations"
        )


def alike_labels(rows: Rows) -> list[str]:
    """Return a note on molecules whose labels look alike. Refuse those that pass for one."""
    if rows.molecules is None or rows.molecules.dtype.kind != "U":
        return []
    first_of: dict[object, str] = {}
    pairs = []
    for label in np.unique(rows.molecules).tolist():
        key: object = "".join(label.casefold().split())
        with suppress(ValueError):
            key = float(label)
        if (other := first_of.setdefault(key, label)) != label:
            pairs.append((other, label))
    for pair in pairs[:100]:
        both = np.flatnonzero(np.isin(rows.molecules, pair))
        first = str(rows.molecules[both[0]])
        second = both[rows.molecules[both] != first][0]
        if (np.diff(rows.times[both]) >= 0).all() and rows.times[second] > rows.times[both[0]]:
            raise RecatapeError(
                f"{rows.place(second)}: the molecule {quoted(str(rows.molecules[second]))} goes on "
                f"where {quoted(first)} left off; spell the labels alike if this is one molecule, "
                "and make them differ clearly if there are two"
            )
    return [
        f"The labels {quoted(one)} and {quoted(other)} were read as two molecules."
        for one, other in pairs[:3]
    ]
