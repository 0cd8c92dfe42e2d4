"""The small options that many commands take."""

from typing import Annotated, Any

import typer

from recatape.support.values import parse_count, parse_number


def option(*names: str, metavar: str, help: str) -> Any:
    """Return an option whose value arrives as typed, for our own parsers."""
    return typer.Option(*names, metavar=metavar, help=help)


def output_option(help: str) -> Any:
    """Return `-o`."""
    return option("-o", "--output", metavar="FILE", help=help)


def optional_count(text: str | None, name: str, least: int = 0) -> int | None:
    """Return a typed whole number, or `None` for an option that was not given."""
    return None if text is None else parse_count(text, name, least)


def optional_number(text: str | None, name: str) -> float | None:
    """Return a typed number, or `None` for an option that was not given."""
    return None if text is None else parse_number(text, name)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[
    str | None, option("--seed", metavar="S", help="Repeat a run. By default a new seed is drawn.")
]
Start = Annotated[
    str | None, option("--start", metavar="STATE", help="Start here, not in the start state.")
]
Dt = Annotated[
    str | None, option("--dt", metavar="SECONDS", help="Time a square; by default 1/(2Λ).")
]
Blank = Annotated[str | None, option("--blank", metavar="SYMBOL", help="A Turing machine's blank.")]
Alpha = Annotated[
    str, option("--alpha", metavar="P", help="How often a correct tape may be rejected.")
]
