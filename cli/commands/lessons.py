"""`recatape lessons`."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from recatape.analysis.teaching.lessons import write_lessons
from recatape.cli import terminal
from recatape.cli.options.common import Json, option
from recatape.support.errors import counted


def command(
    output: Annotated[
        Path, option("-o", "--output", metavar="DIR", help="The folder. It is made if need be.")
    ],
    json: Json = False,
) -> None:
    """Write the course as Jupyter notebooks, whose exercises check themselves.

    A file that is already in the folder is never replaced, so a student's work is safe. The folder
    also gets solutions.md; take it out before you hand the course to a class.

    \b
    Example:
      recatape lessons -o course
    """
    made = write_lessons(output)
    notes = [
        f"{path} has been changed, so it was kept. Delete it for a new copy." for path in made.kept
    ]
    if json:
        terminal.print_json({"output": output, **made._asdict(), "notes": notes})
        return
    terminal.say(f"Wrote {counted(len(made.written), 'file')} to {output}.")
    terminal.print_notes(notes)
    install = "" if find_spec("jupyterlab") else "pip install jupyterlab; "
    terminal.say(f"To open the lessons, run: {install}jupyter lab {shlex.quote(str(output))}")
