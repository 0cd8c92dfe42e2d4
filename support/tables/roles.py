"""Finding the columns of a table by their roles, such as the time or the concentration.

A reader brings a vocabulary, which lists the usual headers of each role. What the user names with
`--column ROLE=HEADER` comes first. Then a whole header counts, whatever its case, punctuation and
unit, and last a header that only contains a telling word.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.tables.headers import header_key, header_keys
from recatape.support.tables.table import Column, Table

__all__ = ["TIME_HEADERS", "Role", "Roles", "expected_headers", "is_increasing"]

TIME_HEADERS = ("time", "t", "elapsed time", "elapsed", "time after mixing", "kinetic time")
_RANGE = re.compile(r"([0-9]{1,6}) *(?:-|–|\.\.) *([0-9]{1,6})")


class Role(NamedTuple):
    """The headers that give a column one role.

    Attributes:
        headers: Whole headers, best first.
        part: A regular expression that the `header_key` of a longer header may contain.
        numbered: Whether a header may carry the number of a molecule, as `donor 2` does.
    """

    headers: tuple[str, ...] = ()
    part: str | None = None
    numbered: bool = False

    def is_part_of(self, text: str) -> bool:
        """Tell whether `text` contains a telling word of this role."""
        return bool(self.part and re.search(self.part, header_key(text)))

    def matches(self, text: str) -> bool:
        """Tell whether `text` is, or contains, a header of this role."""
        return bool(header_keys(text) & set(map(header_key, self.headers))) or self.is_part_of(text)


def expected_headers(vocabulary: Mapping[str, Role], given: Mapping[str, str]) -> list[str]:
    """Return the headers by which `read_table` can tell the header row from a title."""
    named = [item for text in given.values() for item in (text, *text.split(","))]
    named = [item for item in named if not re.fullmatch(r"[0-9 ,.–-]*", item)]
    return [header for role in vocabulary.values() for header in role.headers] + named


def is_increasing(column: Column, *, restarts: bool = False, series: Column | None = None) -> bool:
    """Tell whether a column could hold times.

    Args:
        column: The column.
        restarts: Whether the table may hold several series, each of which may set it back.
        series: The column that names each row's series, if there is one. Each is judged alone.
    """
    with suppress(RecatapeError):
        times = column.seconds("s", infinite=True).clip(max=1e300)  # inf − inf is NaN
        steps = np.diff(times)
        if series:
            names = np.array(series.texts())
            order = np.argsort(names, kind="stable")
            steps = np.diff(times[order])[names[order][1:] == names[order][:-1]]
        return bool(len(steps) and (steps > 0).mean() > 0.5 and (restarts or (steps >= 0).all()))
    return False


class Roles:
    """A table whose columns are found by their roles. No column serves two.

    Attributes:
        named: The columns that the user named, by role. A role that is to be ignored has none.
        free: The columns that serve no role yet.
    """

    def __init__(
        self, table: Table, vocabulary: Mapping[str, Role], given: Mapping[str, str]
    ) -> None:
        self.table, self.vocabulary = table, vocabulary
        self.named = {self._role(role): self._columns(str(text)) for role, text in given.items()}
        taken = [column for columns in self.named.values() for column in columns]
        for column in taken:
            if taken.count(column) > 1:
                raise RecatapeError(f"--column gives column {column.label} two roles; give it one")
        self.free = [column for column in table.columns if column not in taken]

    def _role(self, text: str) -> str:
        role = re.sub("[ -]", "_", text.strip().lower()).replace("iza", "isa")
        if role not in self.vocabulary:
            roles = listed([*self.vocabulary], len(self.vocabulary))
            raise RecatapeError(f"--column has no role {quoted(text)}; use {roles}")
        return role

    def _columns(self, text: str) -> list[Column]:
        """Return the columns of a header, or of a list such as `a,b` or `2-9`."""
        table = self.table
        has_letters = any(map(str.isalpha, text))
        if any(
            column.header == text
            or (has_letters and header_key(text) in header_keys(column.header))
            for column in table.columns
        ):
            return [table.require(given=text)]
        columns = []
        for item in filter(None, map(str.strip, text.split(","))):
            if span := _RANGE.fullmatch(item):
                first, last = sorted(table.require(given=end).number for end in span.groups())
                columns += [column for column in table.columns if first <= column.number <= last]
            else:
                columns.append(table.require(given=item))
        return list(dict.fromkeys(columns))

    def use(self, columns: Iterable[Column | None]) -> None:
        """Mark `columns` as serving a role."""
        used = set(columns)
        self.free = [column for column in self.free if column not in used]

    def headed(self, role: str, among: Iterable[Column]) -> list[Column]:
        """Return those columns that have the best of the role's whole headers."""
        entry = self.vocabulary[role]
        keys = {column: header_keys(column.header) for column in among if column.headed}
        if role == "time":  # T (°C) is a temperature.
            keys = {c: k for c, k in keys.items() if not re.search("°|^[CK]$", c.unit or "")}
        spellings = [keys]
        if entry.numbered:
            number = re.compile("(?:mol[a-z]*)?[0-9]+")
            spellings.append({c: {number.sub("", key) for key in k} for c, k in keys.items()})
        for spelling in spellings:
            for header in map(header_key, entry.headers):
                if found := [column for column in spelling if header in spelling[column]]:
                    return found
        return []

    def likeliest(self, role: str) -> list[Column]:
        """Return the free columns whose headers fit `role` best."""
        entry = self.vocabulary[role]
        return self.headed(role, self.free) or [
            column for column in self.free if column.headed and entry.is_part_of(column.header)
        ]

    def take_all(self, role: str) -> list[Column]:
        """Return the columns of `role`, as the user named them or else by their headers."""
        found = self.named[role] if role in self.named else self.likeliest(role)
        self.use(found)
        return found

    def take(self, role: str) -> Column | None:
        """Return the one column of `role`, if there is one.

        Raises:
            RecatapeError: If several fit.
        """
        if len(found := self.take_all(role)) > 1:
            raise self.several(role, found)
        return found[0] if found else None

    def take_likely_time(
        self, *, restarts: bool = False, series: Column | None = None
    ) -> Column | None:
        """Return an increasing column whose header only suggests a time, as `Timestamp (s)` does.

        The arguments are those of `is_increasing`.
        """
        for at, column in enumerate(self.free if "time" not in self.named else ()):
            # The unit of a first column tells a time in any language.
            has_unit = at == 0 and column.unit in ("s", "ms", "min")
            words = set(re.findall(r"[^\W_]+", column.header.casefold()))
            suggests_time = has_unit or words & {"time", "timestamp", "seconds"}
            if suggests_time and is_increasing(column, restarts=restarts, series=series):
                self.use([column])
                return column
        return None

    def several(self, role: str, found: list[Column]) -> RecatapeError:
        """Return the refusal of a table in which several columns fit `role`."""
        return RecatapeError(
            f"{self.table.name}: {len(found)} columns may hold the {role} "
            f"({listed([column.header for column in found])}); pick one by its header or number, "
            f"as in --column {role}={found[0].number} for {found[0].label}"
        )
