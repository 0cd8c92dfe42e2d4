"""The options that say how to read the record of a single molecule."""

from typing import Annotated, Any

from recatape.cli.options.common import option
from recatape.cli.options.tables import parse_pairs
from recatape.support.values import parse_seconds

_SECTION = "How to read the record"

Frame = Annotated[
    str | None,
    option(
        "--frame",
        metavar="TIME",
        help="Time from one frame to the next, such as 0.1 or 100ms. Give 0 if every jump is "
        "listed, or uneven if the state was observed at uneven times. Default: told from the rows.",
        section=_SECTION,
    ),
]
TimeUnit = Annotated[
    str | None,
    option(
        "--time-unit",
        metavar="UNIT",
        help="Unit of the record's times if their header gives none: ms, s, min or h. Default: s.",
        section=_SECTION,
    ),
]
States = Annotated[
    str | None,
    option(
        "--states",
        metavar="HOW",
        help="How the record numbers the states: from-0, from-1, or length if it gives the number "
        "of bound monomers.",
        section=_SECTION,
    ),
]
RecordColumns = Annotated[
    list[str] | None,
    option(
        "--column",
        metavar="ROLE=HEADER",
        help="Say which column has a role, by its header or its number from 1, as in state=2. The "
        "roles are time, frame, dwell, end, molecule, state, length, signal, donor, acceptor, and "
        "direct for the acceptor under its own laser. A range such as signal=2-9 has one molecule "
        "in each column.",
        section=_SECTION,
    ),
]


def reading_options(
    frame: str | None,
    states: str | None,
    column: list[str] | None,
    decimal: str | None,
    time_unit: str | None,
) -> dict[str, Any]:
    """Return the options as the keywords of `Trace.load` and `read_record`."""
    return {
        "frame": frame if frame is None or frame == "uneven" else parse_seconds(frame, "--frame"),
        "numbering": states,
        "columns": parse_pairs(column, "--column", "state=HEADER"),
        "decimal": decimal,
        "time_unit": time_unit,
    }
