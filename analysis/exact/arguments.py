"""The starts, times and kinds of number that the solvers take."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State, check_is_machine
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.validation import is_expression, real_number

Floats: TypeAlias = NDArray[np.float64]
Start: TypeAlias = State | Mapping[Any, Any] | Sequence[Any] | NDArray[Any] | None
"""A state, a probability for each state, a mapping from states to probabilities, or `None`."""


_SUM_TOLERANCE = 1e-6  # It lets probabilities be typed with seven digits, such as 0.3333333.


def need_cascade(machine: object, what: str) -> None:
    """Refuse a machine that is not a cascade."""
    if not isinstance(machine, Cascade):
        name = quoted(getattr(machine, "name", machine), 60)
        raise RecatapeError(f"{what} is only for a RecA cascade, which {name} is not")


def wants_exact(machine: Machine, exact: bool | None) -> bool:
    """Tell whether to compute in the rates' own numbers, and refuse what is too large for that."""
    check_is_machine(machine)
    if exact is None:
        exact = machine.is_exact or machine.is_symbolic
    way_out = "pass exact=False, or give the rates as floats"
    if exact and isinstance(machine, Cascade):
        limits.EXACT_SITES.check(machine.sites, way_out)
    elif exact:
        limits.EXACT_STATES.check(len(machine.states), way_out)
    return exact


def exact_number(value: Any) -> Any:
    """Return a number as a Fraction, a float as the decimal that it prints as."""
    if is_expression(value):
        return value
    return Fraction(str(value)) if isinstance(value, float | np.floating) else Fraction(value)


@contextmanager
def long_integers() -> Iterator[None]:
    """Let Python print integers of any length. The limits on exact work bound them already."""
    most = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(most)


def finite_rates(machine: Machine) -> Floats:
    """Return the rates as floats, if their sum is one too."""
    check_is_machine(machine)
    _ = machine.total_rate  # Refuses a sum that overflows.
    return machine.float_rates


def start_distribution(machine: Machine, start: Start, *, exact: bool = False) -> NDArray[Any]:
    """Return p[n] at time 0."""
    size = len(machine.states)
    p = np.full(size, Fraction(0), dtype=object) if exact else np.zeros(size)
    number = exact_number if exact else float
    if isinstance(start, Mapping):
        for state, share in start.items():
            real_number(share, f"the start's share of {quoted(state)}")
            p[machine.index(state)] += number(share)
    elif isinstance(start, str) or not (isinstance(start, Sequence) or np.ndim(start)):  # type: ignore[arg-type]
        p[machine.index(start)] = number(1)  # type: ignore[arg-type]
        return p
    else:
        shares = nonnegative(start, "start")  # type: ignore[arg-type]
        if len(shares) != size:
            raise RecatapeError(
                f"the start lists {counted(len(shares), 'number')}, but the machine has "
                f"{counted(size, 'state')}; give one probability for each state, or name one state"
            )
        p[:] = list(map(number, start)) if exact else shares  # type: ignore[arg-type]
    if abs(p.sum() - 1) > _SUM_TOLERANCE:
        raise RecatapeError(f"start sums to {float(p.sum()):.9g}; probabilities must sum to 1")
    return p / p.sum()


def nonnegative(values: ArrayLike, name: str) -> Floats:
    """Return a number, or a list of them, as a flat array of finite floats ≥ 0."""
    try:
        given = np.asarray(values)
        array = np.atleast_1d(given.astype(np.float64)) if given.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.ndim != 1:
        raise RecatapeError(f"{name} is {quoted(values)}; it must be a flat list of numbers")
    for position in np.flatnonzero(~((array >= 0) & (array < np.inf)))[:1]:
        real_number(array[position], f"{name}[{position}]")
    return array


def checked_times(machine: Machine, times: ArrayLike) -> Floats:
    """Return `times` as an array, if a row for each of them fits in memory."""
    array = nonnegative(times, "times")
    limits.RESULT_CELLS.check(len(array) * len(machine.states), "ask for fewer times")
    return array
