"""Which columns of a table of measurements hold what."""

from __future__ import annotations

import re
from collections.abc import Mapping

from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.headers import header_key, header_keys, name_and_unit
from recatape.support.tables import Column, Table, read_table
from recatape.support.text import Source
from recatape.support.values import micromolar_per

__all__ = ["READINGS", "Roles", "has_molar_unit"]

# For each role: whole headers, best first, and then what a longer header may contain.
_ROLES = {
    "concentration": (
        "reca,reca concentration,total reca,concentration,conc,protein concentration,protein,"
        "titrant,ligand",
        "reca|conc|protein",
    ),
    "anisotropy": ("anisotropy,fluorescence anisotropy,aniso,fa,ma,a,r", "anisotrop"),
    "polarisation": ("polarisation,polarization,fp,mp,p", "polari[sz]ation"),
    "parallel": ("parallel,i parallel,i par,i para,par,i_vv,vv,i_v", "parallel"),
    "perpendicular": ("perpendicular,i perpendicular,i perp,perp,i_vh,vh,i_p,i_h", "perpendicular"),
    "time": ("time,t,time after mixing,elapsed time,elapsed", None),
    "strand": ("strand,sequence,oligo", None),
    "signal": ("S,S_simulated,S_exact", None),
}
READINGS = ("anisotropy", "polarisation", "parallel", "perpendicular")
_DERIVED = re.compile(r"(?<![a-z])(sd|se|sem|std|stdev|dev|err|error|sigma|cv|log|log10)(?![a-z])")
_EXAMPLE = "RecA (nM),anisotropy\n0,0.05\n50,0.12\n100,0.17"
_NOT_THE_TITRANT = re.compile(
    r"dna|oligo|probe|atp|nacl|kcl|mgcl|salt|wavelength|λ|\b(em|ex)\b|emission|excitation"
)
_NUMBERED = re.compile(r"(.*?)(?:rep|replicate|run|trial)?([0-9]{1,3})?")


class Roles:
    """A table whose columns are found by their roles. No column serves two.

    Attributes:
        named: The columns that the user named, by role. An ignored role has none.
        free: The columns that serve no role yet.
    """

    def __init__(self, source: Source, given: Mapping[str, str], decimal: str | None) -> None:
        given = {role.lower().replace("iza", "isa"): head for role, head in given.items()}
        for role in given.keys() - _ROLES.keys():
            raise RecatapeError(f"{quoted(role)} is no role of a column ({listed(list(_ROLES))})")
        names = [name for whole, _ in _ROLES.values() for name in whole.split(",")]
        headers = [*(name for name in names if len(name) > 1), *given.values()]
        headers += [part for header in given.values() for part in header.split(",")]
        self.table: Table = read_table(source, headers, example=_EXAMPLE, decimal=decimal)
        self.named = {role: self._headed(header) for role, header in given.items()}
        taken = [column for columns in self.named.values() for column in columns]
        self.free = [column for column in self.table.columns if column not in taken]

    def _headed(self, text: str) -> list[Column]:
        whole = any(header_key(text) in header_keys(c.header) for c in self.table.columns)
        headers = [text] if whole else filter(None, map(str.strip, text.split(",")))
        return list(dict.fromkeys(self.table.require(given=header) for header in headers))

    def take(self, role: str) -> Column | None:
        """Return the one column of `role`, if there is one."""
        found = self.take_replicates(role)
        if len(found) > 1:
            raise self._several(role, found)
        return found[0] if found else None

    def take_replicates(self, role: str) -> list[Column]:
        """Return the columns of `role`: several if the user named them or they are numbered."""
        if role in self.named:
            return self.named[role]
        whole, part = _ROLES[role]
        names = whole.split(",")
        direct = [c for c in self.free if not _DERIVED.search(c.header.lower())]
        found = _replicates(direct, names, part) if role in READINGS else []
        if not found:
            groups = [[c for c in self.free if _is_headed(c, name)] for name in names]
            if role == "concentration":
                direct = [c for c in direct if not _NOT_THE_TITRANT.search(c.header.lower())]
                groups.append([c for c in direct if has_molar_unit(c)])
            if part:
                groups.append([c for c in direct if re.search(part, header_key(c.header))])
            found = next((group for group in groups if group), [])
            if role == "time":  # T (°C) is a temperature.
                found = [c for c in found if not re.search("°|^[CK]$", c.unit or "")]
            if len(found) > 1:
                raise self._several(role, found)
        self.free = [c for c in self.free if c not in found]
        return found

    def _several(self, role: str, found: list[Column]) -> RecatapeError:
        return RecatapeError(
            f"{self.table.name}: {len(found)} columns may hold the {role} "
            f"({listed([c.header for c in found])}); pick one with --column {role}=HEADER"
            + (", or number them from 1 if they are replicates" if role in READINGS else "")
        )

    def missing(self, what: str, role: str) -> RecatapeError:
        """Return the refusal of a table that lacks `what`."""
        headers = listed([column.header for column in self.table.columns], 12)
        return RecatapeError(
            f"{self.table.name}: no column holds {what} ({headers}); "
            f"name it with --column {role}=HEADER"
            + (", with commas between replicates" if role in READINGS else "")
        )


def _replicates(columns: list[Column], names: list[str], part: str | None) -> list[Column]:
    """Return the columns that count up from 1, as `mP 1`, `mP 2` or `r`, `r rep 2` do."""
    series: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        name, unit = name_and_unit(column.header)
        key = header_key(column.header if unit and unit[-1].isdigit() else name)
        if found := _NUMBERED.fullmatch(key):
            series.setdefault(found[1], []).append((int(found[2] or 1), column))
    fitting = [
        [column for _, column in sorted(numbered, key=lambda pair: pair[0])]
        for stem, numbered in series.items()
        if (stem in map(header_key, names) or (part and re.search(part, stem)))
        and sorted(number for number, _ in numbered) == list(range(1, max(len(numbered), 2) + 1))
    ]
    return fitting[0] if len(fitting) == 1 else []


def _is_headed(column: Column, name: str) -> bool:
    key = header_key(column.header)
    return key in (header_key(name), header_key(name) + header_key(column.unit or ""))


def has_molar_unit(column: Column) -> bool:
    """Tell whether the unit of `column` is one such as nM."""
    try:
        return bool(micromolar_per(column.unit or ""))
    except RecatapeError:
        return False
