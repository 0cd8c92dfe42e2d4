"""Finding and opening a class's files. Whatever is in the folder gets a row, and stops nothing."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from recatape.automaton.formats.machines import load_as_given
from recatape.automaton.interface import acceptance
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted
from recatape.support.text import Source, stream_text

__all__ = ["files_in", "named", "opened", "opened_submission"]

_WAYS_TO_ACCEPT = {"pda": ("final state", "empty stack"), "turing": ("final state", "halting")}


def files_in(source: Source) -> list[Path]:
    """Return what is in a folder and below it, but for hidden files. A file stands for itself.

    A link to a folder, and a folder that can't be listed, are returned as if they were files.
    """
    folder = Path(source).expanduser()
    if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises on a name that is too long.
        return [folder]
    found: list[Path] = []
    errors: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=errors.append):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        found += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    found += [Path(error.filename) for error in errors]
    if not found:
        raise RecatapeError(f"{folder}: this folder holds no files to mark")
    return sorted(found)


def named(submissions: Any) -> Iterator[tuple[str, Source | AnyMachine]]:
    """Yield each file or machine that `grade` was given, with the name of its row."""
    if isinstance(submissions, Mapping):
        yield from ((str(name), machine) for name, machine in submissions.items())
        return
    one = isinstance(submissions, str | os.PathLike | AnyMachine)
    for item in [submissions] if one else submissions:
        if isinstance(item, AnyMachine):
            yield item.name, item
        elif not isinstance(item, str | os.PathLike):
            raise RecatapeError(f"{quoted(item)} is not a file, a folder or a machine")
        else:
            yield from ((str(file), file) for file in files_in(item))


def opened(
    source: Source,
    blank: str | None,
    accept_by: str | None,
    plus: str | None = None,
    decimal: str | None = None,
) -> Automaton | Machine:
    """Open a machine, with the class's `blank` and way to accept if its kind has them."""
    load = partial(load_as_given, source, plus=plus, decimal=decimal)
    machine = load()
    if accept_by is not None:
        accept_by = acceptance(accept_by, "machine", "final state", "empty stack", "halting")
    way = accept_by if accept_by in _WAYS_TO_ACCEPT.get(machine.kind, ()) else None
    blank = blank if machine.kind == "turing" else None
    return load(blank=blank, accept_by=way) if blank or way else machine


def opened_submission(
    source: Source | AnyMachine, blank: str | None, accept_by: str | None
) -> AnyMachine:
    """Open a student's file as `opened` does, once it is known to be a file of a modest size."""
    if isinstance(source, AnyMachine):
        return source
    if isinstance(source, Path):
        try:
            is_plain = source.is_file() or not source.exists()
        except OSError as error:
            raise RecatapeError(f"can't read it: {error.strerror}") from None
        if not is_plain:  # Reading a pipe would wait for ever.
            raise RecatapeError("this is not a plain file, but a link to a folder or the like")
        if source.is_symlink() and not source.exists():
            raise RecatapeError("this link leads to no file")
        if source.exists():
            for _ in stream_text(source, limits.SUBMISSION_BYTES):
                pass
    return opened(source, blank, accept_by)
