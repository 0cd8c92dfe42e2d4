"""Machines in files: `load` reads TOML and JFLAP, and `save` also writes for other tools."""

from __future__ import annotations

import inspect
import os
from pathlib import Path

from recatape.automaton.formats.prism import prism_text
from recatape.automaton.gallery import GALLERY
from recatape.automaton.machine import Machine
from recatape.automaton.turing import TuringMachine
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import output_format, write_text
from recatape.support.text import Source, is_file, name_of, read_text
from recatape.support.values import parse_count

__all__ = ["ENDINGS", "load", "save"]

ENDINGS = (".toml", ".jff", ".graphml", ".prism", ".sm", ".sbml", ".xml")


def load(source: Source, *, blank: str | None = None) -> Machine | TuringMachine:
    """Return the machine in a TOML or JFLAP file, or the one of that name in the gallery.

    The content tells the format, whatever the file is called.

    >>> load("binder").states
    ('free', 'bound')

    Args:
        source: A path, `-` for standard input, or a gallery name, with a size if need be
            (`one-step:26`). A file of that name comes first.
        blank: The symbol that a Turing machine is to take as its blank.
    """
    if not isinstance(source, str | os.PathLike):
        raise RecatapeError(f"{quoted(source)} is not a path or a gallery name")
    name = name_of(source)
    key, _, size = name.lower().replace("_", "-").partition(":")
    if isinstance(source, str) and key in GALLERY and (not is_file(name) or Path(name).is_dir()):
        machine = _from_gallery(key, size, blank)
    elif not is_file(source) and not name.startswith("~"):
        shown = name if name.isprintable() and name and len(name) < 300 else quoted(name)
        raise RecatapeError(f"{shown}: no such file, and not in the gallery ({', '.join(GALLERY)})")
    else:
        text = read_text(source)
        try:
            machine = _parse(text, Path(name.removesuffix(".gz")).stem, blank)
        except RecatapeError as error:
            raise type(error)(f"{name}: {error}") from None
    if blank is not None and isinstance(machine, Machine):
        raise RecatapeError(f"{name} is a finite machine, and only a Turing machine has a blank")
    return machine


def _from_gallery(name: str, size: str, blank: str | None) -> Machine | TuringMachine:
    make = GALLERY[name]
    if size and not inspect.signature(make).parameters:
        raise RecatapeError(f"{name} comes in one size; leave {quoted(':' + size)} out")
    machine = make(parse_count(size, f"the size of {name}", least=1)) if size else make()
    if isinstance(machine, TuringMachine) and blank not in (None, machine.blank):
        raise RecatapeError(f"{name}: its blank is {quoted(machine.blank)}; name no other")
    return machine


def _parse(text: str, name: str, blank: str | None) -> Machine | TuringMachine:
    if not text.strip():
        raise RecatapeError("the file is empty; a machine is TOML or a JFLAP file")
    if text.lstrip().startswith("<"):
        from recatape.automaton.formats.jflap.reading import parse_jflap

        return parse_jflap(text, name, blank)
    from recatape.automaton.formats.toml_reading import parse_toml

    return parse_toml(text, name, blank)


def save(machine: Machine | TuringMachine, path: Source) -> None:
    """Write `machine` in the format that the ending of `path` picks.

    `.toml` keeps everything, and `.jff` is JFLAP's; `load` reads both. `.graphml` is for graph
    tools. `.prism` (or `.sm`) and `.sbml` (or `.xml`) hold a finite machine's Markov chain.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(load("counter"), f"{folder}/counter.toml")
    ...     load(f"{folder}/counter.toml") == load("counter")
    True
    """
    if not isinstance(machine, Machine | TuringMachine):
        raise RecatapeError(f"{quoted(machine)} is not a machine; call save(machine, path)")
    ending = output_format(path, ENDINGS)
    try:
        text = _text(machine, ending)
    except RecatapeError as error:
        raise type(error)(f"{path}: {error}") from None
    write_text(path, text)


def _text(machine: Machine | TuringMachine, ending: str) -> str:
    if ending == ".toml":
        from recatape.automaton.formats.toml_writing import toml_text

        return toml_text(machine)
    if ending == ".jff":
        from recatape.automaton.formats.jflap.writing import jflap_text

        return jflap_text(machine)
    if ending == ".graphml":
        from recatape.automaton.formats.graphml import graphml_text

        return graphml_text(machine)
    if isinstance(machine, TuringMachine):
        raise RecatapeError(
            "this format holds a Markov chain, and a Turing machine has no rates; "
            "use .toml, .jff or .graphml"
        )
    if ending in (".prism", ".sm"):
        return prism_text(machine)
    from recatape.automaton.formats.sbml import sbml_text

    return sbml_text(machine)
