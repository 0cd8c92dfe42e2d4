"""A tape on the command line: a file, standard input, or typed symbols."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from recatape.cli import terminal
from recatape.support.errors import RecatapeError, quoted
from recatape.support.text import is_file, name_of, read_text

if TYPE_CHECKING:
    from recatape.automaton import Machine, TuringMachine
    from recatape.cli.options.machine import MachineOptions
    from recatape.tapes import Tape

__all__ = ["finite_tape", "names_a_file", "tape_file", "turing_word"]

_Word = TypeVar("_Word")


def names_a_file(words: list[str]) -> bool:
    """Tell whether the arguments are one path."""
    if len(words) != 1:
        return False
    return is_file(words[0]) and (not Path(words[0]).is_dir() or "/" in words[0])


def _typed(words: list[str], symbols: Sequence[str], parse: Callable[[str], _Word]) -> _Word:
    """Return typed symbols as `parse` reads them. What fails may have been meant as a file."""
    word = " ".join(words)
    try:
        return parse("" if word in ("ε", "λ") and word not in symbols else word)
    except RecatapeError as error:
        if len(words) > 1 and any(map(is_file, words)):
            raise RecatapeError("give one tape file, or typed symbols and no file") from None
        if len(words) == 1 and re.search(r"[/\\]|\.[A-Za-z][A-Za-z0-9]{0,5}\Z", word):
            raise RecatapeError(f"{' '.join(word[:300].split())}: no such file") from None
        if len(words) == 1 and re.fullmatch(r"[\w.-]{4,}", word):
            raise RecatapeError(f"{error}; and if {quoted(word)} is a path: no such file") from None
        raise


def tape_file(path: str, choice: MachineOptions, machine: Machine) -> tuple[Machine, Tape]:
    """Return the machine and the tape in a file. Unless an option gives N, the header does."""
    from recatape.tapes.loading import load_tape

    lists = any("," in (rates or "") for rates in (choice.k_minus, choice.k_plus))
    sized = bool(choice.sites or choice.sequence or choice.machine or lists)
    with terminal.progress_bar("Loading", None):
        tape = load_tape(path, machine, own_sites=not sized)
    if tape.symbols != machine.symbols:
        machine = replace(choice, sites=str(tape.sites)).build()
    return machine, tape


def finite_tape(words: list[str], choice: MachineOptions, machine: Machine) -> tuple[Machine, Tape]:
    """Return the machine, which a file's header may size, and the tape that `words` give."""
    from recatape.tapes import Tape

    if words[0].lower().endswith((".jff", ".toml")) and is_file(words[0]):
        raise RecatapeError(f"{words[0]} is a machine, not a tape; write --machine before it")
    if names_a_file(words):
        return tape_file(words[0], choice, machine)
    return machine, _typed(words, machine.symbols, lambda word: Tape.parse(word, machine))


def turing_word(words: list[str], machine: TuringMachine) -> Iterable[str]:
    """Return the word that `words` give: typed, in a text file, or on a stored tape."""

    def checked(word: Iterable[str]) -> Iterable[str]:
        machine.run(word, budget=0)
        return word

    if not names_a_file(words):
        return _typed(words, machine.alphabet, checked)
    text = read_text(words[0])
    try:
        if re.match(r"\s*#\s*format\s*[:=]", text):
            from recatape.tapes import Tape

            return checked(list(Tape.parse(text)))
        text = text if "#" in machine.alphabet else re.sub(r"(?m)^[ \t]*#.*", "", text)
        return checked(text.strip("\n"))
    except RecatapeError as error:
        raise type(error)(f"{name_of(words[0])}: {error}") from None
