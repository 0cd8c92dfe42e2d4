"""What commands print: JSON, tables, notes and progress."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from recatape.support.output import to_json
from recatape.support.values import format_concentration

if TYPE_CHECKING:
    from rich.console import Console

    from recatape.automaton import Machine

__all__ = [
    "console",
    "print_heading",
    "print_json",
    "print_notes",
    "print_table",
    "progress_bar",
    "say",
]


def console() -> Console:
    """Return a console for standard output that takes no text for markup."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 120
    return Console(markup=False, highlight=False, emoji=False, width=width)


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() or c in "\n\xa0" else "\ufffd" for c in str(text))


def say(text: object = "", style: str | None = None) -> None:
    """Print a line. Control characters from users' files do not reach the terminal."""
    console().print(_printable(text), style=style, soft_wrap=True)


def print_json(result: Mapping[str, object]) -> None:
    """Print one strict JSON object."""
    print(to_json(result))


def print_notes(notes: Iterable[str]) -> None:
    """Print the assumptions behind a result."""
    for note in dict.fromkeys(notes):
        say(f"Note: {note}", "dim")


def print_heading(machine: Machine) -> None:
    """Print which machine a result is for, and its notes."""
    from recatape.automaton import Cascade

    facts = [f"{len(machine.states):,} states", f"{len(machine.alphabet):,} symbols"]
    if isinstance(machine, Cascade):
        facts.insert(0, f"N = {machine.sites:,}")
        if machine.reca_uM is not None:
            facts.append(f"RecA at {format_concentration(machine.reca_uM)}")
    say(f"{machine.name}: {', '.join(facts)}", "bold")
    print_notes(machine.notes)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, left: Iterable[int] = (0,)
) -> None:
    """Print a table, with floats to six digits. The columns in `left` are aligned left."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(headers):
        side = column in left
        table.add_column(_printable(header), justify="left" if side else "right", overflow="fold")
    for row in rows:
        table.add_row(*(f"{c:.6g}" if isinstance(c, float) else _printable(c) for c in row))
    console().print(table)


@contextmanager
def progress_bar(what: str, total: float | None) -> Iterator[Callable[[int], None]]:
    """Give a function that advances a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total)
        yield lambda done: bar.advance(task, done)
