"""JFLAP 8's way of accepting: a machine must be in a final state, and have no move left.

JFLAP 7 and the textbooks accept on reaching a final state. So where a final state of a JFLAP 8 file
has moves, it becomes an ordinary state, and gets a move to a new accepting state for every case in
which it had none. The machine then has JFLAP 8's language in every command and every file.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import TypeVar

from recatape.automaton.formats.jflap.canvas import free_place
from recatape.automaton.kinds.arrows import ANY, Arrow
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.search import closure
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.names import State, unused_name
from recatape.support import limits
from recatape.support.errors import listed

__all__ = ["pda_accepting_at_halt", "turing_accepting_at_halt"]

_Word = tuple[str, ...]
_Machine = TypeVar("_Machine", PDA, Turing)


def turing_accepting_at_halt(machine: Turing) -> Turing:
    """Return a machine that accepts just where `machine` halts in a final state."""
    finals = [state for state in machine._finals if machine._leaving[state]]
    accept, tapes = unused_name("accept", machine.states), machine.tapes
    arrows = []
    for state in finals:
        others: Iterable[_Word] = [(ANY,) * tapes]  # It comes last, so it fits what is left.
        if state in machine._forking:  # It would follow a wildcard as well as its own rules.
            reads = {arrow.read for arrow in machine._leaving[state]}
            others = (r for r in product(machine.tape_alphabet, repeat=tapes) if r not in reads)
        for read in others:
            arrows.append(Arrow(state, accept, read, write=read, move=("S",) * tapes))
            limits.TURING_RULES.check(len(arrows))
    return _accepting_in(accept, machine, finals, arrows)


def pda_accepting_at_halt(machine: PDA) -> PDA:
    """Return a machine that accepts just where `machine` ends in a final state with no λ-move."""
    pops = {
        state: [arrow.pop for arrow in arrows if not arrow.read]
        for state, arrows in machine._leaving.items()
    }
    if machine.accept_by == "empty stack":
        if not any(() in each for each in pops.values()):
            return machine
        return machine._with_notes(
            "JFLAP 8 does not accept while a move that reads and pops nothing is left, so its "
            "verdicts may differ; recatape accepts as soon as the input and the stack are empty."
        )
    finals = [state for state in machine._finals if pops[state]]
    if not finals:
        return machine
    # No move can test for an empty stack, so a marker goes under it.
    marker = unused_name("⊥", [*machine.alphabet, *machine.stack_alphabet])
    symbols, accept = (*machine.stack_alphabet, marker), unused_name("accept", machine.states)
    arrows = []
    for state in finals:
        for top in _unmatched_tops(pops[state], symbols):
            arrows.append(Arrow(state, accept, pop=top, push=top))
            limits.NFA_MOVES.check(len(arrows))
    changed = _accepting_in(accept, machine, finals, arrows)
    return changed._with(start_stack=(*machine.start_stack, marker), stack_alphabet=symbols)


def _unmatched_tops(pops: Sequence[_Word], symbols: Sequence[str]) -> list[_Word]:
    """Return the shortest tops of a stack from which none of `pops` can be taken.

    >>> ["".join(top) for top in _unmatched_tops([("A", "B"), ("C",)], "ABC")]
    ['B', 'AA', 'AC']
    """
    prefixes = {pop[:length] for pop in pops for length in range(len(pop))}.difference(pops)
    limits.NFA_MOVES.check(len(prefixes) * len(symbols))
    tops: list[_Word] = closure(
        [()], lambda top: [(*top, s) for s in symbols] if top in prefixes else []
    )
    return [top for top in tops if top not in prefixes and top not in pops]


def _accepting_in(
    accept: str, machine: _Machine, finals: Sequence[State], arrows: Sequence[Arrow]
) -> _Machine:
    """Return `machine` with `arrows` added, and a new final state in the place of `finals`."""
    if not finals:
        return machine
    positions = machine.positions
    if positions:
        positions[accept] = free_place(positions[finals[0]], positions.values())
    note = (
        "JFLAP 8 accepts in a final state only when no move is left. To do the same, recatape "
        f"added the state {accept}, which is entered from {listed(finals)} when no other move fits."
    )
    return machine._with(
        states=(*machine.states, accept),
        arrows=(*machine.arrows, *arrows),
        accepting=machine.accepting.difference(finals) | {accept},
        notes=(*machine.notes, note),
        _positions=positions,
    )
