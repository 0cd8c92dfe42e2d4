"""Any machine as a finite automaton whose labels are single symbols."""

from __future__ import annotations

from recatape.automaton.kinds import NFA, Arrow, Finite, as_automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine
from recatape.automaton.nondeterministic import by_symbol
from recatape.support.errors import RecatapeError, quoted

__all__ = ["as_finite", "prints", "symbol_by_symbol"]


def as_finite(machine: AnyMachine, task: str) -> Finite:
    """Return `machine` as a finite automaton over its formal alphabet, or refuse it for `task`."""
    automaton = as_automaton(machine)
    if not isinstance(automaton, Finite):
        raise RecatapeError(
            f"{quoted(automaton.name)} is a {automaton.description}; only a finite automaton or a "
            f"regular expression can be {task}"
        )
    if isinstance(machine, Machine):
        return automaton._with(alphabet=tuple(map(str, machine.alphabet)))
    return automaton


def prints(machine: AnyMachine) -> bool:
    """Tell whether `machine` is a Mealy or a Moore machine."""
    if isinstance(machine, Machine):
        return bool(machine.outputs)
    return isinstance(machine, Finite) and machine.kind in ("mealy", "moore")


def symbol_by_symbol(machine: Finite) -> NFA:
    """Return an NFA for the same words whose labels are single symbols or λ.

    >>> symbol_by_symbol(NFA({"p": {"ab": "q", "ac": "p"}}, "p", ["q"])).states
    ('p', 'q', 'p·a')
    """
    moves = by_symbol(*machine._as_text())
    states = {name: machine._by_name.get(name, name) for name in moves}
    return NFA(
        [
            Arrow(states[state], states[to], (symbol,) if symbol else ())
            for state, row in moves.items()
            for symbol, ends in row.items()
            for to in sorted(ends)
        ],
        machine.start,
        [state for state in machine.states if machine._accepts_in(state)],
        alphabet=machine.alphabet,
        states=states.values(),
        name=machine.name,
        positions={} if len(states) > len(machine.states) else machine.positions,
    )
