"""Tidy tables of concentration with anisotropy, polarisation or the two intensities.

With P the polarisation and G the sensitivity of the parallel channel over the perpendicular one's,

    A = (I∥ − G·I⊥) / (I∥ + 2·G·I⊥) = 2P / (3 − P)
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.experiment.measurements import Measurements
from recatape.analysis.experiment.response import Floats
from recatape.analysis.experiment.titration_columns import READINGS, Roles, has_molar_unit
from recatape.automaton.probe import Probe
from recatape.support.checks import real_number
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.headers import header_key
from recatape.support.tables import Column
from recatape.support.text import Source
from recatape.support.values import micromolar_per, parse_concentration, plain, seconds_per

__all__ = ["read_titration"]


# Other words in brackets, as in "RecA (total)", are no unit at all.
_NOT_MOLAR = re.compile(r"/|%|log|[0-9]|^[mμun]?[lLg]$|equiv")
_SCALED = re.compile(r"10\^|[x×*·] ?10|1e[+-]?[0-9]")


class _Sheet(Roles):
    """The values of a table of measurements, with notes on what was assumed."""

    def __init__(self, source: Source, given: Mapping[str, str], decimal: str | None) -> None:
        super().__init__(source, given, decimal)
        self.notes: list[str] = []
        if rows := self.table.left_out:
            self.notes.append(f"Rows of the titration left out for their #: {listed(rows)}.")
        for index, text in enumerate(self.table.columns[0].texts()):
            if header_key(text) in ("total", "sum", "mean", "average", "sd"):
                raise RecatapeError(
                    f"{self.table.place(index)}: {quoted(text)} is no measurement; delete the row"
                )

    def note_the_rest(self) -> None:
        """Say what the columns without a role would have told a reader."""
        if self.free:
            self.notes.append(
                f"Unused columns of the titration: {listed([c.header for c in self.free])}."
            )
        for column in self.free:
            for index, text in enumerate(column.texts()):
                if re.match(r"(?i)(blank|buffer|background)\b", text):
                    self.notes.append(
                        f"{column.place(index)}: {quoted(text)} is fitted like any other point. "
                        "Delete such rows if they hold no DNA."
                    )
                    return

    def concentrations(self, unit: str | None, reca: str | float | None = None) -> Floats:
        column = self.take("concentration")
        if column is None:
            if reca is None:
                raise self.missing("the concentration", "concentration")
            return np.full(len(self.table), parse_concentration(reca))
        if reca is not None:
            self.notes.append(f"The column {quoted(column.header)} goes before --reca.")
        if any(text.endswith("M") for text in column.texts()):
            return np.array(column.parsed(_concentration))
        stated = column.unit if has_molar_unit(column) else None
        if _SCALED.search(plain(column.header)) or (
            not stated and _NOT_MOLAR.search(column.unit or "")
        ):
            raise RecatapeError(
                f"{self.table.name}, column {quoted(column.header)}: this is not "
                "a molar unit; convert the column to one, such as nM"
            )
        if not (chosen := stated or unit):
            raise RecatapeError(
                f"{self.table.name}: the column {quoted(column.header)} has no unit; "
                "give it with --unit, such as --unit nM, or in the header"
            )
        if unit and micromolar_per(unit) != micromolar_per(chosen):
            raise RecatapeError(
                f"{self.table.name}: the header {quoted(column.header)} says {chosen} and --unit "
                f"says {unit}; mend the header or leave out --unit"
            )
        values = column.numbers()
        _within(column, values, 0, 1e12 / micromolar_per(chosen), "a concentration")
        return values * micromolar_per(chosen)

    def times(self) -> Floats | None:
        if (column := self.take("time")) is None:
            return None
        try:
            seconds = seconds_per(column.unit or "")
        except RecatapeError:
            raise RecatapeError(
                f"{self.table.name}: the column {quoted(column.header)} has no unit of time; head "
                "it 'time (s)', or ignore it with --column time= if it is not the time after mixing"
            ) from None
        values = column.numbers(empty=math.inf)
        _within(column, values, 0, math.inf, "a time after mixing")
        return values * seconds

    def strands(self) -> list[str] | None:
        column = self.take("strand")
        if column is None or not any(names := column.texts()):
            return None
        if "" in names:
            raise RecatapeError(
                f"{column.place(names.index(''))}: the cell is empty; name a strand"
            )
        spellings: dict[str, str] = {}
        return [spellings.setdefault(plain(name).casefold().rstrip("."), name) for name in names]

    def anisotropies(self, g_factor: float | None) -> tuple[NDArray[np.intp], Floats]:
        """Return the row of each reading, and its anisotropy. Replicates share a row."""
        values = np.array(self._replicate_anisotropies(g_factor))
        replicates, rows = np.nonzero(~np.isnan(values))
        return rows, values[replicates, rows]

    def _replicate_anisotropies(self, g_factor: float | None) -> list[Floats]:
        roles = [role for role in READINGS if self.named.get(role)] or list(READINGS)
        if g_factor is not None:
            if self.named.get("anisotropy") or self.named.get("polarisation"):
                raise RecatapeError("a G-factor applies to the two intensities; leave one out")
            roles = []
        if "anisotropy" in roles and (found := self._readings("anisotropy")):
            return [self._fraction(*each, "an anisotropy", -0.5) for each in found]
        if "polarisation" in roles and (found := self._readings("polarisation")):
            if (
                "polarisation" not in self.named
                and found[0][0].header == "P"
                and self.table.find("S")
            ):
                raise RecatapeError(
                    f"{self.table.name}: S and P may be the two intensities; say so with --column "
                    "parallel=S --column perpendicular=P, or else give --column polarisation=P"
                )
            fractions = [self._fraction(*each, "a polarisation", -1) for each in found]
            self.notes.append("The polarisation P was turned into anisotropy, A = 2P/(3 − P).")
            return [2 * p / (3 - p) for p in fractions]
        parallel, crossed = self.take_replicates("parallel"), self.take_replicates("perpendicular")
        if parallel and len(parallel) == len(crossed):
            pairs = zip(parallel, crossed, strict=True)
            return [self._from_intensities(*pair, g_factor) for pair in pairs]
        if parallel or crossed or g_factor is not None:
            role = "perpendicular" if len(parallel) > len(crossed) else "parallel"
            raise self.missing(f"the {role} intensity", role)
        raise self.missing("anisotropy, polarisation or the two intensities", "anisotropy")

    def _readings(self, role: str) -> list[tuple[Column, Floats]]:
        """Return each column of `role` with its numbers. A replicate that was not made is NaN."""
        columns = self.take_replicates(role)
        if len(columns) < 2:
            return [(column, column.numbers()) for column in columns]
        values = np.array([column.numbers(empty=math.nan) for column in columns])
        empty = np.isnan(values)
        for index in np.flatnonzero(empty.all(axis=0)).tolist():
            raise RecatapeError(
                f"{self.table.place(index)}: all replicates are empty; delete the row"
            )
        gaps = f" Empty cells among them: {empty.sum():,}." if empty.any() else ""
        self.notes.append(f"Read as replicates: {listed([c.header for c in columns])}.{gaps}")
        return [(c, v) for c, v in zip(columns, values, strict=True) if not np.isnan(v).all()]

    def _fraction(self, column: Column, values: Floats, what: str, least: float) -> Floats:
        if column.unit and "%" in column.unit:
            raise RecatapeError(f"{column.place(0)}: give {what} as a fraction or in thousandths")
        # A few values above 1 among fractions are slips, which must not rescale the rest.
        if (typical := np.nanmedian(np.abs(values))) > 1:
            _within(column, values, 1000 * least, 1000, f"{what} in thousandths")
            for index in np.flatnonzero((np.abs(values) < 1) & (typical > 20)).tolist():
                raise RecatapeError(
                    f"{column.place(index)}: {values[index]:g} stands among thousandths; "
                    "mend it or delete the row"
                )
            self.notes.append(f"{quoted(column.header)} is above 1, so it was read as thousandths.")
            return values / 1000
        _within(column, values, least, 1, what)
        return values

    def _from_intensities(self, parallel: Column, crossed: Column, g: float | None) -> Floats:
        factor = 1.0 if g is None else real_number(g, "the G-factor", positive=True)
        first, second = parallel.numbers(), crossed.numbers()
        _within(parallel, first, 0, 1e100, "an intensity")
        _within(crossed, second, 0, 1e100, "an intensity")
        for index in np.flatnonzero(first + second == 0).tolist():
            raise RecatapeError(f"{parallel.place(index)}: both intensities are 0; delete the row")
        self.notes.append(
            f"A = (I∥ − G·I⊥)/(I∥ + 2G·I⊥) with G = {factor:g}"
            + (", as no G-factor was given." if g is None else ".")
        )
        return (first - factor * second) / (first + 2 * factor * second)


def _concentration(cell: str) -> float:
    """Return a cell such as `12,5 nM`. One such as `1,250 nM` reads two ways, and is refused."""
    fraction = re.match(r"(?:0,|[0-9]+,(?![0-9]{3}(?![0-9])))", cell)
    return parse_concentration(cell.replace(",", ".") if fraction else cell, "the cell")


def _within(column: Column, values: Floats, least: float, most: float, what: str) -> None:
    for index in np.flatnonzero((values < least) | (values > most)).tolist():
        raise RecatapeError(
            f"{column.place(index)}: {values[index]:g} can't be {what}; mend it or delete the row"
        )


def read_titration(
    source: Source,
    *,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    g_factor: float | None = None,
    reca: str | float | None = None,
    decimal: str | None = None,
) -> Measurements:
    """Return the measurements in a CSV, TSV or xlsx table.

    The anisotropy is taken from its own column, or else from the polarisation, or else from the
    two intensities. Replicates are rows, or numbered columns such as `mP 1` and `mP 2`. An empty
    cell in a column of times stands for the steady state.

    Args:
        source: The file, `book.xlsx:Sheet`, or `-` for standard input.
        unit: The unit of the concentrations, if the header has none.
        columns: Headers that are not found by name, by role: `concentration`, `anisotropy`,
            `polarisation`, `parallel`, `perpendicular`, `time` or `strand`. `""` ignores a role,
            and commas part the headers of replicates.
        g_factor: G, which multiplies the perpendicular intensity. With it the intensities are used.
        reca: The concentration of a time course that has no column for it.
        decimal: `.` or `,`, for a file that does not show which is its decimal mark.
    """
    sheet = _Sheet(source, columns or {}, decimal)
    concentrations = sheet.concentrations(unit, reca)
    rows, anisotropy = sheet.anisotropies(g_factor)
    times, strands = sheet.times(), sheet.strands()
    sheet.note_the_rest()
    return Measurements(
        concentrations[rows],
        anisotropy,
        times=None if times is None else times[rows],
        strands=None if strands is None else [strands[row] for row in rows],
        notes=sheet.notes,
    )


def read_signal(
    source: Source, probe: Probe, unit: str | None, columns: Mapping[str, str], decimal: str | None
) -> tuple[Floats, Floats, Floats | None, list[str]]:
    """Return the concentrations, S, its errors if the table has them, and notes, for decoding."""
    sheet = _Sheet(source, columns, decimal)
    reca = sheet.concentrations(unit)
    if not any(map(sheet.named.get, READINGS)) and (column := sheet.take("signal")):
        signal, errors = column.numbers(), sheet.table.find(f"{column.header} error")
        _within(column, signal, -1, 2, "a value of S")
        note = f"The signal is the column {quoted(column.header)}."
        return reca, signal, errors.numbers() if errors else None, [*sheet.notes, note]
    if probe.am == probe.a0:
        raise RecatapeError("--a0 and --am are equal, so the anisotropy says nothing about S")
    rows, anisotropy = sheet.anisotropies(None)
    signal = (probe.am - anisotropy) / (probe.am - probe.a0)
    note = f"S comes from the anisotropy, with A₀ = {probe.a0:g} and A_m = {probe.am:g} as exact."
    return reca[rows], signal, None, [*sheet.notes, note]
