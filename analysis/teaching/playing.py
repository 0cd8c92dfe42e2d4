"""The player: one page on which a machine reads a tape, with all its views in step."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from recatape.analysis.teaching.models import finite_model, turing_model
from recatape.analysis.teaching.pages import framed, render
from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams import diagram
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support import limits, palette
from recatape.support.checks import whole_number
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import PAGE_ENDINGS, output_format, write_text
from recatape.support.text import Source
from recatape.tapes.seeds import Seed, resolve_seed
from recatape.tapes.tape import Tape, as_tape

__all__ = ["Player", "player"]


_SQUARES = 1_000_000
_BUDGET = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Player:
    """An interactive page that needs no network. `player` makes one, and a notebook shows it.

    Attributes:
        machine: The machine that it plays.
        seed: The seed of its first random tape. `None` for a Turing machine.
    """

    machine: Machine | TuringMachine
    seed: int | None
    _page: str

    def html(self) -> str:
        """Return the whole page."""
        return self._page

    def save(self, path: Source) -> None:
        """Write the page to a file that ends in .html."""
        output_format(path, PAGE_ENDINGS)
        write_text(path, self._page)

    def __repr__(self) -> str:
        return f"<Player of {self.machine.name!r}: show it in a notebook, or save it as .html>"

    def _repr_html_(self) -> str:
        return framed(self._page, f"Player of {self.machine.name}")


def player(
    machine: Machine | TuringMachine,
    tape: Tape | Iterable[str] | None = None,
    *,
    start: State | None = None,
    seed: Seed = None,
    squares: int | None = None,
    budget: int | None = None,
) -> Player:
    """Return a page on which `machine` reads a tape, square by square.

    The page draws its own random tapes, so that a seed repeats the player's tape but not that of
    `random_tape`. To play one of those, pass it as `tape`.

    >>> player(Cascade.uniform(4), "e1 x d1 d2").html().startswith("<!doctype html>")
    True

    Args:
        machine: A cascade, any finite machine, or a Turing machine.
        tape: The first tape: typed text, symbols or a `Tape`. With none, a finite machine gets a
            random tape and a Turing machine a blank one.
        start: The first state, if not the machine's own start state.
        seed: Repeats the first random tape. With none, `.seed` is the one drawn.
        squares: The length of random tapes; by default a million.
        budget: The number of steps after which a Turing machine is given up; by default 100,000.
    """
    if not isinstance(machine, Machine | TuringMachine):
        raise RecatapeError(f"{quoted(machine)} is not a machine; load reads one from a file")
    smaller = "use a shorter strand" if isinstance(machine, Cascade) else "use a smaller machine"
    limits.PLAYER_STATES.check(len(machine.states), smaller)
    limits.PLAYER_SYMBOLS.check(len(machine.alphabet), smaller)
    number = None
    if isinstance(machine, TuringMachine):
        if seed is not None or squares is not None:
            raise RecatapeError("a Turing machine has no random tape, so no seed and no squares")
        model = _turing(machine, tape, start) | {"budget": _length(budget, "the budget", _BUDGET)}
    else:
        if budget is not None:
            raise RecatapeError("a budget is for Turing machines; this machine is finite")
        length, number = _length(squares, "the number of squares", _SQUARES), resolve_seed(seed)
        model = _finite(machine, tape, start) | {"squares": length, "seed": str(number)}
    page = render(
        "player.html",
        title=machine.name,
        facts=_facts(machine),
        notes=machine.notes,
        palette=palette,
        diagram=diagram(machine, elide=False).svg(),
        model=model,
    )
    return Player(machine, number, page)


def _length(given: int | None, name: str, default: int) -> int:
    length = default if given is None else whole_number(given, name, least=1)
    limits.PLAYER_SQUARES.check(length, "ask for fewer")
    return length


def _finite(
    machine: Machine, tape: Tape | Iterable[str] | None, start: State | None
) -> dict[str, Any]:
    given = None
    if tape is not None:
        if isinstance(tape, Tape):  # Before its symbols are looked at: it may be endless.
            limits.PLAYER_SQUARES.check(len(tape), "play a shorter tape")
        squares = as_tape(machine, tape)
        limits.PLAYER_SQUARES.check(len(squares), "play a shorter tape")
        given = np.asarray(squares).tolist()
    return finite_model(machine, start) | {"given": given}


def _turing(
    machine: TuringMachine, tape: Iterable[str] | None, start: State | None
) -> dict[str, Any]:
    if isinstance(tape, Tape):
        limits.PLAYER_SQUARES.check(len(tape), "play a shorter tape")
    first = next(machine.configurations("" if tape is None else tape, start=start))
    word = first.tape
    limits.PLAYER_SQUARES.check(len(word), "play a shorter tape")
    limits.PLAYER_SYMBOLS.check(len(set(word)), "play another tape")
    return turing_model(machine, word) | {"start": machine.states.index(first.state)}


def _facts(machine: Machine | TuringMachine) -> str:
    size = f"{len(machine.states)} states, {len(machine.alphabet)} symbols"
    if isinstance(machine, Cascade):
        return f"N = {machine.sites}: {size}"
    return f"Turing machine: {size}" if isinstance(machine, TuringMachine) else size
