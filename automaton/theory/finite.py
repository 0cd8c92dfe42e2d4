"""Any finite machine in the form that a construction needs, and back again."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any, TypeGuard

import numpy as np

from recatape.automaton.kinds import DFA, NFA, Arrow, Finite, Mealy, Moore, as_automaton
from recatape.automaton.kinds.base import Details
from recatape.automaton.kinds.determinisation import NumberedDFA
from recatape.automaton.language import FiniteMachine
from recatape.automaton.machine import Machine
from recatape.automaton.names import unused_name
from recatape.support.errors import RecatapeError, quoted


def as_machine(machine: object) -> Machine:
    """Return `machine`, or the complete DFA of a finite automaton or a regular expression."""
    if isinstance(machine, Finite):
        return machine.to_machine()
    if not isinstance(machine, Machine):
        raise RecatapeError(f"{quoted(machine)} is not a finite machine, and this needs one")
    return machine


def checked_finite(machine: Any, task: str) -> FiniteMachine:
    """Return `machine` if it is finite, and else refuse it for `task`, a past participle."""
    finite = machine if isinstance(machine, FiniteMachine) else as_automaton(machine)
    if not isinstance(finite, FiniteMachine):
        raise RecatapeError(
            f"{quoted(finite.name)} is a {finite.description}; only a finite automaton or a "
            f"regular expression can be {task}"
        )
    return finite


def is_comparable(machine: object) -> TypeGuard[Machine | Finite]:
    """Tell whether `machine` is finite, and has one output for each symbol if it prints."""
    return isinstance(machine, FiniteMachine) and (
        not machine._is_transducer or (machine.is_deterministic and not machine._has_long_labels)
    )


def is_plain_mealy(machine: object) -> TypeGuard[Mealy]:
    """Tell whether `machine` is a Mealy machine with one output for each state and symbol."""
    return isinstance(machine, Mealy) and is_comparable(machine)


def acceptor(machine: Any, result: str) -> Finite:
    """Return `machine` as a finite automaton, and refuse one whose outputs `result` would lose."""
    finite = checked_finite(machine, f"used to make {result}")._finite
    if finite._is_transducer:
        raise RecatapeError(
            f"{quoted(finite.name)} is a {finite.description}, and {result} has no outputs; "
            "it can only be converted to its minimal form"
        )
    return finite


def numbered(machine: Any, *, outputs: bool = False) -> NumberedDFA:
    """Return the complete DFA of a finite machine, with what it prints if `outputs` is set."""
    finite = checked_finite(machine, "used here")
    if not outputs:
        return replace(finite._numbered, moore=None, mealy=None)
    if not is_comparable(finite):
        raise RecatapeError(
            f"the {finite.description} {quoted(finite.name)} must be deterministic and read "
            "one symbol on each arrow for this"
        )
    return finite._numbered


def joint_alphabet(*machines: FiniteMachine | NumberedDFA) -> tuple[str, ...]:
    """Return the symbols of all the machines, in order."""
    return tuple(dict.fromkeys(str(symbol) for machine in machines for symbol in machine.alphabet))


def finite_like(machine: Finite, dfa: NumberedDFA, *, in_place: bool = False) -> Finite:
    """Return `dfa`, which was made from `machine`, as a `DFA`, or a Mealy or Moore machine.

    Those two get no trap. With `in_place`, the states are drawn where those of `machine` are.
    """
    states, places = dfa.states, machine.positions if in_place else {}
    if not machine._is_transducer:
        return DFA._from_numbered(dfa, machine.name, places)
    positions = {state: places[state] for state in states if state in places}
    printed = np.full(dfa.table.shape, "") if dfa.mealy is None else dfa.mealy
    arrows = [
        Arrow(state, states[to], (symbol,), str(text))
        for state, targets, texts in zip(states, dfa.table.tolist(), printed, strict=True)
        for symbol, to, text in zip(dfa.alphabet, targets, texts, strict=True)
        if to != dfa.trap
    ]
    kept = [state for number, state in enumerate(states) if number != dfa.trap]
    finals = list(compress(states, dfa.accepting)) if machine.accepting else []
    if machine.accepting and not finals:  # With none at all, it would accept every word.
        kept.append(unused_name("accept", kept))
        finals = kept[-1:]
    details: Details = {"states": kept, "name": machine.name, "positions": positions}
    start = states[dfa.start]
    if dfa.moore is None:
        return Mealy(arrows, start, finals, alphabet=dfa.alphabet, **details)
    outputs = {state: text for state, text in zip(states, dfa.moore, strict=True) if text}
    return Moore(arrows, start, finals, outputs=outputs, alphabet=dfa.alphabet, **details)


def reversed_nfa(machine: Finite) -> NFA:
    """Return an NFA that reads the words of `machine` backwards, through the same states.

    Unless `machine` has exactly one accepting state, a new start state has a λ-move to each.
    """
    states = list(machine.states)
    finals = list(filter(machine._accepts_in, states))
    arrows = [Arrow(to, state, word[::-1]) for state, word, to in machine.edges()]
    if len(finals) == 1:
        start = finals[0]
    else:
        start = unused_name("start", states)
        states.insert(0, start)
        arrows = [*(Arrow(start, final) for final in finals), *arrows]
    name = f"the reversal of {machine.name}"
    return NFA(arrows, start, [machine.start], alphabet=machine.alphabet, states=states, name=name)
