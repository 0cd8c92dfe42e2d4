"""Why a machine did what it did, in a sentence, for the player, animations and the answer key.

Nothing here decides a move. Each sentence is chosen by what the machine's own table or arrow did.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.text import name_text
from recatape.automaton.interface import StateMachine
from recatape.automaton.kinds import Arrow, Automaton, Grammar, Turing
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.machine import Machine, State
from recatape.automaton.symbols import Disassembly, Nucleation

__all__ = [
    "PHRASES",
    "Reason",
    "arrow_fields",
    "arrow_sentence",
    "phrases",
    "place_name",
    "reason",
    "set_name",
    "shown_states",
]


class Reason(NamedTuple):
    """The paper's rule, if any, and a format string in `here`, `symbol`, `next` and `site`."""

    rule: str
    sentence: str


_READ = "Read {symbol} in {here}: "
_MOVES = ", so the machine enters {next}."
_STAYS = ", so the machine stays in {here}."
_LEAVES = Reason("i", _READ + "the monomer at the filament’s 5′ end leaves site {site}" + _MOVES)
_LANDS = Reason("ii", _READ + "RecA lands on vacant site {site} and fills to the 3′ end" + _MOVES)
_VACANT = Reason("iii", _READ + "site {site} has no monomer to lose" + _STAYS)
_NOT_AT_END = Reason("iii", _READ + "site {site} is not at the filament’s 5′ end" + _STAYS)
_COVERED = Reason("iii", _READ + "site {site} is already covered" + _STAYS)
_IDLE = _READ + "nothing happens in this square" + _STAYS
_SHIFTS = {"L": "moves left", "S": "does not move", "R": "moves right"}

PHRASES = {
    "start": "The machine starts in {next}.",
    "start set": "Before it reads a symbol, the machine can be in {next}.",
    "set": "Read {symbol}: the machine can now be in {next}.",
    "set with λ": "Read {symbol} and follow the λ-moves: the machine can now be in {next}.",
    "stay": _READ + "no arrow fits" + _STAYS,
    "prints": " It prints {output}.",
    "branches": " This is one of {count} live branches.",
}
"""What is said of a step that is not simply one arrow."""


def phrases(machine: Automaton) -> dict[str, str]:
    """Return `PHRASES` as they suit `machine`."""
    if isinstance(machine, Grammar):
        return PHRASES | {"start": "The derivation begins with the start variable."}
    return PHRASES


def reason(machine: Machine, state: int, code: int) -> Reason:
    """Return why the machine moves or stays on reading a symbol. `state` and `code` are indices.

    >>> [reason(Cascade.uniform(2), 1, code).rule for code in range(5)]
    ['iii', 'i', 'ii', 'iii', 'iii']
    """
    moved = machine.table[state, code] != state
    if not isinstance(machine, Cascade):
        if moved:
            return Reason("", _READ + "the machine enters {next}.")
        idle = code == len(machine.symbols) - 1
        return Reason("", _IDLE if idle else _READ + "the machine stays in {here}.")
    match machine.symbols[code]:
        case Disassembly(site):
            if moved:
                return _LEAVES
            return _VACANT if site < state else _NOT_AT_END
        case Nucleation():
            return _LANDS if moved else _COVERED
    return Reason("iii", _IDLE)


def arrow_sentence(machine: Automaton, arrow: Arrow) -> str:
    """Return a format string that says what taking `arrow` does.

    Its fields are `here`, `symbol`, `next`, a Turing machine's `write`, and `arrow_fields`.

    >>> from recatape.automaton.kinds import PDA
    >>> arrow_sentence(PDA([], "p"), Arrow("p", "q", pop=("Z",)))
    'Read nothing in {here}: the machine pops {pop} and enters {next}.'
    """
    if isinstance(machine, Grammar):
        return "Match {pop} with the word." if arrow.read else "Replace {pop} by {push}."
    ends = "stays in {next}." if arrow.source == arrow.target else "enters {next}."
    if len(arrow.move) > 1:
        return _READ + "the heads write {write} and move {move}, and the machine " + ends
    if arrow.move:
        shift = _SHIFTS[arrow.move[0]]
        return f"{_READ}the head writes {{write}} and {shift}, and the machine {ends}"
    if arrow.pop and arrow.push:
        ends = "pops {pop}, pushes {push} and " + ends
    elif arrow.pop:
        ends = "pops {pop} and " + ends
    elif arrow.push:
        ends = "pushes {push} and " + ends
    opening = _READ if arrow.read else "Read nothing in {here}: "
    return f"{opening}the machine {ends}"


def arrow_fields(arrow: Arrow) -> dict[str, str]:
    """Return the fields of `arrow_sentence` that are the same each time that `arrow` is taken."""
    return {"pop": spelled(arrow.pop), "push": spelled(arrow.push), "move": ", ".join(arrow.move)}


def place_name(machine: Automaton, place: Sequence[State]) -> str:
    """Return a state's name, followed for a building block by the state inside it."""
    if isinstance(machine, Turing):
        within, _, state = machine._levels(tuple(place))[0]
        place = *within, state
    return " › ".join(map(name_text, place))


def set_name(machine: Automaton, states: Iterable[State]) -> str:
    """Return the live states of a finite machine: one name, or a set if it has choices."""
    live = set(states)
    names = ", ".join(name_text(state) for state in machine.states if state in live)
    if machine.is_deterministic:
        return names
    return "{" + names + "}" if names else "∅"


def shown_states(machine: StateMachine) -> list[str]:
    """Return the states' names as the diagram shows them."""
    return [name_text(machine.label(state)) for state in machine.states]
