"""The generator Q of the master equation dp/dt = p·Q.

A cascade's Q is written down from its rates as Eq. 1 gives it, never from the head's table: the
agreement of tape and master equation means something only because the two are independent.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.exact.arguments import Floats, exact_number, finite_rates
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits

__all__ = ["generator"]


def generator(machine: Machine) -> Floats:
    """Return Q: `Q[i, j]` is the rate from state i to state j, and every row sums to 0.

    >>> generator(Cascade.uniform(2, k_minus=3.0, k_plus=1.0)).tolist()
    [[-3.0, 3.0, 0.0], [1.0, -4.0, 3.0], [1.0, 1.0, -2.0]]
    """
    flows = move_rates(machine)
    np.fill_diagonal(flows, 0.0 - flows.sum(axis=1))
    return flows


def move_rates(machine: Machine, *, exact: bool = False) -> NDArray[Any]:
    """Return Q with zeros on its diagonal: in floats, or in Fractions and expressions."""
    rates = [exact_number(rate) for rate in machine.rates] if exact else finite_rates(machine)
    size = len(machine.states)
    limits.DENSE_STATES.check(size, "use a smaller machine")
    flows = np.full((size, size), Fraction(0), dtype=object) if exact else np.zeros((size, size))
    if isinstance(machine, Cascade):
        sites = np.arange(machine.sites)
        np.copyto(flows[:, :-1], rates[machine.sites :], where=np.tri(size, size - 1, -1, bool))
        flows[sites, sites + 1] = rates[: machine.sites]
    else:
        for state, symbol, to in machine.transitions():
            flows[machine.index(state), machine.index(to)] += rates[machine.code(symbol)]
    return flows
