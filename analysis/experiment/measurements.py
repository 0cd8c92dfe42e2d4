"""Measured anisotropies, with the conditions of each."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from recatape.analysis.experiment.response import Floats
from recatape.automaton.machine import read_only
from recatape.support import limits
from recatape.support.errors import RecatapeError

__all__ = ["Measurements"]


@dataclass(frozen=True, eq=False, init=False)
class Measurements:
    """The points of a titration or a time course. `read_titration` makes them from a file.

    >>> len(Measurements([0, 0.1, 1], [0.05, 0.17, 0.28]))
    3

    Attributes:
        reca_uM: The total RecA concentration of each point.
        anisotropy: Its anisotropy.
        times: Its seconds since RecA was added to naked DNA. Infinity is the steady state.
        strands: The name of its strand, or `""`.
        notes: What was assumed on reading.
    """

    reca_uM: Floats
    anisotropy: Floats
    times: Floats
    strands: tuple[str, ...]
    notes: tuple[str, ...]

    def __init__(
        self,
        reca_uM: ArrayLike,
        anisotropy: ArrayLike,
        *,
        times: ArrayLike | None = None,
        strands: Iterable[str] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        reca = _column(reca_uM, "reca_uM", 0, 1e12)
        values: dict[str, Sized] = {
            "reca_uM": reca,
            "anisotropy": _column(anisotropy, "anisotropy", -1, 1),
            "times": _column([np.inf] * len(reca) if times is None else times, "times", 0, np.inf),
            "strands": ("",) * len(reca) if strands is None else tuple(map(str, strands)),
        }
        limits.POINTS.check(len(reca))
        for name, column in values.items():
            if len(column) != len(reca):
                raise RecatapeError(
                    f"{name} has {len(column)} values and reca_uM has {len(reca)}; give one a point"
                )
            object.__setattr__(self, name, column)
        object.__setattr__(self, "notes", tuple(dict.fromkeys(notes)))

    def __len__(self) -> int:
        return len(self.reca_uM)

    def __add__(self, other: Measurements) -> Measurements:
        """Return the points of both, for a global fit."""
        return Measurements(
            np.append(self.reca_uM, other.reca_uM),
            np.append(self.anisotropy, other.anisotropy),
            times=np.append(self.times, other.times),
            strands=self.strands + other.strands,
            notes=self.notes + other.notes,
        )


def _column(values: ArrayLike, name: str, least: float, most: float) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or not len(array):
        raise RecatapeError(f"{name} must be a list of numbers, one a point")
    for index in np.flatnonzero(~((array >= least) & (array <= most))):
        raise RecatapeError(
            f"{name}[{index}] is {array[index]:g}; it must lie between {least:g} and {most:g}"
        )
    return read_only(array)
