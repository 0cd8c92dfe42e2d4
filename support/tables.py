"""Tidy tables as people save them: CSV, TSV or xlsx, with titles, units and decimal commas.

A reader says which headers it hopes for. They pick out the delimiter, the sheet and the header row.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.grids import Cell, Grid, read_grids
from recatape.support.headers import (
    find_header,
    header_key,
    header_keys,
    is_number,
    name_and_unit,
    units_in,
)
from recatape.support.text import Source
from recatape.support.values import parse_number, plain

__all__ = ["Column", "Table", "read_table"]

_T = TypeVar("_T")
_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:{0}[0-9]{{3}})+"
# As #N/A, #DIV/0! and ##### are written in any language. They must be named, not skipped.
_SPREADSHEET_ERROR = re.compile(r"#+#|#[^\sa-z]+[!?]|#[^\W\d]{1,2}/[^\W\d]{1,2}|#N[AVD]|#YOK")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FRACTIONAL = re.compile(r"[+-]?(?:[0-9]*|[0-9][0-9., ']*[0-9]{3})([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")


def _mark_shown(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks of those cells that can be read in one way only."""
    return {
        found[1]
        for cell in cells
        if isinstance(cell, str)
        and (found := _FRACTIONAL.fullmatch(cell))
        and cell.count(found[1]) == 1
        and not _EITHER.fullmatch(cell)
    }


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes:
        header: The header as written.
        unit: What the header has in brackets or as a last word, or the row of units below it.
    """

    header: str
    unit: str | None
    _table: Table
    _at: int

    @cached_property
    def _cells(self) -> list[Cell]:
        return [cells[self._at] if self._at < len(cells) else "" for _, cells in self._table._rows]

    def place(self, index: int) -> str:
        """Return where the cell `index` stands, to begin a message with."""
        return f"{self._table.place(index)}, column {quoted(self.header)}"

    def texts(self) -> list[str]:
        """Return the cells as text."""
        return [c if isinstance(c, str) else repr(c).removesuffix(".0") for c in self._cells]

    def parsed(self, parse: Callable[[str], _T]) -> list[_T]:
        """Return `parse` of each cell. Its `RecatapeError` gains the cell's place."""
        values: list[_T] = []
        try:
            values.extend(map(parse, self.texts()))
        except RecatapeError as error:
            raise RecatapeError(f"{self.place(len(values))}: {error}") from None
        return values

    def numbers(self, *, empty: float | None = None, infinite: bool = False) -> NDArray[np.float64]:
        """Return the cells as numbers, which are finite unless `infinite` allows `inf`.

        An empty cell is `empty`, or else an error.
        """
        values = np.empty(len(self._cells))
        for index, cell in enumerate(self._cells):
            if cell == "" and empty is not None:
                values[index] = empty
            elif infinite and str(cell).lower() in ("inf", "infinity"):
                values[index] = np.inf
            else:
                values[index] = self._number(cell, index)
        return values

    @cached_property
    def _mark(self) -> str | None:
        table = self._table
        marks = {table._decimal} if table._decimal else _mark_shown(self._cells) or table._marks
        if len(marks) == 1:
            return next(iter(marks))
        return None

    def _number(self, cell: Cell, index: int) -> float:
        text = plain(str(cell))
        if isinstance(cell, str) and not text.isdigit():
            mark = self._mark
            # 1.234 is in doubt only where semicolons suggest a country of decimal commas.
            doubt = "," in text or self._table._delimiter == ";"
            if mark is None and doubt and _EITHER.fullmatch(text):
                raise RecatapeError(
                    f"{self.place(index)}: {quoted(cell)} may be a fraction or thousands; "
                    "name the decimal mark with --decimal . or --decimal ,"
                )
            mark = mark or next(iter(_mark_shown([text])), ".")
            group = "[ '’,]" if mark == "." else "[ '’.]"
            if re.fullmatch(rf"{_GROUPED.format(group)}(?:[{mark}][0-9]*)?", text):
                text = re.sub(group, "", text)
            if mark == "," and not (self._table._decimal and "." in text):
                text = text.replace(",", ".")
        try:
            return parse_number(text)
        except RecatapeError:
            what = f"{quoted(cell)} is not a number" if cell != "" else "the cell is empty"
            raise RecatapeError(f"{self.place(index)}: {what}; mend it or delete the row") from None


class Table:
    """The rows below a header, without empty rows and `#` comments.

    Attributes:
        name: What messages call the file.
        columns: The columns that have a header.
        comments: The lines above the header, without their `#`.
        left_out: The numbers of the rows that look like data but begin with `#`.
    """

    def __init__(self, grid: Grid, header_row: int, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise RecatapeError(f"--decimal is {quoted(decimal)}; it must be . or ,")
        self.name, self._decimal, self._delimiter = grid.name, decimal, grid.delimiter
        rows = grid.rows()
        *above, (_, header) = islice(rows, header_row + 1)
        joint = {" ": " ", "\t": " ", None: " "}.get(grid.delimiter, f"{grid.delimiter} ")
        lines = (joint.join(str(cell) for cell in cells if cell != "") for _, cells in above)
        self.comments = tuple(line.lstrip("# ") for line in lines)
        headers = [str(cell) for cell in header]
        if headers[0] == "#" and grid.delimiter == " ":  # as numpy.savetxt writes it
            del headers[0]
        self._rows, left_out = [], []
        for number, cells in rows:
            if not _is_comment(cells, header):
                self._rows += [(number, cells)] if cells != header else []
            elif len(cells) == len(header) and any(map(is_number, cells)):
                left_out.append(number)
        self.left_out = tuple(left_out)
        if units := units_in(self._rows[0][1]) if self._rows else {}:
            del self._rows[0]
        if not self._rows:
            raise RecatapeError(f"{self.name}: there are no rows below the header")
        self._check_headed(headers)
        self.columns = tuple(
            Column(text, units.get(at) or name_and_unit(text)[1], self, at)
            for at, text in enumerate(headers)
            if text
        )

    def _check_headed(self, headers: list[str]) -> None:
        """Refuse a number next to a column, as a merged header or a split decimal leaves it."""
        beside = [
            at for at, pair in enumerate(pairwise([*headers, ""]), 1) if pair[0] and not pair[1]
        ]
        for index, (_, cells) in enumerate(self._rows):
            for at in beside:
                if at < len(cells) and is_number(cells[at]):
                    raise RecatapeError(
                        f"{self.place(index)}: the number after {quoted(headers[at - 1])} "
                        "has no header; head every column, and with decimal commas part the cells "
                        "with semicolons"
                    )

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def _marks(self) -> set[str]:
        return _mark_shown(cell for _, cells in self._rows for cell in cells)

    def place(self, index: int) -> str:
        """Return the file and its row number for the row `index`, to begin a message with."""
        return f"{self.name}, row {self._rows[index][0]}"

    def find(self, *names: str, given: str | None = None, option: str = "") -> Column | None:
        """Return the column headed by the first of `names` that any has, or `None`.

        Args:
            names: The headers that would do, best first. Case, punctuation and units do not count.
            given: The header that the user named in place of these. It must exist.
            option: The option with which a user names this column, for messages.
        """
        for name in names if given is None else [given]:
            found = [c for c in self.columns if header_key(name) in header_keys(c.header)]
            if given is not None:
                found = [c for c in self.columns if c.header == given] or found
            if len(found) > 1:
                mend = f"pick one with {option}" if option and given is None else "rename one"
                headers = listed([column.header for column in found])
                raise RecatapeError(f"{self.name}: {len(found)} columns fit ({headers}); {mend}")
            if found:
                return found[0]
        if given is not None:
            raise self._missing(given, "")
        return None

    def require(self, *names: str, given: str | None = None, option: str = "") -> Column:
        """Return the column as `find` does. Its absence is an error."""
        if column := self.find(*names, given=given, option=option):
            return column
        raise self._missing(names[0], f"; name it with {option}" if option else "")

    def _missing(self, name: str, mend: str) -> RecatapeError:
        headers = listed([column.header for column in self.columns], 12)
        return RecatapeError(f"{self.name}: no column is headed {quoted(name)} ({headers}){mend}")


def _is_comment(cells: list[Cell], header: list[Cell]) -> bool:
    first = str(cells[0])
    if header[0] == "#" and re.fullmatch("# ?[0-9]+", first):  # a column that numbers the rows
        return False
    return first.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(first)


def read_table(
    source: Source, headers: Iterable[str], *, example: str, decimal: str | None = None
) -> Table:
    """Return the table in a file.

    Args:
        source: A CSV, TSV or xlsx file, `book.xlsx:Sheet`, or `-` for standard input.
        headers: Every header that the caller may look for, the user's own among them.
        example: A few lines of CSV in the right form, shown when the file has another.
        decimal: `.` or `,`, for a file that does not show which is its decimal mark.
    """
    return Table(*find_header(read_grids(source), headers, example), decimal)
