"""A noisy signal in time, such as FRET or extension, behind which the states are hidden."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.records.rows import (
    Rows,
    Series,
    alike_labels,
    as_column,
    by_molecule,
    check_times,
    row_number,
)
from recatape.automaton.machine import read_only
from recatape.support.errors import RecatapeError, counted

__all__ = ["Signal"]


class Signal(Series):
    """Rows of a time and the value measured then. A value of NaN is a frame that is missing.

    >>> Signal([0, 2, 4, 6], [20.7, 20.4, float("nan"), 21.4], name="extension (nm)")
    <Signal 'extension (nm)': 3 frames over 6 s>

    Args:
        times: Seconds, increasing within a molecule. They need not be evenly spaced.
        values: The measurements.
        molecules: For a record of several molecules, which one each row belongs to.
        name: What was measured, for plots.

    Attributes:
        times: The times that have a value, with the rows of each molecule together. Where a file
            shows that a dye has bleached, the later frames are left out.
        values: The values, in the same order.
        molecules: The molecules' names likewise, or `None`.
        notes: What was assumed or left out on reading.
    """

    values: Floats
    name: str
    _rows: Rows
    """All rows in order, with the missing and the bleached ones."""

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike,
        *,
        molecules: Iterable[Any] | None = None,
        name: str = "signal",
    ) -> None:
        try:
            seconds, measured = np.array(times, float), np.array(values, float)
            owners = None if molecules is None else as_column(molecules)
        except (TypeError, ValueError):
            raise RecatapeError("a signal needs a list of times, and one of numbers") from None
        self._fill(Rows(seconds, measured, owners, row_number, name=str(name)))

    def _fill(self, rows: Rows) -> None:
        order, begins = by_molecule(rows)
        times, values = rows.times[order], rows.values[order]
        check_times(times, begins, lambda at: rows.place(int(order[at])))
        for at in np.flatnonzero((np.diff(times) == 0) & ~begins[1:])[:1]:
            raise RecatapeError(
                f"{rows.place(order[at + 1])}: the time {times[at]:.10g} s comes twice; write the "
                "times with more digits, or separate molecules with a column 'molecule'"
            )
        for at in np.flatnonzero(np.abs(values) > 1e100)[:1]:
            raise RecatapeError(
                f"{rows.place(order[at])}: the value is {values[at]}; write NaN for a missing frame"
            )
        owners = None if rows.molecules is None else rows.molecules[order]
        bleached = np.zeros(len(times), np.int8) if rows.bleached is None else rows.bleached[order]
        if np.isnan(values).all():
            raise RecatapeError(f"{rows.place(0)}: no row of the record has a value")
        notes, kept = (*rows.notes, *alike_labels(rows)), ~np.isnan(values) & (bleached == 0)
        left_out = []
        if missing := int((np.isnan(values) & (bleached == 0)).sum()):
            left_out.append(f"Left out, as they have no value: {counted(missing, 'frame')}.")
        if late := int((bleached > 0).sum()):
            left_out.append(f"Left out, as a dye had bleached: {counted(late, 'frame')}.")
        self.__dict__.update(
            times=read_only(times[kept]),
            values=read_only(values[kept]),
            molecules=None if owners is None else read_only(owners[kept]),
            name=rows.name,
            notes=(*notes, *left_out),
            _begins=np.diff(np.cumsum(begins)[kept], prepend=0) > 0,
            _rows=rows._replace(
                times=times,
                values=values,
                molecules=owners,
                place=row_number,
                notes=notes,
                bleached=bleached,
                light=np.full(len(times), np.nan) if rows.light is None else rows.light[order],
            ),
        )

    def __repr__(self) -> str:
        return f"<Signal {self.name!r}: {counted(len(self), 'frame')} over {self.duration:g} s>"
