"""The options that say how to read a table of measurements."""

from collections.abc import Iterable
from typing import Annotated

from recatape.cli.options.common import option
from recatape.support.errors import RecatapeError, quoted

TABLE = "How to read the table"
Unit = Annotated[
    str | None,
    option(
        "--unit",
        metavar="UNIT",
        help="The unit of the concentrations, such as nM, if the table does not give it.",
        section=TABLE,
    ),
]
Columns = Annotated[
    list[str] | None,
    option(
        "--column",
        metavar="ROLE=HEADER",
        help="Say which column has a role, by its header or its number from 1, as in anisotropy=2. "
        "The roles are concentration, log_concentration, anisotropy, polarisation, fraction, "
        "parallel, perpendicular, g_factor, sd, sem, n, time, strand and signal. Separate "
        "replicates with commas.",
        section=TABLE,
    ),
]


def parse_pairs(items: Iterable[str] | None, name: str, example: str) -> dict[str, str]:
    """Return the values of a repeated option that has the form KEY=VALUE."""
    pairs: dict[str, str] = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals) or key in pairs:
            raise RecatapeError(f"{name} is {quoted(item)}; give each once, as in {name} {example}")
        pairs[key] = value
    return pairs


def parse_columns(items: Iterable[str] | None) -> dict[str, str]:
    """Return the headers that `--column` names, by role."""
    return parse_pairs(items, "--column", "concentration=HEADER")
