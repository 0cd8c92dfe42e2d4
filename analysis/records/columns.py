"""Which column of a record holds what. Where the table leaves that open, the user is asked."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from recatape.support.errors import RecatapeError, listed
from recatape.support.tables.headers import header_key, name_and_unit
from recatape.support.tables.roles import TIME_HEADERS, Role, Roles, is_increasing
from recatape.support.tables.table import Column, Table

_HEADERS = {
    "time": (*TIME_HEADERS, "seconds", "timestamp", "start time", "start"),
    "frame": ("frame", "frames", "frame number", "frame no", "frame index", "slice", "start frame"),
    "dwell": ("dwell", "dwell time", "duration", "lifetime", "residence time", "waiting time"),
    "end": ("end", "end time", "stop", "stop time", "end frame"),
    "molecule": (
        *("molecule", "trajectory", "trace", "run", "replicate", "molecule id", "mol"),
        *("particle", "track", "track id", "trace id"),
    ),
    "state": ("state", "n", "q", "states", "class"),
    "length": ("length", "filament length", "monomers", "bound monomers"),
    "signal": (
        *("signal", "fret", "e fret", "fret e", "fret efficiency", "efficiency", "e"),
        *("extension", "distance"),
    ),
    # The last three of each are the light of that dye when the donor is excited.
    "donor": (
        *("donor", "donor intensity", "i donor", "i d", "cy3"),
        *("i dd", "dem dexc", "d dexc rw"),
    ),
    "acceptor": (
        *("acceptor", "acceptor intensity", "i acceptor", "i a", "cy5"),
        *("i da", "aem dexc", "a dexc rw"),
    ),
    # The acceptor's light when it is excited itself.
    "direct": ("i aa", "aem aexc", "a aexc rw", "acceptor direct", "direct acceptor"),
}
VOCABULARY = {role: Role(names, numbered=role != "molecule") for role, names in _HEADERS.items()}
"""The roles that a column can have, and the headers that give them."""

_CLOCKS = ("time", "frame", "dwell")
_VALUES = ("state", "length", "signal", "donor")
_HAMMY_LEVELS = 10
_MASH_LIGHT = re.compile(r"I_([12]) at ([0-9]+) ?nm.*")  # a channel and a laser, in MASH-FRET

IsStates = Callable[[Column], bool]


@dataclass
class Layout:
    """The columns of a record.

    Attributes:
        clock: `time`, `frame` or `dwell`; `None` if the rows are simply one frame after another.
        sure: Whether a header or the user says that the clock does not count frames.
        time_unit: The unit of times whose header gives none, if the user says.
        role: `state`, `length`, `signal` or `donor`, or `level` for a path fitted by HaMMy.
        values: A column for each molecule, or one for all.
        ends: The time at which each row's dwell ends, if a column has it.
        lasting: Whether `ends` holds each dwell's length instead.
        dyes: The donor and acceptor beside a column of FRET, which show when it is dark.
        direct: For each of `values`, the acceptor's light when it is excited itself; or none.
        backgrounds: What is to be subtracted from a column of raw light.
        ignored: The columns of roles that the user turned off, as with `--column time=`.
    """

    clock: str | None = None
    times: Column | None = None
    sure: bool = True
    time_unit: str | None = None
    molecule: Column | None = None
    role: str = ""
    values: list[Column] = field(default_factory=list)
    acceptors: list[Column] = field(default_factory=list)
    ends: Column | None = None
    lasting: bool = False
    dyes: list[Column] = field(default_factory=list)
    direct: list[Column] = field(default_factory=list)
    backgrounds: dict[Column, Column] = field(default_factory=dict)
    ignored: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def rest(self, table: Table) -> list[Column]:
        """Return the columns that have no role yet."""
        light = (*self.acceptors, *self.dyes, *self.direct, *self.backgrounds.values())
        used = (self.times, self.ends, self.molecule, *self.values, *light, *self.ignored)
        return [column for column in table.columns if column not in used]


def find_layout(
    table: Table, given: Mapping[str, str], is_states: IsStates, *, states_only: bool
) -> Layout:
    """Return the roles of the columns: as `given`, else by their headers, else by their cells."""
    roles = Roles(table, VOCABULARY, given)
    layout = _as_given(roles)
    if table.headed:
        _by_headers(roles, layout, is_states, states_only)
    else:
        _by_cells(table, layout, is_states, states_only)
    if not layout.role:
        layout.values = layout.rest(table)
        if len(layout.values) != 1 and not (table.headed and _is_series(layout.values)):
            raise _unclear(table, layout)
        layout.role = "state" if all(map(is_states, layout.values)) else "signal"
        layout.notes.append(_reading(layout))
    if len(layout.values) > 1 and (layout.molecule or layout.clock == "dwell"):
        raise RecatapeError(
            f"{table.name}: a table with a column of molecules or of dwells has one column of "
            f"values, not {len(layout.values)}; name it, as in --column {layout.role}=HEADER"
        )
    if len(layout.acceptors) != len(layout.values) * (layout.role == "donor"):
        raise RecatapeError(
            f"{table.name}: every donor needs its acceptor; name both, with --column "
            "donor=HEADER --column acceptor=HEADER"
        )
    if layout.direct and (len(layout.direct) != len(layout.values) or _has_one_path(layout)):
        raise RecatapeError(
            f"{table.name}: --column direct names the acceptor's light under its own laser; give "
            "one such column for each donor or column of FRET"
        )
    if len(layout.values) > 1 and all(">" in column.header for column in layout.values):
        raise RecatapeError(
            f"{table.name}: {listed([column.header for column in layout.values])} are the FRET of "
            f"different pairs of dyes; pick one, as in --column signal={layout.values[0].number}"
        )
    if layout.ends and not (layout.times and layout.clock != "dwell" and _has_one_path(layout)):
        raise RecatapeError(
            f"{table.name}: a column of end times goes with one of start times and one of states; "
            "name them, as in --column time=HEADER --column state=HEADER"
        )
    if table.headed and (unused := [column.header for column in layout.rest(table)]):
        used = listed([column.header for column in (*layout.values, *layout.acceptors)], 4)
        layout.notes.append(f"The values come from {used}. Unused columns: {listed(unused)}.")
    return layout


def _has_one_path(layout: Layout) -> bool:
    return layout.role in ("state", "length") and len(layout.values) == 1


def _as_given(roles: Roles) -> Layout:
    for rivals in (_CLOCKS, _VALUES):
        if len(named := [role for role in rivals if roles.named.get(role)]) > 1:
            raise RecatapeError(f"--column names both {named[0]} and {named[1]}; give one of them")
    layout = Layout()
    for role, columns in roles.named.items():
        if not columns:
            layout.ignored += roles.likeliest(role)
            roles.use(layout.ignored)
        elif role in _CLOCKS:
            layout.clock, layout.times = role, roles.take(role)
        elif role == "molecule":
            layout.molecule = roles.take(role)
        elif role == "end":
            layout.ends = roles.take(role)
        elif role == "acceptor":
            layout.acceptors = columns
        elif role == "direct":
            layout.direct = columns
        else:
            layout.role, layout.values = role, columns
    layout.sure = layout.clock != "dwell" or roles.table.headed
    return layout


def _by_headers(roles: Roles, layout: Layout, is_states: IsStates, states_only: bool) -> None:
    table = roles.table

    def headed(role: str) -> list[Column]:
        return roles.headed(role, layout.rest(table))

    for role in _CLOCKS:
        if not layout.clock and (column := roles.take(role)):
            layout.clock, layout.times = role, column
    layout.molecule = roles.take("molecule")
    if not layout.clock and (column := roles.take_likely_time(series=layout.molecule)):
        layout.clock, layout.times = "time", column
    for role in _VALUES[:2] if states_only else _VALUES:
        if not layout.role and (found := headed(role)):
            measured = role == "length" and not states_only and not _counts(found, is_states)
            layout.role, layout.values = "signal" if measured else role, found
            if len(found) > 1 and role != "donor":
                layout.notes.append(_reading(layout))
    if layout.role == "donor" and not layout.acceptors:
        layout.acceptors = headed("acceptor")
    if layout.role == "signal" and len(layout.values) == 1:
        donors, acceptors = headed("donor"), headed("acceptor")
        layout.dyes = donors + acceptors if len(donors) == len(acceptors) == 1 else []
    if layout.role in ("signal", "donor"):
        if not layout.direct and len(found := headed("direct")) == len(layout.values):
            layout.direct = found
        _find_mash_light(layout, layout.rest(table))
        _find_backgrounds(layout, layout.rest(table))
    starts = layout.times and _name(layout.times).startswith("start") and _has_one_path(layout)
    if starts and not layout.ends and (found := headed("end") or headed("dwell")):
        layout.lasting, layout.ends = not headed("end"), found[0]
    if layout.role in ("state", "length") and not states_only:
        for unused in headed("signal")[:1]:
            layout.notes.append(
                f"The states were used, and not the column {unused.label}; "
                f"--column signal={unused.number} fits that instead."
            )


def _find_mash_light(layout: Layout, columns: list[Column]) -> None:
    """Find the intensities beside MASH-FRET's FRET_1>2. The shortest wave excites the donor."""
    matches = ((_MASH_LIGHT.fullmatch(column.header), column) for column in columns)
    light = {(int(found[2]), int(found[1])): column for found, column in matches if found}
    lasers = sorted({laser for laser, _ in light})
    if [column.header for column in layout.values] != ["FRET_1>2"] or len(light) != 2 * len(lasers):
        return
    if lasers:
        layout.dyes = [light[lasers[0], 1], light[lasers[0], 2]]
    if len(lasers) == 2:
        layout.direct = layout.direct or [light[lasers[1], 2]]


def _find_backgrounds(layout: Layout, columns: list[Column]) -> None:
    """Pair DeepFRET's raw light, such as D-Dexc-rw, with its background, D-Dexc-bg."""
    by_header = {column.header: column for column in columns}
    for raw in (*layout.values, *layout.acceptors, *layout.dyes, *layout.direct):
        background = by_header.get(raw.header.removesuffix("-rw") + "-bg")
        if background and raw.header.endswith("-rw"):
            layout.backgrounds[raw] = background


def _counts(columns: list[Column], is_states: IsStates) -> bool:
    """Tell whether lengths count monomers, and are not measured in a unit such as nm."""
    units = {header_key(column.unit or "") for column in columns}
    return units <= {"", "monomers", "sites", "triplets"} and all(map(is_states, columns))


def _name(column: Column) -> str:
    return header_key(name_and_unit(column.header)[0])


def _is_series(columns: list[Column]) -> bool:
    """Tell whether headers count through molecules, as `mol 1`, `mol 2` or `bead A`, `bead B`."""
    names = [_name(column) for column in columns]
    stem = os.path.commonprefix(names)  # noqa: RUF071
    return len(names) > 1 and (
        len({re.sub("[0-9]+", "0", name) for name in names}) == 1
        or (len(stem) >= 3 and all(len(name) == len(stem) + 1 for name in names))
    )


def _by_cells(table: Table, layout: Layout, is_states: IsStates, states_only: bool) -> None:
    if not layout.role and _is_hammy(table):
        *first, donor, acceptor, _, fitted = table.columns
        if first and not layout.clock:
            layout.clock, layout.times, layout.sure = "time", first[0], False
        if states_only:
            layout.role, layout.values = "level", [fitted]
        else:
            layout.role, layout.values, layout.acceptors = "donor", [donor], [acceptor]
        used = "its fitted path" if states_only else "the measured FRET, not its fitted path,"
        layout.notes.append(f"The file is a path file of HaMMy, and {used} was used.")
        return
    rest = layout.rest(table)
    if layout.clock or len(rest) <= (not layout.role):
        return
    is_first = rest[0].number == 1 + (layout.molecule is table.columns[0])
    if is_first and is_increasing(rest[0], restarts=bool(layout.molecule)):
        layout.clock, layout.times, layout.sure = "time", rest[0], rest[0].is_clock
    elif len(rest) == 2 and not layout.role:
        durations = [column for column in rest if not is_states(column)]
        if len(durations) == 1:
            layout.clock, layout.times, layout.sure = "dwell", durations[0], False


def _is_hammy(table: Table) -> bool:
    """Tell whether the last four columns are donor, acceptor, their FRET and a few levels."""
    with suppress(RecatapeError), np.errstate(all="ignore"):
        if len(table.columns) in (4, 5):
            donor, acceptor, fret, fitted = (c.numbers(gaps=True) for c in table.columns[-4:])
            alike = np.abs(acceptor / (donor + acceptor) - fret) < 0.01
            return bool(alike.mean() > 0.5 and len(np.unique(fitted)) <= 2 * _HAMMY_LEVELS)
    return False


def _reading(layout: Layout) -> str:
    labels = listed([column.header for column in layout.values], 3)
    what = "the signal" if layout.role == "signal" else f"the {layout.role}s"
    if len(layout.values) > 1:
        return f"The columns {labels} were read as {what} of one molecule each."
    return f"Column {layout.values[0].label} was read as {what}."


def _unclear(table: Table, layout: Layout) -> RecatapeError:
    if not layout.values:
        return RecatapeError(
            f"{table.name}: no column is headed 'state' or 'signal', and none is left to hold "
            "them; a record begins with a line such as time,state"
        )
    if len(table) == 1 and len(layout.values) > 9:
        return RecatapeError(
            f"{table.name}: this table has one row, and a record needs a row for each time; "
            "transpose it"
        )
    first, last = layout.values[0].number, layout.values[-1].number
    labels = listed([column.header for column in layout.values])
    unit = ""
    if layout.times and not layout.sure:
        unit = f". If column {layout.times.label} is not in seconds, add its unit, as in "
        unit += "--time-unit ms"
    return RecatapeError(
        f"{table.name}: nothing says what the columns {labels} hold; name them, as in "
        f"--column state={first}, --column donor={first} --column acceptor={first + 1}, or "
        f"--column signal={first}-{last} for one molecule in each{unit}"
    )
