"""The generator and the steady state of any small machine, in symbols."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy

from recatape.analysis.exact.arguments import Start
from recatape.analysis.exact.matrices import move_rates
from recatape.analysis.exact.steady import steady_state
from recatape.analysis.exact.trees import (
    IN_NUMBERS,
    Expr,
    closed_classes,
    generator_of,
    steady_column,
)
from recatape.automaton.cascade import Cascade
from recatape.automaton.gallery import _RATE_NOTES
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.validation import whole_number

__all__ = ["symbolic_cascade", "symbolic_generator", "symbolic_machine", "symbolic_steady_state"]


def symbolic_cascade(sites: int, *, per_site: bool = False) -> Cascade:
    """Return a cascade whose rates are positive symbols.

    >>> symbolic_cascade(2).k_minus, symbolic_cascade(2, per_site=True).k_plus
    ((k_minus, k_minus), (k_plus_0, k_plus_1))
    """
    sites = whole_number(sites, "the number of sites", least=1)
    limits.SYMBOLIC_SITES.check(sites, IN_NUMBERS)
    k_minus, k_plus = (
        [sympy.Symbol(f"{name}_{i}" if per_site else name, positive=True) for i in range(sites)]
        for name in ("k_minus", "k_plus")
    )
    return Cascade(k_minus, k_plus)


def symbolic_machine(machine: Machine) -> Machine:
    """Return `machine` with a positive symbol in the place of each rate.

    The rate of `on` is `k_on`, and that of `E->ES` is `k_E_ES`. If a name is not a few ASCII
    letters and digits, all are numbered in the order of `machine.symbols`: `k_0`, `k_1`, … A
    cascade gets those of `symbolic_cascade`, per site unless it is uniform.

    >>> symbolic_machine(Machine({"free": {"on": "bound"}, "bound": {"off": "free"}}, "free")).rates
    (k_on, k_off)
    """
    if isinstance(machine, Cascade):
        return symbolic_cascade(machine.sites, per_site=not machine.is_uniform)
    limits.SYMBOLIC_STATES.check(len(machine.states), IN_NUMBERS)
    letters = machine.symbols[:-1]
    limits.SYMBOLIC_RATES.check(len(letters), IN_NUMBERS)
    symbols = [sympy.Symbol(f"k_{name}", positive=True) for name in subscripts(letters)]
    lasting = [note for note in machine._own_notes if note not in _RATE_NOTES]
    return machine._with_rates(symbols, lasting)


def subscripts(names: Sequence[State]) -> list[str]:
    """Return names that can stand in subscripts and in Python identifiers, or else 0, 1, 2, …

    >>> subscripts(["on", "E->ES"]), subscripts(["on", "a b"])
    (['on', 'E_ES'], ['0', '1'])
    """
    if all(re.fullmatch(r"[A-Za-z0-9]{1,12}(?:->[A-Za-z0-9]{1,12})?", str(n)) for n in names):
        return [str(name).replace("->", "_") for name in names]
    return list(map(str, range(len(names))))


def symbolic_generator(machine: Machine) -> Expr:
    """Return Q of Eq. 1 as a sympy matrix. A float rate counts as the decimal that it prints as.

    >>> symbolic_generator(symbolic_cascade(1))
    Matrix([
    [-k_minus, k_minus],
    [  k_plus, -k_plus]])
    """
    limits.SYMBOLIC_SITES.check(len(machine.states) - 1, "for numbers, use generator")
    return generator_of(move_rates(machine, exact=True))


def symbolic_steady_state(machine: Machine, start: Start = None, *, general: bool = False) -> Expr:
    """Return the steady state as a sympy column of p_n.

    >>> list(symbolic_steady_state(symbolic_cascade(1)))
    [k_plus/(k_minus + k_plus), k_minus/(k_minus + k_plus)]

    Args:
        machine: Any machine. Its rates are used as they are: symbols, Fractions or decimals.
        start: A state or a distribution, which matters if there are several steady states.
        general: Solve a cascade like any other machine, without its product formula.
    """
    if not general and (isinstance(machine, Cascade) or not machine.is_symbolic):
        if machine.is_symbolic:
            limits.SYMBOLIC_SITES.check(len(machine.states) - 1, IN_NUMBERS)
        return sympy.Matrix(steady_state(machine, start, exact=True).tolist())
    return steady_column(closed_classes(machine, start), len(machine.states))
