"""A machine as a Python expression that rebuilds an equal one, for Hypothesis to print."""

from __future__ import annotations

from contextlib import suppress
from itertools import chain

from recatape.automaton.cascade import Cascade
from recatape.automaton.formats.toml_kinds import KINDS, kind_table
from recatape.automaton.interface import StateMachine
from recatape.automaton.kinds import Automaton, Turing
from recatape.automaton.machine import Machine
from recatape.automaton.turing import BLANK, TuringMachine
from recatape.support.errors import RecatapeError

__all__ = ["python_source"]

_ALWAYS = ("moves", "rules", "expression", "alphabet")
"""The arguments that are always given. The order of the alphabet is that of a counterexample."""


def python_source(machine: StateMachine) -> str:
    """Return the call that makes `machine`, without its name, notes and positions.

    >>> from recatape.automaton.kinds import Grammar
    >>> print(python_source(Grammar("S -> aSb | ε")))
    Grammar(alphabet=('a', 'b'), rules=[['S', 'aSb'], ['S', '']])
    """
    if isinstance(machine, Cascade):
        if machine.is_uniform:
            return repr(machine)
        return f"Cascade({_periodic(machine.k_minus)}, {_periodic(machine.k_plus)})"
    if isinstance(machine, Machine):
        if machine._formal:
            return f"{_automaton(machine._automaton)}.to_machine()"
        rates = machine._given_rates
        implied = dict.fromkeys(chain(rates or (), *machine._moves.values()))
        return _call(
            "Machine",
            {state: dict(machine._moves[state]) for state in machine.states},
            machine.start,
            machine._finals,
            rates=rates,
            alphabet=None if machine.alphabet == tuple(implied) else list(machine.alphabet),
            outputs=machine.outputs or None,
        )
    if isinstance(machine, TuringMachine):
        if machine._input_alphabet is not None:
            return f"{_automaton(machine._automaton)}.to_machine()"
        return _call(
            "TuringMachine",
            dict(machine.rules),
            machine.start,
            machine._finals,
            accept_by="halting" if machine.accept_by == "halting" else None,
            blank=None if machine.blank == BLANK else machine.blank,
            states=machine.states,
            alphabet=machine.alphabet,
            otherwise=dict(machine.otherwise) or None,
        )
    return _automaton(machine) if isinstance(machine, Automaton) else repr(machine)


class _Source(str):
    """Text that is already Python."""

    def __repr__(self) -> str:
        return str(self)


def _call(name: str, /, *positional: object, **named: object) -> str:
    """Return a call, without the named arguments that are `None`."""
    keywords = [f"{key}={value!r}" for key, value in named.items() if value is not None]
    return f"{name}({', '.join([*map(repr, positional), *keywords])})"


def _periodic(rates: tuple[object, ...]) -> str:
    """Return a list, as a multiple of its shortest period where that is shorter."""
    period = next(n for n in range(1, len(rates) + 1) if rates[n:] == rates[: len(rates) - n])
    repeats, rest = divmod(len(rates), period)
    if repeats < 3:
        return repr(list(rates))
    return f"{list(rates[:period])} * {repeats}" + (f" + {list(rates[:rest])}" if rest else "")


def _automaton(machine: Automaton) -> str:
    """Return the call with the keys of the machine's file, but for those that change nothing."""
    make = KINDS[machine.kind][0]
    try:
        file = kind_table(machine)
    except RecatapeError:  # No arguments can say that a wildcard is not a symbol.
        return repr(machine)
    arguments = {key: value for key, value in file.items() if value is not None and key != "kind"}
    blocks = machine.blocks if isinstance(machine, Turing) else {}
    arguments |= {"blocks": blocks} if blocks else {}
    for key in [key for key in arguments if key not in _ALWAYS]:
        fewer = {other: value for other, value in arguments.items() if other != key}
        with suppress(TypeError, RecatapeError):
            if make(**fewer) == machine:
                arguments = fewer
    if blocks:
        arguments["blocks"] = {state: _Source(_automaton(block)) for state, block in blocks.items()}
    return _call(make.__name__, **arguments)
