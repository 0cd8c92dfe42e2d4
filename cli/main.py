"""The entry point: picks the command, and turns bad input into one line and exit status 2."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from recatape.support.errors import RecatapeError

__all__ = ["main"]

# Each is the function `command` of the module of its name. Only the one asked for is imported.
COMMANDS = {
    "run": "Read a random tape, and judge it against the master equation.",
    "tape": "Write a random tape.",
    "read": "Read a tape file or typed symbols, and show the states.",
    "diagram": "Draw the state diagram.",
    "solve": "Solve the master equation in numbers.",
    "derive": "Derive the steady state step by step, in symbols.",
    "verify": "Prove and test that tape and master equation agree.",
    "ensemble": "Simulate a test tube of many molecules.",
    "titrate": "Compute the anisotropy against RecA or time.",
    "discriminate": "Tell two sequences apart.",
    "transform": "Encode and decode the paper's integral transform.",
    "fit": "Fit a measured titration.",
    "paper": "Redo the paper's figures and check its claims.",
    "explain": "Describe the machine in the terms of automata theory.",
    "export": "Write the machine for other tools.",
    "play": "Write an interactive player as one HTML file.",
    "worksheet": "Write a worksheet and its answer key.",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"recatape {version('recatape')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The RecA assembly cascade as a finite-state machine that reads random tapes.

    \b
    Example:
      recatape run --sequence '(TAC)13' -o report.html
    """


def _app(chosen: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name, summary in COMMANDS.items():
        command = (
            import_module(f"recatape.cli.commands.{name}").command
            if name == chosen
            else lambda: None
        )
        app.command(name, short_help=summary)(command)
    return app


def _refuse(message: str) -> int:
    line = "".join(c if c.isprintable() or c == "\n" else "\ufffd" for c in message)
    print(f"recatape: {line}", file=sys.stderr)
    return 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return 0 (done), 1 (a check failed) or 2 (bad input)."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # An ASCII terminal is no reason to fail.
    try:
        status = _app(words[0])(words, prog_name="recatape", standalone_mode=False)
        sys.stdout.flush()
    except RecatapeError as error:
        return _refuse(str(error))
    except typer.TyperException as error:
        name = f"{words[0]} " if words[0] in COMMANDS else ""
        return _refuse(f"{' '.join(error.format_message().split())} (see recatape {name}--help)")
    except MemoryError:
        return _refuse("this needs more memory than the machine has; ask for less")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (KeyboardInterrupt, typer.Abort):
        return 130
    return status if isinstance(status, int) else 0
