"""The options for the length of a random tape, of its squares, and of printed tables."""

from typing import Annotated

import typer

from recatape.cli.options.common import option
from recatape.support.values import parse_seconds

Squares = Annotated[
    str | None,
    option(
        "--squares",
        metavar="K",
        help="Number of squares on the random tape. Default: enough for a verdict.",
    ),
]
All = Annotated[bool, typer.Option("--all", help="Print long tables in full.")]


def optional_dt(text: str | None) -> float | None:
    """Return `--dt` in seconds, or `None` if it was not given. It may have a unit, as in 5ms."""
    return None if text is None else parse_seconds(text, "--dt")
