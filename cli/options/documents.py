"""The options of a command that shows its steps as text, LaTeX or Markdown."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from recatape.cli.options.common import option
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import output_format

_FORMATS = ("text", "latex", "markdown")

Format = Annotated[
    str | None,
    option("--format", metavar="NAME", help="Print the steps as text, latex or markdown."),
]
Fragment = Annotated[
    bool,
    typer.Option(
        "--fragment", help="Write LaTeX without a preamble, to include in your own document."
    ),
]


def document_ending(
    output: Path | None, endings: Sequence[str], form: str | None, fragment: bool, json: bool
) -> str | None:
    """Return the ending of `output`, after checking that the options go together."""
    ending = None if output is None else output_format(output, endings)
    if form not in (None, *_FORMATS):
        raise RecatapeError(f"--format is {quoted(form)}; use {', '.join(_FORMATS)}")
    if form and (json or output):
        raise RecatapeError("--format picks what is printed; leave it out with --json or -o")
    if fragment and (ending not in (None, ".tex") or form not in (None, "latex")):
        raise RecatapeError("--fragment is for LaTeX; use it with -o FILE.tex or --format latex")
    return ending
