"""The adapters between an `Automaton` and a `Machine` or `TuringMachine`, in both directions.

None of them changes the language.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from recatape.automaton.cascade import Cascade
from recatape.automaton.interface import StateMachine
from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard, named_by
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.finite import DFA, Finite, Moore
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["AnyMachine", "as_automaton", "completed", "finite_view", "flattened", "turing_view"]

AnyMachine: TypeAlias = Automaton | Machine | TuringMachine

_ROW_GAP = 110.0
"""The distance in points between added states, which are drawn in a row below the author's."""


def as_automaton(machine: AnyMachine) -> Automaton:
    """Return `machine` as an `Automaton`, without its rates. A cascade's states are `Q0`, `Q1`, ….

    A `Machine` gives a `DFA` or `Moore` machine whose unlisted symbols stay. A machine of
    automata-lib is taken too.

    >>> from recatape.automaton import Cascade
    >>> [step.states for step in as_automaton(Cascade.uniform(2)).steps("e1 x d1")]
    [('Q2',), ('Q1',), ('Q1',), ('Q2',)]
    """
    if isinstance(machine, StateMachine):
        return machine._automaton
    if any(base.__module__.startswith("automata.") for base in type(machine).__mro__):
        return Automaton.from_automata_lib(machine)
    raise RecatapeError(
        f"{quoted(machine)} is not a machine; make one with Regex or Grammar, or open a file with "
        "load_as_given"
    )


def finite_view(machine: Machine) -> Finite:
    """Return the `DFA` or `Moore` machine that takes the steps of `machine`."""
    limits.NFA_MOVES.check(machine._count_transitions(), "use a smaller machine")
    if isinstance(machine, Cascade):
        names: dict[State, State] = {state: machine.label(state) for state in machine.states}
        moves = machine.transitions()
    else:  # The loops that its author listed are drawn too.
        names = {state: state for state in machine.states}
        moves = ((q, symbol, to) for q, row in machine._moves.items() for symbol, to in row.items())
    make = partial(Moore, outputs=machine.outputs) if machine._is_transducer else DFA
    view: Finite = make(
        [Arrow(names[state], names[to], (str(symbol),)) for state, symbol, to in moves],
        names[machine.start],
        [names[state] for state in machine.accepting],
        alphabet=[*machine.alphabet, *(machine.symbols if machine.has_rates else ())],
        unlisted="stay",
        states=names.values(),
        name=machine.name,
        positions=machine.positions,
        notes=machine._own_notes,
    )
    view._set(_origin=machine)
    return view


def completed(machine: Finite, rates: Mapping[str, Any] | None) -> Machine:
    """Return the complete DFA of `machine` as a `Machine`, with notes on what that took."""
    dfa, notes, positions = machine._numbered, list(machine.notes), machine.positions
    if machine._split is not machine:
        notes.append(
            "A label of several symbols is read one symbol at a time, through added states "
            "with names such as q0·a."
        )
    if machine._split._transitions is None:
        if machine.kind == "moore":
            raise RecatapeError(
                "this Moore machine is nondeterministic, so its output is not defined; "
                "give each state at most one move for each symbol, and no λ-move"
            )
        notes.append(
            "The automaton is nondeterministic, so its DFA is used. Each state of the DFA is a "
            "set of the automaton's states."
        )
        positions = {}
        if dfa.trap is not None:  # The empty set comes last, and is called the trap.
            dfa = dfa.restricted(sorted(range(len(dfa.states)), key=dfa.trap.__eq__))
            dfa = replace(dfa, states=[*dfa.states[:-1], "trap"])
    if dfa.trap is not None:
        trap = quoted(dfa.states[dfa.trap])
        notes.append(f"A missing move rejects, so it leads to the added state {trap}.")
    if machine.kind == "mealy":
        notes.append("What the Mealy machine prints is left out.")
    if rates and machine.outputs and not machine.accepting and dfa.trap is None:
        dfa = replace(dfa, accepting=~dfa.accepting)  # As it was saved: with none marked.
    if positions:
        xs, ys = zip(*positions.values(), strict=True)
        added = dfa.states[len(machine.states) :]
        for place, state in enumerate(added):
            across = (place - (len(added) - 1) / 2) * _ROW_GAP
            positions[state] = min(xs) / 2 + max(xs) / 2 + across, max(ys) + _ROW_GAP
    named = replace(dfa, states=list(map(str, dfa.states)))
    return named.machine(rates, name=machine.name, positions=positions, notes=notes)


def turing_view(machine: TuringMachine) -> Turing:
    """Return the `Turing` that takes the steps of `machine`. `otherwise` becomes a wildcard."""
    arrows = []
    for (state, read), (to, write, move) in machine.rules.items():
        wildcard = machine.otherwise.get(state)
        if wildcard != (to, write, move) and (wildcard != (to, None, move) or write != read):
            arrows.append(Arrow(state, to, (read,), write=(write,), move=(move,)))
    for state, (to, written, move) in machine.otherwise.items():
        but = [symbol for symbol in machine.alphabet if (state, symbol) not in machine.rules]
        read = Wildcard.named(but, negated=True)
        arrows.append(Arrow(state, to, (read,), write=(written or ANY,), move=(move,)))
    view = Turing(
        arrows,
        machine.start,
        machine.accepting,
        accept_by=machine.accept_by,
        blank=machine.blank,
        alphabet=machine._input_alphabet,
        tape_alphabet=machine.alphabet,
        states=machine.states,
        name=machine.name,
        positions=machine.positions,
        notes=machine.notes,
    )
    if machine._input_alphabet is None:  # A symbol that no arrow names can only be for the input.
        named = {
            s for arrow in arrows for label in (*arrow.read, *arrow.write) for s in named_by(label)
        }
        view._set(alphabet=(*view.alphabet, *(s for s in machine.alphabet[:-1] if s not in named)))
    view._set(_origin=machine)
    return view


def flattened(machine: Turing) -> TuringMachine:
    """Return the table of a deterministic machine with one tape, without blocks or wildcards."""
    names = machine._flat_names
    rules: dict[tuple[State, str], Any] = {}
    otherwise: dict[State, Any] = {}
    for place, name in names.items():
        if machine._blocks or name in machine._wild:  # "" stands for the symbols that none names.
            symbols = *machine.tape_alphabet, ""
            fitting = [(s, *move) for s in symbols for move in machine._options(place, (s,))]
        else:
            fitting = [(a.read[0], (a.target,), a) for a in machine._leaving[name]]
        for symbol, to, arrow in fitting:
            write = None if isinstance(arrow.write[0], Wildcard) else arrow.write[0]
            if symbol:
                rules[name, symbol] = names[to], write, arrow.move[0]
            else:
                otherwise[name] = names[to], write, arrow.move[0]
        limits.TURING_RULES.check(len(rules))
    flat = TuringMachine(
        rules,
        machine.start,
        machine.accepting,
        accept_by=machine.accept_by,
        blank=machine.blank,
        states=names.values(),
        alphabet=machine.tape_alphabet,
        otherwise=otherwise,
        name=machine.name,
        positions={} if machine._blocks else machine._positions,
        notes=machine.notes,
    )
    flat._set(_input_alphabet=machine.alphabet, _splitter=machine._splitter)
    return flat
